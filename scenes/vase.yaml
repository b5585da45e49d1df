# A vase, matte below and glazed above
version: 2
camera: {position: [0, 3.1, 5.4], target: [0, 0.9, 0], fov: 30}
background: "#15171c"
ambient: 0.14
lights:
  - {type: spot, position: [-2.4, 4.4, 3.4], target: [0, 0.5, 0], cutoff: 60, exponent: 22, color: "#fff4e6", intensity: 1.15}
  - {type: point, position: [3.2, 1.8, 2], color: "#c4d6ff", intensity: 0.45, attenuation: [1, 0, 0.05]}
  - {type: point, position: [2, 3, -2.6], intensity: 1.1, attenuation: [1, 0, 0.08]}
materials:
  clay: {color: "#c9a27c"}
  glaze: {color: "#17707f", specular: 0.8, shininess: 110}
  slate: {color: "#474b55"}
objects:
  - {name: stand, shape: cylinder, radius: 0.9, height: 0.1, segments: 96, position: [0, -0.05, 0], material: slate}
  - name: foot
    shape: lathe
    segments: 48
    material: clay
    profile: [
      [0, 0], [0.31, 0], [0.33, 0.03], [0.365, 0.096], [0.4, 0.161],
      [0.434, 0.228], [0.467, 0.294], [0.499, 0.362], [0.53, 0.43], [0.559, 0.498],
      [0.587, 0.567], [0.612, 0.637], [0.635, 0.708],
    ]
  - name: body
    shape: lathe
    segments: 48
    material: glaze
    profile: [
      [0.635, 0.708], [0.654, 0.781], [0.669, 0.854], [0.678, 0.928], [0.682, 1.004],
      [0.679, 1.081], [0.668, 1.156], [0.65, 1.228], [0.622, 1.296], [0.585, 1.359],
      [0.54, 1.418], [0.489, 1.473], [0.435, 1.526], [0.38, 1.58], [0.327, 1.634],
      [0.279, 1.692], [0.241, 1.755], [0.217, 1.826], [0.209, 1.902], [0.219, 1.976],
      [0.246, 2.045], [0.285, 2.109], [0.33, 2.17], [0.335, 2.19], [0.322, 2.205],
      [0.3, 2.2], [0.245, 2.12], [0.19, 2], [0.185, 1.8], [0, 1.6],
    ]
