"""The faces of one COLLADA primitive, such as <triangles> or <polylist>, as a mesh."""

from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np

from renderer.arrays import Array, ranges, run_starts
from renderer.errors import SceneError
from renderer.formats.levels import full_level
from renderer.formats.models import checks
from renderer.formats.models.collada.controllers import Shape
from renderer.formats.models.collada.document import Element
from renderer.geometry.mesh import Attribute, PolyMesh, fan_triangles
from renderer.geometry.triangulate import earcut, strip_triangles, wound_about

PRIMITIVES = ("triangles", "polylist", "polygons", "tristrips", "trifans", "lines", "linestrips")
_ATTRIBUTES = {
    "NORMAL": ("normal", 3, 3),
    "TEXCOORD": ("texture coordinate", 2, 2),
    "COLOR": ("colour", 3, 4),
}
"""For each semantic: what messages call it, and the fewest and the most columns that it has."""
_OTHER_SEMANTICS = ("POSITION", "VERTEX", "TANGENT", "BINORMAL", "TEXTANGENT", "TEXBINORMAL")
"""Tangents are worked out from the uvs instead."""


class PrimitiveReader:
    """The reader of one primitive. Its corners are rows, with an index for each input's offset."""

    def __init__(self, shape: Shape, primitive: Element) -> None:
        self._shape, self._primitive = shape, primitive
        self._label = f"<{primitive.tag}> of {shape.geometry.label}"
        self._offsets = {each: each.whole_number("offset") for each in primitive.children("input")}
        self._width = 1 + max(self._offsets.values(), default=0)

    def mesh(self, uv_sets: Sequence[str | None]) -> PolyMesh | None:
        """None if it draws nothing. `uv_sets` are the sets to keep, in their new order."""
        shape, primitive = self._shape, self._primitive
        primitive.warn_of_others("input", "p", "ph", "vcount")
        rows, sizes = self._faces()
        if not len(sizes):
            return None
        corners = self._corners(rows)

        def vertex_error(vertex: int) -> SceneError:
            return self._error(f"vertex {vertex} is not finite")

        faces = checks.CheckedFaces(primitive.file, shape.positions, corners, sizes, vertex_error)
        link = self._inputs("VERTEX")[0]
        vertices = link.require("source", "vertices", near=shape.mesh)
        self._offsets |= dict.fromkeys(vertices.children("input"), self._offsets[link])
        for each in self._offsets:
            if (semantic := each.get("semantic", "")) not in (*_ATTRIBUTES, *_OTHER_SEMANTICS):
                each.warn(f'the input "{semantic}" of {self._label} is not read')

        def attribute(semantic: str, number: str | None = None) -> Attribute | None:
            """From the input with this set number, or else from the first."""
            inputs, (what, least, most) = self._inputs(semantic), _ATTRIBUTES[semantic]
            numbered = (each for each in inputs if number and each.get("set") == number)
            link = next(chain(numbered, inputs), None)
            if not (link and (source := link.follow("source", "source", near=shape.mesh))):
                return None
            values, indices = source.table(least)[:, :most], rows[:, self._offsets[link]]
            return faces.attribute(what, values, indices, lambda _: link.line)

        colors = self._color_keys(attribute("COLOR"))
        uvs = [attribute("TEXCOORD", number) for number in uv_sets]
        normals = shape.posed_normals(attribute("NORMAL"), corners)
        second_uvs = uvs[1] if len(uvs) > 1 else None
        return faces.mesh(normals=normals, uvs=uvs[0], second_uvs=second_uvs, **colors)

    def _error(self, complaint: str, at: Element | None = None) -> SceneError:
        return (at or self._primitive).error(f"{self._label}: {complaint}")

    def _inputs(self, semantic: str) -> list[Element]:
        return [each for each in self._offsets if each.get("semantic") == semantic]

    def _corners(self, rows: Array) -> Array:
        if not (inputs := self._inputs("VERTEX")):
            raise self._primitive.error(f"{self._label} has no VERTEX input")
        indices, count = rows[:, self._offsets[inputs[0]]], len(self._shape.positions)
        return checks.checked_corners(indices, count, lambda _, why: self._error(why))

    def _color_keys(self, colors: Attribute | None) -> dict[str, Any]:
        if len(self._inputs("COLOR")) > 1:
            self._primitive.warn(f"only the first set of vertex colours of {self._label} is read")
        if colors is None:
            return {}
        values = colors.values
        full = full_level(values[:, :3])
        rgba = checks.checked_colors(self._primitive.warn, values)
        if values.shape[1] == 4 and not values[:, 3].any():
            complaint = f"the vertex colours of {self._label} have alpha 0, which would hide it"
            self._primitive.warn(f"{complaint}; they are taken as opaque")
        return {"colors": Attribute(rgba, colors.indices), "colors_are_srgb": full > 1}

    def _rows(self, indices: Element) -> Array:
        if len(values := indices.integers()) % self._width:
            complaint = f"{len(values):,} indices do not make corners of {self._width} each"
            raise self._error(complaint, indices)
        return values.reshape(-1, self._width)

    def _faces(self) -> tuple[Array, Array]:
        """The corners of face after face, and the faces' sizes."""
        primitive = self._primitive
        runs = [self._rows(each) for each in primitive.children("p")]
        rows = np.concatenate([np.empty((0, self._width), np.int64), *runs])
        lengths = np.array([len(run) for run in runs], np.int64)
        if size := {"triangles": 3, "lines": 2}.get(primitive.tag):
            if len(rows) % size:
                raise self._error(f"{len(rows):,} corners do not make whole {primitive.tag}")
            lengths = np.full(len(rows) // size, size)
        elif primitive.tag == "polylist" and len(rows):
            lengths = (vcount := primitive.required("vcount")).integers()
            if lengths.sum() != len(rows) or lengths.min() < 0 or lengths.max() > len(rows):
                complaint = f"<vcount> does not add up to the {len(rows):,} corners in <p>"
                raise self._error(complaint, vcount)
        elif primitive.tag == "polylist":
            lengths = lengths[:0]
        pierced = primitive.children("ph")
        # For strips and fans, exporters disagree on whether it counts them or their triangles.
        faces = _split_runs(primitive.tag, lengths)
        if faces is None or primitive.get("count") != str(len(faces)):
            primitive.check_count(len(lengths) + len(pierced))
        if (short := lengths < (2 if primitive.tag.startswith("line") else 3)).any():
            complaint = f"{short.sum():,} faces of {self._label} have too few corners"
            primitive.warn(f"{complaint}, and were skipped")
        if faces is None:
            rows, sizes = rows[(~short).repeat(lengths)], lengths[~short]
        else:
            rows, sizes = rows[faces.ravel()], np.full(len(faces), faces.shape[1])
        around_holes = np.vstack([rows[:0], *map(self._around_holes, pierced)])
        return np.vstack([rows, around_holes]), np.append(sizes, np.full(len(around_holes) // 3, 3))

    def _around_holes(self, polygon: Element) -> Array:
        """The corners of triangles that cover a <ph>, wound as its outline is."""
        outline = self._rows(polygon.required("p"))
        rings = [outline, *filter(len, map(self._rows, polygon.children("h")))]
        rows = np.concatenate(rings)
        points = self._shape.positions[self._corners(rows)]
        if len(outline) < 3 or not checks.is_usable(points):
            raise self._error("<ph> is not a finite polygon", polygon)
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
