"""The keys that change a setting, which the window and the notebook's widget share."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, get_args

from renderer.scene.settings import Method, Settings
from renderer.study.plots import MODES

METHODS: tuple[str, ...] = get_args(Method)
Changes = dict[str, Any]
_PER_VERTEX = ("flat", "gouraud")


class Shortcut(NamedTuple):
    """What a key does, and the button that does the same."""

    meaning: str
    changes: Callable[[Settings], Changes]
    label: str | None = None
    """None if it has no button."""
    is_on: Callable[[Settings], bool] = lambda settings: False


def drawable(changes: Changes, settings: Settings) -> Changes:
    """The changes, and what else they call for: flat and Gouraud shading exist only in raster."""
    if changes.get("shading") in _PER_VERTEX:
        return changes | {"method": "raster"}
    if changes.get("method", "raster") != "raster" and settings.shading in _PER_VERTEX:
        return changes | {"shading": "phong"}
    return changes


def _mode(meaning: str, label: str) -> Shortcut:
    changes = drawable(MODES.get(label, {"shading": "unlit"}), Settings())
    spelled_out = Settings._parse(changes)._spelled_out()

    def is_on(settings: Settings) -> bool:
        return all(getattr(settings, name) == value for name, value in spelled_out.items())

    return Shortcut(meaning, lambda settings: changes, label, is_on)


def toggled(setting: str, word: str, settings: Settings) -> Changes:
    """The change that adds or removes one of the `terms` or of the `overlay`."""
    return {setting: set(getattr(settings, setting)) ^ {word}}


def _word(meaning: str, setting: str, word: str, label: str | None = None) -> Shortcut:
    changes = partial(toggled, setting, word)
    return Shortcut(meaning, changes, label, lambda settings: word in getattr(settings, setting))


def _other_reflection(settings: Settings) -> Changes:
    return {"reflection": "phong" if settings.reflection == "blinn-phong" else "blinn-phong"}


def _next_method(settings: Settings) -> Changes:
    following = METHODS[(METHODS.index(settings.method) + 1) % len(METHODS)]
    return drawable({"method": following}, settings)


SHORTCUTS = {
    "1": _mode("Flat shading", "Flat"),
    "2": _mode("Gouraud shading", "Gouraud"),
    "3": _mode("Phong", "Phong"),
    "4": _mode("Blinn-Phong", "Blinn-Phong"),
    "0": _mode("Unlit", "Unlit"),
    "B": Shortcut("Swap Phong and Blinn-Phong reflection", _other_reflection),
    "A": _word("Ambient term", "terms", "ambient", "Ambient"),
    "D": _word("Diffuse term", "terms", "diffuse", "Diffuse"),
    "S": _word("Specular term", "terms", "specular", "Specular"),
    "W": _word("Wireframe", "overlay", "wireframe"),
    "N": _word("Normals", "overlay", "normals"),
    "L": _word("Light markers", "overlay", "lights"),
    "O": Shortcut("Shadows", lambda settings: {"shadows": not settings.shadows}),
    "M": Shortcut("Next method", _next_method),
}
RESET_KEY = "Enter"
