# A ball that is squashed, and its normals
version: 2
background: "#15171c"
camera: {position: [0, 3, 7], target: [0, 0, 0], fov: 22, aspect: 0.8}
lights:
  - {type: directional, direction: [0.2, -1, 0.1]}
objects:
  - {shape: sphere, material: {color: "#2f9fb5"}}
render: {vertex_shader: normals.vert, fragment_shader: normals.frag}
