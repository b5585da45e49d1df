# A point light, and a row of balls
version: 2
background: "#15171c"
camera: {position: [0, 7.5, 9], target: [0, 0.2, 0], fov: 26, aspect: 1.5}
lights:
  - {type: point, position: [-2.4, 1.3, 1], color: "#ffe6c4", intensity: 1.8}
materials:
  plaster: {color: 0.8}
objects:
  - {shape: plane, size: [6.6, 4], material: plaster}
  - {shape: sphere, radius: 0.5, position: [-1.2, 0.5, 0], material: plaster}
  - {shape: sphere, radius: 0.5, position: [0.7, 0.5, 0], material: plaster}
  - {shape: sphere, radius: 0.5, position: [2.6, 0.5, 0], material: plaster}
render: {vertex_shader: surface.vert, fragment_shader: point-light.frag, overlay: [lights]}
