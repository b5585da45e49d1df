# Phong shading as a whole program of two files, to copy and change
version: 2
camera: {position: [0, 2.4, 6.2], target: [0, 0.7, 0], fov: 34}
ambient: 0.12
lights:
  - {type: point, position: [3, 4, 4], attenuation: [1, 0, 0.005]}
  - {type: spot, position: [-3, 4, 1], target: [-1, 0, 0], cutoff: 35, exponent: 12, color: [0.2, 0.3, 0.5]}
objects:
  - {shape: plane, size: [7, 5], segments: [28, 20], material: {texture: {image: ../assets/wood.png, scale: [3.5, 2.5]}, color: 0.5}}
  - shape: sphere
    segments: [24, 12]
    position: [-1.2, 1, 0]
    material: {color: "#b5342b", specular: 0.45, shininess: 40}
  - shape: torus
    tube: 0.4
    segments: [28, 14]
    scale: 0.7
    position: [1.3, 0.9, 0]
    rotation: [60, -25, 0]
    material: {color: "#2f6fb5", specular: 0.45, shininess: 20}
render:
  shading: phong
  vertex_shader: ../assets/phong-program.vert
  fragment_shader: ../assets/phong-program.frag
