# Flat, Gouraud, Phong and Blinn-Phong, left to right, on the same coarse meshes
version: 2
camera: {azimuth: 0, elevation: 12, projection: orthographic}
ambient: 0.1
lights:
  - {type: directional, direction: [0.55, -0.7, -0.7], intensity: 0.9}
  - {type: directional, direction: [-1, 0.1, -0.2], diffuse: "#b0c4ff", specular: 0, intensity: 0.25}
materials:
  phong: {color: "#c2432e", specular: 0.7, shininess: 40, reflection: phong}
  blinn: {color: "#c2432e", specular: 0.7, shininess: 40, reflection: blinn-phong}
objects:
  - name: flat
    shading: flat
    material: phong
    position: [-3.6, 0, 0]
    children: &pair
      - {shape: sphere, segments: [20, 10], position: [0, 1.1, 0]}
      - {shape: torus, radius: 0.72, tube: 0.3, segments: [20, 10], rotation: [35, 0, 0], position: [0, -1, 0]}
  - {name: gouraud, shading: gouraud, material: phong, position: [-1.2, 0, 0], children: *pair}
  - {name: phong, shading: phong, material: phong, position: [1.2, 0, 0], children: *pair}
  - {name: blinn-phong, shading: phong, material: blinn, position: [3.6, 0, 0], children: *pair}
texts:
  - {shading_of: flat, position: [-3.6, -2.05, 0]}
  - {shading_of: gouraud, position: [-1.2, -2.05, 0]}
  - {shading_of: phong, position: [1.2, -2.05, 0]}
  - {shading_of: blinn-phong, position: [3.6, -2.05, 0]}
render: {size: [1000, 480]}
