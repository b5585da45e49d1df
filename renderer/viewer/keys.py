"""The window's keys. The help and the docs are made from this table."""

from collections.abc import Callable
from functools import partial

from renderer.viewer import editing, files, modes
from renderer.viewer.gizmo import Tool
from renderer.viewer.session import Session
from renderer.viewer.shortcuts import RESET_KEY, SHORTCUTS


def _shortcut(key: str) -> Callable[[Session], None]:
    return lambda session: session.set(**SHORTCUTS[key].changes(session.look))


def _tool(tool: Tool) -> Callable[[Session], None]:
    return lambda session: setattr(session, "tool", tool)


def _toggle(name: str) -> Callable[[Session], None]:
    return lambda session: setattr(session, name, not getattr(session, name))


def _enlarge(session: Session, steps: int) -> None:
    session.enlargement = min(max(session.enlargement + steps, -3), 6)


def _keep_eye(session: Session) -> None:
    if session.pin:
        session.pin.keeps_eye = not session.pin.keeps_eye
        session.update_pin()
    else:
        session.notify("Right-click a point first.")


def _back_out(session: Session) -> None:
    if session.showing_help:
        session.showing_help = False
    elif session.pin:
        session.pin = None
    elif session.selected:
        session.selection = None
    elif session.is_presenting:
        modes.toggle_presenting(session)
    else:
        files.close(session)


BINDINGS: dict[str, tuple[str, Callable[[Session], None]]] = {
    **{key: (each.meaning, _shortcut(key)) for key, each in SHORTCUTS.items()},
    "C": ("Compare the four modes", modes.toggle_compare),
    "F": ("Freeze the explained point's eye, or free it", _keep_eye),
    "P or F5": ("Present, on the full screen", modes.toggle_presenting),
    "+ or =": ("Larger interface", partial(_enlarge, steps=1)),
    "-": ("Smaller interface", partial(_enlarge, steps=-1)),
    "[": ("Coarser meshes", partial(editing.retessellate, steps=-1)),
    "]": ("Finer meshes", partial(editing.retessellate, steps=1)),
    "G": ("Handles that move", _tool("move")),
    "R": ("Handles that turn", _tool("turn")),
    "E": ("Handles that scale", _tool("scale")),
    "U": ("Next up axis", editing.next_up_axis),
    "Ctrl+Z or Cmd+Z": ("Undo", Session.undo),
    "Ctrl+Y or Ctrl+Shift+Z or Cmd+Shift+Z": ("Redo", partial(Session.undo, redo=True)),
    "Space": ("Play or pause", Session.toggle_playing),
    RESET_KEY: ("Reset the camera", Session.reset_camera),
    "Tab": ("Panel", _toggle("showing_panel")),
    "H": ("Help", _toggle("showing_help")),
    "F12": ("Screenshot", files.save_screenshot),
    "Ctrl+O or Cmd+O": ("Open a file", files.browse),
    "Ctrl+S or Cmd+S": ("Save the scene", files.save),
    "Ctrl+Shift+S or Cmd+Shift+S": (
        "Save, and replace a calibrated camera",
        partial(files.save, with_view=True),
    ),
    "Esc": ("Close the help, unpin, deselect, stop presenting, or quit", _back_out),
    "Q or Cmd+Q": ("Quit", files.close),
}
ACTIONS = {key: action for keys, (_, action) in BINDINGS.items() for key in keys.split(" or ")}

CONTROLS = (
    ("Left click", "Select an object"),
    ("Left drag", "Orbit; on a handle, move the light or object"),
    ("Middle or Shift+left drag", "Pan"),
    ("Wheel", "Zoom"),
    ("Right click", "Pin a point, and explain it"),
    ("Drop a file", "Open it"),
    *((keys, meaning) for keys, (meaning, _) in BINDINGS.items()),
)
