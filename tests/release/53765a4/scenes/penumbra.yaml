version: 1
camera: {position: [0, 4.2, 8.5], target: [0, 0.7, 0], fov: 32}
ambient: 0.1
lights:
  - {type: area, intensity: 62, position: [-2, 7, -2], size: [1.6, 1.6]}
  - type: directional
    intensity: 0.15
    direction: [0, -0.2, -1]
    flaps: {y: [0.01, 9]}
objects:
  - {shape: plane, size: [400, 400], material: chalk}
  - {shape: sphere, radius: 0.6, position: [-2.6, 0.6, 0], material: ceramic}
  - {shape: sphere, radius: 0.6, position: [-0.6, 1.7, -0.4], material: ceramic}
  - shape: cylinder
    radius: 0.18
    height: 2.4
    position: [1.5, 1.2, -0.6]
    material: copper
render: {size: [720, 400], shadows: true}
