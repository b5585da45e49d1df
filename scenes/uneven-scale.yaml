# Artefact: normals squashed with the shape (left), and turned by the inverse transpose (right)
version: 2
camera: {position: [0, 2, 5], target: [0, 0, 0], projection: orthographic, height: 1.6}
ambient: 0.1
lights:
  - {type: directional, direction: [0.2, -1, -0.1], intensity: 0.9}
materials:
  gloss: {color: "#2f9fb5", specular: 0.4, shininess: 30}
objects:
  - {name: wrong, mesh: ../assets/wrong-normals.obj, position: [-1.15, 0, 0], material: gloss}
  - {name: right, shape: sphere, segments: [40, 20], scale: [1, 0.33333, 1], position: [1.15, 0, 0], material: gloss}
texts:
  - {text: Normals squashed too, position: [-1.15, -0.72, 0]}
  - {text: Inverse transpose, position: [1.15, -0.72, 0]}
render: {size: [600, 200]}
