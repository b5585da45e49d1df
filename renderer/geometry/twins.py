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
    has_area = mesh.face_normals.any(axis=1) & (mesh.face_sizes >= TRIANGLE)
    is_usable = has_area.repeat(mesh.face_sizes)
    is_sharp = np.zeros(len(mesh.positions), bool)
    is_sharp[mesh.welded_corners[is_usable & (mesh.normal_agreement < SHARP)]] = True
    if not is_sharp.any():
        return None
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
