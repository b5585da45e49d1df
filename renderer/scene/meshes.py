"""Meshes given as lists or arrays."""

from collections.abc import Sequence
from itertools import chain
from typing import Annotated, Any

import numpy as np

from renderer import limits
from renderer.arrays import Array, frozen
from renderer.errors import SceneError
from renderer.geometry.mesh import Attribute, PolyMesh
from renderer.scene.colors import COLOR, looks_like_bytes, parse_color
from renderer.scene.edits import parse_each
from renderer.scene.mistakes import Mistake, Mistakes, shown
from renderer.scene.record import Record, key
from renderer.scene.values import NUMBER, VECTOR, Key, Parser, Rows, any_of, list_of, table

Faces = Array | tuple[tuple[int, ...], ...]


def _vertices(value: Any) -> Array:
    if not len(rows := table(value, 3, example="[x, y, z]")):
        raise ValueError("must have at least one vertex")
    return rows


def _faces(value: Any) -> Faces:
    """An (F, corners) array when all faces are alike, else a tuple of tuples."""
    complaint = ValueError(f"must be a list of lists of vertex numbers, not {shown(value)}")
    try:
        ragged = not isinstance(value, np.ndarray) and len(set(map(len, value))) > 1
        indices = np.array(list(chain.from_iterable(value)) if ragged else value)
    except (TypeError, ValueError):
        raise complaint from None
    if not indices.size or (ragged and not all(map(len, value))):
        raise ValueError("must have at least one face, and no empty ones")
    if indices.ndim != (1 if ragged else 2) or indices.dtype.kind not in "iuf":
        raise complaint
    if (
        indices.dtype.kind == "f"
        and not ((abs(indices) < 2**53) & (indices.round() == indices)).all()
    ):
        raise complaint
    if ragged:
        return tuple(tuple(map(int, face)) for face in value)
    return frozen(indices.astype(np.int64))


def _colors(value: Any) -> Array:
    """uint8 for sRGB, float64 for linear."""
    if isinstance(value, list | tuple) and value and isinstance(value[0], str):
        picked = parse_each(lambda text: parse_color(str(text), reflectance=True), enumerate(value))
        return frozen(
            np.rint([np.multiply(each.raw, 255) for each in picked.values()]).astype("u1")
        )
    rows = table(value, 3, 4, example="[r, g, b] or [r, g, b, a]")
    if rows.size and rows.min() < 0:
        raise ValueError(f"must not be negative, not {rows.min():g}")
    given = np.asarray(value).dtype
    # YAML reads [1, 0, 0] as integers, and nobody means 1/255 by it.
    if given == np.uint8 or (given.kind in "iu" and rows.max(initial=0) > 1):
        if rows.max(initial=0) > 255:
            raise ValueError(f"whole numbers run from 0 to 255, not to {rows.max():g}")
        return frozen(rows.astype(np.uint8))
    if looks_like_bytes(rows):
        raise ValueError("floats are linear, where 1 is full. For 0 to 255, give integers.")
    return rows


def _rows(width: int, example: str) -> Parser:
    return Parser(
        lambda value: table(value, width, example=example), list_of(list_of(NUMBER, width))
    )


VerticesKey = Annotated[Key[Array, Rows], Parser(_vertices, list_of(VECTOR))]
FacesKey = Annotated[
    Key[Faces | None, Sequence[Sequence[int]]],
    Parser(_faces, list_of(list_of({"type": "integer"}))),
]
NormalsKey = Annotated[Key[Array | None, Rows], _rows(3, "[x, y, z]")]
UvsKey = Annotated[Key[Array | None, Rows], _rows(2, "[u, v]")]
ColorsKey = Annotated[
    Key[Array | None, Rows | Sequence[str]],
    Parser(_colors, list_of(any_of(list_of(NUMBER), COLOR))),
]


def is_trimesh(value: object) -> bool:
    """Without importing trimesh."""
    return all(hasattr(value, name) for name in ("vertices", "visual", "metadata"))


class Mesh(Record):
    """Polygons over vertices. The arrays are read-only copies: assign new ones to change them."""

    _topic = "objects"

    vertices: VerticesKey = key(..., "[x, y, z] of each vertex.")
    faces: FacesKey = key(
        None,
        "Vertex numbers from 0, counter-clockwise from the front. Two make a line and one a "
        "point; without faces, every vertex is a point.",
    )
    normals: NormalsKey = key(None, "A normal for each vertex.")
    uvs: UvsKey = key(None, "Texture coordinates for each vertex; (0, 0) is the bottom left.")
    colors: ColorsKey = key(
        None, "A colour for each vertex, or each face: integers to 255 are sRGB, floats linear."
    )

    @classmethod
    def from_trimesh(cls, mesh: Any) -> "Mesh":
        """From a `trimesh.Trimesh` or `PointCloud`, with its colours or texture coordinates."""
        if not is_trimesh(mesh):
            raise SceneError(f"expected a Trimesh or a PointCloud, not {shown(mesh)}")
        visual, faces = mesh.visual, getattr(mesh, "faces", None)
        vertices, uvs, colors = mesh.vertices, getattr(visual, "uv", None), None
        if visual.kind == "vertex" and len(visual.vertex_colors):
            colors = visual.vertex_colors
        elif visual.kind == "face" and faces is not None:
            colors = visual.face_colors
            if len(colors) == len(vertices):  # They would pass for the vertices' own.
                vertices = np.vstack([vertices, vertices[:1]])
        return cls(vertices=vertices, faces=faces, uvs=uvs, colors=colors)

    def _corners_and_sizes(self) -> tuple[Array, Array]:
        faces = np.arange(len(self.vertices))[:, None] if self.faces is None else self.faces
        if isinstance(faces, np.ndarray):
            return faces.ravel(), np.full(len(faces), faces.shape[1])
        return np.fromiter(chain.from_iterable(faces), np.int64), np.fromiter(map(len, faces), int)

    def _check(self) -> None:
        count, found = len(self.vertices), []
        corners, sizes = self._corners_and_sizes()
        if len(sizes) > limits.TRIANGLES:
            found.append(Mistake(("faces",), f"is past the limit of {limits.TRIANGLES:,}"))
        if (outside := (corners < 0) | (corners >= count)).any():
            corner = int(outside.argmax())
            face = int(np.searchsorted(sizes.cumsum(), corner, side="right"))
            complaint = f"there is no vertex {corners[corner]}: they run from 0 to {count - 1}"
            found.append(Mistake(("faces", face), complaint))
        for name in ("normals", "uvs", "colors"):
            rows = getattr(self, name)
            if rows is not None and len(rows) not in (
                count,
                len(sizes) if name == "colors" else count,
            ):
                found.append(Mistake((name,), f"has {len(rows)} rows for {count} vertices"))
        if found:
            raise Mistakes(found)

    def _polygons(self) -> PolyMesh:
        corners, sizes = self._corners_and_sizes()
        is_srgb = self.colors is not None and self.colors.dtype == np.uint8
        colors = None
        if self.colors is not None:
            rgba = np.ones((len(self.colors), 4))
            rgba[:, : self.colors.shape[1]] = self.colors / (255 if is_srgb else 1)
            per_vertex = len(rgba) == len(self.vertices)
            colors = Attribute(rgba, corners if per_vertex else np.arange(len(sizes)).repeat(sizes))
        return PolyMesh.build(
            self.vertices,
            corners,
            sizes,
            normals=None if self.normals is None else Attribute(self.normals, corners),
            uvs=None if self.uvs is None else Attribute(self.uvs, corners),
            colors=colors,
            colors_are_srgb=is_srgb,
        )
