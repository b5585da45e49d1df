"""`explain` under raytrace: its tree of rays, against the traced picture and closed forms."""

import json
import math

import numpy as np
import pytest
from support import random_scenes
from support.pictures import QUAD, difference, read_picture

import renderer
from renderer import SceneError
from renderer.cli.main import main
from renderer.resources import ASSETS
from renderer.study.diagram import COLORS

SIZE = (64, 48)
RANDOM = np.random.default_rng(5)
NOISE = RANDOM.integers(60, 255, (4, 4, 4), np.uint8)
BUMPS = np.dstack([NOISE[..., :2] // 4 + 90, np.full((4, 4), 240, np.uint8)])
PHOTOGRAPH = RANDOM.integers(0, 255, (*SIZE[::-1], 3), np.uint8)
SUN = {"type": "directional", "direction": [-0.4, -1, -0.6], "intensity": 0.7}
BULB = {"position": [-2, 3, 1], "color": [1, 0.8, 0.6]}
PANEL = {"type": "area", "position": [1, 3, 1], "size": [3, 2], "color": 5}
SKY = {"type": "environment", "image": ASSETS / "studio.hdr", "intensity": 0.5}
AMBER = {"transmission": 1, "attenuation_color": "orange", "attenuation_distance": 2}
VEIL = {"color": "red", "opacity": 0.6, "mirror": 0.3}


@pytest.fixture(scope="module")
def gpu():
    """One back end will do: the tracer's own tests hold the others to it."""
    with renderer.Renderer() as one:
        yield one


def errors(gpu, scene, pixels, **settings):
    """Of the total at each pixel, against a whole picture that `render` made."""
    settings = {"method": "raytrace", "antialias": 1, "size": SIZE} | settings
    color, found = gpu.render(scene, **settings).color.astype(int), []
    for x, y in pixels:
        each = renderer.explain(scene, (x, y), renderer=gpu, **settings)
        assert np.abs(each["gpu"] - color[y, x]).max() <= 1
        assert "total" in str(each)
        rgba = [*each["total"], round(255 * each["alpha"])]
        found.append(np.abs(rgba - color[y, x]).max())
    return np.array(found)


def scattered(count, seed=0):
    return np.random.default_rng(seed).integers((10, 8), (54, 42), (count, 2))


def still_life(material, **keys):
    """A sphere and a block of the material, on a floor that is partly a mirror."""
    floor = {"shape": "plane", "size": 7, "material": {"texture": NOISE[..., :3], "mirror": 0.2}}
    sphere = {"shape": "sphere", "position": [-0.9, 1, 0], "scale": [-1, 0.9, 1]}
    block = {"shape": "box", "position": [1.1, 0.9, 0], "rotation": [20, 35, 0], "scale": 0.9}
    keys = {"camera": {"position": [0.3, 3, 5], "target": [0, 0.6, 0], "fov": 32}} | keys
    things = [sphere | {"material": material}, block | {"material": material}, floor]
    return renderer.Scene.from_dict({"objects": things, "lights": [SUN, BULB]} | keys)


CASES = {
    "glass": ("glass", {"background": "skyblue"}, {}),
    "few bounces": ({"mirror": 0.5, "transmission": 0.9}, {}, {"bounces": 3}),
    "absorbing glass": (AMBER, {"lights": [SUN, SKY]}, {}),
    "half metal": (AMBER | {"metallic": 0.4, "color": "teal"}, {"lights": [SUN, SKY]}, {}),
    "thin wall": ({"transmission": 0.8, "thickness": 0, "color": "pink", "mirror": 0.1}, {}, {}),
    "tone map": (VEIL, {"background": "teal"}, {"tonemap": "reinhard", "exposure": 1}),
    "photograph": (VEIL, {"background": {"image": PHOTOGRAPH}}, {}),
    "cut-out": ({"texture": NOISE, "alpha_cutoff": 0.6}, {"background": "transparent"}, {}),
    "bumps under the rig": ({"normal_texture": BUMPS, "roughness": 0.4}, {"lights": None}, {}),
    "area light": ({"mirror": 0.4, "transmission": 0.4}, {"lights": [SUN, PANEL]}, {"seed": 7}),
    "occlusion": ({"color": 1}, {"ambient": 0.6}, {"ambient_occlusion": True, "samples": 8}),
    "lens": ("glass", {"camera": {"distortion": [-0.2, 0.05], "distance": 6}}, {}),
}


@pytest.mark.parametrize("case", CASES)
def test_the_total_is_the_traced_pixel(gpu, case):
    material, keys, settings = CASES[case]
    assert errors(gpu, still_life(material, **keys), scattered(12), **settings).max() <= 1


@pytest.mark.parametrize("name", ["glass", "caustic"])
def test_the_bundled_scenes(gpu, name):
    assert errors(gpu, renderer.load(name), scattered(30)).max() <= 1


def random_scene(seed):
    """Lumpy meshes with holes, every kind of side and light, and shares of mirror and glass."""
    scene, random = random_scenes.scene(seed, beyond_opengl=True), np.random.default_rng(seed)
    scene["objects"].append(
        {"shape": "sphere", "position": [0, 0, -1.5], "material": random_scenes.material(random)}
    )
    for thing in scene["objects"]:
        mirror, transmission, opacity = random.uniform(-0.3, (0.8, 1, 2.5)).clip((0, 0, 0.3), 1)
        thing["material"] |= {"mirror": mirror, "transmission": transmission, "opacity": opacity}
        thing["material"]["ior"] = random.uniform(1.1, 2.4)
    return renderer.Scene.from_dict(scene)


@pytest.mark.parametrize("seed", range(3))
def test_random_scenes(gpu, seed):
    assert errors(gpu, random_scene(seed), scattered(15, seed), bounces=6).max() <= 1


def slab(material, degrees):
    """A slab 0.5 thick, which the camera sees at that angle, against a white background."""
    sine, cosine = math.sin(math.radians(degrees)), math.cos(math.radians(degrees))
    wall = {"mesh": QUAD, "scale": 90, "position": [0, 0, -2], "shading": "unlit"}
    return {
        "camera": {"position": [5 * sine, 0, 5 * cosine], "target": [0, 0, 0]},
        "background": "black",
        "lights": [],
        "objects": [
            {"shape": "box", "size": [40, 40, 0.5], "material": material},
            wall | {"material": {"color": 1}},
        ],
        "render": {"method": "raytrace", "size": [9, 9], "antialias": 1, "color_space": "raw"},
    }


@pytest.mark.parametrize("degrees", [1, 40, 70])
def test_a_glass_slab_passes_what_the_geometric_series_says(gpu, degrees):
    incidence = math.radians(degrees)
    refraction = math.asin(math.sin(incidence) / 1.5)
    less, more = incidence - refraction, incidence + refraction
    fresnel = ((math.sin(less) / math.sin(more)) ** 2 + (math.tan(less) / math.tan(more)) ** 2) / 2
    left = np.array([0.9, 0.5, 0.2]) ** (0.5 / math.cos(refraction))
    glass = {"transmission": 1, "attenuation_color": [0.9, 0.5, 0.2], "attenuation_distance": 1}
    found = renderer.explain(slab(glass | {"color": 1}, degrees), (4, 4), renderer=gpu)
    series = (1 - fresnel) ** 2 * left / (1 - (fresnel * left) ** 2)
    assert found["linear"] == pytest.approx(series, abs=1 / 4096)

    camera, inside, beyond = found["rays"][:3]
    assert [ray["kind"] for ray in (camera, inside, beyond)] == ["camera", *["refracted"] * 2]
    assert [ray["parent"] for ray in (camera, inside, beyond)] == [None, 0, 1]
    assert camera["fresnel"] == pytest.approx(fresnel)
    assert inside["weight"] == pytest.approx([1 - fresnel] * 3)
    assert inside["direction"] == pytest.approx([-math.sin(refraction), 0, -math.cos(refraction)])
    assert beyond["direction"] == pytest.approx(camera["direction"])


def test_total_internal_reflection_and_the_last_bounce(gpu):
    scene = slab("glass", 0)
    scene["camera"] = {"position": [0, 0, 0], "target": [2, 0, -1]}
    found = renderer.explain(scene, (4, 4), renderer=gpu, bounces=3)
    assert [ray["kind"] for ray in found["rays"]] == ["camera", "reflected", "reflected"]
    assert found["rays"][-1]["dropped"] == {"reflected": "bounces"}
    assert str(found).count("total internal reflection") == 3


def test_shadow_rays_say_what_is_in_the_way(gpu):
    lights = [{"type": "directional", "direction": [x, 0, -1]} for x in (0, 1, -1)]
    scene = slab("glass", 0) | {"lights": lights, "ambient": 0}
    scene["camera"] = {"position": [0, 0, -1], "target": [0, 0, -2]}
    scene["objects"][0]["size"] = [1, 1, 0.5]
    scene["objects"][1]["shading"] = "phong"
    scene["objects"].append({"name": "lid", "shape": "sphere", "position": [-3, 0, 1]})
    found = renderer.explain(scene, (4, 4), renderer=gpu)
    _, through, hidden, free = found["rays"]
    assert through["contribution"] == pytest.approx([0.96**2] * 3)
    assert hidden["contribution"] == [0, 0, 0]
    assert hidden["end"] == pytest.approx([-3 + 0.5**0.5, 0, 1 - 0.5**0.5], abs=1e-3)
    assert free["contribution"] == pytest.approx([0.5**0.5] * 3)
    for line in ("0.922 of light 0 gets past object 0", 'hidden by object 2 "lid"'):
        assert f" {line}\n" in str(found)


@pytest.mark.parametrize(
    ("material", "keys", "pixel", "reason"),
    [
        ({"clearcoat": 1}, {}, (20, 20), "no formula for clearcoat"),
        ("glass", {"ground": True}, (0, 0), "the ground"),
    ],
)
def test_no_total_is_better_than_a_wrong_one(gpu, material, keys, pixel, reason):
    scene = still_life(material, **keys)
    found = renderer.explain(scene, pixel, renderer=gpu, method="raytrace", size=SIZE, samples=1)
    assert found["total"] is None and found["rays"]
    assert reason in str(found) and "\ntotal" not in str(found)


def test_a_level_floor_is_lit_evenly_by_an_environment(gpu):
    scene = {
        "objects": [{"shape": "plane", "size": 50, "material": {"color": 0.5}}],
        "lights": [SKY],
    }
    for position in ([1, 3, 2], [-2, 3, 0.7]):
        camera = {"position": position, "target": [0, 0, 0]}
        linear = gpu.render(scene, camera=camera, size=SIZE, outputs=["linear"]).linear[..., 0]
        assert np.ptp(linear) < 1e-3 * linear.mean()


def test_an_endless_tree_is_cut_short(gpu, monkeypatch):
    monkeypatch.setattr("renderer.study.ray_tree.MOST_RAYS", 50)
    scene = slab({"mirror": 1}, 0) | {"camera": {"position": [0, 0, 0], "target": [0, 0, 1]}}
    found = renderer.explain(scene, (4, 4), renderer=gpu, bounces=60)
    assert found["total"] is None and "and 10 fainter rays" in str(found)


def test_anti_aliasing_is_told_apart(gpu):
    found = renderer.explain("glass", (18, 12), renderer=gpu, size=SIZE)
    assert found["gpu_antialiased"] == gpu.render("glass", size=SIZE).color[12, 18].tolist()
    assert "of the pixel's centre" in str(found)


@pytest.mark.parametrize("method", ["raster", "raytrace"])
def test_a_lens_a_photograph_and_a_time(gpu, method):
    scene = renderer.Scene(
        objects=[{"mesh": QUAD, "material": {"color": "red", "opacity": 0.5}}],
        camera={"position": [0, 0, 5], "target": [0, 0, 0], "distortion": [-0.3, 0.1]},
        background={"image": PHOTOGRAPH},
        animate={"objects.0.position": {0: [-4, 0, 0], 2: [4, 0, 0]}},
    )
    keys = {"method": method, "time": 1.25}
    assert errors(gpu, scene, [(45, 20), (50, 30), (5, 5), (20, 24)], **keys).max() <= 1
    found = renderer.explain(scene, (50, 30), renderer=gpu, **keys)
    calibration = renderer.calibrate(scene, size=SIZE)
    assert calibration.project(found["position"])[:2] == pytest.approx([50, 30])


def test_the_command_prints_the_tree(capsys):
    words = ["explain", "glass", "--pixel", "22,22", "--size", "64x48"]
    assert main([*words, "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert np.sum([ray["contribution"] for ray in found["rays"]], axis=0) == pytest.approx(
        found["linear"]
    )
    assert main(words) == 0
    assert "    refracted: object 1 from behind, F = " in capsys.readouterr().out
    with pytest.raises(SceneError, match="raster and raytrace, not pathtrace"):
        renderer.explain("glass", (1, 1), method="pathtrace")


def test_the_command_draws_the_tree_from_the_side(write, tmp_path):
    """A mirror at 45 degrees sends the ray straight up. From the side it is a right angle."""
    scene = write(
        "mirror.yaml",
        """
        camera: {position: [0, 0, 5], target: [0, 0, 0], projection: orthographic, height: 4}
        objects: [{shape: plane, rotation: [45, 0, 0], material: {mirror: 1}}]
        render: {size: [401, 401], method: raytrace, antialias: 1}
        """,
    )
    words, path = ["explain", str(scene), "--pixel", "200,200"], tmp_path / "rays.png"
    assert main([*words, "--orbit", "90", "-o", str(path)]) == 0
    picture = read_picture(path)[:370]
    rows, columns = np.nonzero(difference(picture, COLORS["reflected"]) < 30)
    assert np.median(columns) == pytest.approx(200, abs=1)
    assert rows.min() < 70 and rows.max() < 200
    rows, columns = np.nonzero(difference(picture, COLORS["camera"]) < 30)
    assert np.median(rows) == pytest.approx(200, abs=1)
    assert columns.min() == 0 and columns.max() < 210
    assert main([*words, "--orbit", "90"]) == main([*words, "-o", "rays.txt"]) == 2
