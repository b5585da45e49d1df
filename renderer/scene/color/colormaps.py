"""Colour maps: how they are spelled, and their tables, which come from matplotlib."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from numbers import Integral
from typing import Annotated, Any, Protocol

import numpy as np

from renderer.arrays import Array, Numbers, Vec2, as_plain, from_tensor
from renderer.errors import suggestion
from renderer.scene.color.colors import COLOR, Color, encode_srgb, parse_color
from renderer.scene.records.keys import Key, Parser
from renderer.scene.records.mistakes import check, parse_each, shown
from renderer.scene.records.values import numbers

Colormap = str | tuple[Color, ...]
_LEVELS = 256
_MOST_LEVELS = 1024
"""The widest texture that OpenGL 3.3 promises."""


class _MatplotlibColormap(Protocol):
    """For type checkers."""

    N: int


def _colormap(value: Any) -> Colormap:
    if isinstance(value, str):
        return _known_name(value)
    if callable(value) and hasattr(value, "N"):
        # Each of a few steps is repeated, so that they stay steps.
        count = min(value.N * math.ceil(_LEVELS / value.N), _MOST_LEVELS)
        value = _as_bytes(value((np.arange(count) + 0.5) / count))
    if isinstance(value := from_tensor(value), np.ndarray):
        is_bytes = value.dtype == np.uint8 and value.ndim == 2
        value = [f"#{row.tobytes().hex()}" for row in value] if is_bytes else value.tolist()
    is_list = isinstance(value, list | tuple) and 2 <= len(value) <= _MOST_LEVELS
    check(is_list, f"must be a name such as viridis, or 2 to {_MOST_LEVELS:,} colours", value)
    value = [as_plain(each) for each in value]
    levels = [number for each in value if isinstance(each, list | tuple) for number in each]
    are_bytes = all(isinstance(each, Integral) for each in levels) and max(levels, default=0) > 1
    return tuple(parse_each(partial(_stop, are_bytes=are_bytes), enumerate(value)).values())


def _stop(value: Any, *, are_bytes: bool) -> Color:
    """Numbers are sRGB here, as in any array of colours."""
    if are_bytes and isinstance(value, list | tuple) and not isinstance(value, Color):
        check(max(value) <= 255, "whole numbers run from 0 to 255", value)
        value = [each / 255 for each in value]
    color = parse_color(value, reflectance=True)
    if isinstance(value, Color | str | Mapping):
        return color
    return Color.picked(color, color.spelling).with_alpha(color.alpha, color.spelling)


def with_linear_numbers(colormap: Colormap) -> Colormap:
    """For `color_space: linear`. A name, or a colour that is written as text, stays as it is."""
    if isinstance(colormap, str):
        return colormap
    return tuple(parse_color(each.spelling, reflectance=True) for each in colormap)


def _known_name(name: str) -> str:
    from matplotlib import colormaps

    if name in colormaps:
        return name
    if known := next((each for each in colormaps if each.lower() == name.lower()), None):
        return known
    raise ValueError(f"unknown colour map {shown(name)}. {suggestion(name, list(colormaps))}")


def _range(value: Any) -> Vec2:
    low, high = numbers(value, 2, example="[low, high]")
    if not low < high:
        hint = ' To reverse a colour map, end its name in "_r".' if high < low else ""
        raise ValueError(f"must go from a lower value to a higher, not {shown(value)}.{hint}")
    return low, high


def _as_bytes(fractions: Array) -> Array:
    return np.asarray(np.rint(255 * np.clip(fractions, 0, 1)), np.uint8)


def srgb_bytes(color: Color) -> Array:
    """With alpha."""
    return _as_bytes(np.append(encode_srgb(np.array(color)), color.alpha))


def color_table(colormap: Colormap, bands: int | None = None) -> Array:
    """(N, 4) sRGB bytes, each for an equal share of the range."""
    if bands:
        table = color_table(colormap)
        rows = np.minimum(np.linspace(0, len(table), bands).astype(int), len(table) - 1)
        return np.repeat(table[rows], math.ceil(_LEVELS / bands), axis=0)
    if isinstance(colormap, str):
        from matplotlib import colormaps

        named = colormaps[colormap]
        return _as_bytes(named(np.arange(named.N)))
    stops = np.array([srgb_bytes(color) for color in colormap]) / 255
    places = np.linspace(0, len(stops) - 1, max(_LEVELS, len(stops)))
    channels = [np.interp(places, np.arange(len(stops)), channel) for channel in stops.T]
    return _as_bytes(np.column_stack(channels))


ColormapKey = Annotated[
    Key[Colormap | None, Sequence[Any] | Array | _MatplotlibColormap],
    Parser(_colormap, str, {"type": "array", "items": COLOR}),
]
RangeKey = Annotated[Key[Vec2 | None, Numbers], Parser(_range, Vec2)]
