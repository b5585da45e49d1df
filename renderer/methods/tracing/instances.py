"""Where everything is: a short list of simple shapes, and a BVH over the other instances."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from renderer.arrays import Array
from renderer.geometry.bvh import build_bvh
from renderer.geometry.transforms import scaling, transform_points, translation
from renderer.gpu.textures import as_bits
from renderer.methods.tracing.geometry import SPHERE, TraceGeometry
from renderer.methods.tracing.shapes import PackedShape, pack_nodes
from renderer.prepared.objects.posed_scene import PosedScene
from renderer.prepared.view import View

MOST_LISTED = 64
_KINDS = ("TRIANGLES", "SPHERES", "PARALLELOGRAMS", "BOXES", "BOX_FACES")
_TOLERANCE = 2.0**-23
"""Of local coordinates, which are within -1 to 1."""

_MOST_LISTED_OF_ONE = 40
_FROM_EVERY_RAY = 0b111111
_ROUNDING = 2.0**-20
"""A bound on the error of a point, as a share of the lengths that it is computed from."""


class Instances:
    """The instances of a traced scene in one pose, with a BVH over them."""

    def __init__(self, posed: PosedScene, geometry: TraceGeometry) -> None:
        self._geometry = geometry
        rows = np.argsort(posed.batching.order)[geometry.rows]
        self.world_from_shape, self.has_area = _invertible(
            posed.world_from_local[rows] @ geometry.local_from_shape, posed.sphere[1]
        )
        self._links = np.zeros((len(rows), 4), np.int32)
        self._first_vertices, sizes, depths = np.zeros((3, len(rows)), np.int32)
        half_sizes = posed.world_half_sizes[rows]
        for members, packed in geometry.groups:
            self._links[members, :2] = (packed.address, packed.tree.root) if packed else SPHERE
            sizes[members] = len(packed.tree.points) if packed else 1
            if packed:
                self._first_vertices[members] = packed.first_vertex
                depths[members] = packed.tree.depth
            else:
                half_sizes[members] = np.linalg.norm(self.world_from_shape[members, :3, :3], axis=2)
        self._links[:, 2], self._links[:, 3] = geometry.hidden, geometry.instance_materials
        self._links[~self.has_area, 2] = _FROM_EVERY_RAY
        self._reaches = np.linalg.norm(half_sizes, axis=1)

        is_listed = sizes <= _MOST_LISTED_OF_ONE
        is_listed &= sizes[is_listed].sum() <= MOST_LISTED
        self._listed = ShapeList(
            [
                (number, packed)
                for members, packed in geometry.groups
                for number in members.start + np.flatnonzero(is_listed[members])
            ]
        )
        self.listed_count = sum(self._listed.defines.values())
        self.defines = {**self._listed.defines, "MESH_DEPTH": 0, "INSTANCE_DEPTH": 0}
        nodes, self.root, self._bvh_from_world = np.zeros((1, 4), np.int32), 0, np.eye(4)
        if len(rest := np.flatnonzero(~is_listed)):
            centers = self.world_from_shape[rest, :3, 3]
            low, high = centers - half_sizes[rest], centers + half_sizes[rest]
            middle = (low.min(axis=0) + high.max(axis=0)) / 2
            reach = (high.max(axis=0) - middle).max() or 1
            bvh = build_bvh((low - middle) / reach, (high - middle) / reach)
            nodes, self.root = pack_nodes(bvh, rest[bvh.order])
            self._bvh_from_world = scaling(1 / reach) @ translation(-middle)
            # Rounded up, so that similar scenes share a program.
            self.defines["MESH_DEPTH"] = (int(depths[rest].max()) + 1) // 16 * 16 + 16
            self.defines["INSTANCE_DEPTH"] = -(-bvh.depth // 16) * 16
        self.bvh_nodes = nodes

    def bvh_from_view(self, view: View) -> Array:
        return np.asarray(self._bvh_from_world @ np.linalg.inv(_view_from_world(view)))

    def records(self, view: View, light_densities: Array) -> tuple[Array, Array]:
        """The table of instances, and the uniform block of the listed ones."""
        view_from_shape = _view_from_world(view) @ self.world_from_shape
        shape_from_view = np.linalg.inv(view_from_shape)
        lengths = np.linalg.norm(view_from_shape[:, :3, 3], axis=1) + self._reaches / view.scale
        is_sphere = self._links[:, 0] == SPHERE
        densities = light_densities * np.where(is_sphere, 1, view.scale**2)
        table = np.empty((len(lengths), 9, 4), np.int32)
        table[:, :3], table[:, 3:6] = (
            as_bits(view_from_shape[:, :3]),
            as_bits(shape_from_view[:, :3]),
        )
        table[:, 6], table[:, 7, 0] = self._links, self._first_vertices
        table[:, 7, 1:] = as_bits([self._geometry.ids, _ROUNDING * lengths, densities]).T
        table[:, 8] = as_bits(self._geometry.colors)
        return table, self._listed.block(view_from_shape, self._links[:, 2], _ROUNDING * lengths)


def _view_from_world(view: View) -> Array:
    return np.asarray(scaling(1 / view.scale) @ view.view_from_world)


def _invertible(matrices: Array, scene_radius: float) -> tuple[Array, Array]:
    """An object that is scaled flat keeps a trace of thickness.

    Beside the matrices is whether each has an area, as one that is scaled to a line has not.
    """
    linear = matrices[:, :3, :3]
    has_area = np.abs(linear).max(axis=(1, 2)) > 1e-15 * scene_radius
    linear[~has_area] = 1e-4 * scene_radius * np.eye(3)
    sizes = np.abs(linear).max(axis=(1, 2), initial=1e-30)
    is_flat = np.abs(np.linalg.det(linear / sizes[:, None, None])) < 1e-9
    left, stretches, right = np.linalg.svd(linear[is_flat])
    has_area[is_flat] = stretches[:, 1] > 1e-12 * stretches[:, 0]
    stretches = np.maximum(
        stretches, np.where(stretches < 1e-7 * stretches[:, :1], 1e-4, 0) * sizes[is_flat, None]
    )
    linear[is_flat] = left * stretches[:, None] @ right
    return matrices, has_area


class _Entry(NamedTuple):
    """One shape of the list."""

    instance: int
    rows: Array
    """A triangle's vertices, or (3, 4) from local space to the unit square, cube or sphere."""
    addresses: tuple[int, int] = (0, 0)
    apexes: int = 0
    """Two bits for each triangle of a parallelogram: its vertex that is off the diagonal."""


class ShapeList:
    """The listed instances, taken apart into the shapes that are cheapest to test."""

    def __init__(self, members: Sequence[tuple[int, PackedShape | None]]) -> None:
        self._entries: dict[str, list[_Entry]] = {kind: [] for kind in _KINDS}
        for instance, packed in members:
            if packed is None:
                self._entries["SPHERES"].append(_Entry(instance, np.eye(4)[:3]))
                continue
            parallelograms, triangles = _paired(instance, packed)
            self._entries["TRIANGLES"] += triangles
            if box := _as_box(parallelograms, packed.tree.points):
                self._entries["BOXES"].append(box[0])
                self._entries["BOX_FACES"] += box[1:]
            else:
                self._entries["PARALLELOGRAMS"] += parallelograms
        self.defines = {f"LISTED_{kind}": len(self._entries[kind]) for kind in _KINDS[:-1]}

    def block(self, view_from_local: Array, hidden: Array, errors: Array) -> Array:
        """The uniform block. Each argument has a row for every instance."""
        block = np.zeros((MOST_LISTED, 4, 4), np.int32)
        entries = ((kind, entry) for kind in _KINDS for entry in self._entries[kind])
        for record, (kind, entry) in zip(block, entries, strict=False):
            matrix, sides = view_from_local[entry.instance], hidden[entry.instance]
            if kind == "TRIANGLES":
                record[:3, :3] = as_bits(transform_points(matrix, entry.rows))
                if np.linalg.det(matrix) < 0:
                    sides = (sides & 0b010101) << 1 | sides >> 1 & 0b010101
            else:
                rows = entry.rows @ np.linalg.inv(matrix)
                if kind == "PARALLELOGRAMS":  # Neighbours overlap, so that no ray slips between.
                    lengths = np.linalg.norm(rows[:2, :3], axis=1, keepdims=True)
                    rows[:2] /= 1 + lengths * errors[entry.instance] / 2
                record[:3] = as_bits(rows)
            first, second = entry.addresses
            record[3] = entry.instance, first, sides | entry.apexes << 8, second
        return block


def _paired(instance: int, packed: PackedShape) -> tuple[list[_Entry], list[_Entry]]:
    """The parallelograms of a mesh, and the triangles that are left."""
    points, addresses = packed.tree.points.astype(float), packed.triangle_addresses.tolist()
    # (triangle, apex, 3, 3): each triangle, starting from each of its vertices.
    turned = points[:, (np.arange(3)[:, None] + np.arange(3)) % 3]
    apex, left, right = np.moveaxis(turned, 2, 0)
    other_halves = np.stack([left + right - apex, right, left], axis=2)
    fits = np.abs(other_halves[:, :, None, None] - turned).max(axis=(4, 5)) <= _TOLERANCE
    single, parallelograms = set(range(len(points))), []
    for first, its_apex, second, other_apex in np.argwhere(fits).tolist():
        a, b, c = turned[first, its_apex]
        normal = np.cross(b - a, c - a)
        if {first, second} <= single and (area := np.linalg.norm(normal)) > 8 * _TOLERANCE:
            single -= {first, second}
            local_from_square = np.eye(4)
            local_from_square[:3] = np.transpose([b - a, c - a, normal / area, b + c]) / 2
            rows, pair = np.linalg.inv(local_from_square)[:3], (addresses[first], addresses[second])
            parallelograms.append(_Entry(instance, rows, pair, its_apex | other_apex << 2))
    triangles = [_Entry(instance, points[each], (addresses[each], 0)) for each in sorted(single)]
    return parallelograms, triangles


def _as_box(faces: Sequence[_Entry], points: Array) -> list[_Entry]:
    """The box and its faces -x, +x, -y and so on, if they close the points' bounds and face out."""
    low, high = points.min(axis=(0, 1)).astype(float), points.max(axis=(0, 1)).astype(float)
    if len(faces) != 6 or (low == high).any() or not ((points == low) | (points == high)).all():
        return []
    middle, halves = (low + high) / 2, (high - low) / 2
    box = [_Entry(faces[0].instance, np.column_stack([np.eye(3), -middle]) / halves[:, None])]
    for axis, side in product(range(3), (-1, 1)):
        outward = side * np.eye(3)[axis]
        plane = 2 * np.append(outward, -outward @ middle - halves[axis])
        if not (found := [face for face in faces if np.allclose(face.rows[2], plane)]):
            return []
        box.append(found[0])
    return box
