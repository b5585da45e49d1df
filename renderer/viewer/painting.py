"""What ImGui paints over the window's picture: marks, floating boxes and coloured text."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from slimgui import imgui

from renderer.arrays import Array
from renderer.study.marks import Marks, Rgba, Text

INK, DIM = (235, 237, 242, 255), (160, 166, 180, 255)
RED, AMBER = (255, 128, 115, 255), (255, 209, 102, 255)
MARGIN = 8
"""In points, between a box and the picture's edge."""
_FLAGS = imgui.WindowFlags


def packed(color: Rgba) -> int:
    return int.from_bytes(color, "little")


def write(color: Rgba, text: str, wrap_at: float = -1) -> None:
    imgui.push_text_wrap_pos(wrap_at)
    imgui.text_colored(imgui.color_convert_u32_to_float4(packed(color)), text)
    imgui.pop_text_wrap_pos()


@contextmanager
def box(
    title: str,
    anchor: Array,
    size: tuple[int, int],
    density: float,
    largest: Any = np.inf,
    top: int = 0,
) -> Iterator[bool]:
    """Gives False once it is closed. Without a title, it lets the pointer through.

    As in ImGui, what follows ## in the title only tells one box from another.

    `anchor` runs from 0 to 1 across and down a picture of that size, below `top`.
    """
    room = np.maximum(np.subtract(size, (0, top)) - 2 * MARGIN * density, 1)
    imgui.set_next_window_pos(
        tuple(MARGIN * density + anchor * room + (0, top)), pivot=tuple(anchor)
    )
    imgui.set_next_window_size_constraints((0, 0), tuple(np.clip(largest, 1, room)))
    flags = _FLAGS.ALWAYS_AUTO_RESIZE | _FLAGS.NO_COLLAPSE | _FLAGS.NO_MOVE
    has_title = not title.startswith("##")
    flags |= _FLAGS.HORIZONTAL_SCROLLBAR if has_title else _FLAGS.NO_TITLE_BAR | _FLAGS.NO_INPUTS
    yield imgui.begin(title, has_title, flags)[1]
    imgui.end()


def paint(marks: Marks, left: int, top: int, *, over_boxes: bool = False) -> None:
    """Into the pane that has that corner."""
    canvas = imgui.get_foreground_draw_list() if over_boxes else imgui.get_background_draw_list()
    width, height = marks.view.size
    canvas.push_clip_rect((left, top), (left + width, top + height))
    for mark in marks.in_order():
        points = [(left + x, top + y) for x, y in np.reshape(mark[0], (-1, 2)).tolist()]
        if isinstance(mark, Text):
            size = 1.15 * mark.size  # ImGui measures a font by its lines, and not by its em.
            half = np.multiply(imgui.calc_text_size(mark.text), size / imgui.get_font_size() / 2)
            corner = tuple(np.rint(points[0] - half))
            canvas.add_text(imgui.get_font(), size, corner, packed(mark.color), mark.text)
        elif mark.width:
            canvas.add_polyline(points, packed(mark.color), imgui.DrawFlags.NONE, mark.width)
        else:
            canvas.add_convex_poly_filled(points, packed(mark.color))
    canvas.pop_clip_rect()
