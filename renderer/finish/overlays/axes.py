"""A small triad of the world's axes, in the bottom left corner."""

from functools import partial

import numpy as np
from PIL import Image, ImageDraw

from renderer.arrays import Array
from renderer.finish.overlays.ink import Drawing, Ink, font, in_either_ink
from renderer.prepared.figures.colorbars import text_size
from renderer.prepared.view import View

_COLORS: tuple[Ink, ...] = ((214, 58, 58), (62, 160, 72), (56, 112, 224))
_FINER = 4
# In ems:
_HALF_SIDE = 3.7
_LENGTH = 2.4
_SHAFT_RADIUS = 0.075
_HEAD_LENGTH = 0.7
_HEAD_RADIUS = 0.25
_LABEL_GAP = 0.65


def axes_side(size: tuple[int, int]) -> int:
    return min(round(2 * _HALF_SIDE * text_size(size)), *size)


def axes_drawing(view: View) -> Drawing:
    side = axes_side(view.size)
    top = view.size[1] - side
    return in_either_ink(partial(_triad, view, side), (0, top), (0, top, side, top + side))


def _triad(view: View, side: int, ink: Ink) -> Image.Image:
    layer = Image.new("RGBA", (side * _FINER, side * _FINER))
    pen, fine_em = ImageDraw.Draw(layer), side * _FINER / (2 * _HALF_SIDE)
    # Each row is an axis of the world: rightwards, downwards and towards the viewer.
    axes = view.view_from_world[:3, :3].T * (1, -1, 1)
    for number in np.argsort(axes[:, 2]):
        for outline in _arrow(axes[number]):
            pen.polygon(((outline + _HALF_SIDE) * fine_em).ravel().tolist(), _COLORS[number])
    for axis, name in zip(axes, "xyz", strict=True):
        x, y = (_label_place(axis, axes) + _HALF_SIDE) * fine_em
        face = font(max(round(fine_em), 1))
        left, upper, right, lower = face.getbbox(name)
        pen.text((x - (left + right) / 2, y - (upper + lower) / 2), name, ink, face)
    return layer.reduce(_FINER)


def _arrow(axis: Array) -> list[Array]:
    """The shaft, the cone and the cone's base, as polygons in ems from the origin."""
    seen = float(np.hypot(axis[0], axis[1]))
    along = axis[:2] / seen if seen > 1e-6 else np.array([1.0, 0.0])
    across = np.array([-along[1], along[0]])
    tip, neck = _LENGTH * axis[:2], (_LENGTH - _HEAD_LENGTH) * axis[:2]
    shaft, head = _SHAFT_RADIUS * across, _HEAD_RADIUS * across
    angles = np.linspace(0, 2 * np.pi, 24, endpoint=False)[:, None]
    base = neck + head * np.cos(angles) + _HEAD_RADIUS * axis[2] * along * np.sin(angles)
    return [
        np.array([shaft, neck + shaft, neck - shaft, -shaft]),
        np.array([neck + head, tip, neck - head]),
        base,
    ]


def _label_place(axis: Array, axes: Array) -> Array:
    """Beyond the tip. For an axis that is seen nearly end-on, away from the other two."""
    away = axis[:2] if np.hypot(axis[0], axis[1]) > 0.2 else axis[:2] - axes[:, :2].sum(axis=0)
    return np.asarray(_LENGTH * axis[:2] + _LABEL_GAP * away / np.linalg.norm(away))
