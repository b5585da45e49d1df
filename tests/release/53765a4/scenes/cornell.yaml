version: 1
camera: {position: [0, 0, 3.9], target: [0, 0, 0], fov: 38}
background: black
ambient: 0.08
lights:
  - type: area
    color: [21, 17, 12]
    position: [0, 0.995, 0]
    direction: [0, -1, 0]
    size: [0.5, 0.4]
materials:
  white: {color: [0.76, 0.75, 0.72]}
  red: {color: [0.63, 0.06, 0.05]}
  green: {color: [0.13, 0.45, 0.1]}
objects:
  - name: floor
    shape: plane
    size: 2
    position: [0, -1, 0]
    material: white
  - name: ceiling
    shape: plane
    size: 2
    rotation: [180, 0, 0]
    position: [0, 1, 0]
    material: white
  - name: back
    shape: plane
    size: 2
    rotation: [90, 0, 0]
    position: [0, 0, -1]
    material: white
  - name: left
    shape: plane
    size: 2
    rotation: [0, 0, -90]
    position: [-1, 0, 0]
    material: red
  - name: right
    shape: plane
    size: 2
    rotation: [0, 0, 90]
    position: [1, 0, 0]
    material: green
  - name: tall
    shape: box
    size: [0.6, 1.2, 0.6]
    rotation: [0, 18, 0]
    position: [-0.34, -0.4, -0.3]
    material: white
  - name: short
    shape: box
    size: 0.6
    rotation: [0, -17, 0]
    position: [0.35, -0.7, 0.35]
    material: white
render: {size: [512, 512], method: pathtrace, shadows: true}
