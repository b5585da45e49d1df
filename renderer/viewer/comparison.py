"""The four classic modes side by side in the window: where each goes, and its label."""

from functools import lru_cache
from typing import Any

import numpy as np
from PIL import Image, ImageDraw

from renderer.arrays import Array
from renderer.finish.overlays.ink import font
from renderer.study.plots import GAP, INK, MODES, PAPER, label_height


def panes(size: tuple[int, int]) -> list[tuple[int, int, dict[str, Any]]]:
    """The left, top and settings of each."""
    band = label_height(width := max((size[0] - GAP) // 2, 1))
    height = max(size[1] // 2 - band, 1)
    shared = {"method": "raster", "size": (width, height)}
    return [
        (i % 2 * (width + GAP), band + i // 2 * (band + height), keys | shared)
        for i, keys in enumerate(MODES.values())
    ]


@lru_cache(1)
def labelled_page(size: tuple[int, int]) -> Array:
    """(H, W, 4) bytes, with a label above the place of each pane."""
    page = Image.new("RGBA", size, PAPER)
    for label, (left, top, keys) in zip(MODES, panes(size), strict=True):
        band = label_height(width := keys["size"][0])
        face = font(max(min(round(0.55 * band), width // 7), 1))
        ImageDraw.Draw(page).text((left + width / 2, top - band / 2), label, INK, face, "mm")
    return np.array(page)
