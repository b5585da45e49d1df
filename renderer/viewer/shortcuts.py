"""The keys that change a setting, which the window and the notebook's widget share."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, NamedTuple, get_args

from renderer.prepared.cache import posed_scene
from renderer.prepared.drawn_mode import OWN_LOOK, DrawnMode, drawn_mode, has_own_modes
from renderer.prepared.frame_inputs import shading_choices
from renderer.prepared.styles import styled_settings
from renderer.scene.scene import Scene
from renderer.scene.settings import Method, Settings, Shading
from renderer.study.plots import MODES

METHODS: tuple[str, ...] = get_args(Method)
MODE_KEYS, OWN_KEY, SWAP_KEY, RESET_KEY = ("1", "2", "3", "4", "0"), "5", "B", "Enter"
MODE_SETTINGS = ("shading", "reflection", "force_shading")
LIT_TERMS = ("ambient", "diffuse", "specular")
Changes = dict[str, Any]
"""New values of settings. None takes one back to what the scene was opened with."""
_PER_VERTEX = ("flat", "gouraud")


class Look:
    """How a scene is drawn with some settings: what the keys act on, and the buttons show."""

    def __init__(self, scene: Scene, settings: Settings) -> None:
        settings = settings._overridden({})
        self.batches = posed_scene(scene, settings).flat.batches
        self.settings = settings if settings.style == "none" else styled_settings(settings)

    @cached_property
    def mode(self) -> DrawnMode:
        is_raster = self.settings.method == "raster"
        choices = shading_choices(self.settings)._replace(can_light_vertices=is_raster)
        return drawn_mode(self.batches, choices)

    def chosen(self, changes: Changes) -> Changes:
        """A mode's settings, and what it takes for them to beat the objects' own."""
        choices = shading_choices(self.settings._with(method="raster"))
        return changes | ({"force_shading": True} if has_own_modes(self.batches, choices) else {})

    def with_reflection(self, model: str) -> Changes:
        """The change to that model, which keeps the shading that is drawn."""
        if (shading := self.mode.shading.lower()) not in get_args(Shading):
            return {"reflection": model}  # There are several, or a program draws.
        kept = {"shading": shading} if shading != self.settings.shading else {}
        return self.chosen({"reflection": model, **kept})


class Shortcut(NamedTuple):
    """What a key does, and the button that does the same."""

    meaning: str
    changes: Callable[[Look], Changes]
    label: str | None = None
    """None if it has no button."""
    is_on: Callable[[Look], bool] = lambda look: False


def drawable(changes: Changes, settings: Settings) -> Changes:
    """The changes, and what else they call for: flat and Gouraud shading exist only in raster."""
    if changes.get("shading") in _PER_VERTEX:
        return changes | {"method": "raster"}
    if changes.get("method", "raster") != "raster" and settings.shading in _PER_VERTEX:
        return changes | {"shading": "phong"}
    return changes


def own_label(own: DrawnMode) -> str:
    """Of the button that goes back to this mode."""
    return own.name if own.key == OWN_KEY else OWN_LOOK


def _mode(key: str, meaning: str, label: str) -> Shortcut:
    changes = drawable(MODES.get(label, {"shading": "unlit"}), Settings())
    return Shortcut(
        meaning, lambda look: look.chosen(changes), label, lambda look: look.mode.key == key
    )


def toggled(setting: str, word: str, settings: Settings) -> Changes:
    """The change that adds or removes one of the `terms` or of the `overlay`."""
    return {setting: set(getattr(settings, setting)) ^ {word}}


def _word(meaning: str, setting: str, word: str, label: str | None = None) -> Shortcut:
    return Shortcut(
        meaning,
        lambda look: toggled(setting, word, look.settings),
        label,
        lambda look: word in getattr(look.settings, setting),
    )


def _alone(term: str, look: Look) -> Changes:
    """A term that is alone already brings back the other two. Emission stays as it is."""
    terms = set[str](look.settings.terms)
    lit = set(LIT_TERMS) if terms.intersection(LIT_TERMS) == {term} else {term}
    return {"terms": terms.difference(LIT_TERMS) | lit}


def _other_reflection(look: Look) -> Changes:
    return look.with_reflection("phong" if look.mode.reflection == "Blinn-Phong" else "blinn-phong")


def _next_method(look: Look) -> Changes:
    following = METHODS[(METHODS.index(look.settings.method) + 1) % len(METHODS)]
    return drawable({"method": following}, look.settings)


SHORTCUTS = {
    "1": _mode("1", "Flat shading", "Flat"),
    "2": _mode("2", "Gouraud shading", "Gouraud"),
    "3": _mode("3", "Phong", "Phong"),
    "4": _mode("4", "Blinn-Phong", "Blinn-Phong"),
    "0": _mode("0", "Unlit", "Unlit"),
    OWN_KEY: Shortcut(
        "The scene's own look",
        lambda look: dict.fromkeys(MODE_SETTINGS),
        OWN_LOOK,
        lambda look: look.mode.key == OWN_KEY,
    ),
    SWAP_KEY: Shortcut("Swap Phong and Blinn-Phong reflection", _other_reflection),
    "A": _word("Ambient term on or off", "terms", "ambient", "Ambient"),
    "D": _word("Diffuse term on or off", "terms", "diffuse", "Diffuse"),
    "S": _word("Specular term on or off", "terms", "specular", "Specular"),
    "Shift+A": Shortcut("Ambient term alone, or all again", partial(_alone, "ambient")),
    "Shift+D": Shortcut("Diffuse term alone, or all again", partial(_alone, "diffuse")),
    "Shift+S": Shortcut("Specular term alone, or all again", partial(_alone, "specular")),
    "W": _word("Wireframe", "overlay", "wireframe"),
    "N": _word("Normals", "overlay", "normals"),
    "L": _word("Light markers", "overlay", "lights"),
    "O": Shortcut("Shadows", lambda look: {"shadows": not look.settings.shadows}),
    "M": Shortcut("Next method", _next_method),
}
