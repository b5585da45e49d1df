"""The command and the function: their results, programs that fail to run, and the report."""

import json
import os
import subprocess

import pytest
from support.browser import launched_browser
from support.environment import python
from support.homework import TEXTBOOK, changed

import renderer
from renderer.cli.main import main
from renderer.formats import child_process
from renderer.formats.marks import has_mark

NAMES = [
    *("ambient", "diffuse", "specular", "point-light", "interpolation", "unit-normals"),
    *("normal-matrix", "dark-side", "attenuation", "lights", "spot", "emission", "texture"),
]
MARKUP = "<img src=x onerror=document.title=1>"


@pytest.fixture
def files(write):
    return lambda program, stem="a": [
        str(write(f"{stem}.{end}", source))
        for end, source in zip(("vert", "frag"), program, strict=True)
    ]


@pytest.fixture
def processes(monkeypatch):
    started, usual = [], subprocess.Popen

    def start(*arguments, **keys):
        started.append(usual(*arguments, **keys))
        return started[-1]

    monkeypatch.setattr(subprocess, "Popen", start)
    return started


def test_a_script_without_a_guard_can_grade(files, write):
    script = "import sys, renderer\nprint(renderer.grade(*sys.argv[1:], 'phong', only='ambient'))"
    result = python(write("script.py", script), *files(TEXTBOOK))
    assert result.stdout == "pass  ambient\n1 of 1 checks passed for phong.\n", result.stderr


def test_the_command_gives_json_and_a_report(files, tmp_path, capsys):
    program = changed(TEXTBOOK, "reflect(-l", "reflect(l")
    program = changed(program, "out vec4 frag_color;", f"out vec4 frag_color; // {MARKUP}")
    program = changed(program, "frag_color;", "frag_color; uniform float lift;")
    program = changed(program, "(color, 1.0)", "(color + lift, 1.0)")
    report = tmp_path / "report.html"
    words = ["--expect", "phong", "--only", "specular,ambient", "--json", "-o", str(report)]
    assert main(["grade", *files(program, "a&amp;b"), *words]) == 1
    result = json.loads(capsys.readouterr().out)
    assert (result["passed"], result["first_failed"], result["error"]) == (False, "specular", None)
    assert result["checks"][0] == {"name": "ambient", "passed": True, "hint": ""}
    assert "reflect(-l, n)" in result["checks"][1]["hint"]
    assert "`lift` has no value" in result["warnings"][0] and has_mark(report)

    with launched_browser() as browser:
        page = browser.new_page()
        page.goto(report.as_uri())
        assert "a&amp;b.vert" in page.title() and "a&amp;b.frag" in page.inner_text("h1")
        assert MARKUP in page.inner_text("pre")
        assert page.evaluate("[...document.images].map(each => each.naturalWidth)") == [120] * 6
        assert result["checks"][1]["hint"] in page.inner_text("details[open]")


def test_a_compile_error_fails_every_check_and_stays_text(files, tmp_path):
    program = changed(TEXTBOOK, "(color, 1.0);", f"(colour, 1.0); // {MARKUP} \x1b[2J")
    result = renderer.grade(*files(program, "a" if os.name == "nt" else "\x1b[2J\n<b>"), "phong")
    assert not result.passed and [each["name"] for each in result["checks"]] == NAMES
    assert all(not each["passed"] and each["hint"] == result["error"] for each in result["checks"])
    assert "colour" in result["error"] and MARKUP in str(result) and "\x1b" not in str(result)
    result.save(tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "&lt;img src=x" in page and "<img src=x" not in page and "2J?<b>" not in page


def test_a_program_that_takes_too_long_is_stopped(files, processes):
    loop = "for (int k = 0; k < 1900; ++k) { " + "color = abs(sin(color + p)); " * 200 + "}\n"
    program = changed(TEXTBOOK, "    frag_color =", f"{loop} frag_color =")
    result = renderer.grade(*files(program), "phong", timeout=1)
    assert not result.passed and "within 1 s" in result["checks"][-1]["hint"]
    assert [each.poll() is None for each in processes] == [False]


def test_a_crash_keeps_the_checks_before_it(files, write, monkeypatch):
    stand_in = """
import os
from renderer.grading import trial
usual = trial.GradingDevice.pictures
trial.GradingDevice.pictures = lambda *given: os._exit(139) if "diffuse" in given else usual(*given)
"""
    folder = write("sitecustomize.py", stand_in).parent
    monkeypatch.setenv("PYTHONPATH", str(folder))
    result = renderer.grade(*files(TEXTBOOK), "phong", only=["ambient", "diffuse"])
    assert [each["passed"] for each in result["checks"]] == [True, False]
    assert "crashed the driver, with exit status 139" in result["error"]


def test_a_process_that_cannot_start_is_not_the_students_fault(files, monkeypatch):
    monkeypatch.setattr(child_process, "__name__", "no_such_module")
    with pytest.raises(renderer.RendererError, match=r"did not start.*no_such_module"):
        renderer.grade(*files(TEXTBOOK), "phong", only="ambient")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--only", "speculer"], 'Did you mean "specular"?'),
        (["--only", ","], "names no check"),
        (["--timeout", "nan"], "timeout: must be"),
        (["-o", "report.png"], "must end in .html"),
        (["-o", "a.frag"], "is one of the inputs"),
    ],
)
def test_bad_usage_is_refused_before_the_work(
    files, words, message, processes, capsys, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    assert main(["grade", *files(TEXTBOOK), "--expect", "phong", *words]) == 2
    assert message in capsys.readouterr().err and not processes
