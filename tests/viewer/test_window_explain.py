"""An explanation's drawing and its box, in the real window under Xvfb."""

import numpy as np
import pytest
from support.desktop import Window, virtual_screen, wait_for
from support.pictures import difference

from renderer.study.diagram import COLORS

WIDTH, HEIGHT = 641, 481
MIDDLE = np.array([320, 240])
ARROW = 120
QUARTER_TURN = round(HEIGHT * 90 / 200)
# The wall is tilted by 45 degrees, so n = (0, 0.71, 0.71) and a mirror sends the eye's ray upward.
SCENE = """\
camera: {position: [0, 0, 5], target: [0, 0, 0], projection: orthographic, height: 4}
background: black
lights:
  - {type: directional, direction: [-0.8, 0, -0.6], intensity: 0.3}
  - {type: directional, direction: [0.8, 0, -0.6], intensity: 0.1}
objects:
  - {shape: plane, rotation: [45, 0, 0], material: {color: navy, mirror: %s}}
render: {size: [641, 481], method: %s, antialias: 1}
"""


@pytest.fixture(scope="module")
def display():
    with virtual_screen() as name:
        yield name


def picture(window):
    return window.on_screen()[:HEIGHT, :WIDTH]


def has_mark(window, role, *offsets):
    """Whether that colour is on the screen at each of these offsets from the middle, with y up."""
    is_colored = difference(picture(window), COLORS[role]) < 40
    places = np.rint(MIDDLE + np.multiply(offsets, (1, -1))).astype(int)
    return all(is_colored[y - 4 : y + 5, x - 4 : x + 5].any() for x, y in places)


def has_arrow(window, role, x, y):
    return has_mark(window, role, *np.outer([0.4, 0.65, 0.93], (ARROW * x, ARROW * y)))


def box(window):
    """The rows and columns of what is neither black nor blue, away from the arrows."""
    is_box = picture(window)[..., 0] > 8
    is_box[100:310, 180:460] = False
    return np.nonzero(is_box)


def test_the_vectors_stay_through_an_orbit_and_go_on_esc(display, write, tmp_path):
    n, l, v = np.array([[0, 0.5**0.5, 0.5**0.5], [0.8, 0, 0.6], [0, 0, 1]])
    vectors = {"n": n, "l": l, "r": 2 * (n @ l) * n - l, "h": (l + v) / np.linalg.norm(l + v)}
    with Window(display, tmp_path, write("wall.yaml", SCENE % (0, "raster"))) as window:
        window.click(*MIDDLE, button=3)
        for name in "nlr":
            wait_for(lambda name=name: has_arrow(window, name, *vectors[name][:2]), name)
        assert has_arrow(window, "l", -0.8, 0)

        rows, columns = box(window)
        assert 0.02 < len(rows) / (WIDTH * HEIGHT) < 0.15
        assert not has_mark(window, "r", (0.65 * 0.8 * ARROW, 0.65 * 0.6 * ARROW))
        window.point(columns.min() + 20, rows.min() + 72)  # The second light's row.
        wait_for(lambda: has_arrow(window, "r", 0.8, 0.6), "the other light's r")
        window.click(columns.min() + 40, rows.max() - 14)
        wait_for(lambda: len(box(window)[0]) > 2 * len(rows), "the details")
        assert has_mark(window, "v", (0, 8), (0, -8))
        # The box has grown upward, so its header is as far from the top as it was.
        grown_rows, grown_columns = box(window)
        window.click(grown_columns.min() + 40, grown_rows.min() + np.ptp(rows) - 14)
        wait_for(lambda: len(box(window)[0]) < 1.2 * len(rows), "the small box")

        # From the left, the world's z runs to the right.
        window.drag((330, 440), (330 + QUARTER_TURN, 440))
        wait_for(lambda: has_arrow(window, "n", n[2], n[1]), "n from the side")
        assert has_mark(window, "v", (0.99 * ARROW - 3, 0))
        assert has_mark(window, "h", (vectors["h"][2] * ARROW - 9, 4))

        window.press("Escape")
        wait_for(lambda: picture(window)[..., 0].max() < 8, "the bare picture")
        assert window.process.poll() is None


def test_the_ray_tree_stays_through_an_orbit_and_goes_on_an_edit(display, write, tmp_path):
    upward = [(0, y) for y in (130, 160)]
    with Window(display, tmp_path, write("wall.yaml", SCENE % (0.5, "raytrace"))) as window:
        window.click(*MIDDLE, button=3)
        wait_for(lambda: "reflected: the background" in window.printed.read_text(), "the tree")
        wait_for(lambda: has_mark(window, "reflected", *upward), "the mirror's ray")
        assert not has_mark(window, "camera", (300, 0))

        window.drag((330, 440), (330 + QUARTER_TURN, 440))
        wait_for(lambda: has_mark(window, "camera", (250, 0), (300, 0)), "the camera's ray")
        assert has_mark(window, "reflected", *upward)

        window.press("s")
        wait_for(lambda: picture(window)[..., 0].max() < 8, "the bare picture")
