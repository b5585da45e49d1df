"""Light and sight pass through glass and translucent surfaces alike in every method."""

import numpy as np
import pytest
from support.environment import ROOT
from support.pictures import HEAD_ON, QUAD, assert_alike, decode

import renderer

CASES = ROOT / "tests/data/cases"
METHODS = {
    "raster": {},
    "raytrace": {"samples": 1},
    "pathtrace": {"samples": 32},
}
RED_GLASS = {"color": [1, 0.02, 0.02], "transmission": 1, "thickness": 0, "roughness": 0}
PHOTOGRAPH = np.random.default_rng(0).integers(0, 256, (16, 16, 3), np.uint8)
every_method = pytest.mark.parametrize("method", METHODS)


def floor_light(gpu, scene, method):
    keys = {"method": method, "shadows": True, "size": 8, "bounces": 1, "patches": 300}
    frame = gpu.render(scene, outputs=["linear"], **keys | METHODS.get(method, {}))
    return frame.linear[..., :3].mean(axis=(0, 1))


@every_method
def test_veils_multiply(gpu, method):
    scene = renderer.load(CASES / "four-veils.yaml")
    assert floor_light(gpu, scene, method) == pytest.approx([0.8 / 16] * 3, rel=0.01)


def test_only_the_veils_before_a_surface_shade_it(gpu):
    scene = renderer.load(CASES / "four-veils.yaml")
    scene.objects[4].material = {"opacity": 0.1}
    scene.objects.append({"shape": "plane", "size": 0.2, "position": [0, 2.3, 0]})
    scene.camera = {"position": [0, 2.35, 0.001], "target": [0, 0, 0]}
    scene.objects[-1].material, scene.lights = {"color": 1}, [{"position": [0, 9, 0]}]
    assert floor_light(gpu, scene, "raster") == pytest.approx([0.5 * 0.9] * 3, rel=0.01)


@pytest.mark.filterwarnings("ignore:radiosity leaves out")
@pytest.mark.parametrize("method", [*METHODS, "radiosity"])
def test_light_passes_a_clear_pane(gpu, method):
    scene = renderer.load(CASES / "skylight.yaml")
    assert floor_light(gpu, scene, method) == pytest.approx([0.8 * 0.96**2] * 3, rel=0.03)


@every_method
def test_a_coloured_pane_tints_the_light(gpu, method):
    scene = renderer.load(CASES / "skylight.yaml")
    scene.objects[1] = {"shape": "plane", "size": 2, "position": [0, 2, 0], "material": RED_GLASS}
    expected = 0.8 * 0.96 * np.array(RED_GLASS["color"])
    assert floor_light(gpu, scene, method) == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize("background", ["black", "white"])
def test_glass_shows_behind_glass(gpu, background):
    scene = renderer.load(CASES / "glass-behind-glass.yaml")
    yellow = RED_GLASS | {"color": [0.5, 0.5, 0.02]}
    scene.objects.append({"shape": "box", "size": 0.4, "position": [0, 0, -1], "material": yellow})
    scene.objects[2].visible = background == "black"
    scene.lights = []
    linear = gpu.render(scene, size=48, background=background, outputs=["linear"]).linear
    assert linear[24, 29, :3] == pytest.approx(0.96**2 * np.array([1, 0.02, 0.02]), abs=0.04)
    assert linear[24, 24, :3] == pytest.approx(0.96**3 * np.array([0.5, 0.01, 0]), abs=0.04)


@every_method
@pytest.mark.parametrize("background", ["white", "transparent", PHOTOGRAPH], ids=["w", "t", "p"])
def test_glass_of_index_1_vanishes(gpu, method, background):
    ball = {"shape": "sphere", "material": {"preset": "glass", "ior": 1.0001}}
    keys = {"style": "studio", "size": 16, "method": method, "background": background}
    keys |= {"camera": {"position": [0, 2, 6], "target": [0, 0, 0]}} | METHODS[method]
    with_ball = gpu.render({"objects": [ball]}, **keys).color
    if background is PHOTOGRAPH:
        assert_alike(with_ball, PHOTOGRAPH, within=8, share=0.98)
    elif background == "white":
        assert_alike(with_ball, [255] * 3, within=2, share=0.98)
    else:
        assert np.percentile(with_ball[..., 3], 98) <= 2


@every_method
@pytest.mark.parametrize("background", [PHOTOGRAPH * 0 + 255, PHOTOGRAPH], ids=["white", "noise"])
def test_coloured_glass_tints_a_photograph(gpu, method, background):
    scene = {"objects": [{"mesh": QUAD, "material": RED_GLASS}], "camera": HEAD_ON, "lights": []}
    keys = {"method": method, "background": background, "outputs": ["linear"]} | METHODS[method]
    shown = gpu.render(scene, **keys).linear[..., :3]
    expected = 0.96 * decode(background / 255) * RED_GLASS["color"]
    assert np.abs(shown - expected).mean() < 0.05 and shown[..., 1:].max() < 0.1
