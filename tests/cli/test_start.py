"""The command in a process of its own: what it imports, and how it ends."""

import os
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image

from renderer import render

OPEN_TETRAHEDRON = "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nf 1 3 2\nf 1 2 4\nf 2 3 4\n"
COMMAND = """
import atexit, sys
from renderer.cli import main
usual = main.main
def listing_modules():
    atexit.register(lambda: print(*sys.modules, end=""))
    return usual()
main.main = listing_modules
main.run_process()
"""


def run(folder, *words):
    command = [sys.executable, "-c", COMMAND, "render", folder / "a.obj", "-o", folder / "a.png"]
    return subprocess.run([*command, *words], capture_output=True, text=True, timeout=60)


def test_one_picture_imports_only_what_it_needs(tmp_path):
    (tmp_path / "a.obj").write_text(OPEN_TETRAHEDRON)
    result = run(tmp_path, "--size", "40x30")
    modules = set(result.stdout.split())
    assert result.returncode == 0 and "moderngl" in modules
    unwanted = {"yaml", "ruamel", "rich", "concurrent", "matplotlib"}
    assert not modules & {*unwanted, "renderer.methods.tracing", "renderer.methods.radiosity"}
    expected = render(tmp_path / "a.obj", size=(40, 30)).color
    assert np.array_equal(Image.open(tmp_path / "a.png"), expected)


def test_the_exit_keeps_the_status_and_the_message(tmp_path):
    result = run(tmp_path)
    assert result.returncode == 2 and "a.obj" in result.stderr and "renderer" in result.stdout


def test_a_mistake_names_its_line(tmp_path):
    (tmp_path / "a.obj").write_text(OPEN_TETRAHEDRON + "f 1 2 9\n")
    result = run(tmp_path)
    assert result.returncode == 2 and 'a.obj:8: "f 1 2 9" names a vertex' in result.stderr


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_the_command_does_not_wait_for_a_pipe(tmp_path):
    os.mkfifo(tmp_path / "a.obj")
    result = run(tmp_path)
    assert result.returncode == 2 and "not a regular file" in result.stderr
