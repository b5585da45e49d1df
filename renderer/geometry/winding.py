"""Where a surface passes through itself and shows its back to the outside.

The winding number is negative there. It is counted along a grid of parallel rays, which lie as
closely as the mesh's vertices do, so a finely modelled part gets more of them.
"""

import math

import numpy as np

from renderer.arrays import Array, ranges
from renderer.geometry.mesh import PolyMesh

_FEWEST_LINES, _MOST_LINES = 96, 256
"""Along each side of the grid."""
_BINS = 2**16
_SKEW = np.linalg.qr([[0.83, 0.31, 0.47], [-0.29, 0.89, 0.37], [-0.43, -0.23, 0.79]])[0]
"""A rotation after which no ray runs along the faces of a model that is square to its axes."""


def inside_out_triangles(mesh: PolyMesh) -> Array:
    """Rows of `mesh.triangles` through whose backs a ray passes from the outside."""
    # If all faces look away from the centre, the winding number only falls on the way out.
    if (mesh.triangle_frames.volumes >= 0).all():
        return np.empty(0, int)
    rays, triangles, depths, steps = _crossings(mesh)
    # A ray whose steps do not add up to 0 has passed through a hole, and says nothing.
    order = np.lexsort((-steps, depths, rays))
    order = order[np.bincount(rays, steps)[rays[order]] == 0]
    windings, depths = np.cumsum(steps[order]), depths[order]
    # Two faces that touch may be met in either order.
    is_deep = np.diff(depths, append=np.inf) > 1e-6
    return np.asarray(triangles[order[(windings < 0) & is_deep]])


def _crossings(mesh: PolyMesh) -> tuple[Array, Array, Array, Array]:
    """Wherever a ray meets a triangle: which ones, how far along, and 1 to enter or -1 to leave."""
    by_corner = mesh.topology.by_corner
    x, y, z = np.einsum("ij,jv->iv", _SKEW, mesh.local_columns)
    count = min(max(math.isqrt(by_corner.shape[1]), _FEWEST_LINES), _MOST_LINES)
    (xs, left, columns), (ys, bottom, rows) = (_lines(each, by_corner, count) for each in (x, y))

    triangles = np.flatnonzero((columns > 0) & (rows > 0))
    counts = columns[triangles].astype(int) * rows[triangles]
    places, triangles = ranges(np.zeros_like(counts), counts), triangles.repeat(counts)
    row, column = np.divmod(places, columns[triangles])
    row, column = row + bottom[triangles], column + left[triangles]

    corners = by_corner.take(triangles, axis=1)
    (ax, bx, cx), (ay, by, cy) = x.take(corners) - xs[column], y.take(corners) - ys[row]
    areas = np.array([bx * cy - by * cx, cx * ay - cy * ax, ax * by - ay * bx])
    met = np.flatnonzero((areas > 0).all(axis=0) | (areas < 0).all(axis=0))
    areas = areas[:, met]
    depths = (areas * z.take(corners[:, met])).sum(axis=0) / areas.sum(axis=0)
    steps = np.where(areas[0] * np.linalg.det(_SKEW) < 0, 1, -1)
    return (row * len(xs) + column)[met], triangles[met], depths, steps


def _lines(coordinates: Array, by_corner: Array, count: int) -> tuple[Array, Array, Array]:
    """The grid along one axis. For each triangle, the first line that crosses it, and how many."""
    low, width = coordinates.min(), (np.ptp(coordinates) or 1) / (_BINS - 1)
    bins = ((coordinates - low) / width + 0.5).astype(np.intp)
    # A third of the lines are evenly spaced, for the parts that have few vertices.
    shares = np.bincount(bins, minlength=_BINS) * (2 / 3 / len(bins)) + 1 / 3 / _BINS
    has_line = np.diff(np.floor(count * np.cumsum(shares) + 0.5), prepend=0) > 0
    lines_before = (np.cumsum(has_line) - has_line).astype(np.int16).take(bins).take(by_corner)
    first = lines_before.min(axis=0)
    return low + (np.flatnonzero(has_line) + 0.5) * width, first, lines_before.max(axis=0) - first
