"""Where a camera outside a mesh can see its back faces: nowhere on a solid, else through holes.

A shell that passes through itself and turns a lobe inside out, with no fold, goes unnoticed.
"""

from functools import cached_property

import numpy as np

from renderer.arrays import Array, connected_components, scrambled
from renderer.geometry.mesh import TRIANGLE, PolyMesh

_WIDEST_HOLE = 0.4
"""As a share of its shell's width. With a wider one, a shell may be a sheet and have no inside."""


def is_solid(mesh: PolyMesh) -> bool:
    """It is closed, every shell of it winds outward, and no face is folded over its neighbours."""
    if mesh.face_sizes.min() < TRIANGLE or mesh.normal_agreement.min() < 0:
        return False
    connectivity = _connectivity_of(mesh)
    if connectivity.is_on_rim.any():
        return False
    shells = connectivity.shells[connectivity.triangles[:, 0]]
    return bool((np.bincount(shells, mesh.cone_volumes)[np.bincount(shells) > 0] > 0).all())


def openings(mesh: PolyMesh) -> Array:
    """(N, 2, 3) local boxes. A ray from outside that first meets a back passes through one.

    With a cap over each hole the mesh would be solid, so such a ray has crossed a cap. A fold
    counts as a hole, and so does the whole of a shell that would not be solid.
    """
    connectivity = _connectivity_of(mesh)
    triangles, shells = connectivity.triangles, connectivity.shells
    points = np.zeros((len(shells), 3))
    points[mesh.welded] = mesh.local_positions
    is_open = connectivity.is_on_rim.copy()
    is_open[mesh.welded_corners[mesh.normal_agreement < 0]] = True
    around = triangles[
        is_open[triangles[:, 0]] | is_open[triangles[:, 1]] | is_open[triangles[:, 2]]
    ]
    members = np.flatnonzero(np.bincount(around.ravel()))  # np.unique would import numpy.ma.
    holes = _components(len(points), around)[members]
    hole_boxes, first_members = _boxes(points[members], holes)

    shell_boxes, _ = _boxes(points, shells)
    numbers = np.cumsum(shells == np.arange(len(shells)))[shells] - 1
    shell_of_holes = numbers[members[first_members]]
    is_wide = _widths(hole_boxes) > _WIDEST_HOLE * _widths(shell_boxes)[shell_of_holes]
    # An open shell's volume depends on where it is measured from, least so from its middle.
    volumes, shell_of_triangles = mesh.cone_volumes, numbers[triangles[:, 0]]
    if len(shell_boxes) > 1:
        a, b, c = points[triangles.T] - shell_boxes.mean(axis=1)[shell_of_triangles]
        volumes = np.einsum("ti,ti->t", a, np.cross(b, c))
    has_no_inside = np.bincount(shell_of_triangles, volumes, len(shell_boxes)) <= 0
    has_no_inside[shell_of_holes[is_wide]] = True
    return np.concatenate([hole_boxes, shell_boxes[has_no_inside]])


class _Connectivity:
    """What follows from the welded corners alone, and so holds while vertices only move."""

    def __init__(self, mesh: PolyMesh) -> None:
        self.corners = corners = mesh.welded_corners
        self.face_sizes = mesh.face_sizes
        self.triangles = corners.reshape(-1, 3) if mesh.only_triangles else corners[mesh.triangles]
        # Inside a surface, the edges that leave a vertex lead to where those that reach it start.
        count = int(corners.max()) + 1
        tags = (scrambled(np.arange(count)) >> np.uint64(24)).astype(np.float64)[self.triangles]
        turns = np.roll(tags, 1, axis=1) - np.roll(tags, -1, axis=1)
        self.is_on_rim = np.bincount(self.triangles.ravel(), turns.ravel(), count) != 0

    @cached_property
    def shells(self) -> Array:
        """For each welded vertex, the lowest one that it is joined to."""
        return _components(len(self.is_on_rim), self.triangles)


_last: list[_Connectivity] = []
_MOST_KEPT_CORNERS = 3_000_000


def _connectivity_of(mesh: PolyMesh) -> _Connectivity:
    """The last one is kept, for a script that deforms a mesh from frame to frame."""
    for kept in _last[:]:
        has_same_faces = np.array_equal(kept.corners, mesh.welded_corners)
        if has_same_faces and np.array_equal(kept.face_sizes, mesh.face_sizes):
            return kept
    made = _Connectivity(mesh)
    _last[:] = [made] if mesh.only_triangles and len(mesh.corners) <= _MOST_KEPT_CORNERS else []
    return made


def _components(count: int, triangles: Array) -> Array:
    a, b, c = triangles.T
    return connected_components(count, np.concatenate([a, a]), np.concatenate([b, c]))


def _boxes(points: Array, groups: Array) -> tuple[Array, Array]:
    """The box round each group, in the order of their labels, and the first point of each."""
    if not len(points):
        return np.empty((0, 2, 3)), np.empty(0, int)
    order = np.argsort(groups, kind="stable")
    starts = np.flatnonzero(np.diff(groups[order], prepend=-1))
    columns = points.T.take(order, axis=1)
    ends = [each.reduceat(columns, starts, axis=1).T for each in (np.minimum, np.maximum)]
    return np.stack(ends, axis=1), order[starts]


def _widths(boxes: Array) -> Array:
    return np.asarray(np.linalg.norm(boxes[:, 1] - boxes[:, 0], axis=1))
