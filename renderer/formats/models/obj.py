"""Wavefront OBJ."""

import re
from typing import NamedTuple, TypeVar

import numpy as np

from renderer.arrays import Array, ranges, run_starts
from renderer.formats.model_file import ModelFile
from renderer.formats.models import checks
from renderer.formats.models.lines import BAD_INTEGER, Lines, Rows, find_words, parse_words
from renderer.formats.models.mtl import read_materials, statement, uncommented
from renderer.formats.text import plain_bytes
from renderer.geometry.mesh import Attribute, PolyMesh
from renderer.scene.model import Model, Part

Name = TypeVar("Name")
_HARMLESS = {"vp", "mg", "lod", "bevel", "c_interp", "d_interp", "shadow_obj", "trace_obj"}
_NOT_READ = {"usemap", "maplib", "call", "csh"}
_FREE_FORM = {
    "cstype",
    "curv",
    "curv2",
    "surf",
    "deg",
    "parm",
    "trim",
    "hole",
    "bmat",
    "step",
    "end",
}


_READ = (b"v", b"vt", b"vn", b"f", b"l", b"p", b"s", b"g", b"o", b"usemtl", b"mtllib")


class Elements(NamedTuple):
    """Faces, line segments and points."""

    references: Array
    """(3, C): each corner's position, uv and normal, as the file numbers them; 0 for none."""
    sizes: Array
    lines: Array


class ObjText:
    """A file's lines and numbers, not yet checked. A malformed number is NaN or BAD_INTEGER."""

    def __init__(self, data: bytes) -> None:
        self.lines = text = Lines(_join_continued(plain_bytes(data)))
        self.found = found = {word: text.starting_with(word) for word in _READ}
        """The lines that start with each word."""
        self.rows = {word: text.numbers(found[word], len(word)) for word in (b"v", b"vt", b"vn")}
        self.elements = [_references(text, found[word]) for word in (b"f", b"l", b"p")]


def _join_continued(text: bytes) -> bytes:
    """Join lines that end in a backslash. Empty ones follow, to keep the line numbers."""
    if b"\\" not in text or not re.search(rb"\\[ \t]*\n", text):
        return text

    def joined(match: re.Match[bytes]) -> bytes:
        line, breaks = re.subn(rb"\\[ \t]*\n", b" ", match[0])
        return line + b"\n" * breaks

    return re.sub(rb"(?im)^(?![ \t]*(?:[go]|usemtl)\s)(?:[^#\n]*\\[ \t]*\n)+[^\n]*", joined, text)


def _references(text: Lines, lines: Array) -> Elements:
    """Read v, v/t, v//n and v/t/n, in any mixture."""
    references, sizes = [np.empty((3, 0), np.int64)], [np.empty(0, np.int64)]
    for block in text.blocks(lines, skip=1):
        corner_starts, corners_per_line = find_words(block)
        fields = np.zeros((3, len(corner_starts)), np.int64)
        if b"/" not in block:
            fields[0] = parse_words(block, len(corner_starts), int)
        else:
            _split_fields(block, corner_starts, fields)
        references.append(fields)
        sizes.append(corners_per_line)
    return Elements(np.hstack(references), np.concatenate(sizes), lines)


def _split_fields(block: bytes, corner_starts: Array, fields: Array) -> None:
    spaced = block.replace(b"/", b" ")
    starts = find_words(spaced)[0]
    values = parse_words(spaced, len(starts), int)
    text = np.frombuffer(block, np.uint8)
    # A number's field is the count of slashes before it in its corner.
    slashes = np.cumsum(text == ord("/"), dtype=np.int32)
    is_corner_start = np.zeros(len(text), np.int32)
    is_corner_start[corner_starts] = 1
    corner = np.cumsum(is_corner_start, dtype=np.int32)[starts] - 1
    field = slashes[starts] - slashes[corner_starts - 1][corner]
    fields[field.clip(max=2), corner] = np.where(field > 2, BAD_INTEGER, values)


def read(file: ModelFile) -> Model:
    source = ObjText(file.read())
    text, found = source.lines, source.found
    if not len(found[b"v"]):
        raise file.error("there are no vertices. Is it an OBJ model?")
    vertices = source.rows[b"v"]
    positions = vertices.columns(0, 3)
    _check_ending(file, text, found)
    _warn_of_other_lines(file, text, found)
    elements = _elements(file, source, positions)
    checks.require_faces(elements.sizes)

    corners = _resolved(elements, 0, found[b"v"])
    if corners.min() < 0 or corners.max() >= len(positions):
        line = _line_of(elements, int(((corners < 0) | (corners >= len(positions))).argmax()))
        complaint = f"{text.quoted(line)} names a vertex that does not exist"
        raise file.error(f"{complaint}: they run from 1 to {len(positions)}", line + 1)
    checks.check_positions(
        file,
        positions,
        corners,
        lambda vertex: file.error(
            f"{text.quoted(found[b'v'][vertex])} is not three finite numbers",
            found[b"v"][vertex] + 1,
        ),
    )

    def attribute(what: str, field: int, word: bytes) -> Attribute | None:
        if not elements.references[field].any():
            return None
        rows = source.rows[word]
        values = rows.columns(0, 3) if word == b"vn" else rows.columns(0, 2, missing=0)
        index = _resolved(elements, field, found[word])
        return checks.checked_attribute(
            file, what, values, index, lambda c: _line_of(elements, c) + 1
        )

    names, slots = _material_slots(text, found[b"usemtl"], elements.lines)
    libraries = [statement(text.raw(line))[1] for line in found[b"mtllib"]]
    materials = read_materials(file, libraries, [name for name in names if name])
    names = tuple(materials) if materials and names == (None,) else names
    uvs = attribute("texture coordinate", 1, b"vt")
    is_textured = uvs is not None and checks.textures_replace_colors(names, materials)
    group_names, groups = _groups(text, found, elements.lines)
    mesh = PolyMesh.build(
        positions,
        corners,
        elements.sizes,
        uvs=uvs,
        normals=attribute("normal", 2, b"vn"),
        colors=None if is_textured else _colors(file, text, vertices, corners),
        colors_are_srgb=True,
        face_slots=slots,
        smoothing_groups=_smoothing_groups(text, found[b"s"], elements.lines),
        source_faces=_face_numbers(found[b"f"], elements),
        face_parts=groups,
    )
    checks.check_texture_coordinates(file, mesh, names, materials)
    return Model((Part(mesh, names),), materials, file.path, node_names=group_names)


def _check_ending(file: ModelFile, text: Lines, found: dict[bytes, Array]) -> None:
    """OBJ has no length or end mark, but a last line that stops short shows a cut."""
    if not text.ends_mid_line:
        return
    last = len(text.starts) - 1
    word, *values = text.raw(last).partition(b"#")[0].lower().split() or [b""]
    short = len(values) < {b"v": 3, b"vn": 3, b"vt": 2, b"f": 3, b"l": 2}.get(word, 0)
    forms = [re.sub(rb"[^/]+", b"1", corner) for corner in values] if word == b"f" else []
    if short or (len(set(forms[:-1])) == 1 and len(forms[-1]) < len(forms[0])):
        raise file.error(f"the file is cut short: it ends in {text.quoted(last)}", last + 1)
    if not any(len(found[element]) for element in (b"f", b"l", b"p")):
        file.warn("there are no faces and the last line is unfinished. Is the file cut short?")


def _warn_of_other_lines(file: ModelFile, text: Lines, found: dict[bytes, Array]) -> None:
    unread = np.zeros(len(text.starts), bool)
    unread[text.filled] = True
    for lines in found.values():
        unread[lines] = False
    others = ((line, statement(text.raw(line))[0]) for line in np.flatnonzero(unread)[:1000])
    for line, word in others:
        if word in _FREE_FORM:
            file.warn("free-form curves and surfaces are not drawn. Export polygons.", line + 1)
            return
        if word not in _HARMLESS:
            cause = "is not read" if word in _NOT_READ else "is not OBJ"
            file.warn(f"{text.quoted(line)} {cause}; such lines were skipped", line + 1)
            return


def _elements(file: ModelFile, source: ObjText, positions: Array) -> Elements:
    text, found, (faces, paths, points) = source.lines, source.found, source.elements
    if (short := faces.sizes < 3).any():
        line = faces.lines[short.argmax()]
        file.warn(f"{text.quoted(line)} has under 3 corners; such faces were skipped", line + 1)
        kept = ~short
        faces = Elements(
            faces.references[:, kept.repeat(faces.sizes)], faces.sizes[kept], faces.lines[kept]
        )
    if (short := paths.sizes < 2).any():
        line = paths.lines[short.argmax()]
        file.warn(f"{text.quoted(line)} has under 2 points; such lines were skipped", line + 1)
    segments = np.maximum(paths.sizes - 1, 0)
    ends = ranges(run_starts(paths.sizes), segments)[:, None] + np.arange(2)
    paths = Elements(
        paths.references[:, ends.ravel()], np.full(len(ends), 2), paths.lines.repeat(segments)
    )
    points = Elements(
        points.references, np.ones(points.sizes.sum(), int), points.lines.repeat(points.sizes)
    )
    if kinds := [each for each in (faces, paths, points) if len(each.sizes)]:
        columns = zip(*kinds, strict=True)
        return kinds[0] if len(kinds) == 1 else Elements(*map(np.hstack, columns))

    # Vertices alone are a point cloud, whose normals, if there are as many, go with them.
    if len(found[b"vt"]) or len(found[b"usemtl"]):
        file.warn("there are no faces, so the vertices are drawn as points. Is the file cut short?")
    numbers = 1 + checks.cloud_corners(positions)
    normals = numbers * (len(found[b"vn"]) == len(positions))
    return Elements(
        np.stack([numbers, 0 * numbers, normals]), np.ones_like(numbers), found[b"v"][numbers - 1]
    )


def _line_of(elements: Elements, corner: int) -> int:
    return int(elements.lines[checks.face_of(corner, elements.sizes)])


def _resolved(elements: Elements, field: int, definitions: Array) -> Array:
    """From 0, with -1 for none. A negative number counts back from its own line."""
    numbers = elements.references[field]
    if numbers.min() >= 0:
        return np.asarray(numbers - 1)
    index = numbers + np.searchsorted(definitions, elements.lines).repeat(elements.sizes)
    return np.where(numbers >= 0, numbers - 1, np.where(index < 0, BAD_INTEGER, index))


def _colors(file: ModelFile, text: Lines, vertices: Rows, corners: Array) -> Attribute | None:
    """In sRGB, also as fractions: MeshLab, Blender and Open3D write bytes divided by 255."""
    # ZBrush writes its paint in comments: a mask, red, green and blue for each vertex.
    comments = (text.raw(line) for line in text.starting_with(b"#mrgb"))
    digits = b"".join(line[5:].strip() for line in comments)
    if len(digits) == 8 * len(vertices.counts) and not digits.strip(b"0123456789abcdefABCDEF"):
        painted = np.frombuffer(bytes.fromhex(digits.decode()), np.uint8).reshape(-1, 4)[:, 1:]
        return Attribute(checks.guessed_colors(painted, painted.dtype)[0], corners)
    if digits:
        file.warn("ZBrush's paint is left out: #MRGB does not give one colour for each vertex")
    # A fourth number alone is a weight, for curves.
    if not (colored := vertices.counts > 4).any():
        return None
    rgba = np.ones((len(colored), 4))
    rgba[colored] = checks.checked_colors(file, vertices.columns(3, 7)[colored])[0]
    return Attribute(rgba, corners)


def _in_force(statements: Array, values: list[int], element_lines: Array) -> Array:
    """For each element, the value of the last statement above it; `values[0]` if there is none."""
    return np.array(values)[np.searchsorted(statements, element_lines)]


def _material_slots(
    text: Lines, statements: Array, element_lines: Array
) -> tuple[tuple[str | None, ...], Array | None]:
    slots: dict[str | None, int] = {None: 0}
    chosen = [slots.setdefault(statement(text.raw(s))[1] or None, len(slots)) for s in statements]
    if not chosen:
        return (None,), None
    return _those_in_use(list(slots), _in_force(statements, [0, *chosen], element_lines))


def _smoothing_groups(text: Lines, statements: Array, element_lines: Array) -> Array | None:
    if not len(statements):
        return None
    numbers = {"off": 0, "0": 0}
    words = (uncommented(statement(text.raw(line))[1]).lower() for line in statements)
    groups = [numbers.setdefault(word, len(numbers)) for word in words]
    return _in_force(statements, [-1, *groups], element_lines)


def _groups(
    text: Lines, found: dict[bytes, Array], element_lines: Array
) -> tuple[tuple[str, ...], Array | None]:
    """The names of the objects and groups, and for each element the number of its own."""
    statements = np.sort(np.concatenate([found[b"o"], found[b"g"]]))
    numbers, chosen, owner = {"default": 0}, [], ""
    for line in statements:
        word, name = statement(text.raw(line))
        owner = name if word == "o" else owner
        path = f"{owner}/{name}" if owner and name and name != owner else name or owner
        chosen.append(numbers.setdefault(path or "default", len(numbers)))
    if not chosen:
        return (), None
    return _those_in_use(list(numbers), _in_force(statements, [0, *chosen], element_lines))


def _those_in_use(names: list[Name], numbers: Array) -> tuple[tuple[Name, ...], Array | None]:
    """With the numbers made to match, or None if only one is left."""
    used = np.bincount(numbers, minlength=len(names)) > 0
    kept = tuple(name for name, is_used in zip(names, used, strict=True) if is_used)
    return kept, (np.cumsum(used) - 1)[numbers] if len(kept) > 1 else None


def _face_numbers(face_lines: Array, elements: Elements) -> Array | None:
    """Only if some faces were skipped. Lines and points count on from the last face."""
    kept = elements.lines[elements.sizes >= 3]
    if len(kept) == len(face_lines):
        return None
    others = len(face_lines) + np.arange(len(elements.lines) - len(kept))
    return np.append(np.searchsorted(face_lines, kept), others)
