"""Where a camera outside a mesh can see its back faces: nowhere on a solid, else through holes.

A shell that passes through itself and turns a lobe inside out, with no fold, goes unnoticed.
"""

import numpy as np

from renderer.arrays import Array
from renderer.geometry.mesh import TRIANGLE, PolyMesh, joined_by

_WIDEST_HOLE = 0.4
"""As a share of its shell's width. With a wider one, a shell may be a sheet and have no inside."""


def is_solid(mesh: PolyMesh) -> bool:
    """It is closed, every shell of it winds outward, and no face is folded over its neighbours."""
    if mesh.face_sizes.min() < TRIANGLE or mesh.least_agreement < 0:
        return False
    topology = mesh.welded_topology
    if topology.is_on_rim.any():
        return False
    if not topology.shells.any():
        return bool(mesh.triangle_frames.volumes.sum() > 0)
    shells = topology.shells.take(topology.by_corner[0])
    volumes = np.bincount(shells, mesh.triangle_frames.volumes)
    return bool((volumes[np.bincount(shells) > 0] > 0).all())


def openings(mesh: PolyMesh) -> Array:
    """(N, 2, 3) local boxes. A ray from outside that first meets a back passes through one.

    With a cap over each hole the mesh would be solid, so such a ray has crossed a cap. A fold
    counts as a hole, and so does the whole of a shell that would not be solid.
    """
    topology = mesh.welded_topology
    by_corner, shells = topology.by_corner, topology.shells
    points = np.zeros((len(shells), 3))
    points[mesh.welded] = mesh.local_columns.T
    is_open = topology.is_on_rim.copy()
    if mesh.least_agreement < 0:
        is_open[mesh.welded_corners[mesh.normal_agreement < 0]] = True
    around = by_corner.take(np.flatnonzero(is_open.take(by_corner).any(axis=0)), axis=1)
    members = np.flatnonzero(np.bincount(around.ravel()))  # np.unique would import numpy.ma.
    holes = joined_by(around, len(points))[members]
    hole_boxes, first_members = _boxes(points[members], holes)

    shell_boxes, _ = _boxes(points, shells)
    numbers = np.cumsum(shells == np.arange(len(shells)))[shells] - 1
    shell_of_holes = numbers[members[first_members]]
    hole_widths = np.linalg.norm(np.ptp(hole_boxes, axis=1), axis=1)
    shell_widths = np.linalg.norm(np.ptp(shell_boxes, axis=1), axis=1)
    is_wide = hole_widths > _WIDEST_HOLE * shell_widths[shell_of_holes]
    # An open shell's volume depends on where it is measured from, least so from its middle.
    volumes, shell_of_triangles = mesh.triangle_frames.volumes, numbers[by_corner[0]]
    if len(shell_boxes) > 1:
        a, b, c = points[by_corner] - shell_boxes.mean(axis=1)[shell_of_triangles]
        volumes = np.einsum("ti,ti->t", a, np.cross(b, c))
    has_no_inside = np.bincount(shell_of_triangles, volumes, len(shell_boxes)) <= 0
    has_no_inside[shell_of_holes[is_wide]] = True
    return np.concatenate([hole_boxes, shell_boxes[has_no_inside]])


def _boxes(points: Array, groups: Array) -> tuple[Array, Array]:
    """The box round each group, in the order of their labels, and the first point of each."""
    if not len(points):
        return np.empty((0, 2, 3)), np.empty(0, int)
    order = np.argsort(groups, kind="stable")
    starts = np.flatnonzero(np.diff(groups[order], prepend=-1))
    columns = points.T.take(order, axis=1)
    ends = [each.reduceat(columns, starts, axis=1).T for each in (np.minimum, np.maximum)]
    return np.stack(ends, axis=1), order[starts]
