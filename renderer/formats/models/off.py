"""Geomview's OFF, with its variants for colours (C), normals (N) and texture coordinates (ST)."""

import re

import numpy as np

from renderer.arrays import Array, ranges, run_starts
from renderer.errors import SceneError
from renderer.formats.model_file import ModelFile
from renderer.formats.models import checks
from renderer.formats.models.lines import Lines, Rows
from renderer.formats.text import plain_bytes
from renderer.scene.model import Model, Part


def read(file: ModelFile) -> Model:
    text = Lines(file, plain_bytes(file.read()))
    variant, vertex_lines, face_lines = _sections(text)
    vertices = text.numbers(vertex_lines)
    positions, column, end = vertices.columns(0, 3), 3, int(vertices.counts.max())
    if b"4" in variant:
        positions, column = positions / vertices.columns(3, 4), 4
    if len(face_lines):
        corners, sizes, by_face = _faces(text, face_lines, len(positions))
    else:
        corners, by_face = checks.cloud_corners(positions), []
        sizes = np.ones_like(corners)

    def vertex_error(vertex: int) -> SceneError:
        return text.error(vertex_lines[vertex], "is not a finite point")

    faces = checks.CheckedFaces(file, positions, corners, sizes, vertex_error)
    normals = uvs = by_vertex = None
    if b"N" in variant:
        normals = faces.attribute("normal", vertices.columns(column, column + 3))
        column += 3
    if b"ST" in variant and end >= column + 2:
        uvs = faces.attribute("texture coordinate", vertices.columns(end - 2, end))
        end -= 2
    if b"C" in variant:
        colors = vertices.columns(column, column + (4 if end >= column + 4 else 3))
        by_vertex = checks.checked_colors(file.warn, colors)
    elif end > column:
        file.warn('the vertices have more numbers than the header says. Is it "COFF" or "NOFF"?')
    at_corners = checks.corner_colors(corners, by_vertex, by_face)
    mesh = faces.mesh(normals=normals, uvs=uvs, colors=at_corners, colors_are_srgb=True)
    return Model((Part(mesh),), path=file.path)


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


def _faces(
    text: Lines, lines: Array, vertex_count: int
) -> tuple[Array, Array, list[checks.FaceColors]]:
    """The corners, the sizes, and the colours if some faces have their own."""
    rows = text.numbers(lines)
    claimed = rows.columns(0, 1)[:, 0]
    if not (valid := (claimed >= 1) & (claimed < rows.counts) & (claimed == claimed.round())).all():
        raise text.error(lines[valid.argmin()], "is not a count and as many vertices")
    sizes, starts = claimed.astype(np.int64), run_starts(rows.counts) + 1
    corners = checks.checked_corners(
        rows.values[ranges(starts, sizes)],
        vertex_count,
        lambda corner, message: text.file.error(message, lines[checks.face_of(corner, sizes)] + 1),
    )
    # One number after the corners is an index into a colour map that the file does not hold.
    extra = rows.counts - 1 - sizes
    complaint = "ends in an index into a colour map, or a part of a colour; those are left out"
    text.warn_of_first(lines[(extra > 0) & (extra < 3)], complaint)
    if not (painted := extra >= 3).any():
        return corners, sizes, []
    colors = Rows(rows.values[ranges(starts + sizes, extra)], extra).columns(0, 4)[painted]
    index = np.where(painted, painted.cumsum() - 1, -1).repeat(sizes)
    return corners, sizes, [(checks.checked_colors(text.file.warn, colors), index)]
