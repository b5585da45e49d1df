"""explain, diff, and a user's own shader."""

import json
import math

import numpy as np
import pytest
from PIL import Image
from support import random_scenes
from support.pictures import HEADLIGHT, assert_alike, difference, read_picture, wall

import renderer
from renderer import SceneError
from renderer.cli.main import main

MODES = ["flat", "gouraud", "phong", "blinn-phong"]


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def rich_scene(seed, shading):
    """A random scene with polygons, a magnified texture and changing settings."""
    random = np.random.default_rng(seed)
    scene = random_scenes.scene(
        seed,
        beyond_opengl=True,
        shading=shading,
        color_space=["srgb", "raw"][seed % 2],
        flat_at=["face", "first-vertex", "last-vertex"][seed % 3],
        interpolation="screen" if seed % 4 == 3 else "perspective",
    )
    texture = {"image": random.integers(0, 256, (3, 4, 3)), "rotation": 20, "scale": 1.4}
    material = random_scenes.material(random) | {
        "texture": texture | {"wrap": ["repeat", "clamp", "mirror"][seed % 3]},
        "texture_mode": "modulate" if seed % 3 == 1 else "reflectance",
        "emission_texture": random.random((2, 2, 3)) if seed % 2 else None,
    }
    floor = {
        "shape": "plane",
        "size": 5,
        "segments": 3,
        "rotation": [75, 0, 9],
        "material": material,
    }
    scene["objects"].append(floor | {"position": [0, 0, -1.2]})
    return renderer.Scene.from_dict(scene)


def is_beside_an_edge(scene, pixel, found, gpu):
    """Whether the face, or which lights reach it, changes within a pixel."""

    def state(found):
        lights = [light for sample in found.get("samples", ()) for light in sample["lights"]]
        reach = [(each["spot"] > 0, each["flaps"], each["n_dot_l"] > 0) for each in lights]
        return found["object"], found.get("face"), reach

    around = np.clip(pixel + np.array([[1, 0], [-1, 0], [0, 1], [0, -1]]), 0, (95, 71))
    return any(state(renderer.explain(scene, at, renderer=gpu)) != state(found) for at in around)


@pytest.mark.parametrize("shading", [*MODES, "unlit"])
@pytest.mark.parametrize("seed", range(6))
def test_explain_agrees_with_the_gpu(gpu, seed, shading):
    scene = rich_scene(seed, shading)
    color, agreed = gpu.render(scene).color, 0
    for x, y in np.random.default_rng(seed).integers((10, 8), (86, 64), (30, 2)):
        found = renderer.explain(scene, (x, y), renderer=gpu)
        assert found["gpu"] == color[y, x].tolist()
        if difference(found["total"], found["gpu"]) <= 1:
            agreed += found["object"] is not None
        else:
            assert found["notes"] or is_beside_an_edge(scene, (x, y), found, gpu), found
    assert agreed >= 20


def test_explain_gives_the_numbers_of_a_case_worked_by_hand():
    light = {"position": [3, 0, 4], "attenuation": [0, 0.2, 0.04], "ambient": 0.1}
    scene = wall({"ambient": 0.5, "specular": 1, "shininess": 2}, size=(15, 15), lights=[light])
    found = renderer.explain(scene, (7, 7), color_space="raw")
    (sample,) = found["samples"]
    expected = {
        "l": [0.6, 0, 0.8],
        "r": [-0.6, 0, 0.8],
        "h": [0.1**0.5, 0, 0.9**0.5],
        "n_dot_l": 0.8,
        "attenuation": 0.5,
        "ambient": [0.025] * 3,
        "diffuse": [0.32] * 3,
        "specular": [0.32] * 3,
    }
    for name, value in expected.items():
        assert sample["lights"][0][name] == pytest.approx(value), name
    assert found["linear"] == pytest.approx([0.765] * 3) and found["total"] == [195] * 3
    assert "n.l = 0.8000" in str(found)

    corners = renderer.explain(scene, (11, 9), shading="gouraud")["samples"]
    middle = sum(each["weight"] * np.array(each["position"]) for each in corners)
    assert middle == pytest.approx([8 / 15, -4 / 15, 0])


def test_the_explain_command(capsys):
    assert main(["explain", "vase", "--pixel", "370,260", "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == renderer.explain("vase", (370, 260))
    assert main(["explain", "vase", "--pixel", "0,0"]) == 0
    assert "background" in capsys.readouterr().out
    for words in (
        ["vase", "--pixel", "800,0"],
        ["vase", "--pixel", "a"],
        ["toon", "--pixel", "1,1"],
    ):
        assert main(["explain", *words]) == 2


def test_diff(capsys):
    a = np.full((10, 20, 3), 100, np.uint8)
    b = a.copy()
    b[3, 7] = 106, 92, 100
    for name, pixels in {"a.png": a, "b.bmp": b, "small.png": a[:5]}.items():
        Image.fromarray(pixels).save(name)
    assert main(["diff", "a.png", "b.bmp", "--json", "--tolerance", "7"]) == 1
    psnr = 10 * math.log10(255**2 / (100 / 600))
    expected = {"max": 8, "at": [7, 3], "mean": 14 / 600, "psnr": pytest.approx(psnr), "past": 1}
    assert json.loads(capsys.readouterr().out) == expected
    assert np.argwhere(read_picture("diff.png")[..., 0]).tolist() == [[3, 7]]
    assert (
        main(["diff", "a.png", "b.bmp", "--tolerance", "8"])
        == main(["diff", "a.png", "a.png"])
        == 0
    )
    assert (
        main(["diff", "a.png", "small.png"]) == main(["diff", "a.png", "b.bmp", "-o", "a.png"]) == 2
    )


SHADER = """\
#version 330
// Grün
Reflected reflection(Material k, vec3 n, vec3 l, vec3 v) {
    return Reflected(vec3(0.2, 0.0, 0.0) * dot(n, l), vec3(0.0, 0.0, 0.4) * dot(n, v));
}
"""


@pytest.mark.parametrize("shading", MODES)
def test_a_users_shader_replaces_the_reflection(gpu, write, shading):
    scene = wall("chalk", lights=[HEADLIGHT] * 2, ambient=0)
    frame = gpu.render(scene, shader=write("mine.glsl", SHADER), shading=shading, color_space="raw")
    assert_alike(frame.color, [102, 0, 204], within=0)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SHADER.replace("dot(n, v)", "oops"), r"mine\.glsl:4.*oops"),
        ('#include "/etc/hostname"\n' + SHADER, r"mine\.glsl:1"),
        (SHADER.rstrip("}\n"), r"mine\.glsl:4: a \{"),
        ("float shade() { return 1.0; }", "must define Reflected reflection"),
        ("void main() {}", "has a main. Give it as vertex_shader or fragment_shader"),
    ],
)
def test_a_shaders_mistakes_point_at_its_own_lines(gpu, write, text, message):
    with pytest.raises(SceneError, match=message):
        gpu.render("vase", shader=write("mine.glsl", text))
    assert gpu.render("vase", size=(8, 8)).color.any()


def test_the_wireframe_shows_polygons_and_not_their_triangles(gpu):
    scene = wall({"color": 1}, size=(40, 40), lights=[], ambient=1)
    scene["objects"][0]["scale"] = 0.525
    dark = gpu.render(scene, overlay=["wireframe"], antialias=1).color[..., 0] < 20
    assert dark.sum() == pytest.approx(4 * 21, abs=4) and not dark[11:29, 11:29].any()
