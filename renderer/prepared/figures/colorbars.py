"""A picture's colour bars: their ticks, where they go, and how much room the framing leaves."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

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

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_LONGEST_PLAIN_LABEL = 7
_FARTHEST_WITHOUT_OFFSET = 10_000
"""From 0, in widths of the range."""


class Ticks(NamedTuple):
    """The marks on a scale."""

    places: list[float]
    """From 0 at the low end to 1 at the high end."""
    labels: list[str]
    offset: str
    """What must be added to every label, if anything."""


@lru_cache(64)
def round_ticks(low: float, high: float, most: int) -> Ticks:
    """Multiples of 1, 2 or 5 times a power of ten: as many as `most` allows, and at least two."""
    from matplotlib.ticker import MaxNLocator

    width, offset = high - low, 0.0
    power = math.floor(math.log10(width))
    if abs(low) > _FARTHEST_WITHOUT_OFFSET * width:
        offset = round(low, -power - 2)
    unit = 10.0**power or width
    slack = 1e-4 * width / unit  # Data that end at 0.99999 still get their 1.
    start, end = (low - offset) / unit - slack, (high - offset) / unit + slack
    for bins in range(most + 1, 0, -1):
        found = MaxNLocator(bins, steps=[1, 2, 5]).tick_values(start, end)
        if len(inside := [each for each in map(float, found) if start <= each <= end]) <= most:
            break
    values = [round(each * unit, 2 - power) + 0.0 for each in inside]
    return Ticks(
        [min(max((value + (offset - low)) / width, 0), 1) for value in values],
        _labels(values),
        "+" * (offset > 0) + _labels([offset])[0] if offset else "",
    )


def log_ticks(low: float, high: float, most: int) -> Ticks:
    """Powers of ten. A range that holds fewer than two has round numbers at their places."""
    start, end = math.log10(low), math.log10(high)
    powers = range(math.ceil(start - 1e-6), math.floor(end + 1e-6) + 1)
    if len(powers) < 2:
        ticks = round_ticks(low, high, min(most, 4))
        logs = np.log10(low + (high - low) * np.array(ticks.places))
        return ticks._replace(places=((logs - start) / (end - start)).clip(0, 1).tolist())
    powers = powers[:: math.ceil(len(powers) / max(most, 2))]
    places = [min(max((power - start) / (end - start), 0), 1) for power in powers]
    return Ticks(places, [f"10{str(power).translate(_RAISED)}" for power in powers], "")


def _labels(values: list[float]) -> list[str]:
    """All with the same number of decimals, or else all with exponents."""
    decimals = max(len(np.format_float_positional(each).partition(".")[2]) for each in values)
    labels = [np.format_float_positional(each, min_digits=decimals).rstrip(".") for each in values]
    short = [np.format_float_scientific(each, trim="-", exp_digits=1) for each in values]
    short = [label.replace("e+", "e").replace("0e0", "0") for label in short]
    if max(map(len, labels)) > max(_LONGEST_PLAIN_LABEL, *map(len, short)):
        labels = short
    return [label.replace("-", "\N{MINUS SIGN}") for label in labels]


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
        ticks = [
            (log_ticks if scale.is_log else round_ticks)(scale.low, scale.high, most_ticks)
            for scale in column
        ]
        labels_width = max(_width_of(label) for each in ticks for label in each.labels)
        title_at = BAR_WIDTH + LABEL_INDENT + labels_width
        ems = title_at + TITLE_WIDTH * any(scale.title for scale in column)
        ems = max(ems, *(_width_of(each.offset) for each in ticks))
        left, right = used + round(_PADDING * em), used + math.ceil((ems + 2 * _PADDING) * em)
        if right > width / 2 or length < 2 * em:
            break
        title_left = round(title_at * em + left)
        for row, (scale, marks) in enumerate(zip(column, ticks, strict=True)):
            top = row * cell_height + (cell_height - length) // 2
            bars.append(Colorbar(scale, marks, left, top, length, title_left, right, cell_height))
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
