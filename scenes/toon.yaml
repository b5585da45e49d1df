# A reflection function of your own: cel shading
version: 2
camera: {azimuth: 20, elevation: 22, fov: 25}
background: "#f3e9d2"
ambient: 0.22
lights:
  - {type: directional, direction: [0.5, -0.8, -0.7], intensity: 0.78}
objects:
  - {shape: sphere, segments: [96, 48], material: {color: "#e4572e", specular: 0.9, shininess: 120}}
  - {shape: torus, radius: 1.55, tube: 0.2, segments: [128, 32], rotation: [0, 0, 18], material: {color: "#2e86ab", specular: 0.9, shininess: 90}}
render: {shader: ../assets/toon.glsl}
