"""The widget's buttons and sliders, as `widget.js` is told of them."""

from typing import Any

from renderer.notebook.painter import PLAY_KEY, Painter
from renderer.prepared.drawn_mode import YOUR_SHADER
from renderer.viewer.shortcuts import METHODS, OWN_KEY, RESET_KEY, SHORTCUTS, SWAP_KEY, own_label
from renderer.viewer.sliders import Slider, sliders_of

_KEYS = [{"key": key, "meaning": s.meaning, "label": s.label} for key, s in SHORTCUTS.items()]
CONTROLS = {
    "keys": [
        *_KEYS,
        {"key": PLAY_KEY, "meaning": "Play or pause", "label": "Play"},
        {"key": RESET_KEY, "meaning": "Reset the camera", "label": "Reset"},
    ],
    "methods": list(METHODS),
}


def controls_of(painter: Painter) -> dict[str, Any]:
    """The mode's follow what is drawn, whatever was asked for."""
    look, own = painter.look, painter.own_mode
    settings, drawn = look.settings, look.mode
    on = [key for key, each in SHORTCUTS.items() if each.is_on(look)]
    is_hidden = {
        "4": own.reflection == YOUR_SHADER,
        OWN_KEY: own.is_classic,
        PLAY_KEY: not (painter.is_playing or painter.can_play),
    }
    return {
        "method": settings.method,
        "on": [*on, *[PLAY_KEY] * painter.is_playing],
        "hidden": [key for key in is_hidden if is_hidden[key]],
        "labels": {
            OWN_KEY: own_label(own),
            SWAP_KEY: f"Reflection: {drawn.reflection or 'none'}",
        },
        "sliders": list(map(_slider_entry, sliders_of(settings))),
    }


def _slider_entry(slider: Slider) -> dict[str, Any]:
    uniform, value = slider.uniform, slider.value
    shape = {"min": min(uniform.range[0], value), "max": max(uniform.range[1], value)}
    shape_of_input = {"type": "range", **shape, "step": 1 if uniform.is_whole else "any"}
    return {
        "label": slider.label,
        "value": value,
        "input": {"type": "checkbox"} if uniform.is_bool else shape_of_input,
    }
