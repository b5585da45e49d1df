"""Geomview's OFF, with its variants for colours (C), normals (N) and texture coordinates (ST)."""

import re

import numpy as np

from renderer.arrays import Array, ranges, run_starts
from renderer.formats.model_file import ModelFile
from renderer.formats.models import checks
from renderer.formats.models.lines import Lines, Rows
from renderer.formats.text import plain_bytes
from renderer.geometry.mesh import Attribute, PolyMesh
from renderer.scene.model import Model, Part


def read(file: ModelFile) -> Model:
    text = Lines(file, plain_bytes(file.read()))
    variant, vertex_lines, face_lines = _sections(text)
    vertices = text.numbers(vertex_lines)
    positions, column = vertices.columns(0, 3), 3
    if b"4" in variant:
        positions, column = positions / vertices.columns(3, 4), 4

    face_colors = None
    if len(face_lines):
        corners, sizes, face_colors = _faces(text, face_lines, len(positions))
    else:
        corners = checks.cloud_corners(positions)
        sizes = np.ones_like(corners)
    checks.check_positions(
        file,
        positions,
        corners,
        lambda vertex: text.error(vertex_lines[vertex], "is not a finite point"),
    )

    normals = uvs = None
    end = int(vertices.counts.max())
    if b"N" in variant:
        values = vertices.columns(column, column + 3)
        normals = checks.checked_attribute(file, "normal", values, corners)
        column += 3
    if b"ST" in variant and end >= column + 2:
        values, end = vertices.columns(end - 2, end), end - 2
        uvs = checks.checked_attribute(file, "texture coordinate", values, corners)
    vertex_colors = None
    if b"C" in variant:
        vertex_colors = vertices.columns(column, column + (4 if end >= column + 4 else 3))
    elif end > column:
        file.warn('the vertices have more numbers than the header says. Is it "COFF" or "NOFF"?')
    colors, encoded = _colors(file, vertex_colors, face_colors, corners, sizes)
    mesh = PolyMesh.build(
        positions, corners, sizes, normals=normals, uvs=uvs, colors=colors, colors_are_srgb=encoded
    )
    return Model((Part(mesh),), path=file.path)


def _colors(
    file: ModelFile, by_vertex: Array | None, by_face: Rows | None, corners: Array, sizes: Array
) -> tuple[Attribute | None, bool]:
    """A face's own colour beats its vertices'."""
    tables = [] if by_vertex is None else [checks.checked_colors(file, by_vertex)]
    index = corners if tables else np.zeros_like(corners)
    if by_face is not None:
        painted = by_face.counts >= 3
        tables = tables or [(np.ones((1, 4)), True)]
        rows = len(tables[0][0]) + np.cumsum(painted) - 1
        index = np.where(painted.repeat(sizes), rows.repeat(sizes), index)
        tables.append(checks.checked_colors(file, by_face.columns(0, 4)[painted]))
    return checks.joined_colors(tables, index) if tables else (None, False)


def _sections(text: Lines) -> tuple[bytes, Array, Array]:
    """The letters before OFF, and the lines of the vertices and of the faces."""
    file, lines = text.file, text.filled
    header = b" ".join(text.raw(line).partition(b"#")[0] + b"\n" for line in lines[:3])
    # The keyword is optional, and some data sets run it into the first count.
    match = re.match(
        rb"(?i)(?:([STCN4]*)OFF\s*(3 *\n\s*)?)?(\d{1,15}) +(\d{1,15})\b[^\n]*\n", header
    )
    if match is None:
        why = (
            "binary OFF is not supported" if b"BINARY" in header else "expected OFF and its counts"
        )
        raise file.error(why, int(lines[0]) + 1 if len(lines) else 1)
    body, vertex_count, face_count = lines[match[0].count(b"\n") :], int(match[3]), int(match[4])
    if len(body) < vertex_count + face_count:
        claim = f"{vertex_count:,} vertices and {face_count:,} faces"
        raise file.error(f"the file is cut short: it claims {claim}", int(lines[-1]) + 1)
    if not vertex_count:
        raise file.error("there are no vertices")
    if len(body) > (end := vertex_count + face_count):
        file.warn("there are more lines than the header counts; they were skipped", body[end] + 1)
    return (match[1] or b"").upper(), body[:vertex_count], body[vertex_count:end]


def _faces(text: Lines, lines: Array, vertex_count: int) -> tuple[Array, Array, Rows | None]:
    rows = text.numbers(lines)
    claimed = rows.columns(0, 1)[:, 0]
    if not (valid := (claimed >= 1) & (claimed < rows.counts) & (claimed == claimed.round())).all():
        raise text.error(lines[valid.argmin()], "is not a count and as many vertices")
    sizes, starts = claimed.astype(np.int64), run_starts(rows.counts) + 1
    checks.require_faces(sizes)
    corners = checks.checked_corners(
        rows.values[ranges(starts, sizes)],
        vertex_count,
        lambda corner, message: text.file.error(message, lines[checks.face_of(corner, sizes)] + 1),
    )
    # One number after the corners is an index into a colour map that the file does not hold.
    extra = rows.counts - 1 - sizes
    complaint = "ends in an index into a colour map, or a part of a colour; those are left out"
    text.warn_of_first(lines[(extra > 0) & (extra < 3)], complaint)
    colors = Rows(rows.values[ranges(starts + sizes, extra)], extra)
    return corners, sizes, colors if extra.max() >= 3 else None
