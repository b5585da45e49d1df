"""The keys that change a setting, which the window and the notebook's widget share."""

from collections.abc import Callable
from typing import Any, NamedTuple, get_args

from renderer.scene.settings import Method, Settings
from renderer.study.plots import MODES

METHODS: tuple[str, ...] = get_args(Method)
Changes = dict[str, Any]
_PER_VERTEX = ("flat", "gouraud")


class Shortcut(NamedTuple):
    """A key, and the widget's button that does the same."""

    key: str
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


def _mode(key: str, meaning: str, label: str, mode: Changes) -> Shortcut:
    changes = drawable(mode, Settings())
    spelled_out = Settings._parse(changes)._spelled_out()

    def is_on(settings: Settings) -> bool:
        return all(getattr(settings, name) == value for name, value in spelled_out.items())

    return Shortcut(key, meaning, lambda settings: changes, label, is_on)


def _word(key: str, meaning: str, setting: str, word: str, label: str | None = None) -> Shortcut:
    """Adds or removes one of the `terms` or of the `overlay`."""
    return Shortcut(
        key,
        meaning,
        lambda settings: {setting: set(getattr(settings, setting)) ^ {word}},
        label,
        lambda settings: word in getattr(settings, setting),
    )


def _other_reflection(settings: Settings) -> Changes:
    return {"reflection": "phong" if settings.reflection == "blinn-phong" else "blinn-phong"}


def _next_method(settings: Settings) -> Changes:
    following = METHODS[(METHODS.index(settings.method) + 1) % len(METHODS)]
    return drawable({"method": following}, settings)


SETTING_KEYS = (
    _mode("1", "Flat shading", "Flat", MODES["Flat"]),
    _mode("2", "Gouraud shading", "Gouraud", MODES["Gouraud"]),
    _mode("3", "Phong", "Phong", MODES["Phong"]),
    _mode("4", "Blinn-Phong", "Blinn-Phong", MODES["Blinn-Phong"]),
    _mode("0", "Unlit", "Unlit", {"shading": "unlit"}),
    Shortcut("B", "Swap Phong and Blinn-Phong reflection", _other_reflection),
    _word("A", "Ambient term", "terms", "ambient", "Ambient"),
    _word("D", "Diffuse term", "terms", "diffuse", "Diffuse"),
    _word("S", "Specular term", "terms", "specular", "Specular"),
    _word("W", "Wireframe", "overlay", "wireframe"),
    _word("N", "Normals", "overlay", "normals"),
    _word("L", "Light markers", "overlay", "lights"),
    Shortcut("O", "Shadows", lambda settings: {"shadows": not settings.shadows}),
    Shortcut("M", "Next method", _next_method),
)
