"""Stanford PLY: what its elements mean."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from renderer.arrays import Array
from renderer.errors import SceneError
from renderer.formats.model_file import ModelFile
from renderer.formats.models.checks import (
    check_positions,
    checked_attribute,
    checked_corners,
    cloud_corners,
    face_of,
    guessed_colors,
    require_faces,
    textures_replace_colors,
)
from renderer.formats.models.ply_elements import Element, read_elements
from renderer.geometry.mesh import Attribute, PolyMesh
from renderer.geometry.triangulate import strip_triangles
from renderer.scene.colorimetry import decode_srgb
from renderer.scene.materials import Material
from renderer.scene.model import Model, Part

_COLORS = ("red green blue", "diffuse_red diffuse_green diffuse_blue", "r g b")
_NORMALS = ("nx ny nz", "normal_x normal_y normal_z")
_UVS = ("u v", "s t", "texture_u texture_v", "texture_s texture_t")


class _Faces(NamedTuple):
    """A PLY file's faces, edges or points, with their own values."""

    element: Element
    corners: Array
    sizes: Array
    rows: Array
    """For each face, its row of the element."""


def read(file: ModelFile) -> Model:
    elements, comments = read_elements(file)
    vertex = elements.get("vertex")
    if vertex is None or (positions := _columns(vertex, "x y z")) is None:
        raise file.error("there are no vertices with x, y and z")
    kinds = [
        faces
        for name in ("face", "polygon", "tristrips", "edge")
        if name in elements and len((faces := _faces(file, elements[name], len(positions))).sizes)
    ]
    if not kinds:
        points = cloud_corners(positions)
        kinds = [_Faces(Element("point", 0), points, np.ones_like(points), points)]
    corners = np.concatenate([each.corners for each in kinds])
    sizes = np.concatenate([each.sizes for each in kinds])
    require_faces(file, sizes)
    check_positions(
        file, positions, corners, lambda row: vertex.row_error(row, f"vertex {row} is not finite")
    )

    def per_vertex(what: str, spellings: tuple[str, ...]) -> Attribute | None:
        values = _columns(vertex, *spellings)
        return None if values is None else checked_attribute(file, what, values, corners)

    colors, encoded = _colors(vertex, kinds, corners)
    uvs = _corner_uvs(file, kinds[0], len(corners)) or per_vertex("texture coordinate", _UVS)
    names, materials = _textures(file, comments)
    if materials and uvs is None:
        file.warn("its texture is left out: its coordinates are missing or in an unknown form")
        names, materials = (None,), {}
    if textures_replace_colors(names, materials):
        colors = None
    mesh = PolyMesh.build(
        positions,
        corners,
        sizes,
        normals=per_vertex("normal", _NORMALS),
        uvs=uvs,
        colors=colors,
        colors_are_srgb=encoded,
        face_slots=_texture_slots(kinds[0], len(sizes), len(names)),
    )
    return Model((Part(mesh, names),), materials, file.path)


def _names(element: Element, spellings: tuple[str, ...]) -> list[str] | None:
    scalars = element.values.keys() - element.lengths.keys()
    return next((each.split() for each in spellings if scalars >= set(each.split())), None)


def _columns(element: Element, *spellings: str) -> Array | None:
    names = _names(element, spellings)
    return None if names is None else _stacked(element, names)


def _stacked(element: Element, names: list[str]) -> Array:
    return np.stack([element.values[name] for name in names], axis=1, dtype=np.float64)


def _faces(file: ModelFile, element: Element, vertex_count: int) -> _Faces:
    def checked(indices: Array, row_of: Callable[[int], int]) -> Array:
        return checked_corners(
            indices, vertex_count, lambda c, why: element.row_error(row_of(c), why)
        )

    rows = np.arange(element.count)
    if (ends := _columns(element, "vertex1 vertex2")) is not None:
        return _Faces(element, checked(ends.ravel(), lambda c: c // 2), np.full(len(rows), 2), rows)
    lists = [name for name in element.lengths if name.startswith("vertex_ind")] or [
        *element.lengths
    ]
    if not lists:
        file.warn(f"the element {element.name} is skipped: it has no list of vertices")
        return _Faces(element, rows[:0], rows[:0], rows[:0])
    indices, sizes = element.values[lists[0]], element.lengths[lists[0]]
    if element.name == "tristrips":
        restarts = indices == -1
        indices = checked(np.where(restarts, 0, indices), lambda c: face_of(c, sizes))
        triangles = strip_triangles(np.insert(np.where(restarts, -1, indices), sizes.cumsum(), -1))
        count = len(triangles)
        return _Faces(element, triangles.ravel(), np.full(count, 3), np.zeros(count, int))
    corners = checked(indices, lambda corner: face_of(corner, sizes))
    return _Faces(element, corners, sizes[sizes > 0], rows[sizes > 0])


def _element_colors(element: Element) -> tuple[Array, bool] | None:
    if (splat := _columns(element, "f_dc_0 f_dc_1 f_dc_2")) is not None:
        # The constant spherical harmonic of a Gaussian splat.
        return guessed_colors((0.5 + 0.28209479 * splat).clip(0, 1))[0], True
    if (packed := _names(element, ("rgb", "rgba"))) and element.dtype_of(packed[0]).itemsize == 4:
        # PCL packs a colour into the bits of one number, which it may call a float.
        bits = element.values[packed[0]].astype(element.dtype_of(packed[0])).view(np.uint32)
        return guessed_colors(bits[:, None] >> np.array([16, 8, 0]) & 255, bits.dtype)
    if (names := _names(element, _COLORS)) is None:
        return None
    return guessed_colors(_stacked(element, names), element.dtype_of(names[0]))


def _colors(vertex: Element, kinds: list[_Faces], corners: Array) -> tuple[Attribute | None, bool]:
    """Faces' colours count unless they are all alike and the vertices have some."""
    by_vertex = _element_colors(vertex)
    tables = [by_vertex or (np.ones((vertex.count, 4)), True)]
    indices = []
    for faces in kinds:
        by_face = _element_colors(faces.element)
        if by_face and (by_vertex is None or np.ptp(by_face[0], axis=0).any()):
            indices.append(sum(len(rgba) for rgba, _ in tables) + faces.rows.repeat(faces.sizes))
            tables.append(by_face)
        else:
            indices.append(faces.corners)
    if len(tables) == 1:
        return (Attribute(by_vertex[0], corners), by_vertex[1]) if by_vertex else (None, False)
    encoded = all(is_srgb for _, is_srgb in tables)
    values = [decode_srgb(rgba) if is_srgb and not encoded else rgba for rgba, is_srgb in tables]
    return Attribute(np.concatenate(values), np.concatenate(indices)), encoded


def _corner_uvs(file: ModelFile, faces: _Faces, corner_count: int) -> Attribute | None:
    """MeshLab lists u and v for each corner of a face."""
    if (lengths := faces.element.lengths.get("texcoord")) is None:
        return None
    complete = lengths[faces.rows] == 2 * faces.sizes
    kept = np.zeros(len(lengths), bool)
    kept[faces.rows[complete]] = True
    values = faces.element.values["texcoord"][kept.repeat(lengths)].astype(float).reshape(-1, 2)
    index = np.full(corner_count, -1)
    index[np.flatnonzero(complete.repeat(faces.sizes))] = np.arange(len(values))
    return checked_attribute(file, "texture coordinate", values, index)


def _textures(
    file: ModelFile, comments: list[str]
) -> tuple[tuple[str | None, ...], dict[str, Material]]:
    names = [line[11:].strip() for line in comments if line.lower().startswith("texturefile ")]
    materials = {}
    for name in names:
        try:
            materials[name] = Material(texture={"image": file.image(file.find(name))})
        except SceneError as error:
            file.warn(f"a texture is left out: {error}")
    return tuple(names) or (None,), materials


def _texture_slots(faces: _Faces, face_count: int, texture_count: int) -> Array | None:
    if texture_count < 2 or (numbers := _columns(faces.element, "texnumber")) is None:
        return None
    slots = np.zeros(face_count, int)
    slots[: len(faces.rows)] = np.nan_to_num(numbers[faces.rows, 0]).clip(0, texture_count - 1)
    return slots
