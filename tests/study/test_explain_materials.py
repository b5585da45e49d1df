"""`explain` and the shaders are written apart, so each checks the other."""

import numpy as np
import pytest
from support import brdfs
from support.pictures import QUAD

import renderer
from renderer.resources import ASSETS

RANDOM = np.random.default_rng(3)
NOISE = RANDOM.integers(60, 255, (4, 4, 4), np.uint8)
BUMPS = np.dstack([NOISE[..., :2] // 2 + 50, np.full((4, 4), 240, np.uint8)])
SUN = {"type": "directional", "direction": [-0.4, -1, -0.6], "intensity": 0.7}
SKY = {"type": "environment", "image": ASSETS / "studio.hdr", "intensity": 0.5}
MAPS = {
    "texture": NOISE[..., :3],
    "normal_texture": BUMPS,
    "occlusion_texture": NOISE,
    "specular_texture": NOISE,
    "metallic_roughness_texture": NOISE,
}
CASES = {
    "ggx under the rig": ({"color": "orange", "metallic": 0.7, "roughness": [0.3, 0.6]}, {}, {}),
    "ggx maps": (MAPS, {"lights": [SUN, SKY]}, {}),
    "ggx for each vertex": (MAPS | {"roughness": [0.5, 1]}, {}, {"shading": "gouraud"}),
    "phong maps": (MAPS, {"lights": [SUN, SKY]}, {"reflection": "phong"}),
    "layers": ({"texture": NOISE}, {}, {"tonemap": "neutral", "exposure": 1}),
    "cut-out": ({"texture": NOISE, "alpha_cutoff": 0.6}, {"background": "transparent"}, {}),
    "sky": ({"opacity": 0.5}, {"background": "environment"}, {"tonemap": "reinhard"}),
    "shadows": ({"color": "red"}, {"lights": [SUN]}, {"shadows": True}),
    "flat shadows": ({"color": "red"}, {"lights": [SUN]}, {"shadows": True, "shading": "flat"}),
    "area": ({"color": 1}, {"lights": [{"type": "area", "position": [1, 3, 2], "color": 20}]}, {}),
}


def agreement(gpu, material, keys, settings):
    floor = {"mesh": QUAD, "rotation": [-90, 0, 0], "position": [0, -1.2, 0], "scale": 2}
    sphere = {"shape": "sphere", "material": material, "scale": [-1, 0.9, 1]}
    camera = {"position": [-1, 3, 3], "target": [0, -0.3, 0]}
    scene = renderer.Scene(objects=[sphere, floor], camera=camera, **keys)
    pixels = [(x, y) for x in range(25, 80, 12) for y in range(15, 65, 12)]
    found = [renderer.explain(scene, p, renderer=gpu, size=(100, 80), **settings) for p in pixels]
    assert all("total" in str(each) for each in found)
    return np.array([np.abs(np.subtract(each["total"], each["gpu"][:3])).max() for each in found])


@pytest.mark.parametrize("case", CASES)
def test_explain_agrees_with_the_gpu(gpu, case):
    assert agreement(gpu, *CASES[case]).max() <= 1


def test_explain_reads_a_measured_table(gpu, write):
    table = brdfs.merl_table(lambda l, v: brdfs.gltf(l, v, [0.2, 0.5, 0.8], 0.3, 0.4))
    assert agreement(gpu, {"measured": write("a.binary", table)}, {}, {}).max() <= 1
