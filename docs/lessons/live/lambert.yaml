# Lambert's law, on a ball and on flat faces
version: 2
background: "#15171c"
camera: {position: [0, 1.2, 9], target: [0, 0, 0], fov: 22, aspect: 1.5}
objects:
  - {shape: sphere, position: [-1.15, 0, 0], material: {color: "#d9825b"}}
  - {shape: cylinder, segments: 8, radius: 0.85, height: 1.7, normals: faceted, position: [1.25, 0, 0], material: {color: "#c9c4b8"}}
render: {vertex_shader: surface.vert, fragment_shader: lambert.frag}
