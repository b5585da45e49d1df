"""The normals, angles and volumes of a mesh that has only triangles.

A script may bring new vertices for every frame, so these are laid out for speed: the faces run
along the last axis of every array.
"""

import numpy as np

from renderer.arrays import Array, normalized

_FACES_IN_CACHE = 8192


class TriangleFrames:
    """What follows from the positions of each triangle's corners, in local coordinates."""

    def __init__(self, positions: Array, corners: Array) -> None:
        faces, columns = _by_corner(corners), np.ascontiguousarray(positions.T)
        count = faces.shape[1]
        self.normals = np.empty((3, count))
        """(3 axes, F); zero where there is no area."""
        self.angles = np.empty((3, count), np.float32)
        """(3 corners, F), in radians."""
        self.volumes = np.empty(count)
        for start in range(0, count, _FACES_IN_CACHE):
            some = slice(start, start + _FACES_IN_CACHE)
            a, b, c = columns.take(faces[:, some], axis=1).swapaxes(0, 1)
            edges = b - a, c - b, a - c
            (x, y, z), (u, v, w) = edges[:2]
            cross = np.array([y * w - z * v, z * u - x * w, x * v - y * u])
            doubled_area = np.maximum(np.sqrt(_dots(cross, cross)), 1e-300)
            self.volumes[some] = _dots(a, cross)
            self.normals[:, some] = cross / doubled_area
            for i in range(3):
                self.angles[i, some] = _angles(doubled_area, -_dots(edges[i], edges[i - 1]))

    def smooth_normals(self, vertices: Array) -> Array:
        """`PolyMesh.smooth_normals`, given the vertex of each corner."""
        groups = _by_corner(vertices).ravel()
        sums = [np.bincount(groups, (self.angles * axis).ravel()) for axis in self.normals]
        return normalized(np.array(sums), axis=0).T

    def agreement(self, vertices: Array, smooth_normals: Array) -> Array:
        """`PolyMesh.normal_agreement`, given the same."""
        smooth = smooth_normals.T.astype(np.float32).take(_by_corner(vertices), axis=1)
        cosines: Array = np.einsum("icf,if->cf", smooth, self.normals.astype(np.float32))
        return cosines.T.ravel()


def _by_corner(indices: Array) -> Array:
    """(3 corners, F), from face after face."""
    return np.ascontiguousarray(indices.reshape(-1, 3).T, np.intp)


def _dots(a: Array, b: Array) -> Array:
    return np.asarray(np.einsum("if,if->f", a, b))


def _angles(sines: Array, cosines: Array) -> Array:
    """`arctan2` for sines above 0, in half its time."""
    with np.errstate(divide="ignore", over="ignore"):
        tangents = (sines / cosines).astype(np.float32)
    return np.asarray(np.arctan(tangents) + np.float32(np.pi) * np.signbit(cosines))
