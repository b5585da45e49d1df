"""The command in a process of its own: what it imports, and how it ends."""

import os
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image

from renderer import render
from renderer.formats.models import lines
from renderer.formats.models.lines import parse_words
from renderer.formats.models.obj import ObjText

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


def test_decimals_are_pythons_to_the_bit():
    random = np.random.default_rng(0)
    numbers = random.normal(size=5000) * 10.0 ** random.integers(-3, 4, 5000)
    words = [f"{number:.{n % 12}f}" for n, number in enumerate(numbers)]
    words += ["-0", "-0.0", ".5", "-.5", "5.", "007", "+1", "1e-5", "-2.5E3", "inf", "9" * 30]
    words += ["0.999999999999999", "9007199254740993", "0." + "0" * 30 + "1"]
    values = parse_words(" \n ".join(words).encode(), len(words), float)
    assert values.tobytes() == np.array([float(word) for word in words]).tobytes()


@pytest.mark.parametrize("word", [".", "-", "-.", "1.2.3", "1-2", "--1", ".-5", "1x", "1_0", "é"])
def test_a_malformed_decimal_among_many_is_no_number(word):
    values = parse_words(f"{'1.5 ' * 9000}{word} 2\n".encode(), 9002, float)
    assert np.array_equal(values[-3:], [1.5, np.nan, 2], equal_nan=True)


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


@pytest.mark.parametrize("block_bytes", [7, 1 << 22])
def test_the_size_of_a_block_changes_no_number(block_bytes, monkeypatch):
    data = (OPEN_TETRAHEDRON + "v 1.5 -2e3 x\nf 1/1 2//3 -1\n").encode() * 400
    monkeypatch.setattr(lines, "BLOCK_BYTES", 1 << 12)
    usual = ObjText(data)
    monkeypatch.setattr(lines, "BLOCK_BYTES", block_bytes)
    other = ObjText(data)
    assert np.array_equal(usual.rows[b"v"].values, other.rows[b"v"].values, equal_nan=True)
    assert np.array_equal(usual.elements[0].references, other.elements[0].references)
