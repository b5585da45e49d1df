"""Stanford PLY: what its elements mean."""

from itertools import chain
from typing import NamedTuple

import numpy as np

from renderer.arrays import Array
from renderer.errors import SceneError, as_warning
from renderer.formats.model_file import ModelFile
from renderer.formats.models import checks
from renderer.formats.models.ply_elements import Element, read_elements
from renderer.geometry.mesh import Attribute
from renderer.geometry.triangulate import strip_triangles
from renderer.scene.materials import Material
from renderer.scene.model import Model, Part

_COLORS = ("red green blue", "diffuse_red diffuse_green diffuse_blue", "r g b")
_SPLAT_COLORS = [f"{x}f_dc_0 {x}f_dc_1 {x}f_dc_2" for x in ("", "scalar_", "scalar_scal_")]
"""Also as CloudCompare renames them."""
_NORMALS = ("nx ny nz", "normal_x normal_y normal_z", "normalx normaly normalz")
_UVS = ("u v", "s t", "texture_u texture_v", "texture_s texture_t")
_ALPHAS = ("alpha", "diffuse_alpha", "a")
_OTHER_KNOWN = ("x y z", "vertex1 vertex2", "rgb", "rgba", "texnumber")
_NOT_MEASUREMENTS = (*_OTHER_KNOWN, *_COLORS, *_NORMALS, *_UVS)
_FACE_ELEMENTS = ("face", "polygon", "tristrips", "edge")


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
        raise SceneError("there are no vertices with x, y and z")
    _warn_of_the_unread(file, elements)
    listed = (_faces(file, elements[n], len(positions)) for n in _FACE_ELEMENTS if n in elements)
    if not (kinds := [each for each in listed if len(each.sizes)]):
        points = checks.cloud_corners(positions)
        kinds = [_Faces(Element("point", 0), points, np.ones_like(points), points)]
    corners = np.concatenate([each.corners for each in kinds])
    sizes = np.concatenate([each.sizes for each in kinds])
    faces = checks.CheckedFaces(
        file, positions, corners, sizes, lambda n: vertex.row_error(n, f"vertex {n} is not finite")
    )
    uvs = _corner_uvs(faces, kinds[0])
    uvs = uvs or faces.attribute("texture coordinate", _columns(vertex, *_UVS))
    names, materials = _textures(file, comments)
    if materials and uvs is None:
        file.warn("its texture is left out: its coordinates are missing or in an unknown form")
        names, materials = (None,), {}
    slots = _texture_slots(file, kinds[0], len(sizes), len(names))
    if slots is not None and slots.max() == len(names):
        names = (*names, None)
    mesh = faces.mesh(
        normals=faces.attribute("normal", _columns(vertex, *_NORMALS)),
        uvs=uvs,
        face_slots=slots,
        properties=_properties(vertex, kinds, corners),
        colors=_colors(file, vertex, kinds, corners),
        colors_are_srgb=True,
    )
    mesh = checks.without_colors_under_textures(mesh, names, materials)
    checks.check_texture_coordinates(file, mesh, names, materials)
    return Model((Part(mesh, names),), materials, file.path)


def _warn_of_the_unread(file: ModelFile, elements: dict[str, Element]) -> None:
    """Only of what would change the picture. Scans are full of confidences, flags and cameras."""
    for name, element in elements.items():
        if name not in ("vertex", *_FACE_ELEMENTS):
            # A range grid only says where in the scanner's picture each vertex lay.
            has_faces = name != "range_grid" and any("vertex" in each for each in element.values)
            if has_faces or _names(element, _COLORS):
                file.warn(f'the element "{name}" is left out')
            continue
        lacking = (each for each in (_COLORS, _NORMALS, _UVS) if not _names(element, each))
        for words in map(str.split, chain(*lacking)):
            present = [word for word in words if word in element.values]
            # One letter alone may mean anything, such as r for a radius.
            if len("".join(present)) > 1:
                whole = ", ".join(words)
                file.warn(f"the {name} property {present[0]} is left out: it takes all of {whole}")
    if {"scale_0", "rot_0"} <= elements["vertex"].values.keys():
        file.warn("Gaussian splats are drawn as points, without their sizes and opacities")


def _names(element: Element, spellings: tuple[str, ...]) -> list[str]:
    """Those of the first spelling that it has in full."""
    scalars = element.values.keys() - element.lengths.keys()
    return next((each.split() for each in spellings if scalars >= set(each.split())), [])


def _columns(element: Element, *spellings: str) -> Array | None:
    columns = [element.values[name] for name in _names(element, spellings)]
    return np.stack(columns, axis=1, dtype=np.float64) if columns else None


def _faces(file: ModelFile, element: Element, vertex_count: int) -> _Faces:
    def corner_error(corner: int, complaint: str) -> SceneError:
        return element.row_error(checks.face_of(corner, sizes), complaint)

    rows = np.arange(element.count)
    named = [name for name in element.lengths if name.startswith("vertex_ind")]
    if (ends := _columns(element, "vertex1 vertex2")) is not None:
        indices, sizes = ends.ravel(), np.full(len(rows), 2)
    elif lists := named or list(element.lengths):
        indices, sizes = element.values[lists[0]], element.lengths[lists[0]]
    else:
        file.warn(f"the element {element.name} is skipped: it has no list of vertices")
        return _Faces(element, rows[:0], rows[:0], rows[:0])
    if element.name != "tristrips":
        corners = checks.checked_corners(indices, vertex_count, corner_error)
        return _Faces(element, corners, sizes[sizes > 0], rows[sizes > 0])
    restarts = indices == -1
    indices = checks.checked_corners(np.where(restarts, 0, indices), vertex_count, corner_error)
    # Each row's vertices are numbered apart, so that a triangle tells its row.
    apart = np.where(restarts, -1, indices + vertex_count * rows.repeat(sizes))
    triangles = strip_triangles(np.insert(apart, sizes.cumsum(), -1))
    owners, triangles = np.divmod(triangles, vertex_count)
    return _Faces(element, triangles.ravel(), np.full(len(triangles), 3), owners[:, 0])


def _element_colors(file: ModelFile, element: Element) -> Array | None:
    if (splat := _columns(element, *_SPLAT_COLORS)) is not None:
        # The constant spherical harmonic of a Gaussian splat.
        return checks.as_rgba(np.nan_to_num(0.5 + 0.28209479 * splat, nan=1).clip(0, 1), 1)
    if (packed := _names(element, ("rgb", "rgba"))) and element.dtype_of(packed[0]).itemsize == 4:
        # PCL packs a colour into the bits of one number, which it may call a float.
        bits = element.values[packed[0]].astype(element.dtype_of(packed[0])).view(np.uint32)
        return checks.as_rgba(bits[:, None] >> np.array([16, 8, 0]) & 255, 255)
    if not (names := _names(element, _COLORS)):
        return None
    colors = np.stack([element.values[name] for name in names + _names(element, _ALPHAS)], axis=1)
    return checks.checked_colors(file.warn, colors.astype(float), element.dtype_of(names[0]))


def _corner_rows(kinds: list[_Faces], own: _Faces) -> Array:
    """For each corner of the mesh, its row of this element, or -1 if it is another's."""
    rows = [np.where(each is own, each.rows, -1).repeat(each.sizes) for each in kinds]
    return np.concatenate(rows)


def _colors(
    file: ModelFile, vertex: Element, kinds: list[_Faces], corners: Array
) -> Attribute | None:
    """Faces' colours count unless they are all alike and the vertices have some."""
    by_vertex, by_face = _element_colors(file, vertex), []
    for faces in kinds:
        colors = _element_colors(file, faces.element)
        if colors is not None and (by_vertex is None or np.ptp(colors, axis=0).any()):
            by_face.append((colors, _corner_rows(kinds, faces)))
    return checks.corner_colors(corners, by_vertex, by_face)


def _properties(vertex: Element, kinds: list[_Faces], corners: Array) -> dict[str, Attribute]:
    """Those that can be named as scalars. A name that is taken gets its element's in front."""
    found = {name: Attribute(values, corners) for name, values in _measurements(vertex).items()}
    for faces in kinds:
        for name, values in _measurements(faces.element).items():
            unique = f"{faces.element.name}_{name}" if name in found else name
            found[unique] = Attribute(values, _corner_rows(kinds, faces))
    return found


def _measurements(element: Element) -> dict[str, Array]:
    """By their names as the file spells them."""
    taken = {name for words in _NOT_MEASUREMENTS for name in _names(element, (words,))}
    if _names(element, _COLORS):
        taken.update(_ALPHAS)
    return {
        element.spellings[name]: values
        for name, values in element.values.items()
        if name not in taken and name not in element.lengths
    }


def _corner_uvs(checked: checks.CheckedFaces, faces: _Faces) -> Attribute | None:
    """MeshLab lists u and v for each corner of a face."""
    if (lengths := faces.element.lengths.get("texcoord")) is None:
        return None
    complete = lengths[faces.rows] == 2 * faces.sizes
    kept = np.zeros(len(lengths), bool)
    kept[faces.rows[complete]] = True
    values = faces.element.values["texcoord"][kept.repeat(lengths)].astype(float).reshape(-1, 2)
    index = np.full(len(checked.corners), -1)
    index[np.flatnonzero(complete.repeat(faces.sizes))] = np.arange(len(values))
    return checked.attribute("texture coordinate", values, index)


def _textures(
    file: ModelFile, comments: list[str]
) -> tuple[tuple[str | None, ...], dict[str, Material]]:
    names = [line[11:].strip() for line in comments if line.lower().startswith("texturefile ")]
    if any(line.lower() == "texturefile" for line in comments):
        file.warn("a texture is left out: TextureFile names no file")
    materials = {}
    for name in names:
        with as_warning(file.warn, "a texture is left out"):
            materials[name] = Material(texture={"image": file.image(file.find(name))})
    return tuple(names) or (None,), materials


def _texture_slots(
    file: ModelFile, faces: _Faces, face_count: int, texture_count: int
) -> Array | None:
    """A face with a negative number has no texture, and gets the slot after the last."""
    if (column := _columns(faces.element, "texnumber")) is None:
        if texture_count > 1:
            file.warn("the faces have no texnumber, so all take the first texture")
        return None
    numbers = np.nan_to_num(column[faces.rows, 0])
    if numbers.max(initial=0) >= texture_count:
        file.warn(f"a face takes texture {numbers.max():.0f}, which no TextureFile names")
    if texture_count < 2 and numbers.min(initial=0) >= 0:
        return None
    slots = np.zeros(face_count, int)
    slots[: len(numbers)] = np.where(
        numbers < 0, texture_count, numbers.clip(max=texture_count - 1)
    )
    return slots
