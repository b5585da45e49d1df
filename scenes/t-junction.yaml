# Artefact: a vertex on a neighbour's edge makes a seam (left), unless both sides share it
version: 2
camera: {position: [0, 0, 5], target: [0, 0, 0], projection: orthographic, height: 2.4}
ambient: 0.1
lights:
  - {position: [-1.15, 0, 0.5], intensity: 0.9, flaps: {x: [-3, 0]}}
  - {position: [1.15, 0, 0.5], intensity: 0.9, flaps: {x: [0, 3]}}
materials:
  paint: {color: "#8fd0a0"}
objects:
  # Vertex 6, in the middle, is nearest to the light.
  - name: junction
    position: [-1.15, 0, 0]
    material: paint
    mesh:
      vertices: &points [[-1, -1, 0], [0, -1, 0], [1, -1, 0], [1, 1, 0], [0, 1, 0], [-1, 1, 0], [0, 0, 0], [1, 0, 0]]
      faces: [[0, 1, 4, 5], [6, 1, 2, 7], [6, 7, 3, 4]]
  - name: mended
    position: [1.15, 0, 0]
    material: paint
    mesh: {vertices: *points, faces: [[6, 4, 5, 0, 1], [6, 1, 2, 7], [6, 7, 3, 4]]}
texts:
  - {text: A T-junction, position: [-1.15, -1.1, 0]}
  - {text: A shared corner, position: [1.15, -1.1, 0]}
render: {size: [600, 300], shading: gouraud}
