# Artefact: smooth shading leaves a polygonal silhouette (left) until the mesh is subdivided
version: 2
camera: {position: [0, 0, 5], target: [0, 0, 0], projection: orthographic, height: 2.4}
materials:
  gloss: {color: "#c2432e", specular: 0.6, shininess: 40}
objects:
  - {name: coarse, shape: icosphere, subdivisions: 1, position: [-1.15, 0, 0], material: gloss}
  - {name: subdivided, shape: icosphere, subdivisions: 1, subdivide: 3, radius: 1.08, position: [1.15, 0, 0], material: gloss}
texts:
  - {text: 80 triangles, position: [-1.15, -1.1, 0]}
  - {text: Subdivided, position: [1.15, -1.1, 0]}
render: {size: [600, 300]}
