"""Seeded scenes as plain keys, which the oracles read without any of the renderer's code."""

import numpy as np


def blob(random, around=8, rings=5):
    """A lumpy ball with a hole at each pole, through which its back faces show."""
    polar, azimuth = np.meshgrid(
        np.linspace(0.6, np.pi - 0.6, rings), np.arange(around) * 2 * np.pi / around, indexing="ij"
    )
    outward = np.stack(
        [np.sin(polar) * np.sin(azimuth), np.cos(polar), np.sin(polar) * np.cos(azimuth)], axis=-1
    ).reshape(-1, 3)
    faces = []
    for ring in range(rings - 1):
        for step in range(around):
            a, b = ring * around + step, ring * around + (step + 1) % around
            faces += [[a, a + around, b + around], [a, b + around, b]]
    return {
        "vertices": outward * random.uniform(0.85, 1.15, (len(outward), 1)),
        "faces": np.array(faces),
        "normals": outward + random.normal(0, 0.1, outward.shape),
    }


def material(random):
    return {
        "ambient": random.uniform(0, 0.6, 3),
        "diffuse": random.uniform(0.1, 0.9, 3),
        "specular": random.uniform(0, 1, 3),
        "emission": random.uniform(0, 0.15, 3),
        "shininess": random.uniform(1, 100),
    }


def light(random, beyond_opengl):
    position = random.normal(size=3) + np.array([0, 0.5, 1])
    position *= random.uniform(3.5, 6) / np.linalg.norm(position)
    keys = {
        "type": str(random.choice(["point", "directional", "spot"])),
        "ambient": random.uniform(0, 0.2, 3),
        "diffuse": random.uniform(0.1, 0.8, 3),
        "specular": random.uniform(0, 1, 3),
        "intensity": random.uniform(0.5, 1.3),
    }
    if random.random() < 0.25:
        keys["frame"], position = "camera", position * 0.4
        toward = np.array([0, 0, -6]) - position
    else:
        toward = random.normal(0, 0.5, 3) - position
    if keys["type"] != "point":
        keys["direction"] = toward
    if keys["type"] != "directional":
        keys |= {"position": position, "attenuation": random.uniform(0, [1, 0.15, 0.04]) + 0.01}
        keys["clamp_attenuation"] = bool(beyond_opengl and random.random() < 0.4)
    if keys["type"] == "spot":
        keys |= {"cutoff": random.uniform(12, 70), "exponent": random.choice([0, 3, 20.5])}
    if beyond_opengl and random.random() < 0.3:
        keys["flaps"] = {str(random.choice(list("xyz"))): [-0.6, random.uniform(0.2, 3)]}
    return keys


def shape(random, place, beyond_opengl):
    keys = {
        "mesh": blob(random),
        "material": material(random),
        "position": place + random.normal(0, 0.15, 3),
        "rotation": random.uniform(-180, 180, 3),
        "scale": random.uniform(0.5, 1.4, 3) * random.choice([1, 1, -1], 3),
    }
    sides = str(random.choice(["both", "back", "front", "through"][: 3 + beyond_opengl]))
    keys["material"] |= {"back": material(random)} if sides == "back" else {"sides": sides}
    if random.random() < 0.3:
        keys["mesh"]["colors"] = random.uniform(0, 1, keys["mesh"]["vertices"].shape)
        keys["mesh"]["color_space"] = "linear"
        if not beyond_opengl:  # There, one colour stands for both terms on both sides.
            color = dict.fromkeys(["ambient", "diffuse"], keys["material"]["diffuse"])
            keys["material"].update(color)
            keys["material"].get("back", {}).update(color)
    return keys


def scene(seed, *, beyond_opengl=False, **settings):
    random = np.random.default_rng(seed)
    eye = random.normal(0, 0.5, 3) + np.array([0, 0, 1.5])
    camera = {
        "position": eye * 6 / np.linalg.norm(eye),
        "target": random.normal(0, 0.1, 3),
        "up": random.normal(0, 0.2, 3) + np.array([0, 1, 0]),
        "near": 1,
        "far": 12,
    }
    if random.random() < 0.25:
        camera |= {"projection": "orthographic", "height": random.uniform(3, 4)}
    else:
        camera["fov"] = random.uniform(28, 42)
    return {
        "camera": camera,
        "background": "transparent",
        "ambient": random.uniform(0.01, 0.3, 3),
        "lights": [light(random, beyond_opengl) for _ in range(random.integers(1, 5))],
        "objects": [shape(random, np.array([x, 0, 0]), beyond_opengl) for x in (-1.1, 1.1)],
        "render": {
            "size": (96, 72),
            "antialias": 1,
            "viewer": str(random.choice(["local", "infinite"])),
        }
        | settings,
    }
