# Shininess rising to the right, specular strength rising upward
version: 2
camera: {azimuth: 0, elevation: 0, projection: orthographic}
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
render: {size: [900, 560]}
