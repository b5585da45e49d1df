"""A mesh as its author made it: polygons over shared positions, with values at the corners."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, NamedTuple
from weakref import WeakValueDictionary

import numpy as np

from renderer import arrays
from renderer.arrays import Array, normalized, run_starts
from renderer.geometry.triangle_frames import TriangleFrames
from renderer.geometry.triangulate import mend_concave

POINT, LINE, TRIANGLE = 1, 2, 3
_SAMPLED_TRIANGLES = 16
_OF_FACES_ALONE = "only_triangles", "face_starts", "corner_faces", "triangles", "parts", "topology"


class Attribute(NamedTuple):
    """Values, and for each corner of the mesh an index into them; -1 where a corner has none."""

    values: Array
    indices: Array

    def at(self, corners: Array | slice, missing: float = 0, dtype: type = np.float64) -> Array:
        index = self.indices[corners]
        values: Array = np.ascontiguousarray(self.values, dtype).take(index, axis=0)
        values[index < 0] = missing
        return values

    def of_corners(self, corners: Array) -> "Attribute":
        """For a mesh whose corners are these of the present one."""
        return Attribute(self.values, self.indices[corners])

    @staticmethod
    def joined(attributes: Sequence["Attribute"]) -> "Attribute":
        """For meshes that become one. Every corner must have a value."""
        values, indices = zip(*attributes, strict=True)
        starts = run_starts(np.array([len(each) for each in values]))
        return Attribute(np.concatenate(values), np.concatenate(list(map(np.add, indices, starts))))


class Interior(NamedTuple):
    """What lies inside the surface of a solid grid."""

    section: Callable[[Array], "PolyMesh | None"]
    """For a plane, the polygons in which it cuts the cells, with their values."""
    extremes: Mapping[str | None, Array]
    """Of the scalars, and of each property by its name: the least, least positive and greatest."""
    finish: Callable[["PolyMesh"], "PolyMesh"] | None = None
    """What was done to the surface's values, and so must be done to a section's."""


@dataclass(eq=False)
class Topology:
    """Triangles as vertex numbers, and what follows from them alone.

    It holds while the vertices only move. Meshes with the same triangles share it.
    """

    triangles: Array
    """(T, 3)."""
    vertex_count: int

    @cached_property
    def by_corner(self) -> Array:
        """(3, T), in the type that NumPy indexes with."""
        return np.ascontiguousarray(self.triangles.T, np.intp)

    @cached_property
    def is_on_rim(self) -> Array:
        """For each vertex, whether the surface ends there."""
        # Inside a surface, the edges that leave a vertex lead to where those that reach it start.
        tags = (arrays.scrambled(np.arange(self.vertex_count)) >> np.uint64(24)).astype(np.float64)
        a, b, c = tags.take(self.by_corner)
        turns = np.concatenate([c - b, a - c, b - a])
        return np.asarray(np.bincount(self.by_corner.ravel(), turns, self.vertex_count) != 0)

    @cached_property
    def shells(self) -> Array:
        """For each vertex, the lowest one that it is joined to."""
        return joined_by(self.by_corner, self.vertex_count)


_in_use: WeakValueDictionary[tuple[int, int, bytes], Topology] = WeakValueDictionary()


def topology_of(triangles: Array, vertex_count: int) -> Topology:
    """That of another mesh, if one is alive: a script that deforms a mesh makes one a frame."""
    sample = triangles[:: 1 + len(triangles) // _SAMPLED_TRIANGLES]
    key = vertex_count, len(triangles), sample.tobytes()
    known = _in_use.get(key)
    if known is None or not np.array_equal(known.triangles, triangles):
        known = _in_use[key] = Topology(triangles, vertex_count)
    return known


def joined_by(by_corner: Array, vertex_count: int) -> Array:
    """For each vertex, the lowest one that these triangles join it to."""
    a, b, c = by_corner
    return arrays.connected_components(vertex_count, np.concatenate([a, a]), np.concatenate([b, c]))


def fan_triangles(sizes: Array) -> Array:
    """(T, 3): a fan from the first corner of each of these polygons, which lie end to end."""
    starts, counts = run_starts(sizes), np.maximum(sizes - 2, 0)
    second = arrays.ranges(starts + 1, counts)
    return np.stack([starts.repeat(counts), second, second + 1], axis=1)


@dataclass(frozen=True, eq=False)
class PolyMesh:
    """A mesh of polygons, lines and points: faces of three or more corners, of two, and of one.

    It is immutable, so that whatever is derived from it can be cached by its identity.
    """

    positions: Array
    """(V, 3) float64, all finite and all in use."""
    corners: Array
    """(C,) indices into `positions`, face after face."""
    face_sizes: Array
    normals: Attribute | None = None
    uvs: Attribute | None = None
    second_uvs: Attribute | None = None
    tangents: Attribute | None = None
    """Along u, with a fourth number that says which way round the bitangent is."""
    colors: Attribute | None = None
    """RGBA from 0 to 1."""
    colors_are_srgb: bool = False
    face_slots: Array | None = None
    """Which of its model's materials each face has; the first when None."""
    smoothing_groups: Array | None = None
    """For each face: its group, 0 for never smoothed, or -1 where the file does not say."""
    scalars: Attribute | None = None
    scalars_name: str | None = None
    """That of the array which they came from."""
    properties: Mapping[str, Attribute] = field(default_factory=dict)
    """A file's measurements by name, any of which an object may take as its scalars."""
    source_faces: Array | None = None
    """For each face, the one of the user's mesh that it comes from, or -1. None is itself."""
    source_weights: Attribute | None = None
    """For each corner, its barycentric coordinates in that face."""
    face_parts: Array | None = None
    """For each face, what to add to its instance's part: its OBJ group, or its merged copy."""
    interior: Interior | None = None
    moments: int = 1
    """It may be so many shapes of one mesh, end to end, of which each picture shows one."""
    rest: "PolyMesh | None" = field(default=None, init=False)
    """For one moment of an animation, the mesh that has the same faces and outlasts it."""

    @classmethod
    def build(cls, positions: Array, corners: Array, face_sizes: Array, **rest: Any) -> "PolyMesh":
        """A mesh without the positions that no face uses."""
        used = np.zeros(len(positions), bool)
        used[corners] = True
        if not used.all():
            positions, corners = positions[used], (np.cumsum(used) - 1)[corners]
        return cls(np.ascontiguousarray(positions, np.float64), corners, face_sizes, **rest)

    @classmethod
    def joined(cls, meshes: Sequence["PolyMesh"], **rest: Any) -> "PolyMesh":
        """One mesh with the faces of all, but none of their values."""
        positions, corners = Attribute.joined([Attribute(m.positions, m.corners) for m in meshes])
        return cls(positions, corners, np.concatenate([m.face_sizes for m in meshes]), **rest)

    def __getstate__(self) -> dict[str, Any]:
        """Without what is cached."""
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def deformed(
        self, positions: Array, normals: Attribute | None, tangents: Attribute | None, **others: Any
    ) -> "PolyMesh":
        """The same points, lines or triangles elsewhere, with all that the faces alone decide."""
        mesh = replace(self, positions=positions, normals=normals, tangents=tangents, **others)
        vars(mesh).update({name: getattr(self, name) for name in _OF_FACES_ALONE})
        return mesh

    def in_moments(self, positions: Array) -> "PolyMesh":
        """For (moments, V, 3) positions. Their normals and buffers are then made all at once."""
        count, faces = len(positions), np.arange(len(self.face_sizes))
        attributes = {
            name: Attribute(values.values, np.tile(values.indices, count))
            for name in ("normals", "uvs", "colors", "scalars")
            if (values := getattr(self, name))
        }
        return replace(
            self,
            positions=positions.reshape(-1, 3),
            corners=(len(self.positions) * np.arange(count)[:, None] + self.corners).ravel(),
            face_sizes=np.tile(self.face_sizes, count),
            source_faces=np.tile(faces, count),
            interior=None,
            moments=count,
            **attributes,  # type: ignore[arg-type]
        )

    def passing(self, rest: "PolyMesh") -> "PolyMesh":
        """Marks a new mesh as drawn only once, so that no analysis of it would pay."""
        vars(self)["rest"] = rest
        return self

    @cached_property
    def bounds(self) -> Array:
        """(2, 3): the lowest and the highest coordinates."""
        return np.array([(column.min(), column.max()) for column in self.positions.T]).T

    @cached_property
    def center(self) -> Array:
        return np.asarray(self.bounds.mean(axis=0))

    @cached_property
    def reach(self) -> float:
        """A power of two that no coordinate is further than from the centre."""
        half_size = float((self.bounds[1] - self.center).max())
        return float(2.0 ** np.ceil(np.log2(half_size))) if half_size > 0 else 1.0

    @cached_property
    def local_positions(self) -> Array:
        """Positions within [-1, 1], which float32 holds well whatever the units and origin."""
        return np.asarray((self.positions - self.center) / self.reach)

    @cached_property
    def local_columns(self) -> Array:
        """The same as (3, V), which NumPy works through several times faster."""
        columns = np.array(self.positions.T, np.float64, order="C")
        columns -= self.center[:, None]
        columns /= self.reach
        return columns

    @cached_property
    def local_radius(self) -> float:
        return float(np.sqrt(np.einsum("iv,iv->v", self.local_columns, self.local_columns).max()))

    @cached_property
    def welded(self) -> Array:
        """For each position, a number that it shares with those at the same place."""
        # The grid is far finer than float32 and far coarser than rounding, such as in sin(pi).
        x, y, z = cells = np.rint(self.local_columns * 2**30).astype(np.int64)
        x.reshape(self.moments, -1)[1:] += 2**32 * np.arange(1, self.moments)[:, None]
        # Mostly all differ, which sorting a hash shows sooner than labelling does.
        hashes = np.sort(x + y * (0x9E3779B97F4A7C15 >> 1) + z * (0xC2B2AE3D27D4EB4F >> 1))
        return (
            arrays.label_rows(cells.T)[0]
            if (hashes[1:] == hashes[:-1]).any()
            else np.arange(len(x))
        )

    @property
    def welded_corners(self) -> Array:
        nothing_to_weld = self.welded[-1] == len(self.positions) - 1
        return self.corners if nothing_to_weld else self.welded.take(self.corners)

    @cached_property
    def topology(self) -> Topology:
        return topology_of(self.of_primitives(self.corners, self.triangles), len(self.positions))

    @cached_property
    def welded_topology(self) -> Topology:
        if (corners := self.welded_corners) is self.corners:
            return self.topology
        return topology_of(self.of_primitives(corners, self.triangles), int(self.welded.max()) + 1)

    def of_primitives(self, of_corners: Array, primitives: Array) -> Array:
        """A value for each corner of the mesh, as a row for each of these primitives."""
        if self.only_triangles and primitives is self.triangles:
            return of_corners.reshape(-1, 3)
        return of_corners.take(primitives)

    @cached_property
    def has_alpha(self) -> bool:
        """Whether any of its colours is not opaque."""
        return self.colors is not None and bool(self.colors.values[:, 3].min() < 1)

    @cached_property
    def only_triangles(self) -> bool:
        return bool((self.face_sizes == TRIANGLE).all())

    @cached_property
    def face_starts(self) -> Array:
        return run_starts(self.face_sizes)

    @cached_property
    def corner_faces(self) -> Array:
        return np.repeat(np.arange(len(self.face_sizes), dtype=np.int32), self.face_sizes)

    def neighbors(self, step: int) -> Array:
        """For each corner, the next (step 1) or the one before (step -1) in its face."""
        around = np.arange(step, len(self.corners) + step)
        wrapping = self.face_starts + (self.face_sizes - 1 if step > 0 else 0)
        around[wrapping] -= step * self.face_sizes
        return around

    def corner_offsets(self) -> Array:
        """(C, 3): each corner relative to the first of its face, in local coordinates."""
        points = self.local_positions.take(self.corners, axis=0)
        return np.asarray(points - np.repeat(points[self.face_starts], self.face_sizes, axis=0))

    @cached_property
    def face_normals(self) -> Array:
        """(F, 3) by Newell's method, right for concave faces too; zero where there is no area."""
        if self.only_triangles:
            return self.triangle_frames.normals.T
        offsets = self.corner_offsets()
        fan = np.cross(offsets, offsets.take(self.neighbors(1), axis=0))
        return normalized(np.add.reduceat(fan, self.face_starts))

    @cached_property
    def backward_corners(self) -> Array:
        """Those of the faces whose given normals all point behind them, against their winding."""
        if self.rest and self.rest.normals:
            return self.rest.backward_corners
        normals = self.normals
        assert normals

        def point_behind(corners: Array, face_normals: Array) -> Array:
            return np.asarray(np.einsum("ci,ci->c", normals.at(corners), face_normals) < 0)

        if self.face_sizes.max() < TRIANGLE:
            return np.empty(0, int)
        # One corner clears nearly every face.
        faces = np.flatnonzero(point_behind(self.face_starts, self.face_normals))
        sizes = self.face_sizes[faces]
        corners = arrays.ranges(self.face_starts[faces], sizes)
        is_behind = point_behind(corners, self.face_normals[faces.repeat(sizes)])
        counts = np.bincount(np.arange(len(faces)).repeat(sizes), is_behind, len(faces))
        return np.asarray(corners[(counts == sizes).repeat(sizes)])

    @cached_property
    def smooth_normals(self) -> Array:
        """For each welded vertex, its faces' normals weighted by their angles there.

        This is the weighting of Thürmer and Wüthrich (1998).
        """
        if self.only_triangles:
            return self.triangle_frames.smooth_normals(self.welded_topology.by_corner)
        return self.mean_normals(self.corner_faces, self.welded_corners, self.corner_angles())

    def mean_normals(self, faces: Array, groups: Array, weights: Array | float) -> Array:
        """For each group, the unit sum of the normals of its members' faces."""
        sums = [np.bincount(groups, column.take(faces) * weights) for column in self.face_normals.T]
        return normalized(np.array(sums), axis=0).T

    @cached_property
    def normal_agreement(self) -> Array:
        """For each corner, the cosine between its face's normal and its vertex's smooth one."""
        if self.only_triangles:
            return self._agreement_by_corner.T.ravel()
        cosines, vertices = np.zeros(len(self.corners), np.float32), self.welded_corners
        for own, mean in zip(self.face_normals.T, self.smooth_normals.T, strict=True):
            cosines += own.astype("f4").repeat(self.face_sizes) * mean.astype("f4").take(vertices)
        return cosines

    @cached_property
    def least_agreement(self) -> float:
        """The lowest of them, which shows at once that a smooth mesh has no crease or fold."""
        cosines = self._agreement_by_corner if self.only_triangles else self.normal_agreement
        return float(cosines.min())

    @cached_property
    def _agreement_by_corner(self) -> Array:
        return self.triangle_frames.agreement(self.welded_topology.by_corner, self.smooth_normals)

    def corner_angles(self) -> Array:
        """(C,) interior angles in radians."""
        if self.only_triangles:
            return self.triangle_frames.angles.T.ravel()
        offsets = self.corner_offsets()
        after, before = (offsets.take(self.neighbors(step), axis=0) - offsets for step in (1, -1))
        sines = np.einsum("ci,ci->c", np.cross(after, before), self.face_normals[self.corner_faces])
        angles = np.arctan2(sines, np.einsum("ci,ci->c", after, before))
        # Rounding must not turn a spike's angle of 0 into a whole turn.
        return np.asarray(np.where(angles < -1e-9, angles + 2 * np.pi, np.abs(angles)))

    @cached_property
    def triangle_frames(self) -> TriangleFrames:
        return TriangleFrames(self.local_columns, self.topology.by_corner)

    @cached_property
    def face_centroids(self) -> Array:
        """(F, 3) centres of area, in local coordinates."""
        offsets = self.corner_offsets()
        following = offsets.take(self.neighbors(1), axis=0)
        areas = (np.cross(offsets, following) * self.face_normals[self.corner_faces]).sum(axis=1)
        totals = np.add.reduceat(areas, self.face_starts)[:, None]
        moments = np.add.reduceat((offsets + following) * areas[:, None] / 3, self.face_starts)
        means = np.add.reduceat(offsets, self.face_starts) / self.face_sizes[:, None]
        relative = np.divide(moments, totals, out=means, where=totals > 0)
        return np.asarray(relative + self.local_positions[self.corners[self.face_starts]])

    @cached_property
    def triangles(self) -> Array:
        """(T, 3) indices into `corners`, in the order of the faces."""
        if self.only_triangles:
            return np.arange(len(self.corners), dtype=np.int32).reshape(-1, 3)
        points = self.local_positions.take(self.corners, axis=0)
        fans = fan_triangles(self.face_sizes)
        # A fan is right unless one of its triangles faces backwards.
        a, b, c = points.take(fans.T, axis=0)
        areas = (np.cross(b - a, c - a) * self.face_normals[self.corner_faces[fans[:, 0]]]).sum(1)
        if not (areas < 0).any():
            return fans
        return mend_concave(fans, areas, points, self.face_sizes, self.face_normals)

    def primitives(self, kind: int) -> Array:
        """(N, kind) indices into `corners`: the points, the lines or the triangles."""
        if kind == TRIANGLE:
            return self.triangles
        return np.asarray(self.face_starts[self.face_sizes == kind, None] + np.arange(kind))

    @cached_property
    def parts(self) -> dict[tuple[int, int], Array]:
        """The primitives of each (material slot, kind) that the mesh has."""
        parts = {}
        for kind in (TRIANGLE,) if self.only_triangles else (TRIANGLE, LINE, POINT):
            primitives = self.primitives(kind)
            if not len(primitives):
                continue
            if self.face_slots is None:
                parts[0, kind] = primitives
                continue
            slots = self.face_slots[self.corner_faces[primitives[:, 0]]]
            order = np.argsort(slots, kind="stable")
            present, starts = np.unique(slots[order], return_index=True)
            for slot, rows in zip(present.tolist(), np.split(order, starts[1:]), strict=True):
                parts[slot, kind] = primitives[rows]
        return parts
