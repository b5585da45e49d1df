"""Where the window's pictures lie, and the headings above them: of a comparison, and of a talk."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from PIL import Image, ImageDraw

from renderer.arrays import Array
from renderer.finish.overlays.ink import font
from renderer.prepared.drawn_mode import MIXED, YOUR_PROGRAM, YOUR_SHADER, DrawnMode
from renderer.study.plots import MODES
from renderer.viewer.shortcuts import LIT_TERMS, Look

PAPER = (13, 14, 18, 255)
_INK, _AMBER, _OFF = "#f2f3f6", "#ffd166", "#4a4f5c"
_GAP = 2
"""In pixels, between the columns of a comparison."""
Heading = tuple[tuple[str, str], ...]
"""Runs of text, each with its colour."""


class Pane(NamedTuple):
    """One picture in the window. All have one size."""

    left: int
    top: int
    keys: dict[str, Any]
    """Its settings."""


def whole_pane(size: tuple[int, int], top: int) -> Pane:
    return Pane(0, top, {"size": (size[0], max(size[1] - top, 1))})


def four_panes(size: tuple[int, int], top: int) -> list[Pane]:
    """One for each of the modes, under its heading."""
    band = heading_height(width := max((size[0] - _GAP) // 2, 1))
    height = max((size[1] - top) // 2 - band, 1)
    shared = {"method": "raster", "force_shading": True, "size": (width, height)}
    return [
        Pane(i % 2 * (width + _GAP), top + band + i // 2 * (band + height), keys | shared)
        for i, keys in enumerate(MODES.values())
    ]


def heading_height(pane_width: int) -> int:
    return max(26, pane_width // 14)


def in_words(mode: DrawnMode) -> str:
    """The shading and the reflection model, in full."""
    shading = mode.shading + " shading" * (mode.shading not in ("Unlit", YOUR_PROGRAM))
    reflection = {YOUR_SHADER: "your shader's", MIXED: "mixed"}.get(mode.reflection)
    return shading + f", {reflection or mode.reflection} reflection" * bool(mode.reflection)


def pane_heading(look: Look) -> Heading:
    is_narrow = look.settings.size[0] < 260
    return ((look.mode.name if is_narrow else in_words(look.mode), _INK),)


def talk_heading(look: Look, *, is_comparing: bool) -> Heading:
    """The mode, the reflection model and the terms. A comparison's panes name their own modes."""
    settings, runs = look.settings, []
    if not is_comparing:
        method = f"{settings.method}: " * (settings.method != "raster")
        runs.append((method + in_words(look.mode), _INK))
    if is_comparing or look.mode.reflection:
        for term in LIT_TERMS:
            joint = " " * 6 * bool(runs) if term == LIT_TERMS[0] else " + "
            runs += [(joint, _OFF), (term, _AMBER if term in settings.terms else _OFF)]
    return tuple(runs)


@lru_cache(8)
def band(heading: Heading, size: tuple[int, int]) -> Array:
    """(H, W, 4) bytes: the heading in the middle, as large as fits."""
    (width, height), text = size, "".join(words for words, _ in heading)
    em = max(round(0.6 * height), 1)
    face = font(max(min(em, int(em * 0.95 * width / font(em).getlength(text))), 1))
    pen = ImageDraw.Draw(image := Image.new("RGBA", size, PAPER))
    left = (width - face.getlength(text)) / 2
    for words, color in heading:
        pen.text((left, height / 2), words, color, face, "lm")
        left += face.getlength(words)
    return np.array(image)


def comparison_page(size: tuple[int, int], panes: Sequence[Pane], looks: Sequence[Look]) -> Array:
    """(H, W, 4) bytes, with a heading above the place of each pane."""
    places = tuple((pane.left, pane.top) for pane in panes)
    return _page(size, panes[0].keys["size"][0], places, tuple(map(pane_heading, looks)))


@lru_cache(1)
def _page(
    size: tuple[int, int],
    pane_width: int,
    places: tuple[tuple[int, int], ...],
    headings: tuple[Heading, ...],
) -> Array:
    page, height = Image.new("RGBA", size, PAPER), heading_height(pane_width)
    for (left, top), heading in zip(places, headings, strict=True):
        page.paste(Image.fromarray(band(heading, (pane_width, height))), (left, top - height))
    return np.array(page)
