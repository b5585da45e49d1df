"""The surfaces that a ray crosses, found on the host in float64."""

import math
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from renderer.arrays import Array, normalized
from renderer.geometry.mesh import TRIANGLE
from renderer.geometry.transforms import scaling, transform_points, translation
from renderer.prepared.frame_inputs import FrameInputs
from renderer.prepared.objects.flat_scene import Batch
from renderer.prepared.view import View

Purpose = Literal["camera", "bounce", "shadow"]
"""What a ray is for, which decides the sides and the objects that it can meet."""
SAME_PLACE = 2e-6
"""To a tracer, hits whose depths differ by less than this share are one."""
_SWELLING = 1 + 1e-4
"""A tracer's glass sinks into the floor that it stands on by a hair, so that the two never tie."""


class Hit(NamedTuple):
    """Where a ray crosses a surface."""

    depth: float
    """In multiples of the ray's direction."""
    is_front: bool
    batch: Batch
    row: int
    """The instance, in the posed scene's arrays."""
    world_from_shape: Array
    """The shape is the mesh in its local coordinates, or else the unit sphere."""
    corners: Array
    weights: Array
    on_unit_sphere: Array | None = None
    """Only for an exact sphere, whose `corners` and `weights` mean nothing."""


def pixel_ray(view: View, column: float, row: float) -> tuple[Array, Array]:
    """Its origin, and a direction that goes one unit deeper into the view."""
    origin, ahead = view.unproject(np.array([[column, row, 0], [column, row, view.scale]]))
    return origin, (ahead - origin) / view.scale


def pick(
    inputs: FrameInputs, column: float, row: float, caster: "RayCaster | None" = None
) -> list[Hit]:
    """The triangles that are rasterised there, nearest first. Points and lines are not found."""
    origin, direction = pixel_ray(inputs.view, column, row)
    (hits,) = (caster or RayCaster(inputs)).hits(origin, direction[None], "camera")
    return [hit for hit in hits if inputs.view.near <= hit.depth <= inputs.view.far]


class RayCaster:
    """A posed scene, ready for bundles of rays. If `is_traced`, it is as the tracers have it."""

    def __init__(self, inputs: FrameInputs, *, is_traced: bool = False) -> None:
        self.inputs, self._is_traced = inputs, is_traced
        self._shapes: dict[int, _Triangles | _Sphere] = {}

    def hits(self, origin: Array, directions: Array, purpose: Purpose) -> list[list[Hit]]:
        """For each of (N, 3) directions, the hits along its whole line, in order of depth."""
        posed, found = self.inputs.posed, [list[Hit]() for _ in directions]
        is_near = _may_meet(directions, posed.centers - origin, 1.05 * posed.world_radii)
        for batch in (each for each in posed.batching.batches if each.part[1] == TRIANGLE):
            hides = purpose == "camera" or (self._is_traced and batch.key.has_twin)
            hidden = batch.key.hidden_side if hides else None
            for row in (batch.rows.start + np.flatnonzero(is_near[batch.rows])).tolist():
                node = posed.flat.instance_nodes[posed.batching.order[row]]
                if purpose == "shadow" and not posed.flat.casts_shadow[node]:
                    continue
                if row not in self._shapes:
                    self._shapes[row] = self._shape(batch, row)
                for ray, hit in self._shapes[row].hits(origin, directions):
                    if hidden != ("front" if hit.is_front else "back"):
                        found[ray].append(hit)
        # Of a face and its reversed twin, the one that faces the ray comes first.
        for hits in found:
            hits.sort(key=lambda hit: hit.depth * (1 if hit.is_front else 1 + 1e-9))
        return found

    def _shape(self, batch: Batch, row: int) -> "_Triangles | _Sphere":
        posed, mesh = self.inputs.posed, batch.surface.mesh
        flat, world_from_local = posed.flat, posed.world_from_local[row]
        if not self._is_traced:
            return _Triangles(batch, row, world_from_local)
        from renderer.methods.tracing.geometry import is_sphere

        material = flat.materials[flat.instance_materials[posed.batching.order[row]]]
        is_clear = material.transmission or material.key.alpha_mode == "blend"
        swelling = scaling(_SWELLING if is_clear else 1)
        if is_sphere(flat, batch):
            local_from_sphere = scaling(1 / mesh.reach) @ translation(-mesh.center)
            return _Sphere(batch, row, world_from_local @ local_from_sphere @ swelling)
        return _Triangles(batch, row, world_from_local @ swelling)


class _Triangles:
    """One instance of a mesh in the world, with a bounding sphere around each triangle."""

    def __init__(self, batch: Batch, row: int, world_from_local: Array) -> None:
        mesh = batch.surface.mesh
        self._instance, self._is_mirrored = (batch, row, world_from_local), batch.mirrored
        self._corners = mesh.parts[batch.part]
        points = transform_points(world_from_local, mesh.local_positions)
        self._points = points[mesh.corners[self._corners]]
        self._centers = self._points.mean(axis=1)
        self._radii = np.linalg.norm(self._points - self._centers[:, None], axis=2).max(axis=1)

    def hits(self, origin: Array, directions: Array) -> Iterator[tuple[int, Hit]]:
        near = _may_meet(directions, self._centers - origin, 1.001 * self._radii)
        corners, points = self._corners[near], self._points[near] - origin
        edge_planes = np.cross(points[:, [1, 2, 0]], points[:, [2, 0, 1]])
        for ray, direction in enumerate(directions):
            # The volumes that the ray spans with the edges: alike in sign inside, and in proportion
            # to the weights. Neighbours get exactly opposite ones, so no ray slips between them.
            volumes = edge_planes @ direction
            totals = volumes.sum(axis=1)
            inside = ((volumes >= 0).all(axis=1) | (volumes <= 0).all(axis=1)) & (totals != 0)
            found: list[tuple[float, bool]] = []
            for index in np.flatnonzero(inside):
                weights = volumes[index] / totals[index]
                is_front = bool(totals[index] < 0) != self._is_mirrored
                depth = float(weights @ points[index] @ direction / (direction @ direction))
                # A ray along a shared edge crosses the surface once.
                if not any(math.isclose(depth, at) and is_front == side for at, side in found):
                    found.append((depth, is_front))
                    yield ray, Hit(depth, is_front, *self._instance, corners[index], weights)


class _Sphere:
    """One instance of an exact sphere. If it is scaled flat, it keeps a trace of thickness."""

    def __init__(self, batch: Batch, row: int, world_from_sphere: Array) -> None:
        left, stretches, right = np.linalg.svd(world_from_sphere[:3, :3])
        stretches[stretches <= 1e-7 * stretches[0]] = 1e-4 * (stretches[0] or 1e-30)
        world_from_sphere[:3, :3] = left * stretches @ right
        self._sphere_from_world = np.linalg.inv(world_from_sphere)
        self._instance = batch, row, world_from_sphere
        self._any_point = batch.surface.mesh.parts[batch.part][0], np.eye(3)[0]

    def hits(self, origin: Array, directions: Array) -> Iterator[tuple[int, Hit]]:
        start = transform_points(self._sphere_from_world, origin)
        for ray, step in enumerate(directions @ self._sphere_from_world[:3, :3].T):
            middle = -(start @ step) / (step @ step)
            nearest = start + middle * step
            if (inside := 1 - nearest @ nearest) > 0:
                half_chord = math.sqrt(inside / (step @ step))
                for offset in (-half_chord, half_chord):
                    depth, point = middle + offset, nearest + offset * step
                    yield ray, Hit(depth, offset < 0, *self._instance, *self._any_point, point)


def _may_meet(directions: Array, offsets: Array, radii: Array) -> Array:
    """Which of the spheres at these offsets reach into the cone around the directions."""
    axis = normalized(directions.sum(axis=0))
    if (cosine := min((normalized(directions) @ axis).min(), 1)) <= 0:
        return np.ones(len(radii), bool)
    along = offsets @ axis
    across = np.linalg.norm(offsets - along[:, None] * axis, axis=1)
    return np.asarray(across * cosine - along * math.sqrt(1 - cosine**2) <= radii)
