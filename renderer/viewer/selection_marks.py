"""How the selection is drawn over the picture: its box, and the handles of the tool."""

from itertools import combinations

import numpy as np
from slimgui import imgui

from renderer.arrays import Array, normalized
from renderer.geometry.transforms import box_corners, transform_points
from renderer.prepared.view import View
from renderer.viewer.gizmo import Gizmo, Handle
from renderer.viewer.pointer import Pointer
from renderer.viewer.session import Session

_AXIS_COLORS = {0: (1, 0.3, 0.3, 1), 1: (0.35, 0.9, 0.3, 1), 2: (0.3, 0.55, 1, 1)}
_WHITE, _ORANGE, _YELLOW, _SHADE = (1, 1, 1, 1), (1, 0.6, 0.15, 1), (1, 1, 0.3, 1), (0, 0, 0, 0.5)
_BOX_EDGES = np.array(
    [
        np.linspace(a, b, 17)  # In pieces, since a lens bends it and the eye may cut it.
        for a, b in combinations(box_corners(-np.ones(3), np.ones(3)), 2)
        if (a != b).sum() == 1
    ]
)


def build(session: Session, pointer: Pointer) -> None:
    if (placement := session.placement()) is None:
        return
    view, canvas = session.inputs().view, imgui.get_background_draw_list()
    gizmo = Gizmo(session.tool, placement, view, session.density)
    lit = pointer.handle_in(gizmo)
    edges = _edges_in_sight(placement.world_from_box, view)
    for left, top, _ in session.panes():
        corner = np.array([left, top])
        canvas.push_clip_rect((left, top), (left + view.size[0], top + view.size[1]))
        for edge in edges:
            _line(edge + corner, _ORANGE, session.density)
        for handle in gizmo.handles:
            is_lit = lit is not None and lit.axis == handle.axis
            placed = handle._replace(pixels=handle.pixels + corner)
            _handle(gizmo, placed, session.density, is_lit=is_lit)
        canvas.pop_clip_rect()


def _edges_in_sight(world_from_box: Array, view: View) -> list[Array]:
    points = view.project(transform_points(world_from_box, _BOX_EDGES))
    is_seen = (np.abs(points[..., :2]) < 1e5).all(axis=-1)
    is_seen &= (points[..., 2] > 0) | view.orthographic
    return [edge[seen, :2] for edge, seen in zip(points, is_seen, strict=True) if seen.sum() > 1]


def _handle(gizmo: Gizmo, handle: Handle, density: float, *, is_lit: bool) -> None:
    canvas, tip, size = imgui.get_background_draw_list(), handle.pixels[-1] + 0.5, 5 * density
    color = _YELLOW if is_lit else _WHITE if handle.axis is None else _AXIS_COLORS[handle.axis]
    packed = imgui.color_convert_float4_to_u32(color)
    if handle.axis is not None:
        _line(handle.pixels, color, 2.5 * density)
    if gizmo.tool == "scale":
        canvas.add_rect_filled(_point(tip - size), _point(tip + size), packed)
    elif handle.axis is None:
        canvas.add_circle_filled(_point(tip), size + density, _packed_shade())
        canvas.add_circle_filled(_point(tip), size, packed)
    elif gizmo.tool == "move":
        x, y = size * normalized(handle.pixels[1] - handle.pixels[0])
        corners = tip + np.array([[1.4 * x, 1.4 * y], [-x - y, x - y], [y - x, -x - y]])
        canvas.add_triangle_filled(
            _point(corners[0]), _point(corners[1]), _point(corners[2]), packed
        )


def _line(pixels: Array, color: tuple[float, float, float, float], width: float) -> None:
    """With a dark rim, so that it shows on any picture."""
    canvas, points = imgui.get_background_draw_list(), [_point(each) for each in pixels + 0.5]
    canvas.add_polyline(points, _packed_shade(), imgui.DrawFlags.NONE, width + 2)
    canvas.add_polyline(
        points, imgui.color_convert_float4_to_u32(color), imgui.DrawFlags.NONE, width
    )


def _packed_shade() -> int:
    return imgui.color_convert_float4_to_u32(_SHADE)


def _point(pixel: Array) -> tuple[float, float]:
    return float(pixel[0]), float(pixel[1])
