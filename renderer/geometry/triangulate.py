"""Polygons to triangles that cover the same area and keep the winding."""

from collections.abc import Sequence

import numpy as np

from renderer import limits
from renderer.arrays import Array, run_starts
from renderer.errors import SceneError

_ROUNDING = 1e-5
"""The share of a huge convex polygon's area that rounded coordinates may turn backwards."""


def mend_concave(
    triangles: Array, areas: Array, points: Array, face_sizes: Array, face_normals: Array
) -> Array:
    """The faces' fans, with other triangles for each face whose fan has a negative area.

    `triangles` are indices into `points`, which holds the corners of face after face.
    """
    starts, counts = run_starts(face_sizes), np.maximum(face_sizes - 2, 0)
    concave = np.zeros(len(face_sizes), bool)
    concave[np.arange(len(face_sizes)).repeat(counts)[areas < 0]] = True
    first_triangles = run_starts(counts)

    # Clipping ears takes time by the square of the corners.
    for face in np.flatnonzero(concave & (face_sizes > limits.CONCAVE_CORNERS)):
        fan = areas[first_triangles[face] :][: counts[face]]
        if -fan[fan < 0].sum() > _ROUNDING * fan.sum():
            raise SceneError(
                f"a concave polygon of {face_sizes[face]:,} corners is past the limit of "
                f"{limits.CONCAVE_CORNERS:,}. Split it, or export it as triangles."
            )
        concave[face] = False

    quads = np.flatnonzero(concave & (face_sizes == 4))
    triangles[first_triangles[quads]] = starts[quads, None] + (1, 2, 3)
    triangles[first_triangles[quads] + 1] = starts[quads, None] + (1, 3, 0)

    keep = np.ones(len(triangles), bool)
    for face in np.flatnonzero(concave & (face_sizes > 4)):
        start, first = starts[face], first_triangles[face]
        outline, normal = points[start : start + face_sizes[face]], face_normals[face]
        across = (np.abs(normal).argmax() + np.array([1, 2])) % 3
        ears = wound_about(normal, earcut(outline[:, across], [len(outline)]), outline)
        ears = ears[: counts[face]]
        triangles[first : first + len(ears)] = start + ears
        keep[first + len(ears) : first + counts[face]] = False
    return triangles[keep]


def earcut(flat_points: Array, ring_sizes: Sequence[int]) -> Array:
    """(T, 3) that cover an outline but for the holes that follow it. They may wind either way."""
    import mapbox_earcut

    ring_ends = np.cumsum(ring_sizes).astype(np.uint32)
    ears = mapbox_earcut.triangulate_float64(np.ascontiguousarray(flat_points), ring_ends)
    return np.asarray(ears, np.int64).reshape(-1, 3)


def wound_about(normal: Array, triangles: Array, points: Array) -> Array:
    """The triangles of one polygon, reversed unless they face along its normal."""
    a, b, c = points[triangles.T]
    return triangles if np.cross(b - a, c - a).sum(axis=0) @ normal >= 0 else triangles[:, ::-1]


def strip_triangles(indices: Array) -> Array:
    """(T, 3) from strips that are joined by -1, without the empty triangles that stitch them."""
    places = np.arange(len(indices))
    strip_starts = np.maximum.accumulate(np.where(indices == -1, places + 1, 0))
    first = places[: max(len(places) - 2, 0)]
    # Every other triangle of a strip runs the other way round.
    odd = (first - strip_starts[first]) % 2
    a, b, c = indices[first + odd], indices[first + 1 - odd], indices[first + 2]
    real = (a != -1) & (b != -1) & (c != -1) & (a != b) & (b != c) & (a != c)
    return np.asarray(np.stack([a, b, c], axis=1)[real])
