# A directional, a point and a spot light, each held to its own bay by flaps
version: 2
camera: {position: [0, 4.2, 13.5], target: [0, 0.9, 0], fov: 18.5}
background: "#15171c"
ambient: 0.06
lights:
  - {type: directional, direction: [0.6, -0.8, -0.5], intensity: 0.8, flaps: {x: [-5, -1.6]}}
  - {type: point, position: [0.75, 1.5, 0.75], color: "#ffd9a8", intensity: 2.2, attenuation: [1, 0, 1.1], flaps: {x: [-1.6, 1.6]}}
  - {type: spot, position: [2.4, 3.6, 2.6], target: [3.15, 0.6, -0.3], cutoff: 15, exponent: 36, color: "#cfe2ff", intensity: 1.2, flaps: {x: [1.6, 5]}}
materials:
  plaster: {color: 0.6}
  ball: {color: "#d8d2c4", specular: 0.5, shininess: 60}
objects:
  - name: directional
    position: [-3.2, 0, 0]
    children: &bay
      - {shape: plane, size: 3, segments: 24, material: plaster}
      - {shape: plane, size: [3, 2.4], segments: 24, rotation: [90, 0, 0], position: [0, 1.2, -1.5], material: plaster}
      - {shape: sphere, radius: 0.62, position: [0, 0.62, 0], material: ball}
  - {name: point, children: *bay}
  - {name: spot, position: [3.2, 0, 0], children: *bay}
texts:
  - {text: Directional, position: [-3.2, -0.3, 1.5]}
  - {text: Point, position: [0, -0.3, 1.5]}
  - {text: Spot, position: [3.2, -0.3, 1.5]}
render: {size: [1100, 440]}
