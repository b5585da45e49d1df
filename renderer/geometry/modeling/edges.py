"""The edges of a mesh's polygons, as a mesh of lines."""

import math

import numpy as np

from renderer.arrays import label_rows
from renderer.geometry.mesh import LINE, PolyMesh


def edge_lines(mesh: PolyMesh, angle: float | None) -> PolyMesh | None:
    """Each edge once. With an angle, only borders and where faces turn by more degrees than it."""
    following, vertices = mesh.neighbors(1), mesh.welded_corners
    has_area = np.asarray(mesh.face_normals.any(axis=1))[mesh.corner_faces]
    starts = np.flatnonzero(has_area & (vertices != vertices[following]))
    if not len(starts):
        return None
    a, b = vertices[starts], vertices[following[starts]]
    edges, firsts = label_rows(np.stack([np.minimum(a, b), np.maximum(a, b)], axis=1))
    if angle is not None:
        normals = mesh.face_normals[mesh.corner_faces[starts]]
        cosines = np.einsum("ei,ei->e", normals, normals[firsts[edges]])
        face_counts = np.bincount(edges)
        # A surface that is stored once for each side has no crease against its own twin.
        cosines = np.where(face_counts[edges] > 2, np.abs(cosines), cosines)
        is_drawn = face_counts == 1
        is_drawn[edges[cosines < math.cos(math.radians(angle)) - 1e-9]] = True
        firsts = firsts[is_drawn]
    if not len(firsts):
        return None
    ends = np.stack([starts[firsts], following[starts[firsts]]], axis=1)
    return PolyMesh.build(mesh.positions, mesh.corners[ends].ravel(), np.full(len(ends), LINE))
