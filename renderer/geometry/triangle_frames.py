"""The planes, angles and volumes of a mesh's triangles.

A script may bring new vertices for every frame, so these are laid out for speed: the triangles run
along the last axis of every array.
"""

import numpy as np

from renderer.arrays import Array, normalized

_FACES_IN_CACHE = 8192


class TriangleFrames:
    """What follows from the positions of each triangle's corners, in local coordinates.

    `columns` is (3 axes, V), and every `by_corner` is (3 corners, F) vertex numbers.
    """

    def __init__(self, columns: Array, by_corner: Array) -> None:
        count = by_corner.shape[1]
        self.normals = np.empty((3, count))
        """(3 axes, F); zero where there is no area."""
        self.planes = np.empty((4, count), np.float32)
        """The same, and minus the distance from the centre along them."""
        self.angles = np.empty((3, count), np.float32)
        """(3 corners, F), in radians."""
        self.volumes = np.empty(count)
        """Six times the signed volume that each triangle spans with the centre."""
        for start in range(0, count, _FACES_IN_CACHE):
            some = slice(start, start + _FACES_IN_CACHE)
            a, b, c = _gathered(columns, by_corner[:, some]).swapaxes(0, 1)
            (x, y, z), (u, v, w) = ab, bc = b - a, c - b
            cross = np.array([y * w - z * v, z * u - x * w, x * v - y * u])
            doubled_area = np.maximum(np.sqrt(_dots(cross, cross)), 1e-300)
            self.volumes[some] = _dots(a, cross)
            np.multiply(cross, 1 / doubled_area, out=self.normals[:, some])
            self.planes[3, some] = self.volumes[some] / -doubled_area
            ahead = _dots(ab, bc)
            cosines = np.array([_dots(ab, ab) + ahead, -ahead, _dots(bc, bc) + ahead], np.float32)
            self.angles[:, some] = _angles(doubled_area.astype(np.float32), cosines)
        self.planes[:3] = self.normals

    def smooth_normals(self, by_corner: Array) -> Array:
        """`PolyMesh.smooth_normals`, given the welded vertices."""
        angles, groups = self.angles.astype(np.float64), by_corner.ravel()
        sums = [np.bincount(groups, (angles * axis).ravel()) for axis in self.normals]
        return normalized(np.array(sums), axis=0).T

    def agreement(self, by_corner: Array, smooth_normals: Array) -> Array:
        """`PolyMesh.normal_agreement` as (3 corners, F), given the same."""
        smooth = _gathered(smooth_normals.T.astype(np.float32), by_corner)
        return np.asarray(np.einsum("icf,if->cf", smooth, self.planes[:3]))


def _gathered(columns: Array, indices: Array) -> Array:
    """The indices are in range, and NumPy's loop for "wrap" is its fastest."""
    return columns.take(indices, axis=1, mode="wrap")


def _dots(a: Array, b: Array) -> Array:
    return np.asarray(np.einsum("if,if->f", a, b))


def _angles(sines: Array, cosines: Array) -> Array:
    """`arctan2` for sines from 0 up. Without AVX-512, NumPy's takes twice as long."""
    with np.errstate(divide="ignore", over="ignore"):
        angles = np.arctan(np.maximum(sines, 1e-37) / cosines)
    angles += np.float32(np.pi) * np.signbit(angles)
    return np.asarray(angles)
