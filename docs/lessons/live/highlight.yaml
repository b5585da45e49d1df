# Phong's and Blinn's highlights
version: 2
background: "#15171c"
camera: {position: [0, 1.2, 9], target: [0, 0, 0], fov: 22, aspect: 1.5}
objects:
  - {shape: sphere, position: [-1.15, 0, 0], material: {color: "#b5342b"}}
  - {shape: torus, tube: 0.4, scale: 0.7, position: [1.2, 0, 0], rotation: [60, -25, 0], material: {color: "#2f6fb5"}}
render: {vertex_shader: surface.vert, fragment_shader: highlight.frag}
