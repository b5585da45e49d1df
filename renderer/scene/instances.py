"""Many copies of one shape or mesh, placed by arrays."""

from collections.abc import Iterator
from typing import Annotated, Any, NamedTuple

import numpy as np

from renderer import limits
from renderer.arrays import Array, Rows, Vec3, Vec4, frozen, unmasked
from renderer.geometry import transforms
from renderer.scene.color.colors import Encoding
from renderer.scene.meshes import ColorsKey
from renderer.scene.records.keys import Key, Keys, Parser, key
from renderer.scene.records.mistakes import Mistake, Mistakes, mistake
from renderer.scene.records.record import Record, exclusive
from renderer.scene.records.values import array_of_numbers, numbers, table
from renderer.scene.world import Axis


def _vectors(value: Any) -> Array:
    is_empty = isinstance(value, list | tuple) and not value
    return table(np.empty((0, 3)) if is_empty else value, 3, example="[x, y, z]", allow_gaps=True)


def _scales(value: Any) -> Array | float:
    example = "a number, or for each instance a number or [x, y, z]"
    if (given := array_of_numbers(unmasked(value), example)).ndim == 0:
        return numbers(value, 1, example=example)[0]
    if given.shape[1:] not in ((), (1,), (3,)):
        raise ValueError(f"must be {example}, not of shape {given.shape}")
    rows = table(given[:, None] if given.ndim == 1 else given, 1, 3, example="", allow_gaps=True)
    return rows if rows.shape[1] == 3 else frozen(rows[:, 0].copy())


def _matrices(value: Any) -> Array:
    example = "a list of 4x4 matrices"
    if (given := array_of_numbers(unmasked(value), example)).shape[1:] != (4, 4):
        raise ValueError(f"must be {example}, not of shape {given.shape}")
    matrices = table(given.reshape(-1, 16), 16, example=example, allow_gaps=True).reshape(-1, 4, 4)
    if (projective := (np.abs(matrices[:, 3] - (0, 0, 0, 1)) > 1e-6).any(axis=1)).any():
        raise ValueError(
            f"the last row of matrix {projective.argmax()} must be [0, 0, 0, 1]. "
            "Translation goes in the last column: transpose the matrices?"
        )
    return matrices


_Vectors = Annotated[Key[Array | None, Rows], Parser(_vectors, list[Vec3])]
_Scales = Annotated[
    Key[Array | float | None, Rows], Parser(_scales, float, list[float], list[Vec3])
]
_Matrices = Annotated[
    Key[Array | None, Rows], Parser(_matrices, list[tuple[Vec4, Vec4, Vec4, Vec4]])
]


class Copies(NamedTuple):
    """The instances that have a place and a size."""

    matrices: Array
    colors: Array | None
    rows: Array
    """Of each, in the user's arrays."""


class Instances(Record):
    """Copies of an object's shape or mesh, one for each row. A row with NaN is not drawn.

    The arrays are read-only copies: assign new ones to change them.
    """

    _topic = "objects"

    positions: _Vectors = key(None, "Where each copy's origin goes, in the object's coordinates.")
    directions: _Vectors = key(
        None, "Where each copy's up axis goes. Its length scales the copy evenly, and 0 hides it."
    )
    scales: _Scales = key(
        None, "One number, or for each a number or [x, y, z] along the copy's own axes."
    )
    matrices: _Matrices = key(None, "A 4x4 matrix for each, row by row, in place of those three.")
    colors: ColorsKey = key(None, "RGB or RGBA for each: integers to 255, or floats to 1.")
    color_space: Encoding = key("srgb", "What the numbers in colors are.")

    @classmethod
    def _clashes(cls, keys: Keys) -> Iterator[Mistake]:
        if "positions" not in keys and "matrices" not in keys:
            yield Mistake((), 'needs "positions" or "matrices"')
        yield from exclusive(keys, "matrices", "positions", "directions", "scales")

    def _arrays(self) -> dict[str, Array]:
        return {name: rows for name, rows in self._given().items() if isinstance(rows, np.ndarray)}

    def _check(self) -> None:
        arrays = self._arrays()
        leader = "positions" if "positions" in arrays else "matrices"
        if (count := len(arrays[leader])) > limits.INSTANCES:
            raise mistake(leader, f"has {count:,} rows, past the limit of {limits.INSTANCES:,}")
        if found := [
            Mistake((name,), f"has {len(rows)} rows for {count} {leader}")
            for name, rows in arrays.items()
            if len(rows) != count
        ]:
            raise Mistakes(found)

    def _finite_rows(self) -> Array:
        arrays = list(self._arrays().values())
        if all(np.isfinite(rows).all() for rows in arrays):
            return np.arange(self._count())
        flags = [np.isfinite(rows).reshape(len(rows), -1).all(axis=1) for rows in arrays]
        return np.flatnonzero(np.all(flags, axis=0))

    def _count(self) -> int:
        return len(next(iter(self._arrays().values())))

    def _without_gaps(self) -> "Instances":
        if len(finite := self._finite_rows()) == self._count():
            return self
        if not len(finite):
            return Instances(positions=[])
        return self._with(**{name: frozen(rows[finite]) for name, rows in self._arrays().items()})

    def _drawn(self, up: Axis) -> Copies:
        """`up` is the axis that `directions` turns."""
        by_axis: dict[Axis, Copies] = self._cached(dict)
        if up not in by_axis:
            by_axis[up] = self._copies(up)
        return by_axis[up]

    def _copies(self, up: Axis) -> Copies:
        finite, rows = self._without_gaps(), self._finite_rows()
        matrices = finite._composed(up) if finite.matrices is None else finite.matrices
        has_size = matrices[:, :3, :3].any(axis=(1, 2))
        kept = slice(None) if has_size.all() else has_size
        colors = None if finite.colors is None else finite.colors[kept]
        return Copies(matrices[kept], colors, rows[kept])

    def _composed(self, up: Axis) -> Array:
        assert self.positions is not None
        scales = np.asarray(1.0 if self.scales is None else self.scales)
        scales = scales if scales.ndim == 2 else scales.reshape(-1, 1)
        if self.directions is None:
            return transforms.compose(self.positions, np.eye(3), scales)
        lengths = np.linalg.norm(self.directions, axis=1, keepdims=True)
        turns = transforms.turns_from_axis(up, self.directions)
        return transforms.compose(self.positions, turns, scales * lengths)


InstancesKey = Annotated[Key[Instances | None, Keys], Parser(Instances._parse, Instances)]
