version: 1
camera: {azimuth: 0, elevation: 12, projection: orthographic}
ambient: 0.1
lights:
  - {type: directional, intensity: 0.9, direction: [0.55, -0.7, -0.7]}
  - type: directional
    diffuse: '#b0c4ff'
    specular: 0
    intensity: 0.25
    direction: [-1, 0.1, -0.2]
materials:
  phong: {color: '#c2432e', specular: 0.7, shininess: 40, reflection: phong}
  blinn: {color: '#c2432e', specular: 0.7, shininess: 40, reflection: blinn-phong}
objects:
  - name: flat
    children:
      - {shape: sphere, segments: [20, 10], position: [0, 1.1, 0]}
      - shape: torus
        radius: 0.72
        tube: 0.3
        segments: [20, 10]
        rotation: [35, 0, 0]
        position: [0, -1, 0]
    position: [-3.6, 0, 0]
    material: phong
    shading: flat
  - name: gouraud
    children:
      - {shape: sphere, segments: [20, 10], position: [0, 1.1, 0]}
      - shape: torus
        radius: 0.72
        tube: 0.3
        segments: [20, 10]
        rotation: [35, 0, 0]
        position: [0, -1, 0]
    position: [-1.2, 0, 0]
    material: phong
    shading: gouraud
  - name: phong
    children:
      - {shape: sphere, segments: [20, 10], position: [0, 1.1, 0]}
      - shape: torus
        radius: 0.72
        tube: 0.3
        segments: [20, 10]
        rotation: [35, 0, 0]
        position: [0, -1, 0]
    position: [1.2, 0, 0]
    material: phong
    shading: phong
  - name: blinn-phong
    children:
      - {shape: sphere, segments: [20, 10], position: [0, 1.1, 0]}
      - shape: torus
        radius: 0.72
        tube: 0.3
        segments: [20, 10]
        rotation: [35, 0, 0]
        position: [0, -1, 0]
    position: [3.6, 0, 0]
    material: blinn
    shading: phong
render: {size: [1000, 480]}
