"""The widget's keys: those of the window that change settings. A test holds the two together."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, get_args

from renderer.scene.settings import Method, Settings
from renderer.study.plots import MODES

_PER_VERTEX = ("flat", "gouraud")
_Changes = dict[str, Any]


class Shortcut(NamedTuple):
    """A key, and the button that does the same."""

    key: str
    meaning: str
    changes: Callable[[Settings], _Changes]
    label: str | None = None
    """None if it has no button."""
    is_on: Callable[[Settings], bool] = lambda settings: False


def _mode(key: str, meaning: str, label: str, mode: _Changes) -> Shortcut:
    spelled_out = Settings._parse(mode)._spelled_out()
    # Flat and Gouraud shading exist only in raster.
    changes = spelled_out | ({"method": "raster"} if mode["shading"] in _PER_VERTEX else {})

    def is_on(settings: Settings) -> bool:
        return all(getattr(settings, name) == value for name, value in changes.items())

    return Shortcut(key, meaning, lambda settings: changes, label, is_on)


def _word(setting: str, key: str, meaning: str, word: str, label: str | None = None) -> Shortcut:
    """Adds or removes one of the `terms` or of the `overlay`."""
    return Shortcut(
        key,
        meaning,
        lambda settings: {setting: set(getattr(settings, setting)) ^ {word}},
        label,
        lambda settings: word in getattr(settings, setting),
    )


def _other_reflection(settings: Settings) -> _Changes:
    return {"reflection": "phong" if settings.reflection == "blinn-phong" else "blinn-phong"}


def with_method(method: str, settings: Settings) -> _Changes:
    needs_phong = method != "raster" and settings.shading in _PER_VERTEX
    return {"method": method} | ({"shading": "phong"} if needs_phong else {})


def _next_method(settings: Settings) -> _Changes:
    return with_method(METHODS[(METHODS.index(settings.method) + 1) % len(METHODS)], settings)


METHODS: tuple[str, ...] = get_args(Method)
_term = partial(_word, "terms")
_overlay = partial(_word, "overlay")
SHORTCUTS = {
    each.key: each
    for each in (
        _mode("1", "Flat shading", "Flat", MODES["Flat"]),
        _mode("2", "Gouraud shading", "Gouraud", MODES["Gouraud"]),
        _mode("3", "Phong", "Phong", MODES["Phong"]),
        _mode("4", "Blinn-Phong", "Blinn-Phong", MODES["Blinn-Phong"]),
        _mode("0", "Unlit", "Unlit", {"shading": "unlit"}),
        Shortcut("B", "Swap Phong and Blinn-Phong reflection", _other_reflection),
        _term("A", "Ambient term", "ambient", "Ambient"),
        _term("D", "Diffuse term", "diffuse", "Diffuse"),
        _term("S", "Specular term", "specular", "Specular"),
        _overlay("W", "Wireframe", "wireframe"),
        _overlay("N", "Normals", "normals"),
        _overlay("L", "Light markers", "lights"),
        Shortcut("O", "Shadows", lambda settings: {"shadows": not settings.shadows}),
        Shortcut("M", "Next method", _next_method),
    )
}
RESET_KEY = "Enter"
