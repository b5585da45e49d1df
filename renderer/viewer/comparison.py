"""The four classic modes side by side in the window: where each goes, and its label."""

from functools import lru_cache
from typing import Any

import numpy as np
from PIL import Image, ImageDraw

from renderer.arrays import Array
from renderer.finish.overlays.ink import font
from renderer.study.plots import GAP, MODES, PAPER, label_height

_INK = "#e8eaee"


def pane_size(size: tuple[int, int]) -> tuple[int, int]:
    width = max((size[0] - GAP) // 2, 1)
    return width, max(size[1] // 2 - label_height(width), 1)


def panes(size: tuple[int, int]) -> list[tuple[int, int, dict[str, Any]]]:
    """The left, top and settings of each."""
    width, height = pane_size(size)
    band = label_height(width)
    return [
        (i % 2 * (width + GAP), band + i // 2 * (band + height), keys | {"method": "raster"})
        for i, keys in enumerate(MODES.values())
    ]


@lru_cache(1)
def labelled_page(size: tuple[int, int]) -> Array:
    """(H, W, 4) bytes, with a label above the place of each pane."""
    page, (width, _) = Image.new("RGBA", size, PAPER), pane_size(size)
    band = label_height(width)
    face = font(max(min(round(0.55 * band), width // 7), 1))
    for label, (left, top, _) in zip(MODES, panes(size), strict=True):
        ImageDraw.Draw(page).text((left + width / 2, top - band / 2), label, _INK, face, "mm")
    return np.array(page)
