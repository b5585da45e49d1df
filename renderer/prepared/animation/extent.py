"""How far an animation reaches: a few points that have nearly its convex hull."""

from collections.abc import Iterable, Iterator
from itertools import product

import numpy as np

from renderer.arrays import Array, normalized
from renderer.geometry.transforms import transform_points
from renderer.prepared.objects.flat_scene import Batch
from renderer.prepared.objects.posed_scene import PosedScene

_DIRECTIONS = normalized(
    np.array([each for each in product(range(-2, 3), repeat=3) if max(map(abs, each)) == 2], float)
)
"""98 of them, with the axes, along which the result is exact."""
_POINTS_AT_ONCE = 4096


def outermost_points(moments: Iterable[PosedScene]) -> Array:
    """(N, 3), in the world."""
    points, before = np.empty((0, 3)), None
    for posed in moments:
        found = [each for batch in _moved(posed, before) for each in _batch_points(posed, batch)]
        points, before = np.concatenate([points, *found]), posed
        points = points[_outermost(points)]
    return points if len(points) else np.zeros((1, 3))


def _moved(posed: PosedScene, before: PosedScene | None) -> Iterator[Batch]:
    """The batches that were not there, or not as they are, a moment before."""
    earlier = before.batching.batches if before else []
    for number, batch in enumerate(posed.batching.batches):
        if before and earlier[number : number + 1] == [batch]:
            old, new = before.world_from_local[batch.rows], posed.world_from_local[batch.rows]
            if np.array_equal(old, new):
                continue
        yield batch


def _batch_points(posed: PosedScene, batch: Batch) -> Iterator[Array]:
    matrices = posed.world_from_local[batch.rows]
    if len(matrices) > len(_DIRECTIONS):
        matrices = matrices[_outermost(matrices[:, :3, 3], posed.world_radii[batch.rows])]
    local_points = _DIRECTIONS if batch.is_sphere else batch.surface.mesh.local_positions
    for matrix in matrices:
        points = transform_points(matrix, local_points)
        yield points[_outermost(points)]


def _outermost(centers: Array, radii: Array | None = None) -> Array:
    """The rows of the points, or spheres, that reach furthest in some direction."""
    best, rows = np.full(len(_DIRECTIONS), -np.inf), np.zeros(len(_DIRECTIONS), int)
    for start in range(0, len(centers), _POINTS_AT_ONCE):
        some = slice(start, start + _POINTS_AT_ONCE)
        reaches = _DIRECTIONS @ centers[some].T
        if radii is not None:
            reaches += radii[some]
        winners = reaches.argmax(axis=1)
        furthest = reaches[np.arange(len(winners)), winners]
        rows, best = np.where(furthest > best, start + winners, rows), np.maximum(best, furthest)
    return np.array(sorted(set(rows.tolist())) if len(centers) else [], int)
