"""Triangles on their way from the file to a mesh."""

from typing import NamedTuple, Self

import numpy as np

from renderer.arrays import Array


class Faces(NamedTuple):
    """Triangles, with what the file says of each. A pid or an index that it leaves out is NaN."""

    positions: Array
    corners: Array
    """(T, 3) indices into `positions`."""
    pids: Array
    """(T,) the id of a property group."""
    pindices: Array
    """(T, 3) indices into that group."""
    filaments: Array
    """(T,) a slicer's filament, from 1."""

    def taken(self, rows: Array) -> "Faces":
        return Faces(self.positions, *(column[rows] for column in self[1:]))

    def joined(self, other: Self) -> "Faces":
        moved = other._replace(corners=other.corners + len(self.positions))
        return Faces(*(np.concatenate(pair) for pair in zip(self, moved, strict=True)))
