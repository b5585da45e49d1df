"""A mesh's primitives put in order along a Morton curve, and cut into short runs with boxes."""

from functools import cached_property

import numpy as np

from renderer.arrays import Array
from renderer.geometry.mesh import PolyMesh

CLUSTER_SIZE = 64
_CELLS = 32
"""Along each axis. Codes of 15 bits are sorted in linear time."""
_SPREAD = sum((np.arange(_CELLS, dtype=np.uint16) >> bit & 1) << 3 * bit for bit in range(5))


class Clusters:
    """Neighbours in space, made neighbours in the order of drawing."""

    def __init__(self, mesh: PolyMesh, part: tuple[int, int]) -> None:
        self._columns = np.ascontiguousarray(mesh.local_positions.T, np.float32)
        self._vertices = mesh.corners.take(mesh.parts[part])
        reach = np.abs(self._columns).max()
        x, y, z = np.take(_SPREAD, ((self._columns / reach + 1) * (0.4999 * _CELLS)).astype("u1"))
        self.order = np.argsort((x | y << 1 | z << 2).take(self._vertices[:, 0]), kind="stable")
        """Rows of `mesh.parts[part]`."""

    @cached_property
    def boxes(self) -> Array:
        """(clusters, 2, 3): the lowest and highest local coordinates of each."""
        padded = np.pad(self.order, (0, -len(self.order) % CLUSTER_SIZE), "edge")
        vertices = self._vertices.take(padded, axis=0).reshape(len(padded) // CLUSTER_SIZE, -1)
        points = self._columns.take(vertices, axis=1)
        return np.stack([points.min(axis=2).T, points.max(axis=2).T], axis=1)


def is_worth_clustering(mesh: PolyMesh, part: tuple[int, int]) -> bool:
    """In a flat mesh depths are equal, and then the order decides which primitive shows."""
    sizes = mesh.bounds[1] - mesh.bounds[0]
    return len(mesh.parts[part]) >= 16_000 and bool(sizes.min() > 1e-3 * sizes.max())
