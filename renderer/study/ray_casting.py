"""The surfaces that a tracer's ray crosses, in float64. Unlike in picking, spheres are exact."""

import math
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from renderer.arrays import Array, normalized
from renderer.geometry.mesh import TRIANGLE
from renderer.geometry.transforms import scaling, transform_points, translation
from renderer.methods.tracing.geometry import is_sphere
from renderer.prepared.frame_inputs import FrameInputs
from renderer.prepared.objects.flat_scene import Batch
from renderer.study.picking import Hit
from renderer.study.traced_point import SpherePoint, TracedPoint

Purpose = Literal["camera", "bounce", "shadow"]
"""It decides which sides, and which objects, a ray can meet."""
_SWELLING = 1 + 1e-4
"""Glass that stands on a floor sinks into it by a hair, so that the two never tie."""
_SAME_PLACE = 2e-6
"""Crossings whose distances differ by less than this share count once, as at a shared edge."""


class _Shape(NamedTuple):
    """One instance, in the world."""

    batch: Batch
    row: int
    world_from_shape: Array
    """The shape is the unit sphere, or else the mesh in its local coordinates."""
    triangles: Array | None
    """(N, 3, 3). None for a sphere."""
    centers: Array
    radii: Array
    """These two are of a sphere around each triangle."""


class Crossing(NamedTuple):
    """Where a ray passes through a surface."""

    distance: float
    is_front: bool
    shape: _Shape
    triangle: int
    place: Array
    """The weights of the triangle's corners, or a point of the unit sphere."""


class RayCaster:
    """A posed scene, ready for bundles of rays that share an origin."""

    def __init__(self, inputs: FrameInputs) -> None:
        self.inputs = inputs
        self._shapes: dict[int, _Shape] = {}

    def crossings(
        self, origin: Array, directions: Array, purpose: Purpose, start: float = 0
    ) -> list[list[Crossing]]:
        """For each of (N, 3) unit directions, those that are past `start`, nearest first."""
        posed, found = self.inputs.posed, [list[Crossing]() for _ in directions]
        is_near = _may_meet(directions, posed.centers - origin, 1.05 * posed.world_radii)
        for batch in posed.batching.batches:
            if batch.part[1] != TRIANGLE:
                continue
            hides = purpose == "camera" or batch.key.has_twin
            hidden = batch.key.hidden_side if hides else None
            for row in batch.rows.start + np.flatnonzero(is_near[batch.rows]):
                node = posed.flat.instance_nodes[posed.batching.order[row]]
                if purpose == "shadow" and not posed.flat.casts_shadow[node]:
                    continue
                shape = self._shape(batch, int(row))
                meet = _on_sphere if shape.triangles is None else _on_triangles
                for ray, crossing in meet(shape, origin, directions):
                    if hidden != ("front" if crossing.is_front else "back"):
                        found[ray].append(crossing)
        return [list(_in_order(each, start)) for each in found]

    def point_at(self, crossing: Crossing) -> TracedPoint:
        distance, is_front, shape, triangle, place = crossing
        corners = shape.batch.surface.mesh.parts[shape.batch.part][triangle]
        if shape.triangles is None:
            hit = Hit(distance, shape.batch, shape.row, corners, np.eye(3)[0], is_front)
            return SpherePoint(self.inputs, hit, shape.world_from_shape, place)
        hit = Hit(distance, shape.batch, shape.row, corners, place, is_front)
        return TracedPoint(self.inputs, hit, shape.world_from_shape)

    def _shape(self, batch: Batch, row: int) -> _Shape:
        if row not in self._shapes:
            posed, mesh = self.inputs.posed, batch.surface.mesh
            flat, world_from_shape = posed.flat, posed.world_from_local[row]
            material = flat.materials[flat.instance_materials[posed.batching.order[row]]]
            is_clear = material.transmission or material.key.alpha_mode == "blend"
            swelling = scaling(_SWELLING if is_clear else 1)
            if is_sphere(flat, batch):
                local_from_shape = scaling(1 / mesh.reach) @ translation(-mesh.center)
                world_from_shape = _thickened(world_from_shape @ local_from_shape @ swelling)
                shape = _Shape(batch, row, world_from_shape, None, np.empty((0, 3)), np.empty(0))
            else:
                world_from_shape = world_from_shape @ swelling
                points = transform_points(world_from_shape, mesh.local_positions)
                triangles = points[mesh.corners[mesh.parts[batch.part]]]
                centers = triangles.mean(axis=1)
                radii = np.linalg.norm(triangles - centers[:, None], axis=2).max(axis=1)
                shape = _Shape(batch, row, world_from_shape, triangles, centers, 1.001 * radii)
            self._shapes[row] = shape
        return self._shapes[row]


def _thickened(world_from_shape: Array) -> Array:
    """A sphere that is scaled flat keeps a trace of thickness."""
    left, stretches, right = np.linalg.svd(world_from_shape[:3, :3])
    stretches[stretches <= 1e-7 * stretches[0]] = 1e-4 * (stretches[0] or 1e-30)
    world_from_shape[:3, :3] = left * stretches @ right
    return world_from_shape


def _may_meet(directions: Array, offsets: Array, radii: Array) -> Array:
    """Which of the spheres at these offsets reach into the cone around the directions."""
    axis = normalized(directions.sum(axis=0))
    if (cosine := min((directions @ axis).min(), 1)) <= 0:
        return np.ones(len(radii), bool)
    along = offsets @ axis
    across = np.linalg.norm(offsets - along[:, None] * axis, axis=1)
    return np.asarray(across * cosine - along * math.sqrt(1 - cosine**2) <= radii)


def _on_sphere(shape: _Shape, origin: Array, directions: Array) -> Iterator[tuple[int, Crossing]]:
    shape_from_world = np.linalg.inv(shape.world_from_shape)
    start = transform_points(shape_from_world, origin)
    for ray, step in enumerate(directions @ shape_from_world[:3, :3].T):
        middle = -(start @ step) / (step @ step)
        nearest = start + middle * step
        if (inside := 1 - nearest @ nearest) > 0:
            half_chord = math.sqrt(inside / (step @ step))
            for offset in (-half_chord, half_chord):
                yield ray, Crossing(middle + offset, offset < 0, shape, 0, nearest + offset * step)


def _on_triangles(
    shape: _Shape, origin: Array, directions: Array
) -> Iterator[tuple[int, Crossing]]:
    assert shape.triangles is not None
    near = np.flatnonzero(_may_meet(directions, shape.centers - origin, shape.radii))
    corners = shape.triangles[near] - origin
    edge_planes = np.cross(corners[:, [1, 2, 0]], corners[:, [2, 0, 1]])
    for ray, direction in enumerate(directions):
        # As in picking: the volumes that the ray spans with the edges are alike in sign inside.
        volumes = edge_planes @ direction
        totals = volumes.sum(axis=1)
        inside = ((volumes >= 0).all(axis=1) | (volumes <= 0).all(axis=1)) & (totals != 0)
        for index in np.flatnonzero(inside):
            weights = volumes[index] / totals[index]
            is_front = bool(totals[index] < 0) != shape.batch.mirrored
            distance = float(weights @ corners[index] @ direction)
            yield ray, Crossing(distance, is_front, shape, int(near[index]), weights)


def _in_order(crossings: list[Crossing], start: float) -> Iterator[Crossing]:
    """Of a front and a back in one place, the front is met."""
    for each in sorted(crossings, key=lambda it: it.distance * (1 if it.is_front else 1 + 1e-9)):
        if each.distance > start:
            yield each
            start = each.distance * (1 + _SAME_PLACE)
