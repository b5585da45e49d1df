# Shininess rising to the right, specular strength rising upward
version: 2
camera: {azimuth: 0, elevation: 0, projection: orthographic, target: [-0.6, -0.25, 0], height: 8.6, aspect: 1.6}
ambient: 0.08
lights:
  - {type: directional, direction: [0.5, -0.6, -0.9], intensity: 0.9}
objects:
  - {shape: sphere, position: [-4.6, -2.3, 0], material: {color: "#2f6fb5", specular: 0.1, shininess: 4}}
  - {shape: sphere, position: [-2.3, -2.3, 0], material: {color: "#2f6fb5", specular: 0.1, shininess: 16}}
  - {shape: sphere, position: [0, -2.3, 0], material: {color: "#2f6fb5", specular: 0.1, shininess: 64}}
  - {shape: sphere, position: [2.3, -2.3, 0], material: {color: "#2f6fb5", specular: 0.1, shininess: 256}}
  - {shape: sphere, position: [4.6, -2.3, 0], material: {color: "#2f6fb5", specular: 0.1, shininess: 1024}}
  - {shape: sphere, position: [-4.6, 0, 0], material: {color: "#2f6fb5", specular: 0.4, shininess: 4}}
  - {shape: sphere, position: [-2.3, 0, 0], material: {color: "#2f6fb5", specular: 0.4, shininess: 16}}
  - {shape: sphere, position: [0, 0, 0], material: {color: "#2f6fb5", specular: 0.4, shininess: 64}}
  - {shape: sphere, position: [2.3, 0, 0], material: {color: "#2f6fb5", specular: 0.4, shininess: 256}}
  - {shape: sphere, position: [4.6, 0, 0], material: {color: "#2f6fb5", specular: 0.4, shininess: 1024}}
  - {shape: sphere, position: [-4.6, 2.3, 0], material: {color: "#2f6fb5", specular: 1, shininess: 4}}
  - {shape: sphere, position: [-2.3, 2.3, 0], material: {color: "#2f6fb5", specular: 1, shininess: 16}}
  - {shape: sphere, position: [0, 2.3, 0], material: {color: "#2f6fb5", specular: 1, shininess: 64}}
  - {shape: sphere, position: [2.3, 2.3, 0], material: {color: "#2f6fb5", specular: 1, shininess: 256}}
  - {shape: sphere, position: [4.6, 2.3, 0], material: {color: "#2f6fb5", specular: 1, shininess: 1024}}
texts:
  - {text: α = 4, position: [-4.6, -3.55, 0]}
  - {text: α = 16, position: [-2.3, -3.55, 0]}
  - {text: α = 64, position: [0, -3.55, 0]}
  - {text: α = 256, position: [2.3, -3.55, 0]}
  - {text: α = 1024, position: [4.6, -3.55, 0]}
  - {text: kₛ = 0.1, position: [-6.6, -2.3, 0]}
  - {text: kₛ = 0.4, position: [-6.6, 0, 0]}
  - {text: kₛ = 1, position: [-6.6, 2.3, 0]}
render: {size: [900, 560]}
