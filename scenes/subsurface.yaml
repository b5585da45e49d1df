# Wax, marble and skin, lit from behind. Light comes through where they are thin.
camera: {position: [0, 1.7, 8], target: [0, 0.75, 0], fov: 22}
lights:
  - {type: area, position: [0.5, 3.6, -3], target: [0, 0.6, 0], size: [3, 1.5], intensity: 22}
  - {type: environment, color: 0.1}
background: black
objects:
  - {shape: plane, size: 60, material: {color: 0.1}}
  - {shape: cylinder, radius: 0.5, height: 1.5, position: [-1.9, 0.752, 0], material: wax}
  - {shape: box, size: [1.2, 1.4, 0.3], position: [-0.1, 0.702, 0], rotation: [0, 25, 0], material: marble}
  - {shape: torus, radius: 0.55, tube: 0.2, position: [1.8, 0.752, 0], rotation: [90, -20, 0], material: skin}
texts:
  - {text: Wax, position: [-1.65, -0.15, 1]}
  - {text: Marble, position: [-0.1, -0.15, 1]}
  - {text: Skin, position: [1.6, -0.15, 1]}
render: {size: [600, 280], method: pathtrace}
