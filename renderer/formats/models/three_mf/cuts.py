"""Negative volumes, and boolean differences and intersections. Manifold does the cutting."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from renderer.arrays import Array
from renderer.errors import SceneError
from renderer.formats.models.three_mf.surfaces import Faces
from renderer.formats.output import require_extra
from renderer.geometry.transforms import transform_points


@dataclass(frozen=True, eq=False)
class Cut:
    """A closed mesh that is taken out of others, or outside which they are taken away."""

    positions: Array
    corners: Array
    keeps_inside: bool = False

    def moved(self, matrix: Array) -> Self:
        corners = self.corners[:, ::-1] if np.linalg.det(matrix) < 0 else self.corners
        return replace(self, positions=transform_points(matrix, self.positions), corners=corners)


def after_cuts(faces: Faces, cuts: Sequence[Cut]) -> tuple[Array, Faces, Array]:
    """What is left of a closed mesh: the rows of its whole faces, new faces, and their sources.

    A new face is a part of the row that is its source, or else lines a cut and has the source -1.
    """
    require_extra("manifold3d", "booleans")
    solid = _solid(faces.positions, faces.corners, first_id=0)
    count = first_id = len(faces.corners)
    for cut in cuts:
        tool = _solid(cut.positions, cut.corners, first_id)
        solid, first_id = (
            solid ^ tool if cut.keeps_inside else solid - tool,
            first_id + len(cut.corners),
        )
    result = solid.to_mesh64()
    positions = np.reshape(result.vert_properties, (-1, 3))
    corners, ids = np.array(result.tri_verts, np.int64), np.array(result.face_id, np.int64)
    left = np.bincount(ids, _areas(positions[corners]), first_id)
    is_whole = np.zeros(first_id, bool)
    is_whole[:count] = np.isclose(left[:count], _areas(faces.positions[faces.corners]), 1e-9, 0)
    corners, ids = corners[~is_whole[ids]], ids[~is_whole[ids]]
    sources = np.where(ids < count, ids, -1)
    new = faces.taken(sources)._replace(positions=positions, corners=corners)
    new.pids[sources < 0] = new.pindices[sources < 0] = np.nan
    return np.flatnonzero(is_whole), new, sources


def _solid(positions: Array, corners: Array, first_id: int) -> Any:
    """Each face has an id of its own, by which its parts are known afterwards."""
    import manifold3d

    used, corners = np.unique(corners.ravel(), return_inverse=True)
    positions, triangles = positions[used], corners.reshape(-1, 3)
    if np.linalg.det((positions - positions[:1])[triangles]).sum() < 0:  # It is inside out.
        triangles = triangles[:, ::-1]
    ids = first_id + np.arange(len(triangles), dtype=np.uint64)
    mesh = manifold3d.Mesh64(positions, triangles.astype(np.uint64, "C"), face_id=ids)
    mesh.merge()
    try:
        return manifold3d.Manifold(mesh)
    except manifold3d.ManifoldError:
        raise SceneError("one of the meshes is not closed. Repair it first.") from None


def _areas(triangles: Array) -> Array:
    """Doubled."""
    a, b, c = triangles.swapaxes(0, 1)
    return np.asarray(np.linalg.norm(np.cross(b - a, c - a), axis=1))
