"""A new reflection model is one file and one row. A user's shader is one more."""

import numpy as np
import pytest
from support import brdfs
from support.environment import ROOT
from support.pictures import HEAD_ON, HEADLIGHT, QUAD, wall

import renderer
from renderer.reflection_models import MODELS, ReflectionModel

METHODS = ["raster", "raytrace", "pathtrace"]
COLOR, EXPONENT = np.array([0.8, 0.5, 0.2]), 0.6
MINNAERT = {"color": COLOR, "roughness": EXPONENT, "reflection": "minnaert"}
TILTED = {"position": [0, 3, 4], "target": [0, 0, 0], "projection": "orthographic", "height": 1}
N_DOT_V = 0.8


@pytest.fixture
def minnaert(monkeypatch):
    row = ReflectionModel("minnaert", str(ROOT / "tests/shaders/minnaert.glsl"))
    monkeypatch.setitem(MODELS, row.name, row)


def linear(gpu, scene, **settings):
    return gpu.render(scene, outputs=["linear"], **settings).linear[..., :3]


@pytest.mark.parametrize("method", METHODS)
def test_minnaerts_model_follows_its_formula(gpu, minnaert, method):
    lamp = np.array([0.4, -0.3, 0.9])
    scene = wall(MINNAERT, camera=TILTED, lights=[{"position": lamp}], ambient=0)
    # Another material, so that a tracer's program has to choose between two.
    scene["objects"].append({"shape": "box", "position": [9, 0, -9], "material": "plastic"})
    frame = gpu.render(scene, method=method, antialias=1, samples=1, outputs=["linear", "depth"])
    n_dot_l = brdfs.unit(lamp - frame.camera.points(frame.depth))[..., 2:]
    expected = COLOR * n_dot_l * (n_dot_l * N_DOT_V) ** EXPONENT
    assert np.allclose(frame.linear[..., :3], expected, atol=1e-4)


@pytest.mark.parametrize("method", METHODS)
def test_minnaerts_model_under_an_even_sky(gpu, minnaert, method):
    scene = wall(MINNAERT, camera=TILTED, lights=[{"type": "environment"}], ambient=0)
    expected = COLOR * N_DOT_V**EXPONENT * 2 / (EXPONENT + 2)
    assert linear(gpu, scene, method=method).mean(axis=(0, 1)) == pytest.approx(expected, rel=0.005)


def test_explain_refuses_a_model_that_it_has_no_formula_for(minnaert):
    with pytest.raises(renderer.SceneError, match=r"no formula .* minnaert"):
        renderer.explain(wall(MINNAERT), (8, 8))


@pytest.mark.parametrize(
    ("code", "missing"),
    [
        ("", "broken_reflection"),
        ("Reflected broken_reflection();\nvec3 broken_sample();", "broken_lobe_chance"),
    ],
)
def test_a_file_that_lacks_a_function_is_refused(gpu, monkeypatch, write, code, missing):
    row = ReflectionModel("broken", str(write("broken.glsl", code)))
    monkeypatch.setitem(MODELS, row.name, row)
    with pytest.raises(renderer.RendererError, match=f"must define {missing}"):
        gpu.render(wall({"reflection": "broken"}))


def shader(write, diffuse, specular="vec3(0.0)"):
    signature = "Reflected reflection(Material k, vec3 n, vec3 l, vec3 v)"
    return write("mine.glsl", f"{signature} {{ return Reflected({diffuse}, {specular}); }}")


@pytest.mark.parametrize("method", METHODS)
def test_a_users_shader_gets_every_value_of_a_metallic_material(gpu, write, method):
    material = {"specular": [0.1, 0.2, 0.3], "shininess": 50, "metallic": 0.7, "roughness": 0.4}
    scene, keys = wall(material, lights=[HEADLIGHT], ambient=0), {"method": method, "samples": 1}
    for shown, expected in [
        ("k.specular", [0.1, 0.2, 0.3]),
        ("vec3(k.shininess / 100.0, k.metallic, k.roughness.y)", [0.5, 0.7, 0.4]),
    ]:
        mine = shader(write, f"{shown} * max(dot(n, l), 0.0)")
        assert np.allclose(linear(gpu, scene, shader=mine, **keys), expected)


def test_the_guides_shader_keeps_a_red_glb_red(gpu, write, tmp_path):
    import trimesh

    ball = trimesh.creation.icosphere()
    red = trimesh.visual.material.PBRMaterial(baseColorFactor=[200, 0, 0], roughnessFactor=0.5)
    ball.visual = trimesh.visual.TextureVisuals(material=red)
    ball.export(tmp_path / "red.glb")
    guide = (ROOT / "docs/shaders.md").read_text("utf-8").split("```glsl")[1].split("```")[0]
    color = gpu.render(tmp_path / "red.glb", shader=write("guide.glsl", guide), size=(32, 32)).color
    middle = color[8:24, 8:24].mean(axis=(0, 1))
    assert middle[0] > 150 and max(middle[1:3]) < 10


@pytest.mark.filterwarnings("ignore:the picture is")
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("diffuse", "specular", "expected"),
    [
        ("vec3(0.0)", "vec3(0.0)", 0),
        ("vec3(0.5) * max(dot(n, l), 0.0)", "vec3(0.0)", 0.5),
        # Head-on, Phong's lobe holds 2 / (exponent + 1) of an even light.
        ("vec3(0.0)", "vec3(phong(n, l, v, k.shininess))", 2 / 41),
    ],
)
def test_the_environment_lights_through_a_users_shader(
    gpu, write, method, diffuse, specular, expected
):
    objects = [{"mesh": QUAD, "material": {"specular": 0.5, "shininess": 40}}]
    scene = {"camera": HEAD_ON, "objects": objects, "lights": [{"type": "environment"}]}
    mine = shader(write, diffuse, specular)
    picture = linear(gpu, scene | {"ambient": 0}, method=method, shader=mine, size=(16, 16))
    assert picture.mean() == pytest.approx(expected, rel=0.05, abs=1e-6)
