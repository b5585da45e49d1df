"""A stand-in for a range scan: lumpy, with two ears, open at small holes, and in a poor order."""

import numpy as np

from benchmarks.work import Array, Triangles
from renderer.arrays import label_rows, normalized
from renderer.geometry.mesh import PolyMesh

_EARS = (0.35, 1, 0.1), (-0.35, 1, -0.1)
_HOLES = (0.4, -1, 0.3), (-0.4, -1, 0.2), (0, -1, -0.5), (1, 0.1, 0.4), (-0.6, 0.2, -1)
_RUN = 6
"""So many triangles in a row are neighbours, as along one line of a scanner."""


def _nearness(directions: Array, centers: tuple[tuple[float, float, float], ...]) -> Array:
    return np.asarray(directions @ normalized(np.array(centers)).T)


def _globe(side: int) -> PolyMesh:
    """A cube with a grid on each face, blown up to the unit sphere."""
    u, v = np.tan((np.indices((side + 1, side + 1)).reshape(2, -1) / side - 0.5) * np.pi / 2)
    top = np.column_stack([u, v, np.ones_like(u)])
    points = np.vstack(
        [
            np.roll(top * flip, turn, axis=1)
            for flip in ((1, 1, 1), (-1, 1, -1))
            for turn in range(3)
        ]
    )
    firsts = np.arange(len(points)).reshape(6, side + 1, side + 1)[:, :-1, :-1].reshape(-1, 1)
    corners = (firsts + np.array([0, side + 1, side + 2, 0, side + 2, 1])).ravel()
    labels, kept = label_rows(np.rint(points * 1e6).astype(np.int64))
    return PolyMesh(normalized(points[kept]), labels[corners], np.full(len(corners) // 3, 3))


def scan(seed: int, side: int = 77) -> Triangles:
    """A little under 12 times `side` squared triangles: 70,000 by default."""
    random = np.random.default_rng(seed)
    globe = _globe(side)
    directions, faces = globe.positions, globe.corners[globe.triangles]
    lumps = sum(
        height * np.sin(directions @ random.normal(0, rate, (3, 6)) + random.uniform(0, 7, 6))
        for height, rate in ((0.025, 2.5), (0.004, 10), (0.0006, 40))
    )
    ears = np.exp(60 * (_nearness(directions, _EARS) - 1))
    vertices = directions * (0.8 + np.sum(lumps, axis=1) + 0.35 * ears.sum(axis=1))[:, None]

    faces = faces[_nearness(directions[faces[:, 0]], _HOLES).max(axis=1) < 0.993]
    runs = random.permutation(len(faces) // _RUN + 1).repeat(_RUN)[: len(faces)]
    faces = faces[np.argsort(runs, kind="stable")]
    mesh = PolyMesh.build(vertices, faces.ravel(), np.full(len(faces), 3))
    return Triangles(mesh.positions, mesh.smooth_normals[mesh.welded], mesh.corners.reshape(-1, 3))
