version: 1
camera:
  position: [0, 3, 9]
  target: [0, 0.5, 0]
  up: [0, 1, 0]
  fov: 45
  near: 0.5
  far: 50
background: '#20232a'
ambient: 0.2
lights:
  - type: point
    color: white
    position: [2, 3, 4]
    attenuation: [1, 0, 0.05]
    clamp_attenuation: true
  - type: directional
    ambient: 0.1
    intensity: 0.4
    direction: [0, -1, -1]
    frame: camera
  - type: spot
    position: [0, 4, 0]
    target: [0, 0, 0]
    cutoff: 25
    exponent: 8
    flaps: {x: [-1, 1]}
  - diffuse: {spectrum: {400: 0.1, 700: 0.3}}
    specular: {xyz: [0.2, 0.2, 0.2]}
    position: [-3, 2, 0]
  - {type: area, intensity: 2, position: [0, 5, 3], size: [2, 1], up: [0, 0, -1]}
  - {type: environment, color: 0.1}
materials:
  brushed: {metallic: 1, roughness: [0.2, 0.5], opacity: 0.8, alpha_mode: blend}
  clear: {mirror: 0.2, transmission: 0.7, ior: 1.33}
  candle: {preset: wax, subsurface: {color: 0.9, radius: [0.2, 0.1, 0.05]}}
  glaze: {color: '#b5342b', specular: 0.6, shininess: 80, reflection: blinn-phong}
  sheet:
    ambient: 0.1
    diffuse: hsv(210, 80%, 90%)
    emission: 0.02
    sides: both
    back: glaze
  brass: {preset: gold, shininess: 60}
objects:
  - shape: plane
    size: [9, 6]
    segments: [4, 4]
    material: {color: 0.7, sides: through}
  - name: ball
    shape: sphere
    radius: 0.5
    segments: [32, 16]
    position: [0, 0.5, 0]
    material: glaze
  - shape: box
    size: [1, 0.5, 1]
    rotation: [0, 30, 0]
    position: [2, 0.25, 0]
    material: chalk
  - shape: cube
    scale: [0.5, 1, -0.5]
    rotation: {axis: [1, 1, 0], angle: 20}
    position: [3, 1, -2]
  - shape: icosphere
    radius: 0.4
    subdivisions: 1
    position: [-1, 0.4, 1]
    material: metal
    normals: faceted
  - shape: cylinder
    radius: 0.3
    height: 1
    segments: 12
    position: [-2, 0.5, 0]
    shading: gouraud
  - shape: sphere
    radius: 0.3
    position: [2, 1, 2]
    material: brushed
    cast_shadow: false
  - shape: cone
    matrix: [[0.4, 0.0, 0.0, -3.0], [0.0, 0.5, 0.0, 0.5], [0.0, 0.0, 0.4, 0.0], [0.0, 0.0, 0.0, 1.0]]
  - shape: torus
    radius: 0.4
    tube: 0.1
    position: [1, 0.1, 2]
    material: brass
  - shape: lathe
    profile: [[0, 0], [0.4, 0.3], [0.1, 1]]
    position: [0, 0, -2]
    crease_angle: 60
  - shape: polygon
    points: [[0, 0, 0], [1, 0, 0], [0, 1, 0]]
    position: [-3, 0, -2]
    material: sheet
  - children:
      - mesh:
          vertices: [[0.0, 1.0, 0.0], [1.0, 1.0, 0.0], [0.0, 2.0, 0.0]]
          faces: [[0, 1, 2]]
          normals: [[0.0, 0.0, 1.0], [0.0, 0.0, 1.0], [0.0, 0.0, 1.0]]
          uvs: [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]]
          colors: [[255, 0, 0], [0, 255, 0], [0, 0, 255]]
    material: {color: 'cmyk(0%, 60%, 90%, 0%)', sides: front}
render:
  size: [160, 120]
  method: raster
  shading: flat
  reflection: phong
  flat_at: last-vertex
  viewer: infinite
  interpolation: screen
  terms: [emission, ambient, diffuse, specular]
  color_space: srgb
  antialias: 4
  shadows: false
  samples: 8
  bounces: 4
  patches: 2000
  seed: 3
  denoise: false
  exposure: -0.5
  tonemap: neutral
