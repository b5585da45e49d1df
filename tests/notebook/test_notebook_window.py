"""Outside a notebook, `renderer.view` opens the real window."""

import numpy as np
import pytest
from support.desktop import Window, virtual_screen, wait_for
from support.environment import python

import renderer

SCRIPT = """
import time, numpy as np, renderer
from pathlib import Path
from IPython.terminal.interactiveshell import TerminalInteractiveShell

TerminalInteractiveShell.instance()  # A terminal is not a notebook.
scene = renderer.Scene(objects=[{"shape": "torus"}])
keys, before = scene.to_dict(), renderer.render(scene, size=64).color
closed = renderer.view(scene, size=(200, 150), camera={"azimuth": 50}, background="navy")
print("gave", closed.camera.azimuth)
while not Path("go on").exists():
    time.sleep(0.05)
renderer.view("part.obj", size=(160, 120), up="z", camera={"azimuth": 20}, background="white")
assert scene.to_dict() == keys
assert np.array_equal(renderer.render(scene, size=64).color, before)
"""


def test_it_opens_twice_and_render_still_works(tmp_path, write, monkeypatch):
    pytest.importorskip("IPython")
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path))
    part = write("part.obj", "v 0 0 0\nv 1 0 0\nv 0 0 1\nf 1 2 3\n")
    with virtual_screen() as display, Window(display, tmp_path, script=SCRIPT) as window:
        torus = {"objects": [{"shape": "torus"}], "camera": {"azimuth": 50}, "background": "navy"}
        assert np.array_equal(window.screenshot(), renderer.render(torus, size=(200, 150)).color)
        window.press("q")
        wait_for(lambda: "gave 50" in window.printed.read_text(), "the call to return")

        (tmp_path / "go on").touch()
        keywords = {"size": (160, 120), "up": "z", "camera": {"azimuth": 20}, "background": "white"}
        expected = renderer.render(part, **keywords).color
        assert np.array_equal(window.__enter__().screenshot(), expected)
        window.press("q")
        assert window.process.wait(60) == 0


def test_without_a_display_it_says_so_and_what_it_leaves_out():
    script = "import renderer; renderer.view('vase', backend='egl')"
    result = python("-c", script, DISPLAY=None, WAYLAND_DISPLAY=None)
    assert "leaves out backend" in result.stderr and "cannot open a window" in result.stderr
