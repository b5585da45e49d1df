version: 1
camera: {position: [0.5, 0.4, 5.6], target: [0, 0, 0]}
lights:
  - {color: [0.9, 0.8, 0.7], position: [3, 4, 5]}
  - {type: directional, intensity: 0.5, direction: [1, 0.2, 0.5]}
  - {type: environment, image: maps-dca24c32cc.png}
objects:
  - shape: sphere
    radius: 0.48
    segments: 24
    position: [-1.5, -1.5, 0]
    material:
      specular: 0.5
      texture:
        image: maps-06cc5781ee.png
        scale: [2, 1.5]
        rotation: 20
        wrap: [mirror, mirror]
      specular_texture: maps-fb8ffdf2d8.png
  - shape: sphere
    radius: 0.48
    segments: 24
    position: [-0.5, -1.5, 0]
    material: {specular: 0.8, texture: maps-c20c7c080e.png, texture_mode: modulate}
  - shape: sphere
    radius: 0.48
    segments: 24
    position: [0.5, -1.5, 0]
    material:
      color: 0.7
      specular: 0.4
      normal_texture: maps-b40c4436e3.png
      normal_strength: 0.8
  - shape: sphere
    radius: 0.48
    segments: 24
    position: [1.5, -1.5, 0]
    material: {color: gold, metallic_roughness_texture: maps-83e1936653.png}
  - shape: sphere
    radius: 0.48
    segments: 24
    position: [-1.5, -0.5, 0]
    material: {color: 0.1, emission_texture: {image: maps-9427f644c0.png, filter: nearest}}
  - shape: sphere
    radius: 0.48
    segments: 24
    position: [-0.5, -0.5, 0]
    material: {color: 0.9, occlusion_texture: maps-8ec0b55a7a.png, occlusion_strength: 0.7}
  - shape: sphere
    radius: 0.48
    segments: 24
    position: [0.5, -0.5, 0]
    material:
      color: teal
      opacity_texture: maps-ea47acef1d.png
      alpha_cutoff: 0.4
      back: gold
  - shape: sphere
    radius: 0.48
    segments: 24
    position: [1.5, -0.5, 0]
    material: {texture: maps-d7a58a5a1e.png, alpha_mode: blend}
  - shape: sphere
    radius: 0.48
    segments: 24
    position: [-1.5, 0.5, 0]
    material: {color: tomato, metallic: 1, roughness: [0.2, 0.6]}
  - shape: sphere
    radius: 0.48
    segments: 24
    position: [-0.5, 0.5, 0]
    material: {color: navy, roughness: 0.3, opacity: 0.6}
  - shape: sphere
    radius: 0.48
    segments: 24
    position: [0.5, 0.5, 0]
    material: {color: olive, opacity_texture: maps-868e0470f2.png, sides: through}
  - shape: sphere
    radius: 0.48
    segments: 24
    position: [1.5, 0.5, 0]
    material: {preset: copper, reflection: ggx}
  - shape: sphere
    radius: 0.48
    segments: 24
    position: [-1.5, 1.5, 0]
    material: {color: [0.1, 0.5, 0.2], specular: 0.3, shininess: 9}
  - shape: sphere
    radius: 0.48
    segments: 24
    position: [-0.5, 1.5, 0]
    material: {color: [0.2, 0.5, 0.2], specular: 0.3, shininess: 18}
  - shape: sphere
    radius: 0.48
    segments: 24
    position: [0.5, 1.5, 0]
    material: {color: [0.30000000000000004, 0.5, 0.2], specular: 0.3, shininess: 27}
  - shape: sphere
    radius: 0.48
    segments: 24
    position: [1.5, 1.5, 0]
    material: {color: [0.4, 0.5, 0.2], specular: 0.3, shininess: 36}
