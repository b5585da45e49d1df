"""A mesh's primitives put in order along a Morton curve, and cut into short runs with boxes."""

from functools import cached_property

import numpy as np

from renderer.arrays import Array
from renderer.geometry.mesh import PolyMesh
from renderer.geometry.triangle_frames import TriangleFrames

CLUSTER_SIZE = 64
_CELLS = 32
"""Along each axis. Codes of 15 bits are sorted in linear time."""
_SPREAD = sum((np.arange(_CELLS, dtype=np.uint16) >> bit & 1) << 3 * bit for bit in range(5))


class Clusters:
    """Neighbours in space, made neighbours in the order of drawing."""

    def __init__(self, mesh: PolyMesh, part: tuple[int, int]) -> None:
        self._mesh, self._primitives = mesh, mesh.parts[part]
        self._vertices = mesh.of_primitives(mesh.corners, self._primitives)
        self._order = None if _are_patches(self._vertices) else self._morton_order()

    @cached_property
    def _columns(self) -> Array:
        return self._mesh.local_columns.astype(np.float32)

    def _morton_order(self) -> Array:
        reach = np.abs(self._columns).max()
        x, y, z = np.take(_SPREAD, ((self._columns / reach + 1) * (0.4999 * _CELLS)).astype("u1"))
        return np.argsort((x | y << 1 | z << 2).take(self._vertices[:, 0]), kind="stable")

    def in_order(self, values: Array, axis: int = 0) -> Array:
        """Values for the rows of `mesh.parts[part]`, in the order of drawing."""
        return values if self._order is None else values.take(self._order, axis, mode="wrap")

    @cached_property
    def boxes(self) -> Array:
        """(clusters, 2, 3): the lowest and highest local coordinates of each."""
        vertices = self.in_order(self._vertices)
        corners = self._columns.take(vertices.ravel(), axis=1, mode="wrap")
        starts = np.arange(0, len(vertices), CLUSTER_SIZE) * vertices.shape[1]
        ends = [each.reduceat(corners, starts, axis=1).T for each in (np.minimum, np.maximum)]
        return np.stack(ends, axis=1)

    @cached_property
    def planes(self) -> Array:
        """(4, triangles), with unit normals. One without area is all zeros."""
        mesh = self._mesh
        if self._primitives is mesh.triangles:
            frames = mesh.triangle_frames
        else:
            frames = TriangleFrames(mesh.local_columns, self._vertices.T)
        return self.in_order(frames.planes, axis=1)


def _are_patches(vertices: Array) -> bool:
    """Whether a sample of the clusters is compact already, as after subdivision.

    A strip has a vertex for each triangle, and a square patch 0.65. Sorting gives 0.8 at best.
    """
    clusters = vertices[: len(vertices) // CLUSTER_SIZE * CLUSTER_SIZE]
    clusters = clusters.reshape(-1, CLUSTER_SIZE * vertices.shape[1])
    sample = np.sort(clusters[:: 1 + len(clusters) // 32], axis=1)
    return int(np.count_nonzero(np.diff(sample))) < 0.8 * CLUSTER_SIZE * len(sample)


def is_worth_clustering(mesh: PolyMesh, part: tuple[int, int]) -> bool:
    """In a flat mesh depths are equal, and then the order decides which primitive shows."""
    if mesh.rest:
        return False
    sizes = mesh.bounds[1] - mesh.bounds[0]
    return len(mesh.parts[part]) >= 16_000 and bool(sizes.min() > 1e-3 * sizes.max())
