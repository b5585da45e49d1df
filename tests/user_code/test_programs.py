"""Users' whole programs: the starters, the inputs, moved vertices, and the messages."""

import re

import numpy as np
import pytest
from support.environment import ROOT
from support.pictures import HEAD_ON, QUAD, assert_alike, wall, with_profile

import renderer
from renderer import Mesh, RendererWarning, Scene, SceneError

PLACE = """
in vec3 position;
uniform mat4 model_view, projection;
void main() { gl_Position = projection * model_view * vec4(position, 1.0); }
"""
RED = "out vec4 red;\nvoid main() { red = vec4(1.0, 0.0, 0.0, 1.0); }"


@pytest.fixture
def program(write):
    def keys(vertex=PLACE, fragment=RED):
        return {
            "vertex_shader": write("a.vert", vertex),
            "fragment_shader": write("a.frag", fragment),
        }

    return keys


def starter(mode):
    stem = ROOT / f"assets/{mode}-program"
    return {"vertex_shader": f"{stem}.vert", "fragment_shader": f"{stem}.frag"}


def without_program(name):
    scene = renderer.load(name)
    scene.render = scene.render.model_copy(update={"vertex_shader": None, "fragment_shader": None})
    return scene


@pytest.mark.parametrize(
    ("mode", "name", "keys"),
    [
        ("flat", "flat-program", {}),
        ("flat", "silhouette", {}),
        ("gouraud", "gouraud-program", {}),
        ("gouraud", "textures", {}),
        ("phong", "phong-program", {}),
        ("phong", "vase", {"shadows": True, "antialias": 1}),
        ("phong", "uneven-scale", {"terms": ["ambient", "specular"], "color_space": "raw"}),
    ],
)
def test_a_starter_program_is_the_built_in_mode(gpu, mode, name, keys):
    scene = without_program(name)
    for thing in scene.objects:
        thing.shading = None
    keys = {"size": (96, 72)} | keys
    built_in = gpu.render(scene, shading=mode, **keys).color
    assert_alike(gpu.render(scene, **starter(mode), **keys).color, built_in)


@pytest.mark.parametrize("projection", ["perspective", "orthographic"])
def test_the_inputs_are_those_of_a_plain_opengl_program(gpu, program, projection, monkeypatch):
    with_profile(gpu, monkeypatch, largest_target=16)
    vertex = """
        layout(location = 0) in vec4 position;  in vec3 normal;
        uniform mat4 model_view, projection;
        out vec3 own, view_normal;  out vec4 clip;  uniform mat3 normal_matrix;
        void main() {
            own = position.xyz;
            view_normal = normal_matrix * normal;
            clip = gl_Position = projection * model_view * position;
        }"""
    fragment = """
        in vec3 own, view_normal;  in vec4 clip;  out vec3 color;
        uniform mat4 model_view;  uniform vec4 light_position[8];
        uniform vec3 light_attenuation[8];
        uniform int shown;  uniform float time;
        void main() {
            vec3 p = (model_view * vec4(own, 1.0)).xyz;
            color = vec3[](own, p, view_normal, vec3(clip.xy / clip.w, time),
                light_position[0].xyz, light_attenuation[0], vec3(gl_FragCoord.xy, 0.0),
                normalize(cross(dFdx(p), dFdy(p))))[shown];
        }"""
    corners = np.multiply(QUAD["vertices"], 30) + np.array([100, 50, 7])
    thing = {
        "name": "a",
        "mesh": Mesh(corners, QUAD["faces"]),
        "scale": [1, 2, 3],
        "rotation": [9, 20, 0],
    }
    lamp = {"position": [500, 600, 700], "attenuation": [1, 0.01, 0.001]}
    scene = Scene(objects=[thing], lights=[lamp], camera={"projection": projection})
    keys = {"size": (40, 30), "antialias": 1, "time": 2.5} | program(vertex, fragment)
    data = gpu.render(scene, outputs=["depth"], uniforms={"shown": 0}, **keys)
    is_seen, view_from_world = data.depth > 0, np.linalg.inv(data.camera.pose)
    world, model_view = (
        data.camera.points(data.depth)[is_seen],
        view_from_world @ scene.world_matrix("a"),
    )

    def moved(matrix, points):
        return points @ matrix[:3, :3].T + matrix[:3, 3]

    rows, columns = np.nonzero(is_seen)
    pixels, normal = np.column_stack([columns + 0.5, 29.5 - rows]), np.linalg.inv(model_view)[2, :3]
    expected = [
        moved(np.linalg.inv(scene.world_matrix("a")), world),
        moved(view_from_world, world),
        normal,
        np.column_stack([pixels / [20, 15] - 1, np.full(len(rows), 2.5)]),
        moved(view_from_world, np.array(lamp["position"])),
        lamp["attenuation"],
        np.column_stack([pixels, 0 * rows]),
        normal / np.linalg.norm(normal),
    ]
    for shown, value in enumerate(expected):
        frame = gpu.render(scene, outputs=["linear"], uniforms={"shown": shown}, **keys)
        assert np.allclose(frame.linear[is_seen, :3], value, rtol=1e-3, atol=5e-3), shown


@pytest.mark.parametrize("wrap", ["repeat", "clamp", "mirror"])
def test_a_texture_lies_as_it_does_in_the_built_in_modes(gpu, wrap):
    image = np.random.default_rng(0).integers(0, 255, (3, 4, 3)).astype(np.uint8)
    texture = {"image": image, "wrap": wrap, "scale": [2.5, 2], "rotation": 20, "offset": [-0.6, 0]}
    scene = wall({"texture": texture}, mesh=QUAD | {"colors": np.eye(4, 3) + 0.0}, size=(32, 32))
    assert_alike(gpu.render(scene, **starter("phong")).color, gpu.render(scene).color)


@pytest.mark.parametrize(
    ("declaration", "prefix"),
    [
        ("{storage} Varyings {{ vec3 normal; float time; }} o;", "o."),
        ("struct Point {{ vec3 normal; float time; }};\n{storage} Point o;", "o . "),
    ],
    ids=["block", "struct"],
)
def test_a_varyings_members_may_be_named_like_inputs(gpu, program, declaration, prefix):
    vertex = changed(PLACE, "{ ", f"{{ {prefix}normal = normal; {prefix}time = 0.2; ")
    fragment = changed(RED, "1.0, 0.0, 0.0", f"length({prefix}normal), {prefix}time, time")
    keys = program(
        "in vec3 normal;\n" + declaration.format(storage="out") + vertex,
        "uniform float time;\n" + declaration.format(storage="in") + fragment,
    )
    frame = gpu.render(wall(None), time=0.6, color_space="raw", **keys)
    assert_alike(frame.color, [255, 51, 153])


def test_a_local_variable_may_share_the_name_of_a_varying_that_is_set(gpu, program):
    vertex = "out vec3 p;" + changed(PLACE, "{ ", "{ { vec3 p = position; } p = vec3(0, 1, 0); ")
    keys = program(vertex, "in vec3 p;" + changed(RED, "1.0, 0.0, 0.0", "p"))
    assert_alike(gpu.render(wall(None), **keys).color, [0, 255, 0])


def test_a_program_that_reads_no_light_is_not_called_unlit(gpu, recwarn):
    assert gpu.render("lesson", size=(48, 32)).color[..., :3].std() > 5
    assert not recwarn.list


def test_depth_ids_and_shadows_follow_moved_vertices(gpu, program):
    phong = (ROOT / "assets/phong-program.vert").read_text()
    shift = "uniform vec3 material_emission, shift;\nuniform float time;\nvoid main() {"
    shift += "vec3 moved = position + time * shift * sign(material_emission.r);"
    head, body = phong.split("void main() {")
    keys = program(
        head + shift + body.replace("(position", "(moved"),
        (ROOT / "assets/phong-program.frag").read_text(),
    )

    def scene(position):
        ball = {"shape": "sphere", "position": position, "material": {"emission": [0.2, 0, 0]}}
        camera = {"position": [0, 9, 12], "target": [0, 1, 0]}
        return Scene(
            objects=[{"shape": "plane", "size": 9}, ball],
            lights=[{"position": [1, 30, 2]}],
            camera=camera,
        )

    how = {"size": (64, 48), "shadows": True, "outputs": ["color", "depth", "id"], "antialias": 1}
    start, shift = np.array([-30.0, 1, 0]), np.array([15.0, 2, 2])
    still = scene(start)
    for time in (0, 2):
        moved = gpu.render(still, time=time, uniforms={"shift": shift}, **keys, **how)
        expected = gpu.render(scene(start + time * shift), **how)
        assert (moved.id == expected.id).mean() > 0.998 and (moved.id == 2).any() == bool(time)
        is_same = moved.id == expected.id
        assert np.allclose(moved.depth[is_same], expected.depth[is_same], rtol=1e-3)
        assert_alike(moved.color, expected.color, within=8, share=0.98)


def test_what_a_program_discards_is_gone_from_every_output(gpu, program):
    fragment = "out vec4 c;\nvoid main() { if (gl_FragCoord.y < 4.0) discard; c = vec4(1.0); }"
    keys = {"outputs": ["color", "id"], "antialias": 1} | program(fragment=fragment)
    frame = gpu.render(wall(None, background="transparent"), **keys)
    assert frame.id[:, 0].tolist() == (frame.color[:, 0, 3] // 255).tolist() == [1] * 12 + [0] * 4


def test_a_program_draws_instances_spheres_and_translucency_but_not_lines(gpu, program):
    objects = [
        {"mesh": Mesh([[-0.5, 0.5, 0], [0.5, 0.5, 0]]), "point_radius": 0.3},
        {"shape": "box", "size": 0.5, "position": [-0.5, -0.5, 0], "material": {"opacity": 0.5}},
        {"mesh": Mesh([[0.5, -0.9, 0], [0.5, 0, 0]], [[0, 1]]), "material": {"color": "blue"}},
    ]
    scene = Scene(objects=objects, camera=HEAD_ON, background=0)
    linear = gpu.render(scene, size=20, line_width=3, outputs=["linear"], **program()).linear
    found = linear[[5, 5, 15, 15], [5, 15, 5, 15], :3]
    assert np.allclose(found, [[1, 0, 0], [1, 0, 0], [0.75, 0, 0], [0, 0, 1]], atol=0.01)


def test_a_programs_names_and_macros_never_meet_ours(gpu, program):
    vertex = """#version 410
        #define unit(v) (2.0 * (v))
        #define reach 7
        in vec3 position;  uniform mat4 model_view, projection;
        struct Light { vec3 color; float exposure; };
        out Data { vec3 view_normal; } lights;  out float vertex_color, color;
        const float PI = 3.0, SHADOWS = 0.25;
        void main() {
            Light light = Light(vec3(SHADOWS), PI);
            lights.view_normal = unit(light.color);
            vertex_color = light.exposure / 4.0;
            color = 1.0;
            gl_Position = projection * model_view * vec4(position, 1.0);
        }"""
    fragment = """in Data { vec3 view_normal; } frame;  in float vertex_color, color;
        out vec4 out_color; // größer
        void main(void) { out_color = vec4(frame.view_normal.x, vertex_color, color, 1.0); }"""
    linear = gpu.render(wall(None), outputs=["linear"], **program(vertex, fragment)).linear
    assert np.allclose(linear[..., :3], [0.5, 0.75, 1])


def changed(text, old, new):
    assert old in text
    return text.replace(old, new)


MISTAKES = [
    ("attribute vec3 a;\n" + PLACE, RED, r"a.vert:1: `attribute` is from older GLSL. Write `in`"),
    (PLACE, "varying vec3 n;\n" + RED, "a.frag:1: `varying`.*Write `out`"),
    (PLACE, "void main() { gl_FragColor = vec4(1.0); }", "`gl_FragColor`.*`out vec4 frag_color;`"),
    (
        changed(PLACE, "* model_view", "* gl_ModelViewMatrix"),
        RED,
        "a.vert:4:.*`uniform mat4 model_view;`",
    ),
    (
        changed(PLACE, "model_view", "uMVMatrix"),
        RED,
        "a.vert:3:.*`uMVMatrix` has no.*mat4 model_view;",
    ),
    (changed(PLACE, "projection", "projecton"), RED, "`projecton` has no value.*mat4 projection;"),
    (changed(PLACE, "position", "aVertexPosition"), RED, "a.vert:2:.*`in vec3 position;`"),
    (changed(PLACE, "in vec3", "in vec2"), RED, "`position` is not a vec2.*`in vec3 position;`"),
    ("uniform vec3 light_position;" + PLACE, RED, r"`uniform vec4 light_position\[8\];`"),
    (
        changed(PLACE, "model_view, ", ""),
        RED,
        "a.vert:4:.*Declare it first: `uniform mat4 model_view;`",
    ),
    (
        changed(PLACE, "{ ", "{ position.y += 1.0; "),
        RED,
        "a.vert does not compile:\na.vert:4: .*read-only",
    ),
    (
        "out vec3 normal_v;" + PLACE,
        "in vec3 normalv;" + changed(RED, "1.0, 0.0, 0.0", "normalv"),
        'mean "normal_v"',
    ),
    (
        changed(PLACE, "void", "mat4 mvp = projection * model_view;\nvoid"),
        RED,
        "a.vert:4:.*Set it in main",
    ),
    (PLACE, changed(RED, "1.0);", "1.0)"), r"a.frag:2: syntax error.*\n    void main\(\) \{ red"),
    (PLACE, changed(RED, " }", ""), "a.frag:2: a { is not closed"),
    (
        "out Block { vec3 a; };" + changed(PLACE, "{ ", "{ a = position; "),
        "in Block { vec4 a; };" + changed(RED, "1.0, 0.0, 0.0, 1.0", "a"),
        "a.vert and a.frag do not link:\n.*Block",
    ),
    (
        "out vec3 p;" + changed(PLACE, "{ ", "{ vec3 p = position; if (p.x > 0.0) { p.x = 0.0; } "),
        "in vec3 p;" + changed(RED, "1.0, 0.0, 0.0", "p"),
        "a.vert:4: this makes a new `p`, so the `out` is never set",
    ),
    (PLACE, "void main() {}", "needs an output"),
    (PLACE, '#include "lib/lighting.glsl"\n' + RED, "cannot #include"),
]


@pytest.mark.parametrize(("vertex", "fragment", "message"), MISTAKES, ids=range(len(MISTAKES)))
def test_a_mistake_is_named_with_its_line(gpu, program, vertex, fragment, message):
    with pytest.raises(SceneError, match=message) as caught:
        gpu.render(wall(None), **program(vertex, fragment))
    assert len(str(caught.value).splitlines()) <= 3 and not re.search(
        r"\brenamed_", str(caught.value)
    )


def test_what_a_program_cannot_do_is_said(gpu, program):
    keys = program()
    with pytest.raises(SceneError, match="needs both"):
        gpu.render(wall(None), vertex_shader=keys["vertex_shader"])
    with pytest.raises(SceneError, match="has a main"):
        gpu.render(wall(None), shader=keys["fragment_shader"])
    with pytest.raises(SceneError, match="up to 8 lights, not 9"):
        gpu.render(wall(None, lights=[{"position": [0, 0, 1]}] * 9), **starter("phong"))
    with pytest.warns(RendererWarning, match="raytrace leaves out vertex_shader"):
        gpu.render(wall(None), method="raytrace", samples=1, **keys)
    with pytest.warns(RendererWarning, match=r"a.vert or a.frag gives infinity at 256 pixels"):
        infinite = "uniform float zero = 0.0;" + changed(RED, "1.0, 0.0,", "1.0 / zero, 0.0,")
        gpu.render(wall(None), **program(fragment=infinite))
