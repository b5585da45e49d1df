"""The local model against an independent float64 calculation, and against closed forms."""

import numpy as np
import pytest
from support import random_scenes, reference
from support.pictures import HEADLIGHT, QUAD, assert_alike, difference, encode, wall

import renderer

REFLECTIONS = ["phong", "blinn-phong"]
SHADINGS = ["flat", "gouraud", "phong"]


def check(gpu, scene):
    expected, steady = reference.render(scene)
    covered = expected[..., 3] > 0
    assert (steady & covered).sum() > 0.9 * covered.sum() > 0.05 * covered.size
    actual = gpu.render(scene).color
    assert (actual[..., 3] == expected[..., 3])[steady].all()
    assert_alike(actual, expected, where=steady)
    return expected, steady


@pytest.mark.parametrize("reflection", REFLECTIONS)
@pytest.mark.parametrize("seed", range(12))
def test_per_fragment(gpu, seed, reflection):
    """Every scene has uneven scales, and most have a negative one."""
    space = ["srgb", "raw"][seed % 2]
    keys = {"shading": "phong", "reflection": reflection, "color_space": space}
    check(gpu, random_scenes.scene(1000 + seed, beyond_opengl=True, **keys))


@pytest.mark.parametrize("shading", SHADINGS)
@pytest.mark.parametrize(
    "keys",
    [
        {"reflection": "phong"},
        {"reflection": "lambert"},
        {"reflection": "blinn-phong", "interpolation": "screen"},
        {"reflection": "phong", "terms": ["specular", "emission"]},
        {"reflection": "phong", "terms": ["ambient", "diffuse"]},
    ],
    ids=str,
)
def test_settings_in_each_shading(gpu, shading, keys):
    seed = 2000 + len(str(keys) + shading)
    check(gpu, random_scenes.scene(seed, beyond_opengl=True, shading=shading, **keys))


@pytest.mark.parametrize("reflection", REFLECTIONS)
@pytest.mark.parametrize("seed", range(3))
def test_shininess_zero(gpu, seed, reflection):
    """x^0 is 1 even at 0, so only the n.l test keeps the highlight off the dark side."""
    scene = random_scenes.scene(3000 + seed, shading="phong", reflection=reflection)
    for shape in scene["objects"]:
        shape["material"] |= {"shininess": 0, "specular": np.full(3, 0.3)}
    check(gpu, scene)


@pytest.mark.parametrize("reflection", REFLECTIONS)
@pytest.mark.parametrize("scale", [(1, 1, 1), (1.3, 0.9, 0.5), (-1.2, 1, 0.7)])
def test_shininess_ten_thousand(gpu, reflection, scale):
    """A slightly curved mirror, so that the tiny highlight spreads over many pixels."""
    corners, zero = np.array(QUAD["vertices"], float), np.zeros(3)
    mesh = {"vertices": corners, "faces": np.array([[0, 1, 2], [0, 2, 3]])}
    mesh["normals"] = corners * 0.02 + (0, 0, 1)
    material = dict.fromkeys(["ambient", "diffuse", "emission"], zero)
    material |= {"specular": np.ones(3), "shininess": 10_000}
    light = {"type": "directional", "direction": np.array([0.004, -0.003, -1]), "intensity": 1}
    scene = {
        "camera": {"position": [0, 0, 40], "target": [0, 0, 0], "fov": 2.4},
        "background": "transparent",
        "ambient": zero,
        "lights": [light | {"ambient": zero, "diffuse": zero, "specular": np.ones(3)}],
        "objects": [{"mesh": mesh, "material": material, "scale": scale}],
        "render": {"size": (96, 96), "antialias": 1, "shading": "phong", "reflection": reflection},
    }
    expected, steady = check(gpu, scene)
    assert expected[steady, 0].max() > 250
    assert (steady & (expected[..., 0] > 30) & (expected[..., 0] < 220)).sum() > 100


@pytest.mark.parametrize("shading", SHADINGS)
def test_128_lights(gpu, shading):
    scene = random_scenes.scene(7, shading=shading, reflection="phong", size=(48, 36))
    random = np.random.default_rng(7)
    scene["lights"] = [random_scenes.light(random, True) | {"intensity": 0.02} for _ in range(128)]
    scene["lights"][-1]["intensity"] = 0.5
    check(gpu, scene)


def test_too_many_lights_are_refused(gpu):
    with pytest.raises(renderer.SceneError, match="2000 lights is past"):
        gpu.render(wall("chalk", lights=[HEADLIGHT] * 2000))


@pytest.mark.parametrize("shading", SHADINGS)
@pytest.mark.parametrize("reflection", REFLECTIONS)
@pytest.mark.parametrize(
    "light",
    [
        {"type": "directional", "direction": [0, 0, 1]},
        {"type": "point", "position": [0, 0, 0], "attenuation": [0, 0, 1]},
        {"type": "spot", "position": [-1, -1, 0], "direction": [0, 0, 1], "attenuation": [0, 1, 0]},
    ],
    ids=["l = -v", "on the surface", "on a vertex"],
)
def test_degenerate_input_gives_no_nan(gpu, shading, reflection, light):
    """A NaN would wipe out the emission."""
    mesh = QUAD | {"faces": [[0, 1, 2, 3], [0, 0, 1]], "normals": [[0, 0, 1]] * 2 + [[0, 0, 0]] * 2}
    material = {"emission": 0.5, "ambient": 0, "specular": 1, "shininess": 0}
    scene = wall(material, mesh=mesh, size=(15, 15), lights=[light, HEADLIGHT | {"intensity": 0.1}])
    color = gpu.render(scene, shading=shading, reflection=reflection, color_space="raw").color
    assert color[..., :3].min() >= 127


def test_flat_lights_a_polygon_once_at_its_centre_of_area(gpu):
    """An L of three unit squares has its centroid at (5/6, 5/6); its corners' mean is (1, 1)."""
    outline = np.array([[2, 1], [1, 1], [1, 2], [0, 2], [0, 0], [2, 0]]) - 1
    light = {"position": [5 / 6 - 1, 5 / 6 - 1, 0.2]}
    scene = wall(None, lights=[light], ambient=0, background="transparent")
    scene["objects"] = [{"shape": "polygon", "points": outline, "material": {"diffuse": 0.6}}]
    color = gpu.render(scene, shading="flat", color_space="raw").color
    assert (color[..., 3] > 0).mean() == 0.75
    assert_alike(color, np.full(3, 153), within=0, where=color[..., 3] > 0)


@pytest.mark.parametrize(("flat_at", "cosine"), [("first-vertex", 0.6), ("last-vertex", 0.8)])
def test_flat_at_a_vertex_covers_the_whole_polygon(gpu, flat_at, cosine):
    mesh = QUAD | {"normals": [[0.8, 0, 0.6], [0, 0, 1], [0, 0, 1], [0, 0.6, 0.8]]}
    scene = wall({"diffuse": 1}, mesh=mesh, lights=[HEADLIGHT], ambient=0)
    color = gpu.render(scene, shading="flat", flat_at=flat_at, color_space="raw").color
    assert_alike(color, np.full(3, 255 * cosine), within=0.01)


def test_a_surface_on_a_flap_is_lit_evenly(gpu):
    light = {"type": "directional", "direction": [0, -1, 0], "flaps": {"y": [0, 1]}}
    scene = {
        "lights": [light],
        "ambient": 0,
        "background": "transparent",
        "objects": [{"shape": "plane", "size": 7, "material": {"diffuse": 0.5}}],
    }
    color = gpu.render(scene, size=(200, 150)).color
    assert_alike(color, np.full(3, 255 * encode(0.5)), where=color[..., 3] > 0)


def test_unlit_shows_diffuse_plus_emission(gpu):
    scene = wall({"diffuse": [0.2, 0.4, 0], "emission": [0, 0.2, 0.8], "specular": 1}, lights=[])
    color = gpu.render(scene, shading="unlit", color_space="raw", terms=["specular"]).color
    assert_alike(color, [51, 153, 204], within=0)


def test_what_an_object_or_material_says_stays(gpu):
    def picture(own=None, material=None, **settings):
        ball = {"shape": "sphere", "segments": [10, 5], "shading": own}
        ball["material"] = {"preset": "plastic", "reflection": material}
        return gpu.render({"objects": [ball]}, size=(48, 48), **settings).color

    blinn = picture(shading="phong", reflection="blinn-phong")
    assert difference(blinn, picture()).max() > 10
    assert np.array_equal(picture(own="flat", shading="gouraud"), picture(shading="flat"))
    assert np.array_equal(picture(shading="blinn-phong", reflection="lambert"), blinn)
    assert np.array_equal(picture(own="blinn-phong", shading="flat"), blinn)
    assert np.array_equal(picture(material="blinn-phong", reflection="lambert"), blinn)


def test_a_keyword_beats_the_short_form_in_the_scene(gpu):
    ball = {"objects": [{"shape": "sphere"}]}
    blinn = ball | {"render": {"shading": "blinn-phong"}}
    for keys, meant in [
        ({"reflection": "phong"}, {}),
        ({"shading": "gouraud"}, {"shading": "gouraud", "reflection": "blinn-phong"}),
    ]:
        actual = gpu.render(blinn, size=(32, 32), **keys).color
        assert np.array_equal(actual, gpu.render(ball, size=(32, 32), **meant).color)
