"""The faces of one COLLADA primitive, such as <triangles> or <polylist>, as a mesh."""

from collections.abc import Sequence

import numpy as np

from renderer.arrays import Array, ranges, run_starts
from renderer.formats.models.checks import (
    as_rgba,
    check_positions,
    checked_attribute,
    checked_corners,
    guessed_colors,
    require_faces,
    usable_rows,
)
from renderer.formats.models.collada.controllers import Shape
from renderer.formats.models.collada.document import Document, below, described
from renderer.formats.models.xml_text import Element
from renderer.geometry.mesh import Attribute, PolyMesh, fan_triangles
from renderer.geometry.triangulate import earcut, strip_triangles, wound_about

PRIMITIVES = ("triangles", "polylist", "polygons", "tristrips", "trifans", "lines", "linestrips")
_SEMANTICS = ("POSITION", "VERTEX", "NORMAL", "TEXCOORD", "COLOR")
_DERIVED = ("TANGENT", "BINORMAL", "TEXTANGENT", "TEXBINORMAL")
"""These are worked out from the uvs instead."""


class PrimitiveReader:
    """The reader of one primitive. Its corners are rows, with an index for each input's offset."""

    def __init__(self, document: Document, shape: Shape, primitive: Element) -> None:
        self._document = document
        self._shape = shape
        self._primitive = primitive
        self._label = f"<{primitive.tag}> of {described(shape.geometry)}"
        self._inputs = [
            (each, document.whole_number(each, "offset", 0)) for each in primitive.children("input")
        ]
        self._width = 1 + max((offset for _, offset in self._inputs), default=0)

    def mesh(self, uv_sets: Sequence[str | None]) -> PolyMesh | None:
        """None if it draws nothing. `uv_sets` are the sets to keep, in their new order."""
        document, primitive, positions = self._document, self._primitive, self._shape.positions
        document.warn_of_others(primitive, ("input", "p", "ph", "vcount"))
        rows, sizes = self._faces()
        if not len(sizes):
            return None
        require_faces(document.file, sizes)
        corners = self._corners(rows)
        check_positions(
            document.file,
            positions,
            corners,
            lambda row: document.error(f"{self._label}: vertex {row} is not finite", primitive),
        )
        vertices = document.require(self._vertex()[0], "source", "vertices", near=self._shape.mesh)
        self._inputs += [(each, self._vertex()[1]) for each in vertices.children("input")]
        for each, _ in self._inputs:
            if (semantic := each.get("semantic", "")) not in _SEMANTICS + _DERIVED:
                document.warn(f'the input "{semantic}" of {self._label} is not read', each)
        colors, colors_are_srgb = self._colors(rows)
        uvs = [self._attribute(rows, "TEXCOORD", "texture coordinate", 2, n) for n in uv_sets]
        return PolyMesh.build(
            positions,
            corners,
            sizes,
            normals=self._shape.posed_normals(
                self._attribute(rows, "NORMAL", "normal", 3), corners
            ),
            uvs=uvs[0],
            second_uvs=uvs[1] if len(uvs) > 1 else None,
            colors=colors,
            colors_are_srgb=colors_are_srgb,
        )

    def _with(self, semantic: str) -> list[tuple[Element, int]]:
        return [pair for pair in self._inputs if pair[0].get("semantic") == semantic]

    def _vertex(self) -> tuple[Element, int]:
        if not (found := self._with("VERTEX")):
            raise self._document.error(f"{self._label} has no VERTEX input", self._primitive)
        return found[0]

    def _corners(self, rows: Array) -> Array:
        return checked_corners(
            rows[:, self._vertex()[1]],
            len(self._shape.positions),
            lambda _, why: self._document.error(f"{self._label}: {why}", self._primitive),
        )

    def _table(self, link: Element, width: int) -> Array | None:
        document = self._document
        source = document.find(link.get("source", ""), "source", near=self._shape.mesh)
        if source is None:
            source = document.follow(link, "source", "source")
        return None if source is None else document.table(source, width)

    def _attribute(
        self, rows: Array, semantic: str, what: str, width: int, number: str | None = None
    ) -> Attribute | None:
        """From the input with this set number, or else from the first."""
        if not (inputs := self._with(semantic)):
            return None
        numbered = (pair for pair in inputs if number is not None and pair[0].get("set") == number)
        link, offset = next(numbered, inputs[0])
        if (values := self._table(link, width)) is None:
            return None
        values = values[:, : 4 if semantic == "COLOR" else width]
        return checked_attribute(
            self._document.file, what, values, rows[:, offset], lambda _: link.line
        )

    def _colors(self, rows: Array) -> tuple[Attribute | None, bool]:
        if len(self._with("COLOR")) > 1:
            complaint = f"only the first set of vertex colours of {self._label} is read"
            self._document.warn(complaint, self._primitive)
        if (colors := self._attribute(rows, "COLOR", "colour", 3)) is None:
            return None, False
        rgba, encoded = guessed_colors(colors.values)
        if encoded and colors.values[:, 3:].max(initial=0) <= 1:
            rgba[:, 3] = as_rgba(colors.values, 1)[:, 3]
        rgba[:, 3] = rgba[:, 3].clip(max=1)
        if not rgba[:, 3].any():
            complaint = f"the vertex colours of {self._label} have alpha 0, which would hide it"
            self._document.warn(f"{complaint}; they are taken as opaque", self._primitive)
            rgba[:, 3] = 1
        return Attribute(rgba, colors.indices), encoded

    def _rows(self, indices: Element) -> Array:
        values = self._document.integers(indices)
        if len(values) % self._width:
            complaint = f"{len(values):,} indices do not make corners of {self._width} each"
            raise self._document.error(f"{self._label}: {complaint}", indices)
        return values.reshape(-1, self._width)

    def _faces(self) -> tuple[Array, Array]:
        """The corners of face after face, and the faces' sizes."""
        document, primitive = self._document, self._primitive
        runs = [self._rows(each) for each in primitive.children("p")]
        rows = np.concatenate([np.empty((0, self._width), np.int64), *runs])
        lengths = np.array([len(run) for run in runs], np.int64)
        if primitive.tag in ("triangles", "lines"):
            size = 3 if primitive.tag == "triangles" else 2
            if len(rows) % size:
                complaint = f"{len(rows):,} corners do not make whole {primitive.tag}"
                raise document.error(f"{self._label}: {complaint}", primitive)
            lengths = np.full(len(rows) // size, size)
        elif primitive.tag == "polylist" and len(rows):
            lengths = document.integers(vcount := document.child(primitive, "vcount"))
            if lengths.sum() != len(rows) or lengths.min() < 0 or lengths.max() > len(rows):
                complaint = f"<vcount> does not add up to the {len(rows):,} corners in <p>"
                raise document.error(f"{self._label}: {complaint}", vcount)
        elif primitive.tag == "polylist":
            lengths = lengths[:0]
        pierced = primitive.children("ph")
        # For strips and fans, exporters disagree on whether it counts them or their triangles.
        faces = _split_runs(primitive.tag, lengths)
        if faces is None or primitive.get("count") != str(len(faces)):
            document.check_count(primitive, len(lengths) + len(pierced))
        if (short := lengths < (2 if primitive.tag.startswith("line") else 3)).any():
            complaint = f"{short.sum():,} faces of {self._label} have too few corners"
            document.warn(f"{complaint}, and were skipped", primitive)
        if faces is None:
            rows, sizes = rows[(~short).repeat(lengths)], lengths[~short]
        else:
            rows, sizes = rows[faces.ravel()], np.full(len(faces), faces.shape[1])
        if not pierced:
            return rows, sizes
        around_holes = np.concatenate([self._around_holes(each) for each in pierced])
        return np.vstack([rows, around_holes]), np.append(sizes, np.full(len(around_holes) // 3, 3))

    def _around_holes(self, polygon: Element) -> Array:
        """The corners of triangles that cover a <ph>, wound as its outline is."""
        outline = self._rows(self._document.child(polygon, "p"))
        rings = [outline, *filter(len, map(self._rows, below(polygon, "h")))]
        rows = np.concatenate(rings)
        points = self._shape.positions[self._corners(rows)]
        if len(outline) < 3 or not usable_rows(points).all():
            raise self._document.error(f"{self._label}: <ph> is not a finite polygon", polygon)
        points = points - points[0]
        rim = points[: len(outline)]
        normal = np.cross(rim, np.roll(rim, -1, axis=0)).sum(axis=0)
        flat = np.delete(points, np.abs(normal).argmax(), axis=1)
        ears = wound_about(normal, earcut(flat, [len(ring) for ring in rings]), points)
        return np.asarray(rows[ears.ravel()])


def _split_runs(kind: str, lengths: Array) -> Array | None:
    """(F, 2 or 3) for strips or fans of these lengths that lie end to end. None for other kinds."""
    starts = run_starts(lengths)
    if kind == "tristrips":
        return strip_triangles(np.insert(np.arange(lengths.sum()), starts, -1))
    if kind == "trifans":
        return fan_triangles(lengths)
    if kind == "linestrips":
        return ranges(starts, np.maximum(lengths - 1, 0))[:, None] + np.arange(2)
    return None
