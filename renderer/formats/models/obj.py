"""Wavefront OBJ."""

import re
from dataclasses import replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from renderer.arrays import Array, label_rows, ranges, run_starts
from renderer.errors import SceneError
from renderer.formats.model_file import ModelFile
from renderer.formats.models import checks
from renderer.formats.models.lines import BAD_INTEGER, Lines, Rows, find_words, parse_words
from renderer.formats.models.mtl import Definition, read_definitions, statement, uncommented
from renderer.formats.models.texture_maps import FIRST_TILE, tiles_at
from renderer.formats.text import plain_bytes
from renderer.geometry.mesh import Attribute
from renderer.scene.materials import Material
from renderer.scene.model import Model, Part

_HARMLESS = {"vp", "mg", "lod", "bevel", "c_interp", "d_interp", "shadow_obj", "trace_obj"}
_NOT_READ = {"usemap", "maplib", "call", "csh"}
_FREE_FORM = re.compile("cstype|curv2?|surf|deg|parm|trim|hole|bmat|step|end")
_READ = ("v", "vt", "vn", "f", "l", "p", "s", "g", "o", "usemtl", "mtllib")


class Elements(NamedTuple):
    """Faces, line segments and points."""

    references: Array
    """(3, C): each corner's position, uv and normal, as the file numbers them; 0 for none."""
    sizes: Array
    lines: Array

    def line_of(self, corner: int) -> int:
        return int(self.lines[checks.face_of(corner, self.sizes)])

    def resolved(self, field: int, definitions: Array) -> Array:
        """From 0, with -1 for none. A negative number counts back from its own line."""
        numbers = self.references[field]
        if numbers.min() >= 0:
            return np.asarray(numbers - 1)
        index = numbers + np.searchsorted(definitions, self.lines).repeat(self.sizes)
        return np.where(numbers >= 0, numbers - 1, np.where(index < 0, BAD_INTEGER, index))


class ObjText(Lines):
    """An OBJ file's lines and numbers. A malformed number is NaN or BAD_INTEGER."""

    def __init__(self, file: ModelFile, data: bytes) -> None:
        super().__init__(file, _join_continued(plain_bytes(data)))
        self.found = {word: self.starting_with(word.encode()) for word in _READ}
        """The lines that start with each word."""

    def rows(self, word: str) -> Rows:
        return self.numbers(self.found[word], len(word))

    def arguments(self, word: str) -> list[str]:
        return [statement(self.raw(line))[1] for line in self.found[word]]

    def elements(self, word: str) -> Elements:
        """Read v, v/t, v//n and v/t/n, in any mixture."""
        references, sizes = [np.empty((3, 0), np.int64)], [np.empty(0, np.int64)]
        for block in self.blocks(self.found[word], skip=1):
            corner_starts, corners_per_line = find_words(block)
            references.append(_fields(block, corner_starts))
            sizes.append(corners_per_line)
        return Elements(np.hstack(references), np.concatenate(sizes), self.found[word])


def _join_continued(text: bytes) -> bytes:
    """Join lines that end in a backslash. Empty ones follow, to keep the line numbers."""
    if b"\\" not in text or not re.search(rb"\\[ \t]*\n", text):
        return text

    def joined(match: re.Match[bytes]) -> bytes:
        line, breaks = re.subn(rb"\\[ \t]*\n", b" ", match[0])
        return line + b"\n" * breaks

    return re.sub(rb"(?im)^(?![ \t]*(?:[go]|usemtl)\s)(?:[^#\n]*\\[ \t]*\n)+[^\n]*", joined, text)


def _fields(block: bytes, corner_starts: Array) -> Array:
    fields = np.zeros((3, len(corner_starts)), np.int64)
    if b"/" not in block:
        fields[0] = parse_words(block, len(corner_starts), int)
        return fields
    starts = find_words(spaced := block.replace(b"/", b" "))[0]
    # A number's field is the count of slashes before it in its corner.
    slashes = np.cumsum(np.frombuffer(block, np.uint8) == ord("/"), dtype=np.int32)
    corner = np.searchsorted(corner_starts, starts, side="right") - 1
    field = slashes[starts] - slashes[corner_starts - 1][corner]
    values = parse_words(spaced, len(starts), int)
    fields[field.clip(max=2), corner] = np.where(field > 2, BAD_INTEGER, values)
    return fields


def read(file: ModelFile) -> Model:
    text = ObjText(file, file.read())
    if not len(vertex_lines := text.found["v"]):
        raise SceneError("there are no vertices. Is it an OBJ model?")
    positions = (vertices := text.rows("v")).columns(0, 3)
    _check_ending(text)
    _warn_of_other_lines(text)
    elements = _elements(text, positions)
    corners = elements.resolved(0, vertex_lines)
    if not (valid := checks.are_indices(corners, len(positions))).all():
        complaint = f"names a vertex that does not exist: they run from 1 to {len(positions)}"
        raise text.error(elements.line_of(int(valid.argmin())), complaint)

    def vertex_error(vertex: int) -> SceneError:
        return text.error(vertex_lines[vertex], "is not three finite numbers")

    faces = checks.CheckedFaces(file, positions, corners, elements.sizes, vertex_error)

    def attribute(what: str, field: int, word: str) -> Attribute | None:
        if not elements.references[field].any():
            return None
        rows, index = text.rows(word), elements.resolved(field, text.found[word])
        values = rows.columns(0, 3) if word == "vn" else rows.columns(0, 2, missing=0)
        return faces.attribute(what, values, index, lambda c: elements.line_of(c) + 1)

    used, slots = _in_force(text.found["usemtl"], ["", *text.arguments("usemtl")], elements)
    uvs = attribute("texture coordinate", 1, "vt")
    definitions = read_definitions(file, text.arguments("mtllib"), list(filter(None, used)))
    if definitions and used == ("",):
        used = tuple(definitions)
    names, materials, slots = _materials(definitions, used, slots, uvs, elements.sizes)
    group_names, groups = _groups(text, elements)
    mesh = faces.mesh(
        uvs=uvs,
        normals=attribute("normal", 2, "vn"),
        colors=_colors(text, vertices, corners),
        colors_are_srgb=True,
        face_slots=slots,
        smoothing_groups=_smoothing_groups(text, elements),
        source_faces=_face_numbers(text.found["f"], elements),
        face_parts=groups,
    )
    mesh = checks.without_colors_under_textures(mesh, names, materials)
    checks.check_texture_coordinates(file, mesh, names, materials)
    return Model((Part(mesh, names),), materials, file.path, node_names=group_names)


def _materials(
    definitions: dict[str, Definition],
    used: tuple[str, ...],
    slots: Array | None,
    uvs: Attribute | None,
    sizes: Array,
) -> tuple[tuple[str | None, ...], dict[str, Material], Array | None]:
    """Each slot's name, the materials, and each face's slot. Each UDIM tile is a material."""
    uses = [(slot, FIRST_TILE) for slot in range(len(used))]
    is_tiled = np.array([name in definitions and definitions[name].is_tiled for name in used])
    if uvs and is_tiled.any():
        slots = np.zeros(len(sizes), int) if slots is None else slots
        middles = np.add.reduceat(uvs.at(slice(None)), run_starts(sizes)) / sizes[:, None]
        pairs = np.column_stack([slots, np.where(is_tiled[slots], tiles_at(middles), FIRST_TILE)])
        slots, first = label_rows(pairs)
        uses = pairs[first].tolist()
    names, materials = [], {}
    for slot, tile in uses:
        name = f"{used[slot]}.{tile}" if is_tiled[slot] else used[slot]
        names.append(name or None)
        if definition := definitions.get(used[slot]):
            materials[name] = replace(definition, tile=tile).material()
    return tuple(names), materials, slots


def _check_ending(text: ObjText) -> None:
    """OBJ has no length or end mark, but a last line that stops short shows a cut."""
    if not text.ends_mid_line:
        return
    last = len(text.starts) - 1
    word, *values = text.raw(last).partition(b"#")[0].lower().split() or [b""]
    short = len(values) < {b"v": 3, b"vn": 3, b"vt": 2, b"f": 3, b"l": 2}.get(word, 0)
    forms = [re.sub(rb"[^/]+", b"1", corner) for corner in values] if word == b"f" else []
    if short or (len(set(forms[:-1])) == 1 and len(forms[-1]) < len(forms[0])):
        raise text.cut_short(last)
    if not any(len(text.found[element]) for element in "flp"):
        text.file.warn("there are no faces and the last line is unfinished. Is the file cut short?")


def _warn_of_other_lines(text: ObjText) -> None:
    file = text.file
    is_read = np.isin(text.filled, np.concatenate(list(text.found.values())), kind="table")
    for line in text.filled[~is_read][:1000]:
        if _FREE_FORM.fullmatch(word := statement(text.raw(line))[0]):
            file.warn("free-form curves and surfaces are not drawn. Export polygons.", line + 1)
            return
        if word not in _HARMLESS:
            cause = "is not read" if word in _NOT_READ else "is not OBJ"
            file.warn(f"{text.quoted(line)} {cause}; such lines were skipped", line + 1)
            return


def _elements(text: ObjText, positions: Array) -> Elements:
    faces, paths, points = map(text.elements, "flp")
    text.warn_of_first(faces.lines[faces.sizes < 3], "has under 3 corners; such faces were skipped")
    text.warn_of_first(paths.lines[paths.sizes < 2], "has under 2 points; such lines were skipped")
    if not (kept := faces.sizes >= 3).all():
        references = faces.references[:, kept.repeat(faces.sizes)]
        faces = Elements(references, faces.sizes[kept], faces.lines[kept])
    if kinds := [each for each in (faces, _runs(paths, 2), _runs(points, 1)) if len(each.sizes)]:
        return kinds[0] if len(kinds) == 1 else Elements(*map(np.hstack, zip(*kinds, strict=True)))

    # Vertices alone are a point cloud, whose normals, if there are as many, go with them.
    found, numbers = text.found, 1 + checks.cloud_corners(positions)
    if len(found["vt"]) or len(found["usemtl"]):
        complaint = "there are no faces, so the vertices are drawn as points"
        text.file.warn(f"{complaint}. Is the file cut short?")
    references = np.stack([numbers, 0 * numbers, numbers * (len(found["vn"]) == len(positions))])
    return Elements(references, np.ones_like(numbers), found["v"][numbers - 1])


def _runs(elements: Elements, size: int) -> Elements:
    """Each run of so many neighbouring corners, as an element of its own."""
    counts = np.maximum(elements.sizes - size + 1, 0)
    corners = ranges(run_starts(elements.sizes), counts)[:, None] + np.arange(size)
    references = elements.references[:, corners.ravel()]
    return Elements(references, np.full(len(corners), size), elements.lines.repeat(counts))


def _colors(text: Lines, vertices: Rows, corners: Array) -> Attribute | None:
    """In sRGB, also as fractions: MeshLab, Blender and Open3D write bytes divided by 255."""
    # ZBrush writes its paint in comments: a mask, red, green and blue for each vertex.
    digits = b"".join(text.raw(line)[5:].strip() for line in text.starting_with(b"#mrgb"))
    if len(digits) == 8 * len(vertices.counts) and not digits.strip(b"0123456789abcdefABCDEF"):
        painted = np.frombuffer(bytes.fromhex(digits.decode()), np.uint8).reshape(-1, 4)[:, 1:]
        return Attribute(checks.as_rgba(painted, 255), corners)
    if digits:
        text.file.warn("ZBrush's paint is left out: #MRGB does not give one colour for each vertex")
    # A fourth number alone is a weight, for curves.
    if not (colored := vertices.counts > 4).any():
        return None
    rgba = np.ones((len(colored), 4))
    rgba[colored] = checks.checked_colors(text.file.warn, vertices.columns(3, 7)[colored])
    return Attribute(rgba, corners)


def _in_force(
    statements: Array, names: list[str], elements: Elements
) -> tuple[tuple[str, ...], Array | None]:
    """The names in use, and if there are several, each element's number among them.

    An element has the name of the last statement above it. `names[0]` is for those above all.
    """
    numbers = {name: number for number, name in enumerate(dict.fromkeys(names))}
    own = np.array([numbers[name] for name in names])[np.searchsorted(statements, elements.lines)]
    used = np.bincount(own, minlength=len(numbers)) > 0
    return tuple(compress(numbers, used)), (np.cumsum(used) - 1)[own] if used.sum() > 1 else None


def _smoothing_groups(text: ObjText, elements: Elements) -> Array | None:
    numbers = {"off": 0, "0": 0}
    words = (uncommented(each).lower() for each in text.arguments("s"))
    if not (groups := [numbers.setdefault(word, len(numbers)) for word in words]):
        return None
    return np.array([-1, *groups])[np.searchsorted(text.found["s"], elements.lines)]


def _groups(text: ObjText, elements: Elements) -> tuple[tuple[str, ...], Array | None]:
    """The names of the objects and groups, and for each element the number of its own."""
    # np.union1d would import numpy.ma.
    statements = np.sort(np.concatenate([text.found["o"], text.found["g"]]))
    paths, owner = ["default"], ""
    for word, name in (statement(text.raw(line)) for line in statements):
        owner = name if word == "o" else owner
        path = f"{owner}/{name}" if owner and name and name != owner else name or owner
        paths.append(path or "default")
    return _in_force(statements, paths, elements) if len(statements) else ((), None)


def _face_numbers(face_lines: Array, elements: Elements) -> Array | None:
    """Only if some faces were skipped. Lines and points count on from the last face."""
    kept = elements.lines[elements.sizes >= 3]
    if len(kept) == len(face_lines):
        return None
    others = len(face_lines) + np.arange(len(elements.lines) - len(kept))
    return np.append(np.searchsorted(face_lines, kept), others)
