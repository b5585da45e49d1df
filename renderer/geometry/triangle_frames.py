"""The planes, angles and volumes of a mesh's triangles.

A script may bring new vertices for every frame, so these are laid out for speed: the triangles run
along the last axis of every array.
"""

import numpy as np

from renderer.arrays import Array, normalized

_FACES_IN_CACHE = 8192
_ARCTAN_SERIES = (
    *(0.0028662257, -0.0161657367, 0.0429096138, -0.07528964),
    *(0.1065626393, -0.1420889944, 0.1999355085, -0.3333314528, 1),
)
"""Of arctan(t) / t in t^2, to 2e-8 up to t = 1 (Abramowitz and Stegun, 4.4.49)."""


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
        for start in range(0, count, _FACES_IN_CACHE):
            some = slice(start, start + _FACES_IN_CACHE)
            a, b, c = _gathered(columns, by_corner[:, some]).swapaxes(0, 1)
            edges = b - a, c - b, a - c
            (x, y, z), (u, v, w) = edges[:2]
            cross = np.array([y * w - z * v, z * u - x * w, x * v - y * u])
            doubled_area = np.maximum(np.sqrt(_dots(cross, cross)), 1e-300)
            self.volumes[some] = _dots(a, cross)
            np.multiply(cross, 1 / doubled_area, out=self.normals[:, some])
            self.planes[3, some] = self.volumes[some] / -doubled_area
            cosines = np.array([_dots(edges[i], edges[i - 1]) for i in range(3)], np.float32)
            self.angles[:, some] = _angles(doubled_area.astype(np.float32), -cosines)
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
    """`arctan2` for sines from 0 up. NumPy's is several times slower without AVX-512."""
    lengths = np.abs(cosines)
    tangents = np.minimum(sines, lengths) / np.maximum(np.maximum(sines, lengths), 1e-37)
    squares = tangents * tangents
    angles = np.full_like(squares, _ARCTAN_SERIES[0])
    for coefficient in _ARCTAN_SERIES[1:]:
        angles *= squares
        angles += coefficient
    angles *= tangents
    # Each step mirrors those that lie past an eighth, and then past a quarter, of a turn.
    angles = np.abs(angles - np.float32(np.pi / 2) * (sines > lengths))
    return np.asarray(np.abs(angles - np.float32(np.pi) * (cosines < 0)))
