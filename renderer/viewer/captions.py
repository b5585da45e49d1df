"""What is drawn over the picture: handles, the selection, messages, help and an explanation."""

from itertools import combinations

import numpy as np
from slimgui import imgui

from renderer.arrays import normalized
from renderer.geometry.transforms import box_corners, transform_points
from renderer.study.marks import SQUARE, Marks, Rgba, Text
from renderer.viewer.explanation import show_explanation
from renderer.viewer.gizmo import Gizmo, Handle, Tool
from renderer.viewer.keys import CONTROLS
from renderer.viewer.painting import AMBER, INK, RED, box, paint, write
from renderer.viewer.pointer import HANDLE_RADIUS, Pointer, light_handles
from renderer.viewer.session import Session

_WHITE, _ORANGE, _YELLOW = (255, 255, 255, 255), (255, 153, 38, 255), (255, 255, 77, 255)
_AXIS_COLORS = {None: _WHITE, 0: (255, 77, 77, 255), 1: (89, 230, 77, 255), 2: (77, 140, 255, 255)}
_CORNERS = box_corners(-np.ones(3), np.ones(3))
_BOX_EDGES = np.array([(a, b) for a, b in combinations(_CORNERS, 2) if (a != b).sum() == 1])


def build(session: Session, pointer: Pointer, monospace: imgui.Font) -> None:
    with session.surviving():
        if session.selected or "lights" in session.scene.render.overlay:
            _handles(session, pointer)
    _messages(session)
    if session.pin:
        show_explanation(session, session.pin, monospace)
    if session.showing_help:
        _help(session)


def _help(session: Session) -> None:
    """In two columns, or in smaller type, if that is what it takes to show it all."""
    em, room = imgui.get_font_size(), np.array(session.size) / imgui.get_font_size()
    shares = {n: min(*(room / (38 * n, len(CONTROLS) / n + 5)), 1) for n in (1, 2)}
    count = max(shares, key=lambda n: shares[n])
    rows = -(-len(CONTROLS) // count)
    imgui.push_font(None, max(em * shares[count], 12) / session.density)
    with box("Help", np.array([0.5, 0.5]), session.size, session.density) as stays:
        for first in range(0, len(CONTROLS), rows):
            controls, meanings = zip(*CONTROLS[first : first + rows], strict=True)
            for color, lines in ((AMBER, controls), (INK, meanings)):
                write(color, "\n".join(lines))
                imgui.same_line(spacing=imgui.get_font_size())
    imgui.pop_font()
    session.showing_help = stays


def _messages(session: Session) -> None:
    note = "\nThe last good picture is shown." if session.target else ""
    lines = [(RED, session.error + note)] if session.error else []
    for text in list(session.notices)[-4:]:
        lines.append(({"error": RED, "warning": AMBER}.get(text.partition(":")[0], INK), text))
    if lines:
        with box("##messages", np.array([0.0, 1]), session.size, session.density):
            for color, text in lines:
                write(color, text, wrap_at=session.size[0] - 32 * session.density)


def _handles(session: Session, pointer: Pointer) -> None:
    """Those of the lights, and the selected object's with its box."""
    marks = Marks(session.inputs().view, session.density)
    for number, place in light_handles(session).items():
        marks.dot(place, AMBER, HANDLE_RADIUS)
        marks.on_top.append(Text(place, str(number), (0, 0, 0, 255), 12 * session.density))
    if placement := session.placement():
        gizmo = Gizmo(session.tool, placement, marks.view, session.density)
        lit = pointer.handle_in(gizmo)
        for handle in gizmo.handles:
            is_lit = lit is not None and lit.axis == handle.axis
            _handle(marks, gizmo.tool, handle, _YELLOW if is_lit else _AXIS_COLORS[handle.axis])
        for start, end in transform_points(placement.world_from_box, _BOX_EDGES):
            marks.line(marks.seen(start, end), _ORANGE, 1)
    # A presentation's box lets the pointer through, and lies where lights often are.
    over_boxes = session.is_presenting and not (session.showing_help or session.dialog)
    for left, top, _ in session.panes():
        paint(marks, left, top, over_boxes=over_boxes)


def _handle(marks: Marks, tool: Tool, handle: Handle, color: Rgba) -> None:
    path, size = handle.pixels + 0.5, 5 * marks.density
    if tool == "scale":
        marks.polygon(path[-1] + size * SQUARE, color)
    elif handle.axis is None:
        marks.dot(path[-1], color, 5)
    elif tool == "move":
        heading = normalized(path[1] - path[0])
        marks.arrowhead(path[-1] + 1.4 * size * heading, heading, color, 12)
    if handle.axis is not None:
        marks.line(path, color, 2.5)
