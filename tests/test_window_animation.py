"""Time in the real window, under Xvfb, and what the window leaves out while its picture moves."""

import time
from pathlib import Path

import numpy as np
import pytest
from support.desktop import Window, virtual_screen, wait_for

import renderer
from renderer.formats.scene_file import SceneFile
from renderer.viewer.pointer import LEFT, Pointer
from renderer.viewer.session import Session

BOX = """\
camera: {position: [0, 1, 6], target: [0, 0, 0]}
objects: [{shape: box, position: [-2, 0, 0]}]
animate: {objects.0.position.0: {0: -2, 4: 2}}
render: {size: [320, 240]}
"""


def cpu_seconds(process):
    fields = Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / 100


def test_space_plays_and_pauses_and_the_slider_seeks(write, tmp_path):
    path = write("box.yaml", BOX)
    with virtual_screen() as display, Window(display, tmp_path, path) as window:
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


@pytest.fixture
def session(write):
    session = Session(SceneFile(write("box.yaml", BOX.replace("320, 240", "96, 72"))), {})
    with renderer.Renderer() as session.renderer:
        yield session


def test_the_ground_and_occlusion_wait_until_the_picture_rests(session):
    session.set(ambient_occlusion=True)
    session.scene.ground, pointer = True, Pointer(session)
    pointer.press(5, 5, LEFT)
    pointer.drag(6, 6, shift=False)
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
