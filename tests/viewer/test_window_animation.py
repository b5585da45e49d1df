"""Time in the real window, under Xvfb, and what the window leaves out while its picture moves."""

import time
from itertools import product
from pathlib import Path

import moderngl
import numpy as np
import pytest
from support.desktop import Window, virtual_screen, wait_for
from support.pictures import assert_alike

import renderer
from renderer.formats.scenes.scene_file import SceneFile
from renderer.viewer.pointer import LEFT, Pointer
from renderer.viewer.session import Session

BOX = """\
camera: {position: [0, 1, 6], target: [0, 0, 0]}
objects: [{shape: box, position: [-2, 0, 0]}]
animate: {objects.0.position.0: {0: -2, 4: 2}}
render: {size: [320, 240]}
"""
TURNTABLE = """\
camera: {azimuth: 0, distance: 5}
objects: [{shape: box}]
animate: {camera.azimuth: {0: 0, 4: 90}, camera.fov: {0: 30, 2: 45, 4: 60}}
render: {size: [320, 400]}
"""


@pytest.fixture(scope="module")
def display():
    with virtual_screen() as name:
        yield name


def cpu_seconds(process):
    fields = Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / 100


def test_space_plays_and_pauses_and_the_slider_seeks(display, write, tmp_path):
    path = write("box.yaml", BOX)
    with Window(display, tmp_path, path) as window:
        start = window.on_screen()[:150, :320]
        window.press("space")
        wait_for(lambda: not np.array_equal(window.on_screen()[:150, :320], start), "motion")
        window.press("space")
        paused = window.screenshot()
        time.sleep(0.5)
        before = cpu_seconds(window.process)
        time.sleep(1)
        assert cpu_seconds(window.process) - before < 0.15
        assert np.array_equal(window.screenshot(), paused)

        _, top, _, _ = window.settle()["time"]
        window.drag((480, top + 5), (599, top + 5))
        assert np.array_equal(window.screenshot(), renderer.render(path, time=4).color)


def test_the_list_of_clips_chooses_the_one_that_plays(display, models, tmp_path):
    fox = models / "gltf/Fox/glTF-Binary/Fox.glb"
    with Window(display, tmp_path, fox, "--size", "240x400", "--time", "0.3") as window:
        first = window.screenshot()
        window.use("clip##clip0", "2: Run")
        scene = renderer.load(fox)
        scene.objects[0].animation = "Run"
        running = renderer.render(scene, size=(240, 400), time=0.3).color
        assert np.array_equal(window.screenshot(), running) and not np.array_equal(first, running)

        # Its nodes are objects only while it plays. A click selects the model itself.
        window.click(*np.median(np.argwhere(running[..., 0] > 120), axis=0)[::-1])
        assert "select its group" not in window.settle() and "all three" in window.settle()


def test_a_drag_beats_an_animated_camera_until_it_is_reset(display, write, tmp_path):
    path = write("turn.yaml", TURNTABLE)
    with Window(display, tmp_path, path, "--time", "2") as window:
        window.drag((100, 100), (100 + 90, 100))  # Back by 45 degrees, to where it starts.
        dragged = window.screenshot()
        start = {"azimuth": 0, "distance": 5, "fov": 45}
        assert_alike(dragged, renderer.render(path, camera=start).color, share=0.999)
        _, top, _, _ = window.settle()["time"]
        window.drag((480, top + 5), (599, top + 5))
        assert np.array_equal(window.screenshot(), dragged)

        window.press("ctrl+s")
        assert np.array_equal(window.screenshot(), dragged)
        assert renderer.load(path).animate == renderer.load(write("as.yaml", TURNTABLE)).animate
        write("turn.yaml", TURNTABLE.replace("box", "box, name: reloaded"))
        window.use("Object", "object")
        wait_for(lambda: "0: reloaded" in window.settle(), "the reload")
        window.press("Escape")
        assert np.array_equal(window.screenshot(), dragged)

        window.press("Return")
        assert np.array_equal(window.screenshot(), renderer.render(path, time=4).color)


@pytest.fixture
def session(write):
    session = Session(SceneFile(write("box.yaml", BOX.replace("320, 240", "96, 72"))), {})
    with renderer.Renderer() as session.renderer:
        yield session


def test_the_ground_and_occlusion_wait_until_the_picture_rests(session):
    session.set(ambient_occlusion=True)
    session.scene.ground, pointer = True, Pointer(session)
    pointer.press(5, 5, LEFT)
    pointer.drag(12, 12, shift=False)
    session.draw()
    plain = session.scene.model_copy(update={"ground": False})
    assert np.array_equal(session.picture, renderer.render(plain, ambient_occlusion=False).color)
    draft = session.picture
    pointer.release()
    assert session.stale
    session.draw()
    assert np.array_equal(session.picture, renderer.render(session.scene).color)
    assert not np.array_equal(session.picture, draft)


def test_a_traced_picture_has_its_overlays(session):
    session.set(method="raytrace", samples=1, overlay=["axes", "outline"])
    session.draw()
    while session.refiner.is_busy:
        session.refine()
    assert np.array_equal(session.picture, renderer.render(session.scene).color)


@pytest.mark.parametrize("comparing", [False, True])
@pytest.mark.parametrize(
    "keys", [{}, {"overlay": ["axes", "wireframe"], "shadows": True}, {"shading": "gouraud"}]
)
def test_looking_around_reads_nothing_back(session, monkeypatch, keys, comparing):
    session.set(**keys)
    session.scene.background, session.comparing = np.full((9, 12, 3), 90, np.uint8), comparing
    session.scene.camera.distortion = (0.1, 0)
    session.draw()
    before, pointer = session.picture, Pointer(session)
    with monkeypatch.context() as patch:
        for owner, name in product((moderngl.Framebuffer, moderngl.Texture), ("read", "read_into")):
            patch.delattr(owner, name)
        pointer.press(5, 5, LEFT)
        pointer.drag(12, 12, shift=False)
        session.draw()
        pointer.release()
        session.draw()
    assert not np.array_equal(session.picture, before)
