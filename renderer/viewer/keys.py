"""The window's keys. The help and the docs are made from this table."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from renderer.viewer import editing, files, modes
from renderer.viewer.gizmo import Tool
from renderer.viewer.session import Session
from renderer.viewer.shortcuts import RESET_KEY, SHORTCUTS


class Binding(NamedTuple):
    """A shortcut: its keys, its line of help and its action."""

    keys: tuple[str, ...]
    meaning: str
    action: Callable[[Session], None]


def _shortcut(key: str) -> Callable[[Session], None]:
    return lambda session: modes.choose(session, **SHORTCUTS[key].changes(session.scene.render))


def _tool(tool: Tool) -> Callable[[Session], None]:
    return lambda session: setattr(session, "tool", tool)


def _toggle(name: str) -> Callable[[Session], None]:
    return lambda session: setattr(session, name, not getattr(session, name))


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
    *(Binding((key,), each.meaning, _shortcut(key)) for key, each in SHORTCUTS.items()),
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
    Binding((RESET_KEY,), "Reset the camera", Session.reset_camera),
    Binding(("Tab",), "Panel", _toggle("showing_panel")),
    Binding(("H",), "Help", _toggle("showing_help")),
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
