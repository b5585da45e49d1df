# Mipmapped textures on a floor, a crate and a globe
version: 2
camera: {position: [2.4, 3.1, 5.6], target: [0, 0.6, 0], fov: 30}
background: "#0e0f13"
ambient: 0.03
lights:
  - {type: spot, position: [-1.2, 5, 4], target: [0, 0, 0], cutoff: 70, exponent: 9, color: "#fff3e0", intensity: 1.1}
  - {type: point, position: [4, 2, 1], color: "#cfdcff", intensity: 0.8, attenuation: [1, 0, 0.1]}
objects:
  - name: floor
    shape: plane
    size: 40
    segments: 80
    material: {texture: {image: ../assets/tiles.png, scale: 28}, specular: 0.25, shininess: 120}
  - name: crate
    shape: box
    size: 1.3
    rotation: [0, 12, 0]
    position: [-0.95, 0.65, 0]
    material: {texture: ../assets/wood.png, specular: 0.08, shininess: 12}
  - name: globe
    shape: sphere
    radius: 0.72
    rotation: [0, 40, -23]
    position: [0.9, 0.72, 0.1]
    material: {texture: ../assets/globe.png, specular: 0.45, shininess: 70}
