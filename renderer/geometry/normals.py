"""Shading normals and tangents for the corners of a mesh."""

import math
from typing import Literal

import numpy as np

from renderer.arrays import (
    Array,
    connected_components,
    group_sums,
    label_rows,
    normalized,
)
from renderer.geometry.mesh import TRIANGLE, Attribute, PolyMesh
from renderer.geometry.twins import continuing_edges, folded_vertices, pairs_across_edges

NormalMode = Literal["auto", "smooth", "average", "faceted"]
CREASE_ANGLE = 40.0


def corner_normals(mesh: PolyMesh, mode: NormalMode, crease_angle: float) -> Attribute:
    """Unit normals; zero where none exists, as on a lone point or a face without area."""
    if mode == "faceted":
        return Attribute(mesh.face_normals, mesh.corner_faces)
    if mode in ("smooth", "average"):
        return _split_at_folds(mesh, by_angle=mode == "smooth")
    if mesh.normals is None:
        return _split_at_creases(mesh, crease_angle)

    # Dividing first keeps the squares of huge and tiny normals within range.
    largest = np.abs(mesh.normals.values).max(axis=1, keepdims=True)
    given = normalized(mesh.normals.values / np.where(largest > 0, largest, 1))
    usable = np.append(largest[:, 0] > 0, False)[mesh.normals.indices]
    given, index = turned_at(mesh.backward_corners, Attribute(given, mesh.normals.indices), -1)
    if usable.all():
        return Attribute(given, index)
    computed = _split_at_creases(mesh, crease_angle)
    index = np.where(usable, index, computed.indices + len(given))
    return Attribute(np.concatenate([given, computed.values]), index)


def turned_at(corners: Array, vectors: Attribute, signs: int | tuple[int, ...]) -> Attribute:
    """With those of these corners multiplied by the signs."""
    if not len(corners):
        return vectors
    values, indices = vectors.values, vectors.indices.astype(np.int64)
    indices[corners[indices[corners] >= 0]] += len(values)
    return Attribute(np.concatenate([values, values * signs]), indices)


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


def _split_at_folds(mesh: PolyMesh, *, by_angle: bool) -> Attribute:
    """One normal at each vertex, or one for each side where faces lie back to back."""
    vertices = mesh.welded_corners
    means = mesh.smooth_normals if by_angle else mesh.mean_normals(mesh.corner_faces, vertices, 1.0)
    if not len(corners := np.flatnonzero(folded_vertices(mesh)[vertices])):
        return Attribute(means, vertices)
    weights = mesh.corner_angles()[corners] if by_angle else 1.0
    return _with_fans(mesh, means, corners, continuing_edges(mesh, corners), weights)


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
    pairs = _smooth_pairs(mesh, corners, crease_angle)
    return _with_fans(mesh, smooth, corners, pairs, mesh.corner_angles()[corners])


def _with_fans(
    mesh: PolyMesh,
    of_vertices: Array,
    corners: Array,
    pairs: tuple[Array, Array],
    weights: Array | float,
) -> Attribute:
    """The vertices' normals, but at these corners the mean over each fan that the pairs join."""
    roots = connected_components(len(corners), *pairs)
    fans = (np.cumsum(roots == np.arange(len(roots))) - 1)[roots]
    of_fans = mesh.mean_normals(mesh.corner_faces[corners], fans, weights)
    indices = mesh.welded_corners.astype(np.int64)
    indices[corners] = len(of_vertices) + fans
    return Attribute(np.concatenate([of_vertices, of_fans]), indices)


def _smooth_pairs(mesh: PolyMesh, corners: Array, crease_angle: float) -> tuple[Array, Array]:
    """Pairs, as places in `corners`, that lie at one vertex on either side of a smooth edge."""
    a, b, _, cosines = pairs_across_edges(mesh, corners)
    # The margin keeps faces that meet at exactly the crease angle from splitting at random.
    joined = cosines >= math.cos(math.radians(crease_angle)) - 1e-6
    if mesh.smoothing_groups is not None or crease_angle > CREASE_ANGLE:
        # A group or a wide angle may span both sides of a surface that is stored once for each.
        is_folded = folded_vertices(mesh)[mesh.welded_corners[corners]]
        if is_folded.any():
            c, d = continuing_edges(mesh, corners)
            continues = np.isin(a * len(corners) + b, c * len(corners) + d)
            a, b, joined = (each[continues | ~is_folded[a]] for each in (a, b, joined))
    if mesh.smoothing_groups is not None:
        groups = mesh.smoothing_groups[mesh.corner_faces[corners]]
        joined = (groups[a] == groups[b]) & ((groups[a] > 0) | ((groups[a] < 0) & joined))
    return a[joined], b[joined]
