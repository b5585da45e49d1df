"""Parts of a picture on a coarse grid, so that a draw can leave out the clusters elsewhere."""

import numpy as np

from renderer.arrays import Array
from renderer.geometry.clusters import CLUSTER_SIZE, Clusters
from renderer.geometry.mesh import TRIANGLE
from renderer.geometry.transforms import scaling
from renderer.prepared.flat_scene import Batch
from renderer.prepared.posed_scene import PosedScene
from renderer.prepared.view import View

GRID = 64
"""A region is (GRID, GRID) booleans over clip space, from -1 to 1, with y along the rows."""
Spans = list[tuple[int, int]]
"""Runs of primitives: the first, and how many."""
_SHORTEST_GAP = 3
"""In clusters. Drawing a shorter one costs less than another draw call."""


class ClusteredDraw:
    """The one instance of a large mesh, whose clusters can be drawn apart."""

    def __init__(self, batch: Batch, clusters: Clusters, is_opaque: bool) -> None:
        self._clusters, self._row = clusters, batch.rows.start
        self._surface = batch.surface if is_opaque else None
        self._clip_from_local, self._is_outside = np.eye(4), False

    def place(self, posed: PosedScene, view: View, clip_from_view: Array) -> None:
        view_from_local = view.view_from_world @ posed.world_from_local[self._row]
        self._clip_from_local = clip_from_view @ scaling(1 / view.scale) @ view_from_local
        self._is_outside = -view_from_local[2, 3] - posed.world_radii[self._row] > view.near

    def region_of_backs(self) -> Array | None:
        """Where back faces may show; None for anywhere."""
        if not (self._surface and self._is_outside):
            return None
        return _region_under(self._surface.openings, self._clip_from_local)

    def spans_within(self, region: Array) -> Spans:
        boxes, count = self._clusters.boxes, len(self._clusters.order)
        return _spans_within(region, boxes, self._clip_from_local, count)


def clustered_draw(
    batch: Batch, clusters: Clusters | None, is_opaque: bool
) -> ClusteredDraw | None:
    if clusters is None or batch.part[1] != TRIANGLE or batch.rows.stop - batch.rows.start > 1:
        return None
    return ClusteredDraw(batch, clusters, is_opaque)


def _cells(boxes: Array, clip_from_local: Array) -> Array:
    """(4, N): left, bottom, and one past right and top, of the cells that each box may touch."""
    rows = clip_from_local[[0, 1, 3]]
    centers = rows[:, :3] @ (boxes[:, 0] + boxes[:, 1]).T / 2 + rows[:, 3:]
    reaches = np.abs(rows[:, :3]) @ (boxes[:, 1] - boxes[:, 0]).T / 2
    lows, highs = centers - reaches, centers + reaches
    nearest = np.maximum(lows[2], 1e-30)
    farthest = np.maximum(highs[2], nearest)
    starts = np.minimum(lows[:2] / nearest, lows[:2] / farthest)
    ends = np.maximum(highs[:2] / nearest, highs[:2] / farthest)
    cells = (np.concatenate([starts - 1e-4, ends + 1e-4]) + 1) * (GRID / 2)
    cells[2:] += 1
    return np.asarray(cells.clip(0, GRID), np.intp)


def _region_under(boxes: Array, clip_from_local: Array) -> Array:
    left, bottom, right, top = _cells(boxes, clip_from_local)
    steps = np.zeros((GRID + 1, GRID + 1), np.int32)
    for rows, columns, step in (
        (bottom, left, 1),
        (bottom, right, -1),
        (top, left, -1),
        (top, right, 1),
    ):
        np.add.at(steps, (rows, columns), step)
    return np.asarray(steps.cumsum(axis=0).cumsum(axis=1)[:GRID, :GRID] > 0)


def _spans_within(region: Array, boxes: Array, clip_from_local: Array, count: int) -> Spans:
    """Of `count` primitives, in clusters with these boxes, those that may touch the region."""
    left, bottom, right, top = _cells(boxes, clip_from_local)
    sums = np.zeros((GRID + 1, GRID + 1), np.int32)
    sums[1:, 1:] = region.cumsum(axis=0).cumsum(axis=1)
    chosen = np.flatnonzero(
        sums[top, right] - sums[top, left] - sums[bottom, right] + sums[bottom, left]
    )
    if not len(chosen):
        return []
    breaks = np.flatnonzero(np.diff(chosen) > _SHORTEST_GAP)
    firsts = CLUSTER_SIZE * chosen[np.append(0, breaks + 1)]
    ends = np.minimum(CLUSTER_SIZE * (chosen[np.append(breaks, -1)] + 1), count)
    return list(zip(firsts.tolist(), (ends - firsts).tolist(), strict=True))
