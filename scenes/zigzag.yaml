# Artefact: averaged normals (left) make a zigzag look flat; split ones (right) show it
version: 2
camera: {position: [0, 2.2, 5], target: [0, 0, 0], projection: orthographic, height: 2.4}
ambient: 0.1
lights:
  - {type: directional, direction: [0.7, -0.2, -1], intensity: 0.9}
materials:
  paint: {color: "#d9c9a8"}
objects:
  - name: averaged
    normals: average
    position: [-1.15, 0, 0]
    material: paint
    scale: &size [0.25, 0.9, 0.25]
    mesh: &zigzag
      vertices: [
        [-4, -1, 0], [-3, -1, 1], [-2, -1, 0], [-1, -1, 1], [0, -1, 0], [1, -1, 1], [2, -1, 0], [3, -1, 1], [4, -1, 0],
        [-4, 1, 0], [-3, 1, 1], [-2, 1, 0], [-1, 1, 1], [0, 1, 0], [1, 1, 1], [2, 1, 0], [3, 1, 1], [4, 1, 0],
      ]
      faces: [[0, 1, 10, 9], [1, 2, 11, 10], [2, 3, 12, 11], [3, 4, 13, 12], [4, 5, 14, 13], [5, 6, 15, 14], [6, 7, 16, 15], [7, 8, 17, 16]]
  - {name: split, normals: auto, position: [1.15, 0, 0], material: paint, scale: *size, mesh: *zigzag}
texts:
  - {text: Averaged normals, position: [-1.15, -1.15, 0]}
  - {text: Split normals, position: [1.15, -1.15, 0]}
render: {size: [600, 300]}
