"""Work that can be skipped without changing the picture."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from renderer.arrays import Array, normalized, ranges, run_starts, thin_product
from renderer.geometry.transforms import Window, box_corners, transform_points
from renderer.gpu.targets import Rectangle
from renderer.prepared.frame_inputs import FrameInputs
from renderer.prepared.objects.posed_scene import PosedScene
from renderer.prepared.view import View


class Survey(NamedTuple):
    """The instances that one view can see, in the order to draw them."""

    order: Array | None
    """For each row of the instance buffers, the posed scene's row to put there; None for itself."""
    draws: list[tuple[int, int, bool]]
    """Near first: a batch, how many of its rows are in view, and whether they lie wholly beyond
    the near plane, where the camera cannot be inside one."""


def touched_part(inputs: FrameInputs, tile: Rectangle, among: Array) -> Rectangle:
    """The part of a tile, from its corner, that holds all of these instances."""
    view, posed, margin = inputs.view, inputs.posed, inputs.overhang
    left, right, bottom, top = view.window
    outlines = (
        view.window,
        _sphere_outline(posed, view),
        _box_outline(posed.box_around(among), view),
    )
    lefts, rights, bottoms, tops = zip(*outlines, strict=True)

    def span(first: float, last: float, whole: float, axis: int) -> tuple[int, int]:
        pixels, corner, length = view.size[axis] / whole, tile[axis], tile[2 + axis]
        start = math.floor(min(max(first * pixels - corner - margin, 0), length))
        return start, math.ceil(min(max(last * pixels - corner + margin, start), length)) - start

    column, width = span(max(lefts) - left, min(rights) - left, right - left, 0)
    row, height = span(top - min(tops), top - max(bottoms), top - bottom, 1)
    return column, row, width, height


def _sphere_outline(posed: PosedScene, view: View) -> Window:
    x, y, z, radius = posed.sphere_in(view.view_from_world)
    if view.orthographic:
        return x - radius, x + radius, y - radius, y + radius
    if -z <= 1.001 * radius:
        return view.window

    def tangents(side: float) -> tuple[float, float]:
        angle, half = math.atan2(side, -z), math.asin(radius / math.hypot(side, z))
        return math.tan(angle - half), math.tan(angle + half)

    return *tangents(x), *tangents(y)


def _box_outline(box: tuple[Array, Array], view: View) -> Window:
    x, y, z = transform_points(view.view_from_world, box_corners(*box)).T
    if not view.orthographic:
        if z.max() >= -1e-3 * view.near:
            return view.window
        x, y = x / -z, y / -z
    return x.min(), x.max(), y.min(), y.max()


class Visibility:
    """Which of a posed scene's instances are in view, and in what order to draw them."""

    def __init__(self, batches: Mapping[int, slice]) -> None:
        """`batches` has the rows of those that are drawn, by their numbers in rising order."""
        counts = np.array([rows.stop - rows.start for rows in batches.values()], int)
        self.rows = ranges(np.array([rows.start for rows in batches.values()], int), counts)
        """Of their instances, in the posed scene."""
        self._batch_numbers = np.array(list(batches))
        self._starts = run_starts(counts)
        self._batch_of_row = np.arange(len(batches)).repeat(counts)

    def survey(self, posed: PosedScene, view: View, margin: float, among: Array | None) -> Survey:
        """What is within `margin` pixels of the picture counts as in view."""
        if len(posed.centers) == 1:
            _, _, z, radius = posed.sphere_in(view.view_from_world)
            return Survey(None, [(0, 1, -z - radius > view.near)])
        centers = transform_points(view.view_from_world, posed.centers.take(self.rows, axis=0))
        radii = posed.world_radii.take(self.rows)
        depths, planes = -centers[:, 2], _side_planes(view, margin)
        outside = (thin_product(centers, planes[:, :3].T) + planes[:, 3] > radii[:, None]).any(
            axis=1
        )
        hidden = outside | (depths + radii < view.near) | (depths - radii > view.far)
        hidden |= False if among is None else ~among.take(self.rows)
        # Within each batch, near ones first, so that the depth test spares the shading of far ones.
        order = np.lexsort((depths, hidden, self._batch_of_row))
        counts = np.add.reduceat(~hidden, self._starts, dtype=np.int64)
        clear = np.logical_and.reduceat(hidden | (depths - radii > view.near), self._starts)
        batches = np.argsort(depths[order[self._starts]], kind="stable")
        batches = batches[counts[batches] > 0]
        columns = (each[batches].tolist() for each in (self._batch_numbers, counts, clear))
        sources = np.arange(self.rows[-1] + 1)
        sources[self.rows] = self.rows.take(order)
        return Survey(sources, list(zip(*columns, strict=True)))


def _side_planes(view: View, margin: float) -> Array:
    """(4, 4) with outward unit normals, a little outside the picture."""
    left, right, bottom, top = view.window
    across, up = margin * (right - left) / view.size[0], margin * (top - bottom) / view.size[1]
    planes = np.zeros((4, 4))
    planes[:, :2] = (-1, 0), (1, 0), (0, -1), (0, 1)
    reaches = (across - left, right + across, up - bottom, top + up)
    if view.orthographic:
        planes[:, 3] = np.negative(reaches)
        return planes
    planes[:, 2] = reaches
    return normalized(planes)
