"""Users' shaders on a page, their sliders and the editor, in real Chromium."""

import json
import re
from itertools import chain
from pathlib import Path

import pytest
from pages import SAME_CAMERA, mean_difference, shared_tab, visiting
from support.web_scenes import BALL, FLOOR, RING, noise

import renderer
from renderer import SceneError
from renderer.resources import ASSETS
from renderer.user_code.program import UserProgram
from renderer.user_code.source import UserShader
from renderer.user_code.splice import spliced
from renderer.user_code.uniforms import complaints_about, stages_of, uniforms_of
from renderer.web.editor import language
from renderer.web.page import joined_modules

SCENE = {
    "camera": {"position": [1, 3, 6], "target": [0, 0, 0], "aspect": 4 / 3},
    "objects": [{**RING, "material": "copper"}, {**FLOOR, "material": {"texture": noise(0)}}],
    "lights": [{"type": "directional", "direction": [1, -2, -0.5]}],
}
VERTEX = """#version 330 core
layout(location = 0) in vec4 position;
in vec3 normal;
uniform mat4 model_view,
    projection;
uniform float time, swell = 0.1;  // 0 to 0.5
out vec3 n;
void main() {
    n = normal;
    gl_Position = projection * model_view * (position + vec4(swell * time * normal, 0.0));
}
"""
FRAGMENT = """#version 330 core
#define SHADOWS 2.0
in vec3 n;
uniform mat3 normal_matrix;
uniform bool holes = false;
uniform vec3 tint = vec3(1, 0.5, 0.25);
out vec4 color;
void main() {
    if (holes && n.x > 0.5) discard;
    float upper = step(20.0, gl_FragCoord.y);
    color = vec4(upper * tint * abs(normalize(normal_matrix * n)) / SHADOWS, 1.0);
}
"""
STRIPES = """uniform int bands = 2;  // 1 to 8
uniform float time;
float unit(float x) { return fract(x); }
Material material(Material k) {
    k.diffuse *= unit(float(bands) * surface.position.x / 4.0 + surface.uv.y + time);
    return k;
}
"""
TOON = (ASSETS / "toon.glsl").read_text()


@pytest.fixture(scope="module")
def tab():
    with shared_tab() as shared:
        yield shared


@pytest.fixture
def visit(tab, gpu, tmp_path):
    with visiting(tab, gpu, tmp_path) as each:
        yield each


def typed(visit, name, text):
    """What the editor then says."""
    visit.tab.get_by_role("button", name=name).click()
    visit.tab.get_by_role("textbox", name=name).fill(text)
    visit.tab.wait_for_selector("#editor[aria-busy=false]")
    return visit.tab.inner_text("#verdict")


def test_a_program_moves_vertices_and_shadows_as_its_sliders_say(visit, write):
    files = {"vertex_shader": write("a.vert", VERTEX), "fragment_shader": write("a.frag", FRAGMENT)}
    visit.resize(400, 400)
    visit.open(SCENE | {"render": files}, "", time=2, shadows=True, uniforms={"swell": 0.05})
    assert visit.error(time=2, shadows=True, uniforms={"swell": 0.05}) < SAME_CAMERA
    before, swell = visit.picture(), visit.tab.get_by_role("slider", name="swell")
    assert [swell.input_value(), swell.get_attribute("max")] == ["0.05", "0.5"]
    swell.fill("0.15")
    visit.tab.get_by_role("slider", name="tint.z").fill("1")
    visit.tab.get_by_role("checkbox", name="holes").check()
    visit.drag(20, 5)
    uniforms = {"swell": 0.15, "tint": [1, 0.5, 1], "holes": True}
    assert visit.error(time=2, shadows=True, uniforms=uniforms) < SAME_CAMERA
    assert mean_difference(before, visit.picture()) > 3


def test_time_runs_for_code_that_mentions_it(visit, write):
    visit.resize(400, 300)
    visit.open({"objects": [BALL], "render": {"shader": write("a.glsl", STRIPES)}}, "#bare")
    assert visit.error() < SAME_CAMERA
    visit.tab.evaluate("() => { now = 0; performance.now = () => now; }")
    visit.go_to("")
    visit.tab.evaluate("now = 400")
    visit.tab.get_by_role("button", name="Play", pressed=True).click()
    assert visit.error(time=0.4) < SAME_CAMERA < visit.error()


def test_the_editor_draws_what_is_typed_and_keeps_it(visit, write):
    tab, vertex, fragment = visit.tab, "phong-program.vert", "phong-program.frag"
    visit.resize(700, 400)
    visit.open(SCENE, "", editor=True, time=1)
    assert visit.error() < SAME_CAMERA
    assert re.match(r"phong-program.frag:\d+: .*vert has no `out", typed(visit, vertex, VERTEX))
    assert typed(visit, fragment, FRAGMENT) == "It compiles."
    tab.get_by_role("slider", name="swell").fill("0.2")
    files = {"vertex_shader": write("a.vert", VERTEX), "fragment_shader": write("a.frag", FRAGMENT)}
    assert visit.error(**files, time=1, uniforms={"swell": 0.2}) < SAME_CAMERA

    for right, wrong, words in (
        ("/ SHADOWS", "/ 2", r":11: .*GLSL ES 3.00.*write 2.0 for 2"),
        ("step(20.0", "step(20", r":10: .*GLSL ES 3.00.*write 2.0 for 2"),
        ("upper * tint", "uper * tint", r':11: .*undeclared.*Did you mean "upper"\?'),
        ("upper * tint", "material_diffuse", r":11: .*Declare it first: `uniform vec3 material_d"),
        ("discard", "tint.x = 0.0", r":9: .*can't modify a uniform"),
        ("* n)) /", "* n)) / /", r":11: [^.]*syntax error$"),
    ):
        assert re.match(fragment + words, typed(visit, fragment, FRAGMENT.replace(right, wrong)))
    tab.reload()
    assert "/ /" in tab.locator(".copy > .error").inner_text()
    assert visit.error(**files, time=1) < SAME_CAMERA

    # Keys that are typed are text, and not the page's commands.
    tab.click("#verdict")
    tab.keyboard.type("\n// 1 w <b>")
    with tab.expect_download() as download:
        tab.keyboard.press("Control+s")
    assert download.value.suggested_filename == fragment
    assert "1.0);\n    // 1 w <b>\n}" in Path(download.value.path()).read_text()
    assert visit.error(**files, time=1) < SAME_CAMERA

    tab.get_by_role("button", name="Reset", exact=True).click()
    assert visit.error() < SAME_CAMERA
    tab.get_by_role("button", name="Undo reset").click()
    assert "<b>" in tab.get_by_role("textbox", name=fragment).input_value()

    flat = [ASSETS / f"flat-program.{ending}" for ending in ("vert", "frag")]
    typed(visit, vertex, flat[0].read_text())
    assert typed(visit, fragment, flat[1].read_text()) == "It compiles."
    assert visit.error(shading="flat") < SAME_CAMERA < visit.error()


def test_the_editor_takes_a_reflection_shader_on_a_phone(visit, write):
    visit.resize(390, 700)
    visit.open(
        {"objects": [RING], "render": {"shader": ASSETS / "toon.glsl"}}, "", editor=True, time=0
    )
    for text in (STRIPES, STRIPES + TOON):
        assert typed(visit, "toon.glsl", text) == "It compiles."
        visit.tab.get_by_role("slider", name="bands").fill("7")
        assert visit.error(shader=write("a.glsl", text), uniforms={"bands": 7}) < SAME_CAMERA
    assert visit.tab.evaluate("document.body.scrollWidth") == 390 and visit.size[1] > 200


def test_an_editor_needs_something_to_draw(tmp_path):
    with pytest.raises(SceneError, match="no surface"):
        renderer.export({"objects": []}, tmp_path / "page.html", editor=True)


SLIPS = [
    ("n = normal", "vec3 n = normal"),
    ("in vec3 normal", "attribute vec3 normal"),
    ("n = normal", "n = gl_NormalMatrix * normal"),
    ("normal;", "aVertexNormal;"),
    ("normal;", "nromal;"),
    ("in vec3 normal", "in vec2 normal"),
    ("model_view", "uMVMatrix"),
    ("model_view", "u_mvp"),
    ("gl_Position", "vec4 p"),
    ("out vec3 n", "out vec4 n"),
    ("out vec4 color;", "vec4 color;"),
    ("out vec4 color;", "out float color;"),
    ("uniform mat3 normal_matrix", "uniform mat4 normal_matrix"),
    ("normal_matrix", "twist"),
    ("void main", "void mian"),
    ("discard;", "{ discard;"),
    ("discard;", "/* discard;"),
    ("#define", "#include"),
    ("= false;", f"= false, {', '.join(f'u{n}' for n in range(24))};"),
]
READ = """([language, texts]) => {
    const files = texts.map((_, stage) => ({ name: ["a.vert", "a.frag"][stage] }));
    try {
        const code = new Code({ language, files }, texts);
        checkCode(code, new Map());
        return [code.uniforms, texts.map((_, stage) => code.spliced(stage))];
    } catch ({ file, line, message }) {
        return `${file?.name}:${line}: ${message}`;
    }
}"""


def read_on_the_host(code, our_names):
    try:
        code.check()
        list(complaints_about(code, {}))
    except SceneError as error:
        return str(error).partition("\n")[0]
    texts = ["\n".join(chain(*spliced(stage, code, our_names))) for stage in stages_of(code)]
    return json.loads(json.dumps([[each._asdict() for each in uniforms_of(code)], texts]))


def test_the_editor_reads_code_as_the_host_does(visit):
    joined = set()
    script = "".join(joined_modules(f"editor/{each}.js", joined) for each in ("splice", "slips"))
    our_names = {"unit", "color", "normal", "time", "SHADOWS", "phong", "light_count", "position"}
    starters = [
        [(ASSETS / f"{name}-program.{ending}").read_text() for ending in ("vert", "frag")]
        for name in ("flat", "gouraud", "phong")
    ]
    odd = "uniform ivec2 a = ivec2(-3), b; /* é */ uniform highp float c = 2.5f * 2.0, d = 1e2;\n"
    point = "struct Point { vec3 position; };\nvec3 of(Point it) { return it.position; }\n"
    right = [[VERTEX + point, FRAGMENT + point], *starters, [STRIPES], [odd + TOON]]
    wrong = [[text.replace(*slip) for text in (VERTEX, FRAGMENT)] for slip in SLIPS]
    for texts in right + wrong:
        files = list(map(UserShader, [Path("a.vert"), Path("a.frag")], texts))
        code = UserProgram(*files) if files[1:] else files[0]
        tables = json.loads(json.dumps(language(code, our_names)))
        expected = read_on_the_host(code, our_names)
        assert isinstance(expected, str) == (texts in wrong), expected
        assert (
            visit.tab.evaluate(f"it => {{ {script} return ({READ})(it); }}", [tables, texts])
            == expected
        )
