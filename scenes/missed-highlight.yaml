# Artefact: Gouraud shading (left) misses a highlight that falls between vertices
version: 2
camera: {position: [0, 0, 5], target: [0, 0, 0], projection: orthographic, height: 2.4}
ambient: 0.15
lights:
  - {position: [-1.15, 0, 1], intensity: 0.8, flaps: {x: [-3, 0]}}
  - {position: [1.15, 0, 1], intensity: 0.8, flaps: {x: [0, 3]}}
materials:
  gloss: {color: "#2f6fb5", specular: 1, shininess: 50}
objects:
  - {name: gouraud, shape: plane, size: 2, rotation: [90, 0, 0], position: [-1.15, 0, 0], shading: gouraud, material: gloss}
  - {name: phong, shape: plane, size: 2, rotation: [90, 0, 0], position: [1.15, 0, 0], shading: phong, material: gloss}
texts:
  - {shading_of: gouraud, position: [-1.15, -1.1, 0]}
  - {shading_of: phong, position: [1.15, -1.1, 0]}
render: {size: [600, 300]}
