"""Parts of a picture, on a coarse grid."""

import numpy as np

from renderer.arrays import Array

GRID = 64
"""A region is (GRID, GRID) booleans over clip space, from -1 to 1, with y along the rows."""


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


def region_under(boxes: Array, clip_from_local: Array) -> Array:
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


def touch_region(region: Array, boxes: Array, clip_from_local: Array) -> Array:
    """For each box, whether it may touch the region."""
    left, bottom, right, top = _cells(boxes, clip_from_local)
    sums = np.zeros((GRID + 1, GRID + 1), np.int32)
    sums[1:, 1:] = region.cumsum(axis=0).cumsum(axis=1)
    return np.asarray(sums[top, right] + sums[bottom, left] > sums[top, left] + sums[bottom, right])
