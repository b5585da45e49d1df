version: 1
camera: {position: [0, 2.2, 7], target: [0, 0.85, 0], fov: 30}
background: environment
ambient: 0
lights:
  - {type: area, intensity: 19, position: [-3, 6, -1], size: [2.4, 2.4]}
  - {type: environment, color: [0.22, 0.3, 0.44]}
objects:
  - shape: plane
    size: 60
    material: {texture: {image: tiles.png, scale: [8, 8]}}
  - {shape: sphere, position: [-1.05, 1, 0.6], material: glass}
  - shape: sphere
    position: [1.25, 1, -0.9]
    material: {color: 0.05, mirror: 0.85}
  - shape: sphere
    radius: 0.35
    position: [0.9, 0.35, 1.4]
    material: {color: '#d2452f', roughness: 0.25}
render: {size: [720, 440], method: raytrace}
