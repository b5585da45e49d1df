"""What lies under a pixel, or before a light, found by a ray in float64."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from renderer.arrays import Array
from renderer.geometry.mesh import TRIANGLE
from renderer.geometry.transforms import transform_points
from renderer.prepared.frame_inputs import FrameInputs
from renderer.prepared.objects.flat_scene import Batch


class Hit(NamedTuple):
    """A triangle that a ray crosses."""

    depth: float
    batch: Batch
    row: int
    """The instance, in the posed scene's arrays."""
    corners: Array
    weights: Array
    is_front: bool


def pick(inputs: FrameInputs, column: float, row: float) -> list[Hit]:
    """The triangles that are drawn there, nearest first. Points and lines are not found."""
    view = inputs.view
    origin, ahead = view.unproject(np.array([[column, row, 0], [column, row, view.scale]]))
    hits = [
        hit
        for hit in _crossings(inputs, origin, (ahead - origin) / view.scale)
        if view.near <= hit.depth <= view.far
        if hit.batch.key.hidden_side != ("front" if hit.is_front else "back")
    ]
    # Of a face and its reversed twin, the one that faces the camera is drawn.
    return sorted(hits, key=lambda hit: hit.depth * (1 if hit.is_front else 1 + 1e-9))


def casters_along(
    inputs: FrameInputs, origin: Array, direction: Array, distance: float
) -> Iterator[Hit]:
    flat, order = inputs.posed.flat, inputs.posed.batching.order
    for hit in _crossings(inputs, origin, direction):
        casts = flat.casts_shadow[flat.instance_nodes[order[hit.row]]]
        if casts and 1e-7 * inputs.view.scale < hit.depth < distance:
            yield hit


def _crossings(inputs: FrameInputs, origin: Array, direction: Array) -> Iterator[Hit]:
    """Of the whole line, with depths in multiples of `direction`."""
    posed = inputs.posed
    misses = np.linalg.norm(np.cross(posed.centers - origin, direction), axis=1)
    near_enough = misses <= 1.001 * posed.world_radii * np.linalg.norm(direction)
    for batch in posed.batching.batches:
        if batch.part[1] == TRIANGLE:
            for row in batch.rows.start + np.flatnonzero(near_enough[batch.rows]):
                yield from _in_instance(inputs, batch, int(row), origin, direction)


def _in_instance(
    inputs: FrameInputs, batch: Batch, row: int, origin: Array, direction: Array
) -> Iterator[Hit]:
    mesh = batch.surface.mesh
    triangles = mesh.parts[batch.part]
    points = transform_points(inputs.posed.world_from_local[row], mesh.local_positions) - origin
    a, b, c = points[mesh.corners[triangles.T]]
    # The volumes that the ray spans with each edge: alike in sign inside, and in proportion to
    # the weights. Two triangles get exactly opposite ones at their shared edge, so none is missed.
    volumes = np.stack([np.cross(b, c), np.cross(c, a), np.cross(a, b)], axis=1) @ direction
    totals = volumes.sum(axis=1)
    fronts = (totals < 0) != batch.mirrored
    inside = ((volumes >= 0).all(axis=1) | (volumes <= 0).all(axis=1)) & (totals != 0)
    found: list[tuple[float, bool]] = []
    for index in np.flatnonzero(inside):
        weights, is_front = volumes[index] / totals[index], bool(fronts[index])
        depth = weights @ [a[index], b[index], c[index]] @ direction / (direction @ direction)
        # A ray along a shared edge crosses the surface once.
        if not any(math.isclose(depth, other) and is_front == side for other, side in found):
            found.append((depth, is_front))
            yield Hit(float(depth), batch, row, triangles[index], weights, is_front)
