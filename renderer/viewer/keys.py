"""The window's keys. The help and the docs are made from this table."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from renderer.viewer import editing, files, modes
from renderer.viewer.gizmo import Tool
from renderer.viewer.session import Session
from renderer.viewer.shortcuts import SETTING_KEYS, Shortcut


class Binding(NamedTuple):
    """A shortcut: its keys, its line of help and its action."""

    keys: tuple[str, ...]
    meaning: str
    action: Callable[[Session], None]


def _binding(shortcut: Shortcut) -> Binding:
    def action(session: Session) -> None:
        modes.choose(session, **shortcut.changes(session.scene.render))

    return Binding((shortcut.key,), shortcut.meaning, action)


def _tool(tool: Tool) -> Callable[[Session], None]:
    return lambda session: setattr(session, "tool", tool)


def toggle_panel(session: Session) -> None:
    session.showing_panel = not session.showing_panel


def toggle_help(session: Session) -> None:
    session.showing_help = not session.showing_help


def _back_out(session: Session) -> None:
    if session.showing_help:
        session.showing_help = False
    elif session.explanation:
        session.explanation = None
    elif session.selected:
        session.selection = None
    else:
        files.close(session)


BINDINGS = (
    *map(_binding, SETTING_KEYS),
    Binding(("C",), "Compare the four modes", modes.toggle_compare),
    Binding(("[",), "Coarser meshes", partial(editing.retessellate, steps=-1)),
    Binding(("]",), "Finer meshes", partial(editing.retessellate, steps=1)),
    Binding(("G",), "Handles that move", _tool("move")),
    Binding(("R",), "Handles that turn", _tool("turn")),
    Binding(("E",), "Handles that scale", _tool("scale")),
    Binding(("U",), "Next up axis", editing.next_up_axis),
    Binding(("Ctrl+Z", "Cmd+Z"), "Undo", Session.undo),
    Binding(("Ctrl+Y", "Ctrl+Shift+Z", "Cmd+Shift+Z"), "Redo", Session.redo),
    Binding(("Space",), "Play or pause", Session.toggle_playing),
    Binding(("Enter",), "Reset the camera", Session.reset_camera),
    Binding(("Tab",), "Panel", toggle_panel),
    Binding(("H",), "Help", toggle_help),
    Binding(("F12",), "Screenshot", files.save_screenshot),
    Binding(("Ctrl+O", "Cmd+O"), "Open a file", files.browse),
    Binding(("Ctrl+S", "Cmd+S"), "Save the scene", files.save),
    Binding(("Esc",), "Close the help or explanation, deselect, or quit", _back_out),
    Binding(("Q", "Cmd+Q"), "Quit", files.close),
)
ACTIONS = {key: binding.action for binding in BINDINGS for key in binding.keys}

GESTURES = (
    ("Left click", "Select an object"),
    ("Left drag", "Orbit; on a handle, move the light or object"),
    ("Middle or Shift+left drag", "Pan"),
    ("Wheel", "Zoom"),
    ("Right click", "Explain the pixel"),
    ("Drop a file", "Open it"),
)
CONTROLS = (*GESTURES, *((" or ".join(each.keys), each.meaning) for each in BINDINGS))
