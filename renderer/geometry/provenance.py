"""Which face of the user's own mesh each corner belongs to, and where in it the corner lies."""

from dataclasses import replace

import numpy as np

from renderer.arrays import Array
from renderer.geometry.mesh import TRIANGLE, Attribute, PolyMesh


def face_numbers(mesh: PolyMesh) -> Array:
    """-1 for a face that the user's mesh does not have, such as a cut's filling."""
    return np.arange(len(mesh.face_sizes)) if mesh.source_faces is None else mesh.source_faces


def numbered_from(first: int, mesh: PolyMesh) -> PolyMesh:
    """For one of several meshes that a file counts as one."""
    return replace(mesh, source_faces=first + face_numbers(mesh)) if first else mesh


def face_channel(mesh: PolyMesh, faces: Array) -> Array:
    """(N, 3), as renderer/outputs.py lays it out."""
    parts = np.zeros(len(faces)) if mesh.face_parts is None else mesh.face_parts[faces]
    return np.column_stack([*np.divmod(face_numbers(mesh)[faces] + 1, 1 << 16), parts])


def corner_weights(mesh: PolyMesh) -> Attribute:
    """Barycentric coordinates. A face with more than three corners has none, and gets zeros."""
    if mesh.source_weights is not None:
        return mesh.source_weights
    places = np.arange(len(mesh.corners)) - mesh.face_starts.repeat(mesh.face_sizes)
    places[(mesh.face_sizes > TRIANGLE).repeat(mesh.face_sizes)] = TRIANGLE
    return Attribute(np.eye(4, 3), places)


def with_provenance(mesh: PolyMesh) -> PolyMesh:
    """For a mesh that is about to be cut up."""
    return mesh if mesh.source_weights else replace(mesh, source_weights=corner_weights(mesh))
