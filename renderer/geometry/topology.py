"""What follows from a mesh's triangles alone, and so holds while its vertices only move."""

from functools import cached_property
from weakref import WeakValueDictionary

import numpy as np

from renderer.arrays import Array, connected_components, scrambled

_SAMPLED_TRIANGLES = 16


class Topology:
    """Triangles as vertex numbers. Meshes with the same ones share it, through `topology_of`."""

    def __init__(self, triangles: Array, vertex_count: int) -> None:
        self.triangles = triangles
        """(T, 3)."""
        self.vertex_count = vertex_count

    @cached_property
    def by_corner(self) -> Array:
        """(3, T), in the type that NumPy indexes with."""
        return np.ascontiguousarray(self.triangles.T, np.intp)

    @cached_property
    def is_on_rim(self) -> Array:
        """For each vertex, whether the surface ends there."""
        # Inside a surface, the edges that leave a vertex lead to where those that reach it start.
        tags = (scrambled(np.arange(self.vertex_count)) >> np.uint64(24)).astype(np.float64)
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
    return connected_components(vertex_count, np.concatenate([a, a]), np.concatenate([b, c]))
