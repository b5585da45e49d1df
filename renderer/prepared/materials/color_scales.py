"""A material's colour map over a range of scalars, and the small texture that draws it."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from renderer import limits
from renderer.arrays import Array
from renderer.errors import SceneError, warn
from renderer.scene.color.colormaps import Colormap, color_table, srgb_bytes, with_linear_numbers
from renderer.scene.color.colors import Color, grey
from renderer.scene.materials import Material
from renderer.scene.model import ScalarEncoding
from renderer.scene.textures import Image, Texture

FINITE_ROW, NAN_ROW, LOWEST_ROW, HIGHEST_ROW = ROWS = range(4)
"""Of a colour map's image, from the top. v chooses the row, and u runs along the first."""
_NAN_COLOR = grey(0.35)
_MOST_WIDTHS_AWAY = 2**16
"""Of a range from the origin. There float32 has only 256 steps left for it."""


class ColorScale(NamedTuple):
    """Which colour each scalar has. Equal ones share a colour bar."""

    colormap: Colormap
    low: float
    high: float
    title: str
    is_log: bool = False
    bands: int | None = None

    @property
    def table(self) -> Array:
        return color_table(self.colormap, self.bands)


def color_scale(material: Material, encoding: ScalarEncoding) -> ColorScale:
    low, high = material.range or encoding.data_range or (float(encoding.is_log), 1.0)
    if encoding.is_log and low <= 0:
        raise SceneError(f"with log, range must start above 0, not at {low:g}")
    if low == high:  # Constant data take the middle colour.
        room = abs(low) / 10 or 1.0
        low, high = (low / 10, high * 10) if encoding.is_log else (low - room, high + room)
    title = encoding.name if material.colorbar_title is None else material.colorbar_title
    colormap = material.colormap or "viridis"
    if material.color_space == "linear":
        colormap = with_linear_numbers(colormap)
    return ColorScale(colormap, low, high, title or "", encoding.is_log, material.bands)


def color_map_texture(material: Material, encoding: ScalarEncoding) -> Texture:
    """The range is in its placement, so neither that nor the map touches the geometry."""
    colormap, low, high, _, is_log, bands = color_scale(material, encoding)
    low, high = (math.log10(low), math.log10(high)) if is_log else (low, high)
    width, (least, most) = high - low, encoding.finite_range
    if low < most and high > least and abs(encoding.origin - low) > _MOST_WIDTHS_AWAY * width:
        warn(
            f"the range [{low:.12g}, {high:.12g}] is so narrow, and so far from most of the "
            "scalars, that its colours come in steps. Clip the scalars to it."
        )
    stretch, offset = encoding.unit / width, (encoding.origin - low) / width
    excess = max(1, stretch / limits.MAGNITUDE, abs(offset) / limits.MAGNITUDE)
    return _unplaced(colormap, bands, material.nan_color or _NAN_COLOR)._with(
        scale=(stretch / excess, 1.0), offset=(offset / excess, 0.0)
    )


@lru_cache(64)
def _unplaced(colormap: Colormap, bands: int | None, nan_color: Color) -> Texture:
    table = color_table(colormap, bands)
    pixels = np.tile(table, (len(ROWS), 1, 1))
    pixels[NAN_ROW] = srgb_bytes(nan_color)
    pixels[LOWEST_ROW], pixels[HIGHEST_ROW] = table[0], table[-1]
    # The first set of coordinates stays the mesh's own, for its other maps.
    unfiltered = {"wrap": "clamp", "filter": "nearest", "min_filter": "nearest"}
    return Texture._parse({"image": Image(pixels), "uv_set": 1, **unfiltered})


def with_color_map(material: Material, encoding: ScalarEncoding) -> Material:
    """The material with the map in place of its colour and its texture."""
    tint = material.color
    white = grey(1).with_alpha(tint.alpha if tint else 1, 1)
    texture = None if encoding.is_baked else color_map_texture(material, encoding)
    return material._with(color=white, texture=texture)
