"""Tangents for normal maps and anisotropic reflection."""

import numpy as np

from renderer.arrays import group_sums, label_rows, normalized
from renderer.geometry.mesh import Attribute, PolyMesh


def corner_tangents(mesh: PolyMesh, normals: Attribute, uv_set: int) -> Attribute:
    """The mesh's own; else along u; without uvs, round the y axis. The fourth number is the
    sign that turns n x t towards v."""
    if mesh.tangents is not None:
        return mesh.tangents
    if (uvs := (mesh.uvs, mesh.second_uvs)[uv_set]) is None:
        x, _, z = mesh.local_positions.T
        return Attribute(np.column_stack([z, 0 * x, -x, np.ones_like(x)]), mesh.corners)
    points, places = mesh.local_positions[mesh.corners], uvs.at(slice(None))
    after, before = mesh.neighbors(1), mesh.neighbors(-1)
    (du1, dv1), (du2, dv2) = ((places[each] - places).T for each in (after, before))
    signs = np.where(du1 * dv2 - du2 * dv1 < 0, -1, 1)
    along_u = (points[after] - points) * dv2[:, None] - (points[before] - points) * dv1[:, None]
    shares = normalized(along_u) * (signs * mesh.corner_angles())[:, None]
    # Where the texture is mirrored, the two sides keep tangents of their own.
    groups, first = label_rows(np.column_stack([mesh.corners, normals.indices, uvs.indices, signs]))
    sums = normalized(group_sums(groups, shares, len(first)))
    return Attribute(np.column_stack([sums, signs[first]]), groups)
