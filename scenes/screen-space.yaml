# Artefact: interpolating in screen space bends a texture; try --interpolation perspective
version: 2
camera: {position: [0, 1.35, 2.3], target: [0, -0.15, 0]}
objects:
  - {shape: plane, size: 2, material: {texture: {image: ../assets/tiles.png, scale: 2}}}
render: {size: [800, 520], interpolation: screen}
