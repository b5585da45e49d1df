"""glTF files that other tools get wrong, and their kinds."""

import json
import math

import numpy as np
import pytest
from support.environment import ROOT
from support.gltf import QUARTER_TURN, SQUARE, saver
from support.models import at_corners, front_view, mesh_of, read, summary_of

from benchmarks.model_writers import Gltf
from renderer import load, render

CASES = ROOT / "tests/data" / "cases"
FRONT = {"position": [0, 0, 5], "target": [0, 0, 0], "projection": "orthographic", "height": 2}


def lit(name, **keys):
    return front_view(CASES / f"{name}.gltf", shading="phong", **keys).astype(int)


def changed(write, name, **tree):
    return write("a.gltf", json.dumps(json.loads((CASES / f"{name}.gltf").read_text()) | tree))


def coverage(path, size):
    return render(path, size=size, antialias=1, background="transparent").color[..., 3] > 0


def test_specular_glossiness_is_gold_by_map_or_by_factor():
    by_map, by_factor = lit("specgloss-texture"), lit("specgloss-factor")
    assert np.abs(by_map - by_factor).max() <= 2
    red, green, blue = by_map[4, 4]
    assert red > green > 1.5 * blue


def test_no_material_is_the_empty_one():
    assert np.array_equal(lit("default-material"), lit("empty-material"))


def test_a_hidden_node_hides_its_meshes_and_lights_but_not_its_cameras(write):
    assert summary_of(CASES / "node-visibility.gltf")["bounds"] == [[8, -1, 0], [10, 1, 0]]
    lamp = {"KHR_lights_punctual": {"light": 0}, "KHR_node_visibility": {"visible": True}}
    nodes = [
        {"mesh": 0},
        {"children": [2], "extensions": {"KHR_node_visibility": {"visible": False}}},
        {"mesh": 0, "camera": 0, "translation": [0, 0, 3], "extensions": lamp},
    ]
    cameras = [{"perspective": {"yfov": 1}}]
    path = changed(write, "sun-6", nodes=nodes, scenes=[{"nodes": [0, 1]}], cameras=cameras)
    scene = load(path)
    assert (summary_of(path)["area"], scene.lights, scene.camera.position) == (4, None, (0, 0, 3))


@pytest.mark.filterwarnings("ignore::renderer.RendererWarning")
def test_the_cameras_planes_clip(write):
    assert not coverage(CASES / "znear.gltf", (8, 8)).any()
    for zfar, is_seen in ((3.9, False), (4.1, True)):
        cameras = [{"perspective": {"yfov": 0.8, "znear": 1, "zfar": zfar}}]
        assert coverage(changed(write, "znear", cameras=cameras), (8, 8)).any() == is_seen


@pytest.mark.parametrize("size", [(64, 64), (64, 16), (128, 16)])
@pytest.mark.parametrize("is_orthographic", [False, True])
def test_the_cameras_whole_view_is_kept(write, size, is_orthographic):
    path, half_height = CASES / "aspect.gltf", 4 * math.tan(0.4)
    if is_orthographic:
        lens = {"xmag": 4 * half_height, "ymag": half_height, "znear": 0, "zfar": 9}
        path = changed(write, "aspect", cameras=[{"type": "orthographic", "orthographic": lens}])
    covered = coverage(path, size)
    pixels_per_unit = min(size[0] / 4, size[1]) / (2 * half_height)
    assert covered.any(axis=0).sum() == 2 * round(6 * pixels_per_unit)
    assert covered.any(axis=1).sum() == 2 * round(pixels_per_unit)


def test_a_skinned_mesh_keeps_its_tangents():
    frame = render(CASES / "tangent-skinned.gltf", camera=FRONT, size=(4, 4), outputs=["normal"])
    assert np.allclose(frame.normal[2, 2], [0, 0.707, 0.707], atol=0.01)


def test_tangents_are_morphed_and_then_skinned(write):
    file = Gltf()
    attributes = {
        "NORMAL": file.add([[0, 0, 1]] * 4),
        "TANGENT": file.add([[1, 0, 0, -1]] * 4),
        "JOINTS_0": file.add([[0] * 4] * 4, "u1"),
        "WEIGHTS_0": file.add([[1, 0, 0, 0]] * 4),
    }
    path = saver(file, write)(
        attributes,
        {"targets": [{"TANGENT": file.add([[-0.8, 1.6, 0]] * len(SQUARE))}]},
        {"weights": [0.5]},
        nodes=[{"mesh": 0, "skin": 0}, {"rotation": QUARTER_TURN}],
        skins=[{"joints": [1]}],
    )
    assert np.allclose(at_corners(mesh_of(path).tangents), [-0.8, 0.6, 0, -1], atol=1e-6)


def test_a_nearest_min_filter_does_not_average():
    assert set(np.unique(front_view(CASES / "minfilter-nearest.gltf", (64, 64)))) <= {0, 255}


def lamp_light(scene, size):
    """What the file's one lamp gives a matt surface."""
    del scene.lights[1:]
    keys = {"terms": ["diffuse"], "reflection": "phong", "antialias": 1, "outputs": ["linear"]}
    return render(scene, camera=FRONT, size=size, **keys).linear[..., 0]


@pytest.mark.filterwarnings("ignore::renderer.RendererWarning")
def test_a_lamp_gives_nothing_past_its_range():
    assert not lamp_light(load(CASES / "light-range.gltf"), (8, 8)).any()


def test_a_spot_fades_between_its_cones():
    row = lamp_light(load(CASES / "spot-cone.gltf"), (65, 65))[32, 32:]
    cosines = np.cos(np.arctan(np.arange(33) * 2 / 65))
    edge = ((cosines - math.cos(0.75)) / (math.cos(0.7) - math.cos(0.75))).clip(0, 1) ** 2
    assert np.allclose(row / row[0], edge * cosines**3, atol=2e-3)


def test_more_light_is_never_darker(write):
    assert (lit("sun-7") >= lit("sun-6")).all()

    def level(lux):
        lights = {"KHR_lights_punctual": {"lights": [{"type": "directional", "intensity": lux}]}}
        return load(changed(write, "sun-6", extensions=lights)).lights[0].intensity

    assert [level(lux) for lux in (1, 3, 4, 7, 1e5)] == [1 / math.pi, 3 / math.pi, 1, 1, 1]


@pytest.mark.filterwarnings("error::renderer.RendererWarning")
def test_a_metal_under_the_files_lamp_has_surroundings_to_mirror():
    scene = load(CASES / "metal-with-file-light.gltf", root=CASES)
    camera = {"position": [0, 0, 0.8], "target": [0, 0, 0], "fov": 100}
    assert np.ptp(render(scene, camera=camera, size=(16, 16)).color[..., 0]) > 40


@pytest.mark.filterwarnings("ignore:mirrors and glass")
def test_traced_glass_is_clear():
    """It is frosted, so a light behind it would make it glow."""
    scene = load(CASES / "transmission-pathtrace.gltf")
    scene.lights = [{"type": "directional", "intensity": 0.1}]
    keys = {"method": "pathtrace", "samples": 64, "background": "red", "size": 16}
    red, green, *_ = (
        render(scene, camera={"azimuth": 0}, **keys).color[4:12, 4:12].mean(axis=(0, 1))
    )
    assert red > 230 and green < 90


@pytest.mark.parametrize("dropped", [{}, {"primitives": [{"attributes": {}}]}])
def test_a_mesh_with_nothing_to_draw_is_warned_of(write, dropped):
    meshes = [*json.loads((CASES / "sun-6.gltf").read_text())["meshes"], dropped]
    path = changed(write, "sun-6", meshes=meshes, nodes=[{"mesh": 0}, {"mesh": 1}])
    _, (warning,) = read(path)
    assert "mesh 1 is left out" in warning
