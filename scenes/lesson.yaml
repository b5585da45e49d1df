# The lessons' starting point: a program that has only ambient light
version: 2
camera: {position: [0, 2.9, 6.6], target: [0, 0.6, 0], fov: 34}
background: "#15171c"
ambient: 0.15
lights:
  - {type: directional, direction: [0.6, -0.7, -0.5], intensity: 0.5}
  - {type: point, position: [0.5, 1.5, 1.5], color: "#ffd9a8", attenuation: [1, 0, 0.4]}
  - {type: spot, position: [2.6, 3.5, 0.5], target: [1.5, 0, 0.2], cutoff: 22, exponent: 10, color: "#b8d4ff"}
objects:
  - {name: floor, shape: plane, size: [6, 4], segments: [6, 4], material: {texture: {image: ../assets/wood.png, scale: [3, 2]}, color: 0.6}}
  - {name: ball, shape: sphere, segments: [20, 10], position: [-1.2, 1, 0], material: {color: "#b5342b", specular: 0.6, shininess: 40}}
  - {name: pebble, shape: sphere, scale: [1, 0.35, 1], position: [1.4, 0.35, 0.2], material: {color: "#2f6fb5", specular: 0.6, shininess: 20}}
  - {name: ember, shape: sphere, radius: 0.18, position: [-0.1, 0.18, 1.3], material: {color: 0.2, emission: "#ff8a30"}}
render:
  vertex_shader: ../assets/lesson.vert
  fragment_shader: ../assets/lesson.frag
