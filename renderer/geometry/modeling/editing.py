"""New meshes from the faces of another, with their values, and the face that each came from."""

from collections.abc import Iterator
from dataclasses import fields, replace
from typing import Any

import numpy as np

from renderer.arrays import Array, normalized, ranges
from renderer.geometry.mesh import TRIANGLE, Attribute, PolyMesh
from renderer.geometry.transforms import normal_matrices


def attributes_of(mesh: PolyMesh) -> Iterator[tuple[str, Attribute]]:
    for field in fields(mesh):
        if isinstance(value := getattr(mesh, field.name), Attribute):
            yield field.name, value


def face_values(mesh: PolyMesh, faces: Array) -> dict[str, Any]:
    """The fields of a mesh whose faces come from these, apart from those of its corners."""
    return {
        "colors_are_srgb": mesh.colors_are_srgb,
        "face_slots": None if mesh.face_slots is None else mesh.face_slots[faces],
        "smoothing_groups": None if mesh.smoothing_groups is None else mesh.smoothing_groups[faces],
        "face_parts": None if mesh.face_parts is None else mesh.face_parts[faces],
        "source_faces": face_numbers(mesh)[faces],
    }


def regrouped(mesh: PolyMesh, corners: Array, face_sizes: Array, faces: Array) -> PolyMesh:
    """New faces over some of the mesh's corners. `faces` says which one each comes from."""
    values = face_values(mesh, faces)
    for name, attribute in attributes_of(mesh):
        values[name] = attribute.of_corners(corners)
    return PolyMesh.build(mesh.positions, mesh.corners[corners], face_sizes, **values)


def with_faces(mesh: PolyMesh, faces: Array) -> PolyMesh:
    sizes = mesh.face_sizes[faces]
    return regrouped(mesh, ranges(mesh.face_starts[faces], sizes), sizes, faces)


def with_triangulated(mesh: PolyMesh, is_chosen: Array) -> PolyMesh:
    """The mesh with the chosen polygons as their triangles, which come last."""
    others = np.flatnonzero(~is_chosen)
    triangles = mesh.triangles[is_chosen[mesh.corner_faces[mesh.triangles[:, 0]]]]
    corners = np.append(ranges(mesh.face_starts[others], mesh.face_sizes[others]), triangles)
    sizes = np.append(mesh.face_sizes[others], np.full(len(triangles), 3))
    return regrouped(mesh, corners, sizes, np.append(others, mesh.corner_faces[triangles[:, 0]]))


def merged_copies(mesh: PolyMesh, matrices: Array) -> PolyMesh:
    """One mesh with a copy under each matrix. A matrix that mirrors turns its copy inside out."""
    count = len(matrices)

    def repeated(indices: Array, step: int) -> Array:
        shifted = indices + step * np.arange(count)[:, None]
        return np.where(indices < 0, -1, shifted).ravel()

    values = face_values(mesh, np.tile(np.arange(len(mesh.face_sizes)), count))
    for name, (rows, indices) in attributes_of(mesh):
        if name not in ("normals", "tangents"):
            values[name] = Attribute(rows, np.tile(indices, count))
            continue
        turns = normal_matrices(matrices)[0] if name == "normals" else matrices[:, :3, :3]
        turned = np.tile(rows.astype(float), (count, 1))
        turned[:, :3] = normalized(rows[:, :3] @ turns.transpose(0, 2, 1)).reshape(-1, 3)
        values[name] = Attribute(turned, repeated(indices, len(rows)))
    moved = mesh.positions @ matrices[:, :3, :3].transpose(0, 2, 1) + matrices[:, None, :3, 3]
    corners = repeated(mesh.corners, len(mesh.positions))
    return PolyMesh(moved.reshape(-1, 3), corners, np.tile(mesh.face_sizes, count), **values)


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
    """Barycentric coordinates. A face with more than three corners has none, and gets NaN."""
    if mesh.source_weights is not None:
        return mesh.source_weights
    places = np.arange(len(mesh.corners)) - mesh.face_starts.repeat(mesh.face_sizes)
    places[(mesh.face_sizes > TRIANGLE).repeat(mesh.face_sizes)] = TRIANGLE
    return Attribute(np.vstack([np.eye(3), np.full(3, np.nan)]), places)


def with_provenance(mesh: PolyMesh) -> PolyMesh:
    """For a mesh that is about to be cut up."""
    return mesh if mesh.source_weights else replace(mesh, source_weights=corner_weights(mesh))
