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


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_installed_from(origin, tmp_path):
    source = as_repository(tmp_path / "source")
    package = f"git+{source.as_uri()}"
    if origin == "wheel":
        assert python("-m", "build", "--outdir", tmp_path, source).returncode == 0
        (package,) = tmp_path.glob("glsl_renderer-*.whl")
    assert python("-m", "venv", "--without-pip", tmp_path / "env").returncode == 0
    interpreter = tmp_path / "env/bin/python"
    result = python("-m", "pip", "--python", interpreter, "install", "--no-compile", package)
    assert result.returncode == 0, result.stderr
    shutil.rmtree(source)

    for scene in ("vase", "textures"):
        run(tmp_path / "env/bin/renderer", "render", scene, cwd=tmp_path)
        picture = read_picture(tmp_path / f"{scene}.png")
        assert picture.shape == (600, 800, 4) and picture[..., :3].std() > 20
    run(tmp_path / "env/bin/renderer", "export", "vase", cwd=tmp_path)
    page = (tmp_path / "vase.html").read_text(encoding="utf-8")
    assert "<title>vase</title>" in page and "webgl2" in page and "touch-action" in page
    assert list(tmp_path.glob("env/lib/*/site-packages/renderer/py.typed"))
