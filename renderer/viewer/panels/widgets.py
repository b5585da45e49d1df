"""The panel's controls. Each gives the new value as a scene file spells it, or None for no edit."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from slimgui import imgui

from renderer.scene.color.colors import Color, ColorSpace, decode_srgb, encode_srgb

_EXACT = imgui.SliderFlags.NO_ROUND_TO_FORMAT
_HUGE = 1e30


def word(label: str, current: str, choices: Sequence[str]) -> str | None:
    """The list is tall enough to show all the presets at once."""
    if not imgui.begin_combo(label, current, imgui.ComboFlags.HEIGHT_LARGE):
        return None
    chosen = [each for each in choices if imgui.selectable(each, each == current)[0]]
    imgui.end_combo()
    return chosen[0] if chosen else None


def number(
    label: str, value: float, speed: float, least: float = -_HUGE, most: float = _HUGE
) -> float | None:
    edited, value = imgui.drag_float(label, value, speed, least, most, "%.4g")
    return _tidy(value) if edited else None


def slider(label: str, value: float, least: float, most: float, *style: Any) -> float | None:
    """`style` is ImGui's format and flags."""
    edited, value = imgui.slider_float(label, value, least, most, *style)
    return _tidy(value) if edited else None


def vector(
    label: str, values: Sequence[float], speed: float, least: float = -_HUGE, most: float = _HUGE
) -> list[float] | None:
    """Of two to four numbers."""
    drag = getattr(imgui, f"drag_float{len(values)}")
    edited, moved = drag(label, tuple(values), speed, least, most, "%.3g", _EXACT)
    # ImGui works in float32. What was not dragged keeps all its digits.
    pairs = zip(values, moved, strict=True)
    return [old if np.float32(old) == new else _tidy(new) for old, new in pairs] if edited else None


def color(label: str, current: Color, space: ColorSpace) -> Any:
    """It keeps its alpha, and a colour that is brighter than white stays so."""
    peak = max(*current, 1)
    encoded = current.raw if space == "raw" and peak == 1 else encode_srgb(np.divide(current, peak))
    red, green, blue = np.clip(encoded, 0, 1).tolist()
    edited, picked = imgui.color_edit3(label, (red, green, blue), imgui.ColorEditFlags.NO_OPTIONS)
    if not edited:
        return None
    if peak > 1:
        return [_tidy(peak * each) for each in decode_srgb(np.array(picked))]
    levels = np.clip([*picked, current.alpha] if current.alpha < 1 else picked, 0, 1)
    return "#" + np.rint(levels * 255).astype(np.uint8).tobytes().hex()


def _tidy(value: float) -> float:
    """Without the noise of float32."""
    return float(f"{value:.6g}")
