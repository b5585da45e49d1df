"""Open3D's meshes, clouds and line sets, both legacy and tensor."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from renderer.arrays import Array, as_array
from renderer.formats.foreign.parts import (
    ForeignPart,
    display_colors,
    shared_image,
    split_by_material,
    unknown_kind,
)
from renderer.scene.materials import Material
from renderer.scene.meshes import Mesh

# For each thing that we read, Open3D's names for it. A tensor geometry's are in two parts.
_NAMES = {
    "vertices": ("vertices", "points", "vertex.positions", "point.positions"),
    "faces": ("triangles", "lines", "triangle.indices", "line.indices"),
    "normals": ("vertex_normals", "normals", "vertex.normals", "point.normals"),
    "colors": ("vertex_colors", "colors", "vertex.colors", "point.colors"),
    "face_colors": ("triangle.colors", "line.colors"),
    "uvs": ("vertex.texture_uvs",),
    "corner_uvs": ("triangle_uvs", "triangle.texture_uvs"),
    "material_numbers": ("triangle_material_ids",),
}


def parts(geometry: Any) -> Iterator[ForeignPart]:
    if not any(hasattr(geometry, name.partition(".")[0]) for name in _NAMES["vertices"]):
        raise unknown_kind(geometry, "Open3D's TriangleMesh, PointCloud and LineSet")
    keys = {key: rows for key in _NAMES if (rows := _read(geometry, key)) is not None}
    if "vertices" not in keys:
        return
    for key in keys.keys() & {"colors", "face_colors"}:
        keys[key] = display_colors(keys[key])
    face_colors = keys.pop("face_colors", None)
    if "colors" in keys:  # A legacy line set has one for each line.
        face_colors = keys.pop("colors") if hasattr(geometry, "lines") else None
    numbers, corner_uvs = keys.pop("material_numbers", None), keys.pop("corner_uvs", None)
    pictures = {number: shared_image(each) for number, each in _pictures(geometry).items()}
    if corner_uvs is not None and "faces" in keys:
        keys = _with_corner_uvs(keys, corner_uvs.reshape(-1, 2))
    for number, part in split_by_material(keys, face_colors, numbers if pictures else None):
        material = Material(texture={"image": pictures[number]}) if number in pictures else None
        yield part._replace(material=material, material_name=f"material {number}")


def _read(geometry: Any, key: str) -> Array | None:
    for name in _NAMES[key]:
        attribute, _, entry = name.partition(".")
        rows = getattr(geometry, attribute, None)
        if entry and rows is not None:
            rows = rows[entry] if entry in rows else None  # noqa: SIM401 - a TensorMap has no get
        if rows is not None and len(array := as_array(rows)):
            return array
    return None


def _with_corner_uvs(keys: dict[str, Array], uvs: Array) -> dict[str, Array]:
    """Each corner becomes a vertex of its own."""
    Mesh(keys["vertices"], keys["faces"])  # For its complaint about a vertex that is not there.
    corners = keys["faces"].ravel()
    split = {key: rows[corners] for key, rows in keys.items() if key != "faces"}
    return split | {"uvs": uvs, "faces": np.arange(len(corners)).reshape(-1, 3)}


def _pictures(geometry: Any) -> dict[int, Array]:
    """Each material's colour map, top row first."""
    if hasattr(geometry, "textures"):
        # The legacy mesh keeps its images bottom row first.
        images = enumerate(geometry.textures)
        return {number: np.asarray(each)[::-1] for number, each in images if not each.is_empty()}
    maps = getattr(getattr(geometry, "material", None), "texture_maps", {})
    return {0: as_array(maps["albedo"].as_tensor())} if "albedo" in maps else {}
