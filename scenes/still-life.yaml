# glTF's materials: glass, clear coat, velvet, a thin film and brushed metal
version: 2
camera: {position: [0, 2.7, 8.4], target: [0, 0.6, 0], fov: 20}
background: "#8b8f9a"
ambient: 0
lights:
  - {type: environment, image: ../assets/studio.hdr, intensity: 0.9}
  - {type: directional, position: [-3, 5, 2.5], intensity: 0.9, color: "#fff1dd"}
objects:
  - name: table
    shape: cylinder
    radius: 2.25
    height: 0.12
    segments: 128
    position: [0, -0.06, 0]
    material: {texture: {image: ../assets/wood.png, scale: 2}, roughness: 0.55, clearcoat: 0.4, clearcoat_roughness: 0.15}
  - name: goblet
    shape: lathe
    segments: 64
    position: [0.1, 0.002, 0.55]
    material: {transmission: 1, roughness: 0, thickness: 0.15, color: 1, attenuation_color: "#b5ecdc", attenuation_distance: 0.25}
    profile: [
      [0, 0], [0.38, 0], [0.38, 0.03], [0.2, 0.06], [0.09, 0.11], [0.055, 0.2], [0.05, 0.5],
      [0.07, 0.64], [0.15, 0.72], [0.28, 0.8], [0.39, 0.92], [0.45, 1.08], [0.46, 1.26],
      [0.43, 1.46], [0.38, 1.66], [0.355, 1.66], [0.405, 1.46], [0.433, 1.26], [0.42, 1.09],
      [0.36, 0.95], [0.26, 0.86], [0.13, 0.81], [0, 0.8],
    ]
  - name: lacquer
    shape: sphere
    radius: 0.62
    position: [-0.62, 0.62, -0.75]
    material: {color: "#a30f1c", metallic: 0.6, roughness: 0.45, clearcoat: 1, clearcoat_roughness: 0.03}
  - name: cushion
    shape: torus
    radius: 0.42
    tube: 0.22
    position: [-1.25, 0.22, 0.6]
    material: {color: "#0d1245", roughness: 1, sheen: "#7f9bff", sheen_roughness: 0.4}
  - name: pearl
    shape: sphere
    radius: 0.36
    position: [-1.25, 0.6, 0.6]
    material: {color: 0.55, metallic: 1, roughness: 0.12, iridescence: 1, iridescence_ior: 1.9, iridescence_thickness: 330}
  - name: ring
    shape: torus
    radius: 0.46
    tube: 0.17
    rotation: [90, -28, 0]
    position: [1.2, 0.63, -0.2]
    material: {color: "#f5cf94", metallic: 1, roughness: 0.2, anisotropy: 0.6}
render: {size: [800, 500], shadows: true, tonemap: neutral}
