# A texture under a highlight
version: 2
background: "#15171c"
camera: {position: [0, 1, 7], target: [0, 0, 0], fov: 22}
lights:
  - {type: directional, direction: [0.6, -0.5, -0.7]}
objects:
  - {shape: sphere, material: {texture: ../../../assets/globe.png}}
render: {vertex_shader: surface.vert, fragment_shader: texture.frag}
