"""The window's keys. The help and the docs are made from this table."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from renderer.study.sheet import MODES
from renderer.viewer.session import Session


class Binding(NamedTuple):
    """A shortcut: its keys, its line of help and its action."""

    keys: tuple[str, ...]
    meaning: str
    action: Callable[[Session], None]


def _mode(**settings: str) -> Callable[[Session], None]:
    return lambda session: session.choose_mode(**settings)


def _toggle(setting: str, word: str) -> Callable[[Session], None]:
    return partial(Session.toggle, setting=setting, word=word)


BINDINGS = (
    Binding(("1",), "Flat shading", _mode(**MODES["Flat"])),
    Binding(("2",), "Gouraud shading", _mode(**MODES["Gouraud"])),
    Binding(("3",), "Phong", _mode(**MODES["Phong"])),
    Binding(("4",), "Blinn-Phong", _mode(**MODES["Blinn-Phong"])),
    Binding(("0",), "Unlit", _mode(shading="unlit")),
    Binding(("B",), "Swap Phong and Blinn-Phong reflection", Session.swap_reflection),
    Binding(("C",), "Compare the four modes", Session.toggle_compare),
    Binding(("A",), "Ambient term", _toggle("terms", "ambient")),
    Binding(("D",), "Diffuse term", _toggle("terms", "diffuse")),
    Binding(("S",), "Specular term", _toggle("terms", "specular")),
    Binding(("W",), "Wireframe", _toggle("overlay", "wireframe")),
    Binding(("N",), "Normals", _toggle("overlay", "normals")),
    Binding(("L",), "Light markers", _toggle("overlay", "lights")),
    Binding(("O",), "Shadows", Session.toggle_shadows),
    Binding(("M",), "Next method", Session.next_method),
    Binding(("[",), "Coarser meshes", partial(Session.retessellate, steps=-1)),
    Binding(("]",), "Finer meshes", partial(Session.retessellate, steps=1)),
    Binding(("Space",), "Play or pause", Session.toggle_playing),
    Binding(("Enter",), "Reset the camera", Session.reset_camera),
    Binding(("Tab",), "Panel", Session.toggle_panel),
    Binding(("H",), "Help", Session.toggle_help),
    Binding(("F12",), "Screenshot", Session.save_screenshot),
    Binding(("Ctrl+S", "Cmd+S"), "Save the scene", Session.save),
    Binding(("Esc", "Q", "Cmd+Q"), "Quit", Session.quit),
)
ACTIONS = {key: binding.action for binding in BINDINGS for key in binding.keys}

GESTURES = (
    ("Left drag", "Orbit; on a light's handle, move it"),
    ("Middle or Shift+left drag", "Pan"),
    ("Wheel", "Zoom"),
    ("Right click", "Explain the pixel"),
    ("Drop a file", "Open it"),
)
CONTROLS = (*GESTURES, *((" or ".join(each.keys), each.meaning) for each in BINDINGS))
