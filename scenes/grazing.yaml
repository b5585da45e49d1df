# Artefact: Phong's highlight ends in an edge where r turns 90 degrees from v; try key 4
version: 2
camera: {position: [0, 1.5, 4.2], target: [0, -0.25, 0]}
background: "#0c0d10"
ambient: 0.02
lights:
  - {position: [0, 0.6, 0], diffuse: 0.3, specular: 0.5}
objects:
  - {shape: plane, size: 7, material: {color: "#9a6a3c", specular: "#ffe2b8", shininess: 0.6}}
render: {size: [800, 520]}
