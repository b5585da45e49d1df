# Artefact, with --animate: Gouraud's highlight (left) jumps between vertices, and Phong's glides
version: 2
camera: {position: [0, 0, 6], target: [0, 0, 0], projection: orthographic, height: 2.4}
ambient: 0.2
lights:
  - {type: directional, direction: [-1, 0, -1], intensity: 0.8}
materials:
  gloss: {color: "#2f6fb5", specular: 1, shininess: 60}
objects:
  - {name: gouraud, shape: sphere, segments: [16, 8], position: [-1.15, 0, 0], shading: gouraud, material: gloss}
  - {name: phong, shape: sphere, segments: [16, 8], position: [1.15, 0, 0], shading: phong, material: gloss}
animate:
  lights.0.direction:  # once round the line of sight
    0: [-1, 0, -1]
    0.5: [-0.87, -0.5, -1]
    1: [-0.5, -0.87, -1]
    1.5: [0, -1, -1]
    2: [0.5, -0.87, -1]
    2.5: [0.87, -0.5, -1]
    3: [1, 0, -1]
    3.5: [0.87, 0.5, -1]
    4: [0.5, 0.87, -1]
    4.5: [0, 1, -1]
    5: [-0.5, 0.87, -1]
    5.5: [-0.87, 0.5, -1]
    6: [-1, 0, -1]
texts:
  - {shading_of: gouraud, position: [-1.15, -1.1, 0]}
  - {shading_of: phong, position: [1.15, -1.1, 0]}
render: {size: [600, 300]}
