"""The docs are true: their tables are current, and their examples run."""

import doctest
import json
import re
import shlex

import pytest
from support.environment import LACKS_DENOISER, ROOT, python

import renderer
from renderer.cli.main import main

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
STAND_IN = "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n"
# These wait for a user or for another machine, or have tests of their own.
NOT_RUN = ("view", "--scheduler", "--check", "sofa.glb")
SMALLER = """from renderer.scene.settings import Settings
Settings.model_fields["size"].default, Settings.model_fields["samples"].default = (160, 120), 2
Settings.model_rebuild(force=True)"""
if LACKS_DENOISER:
    NOT_RUN += ("--denoise",)


def blocks(page, language):
    return re.findall(rf"(?s)```{language}\n(.*?)```", page.read_text(encoding="utf-8"))


def pages_with(language):
    pages = [page for page in PAGES if blocks(page, language)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


@pytest.fixture(autouse=True)
def scratch_folder(write, tmp_path, monkeypatch):
    write("teapot.obj", STAND_IN)
    write("models/part.obj", STAND_IN)
    monkeypatch.chdir(tmp_path)


def test_tables_are_current():
    script = (
        "from tools.make_docs import *; "
        "print(*(p for p in PAGES if with_tables(text := p.read_text('utf-8')) != text))"
    )
    result = python("-c", script, cwd=ROOT)
    assert (result.returncode, result.stdout.strip()) == (0, ""), "run `make docs`"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pages_with("python")
def test_python_examples_run(page, write):
    for text in blocks(page, "yaml")[-1:]:
        write("ball.yaml", text)  # The tutorial's file.
    code = "\n".join(
        [SMALLER * (page.stem in ("figures", "recipes", "tutorial")), *blocks(page, "python")]
    )
    result = python("-W", "error::UserWarning", write("page.py", code))
    assert result.returncode == 0, result.stderr


@pages_with("yaml")
def test_scene_examples_draw(page, write):
    for text in blocks(page, "yaml"):
        assert renderer.render(write("example.yaml", text), size=(64, 48)).color[..., :3].std() > 5


@pages_with("sh")
def test_commands_run(page, write):
    for text in blocks(page, "glsl"):
        write("mine.glsl", text)
    for text in blocks(page, "yaml")[-1:]:
        write("ball.yaml", text)
    for line in "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines():
        words = shlex.split(line, comments=True)
        if words[:1] == ["renderer"] and not set(words) & set(NOT_RUN):
            is_traced = page.name == "methods.md" or {"--method", "--orbit"} & set(words)
            fewer = ["--samples", "1"] if is_traced else []
            is_unsized = words[1] in ("render", "compare") and "--size" not in words
            smaller = ["--size", "160x120"] if is_unsized else []
            assert main(words[1:] + fewer + smaller) == 0, line


@pytest.mark.parametrize(
    "scene", sorted(ROOT.glob("docs/lessons/live/*.yaml")), ids=lambda scene: scene.stem
)
def test_a_live_pages_scene_draws(gpu, scene):
    assert gpu.render(scene, size=(48, 32)).color[..., :3].std() > 5


def test_the_site_builds_with_every_page_and_link(tmp_path):
    pytest.importorskip("mkdocs")
    result = python("-m", "mkdocs", "build", "--strict", "--site-dir", tmp_path / "site", cwd=ROOT)
    assert result.returncode == 0, result.stderr
    index = json.loads((tmp_path / "site/search/search_index.json").read_text("utf-8"))
    assert any("barycentric" in entry["text"] for entry in index["docs"])
    for lesson in ROOT.glob("docs/lessons/[0-9]*.md"):
        folder = tmp_path / "site/lessons" / lesson.stem
        (live,) = re.findall(r'<iframe src="(.*?)"', (folder / "index.html").read_text("utf-8"))
        assert (folder / live).is_file()


def test_the_examples_in_help_run(capsys):
    runner = doctest.DocTestRunner()
    for name in renderer.__all__:
        for test in doctest.DocTestFinder().find(
            getattr(renderer, name), globs={"renderer": renderer}
        ):
            runner.run(test)
    assert runner.tries > 50 and not runner.failures, capsys.readouterr().out
