# Artefact: Mach bands on a coarse cylinder, shaded flat, Gouraud and Phong
version: 2
camera: {position: [0, 0, 5], target: [0, 0, 0], projection: orthographic, height: 1.6}
ambient: 0.15
lights:
  - {type: directional, direction: [-0.55, 0, -1], intensity: 0.9}
materials:
  paper: {color: 0.92}
objects:
  - {name: flat, shape: cylinder, segments: 12, position: [-2.1, 0, 0], shading: flat, material: paper}
  - {name: gouraud, shape: cylinder, segments: 12, position: [0.1, 0, 0], shading: gouraud, material: paper}
  - {name: phong, shape: cylinder, segments: 12, position: [2.3, 0, 0], shading: phong, material: paper}
texts:
  - {shading_of: flat, position: [-2.1, -0.68, 0]}
  - {shading_of: gouraud, position: [0.1, -0.68, 0]}
  - {shading_of: phong, position: [2.3, -0.68, 0]}
render: {size: [900, 210], color_space: raw}
