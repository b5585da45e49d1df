"""Lines, arrows and labels over a picture, laid out in pixels for any painter."""

import math
from collections.abc import Sequence
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw

from renderer.arrays import Array, normalized
from renderer.geometry.lens import lens_cover
from renderer.geometry.transforms import transform_points
from renderer.prepared.view import View

Rgba = tuple[int, int, int, int]
_DARK: Rgba = (13, 14, 18, 215)
SQUARE = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])


class Shape(NamedTuple):
    """A line through points, or without a width the convex polygon that they enclose."""

    points: Array
    """(N, 2) pixels from the picture's top left corner, so that a pixel's centre is at a half."""
    color: Rgba
    width: float = 0


class Text(NamedTuple):
    """Words about a pixel, with their em in pixels."""

    center: Array
    text: str
    color: Rgba
    size: float


class Marks:
    """A drawing in the making. Sizes are given in points, of which `density` makes pixels."""

    def __init__(self, view: View, density: float) -> None:
        self.view, self.density = view, density
        self._rims: list[Shape] = []
        self._figures: list[Shape] = []
        self.on_top: list[Shape | Text] = []
        self._taken: list[Sequence[float]] = []

    def in_order(self) -> list[Shape | Text]:
        """What was added first is on top. Dark rims set everything off from any picture."""
        return [*self._rims, *reversed(self._figures), *self.on_top]

    def painted_on(self, picture: Array) -> Array:
        """(H, W, 4) bytes. Pillow does not smooth lines, so it draws them larger."""
        page = Image.fromarray(picture)
        finer = 3 if max(page.size) <= 2000 else 1
        layer = Image.new("RGBA", (page.width * finer, page.height * finer))
        pen = ImageDraw.Draw(layer)
        for mark in self.in_order():
            places = (finer * np.ravel(mark[0])).tolist()
            if isinstance(mark, Text):
                pen.text(places, mark.text, mark.color, anchor="mm", font_size=mark.size * finer)
            elif mark.width:
                pen.line(places, mark.color, round(mark.width * finer), "curve")
            else:
                pen.polygon(places, mark.color)
        return np.array(Image.alpha_composite(page, layer.reduce(finer)))

    def seen(self, start: Array, end: Array) -> Array:
        """(N, 2) pixels along the part of a segment in the world that is in view; perhaps none."""
        view, ends = self.view, np.array([start, end])
        x, y, z = transform_points(view.view_from_world, ends).T
        window = lens_cover(view.window, view.distortion).outer if view.distortion else view.window
        left, right, bottom, top = np.outer(window, (1, 1) if view.orthographic else -z)
        low, high = 0.0, 1.0
        for first, last in (x - left, right - x, y - bottom, top - y, -z - 1e-3 * view.focus):
            if first < 0 and last < 0:
                return np.empty((0, 2))
            if first < 0:
                low = max(low, first / (first - last))
            elif last < 0:
                high = min(high, first / (first - last))
        # A lens bends straight lines.
        steps = np.linspace(low, high, (24 if view.distortion else 2) * (low <= high))[:, None]
        pixels = view.project(ends[0] + steps * (ends[1] - ends[0]))[:, :2] + 0.5
        return np.asarray(pixels[np.isfinite(pixels).all(axis=1)])

    def length(self, path: Array) -> float:
        """In points, from end to end."""
        return math.dist(path[0], path[-1]) / self.density if len(path) else 0

    def line(self, path: Array, color: Rgba, width: float, *, dashed: bool = False) -> None:
        parts = [path] if len(path) > 1 else []
        if dashed and (count := round(self.length(path) / 11)):
            parts = [along(path, (dash + np.array([0, 0.6])) / count) for dash in range(count)]
        for part in parts:
            self._rims.append(Shape(part, _rim(color), (width + 2) * self.density))
            self._figures.append(Shape(part, color, width * self.density))

    def arrowhead(self, tip: Array, heading: Array, color: Rgba, size: float) -> None:
        forward = normalized(heading) * size * self.density
        side = 0.42 * np.array([-forward[1], forward[0]])
        self.polygon(np.array([tip, tip - forward + side, tip - forward - side]), color)

    def polygon(self, corners: Array, color: Rgba) -> None:
        self._rims.append(Shape(np.vstack([corners, corners[:1]]), _rim(color), 2 * self.density))
        self._figures.append(Shape(corners, color))

    def circle(self, center: Array, radius: float) -> Array:
        angles = np.linspace(0, math.tau, 25)
        rim = np.column_stack([np.cos(angles), np.sin(angles)])
        return np.asarray(center + radius * self.density * rim)

    def dot(self, center: Array, color: Rgba, radius: float) -> None:
        self._rims.append(Shape(self.circle(center, radius + 1)[:-1], _rim(color)))
        self._figures.append(Shape(self.circle(center, radius)[:-1], color))

    def keep_clear(self, path: Array) -> None:
        """Labels that come later stay off this path where they can."""
        points = along(path, np.linspace(0, 1, 16))
        self._taken += np.hstack([points - self.density, points + self.density]).tolist()

    def label(
        self, places: Array, text: str, color: Rgba, size: float, subscript: str = ""
    ) -> None:
        """In a dark box, at the first of the places where it hides the least."""
        size *= self.density
        half = np.array([0.28 * len(text) + 0.2 * len(subscript) + 0.26, 0.6]) * size
        centers = np.minimum(np.maximum(places, half), self.view.size - half)
        boxes, taken = np.hstack([centers - half, centers + half]), np.reshape(self._taken, (-1, 4))
        lows = np.maximum(boxes[:, None, :2], taken[:, :2])
        highs = np.minimum(boxes[:, None, 2:], taken[:, 2:])
        hidden = (highs - lows).clip(0).prod(axis=2).sum(axis=1)
        center = centers[best := hidden.argmin()]
        self._taken.append(boxes[best].tolist())
        self.on_top.append(Shape(center + half * SQUARE, _DARK))
        self.on_top.append(Text(center - (0.2 * size * len(subscript), 0), text, color, size))
        below = center + size * np.array([0.26 * len(text), 0.2])
        self.on_top.append(Text(below, subscript, color, 0.7 * size))

    def around(self, tip: Array, heading: Array) -> Array:
        """Places for a label: straight past a tip, or else to its sides and further out."""
        ahead = math.atan2(heading[1], heading[0])
        turns = product((15, 26, 40), ahead + np.radians([0, 40, -40, 80, -80, 120, -120]))
        offsets = [(gap * math.cos(angle), gap * math.sin(angle)) for gap, angle in turns]
        return np.asarray(tip + self.density * np.array(offsets))


def along(path: Array, shares: Array) -> Array:
    """The points at these shares of a path's length."""
    lengths = np.cumsum([0, *(math.dist(a, b) for a, b in pairwise(path))])
    return np.column_stack([np.interp(shares * lengths[-1], lengths, axis) for axis in path.T])


def _rim(color: Rgba) -> Rgba:
    return *_DARK[:3], round(0.6 * color[3])
