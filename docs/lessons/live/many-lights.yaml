# A red, a green and a blue light add up to white
version: 2
background: "#15171c"
camera: {position: [0, 0, 9], target: [0, 0, 0], fov: 22, aspect: 1.5}
lights:
  - {type: directional, direction: [0.87, -0.5, -1.1], color: [1, 0, 0]}
  - {type: directional, direction: [-0.87, -0.5, -1.1], color: [0, 1, 0]}
  - {type: directional, direction: [0, 1, -1.1], color: [0, 0, 1]}
objects:
  - {shape: sphere, position: [-1.15, 0, 0], material: {color: 1}}
  - {shape: sphere, position: [1.15, 0, 0], material: {color: [1, 1, 0]}}
render: {vertex_shader: surface.vert, fragment_shader: many-lights.frag}
