"""Right programs pass, and a program with one mistake first fails the check that is about it.

The lessons' exercises are such programs too.
"""

import re
from contextlib import closing
from functools import cache
from pathlib import Path

import pytest
from support.environment import ROOT
from support.homework import FIXED_FUNCTION, STRUCTURED, TEXTBOOK, changed, starter

from renderer import SceneError
from renderer.grading.checks import CHECKS
from renderer.grading.drawing import GradingDevice
from renderer.grading.trial import drawn_by
from renderer.grading.verdict import judged
from renderer.user_code.program import checked_program
from renderer.user_code.source import UserShader

RIGHT = {
    "textbook": (TEXTBOOK, "phong"),
    "fixed-function": (FIXED_FUNCTION, "gouraud"),
    "structured": (STRUCTURED, "blinn-phong"),
    "phong-starter": (starter("phong"), "phong"),
    "gouraud-starter": (starter("gouraud"), "gouraud"),
}


@pytest.fixture(scope="module")
def device(gpu):
    with closing(GradingDevice.open(gpu.backend, None)) as opened:
        yield opened


@pytest.fixture(scope="module")
def right(device):
    return cache(lambda name, mode: device.pictures(name, {"shading": mode}))


@pytest.fixture
def verdicts(device, right):
    def of(program, mode, checks):
        stages = (UserShader(Path("a.glsl"), source) for source in program)
        for name, pictures in drawn_by(checked_program(*stages), device, checks):
            yield judged(name, mode, pictures, right(name, mode))

    return of


@pytest.fixture
def first_failure(verdicts):
    def found(program, mode):
        return next((each for each in verdicts(program, mode, CHECKS) if not each.passed), None)

    return found


@pytest.mark.parametrize("style", RIGHT)
def test_a_right_program_passes(first_failure, style):
    assert first_failure(*RIGHT[style]) is None


@pytest.mark.parametrize(
    ("check", "style", "old", "new", "words"),
    [
        ("ambient", "textbook", "vec4(color,", "vec4(sqrt(color),", "too bright"),
        ("ambient", "textbook", "projection * model_view", "projection", "gl_Position"),
        ("diffuse", "textbook", "max(dot(n, l), 0.0)", "dot(n, l)", "faces away"),
        ("specular", "textbook", "reflect(-l", "reflect(l", "wrong place"),
        ("specular", "structured", "normalize(L.l + v)", "0.5 * (L.l + v)", "too faint"),
        ("specular", "textbook", "v), 0.0)", "v), -1.0)", "NaN"),
        ("specular", "structured", "pow(SATURATE(", "pow((", "NaN"),
        ("point-light", "phong-starter", "light_position[i].w * p", "p", "directional light"),
        ("interpolation", "textbook", "normalize(N)", "normalize(cross(dFdx(p), dFdy(p)))", "flat"),
        ("unit-normals", "structured", "normalize(o.N)", "o.N", "Between vertices"),
        ("unit-normals", "gouraud-starter", "normalize(normal_m", "(normal_m", "enlarges"),
        ("normal-matrix", "textbook", "normal_matrix * n", "mat3(model_view) * n", "stretches"),
        ("dark-side", "structured", "sign(cosine) * ", "", "should be none"),
        ("attenuation", "textbook", "abc.z * d * d", "abc.z * d", "too bright"),
        ("lights", "textbook", "i < light_count", "i < 1", "too dark"),
        ("spot", "textbook", "pow(c, light_exponent[i])", "1.0", "too bright"),
        ("emission", "fixed-function", " + material_emission", "", "too dark"),
        ("texture", "textbook", "diffuse) + specular", "diffuse + specular)", "too dark"),
    ],
)
def test_a_mistake_first_fails_its_own_check(first_failure, check, style, old, new, words):
    program, mode = RIGHT[style]
    verdict = first_failure(changed(program, old, new), mode)
    assert verdict.name == check and words in verdict.hint


@pytest.mark.parametrize(
    ("style", "mode", "check"),
    [
        ("textbook", "gouraud", "interpolation"),
        ("fixed-function", "phong", "interpolation"),
        ("textbook", "blinn-phong", "specular"),
    ],
)
def test_another_mode_is_told_apart(first_failure, style, mode, check):
    assert first_failure(RIGHT[style][0], mode).name == check


@pytest.mark.parametrize(
    ("light", "check"),
    [
        ("vec3(0.0)", "diffuse"),
        ("material_diffuse * light_diffuse[0] * max(dot(N, light_position[0].xyz), 0)", "specular"),
    ],
)
def test_an_unfinished_program_passes_what_it_has(first_failure, light, check):
    vertex, fragment = TEXTBOOK
    declarations = fragment.partition("void main")[0]
    main = f"void main() {{ frag_color.rgb = material_ambient * scene_ambient + {light}; }}"
    assert first_failure((vertex, declarations + main), "phong").name == check


@pytest.mark.parametrize("mode", ["gouraud", "phong", "blinn-phong"])
def test_no_scene_is_empty_or_saturated(right, mode):
    for name in CHECKS:
        for picture in right(name, mode).values():
            assert picture[..., 3].mean() > 0.1 and 0.3 < picture[..., :3].max() < 0.97, name


@pytest.mark.parametrize("name", ["diffuse", "spot"])
def test_the_right_pictures_are_those_of_render(gpu, right, name):
    for words, scene in CHECKS[name].scenes():
        usual = gpu.render(scene, shading="blinn-phong", outputs=["linear"]).linear
        assert usual == pytest.approx(right(name, "blinn-phong")[words], abs=1e-4)


@pytest.mark.parametrize(
    ("place", "loop"),
    [
        ("    frag_color =", "for (int k = 0, j = 1;; ) {}"),
        ("    frag_color =", "do { color += 0.0; } while (color.r < -1.0 || color.r > -1.0);"),
        ("    gl_Position =", "int k = 0; while (k < 1) {}"),
    ],
)
def test_an_endless_loop_fails_although_it_changes_nothing(first_failure, place, loop):
    with pytest.raises(SceneError, match="A loop does not end"):
        first_failure(changed(TEXTBOOK, place, loop + place), "phong")


LESSONS = sorted(ROOT.glob("docs/lessons/[0-9]*.md"))
COMMAND = r"renderer grade lesson.vert lesson.frag --expect (\S+) --only (\S+)"
ANSWER = r"(?s)`lesson\.(vert|frag)`:\n\n```glsl\n(.*?)```"


def program_after(lessons):
    files = {end: (ROOT / f"assets/lesson.{end}").read_text("utf-8") for end in ("vert", "frag")}
    for lesson in lessons:
        files.update(re.findall(ANSWER, lesson.read_text("utf-8")))
    return files["vert"], files["frag"]


@pytest.mark.parametrize("lesson", LESSONS, ids=lambda lesson: lesson.stem)
def test_an_exercise_fails_at_its_start_and_passes_with_its_answer(verdicts, lesson):
    ((mode, only),) = re.findall(COMMAND, lesson.read_text("utf-8"))
    number, checks = LESSONS.index(lesson), only.split(",")
    start, answer = program_after(LESSONS[:number]), program_after(LESSONS[: number + 1])
    assert [each.name for each in verdicts(start, mode, checks) if not each.passed] == checks
    assert [each.name for each in verdicts(answer, mode, checks) if each.passed] == checks


def test_the_last_answer_is_a_whole_phong_program(first_failure):
    assert first_failure(program_after(LESSONS), "phong") is None
