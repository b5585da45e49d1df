"""An explanation's drawing and its box, in the real window under Xvfb."""

import numpy as np
import pytest
from support.desktop import Window, virtual_screen, wait_for
from support.pictures import difference

import renderer
from renderer.study.diagram import COLORS
from renderer.viewer.painting import AMBER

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


def test_a_pinned_point_follows_a_light_and_the_camera_and_is_presented(display, write, tmp_path):
    n, l, v = np.array([[0, 0.5**0.5, 0.5**0.5], [0.8, 0, 0.6], [0, 0, 1]])
    vectors = {"n": n, "l": l, "r": 2 * (n @ l) * n - l, "h": (l + v) / np.linalg.norm(l + v)}
    scene = write("wall.yaml", SCENE % (0, "raster"))
    with Window(display, tmp_path, scene) as window:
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

        # A light that is dragged to the middle shines from the eye, until that is undone.
        window.press("l")
        window.settle()
        is_handle = difference(picture(window), AMBER) < 3
        is_handle[:, : MIDDLE[0]] = False
        window.drag(np.argwhere(is_handle).mean(axis=0)[::-1], MIDDLE)
        wait_for(lambda: has_arrow(window, "r", 0, 1), "r of the moved light")
        assert not has_arrow(window, "l", 0.8, 0)
        window.press("ctrl+z", "l")
        wait_for(lambda: has_arrow(window, "l", 0.8, 0), "l as it was")

        # From the left, the world's z runs to the right.
        window.drag((330, 440), (330 + QUARTER_TURN, 440))
        wait_for(lambda: has_arrow(window, "n", n[2], n[1]), "n from the side")
        assert has_mark(window, "v", (0, 8), (0, -8))
        assert not has_mark(window, "v", (0.99 * ARROW - 3, 0))
        window.press("Return")
        window.settle()
        window.press("f")
        window.drag((330, 440), (330 + QUARTER_TURN, 440))
        window.settle()
        assert has_mark(window, "v", (0.99 * ARROW - 3, 0))
        assert has_mark(window, "h", (vectors["h"][2] * ARROW - 9, 4))

        window.press("Return", "p")
        window.find_again((1920, 1200))
        # The screen is twice a slide's 960 points wide, and a heading takes 96 pixels.
        tip = round(96 + 1104 / 2 - 0.9 * 2 * ARROW * n[1])
        wait_for(lambda: difference(window.on_screen()[tip, 960], COLORS["n"]) < 40, "a large n")
        assert "Help (H)" not in window.settle()
        shown, expected = window.screenshot(), renderer.render(scene, size=(1920, 1104)).color
        assert np.array_equal(shown[96:], expected)
        assert (shown[:96, :, 0] > 200).any(axis=1).sum() > 45
        window.press("shift+d")
        amber = [(difference(s[:96], AMBER) < 3).sum() for s in (shown, window.screenshot())]
        assert 0 < amber[1] < amber[0] / 2

        window.press("Escape", "Escape")
        window.find_again((WIDTH + 280, HEIGHT))
        wait_for(lambda: picture(window)[..., 0].max() < 8, "the bare picture")
        window.press(*["plus"] * 4)
        assert window.screenshot().shape[1] == WIDTH - 280


def test_the_ray_tree_stays_through_an_orbit_and_an_edit(display, write, tmp_path):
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
        window.settle()
        assert has_mark(window, "reflected", *upward)
        window.press("Escape")
        wait_for(lambda: picture(window)[..., 0].max() < 8, "the bare picture")
