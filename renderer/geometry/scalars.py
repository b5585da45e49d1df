"""Scalars as texture coordinates, so that they are interpolated first and mapped after."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from renderer.arrays import Array
from renderer.geometry.mesh import Attribute, PolyMesh

FINITE_ROW, NAN_ROW, LOWEST_ROW, HIGHEST_ROW = ROWS = range(4)
"""Of a colour map's image, from the top. v chooses the row, and u runs along the first."""


class ScalarEncoding(NamedTuple):
    """How one model's scalars became coordinates: u = (scalar - origin) / unit."""

    origin: float
    """A value from amid the data. float32 is finest there, whatever their offset or outliers."""
    unit: float
    finite_range: tuple[float, float]
    name: str | None
    is_baked: bool = False
    """The mesh has the mapped colours themselves, and no such coordinates."""


def encoding_for(meshes: Sequence[PolyMesh], name: str | None) -> ScalarEncoding:
    """One for all the meshes. Values that no face uses do not count."""
    values = np.concatenate([_used(mesh.scalars) for mesh in meshes if mesh.scalars])
    if not len(finite := values[np.isfinite(values)]):
        return ScalarEncoding(0.0, 1.0, (0.0, 1.0), name)
    low, high = float(finite.min()), float(finite.max())
    return ScalarEncoding(float(np.median(finite)), high - low or 1.0, (low, high), name)


def _used(scalars: Attribute) -> Array:
    is_used = np.zeros(len(scalars.values) + 1, bool)
    is_used[scalars.indices] = True
    return np.asarray(scalars.values[is_used[:-1]], np.float64)


def scalar_coordinates(mesh: PolyMesh, encoding: ScalarEncoding) -> Attribute:
    """As arithmetic has it, one corner that is NaN or infinite makes its whole face so."""
    assert mesh.scalars is not None
    values = np.append(mesh.scalars.values.astype(np.float64), np.nan)  # For the index -1.
    indices, is_finite = mesh.scalars.indices, np.isfinite(values)
    u = (np.where(is_finite, values, encoding.origin) - encoding.origin) / encoding.unit
    if not is_finite[indices].all():
        with np.errstate(invalid="ignore"):
            sums = np.add.reduceat(np.where(is_finite, 0, values)[indices], mesh.face_starts)
        rows = np.select([np.isnan(sums), sums < 0, sums > 0], [NAN_ROW, LOWEST_ROW, HIGHEST_ROW])
        rows = rows.repeat(mesh.face_sizes)
        indices = np.where(rows == FINITE_ROW, indices, len(u) + rows)
    row_of_value = np.append(np.full(len(u), FINITE_ROW), ROWS)
    v = 1 - (row_of_value + 0.5) / len(ROWS)
    return Attribute(np.column_stack([np.append(u, np.zeros(len(ROWS))), v]), indices)
