# A spot light's cutoff and exponent
version: 2
background: "#15171c"
camera: {position: [0, 7.5, 9], target: [0, 0.2, 0], fov: 26, aspect: 1.5}
lights:
  - {type: spot, position: [-1.6, 3, 0.8], target: [0.2, 0, 0], cutoff: 25}
objects:
  - {shape: plane, size: [6.6, 4], material: {color: 0.9}}
  - {shape: sphere, radius: 0.5, position: [0.4, 0.5, 0], material: {color: "#d9825b"}}
render: {vertex_shader: surface.vert, fragment_shader: spot.frag}
