# A robot arm, whose joints are sliders in the window
version: 2
up: z
camera: {position: [0.85, -1.05, 0.7], target: [0.16, 0, 0.2], fov: 30}
objects:
  - name: arm
    mesh: ../assets/arm.urdf
    joints: {shoulder: 0.3, elbow: 1.4, wrist: 1.3, grip: 0.03}
  - {name: block, shape: box, size: 0.05, position: [0.38, 0, 0.025], material: {color: "#17707f"}}
  - {name: table, shape: cylinder, radius: 0.6, height: 0.02, position: [0.15, 0, -0.01], material: {color: "#8b909b"}}
