"""Where a picture's colour bars go, and so how much room the framing must leave them."""

import math
from typing import NamedTuple

from renderer.prepared.figures.ticks import Ticks, round_ticks
from renderer.prepared.materials.color_scales import ColorScale
from renderer.prepared.objects.flat_scene import FlatScene
from renderer.scene.settings import Settings

# In ems:
BAR_WIDTH = 1.1
LABEL_INDENT = 0.65
TITLE_WIDTH = 1.7
_DIGIT_WIDTH = 0.64
_PADDING = 0.7
_LEAST_CELL_HEIGHT = 11
_TICK_SPACING = 2.4
_LONGEST_BAR = 22


class Colorbar(NamedTuple):
    """An upright bar with labels to its right, and its title beyond those. Lengths are pixels."""

    scale: ColorScale
    ticks: Ticks
    left: int
    top: int
    height: int
    title_left: int
    right: int
    cell_height: int
    """Of the room that it is centred in."""


def text_size(size: tuple[int, int]) -> int:
    """The em of all overlays, in pixels. It follows the picture down to what can still be read."""
    return max(round(min(size) / 36), 10 if min(size) >= 160 else 8)


def color_scales(flat: FlatScene) -> list[ColorScale]:
    return list(dict.fromkeys(each.color_scale for each in flat.materials if each.color_scale))


def lay_out_colorbars(scales: list[ColorScale], size: tuple[int, int]) -> list[Colorbar]:
    """Columns of bars along the right edge: as many as fit in half of the picture."""
    (width, height), em = size, text_size(size)
    rows = max(min(len(scales), height // (_LEAST_CELL_HEIGHT * em)), 1)
    cell_height = height // rows
    length = round(min(0.7 * cell_height, _LONGEST_BAR * em))
    most_ticks = min(1 + int(length / (_TICK_SPACING * em)), 9)
    bars: list[Colorbar] = []
    used = 0
    for first in range(0, len(scales), rows):
        column = scales[first : first + rows]
        ticks = [round_ticks(scale.low, scale.high, most_ticks) for scale in column]
        labels_width = max(_width_of(label) for each in ticks for label in each.labels)
        title_at = BAR_WIDTH + LABEL_INDENT + labels_width
        ems = title_at + TITLE_WIDTH * any(scale.title for scale in column)
        ems = max(ems, *(_width_of(each.offset) for each in ticks))
        left, right = used + round(_PADDING * em), used + math.ceil((ems + 2 * _PADDING) * em)
        if right > width / 2 or length < 2 * em:
            break
        for row, (scale, marks) in enumerate(zip(column, ticks, strict=True)):
            top, title_left = row * cell_height + (cell_height - length) // 2, title_at * em + left
            bars.append(
                Colorbar(scale, marks, left, top, length, round(title_left), right, cell_height)
            )
        used = right
    shift = width - used
    return [
        bar._replace(
            left=bar.left + shift, title_left=bar.title_left + shift, right=bar.right + shift
        )
        for bar in bars
    ]


def _width_of(number: str) -> float:
    """In ems. Signs are wider than digits, and a point is half of one."""
    signs = number.count("\N{MINUS SIGN}") + number.count("+")
    return _DIGIT_WIDTH * (len(number) + signs / 3 - number.count(".") / 2)


def colorbar_margin(flat: FlatScene, settings: Settings) -> int:
    """How many columns of pixels at the right of the picture the bars take; at most half."""
    if "colorbar" not in settings.overlay:
        return 0
    bars = lay_out_colorbars(color_scales(flat), settings.size)
    return settings.size[0] - bars[0].left if bars else 0
