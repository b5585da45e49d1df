"""The real window, under Xvfb, and an editor that writes the same file. They share one window."""

import json
from itertools import count

import numpy as np
import pytest
from support.desktop import Window, virtual_screen, wait_for
from support.environment import ROOT

import renderer

SIZE = 160, 480
SCENE = """\
background: black
objects:
  - {shape: sphere, segments: [8, 4], position: [-2, 0, 0]}
  - {shape: box}
"""
ADDED = "  - {shape: cone, position: [2, 0, 0]}  # just added\n"
_numbers = count()


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    """It opens on a file that cannot be drawn, and stays open."""
    folder = tmp_path_factory.mktemp("window")
    (folder / "broken.glsl").write_text(shader().replace("band * band", "oops"))
    (folder / "first.yaml").write_text(SCENE + "render: {shader: broken.glsl}")
    arguments = "first.yaml", "--size", "{}x{}".format(*SIZE)
    with virtual_screen() as display, Window(display, folder, *arguments) as window:
        assert "(error)" in window.title
        (folder / "first.yaml").write_text(SCENE)
        wait_for(lambda: "error" not in window.title, "the recovery")
        yield window


def shader():
    return (ROOT / "assets/toon.glsl").read_text()


def opened(window, text, suffix=".yaml"):
    window.path = window.folder / f"s{next(_numbers)}{suffix}"
    window.path.write_text(text)
    window.open(window.path.name)
    return window


def save(window, keys="ctrl+s"):
    """Gives the file's text, and the files that have appeared beside it."""
    window.press(keys)
    window.settle()
    return window.path.read_text(), list(window.folder.glob(f"{window.path.stem}-*.[yj]*"))


def wait_for_reload(window, label):
    window.use("Object", "object")
    wait_for(lambda: label in window.settle(), "the reload")
    window.press("Escape")


def shows_the_file(window):
    return np.array_equal(window.screenshot(), renderer.render(window.path, size=SIZE).color)


def as_json(*more):
    return json.dumps({"objects": [{"shape": "sphere", "segments": [8, 4]}, *more]}, indent=2)


BROKEN = {
    "json": (as_json(), as_json({"shape": "cone"}), '"cone"', '"cone" "'),
    "colour": (SCENE, SCENE + ADDED, "black", "#ff0000"),
    "shader": (SCENE, SCENE + ADDED, "objects:", "render: {shader: broken.glsl}\nobjects:"),
    "skies": (
        SCENE,
        SCENE + ADDED,
        "objects:",
        f"lights: [{2 * '{type: environment},'}]\nobjects:",
    ),
}


@pytest.mark.parametrize("fault", BROKEN)
def test_a_broken_file_is_kept_and_takes_the_edits_once_it_is_mended(shared, fault):
    first, mended, right, wrong = BROKEN[fault]
    window = opened(shared, first, ".json" if fault == "json" else ".yaml")
    window.press("bracketright")
    window.settle()
    window.path.write_text(broken := mended.replace(right, wrong))
    if fault != "colour":  # That one is saved before the window has noticed.
        wait_for(lambda: "error" in window.title, "the error")
    text, (beside,) = save(window)
    assert text == broken and renderer.load(beside).objects[0].segments == (16, 8)
    assert window.title.startswith(f"{window.path.name}*")

    window.path.write_text(mended)
    wait_for(lambda: "error" not in window.title, "the recovery")
    text, _ = save(window)
    assert "cone" in text and text.count("#") == mended.count("#")
    assert renderer.load(window.path).objects[0].segments == (16, 8) and shows_the_file(window)


def test_a_save_right_after_the_editors_keeps_what_both_wrote(shared):
    window = opened(shared, SCENE)
    window.press("bracketright")
    window.settle()
    window.path.write_text(SCENE + ADDED)
    edited = SCENE.replace("8, 4", "16, 8").replace("box", "box, subdivide: 1")
    assert save(window) == (edited + ADDED, [])
    assert "*" not in window.title and shows_the_file(window)


def test_an_edit_stays_with_its_object_and_its_light(shared):
    camera = "camera: {position: [0, 0, 20], target: [0, 0, 0]}\n"
    lights = ["  - {position: [0, 3, 3]}  # key\n", "  - {type: directional}  # fill\n"]
    window = opened(shared, f"{camera}{SCENE}lights:\n{''.join(lights)}")
    window.use("Lights")
    window.enter("intensity", "0.5")
    window.use("Object", "object", "1: box")
    window.enter("position", "3", across=0.5)
    window.settle()
    head, ball, box = SCENE.split("  - ")
    theirs = f"{camera}{head}{ADDED}  - {box}  - {ball}lights:\n{lights[1]}{lights[0]}"
    window.path.write_text(theirs := theirs.replace(ADDED, ADDED * 2))
    wait_for_reload(window, "2: box")
    window.enter("position", "1", across=0.85)  # It is still selected.
    both = theirs.replace("box", "box, position: [0, 3, 1]").replace(
        "3, 3]", "3, 3], intensity: 0.5"
    )
    assert save(window)[0] == both and shows_the_file(window)


def test_comments_a_header_and_anchors_stay(shared):
    text = """\
%YAML 1.2
# A header
---
camera:
  azimuth: 20  # from the right
# After the camera
objects:
  - shape: sphere
    segments: &coarse [8, 4]
    material: &paint {color: rgba(255, 0, 0, 0.5)}
  - {shape: torus, segments: *coarse, material: *paint}
  - shape: box
    material:
      color: teal
      shininess: 9  # dull
    # After the material
"""
    window = opened(shared, text)
    window.resize(SIZE[0] + 280, 900)
    window.drag((20, 20), (60, 40))
    window.press("bracketright")
    window.use("Materials")
    window.enter("mirror", "0.5")
    window.use("object", "2: box")
    left, top, *_ = window.settle()["shininess"]
    window.click(left + 5, top + 5, button=3)
    window.resize(SIZE[0] + 280, SIZE[1])
    saved, beside = save(window)
    for kept in [*(line[line.index("#") :] for line in text.split("\n") if "#" in line), "---"]:
        assert f"{kept}\n" in saved
    assert "&coarse [16, 8]" in saved and "segments: *coarse" in saved and "*paint" in saved
    assert "&paint {color: rgba(255, 0, 0, 0.5), mirror: 0.5}" in saved
    assert "azimuth" not in saved and "shininess" not in saved and saved.startswith("%YAML 1.2\n")
    assert not beside and shows_the_file(window)


def test_a_calibration_is_replaced_only_on_request(shared):
    extrinsics = [[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 9], [0, 0, 0, 1]]
    window = opened(shared, text := f"camera: {{extrinsics: {extrinsics}}}\n{SCENE}")
    window.point(20, 20)
    window.xdotool("click", 4)
    assert save(window) == (text, []) and not shows_the_file(window)
    assert "extrinsics" not in save(window, "ctrl+shift+s")[0] and shows_the_file(window)


SURVIVOR = """
import renderer
from renderer.viewer import document, session
from renderer.viewer.panels import widgets

def failing_once(owner, name):
    def fail(*_):
        setattr(owner, name, real)
        print("failed in", name)
        raise ZeroDivisionError(name)
    real = getattr(owner, name)
    setattr(owner, name, fail)

def sabotage(_):
    for owner, name in ((session, "frame_inputs"), (widgets, "vector"), (document, "_Version")):
        failing_once(owner, name)
    _.changed()

from renderer.viewer.keys import ACTIONS
ACTIONS["X"] = sabotage
renderer.view("s.yaml", size=(160, 480))
"""


def test_no_error_in_drawing_the_panel_or_reloading_closes_the_window(write, tmp_path):
    path = write("s.yaml", SCENE)
    with virtual_screen() as display, Window(display, tmp_path, script=SURVIVOR) as window:
        window.path = path
        window.press("x")
        wait_for(lambda: window.printed.read_text().count("failed") == 2, "two errors")
        path.write_text(SCENE + "# one")
        wait_for(lambda: "error" in window.title, "the third")
        path.write_text(SCENE + ADDED)
        wait_for(lambda: "error" not in window.title, "the recovery")
        assert shows_the_file(window)
