"""Shading normals and tangents for the corners of a mesh."""

import math
from typing import Literal

import numpy as np

from renderer.arrays import (
    Array,
    connected_components,
    equal_pairs,
    group_sums,
    label_rows,
    normalized,
)
from renderer.geometry.mesh import TRIANGLE, Attribute, PolyMesh

NormalMode = Literal["auto", "smooth", "average", "faceted"]
CREASE_ANGLE = 40.0


def corner_normals(mesh: PolyMesh, mode: NormalMode, crease_angle: float) -> Attribute:
    """Unit normals; zero where none exists, as on a lone point or a face without area."""
    if mode == "faceted":
        return Attribute(mesh.face_normals, mesh.corner_faces)
    if mode == "smooth":
        return Attribute(mesh.smooth_normals, mesh.welded_corners)
    if mode == "average":
        vertices = mesh.welded_corners
        return Attribute(mesh.mean_normals(mesh.corner_faces, vertices, 1.0), vertices)
    if mesh.normals is None:
        return _split_at_creases(mesh, crease_angle)

    # Dividing first keeps the squares of huge and tiny normals within range.
    largest = np.abs(mesh.normals.values).max(axis=1, keepdims=True)
    given = normalized(mesh.normals.values / np.where(largest > 0, largest, 1))
    usable = np.append(largest[:, 0] > 0, False)[mesh.normals.indices]
    if usable.all():
        return Attribute(given, mesh.normals.indices)
    computed = _split_at_creases(mesh, crease_angle)
    index = np.where(usable, mesh.normals.indices, computed.indices + len(given))
    return Attribute(np.concatenate([given, computed.values]), index)


def corner_tangents(mesh: PolyMesh, normals: Attribute, uv_set: int) -> Attribute:
    """Tangents for normal maps and anisotropy: the mesh's own, along u, or else round the y axis.

    The fourth number is the sign that turns n x t towards v.
    """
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


def _split_at_creases(mesh: PolyMesh, crease_angle: float) -> Attribute:
    """One normal for each fan of faces that meet at a vertex across smooth edges."""
    if mesh.smoothing_groups is not None and not mesh.smoothing_groups.any():
        return Attribute(mesh.face_normals, mesh.corner_faces)
    vertices, smooth = mesh.welded_corners, mesh.smooth_normals
    count = len(smooth)

    # Faces all within half the angle of their mean have no crease between them. That settles
    # most vertices of most meshes without matching any edges.
    least_cosine = math.cos(math.radians(crease_angle / 2))
    if mesh.smoothing_groups is None and mesh.least_agreement >= least_cosine:
        return Attribute(smooth, vertices)
    strays = mesh.normal_agreement < least_cosine
    if mesh.smoothing_groups is not None:
        groups = mesh.smoothing_groups[mesh.corner_faces]
        some_group = np.zeros(count, groups.dtype)
        some_group[vertices] = groups
        strays |= (groups == 0) | (groups != some_group[vertices])
    strays &= np.repeat(mesh.face_sizes >= TRIANGLE, mesh.face_sizes)
    creased = np.zeros(count, bool)
    creased[vertices[strays]] = True
    corners = np.flatnonzero(creased[vertices])
    if not len(corners):
        return Attribute(smooth, vertices)

    roots = connected_components(len(corners), *_smooth_pairs(mesh, corners, crease_angle))
    fans = (np.cumsum(roots == np.arange(len(roots))) - 1)[roots]
    split = mesh.mean_normals(mesh.corner_faces[corners], fans, mesh.corner_angles()[corners])
    vertices = vertices.astype(np.int64)
    vertices[corners] = count + fans
    return Attribute(np.concatenate([smooth, split]), vertices)


def _smooth_pairs(mesh: PolyMesh, corners: Array, crease_angle: float) -> tuple[Array, Array]:
    """Pairs, as places in `corners`, that lie at one vertex on either side of a smooth edge."""
    faces, vertices = mesh.corner_faces[corners], mesh.welded_corners
    normals = mesh.face_normals[faces]
    with_area = np.flatnonzero(normals.any(axis=1))
    owners = np.tile(with_area, 2)
    far_ends = np.concatenate([mesh.neighbors(step)[corners[with_area]] for step in (1, -1)])
    edges = vertices[corners[owners]] * len(mesh.positions) + vertices[far_ends]
    # Up to four faces meet at an edge where a surface has been doubled to give it two sides.
    a, b = (owners[places] for places in equal_pairs(edges, 4))
    # The margin keeps faces that meet at exactly the crease angle from splitting at random.
    least_cosine = math.cos(math.radians(crease_angle)) - 1e-6
    joined = np.einsum("pi,pi->p", normals[a], normals[b]) >= least_cosine
    if mesh.smoothing_groups is not None:
        group, other = mesh.smoothing_groups[faces[a]], mesh.smoothing_groups[faces[b]]
        joined = (group == other) & ((group > 0) | ((group < 0) & joined))
    return a[joined], b[joined]
