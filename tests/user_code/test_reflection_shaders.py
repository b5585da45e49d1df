"""What a reflection shader is given, in every method, and what is said when it goes wrong."""

import numpy as np
import pytest
from support.environment import ROOT
from support.pictures import HEADLIGHT, QUAD, read_picture, wall

from renderer import RendererWarning, Scene, SceneError
from renderer.cli.main import main
from renderer.user_code.source import UserShader
from renderer.user_code.uniforms import uniforms_of

CASES = ROOT / "tests/data/cases"
WAYS = {
    "phong": {},
    "gouraud": {"shading": "gouraud"},
    "unlit": {"shading": "unlit"},
    "raytrace": {"method": "raytrace", "samples": 1},
    "pathtrace": {"method": "pathtrace", "samples": 1},
    "radiosity": {"method": "radiosity", "patches": 50, "samples": 4},
    "photon": {"method": "photon", "samples": 1},
}
PAINT = """
uniform vec2 gain = vec2(1.0);  // 0 to 2
Material material(Material k) {
    vec2 place = vec2(surface.uv.x, (surface.position.y - 9.0) / 2.0);
    k.diffuse = vec3(gain * place, time * surface.normal.x);
    return k;
}
"""


def side_wall(**keys):
    """A square that faces +x, from y = 9 to 11, lit head-on and filling the picture."""
    camera = {
        "position": [5, 10, 0],
        "target": [0, 10, 0],
        "projection": "orthographic",
        "height": 2,
    }
    thing = {"mesh": QUAD, "rotation": [0, 90, 0], "position": [0, 10, 0], "material": {"color": 1}}
    lights = [{"type": "directional", "direction": [-1, 0, 0]}]
    return Scene(objects=[thing], camera=camera, lights=lights, ambient=0, render=keys)


def ramps(gain, time):
    rows, columns = (np.indices((8, 8)) + 0.5) / 8
    return np.dstack([gain[0] * columns, gain[1] * (1 - rows), np.full((8, 8), time)])


@pytest.mark.parametrize("way", WAYS)
def test_a_material_function_paints_by_position_normal_uv_and_time(gpu, write, way):
    scene = side_wall(size=8, antialias=1, shader=write("a.glsl", PAINT), **WAYS[way])
    for gain, time, keys in (((1, 1), 0.25, {}), ((0.5, 0.2), 0.75, {"uniforms": "gain=0.5,0.2"})):
        frame = gpu.render(scene, time=time, outputs=["linear", "albedo"], **keys)
        assert np.allclose(frame.linear[..., :3], ramps(gain, time), atol=0.01)
        assert np.allclose(frame.albedo, ramps(gain, time), atol=0.01)


@pytest.mark.parametrize("way", ["phong", "gouraud", "raytrace", "pathtrace"])
def test_a_reflection_function_knows_its_point(gpu, write, way):
    code = """uniform float time;  uniform int steps = 2 * 2;  uniform bool is_on;
        Reflected reflection(Material k, vec3 n, vec3 l, vec3 v) {
            vec3 paint = vec3(surface.uv.x, (surface.position.y - 9.0) / 2.0, time * float(steps));
            return Reflected(float(is_on) * paint * dot(n, l), vec3(0.0));
        }"""
    scene = side_wall(size=8, antialias=1, shader=write("a.glsl", code), **WAYS[way])
    frame = gpu.render(scene, time=0.1, uniforms={"is_on": True}, outputs=["linear"])
    assert np.allclose(frame.linear[..., :3], ramps((1, 1), 0.4), atol=0.01)


def test_a_material_function_keeps_the_materials_own_model(gpu, write):
    code = "Material material(Material k) { k.specular = vec3(0.5); k.shininess = 7.5; return k; }"
    ball = {"shape": "sphere", "material": {"color": "teal"}}
    shiny = ball | {"material": {"color": "teal", "specular": 0.5, "shininess": 7.5}}
    hooked = gpu.render([ball], size=32, shading="blinn-phong", shader=write("a.glsl", code)).color
    assert (
        np.abs(hooked - gpu.render([shiny], size=32, shading="blinn-phong").color.astype(int)).max()
        <= 1
    )


def test_the_uniforms_of_a_flag_go_over_the_scenes(write, tmp_path):
    code = """uniform float a, b;
        Material material(Material k) { k.diffuse = vec3(a, b, 0.0); return k; }"""
    keys = {"shader": write("a.glsl", code), "uniforms": {"a": 1, "b": 0}, "shading": "unlit"}
    Scene(**wall(None) | {"render": keys}).save(path := tmp_path / "a.yaml")
    assert (
        main(
            ["render", str(path), "--uniforms", "b=1", "--size", "4", "-o", str(tmp_path / "a.png")]
        )
        == 0
    )
    assert read_picture(tmp_path / "a.png")[0, 0].tolist() == [255, 255, 0, 255]


def test_sliders_take_their_ranges_from_comments():
    code = """uniform float bands = 4.0;  // 1 to 8
        /* uniform float hidden; */ uniform vec3 tint = vec3(1, .5, 0), grey = vec3(0.5);
        uniform highp int count = 3;  uniform bool is_on = true;  uniform mat2 turn = mat2(1.0);"""
    found = {each.name: (each.default, each.range) for each in uniforms_of(UserShader(CASES, code))}
    assert found == {
        "bands": ((4,), (1, 8)),
        "tint": ((1, 0.5, 0), (0, 1)),
        "grey": ((0.5,) * 3, (0, 1)),
        "count": ((3,), (0, 6)),
        "is_on": ((1,), (0, 1)),
    }


@pytest.mark.parametrize("way", ["phong", "gouraud", "pathtrace"])
def test_nan_is_reported_with_its_place(gpu, way):
    scene = wall(None, lights=[HEADLIGHT])
    scene["objects"][0]["name"] = "wall"
    with pytest.warns(
        RendererWarning,
        match=r"negative-root.glsl gives NaN at 256 pixels, such as \(0, 8\) on wall",
    ):
        gpu.render(scene, shader=CASES / "negative-root.glsl", **WAYS[way])


def test_a_uniform_with_no_value_is_named(gpu):
    keys = {"shader": CASES / "uniform.glsl"}
    with pytest.warns(RendererWarning, match="uniform.glsl:1: the uniform `gain` has no value"):
        gpu.render(wall(None), **keys)
    with pytest.warns(RendererWarning, match='no uniform "gian" of its own. Did you mean "gain"'):
        gpu.render(wall(None), uniforms={"gain": 1, "gian": 1}, **keys)
    with pytest.raises(SceneError, match="gain is a float, which does not take 2 numbers"):
        gpu.render(wall(None), uniforms={"gain": [1, 2]}, **keys)
    with pytest.raises(SceneError, match="must be a number"):
        gpu.render(wall(None), uniforms={"gain": "1.0; }"}, **keys)


def test_only_the_first_error_is_shown_with_its_line(gpu, write):
    code = """Reflected reflection(Material k, vec3 n, vec3 l, vec3 v) {
        float wrapped = dot(n, l);
        return Reflected(k.diffuse * wraped, k.specular * wraped);
    }"""
    with pytest.raises(SceneError) as caught:
        gpu.render(wall(None), shader=write("a.glsl", code))
    assert str(caught.value).splitlines() == [
        "a.glsl does not compile:",
        'a.glsl:3: `wraped\' undeclared. Did you mean "wrapped"?',
        "    return Reflected(k.diffuse * wraped, k.specular * wraped);",
    ]
