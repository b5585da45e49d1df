# Red, green and blue spot lights, adding up to white
version: 2
camera: {position: [0, 6.2, 6.6], target: [0, -0.15, 0.25], fov: 38}
background: "#0c0d10"
ambient: 0.015
lights:
  - {type: spot, color: "rgb(255, 0, 0)", position: [-3, 6, 2], target: [-0.85, 0, 0.6], cutoff: 15, exponent: 8}
  - {type: spot, color: "hsv(120, 100%, 100%)", position: [3, 6, 2], target: [0.85, 0, 0.6], cutoff: 15, exponent: 8}
  - {type: spot, color: "cmyk(100%, 100%, 0%, 0%)", position: [0, 6.6, -2], target: [0, 0, -0.95], cutoff: 15, exponent: 8}
objects:
  - {name: floor, shape: plane, size: 30, segments: 120, material: {color: 0.9}}
  - {name: ball, shape: sphere, radius: 0.42, position: [0, 0.42, 0.15], material: {color: 0.9, specular: 0.6, shininess: 90}}
