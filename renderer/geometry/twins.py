"""Faces that are stored once for each side, as ShapeNet and SketchUp store them.

Such a face needs no back of its own. Its twin may be cut into other triangles, so the search is
for folds: edges where two faces lie on each other and look opposite ways. Faces that are joined by
folds and flat edges, and have no other edge, enclose nothing and are each other's twins.
"""

import numpy as np

from renderer.arrays import Array, connected_components, equal_pairs
from renderer.geometry.mesh import TRIANGLE, PolyMesh

_FLAT, _WARPED = 0.9999, 0.7
"""The least cosine between the faces of one side: in a plane, and in a quad that is not flat."""
SHARP = 0.4
"""A cosine. No normal at a fold's vertex can be nearer than this to those of both its faces."""
_MOST_AT_AN_EDGE = 6


def twinned_faces(mesh: PolyMesh) -> Array | None:
    """For each face, whether others show its back. None if no face has a twin."""
    if not (is_sharp := folded_vertices(mesh)).any():
        return None
    is_usable = _corners_with_area(mesh)
    sharp_corners = np.flatnonzero(is_usable & is_sharp[mesh.welded_corners])
    *_, cosines = _shared_edges(mesh, sharp_corners)
    if not (cosines < -_WARPED).any():
        return None

    is_flat = (cosines < -_FLAT).any()
    edges = _shared_edges(mesh, np.flatnonzero(is_usable) if is_flat else sharp_corners)
    twinned, _ = _enclosing_nothing(mesh, *edges, _FLAT)
    # A warped quad that is cut along each of its diagonals makes four triangles.
    is_closed, counts = _enclosing_nothing(mesh, *edges, _WARPED)
    twinned |= is_closed & (counts == 4)
    return twinned if twinned.any() else None


def folded_vertices(mesh: PolyMesh) -> Array:
    """For each welded vertex, whether its faces differ enough for two to lie back to back."""
    is_sharp = np.zeros(len(mesh.positions), bool)
    if mesh.face_sizes.max() >= TRIANGLE and mesh.least_agreement < SHARP:
        strays = _corners_with_area(mesh) & (mesh.normal_agreement < SHARP)
        is_sharp[mesh.welded_corners[strays]] = True
    return is_sharp


def pairs_across_edges(mesh: PolyMesh, corners: Array) -> tuple[Array, Array, Array, Array]:
    """Pairs, as places in `corners`, that lie at one vertex and whose faces share an edge there.

    Beside them, (2, pairs) says which of its edges that is to each: 0 for the one that leaves it
    and 1 for the one that reaches it. Last come the cosines between the faces.
    """
    vertices, normals = mesh.welded_corners, mesh.face_normals[mesh.corner_faces[corners]]
    with_area = np.flatnonzero(normals.any(axis=1))
    owners = np.tile(with_area, 2)
    far_ends = np.concatenate([mesh.neighbors(step)[corners[with_area]] for step in (1, -1)])
    edges = vertices[corners[owners]].astype(np.int64) * len(mesh.positions) + vertices[far_ends]
    places = np.array(equal_pairs(edges, _MOST_AT_AN_EDGE))
    a, b = owners[places]
    return a, b, places >= len(with_area), np.einsum("pi,pi->p", normals[a], normals[b])


def continuing_edges(mesh: PolyMesh, corners: Array) -> tuple[Array, Array]:
    """Those of such pairs across which one side of the surface goes on.

    The two faces wind alike, are not back to back, and turn less than any others at that edge.
    """
    a, b, edges, cosines = pairs_across_edges(mesh, corners)
    least_cosines = np.full(len(a), -_FLAT)
    if (cosines < -_WARPED).any() and (twinned := twinned_faces(mesh)) is not None:
        least_cosines[twinned[mesh.corner_faces[corners[[a, b]]]].all(axis=0)] = -_WARPED
    is_candidate = (edges[0] != edges[1]) & (cosines > least_cosines)
    a, b, cosines = a[is_candidate], b[is_candidate], cosines[is_candidate]
    half_edges, best = (
        2 * np.array([a, b]) + edges[:, is_candidate],
        np.full(2 * len(corners), -1.0),
    )
    np.maximum.at(best, half_edges.ravel(), np.tile(cosines, 2))
    is_best = (best[half_edges] == cosines).all(axis=0)
    return a[is_best], b[is_best]


def _corners_with_area(mesh: PolyMesh) -> Array:
    has_area = mesh.face_normals.any(axis=1) & (mesh.face_sizes >= TRIANGLE)
    return np.asarray(has_area.repeat(mesh.face_sizes))


def _shared_edges(mesh: PolyMesh, corners: Array) -> tuple[Array, Array, Array]:
    """Pairs of these corners whose edges run opposite ways, and the cosine between their faces."""
    vertices = mesh.welded_corners.astype(np.int64, copy=False)
    start, end = vertices[corners], vertices[mesh.neighbors(1)[corners]]
    edges = np.minimum(start, end) * len(mesh.positions) + np.maximum(start, end)
    firsts, seconds = equal_pairs(edges, _MOST_AT_AN_EDGE)
    are_opposed = (start < end)[firsts] != (start < end)[seconds]
    a, b = corners[firsts[are_opposed]], corners[seconds[are_opposed]]
    normals = mesh.face_normals
    return a, b, np.einsum("ei,ei->e", normals[mesh.corner_faces[a]], normals[mesh.corner_faces[b]])


def _enclosing_nothing(
    mesh: PolyMesh, a: Array, b: Array, cosines: Array, least_cosine: float
) -> tuple[Array, Array]:
    """For each face: whether its cluster has only folds and flat edges, and the cluster's size."""
    is_fold = cosines < -least_cosine
    is_matched = np.zeros(len(mesh.corners), bool)
    is_matched[a[is_fold]] = is_matched[b[is_fold]] = True
    is_flat = (cosines > least_cosine) & ~is_matched[a] & ~is_matched[b]
    is_matched[a[is_flat]] = is_matched[b[is_flat]] = True
    faces, joins = mesh.corner_faces, is_fold | is_flat
    count = len(mesh.face_sizes)
    clusters = connected_components(count, faces[a[joins]], faces[b[joins]])
    open_edges = np.bincount(clusters[faces[~is_matched]], minlength=count)
    folds = np.bincount(clusters[faces[a[is_fold]]], minlength=count)
    is_closed = (open_edges == 0) & (folds > 0)
    return is_closed[clusters], np.bincount(clusters)[clusters]
