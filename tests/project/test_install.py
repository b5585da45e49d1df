"""The package as users get it: installed into a clean environment, and run from elsewhere."""

import shutil
import subprocess

import pytest
from support.environment import ROOT, python, tool
from support.pictures import read_picture


def run(*words, cwd):
    result = subprocess.run(list(map(str, words)), cwd=cwd, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def as_repository(folder):
    """The working tree, committed or not, as a repository of its own."""
    git = tool("git")
    shutil.copytree(ROOT, folder, ignore=shutil.ignore_patterns(".*", "__pycache__", "dist"))
    shutil.copy(ROOT / ".gitattributes", folder)
    run(git, "init", cwd=folder)
    run(git, "add", ".", cwd=folder)
    run(git, "-c", "user.name=test", "-c", "user.email=test@invalid", "commit", "-m.", cwd=folder)
    return folder


def test_a_checkout_with_windows_line_endings_changes_no_file(tmp_path):
    source = as_repository(tmp_path / "source")
    run(tool("git"), "clone", "-c", "core.autocrlf=true", source, "clone", cwd=tmp_path)
    for name in run(tool("git"), "ls-files", cwd=source).splitlines():
        assert (tmp_path / "clone" / name).read_bytes() == (ROOT / name).read_bytes(), name


def pip(environment, *words):
    result = python("-m", "pip", "--python", environment / "bin/python", *words)
    assert result.returncode == 0, result.stderr


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    """Empty at first. It keeps the dependencies that the first installation brings."""
    folder = tmp_path_factory.mktemp("environment")
    assert python("-m", "venv", "--without-pip", folder).returncode == 0
    return folder


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_installed_from(origin, environment, tmp_path, request):
    source = as_repository(tmp_path / "source")
    package = f"git+{source.as_uri()}"
    if origin == "wheel":
        assert python("-m", "build", "--outdir", tmp_path, source).returncode == 0
        (package,) = tmp_path.glob("glsl_renderer-*.whl")
    assert not (environment / "bin/renderer").exists()
    pip(environment, "install", "--no-compile", package)
    request.addfinalizer(lambda: pip(environment, "uninstall", "--yes", "glsl-renderer"))
    shutil.rmtree(source)

    for scene in ("vase", "textures"):
        run(environment / "bin/renderer", "render", scene, cwd=tmp_path)
        picture = read_picture(tmp_path / f"{scene}.png")
        assert picture.shape == (600, 800, 4) and picture[..., :3].std() > 20
    run(environment / "bin/renderer", "export", "vase", cwd=tmp_path)
    page = (tmp_path / "vase.html").read_text(encoding="utf-8")
    assert "<title>vase</title>" in page and "webgl2" in page and "touch-action" in page
    assert list(environment.glob("lib/*/site-packages/renderer/py.typed"))
