"""Scenes as newcomers write them, under the global methods."""

import re

import numpy as np
import pytest
from support.environment import ROOT
from support.pictures import HEADLIGHT, decode, wall

import renderer
from renderer import RendererWarning

CASES = ROOT / "tests/data/cases"
GLOBAL = ["pathtrace", "radiosity", "photon"]
SMALL = {"size": (40, 30), "samples": 4, "patches": 1000}
SKY_BLUE = decode(np.array([135, 206, 235]) / 255)


@pytest.mark.parametrize("method", ["pathtrace", "photon"])
def test_the_background_shows_in_mirrors_and_through_glass(gpu, method):
    keys = {"method": method, "outputs": ["linear"], "size": (80, 60), "samples": 8, "antialias": 1}
    frame = gpu.render(CASES / "sky-in-glass.yaml", **keys)
    # The mirror's upper half shows the sky. The glass ball turns it to the bottom.
    (x, y, _), (glass_x, glass_y, _) = frame.camera.project([[-1.1, 1.6, 0.8], [1.05, 0.75, 1.45]])
    assert frame.linear[int(y), int(x), :3] == pytest.approx(SKY_BLUE, rel=1e-4)
    assert frame.linear[int(glass_y), int(glass_x), :3] == pytest.approx(SKY_BLUE, rel=0.15)


def test_the_background_lights_nothing_even_by_way_of_a_mirror(gpu):
    scene = wall({"color": 1}, lights=[], background="white")
    mirror = {"shape": "sphere", "position": [3, 0, 2], "radius": 1.5, "material": "mirror"}
    scene["objects"].append(mirror)
    assert not gpu.render(scene, method="pathtrace", outputs=["linear"]).linear[..., :3].any()


@pytest.mark.parametrize("reflection", ["phong", "blinn-phong"])
def test_a_capped_highlight_keeps_its_hue(gpu, reflection):
    red = {"color": [0.8, 0.1, 0.1], "specular": 0.6, "shininess": 20}
    scene = wall(red, lights=[HEADLIGHT])
    keys = {"method": "pathtrace", "terms": ["specular"], "reflection": reflection, "samples": 1}
    gain = 11 if reflection == "phong" else 22 * 24 / (8 * (2**-10 + 20))
    assert np.allclose(gpu.render(scene, outputs=["linear"], **keys).linear[..., :3], 0.2 * gain)


@pytest.mark.parametrize("method", ["pathtrace", "photon"])
@pytest.mark.parametrize("material", ["plastic", "mirror"])
def test_one_ggx_material_leaves_the_others_as_they_were(gpu, method, material):
    def picture(far_off):
        scene = wall(material, background="navy")
        ball = {"shape": "sphere", "radius": 0.1, "position": [0, 0, -3], "material": far_off}
        scene["objects"].append(ball)
        return gpu.render(scene, method=method, samples=16, outputs=["linear"]).linear

    with_ggx, without = picture({"metallic": 1}), picture("chalk")
    assert with_ggx.mean(axis=(0, 1)) == pytest.approx(without.mean(axis=(0, 1)), rel=0.02)


@pytest.mark.parametrize("method", ["raster", "raytrace", *GLOBAL])
def test_a_light_in_its_bulb_is_named(gpu, method):
    scene = renderer.load(CASES / "light-in-bulb.yaml")
    keys = SMALL | {"method": method, "shadows": True, "exposure": -3, "samples": 1}
    with pytest.warns(RendererWarning, match=r'lights\[0\].*"bulb".*cast_shadow: false'):
        dark = gpu.render(scene, **keys).color
    scene.objects[2].cast_shadow = False
    scene.objects[2].material.color = 0
    assert gpu.render(scene, **keys).color.mean() > dark.mean() + 10


def test_a_light_in_a_room_or_a_shade_is_not(gpu):
    scene = renderer.load(CASES / "light-in-bulb.yaml")
    for material in ({"opacity": 0.3}, {"transmission": 1}):
        scene.objects[2].material = material
        assert gpu.render(scene, method="raytrace", **SMALL).color.mean() > 150


@pytest.mark.parametrize("method", GLOBAL)
def test_a_room_that_is_clipped_white_gets_an_exposure_that_does(gpu, method):
    with pytest.warns(RendererWarning, match="clipped to white") as caught:
        gpu.render(CASES / "bright-room.yaml", method=method, **SMALL)
    exposure = float(re.search(r"exposure: ([-.\d]+)", str(caught[0].message))[1])
    color = gpu.render(CASES / "bright-room.yaml", method=method, exposure=exposure, **SMALL).color
    assert (color[..., :3].max(axis=2) == 255).mean() <= 0.1 and color[..., :3].mean() > 120


def test_a_white_background_is_not_clipped(gpu):
    scene = {
        "objects": [{"shape": "sphere"}],
        "background": "white",
        "camera": {"position": [0, 0, 9]},
    }
    for method in ("raster", "pathtrace"):
        assert (gpu.render(scene, method=method, **SMALL).color == 255).mean() > 0.8


@pytest.mark.parametrize("keys", [{"method": "raytrace"}, {"shadows": True}])
def test_a_scene_past_float32s_range_is_named(gpu, keys):
    moon = {"name": "moon", "shape": "sphere", "position": [0, 0, -1e7]}
    scene = {
        "objects": [{"shape": "box"}, moon],
        "camera": {"position": [0, 1, 3], "target": [0] * 3},
    }
    with pytest.warns(RendererWarning, match='"moon" reaches .* float32'):
        gpu.render(scene, **keys, **SMALL)
