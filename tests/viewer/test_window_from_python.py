"""The real window, opened by a script on a scene that has no file."""

import numpy as np
from support.desktop import Window, virtual_screen, wait_for

import renderer

SCRIPT = """
import numpy as np, time, renderer
from pathlib import Path
from renderer.viewer.window import show_scene

mesh = renderer.Mesh([[0, 0, 0], [1, 0, 0], [0, 1, 0]], [[0, 1, 2]])
scene = renderer.Scene(objects=[mesh])
keys, before = scene.to_dict(), renderer.render(scene, size=64).color
closed = show_scene(scene, {"size": "200x150", "shading": "flat"})
assert closed.camera == renderer.load("scene.yaml").camera != scene.camera
assert scene.to_dict() == keys
print("closed")
while not Path("go on").exists():
    time.sleep(0.05)
assert np.array_equal(renderer.render(scene, size=64).color, before)
show_scene(scene, {"size": (160, 120)})
with renderer.Renderer() as another:
    assert np.array_equal(another.render(scene, size=64).color, before)
"""


def test_a_script_opens_two_windows_and_renders_around_them(tmp_path):
    with virtual_screen() as display, Window(display, tmp_path, script=SCRIPT) as window:
        assert window.title.startswith("scene - Flat")
        window.drag((50, 50), (70, 60))
        window.press("ctrl+s")
        picture = window.screenshot()
        assert np.array_equal(
            picture, renderer.render(tmp_path / "scene.yaml", size=(200, 150)).color
        )
        window.press("q")
        wait_for(lambda: "closed" in window.printed.read_text(), "the call to return")
        assert not window.xdotool("search", "--onlyvisible", "--name", " - ", check=False)

        (tmp_path / "go on").touch()
        assert window.__enter__().screenshot().shape == (120, 160, 4)
        window.press("q")
        assert window.process.wait(60) == 0
