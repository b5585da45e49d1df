"""`export` without a browser: its files, its warnings, and its shaders as GLSL ES."""

import base64
import json
import re
import subprocess
import zlib
from itertools import product

import numpy as np
import pytest
from support import brdfs
from support.environment import command, tool
from support.pictures import QUAD
from support.web_scenes import BALL, MORE_SCENES, RING, SCENES, noise

import renderer
from renderer import RendererWarning, SceneError
from renderer.cli.main import main
from renderer.prepared.materials.maps import MAPS
from renderer.web import contents
from renderer.web.resources import source_of


def tables_of(path):
    text = re.search(r'id="pack"[^>]*>([^<]*)<', path.read_text(encoding="utf-8"))[1]
    data = zlib.decompress(base64.b64decode(text))
    return json.loads(data[4 : 4 + int.from_bytes(data[:4], "little")])["tables"]


def test_the_command_needs_no_driver(tmp_path):
    result = command("export", "vase", cwd=tmp_path, __EGL_VENDOR_LIBRARY_FILENAMES="none")
    assert (result.returncode, result.stderr[:15]) == (0, "wrote vase.html")
    page = (tmp_path / "vase.html").read_text(encoding="utf-8")
    assert "<title>vase</title>" in page and "default-src 'none'" in page
    assert not re.search("https?:", page)


def test_the_same_scene_gives_the_same_file(tmp_path):
    for name in ("a.html", "b.html"):
        renderer.export(SCENES["textures"], tmp_path / name, title="tiles")
    assert (tmp_path / "a.html").read_bytes() == (tmp_path / "b.html").read_bytes()


@pytest.mark.filterwarnings("ignore:this shading or reflection model leaves out")
def test_every_exported_shader_is_valid_glsl_es(write, tmp_path):
    table = write("grey.binary", brdfs.merl_table(lambda l, v: 0 * l + 0.1))
    maps = {name: noise(seed) for seed, name in enumerate(MAPS)}
    layers = {"clearcoat": 1, "sheen": 1, "iridescence": 1, "anisotropy": 0.5, "transmission": 0.5}
    mapped = [{"mesh": QUAD, "material": maps | each} for each in (layers, {"measured": table})]
    stages = {}
    for keys in (*SCENES.values(), *MORE_SCENES.values(), {"objects": mapped}):
        renderer.export(keys, path := tmp_path / "page.html")
        tables = tables_of(path)
        for program, stage in product(tables["programs"], ("vertex", "fragment")):
            defines, body = program[stage]["defines"], tables["bodies"][program[stage]["body"]]
            # The player turns shadows on. ANY_ defines are mostly constants in plain expressions.
            defines |= {"SHADOWS": len(stages) % 2} if "SHADOWS" in defines else {}
            tested = set(re.findall(r"\w+", " ".join(re.findall(r"#(?:el)?if (.*)", body))))
            code_paths = tuple(each for each in defines.items() if each[0] in tested)
            stages[stage, body, code_paths] = source_of(defines, body)
    paths = [
        write(f"{number}.{key[0][:4]}", source)
        for number, (key, source) in enumerate(stages.items())
    ]
    assert len(paths) > 100
    result = subprocess.run([tool("glslangValidator"), *paths], capture_output=True, text=True)
    assert result.returncode == 0, re.findall(".*\nERROR.*", result.stdout)[:3]


@pytest.mark.parametrize(
    ("keys", "named"),
    [
        ({"render": {"method": "pathtrace"}}, "the method pathtrace"),
        ({"render": {"ambient_occlusion": True}}, "ambient_occlusion"),
        ({"render": {"overlay": ["outline"]}}, "outline"),
        ({"render": {"overlay": ["axes"]}}, "axes"),
        ({"render": {"overlay": ["colorbar"]}}, "no colour bar"),
        ({"camera": {"distortion": [0.1, 0]}}, "distortion"),
        ({"objects": [renderer.Mesh(np.eye(3))]}, "point cloud"),
        ({"objects": [{**BALL, "material": {"subsurface": {"radius": 0.1}}}]}, "subsurface"),
        ({"lights": [{"type": "point"}] * 129}, "128 lights"),
    ],
)
def test_what_is_left_out_is_named(keys, named, tmp_path):
    with pytest.warns(RendererWarning, match=named):
        renderer.export({"objects": [BALL]} | keys, tmp_path / "page.html")


def test_a_shader_that_only_desktop_opengl_takes_is_refused_with_its_line(write, tmp_path):
    shader = write(
        "mine.glsl",
        "Reflected reflection(Material k, vec3 n, vec3 l, vec3 v) {\n"
        "    float half_lit = dot(n, l) / 2;\n"
        "    return Reflected(vec3(half_lit), vec3(0.0));\n}\n",
    )
    with pytest.raises(SceneError, match=r"(?s)GLSL ES 3\.00.*mine\.glsl:2"):
        renderer.export({"objects": [BALL]}, tmp_path / "page.html", shader=shader)
    assert not (tmp_path / "page.html").exists()


def test_a_long_animation_gets_fewer_moments_and_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(contents, "_BUDGETS", (2**30, 40, 120))
    keys = {"objects": [RING], "animate": {"objects.0.tube": {0: 0.1, 60: 0.4}}}
    with pytest.warns(RendererWarning, match="frames a second"):
        renderer.export(keys, tmp_path / "page.html")
    assert 40 < len(tables_of(tmp_path / "page.html")["draws"]) < 100


def test_a_scene_from_python_keeps_its_shader(write, tmp_path):
    shader = write("mine.glsl", text := "Material material(Material k) { return k; }")
    (link := tmp_path / "page.html").symlink_to(shader)
    with pytest.raises(renderer.SceneError, match="one of the inputs"):
        renderer.export([{"shape": "box"}], link, shader=shader)
    assert shader.read_text() == text


def test_no_input_is_overwritten(write, tmp_path, capsys):
    model = write("model.obj", text := "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")
    (link := tmp_path / "link.html").symlink_to(model)
    assert main(["export", str(model), "-o", str(link)]) == 2
    assert "is one of the inputs" in capsys.readouterr().err
    with pytest.raises(SceneError, match="is one of the inputs"):
        renderer.export(model, link)
    with pytest.raises(SceneError, match=r"must end in \.html"):
        renderer.export(renderer.load(model), model)
    assert model.read_text() == text


def test_a_failure_leaves_the_old_page(write, tmp_path):
    page = write("page.html", "old")
    lamps = [{"type": "point", "position": [0, 0.001 * each, 0]} for each in range(40)]
    with pytest.raises(SceneError, match="shadow maps"):
        renderer.export({"objects": [RING], "lights": lamps}, page, shadows=True)
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


def test_a_large_mesh_takes_less_than_its_binary_stl(tmp_path):
    side = 200
    x, z = np.meshgrid(*[np.linspace(-1, 1, side)] * 2)
    vertices = np.dstack([x, 0 * x, z]).reshape(-1, 3)
    vertices += np.random.default_rng(0).normal(0, 0.001, vertices.shape)
    corners = np.arange(side**2).reshape(side, side)[:-1, :-1].reshape(-1, 1)
    faces = np.vstack([corners + np.array([0, side, 1]), corners + np.array([1, side, side + 1])])
    renderer.export(renderer.Mesh(vertices, faces), page := tmp_path / "page.html")
    assert page.stat().st_size < 50 * len(faces)
