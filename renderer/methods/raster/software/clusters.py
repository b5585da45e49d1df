"""A mesh's primitives put in order along a Morton curve, and cut into short runs with boxes."""

from functools import cached_property

import numpy as np

from renderer.arrays import Array
from renderer.geometry.mesh import PolyMesh
from renderer.geometry.surface import Surface
from renderer.geometry.triangle_frames import TriangleFrames
from renderer.methods.raster.draw_list import REGION_GRID
from renderer.prepared.objects.meshes import derived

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


def clusters_of(surface: Surface, part: tuple[int, int]) -> Clusters:
    return derived(surface, ("clusters", part), lambda: Clusters(surface.mesh, part))


def _cells(boxes: Array, clip_from_local: Array) -> Array:
    """(4, N): left, bottom, and one past right and top, of the cells that each box may touch."""
    rows = clip_from_local[[0, 1, 3]]
    centers = rows[:, :3] @ (boxes[:, 0] + boxes[:, 1]).T / 2 + rows[:, 3:]
    reaches = np.abs(rows[:, :3]) @ (boxes[:, 1] - boxes[:, 0]).T / 2
    lows, highs = centers - reaches, centers + reaches
    nearest = np.maximum(lows[2], 1e-30)
    farthest = np.maximum(highs[2], nearest)
    starts = np.minimum(lows[:2] / nearest, lows[:2] / farthest)
    ends = np.maximum(highs[:2] / nearest, highs[:2] / farthest)
    cells = (np.concatenate([starts - 1e-4, ends + 1e-4]) + 1) * (REGION_GRID / 2)
    cells[2:] += 1
    return np.asarray(cells.clip(0, REGION_GRID), np.intp)


def region_under(boxes: Array, clip_from_local: Array) -> Array:
    left, bottom, right, top = _cells(boxes, clip_from_local)
    steps = np.zeros((REGION_GRID + 1, REGION_GRID + 1), np.int32)
    for rows, columns, step in (
        (bottom, left, 1),
        (bottom, right, -1),
        (top, left, -1),
        (top, right, 1),
    ):
        np.add.at(steps, (rows, columns), step)
    return np.asarray(steps.cumsum(axis=0).cumsum(axis=1)[:REGION_GRID, :REGION_GRID] > 0)


def touch_region(region: Array, boxes: Array, clip_from_local: Array) -> Array:
    """For each box, whether it may touch the region."""
    left, bottom, right, top = _cells(boxes, clip_from_local)
    sums = np.zeros((REGION_GRID + 1, REGION_GRID + 1), np.int32)
    sums[1:, 1:] = region.cumsum(axis=0).cumsum(axis=1)
    return np.asarray(sums[top, right] + sums[bottom, left] > sums[top, left] + sums[bottom, right])
