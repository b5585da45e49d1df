"""The few simple shapes that every ray tries in turn, as shaders/trace/listed.glsl reads them.

Two triangles that make a parallelogram take one cheap test, and so do twelve that make a box.
"""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from renderer.arrays import Array
from renderer.geometry.transforms import transform_points
from renderer.gpu.textures import as_bits
from renderer.methods.tracing.shapes import PackedShape

MOST_LISTED = 64
_KINDS = ("TRIANGLES", "SPHERES", "PARALLELOGRAMS", "BOXES", "BOX_FACES")
_TOLERANCE = 2.0**-23
"""Of local coordinates, which are within -1 to 1."""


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
