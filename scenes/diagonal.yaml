# Artefact: one quad, Gouraud shaded, depends on the diagonal that splits it
version: 2
camera: {position: [0, 0, 5], target: [0, 0, 0], projection: orthographic, height: 2.4}
ambient: 0.05
lights:
  - {type: directional, direction: [0, 0, -1], intensity: 0.9}
materials:
  paint: {color: "#f0b050"}
objects:
  # Two opposite corners face the light, and the other two lean away from it.
  - name: rising
    position: [-1.15, 0, 0]
    material: paint
    mesh:
      vertices: &corners [[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0]]
      normals: &normals [[0, 0, 1], [5, -5, 1], [0, 0, 1], [-5, 5, 1]]
      faces: [[0, 1, 2], [0, 2, 3]]
  - name: falling
    position: [1.15, 0, 0]
    material: paint
    mesh: {vertices: *corners, normals: *normals, faces: [[0, 1, 3], [1, 2, 3]]}
texts:
  - {text: Rising diagonal, position: [-1.15, -1.1, 0]}
  - {text: Falling diagonal, position: [1.15, -1.1, 0]}
render: {size: [600, 300], shading: gouraud, color_space: raw}
