"""explain, compare, diff, and a user's own shader."""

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
from renderer.study import plots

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


def pane(sheet, row, column, size=(80, 60)):
    return sheet[(size[1] + 26) * row + 26 :][: size[1], (size[0] + 2) * column :][:, : size[0]]


def test_compare_shows_the_four_modes_with_labels():
    assert main(["compare", "vase", "--size", "80x60", "-o", "a.png"]) == 0
    sheet = read_picture("a.png")
    for column, shading in enumerate(MODES):
        expected = renderer.render("vase", size=(80, 60), shading=shading).color
        assert np.array_equal(pane(sheet, 0, column), expected)
        assert sheet[:26, 82 * column : 82 * column + 80, 0].max() > 200


def test_compare_varies_two_keys():
    across, down = "materials.glaze.color=rgb(200, 0, 0),#00ff00,[0,0,1]", "shading=flat,unlit"
    assert main(["compare", "vase", "--vary", across, "--vary", down, "--size", "80x60"]) == 0
    sheet, scene = read_picture("vase-compare.png"), renderer.load("vase")
    for column, color in enumerate(["rgb(200, 0, 0)", "lime", "blue"]):
        scene.materials["glaze"].color = color
        for row, shading in enumerate(["flat", "unlit"]):
            expected = renderer.render(scene, size=(80, 60), shading=shading).color
            assert np.array_equal(pane(sheet, row, column), expected)
    for mistake in ("camera.fow=1,2", "shading=flat,fong", "shading"):
        assert main(["compare", "vase", "--vary", mistake]) == 2


def test_a_sheet_keeps_translucent_pixels_and_fits_a_long_label():
    picture = np.random.default_rng(0).integers(0, 256, (60, 80, 4), np.uint8)
    page = plots.sheet([("texture: a $long$ name_^ 木.png", picture)] * 2, 2)
    assert np.array_equal(pane(page, 0, 1), picture)
    inked = (page[:26, :80] != page[0, 80]).any(axis=2)
    assert inked.any() and not inked[[0, -1]].any() and not inked[:, [0, -1]].any()


def test_compare_plots_the_levels_along_a_row(write):
    steps = np.zeros((60, 80, 3), np.uint8)
    steps[30, 40:], steps[5, :, 0] = 255, 128
    Image.fromarray(steps).save("steps.png")
    scene = write("steps.yaml", "background: {image: steps.png}\nobjects: []")
    words = ["compare", str(scene), "--vary", "exposure=0", "--size", "80x60", "-o", "a.png"]

    def level(column, color):
        """The plot runs from 255, which is 16 pixels below the picture, to 0 at 144."""
        plot = read_picture("a.png")[26 + 60 :, column]
        return (144 - difference(plot, color).argmin()) * 255 / 128

    assert main([*words, "--profile"]) == 0
    assert np.array_equal(pane(read_picture("a.png"), 0, 0)[..., :3], steps)
    assert [level(x, (255, 209, 102)) for x in (30, 50)] == pytest.approx([0, 255], abs=3)
    assert main([*words, "--profile", "5"]) == 0
    assert level(50, (255, 107, 107)) == pytest.approx(128, abs=3)
    assert main([*words, "--profile", "60"]) == 2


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
