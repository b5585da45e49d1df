version: 1
camera: {position: [0, 4.6, 6.2], target: [0.2, 0.2, 0], fov: 30}
background: black
lights:
  - type: point
    color: [26, 24, 21]
    position: [-4.5, 4.2, -2.5]
    attenuation: [0, 0, 1]
  - {type: environment, color: [0.05, 0.06, 0.09]}
objects:
  - {shape: plane, size: 14, material: {color: 0.7}}
  - {shape: sphere, radius: 0.7, position: [-1.5, 0.75, -0.2], material: glass}
  - name: ring
    shape: lathe
    segments: 256
    profile: [[1, 0], [1, 0.55]]
    position: [1.3, 0, -0.2]
    material: {color: '#d9a441', mirror: 0.8}
render: {size: [640, 380], method: photon}
