"""Paints marks over the window's picture, with ImGui."""

from collections.abc import Sequence

import numpy as np
from slimgui import imgui

from renderer.study.marks import (
    DARK,
    SUBSCRIPT_DROP,
    SUBSCRIPT_SIZE,
    Label,
    Mark,
    Patch,
    Rgba,
    Stroke,
)


def packed(color: Rgba) -> int:
    return int.from_bytes(color, "little")


def paint(marks: list[Mark], corner: tuple[int, int], size: tuple[int, int]) -> None:
    canvas, (left, top) = imgui.get_background_draw_list(), corner
    canvas.push_clip_rect(corner, (left + size[0], top + size[1]))
    for mark in marks:
        points = [(left + x, top + y) for x, y in np.reshape(mark[0], (-1, 2)).tolist()]
        if isinstance(mark, Stroke):
            canvas.add_polyline(points, packed(mark.color), imgui.DrawFlags.NONE, mark.width)
        elif isinstance(mark, Patch):
            canvas.add_convex_poly_filled(points, packed(mark.color))
        else:
            canvas.add_rect_filled(points[0], points[1], packed(DARK), mark.size / 4)
            _write(canvas, mark, np.mean(points, axis=0).tolist())
    canvas.pop_clip_rect()


def _write(canvas: imgui.DrawList, label: Label, center: Sequence[float]) -> None:
    # ImGui measures a font by its lines, and a label by its em.
    size, font = 1.15 * label.size, imgui.get_font()
    width, subscript_width = (
        imgui.calc_text_size(text)[0] * size / imgui.get_font_size()
        for text in (label.text, label.subscript)
    )
    left = center[0] - (width + SUBSCRIPT_SIZE * subscript_width) / 2
    for text, x, y, height in (
        (label.text, left, center[1], size),
        (label.subscript, left + width, center[1] + SUBSCRIPT_DROP * size, SUBSCRIPT_SIZE * size),
    ):
        canvas.add_text(font, height, (round(x), round(y - height / 2)), packed(label.color), text)
