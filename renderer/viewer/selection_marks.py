"""How the selection is drawn over the picture: its box, and the handles of the tool."""

from itertools import combinations

import numpy as np

from renderer.arrays import normalized
from renderer.geometry.transforms import box_corners, transform_points
from renderer.study.marks import Marks, Rgba
from renderer.viewer.gizmo import Gizmo, Handle, Tool
from renderer.viewer.painting import paint
from renderer.viewer.pointer import Pointer
from renderer.viewer.session import Session

_WHITE, _ORANGE, _YELLOW = (255, 255, 255, 255), (255, 153, 38, 255), (255, 255, 77, 255)
_AXIS_COLORS = {None: _WHITE, 0: (255, 77, 77, 255), 1: (89, 230, 77, 255), 2: (77, 140, 255, 255)}
_CORNERS = box_corners(-np.ones(3), np.ones(3))
_BOX_EDGES = np.array([(a, b) for a, b in combinations(_CORNERS, 2) if (a != b).sum() == 1])
_SQUARE = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])


def build(session: Session, pointer: Pointer) -> None:
    if (placement := session.placement()) is None:
        return
    view = session.inputs().view
    marks = Marks(view, session.density)
    gizmo = Gizmo(session.tool, placement, view, session.density)
    lit = pointer.handle_in(gizmo)
    for handle in gizmo.handles:
        is_lit = lit is not None and lit.axis == handle.axis
        _handle(marks, gizmo.tool, handle, _YELLOW if is_lit else _AXIS_COLORS[handle.axis])
    for start, end in transform_points(placement.world_from_box, _BOX_EDGES):
        marks.line(marks.seen(start, end), _ORANGE, 1)
    for left, top, _ in session.panes():
        paint(marks.in_order(), (left, top), view.size)


def _handle(marks: Marks, tool: Tool, handle: Handle, color: Rgba) -> None:
    path, size = handle.pixels + 0.5, 5 * marks.density
    if tool == "scale":
        marks.polygon(path[-1] + size * _SQUARE, color)
    elif handle.axis is None:
        marks.dot(path[-1], color, 5)
    elif tool == "move":
        heading = normalized(path[1] - path[0])
        marks.arrowhead(path[-1] + 1.4 * size * heading, heading, color, 12)
    if handle.axis is not None:
        marks.line(path, color, 2.5)
