"""New meshes from the faces of another, with the values at its corners and faces."""

from collections.abc import Iterator
from dataclasses import fields
from typing import Any

import numpy as np

from renderer.arrays import Array, normalized, ranges
from renderer.geometry.mesh import Attribute, PolyMesh
from renderer.geometry.provenance import face_numbers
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
