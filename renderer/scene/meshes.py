"""Meshes given as lists or arrays."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, compress
from typing import Annotated, Any, Never, Protocol

import numpy as np
from pydantic import PrivateAttr

from renderer import limits
from renderer.arrays import (
    Array,
    Numbers,
    Rows,
    Vec2,
    Vec3,
    as_array,
    from_tensor,
    frozen,
    run_starts,
    unmasked,
)
from renderer.errors import SceneError, warn
from renderer.geometry.mesh import Attribute, Interior, PolyMesh
from renderer.scene.color.colors import COLOR, Encoding, looks_like_bytes, parse_color
from renderer.scene.records.keys import Key, Keys, Parser, key, schema_of
from renderer.scene.records.mistakes import Mistake, Mistakes, check, mistake, parse_each, shown
from renderer.scene.records.record import Record, exclusive
from renderer.scene.records.values import array_of_numbers, table

Faces = Array | tuple[tuple[int, ...], ...]
_PAINT = ("colors", "scalars", "face_colors", "face_scalars")
_LIBRARIES = ("trimesh", "pyvista", "open3d")


def _as_rows(value: Any) -> Any:
    """A picture of points, or a batch of one mesh, as a plain table."""
    value = from_tensor(value)
    is_stacked = isinstance(value, np.ndarray) and value.ndim == 3 and value.size
    return value.reshape(-1, value.shape[2]) if is_stacked else value


def _rows(value: Any, width: int, example: str) -> Array:
    return table(_as_rows(unmasked(value)), width, example=example, allow_gaps=True)


def _vertices(value: Any) -> Array:
    if not len(rows := _rows(value, 3, "[x, y, z]")):
        raise ValueError("must have at least one vertex")
    return rows


def _faces(value: Any) -> Faces:
    """An (F, corners) array when all faces are alike, else a tuple of tuples."""
    value, rule = from_tensor(value), "must be a list of lists of vertex numbers"
    if isinstance(value, np.ndarray) and value.ndim == 3 and len(value) == 1:
        value = value[0]
    try:
        ragged = not isinstance(value, np.ndarray) and len(set(map(len, value))) > 1
        indices = as_array(list(chain.from_iterable(value)) if ragged else value)
    except (TypeError, ValueError):
        raise ValueError(f"{rule}, not {shown(value)}") from None
    if not indices.size or (ragged and not all(map(len, value))):
        raise ValueError("must have at least one face, and no empty ones")
    check(indices.ndim == (1 if ragged else 2) and indices.dtype.kind in "iuf", rule, value)
    if indices.dtype.kind == "f":
        check(((abs(indices) < 2**53) & (indices.round() == indices)).all(), rule, value)
    if ragged:
        return tuple(tuple(map(int, face)) for face in value)
    return frozen(indices.astype(np.int64))


def _colors(value: Any) -> Array:
    """uint8 from 0 to 255, or float64 where 1 is full."""
    if isinstance(value, list | tuple) and value and isinstance(value[0], str):
        picked = parse_each(lambda text: parse_color(str(text), reflectance=True), enumerate(value))
        rgba = np.rint([np.multiply((*each.raw, each.alpha), 255) for each in picked.values()])
        return frozen(rgba[:, : 3 if rgba[:, 3].min() == 255 else 4].astype(np.uint8))
    value = _as_rows(value)
    rows = table(value, 3, 4, example="[r, g, b] or [r, g, b, a]")
    if rows.size and rows.min() < 0:
        raise ValueError(f"must not be negative, not {rows.min():g}")
    given = as_array(value).dtype
    # YAML reads [1, 0, 0] as integers, and nobody means 1/255 by it.
    if given == np.uint8 or (given.kind in "iu" and rows.max(initial=0) > 1):
        if rows.max(initial=0) > 255:
            raise ValueError(f"whole numbers run from 0 to 255, not to {rows.max():g}")
        return frozen(rows.astype(np.uint8))
    if looks_like_bytes(rows):
        raise ValueError("floats run from 0 to 1. For 0 to 255, give integers.")
    return rows


def _scalars(value: Any) -> Array:
    """Flattened, since a grid of values goes with a grid of points."""
    if isinstance(value := unmasked(value), list | tuple):
        value = [np.nan if each is None else each for each in value]  # JSON has no NaN.
    values = array_of_numbers(value, "a list of numbers", kinds="biuf")
    check(values.ndim, "must be a list of numbers", value)
    values = values.astype(np.float64).ravel()
    if (is_huge := np.isfinite(values) & (np.abs(values) > limits.MAGNITUDE)).any():
        raise ValueError(
            f"must be within {limits.MAGNITUDE:g}, not {values[is_huge][0]:g}. "
            "For a missing value, give NaN."
        )
    return frozen(values)


def rgba_of(colors: Array) -> Array:
    """From 0 to 1, for the value of a key `colors`. Bytes are not decoded."""
    rgba = np.ones((len(colors), 4))
    rgba[:, : colors.shape[1]] = colors / (255 if colors.dtype == np.uint8 else 1)
    rgba[:, 3] = rgba[:, 3].clip(max=1)
    return rgba


_normals = partial(_rows, width=3, example="[x, y, z]")
_uvs = partial(_rows, width=2, example="[u, v]")
VerticesKey = Annotated[Key[Array, Rows], Parser(_vertices, list[Vec3])]
FacesKey = Annotated[Key[Faces | None, Sequence[Sequence[int]]], Parser(_faces, list[list[int]])]
NormalsKey = Annotated[Key[Array | None, Rows], Parser(_normals, list[Vec3])]
UvsKey = Annotated[Key[Array | None, Rows], Parser(_uvs, list[Vec2])]
ScalarsKey = Annotated[Key[Array | None, Numbers], Parser(_scalars, list[float | None])]
_COLORS = {"type": "array", "items": schema_of(list[float], COLOR)}
ColorsKey = Annotated[Key[Array | None, Rows | Sequence[str]], Parser(_colors, _COLORS)]


class _Bounded(Protocol):
    """What the geometry of trimesh and of PyVista has in common."""

    @property
    def bounds(self) -> Any: ...


class _Open3DGeometry(Protocol):
    """What Open3D's legacy and tensor geometry have in common."""

    def get_min_bound(self) -> Any: ...


Foreign = _Bounded | _Open3DGeometry
"""Another library's geometry, for type checkers."""


def is_trimesh(value: object) -> bool:
    """Without importing trimesh."""
    return all(hasattr(value, name) for name in ("vertices", "visual", "metadata"))


def library_of(value: object) -> str | None:
    """The library whose object this is, if it is one that we convert. None is imported."""
    if isinstance(value, np.ndarray):  # They have array classes of their own.
        return None
    packages = {str(cls.__module__).partition(".")[0] for cls in type(value).__mro__}
    return next((name for name in _LIBRARIES if name in packages), None)


class Mesh(Record):
    """Polygons, lines or points over vertices, from lists, arrays or tensors.

    `vertices` and `faces` may also be given by position. The arrays are read-only copies: assign
    new ones to change them.

    Example:
        >>> triangle = renderer.Mesh([[0, 0, 0], [1, 0, 0], [0, 1, 0]], [[0, 1, 2]])
        >>> triangle.vertices = triangle.vertices * 2
        >>> frame = renderer.render(triangle, size=(64, 48))
    """

    _topic = "objects"

    vertices: VerticesKey = key(
        ..., "[x, y, z] of each vertex. One that is NaN or masked is left out, with its faces."
    )
    faces: FacesKey = key(
        None,
        "Vertex numbers from 0, counter-clockwise from the front. Two make a line and one a "
        "point; without faces, every vertex is a point.",
    )
    normals: NormalsKey = key(None, "A normal for each vertex.")
    uvs: UvsKey = key(None, "Texture coordinates for each vertex; (0, 0) is the bottom left.")
    colors: ColorsKey = key(
        None, "RGB or RGBA for each vertex, or each face: integers to 255, or floats to 1."
    )
    scalars: ScalarsKey = key(
        None, "A number for each vertex, or each face, which the material's colormap shows."
    )
    face_colors: ColorsKey = key(None, "As colors, but always for the faces.")
    face_scalars: ScalarsKey = key(None, "As scalars, but always for the faces.")
    color_space: Encoding = key("srgb", "What the numbers in colors or face_colors are.")

    def __init__(
        self,
        vertices: Rows | None = None,
        faces: Rows | None = None,
        *,
        normals: Rows | None = None,
        uvs: Rows | None = None,
        colors: Rows | None = None,
        scalars: Numbers | None = None,
        face_colors: Rows | None = None,
        face_scalars: Numbers | None = None,
        color_space: Encoding | None = None,
        **misspelt: Never,
    ) -> None:
        keys = {"vertices": vertices, "faces": faces, "normals": normals, "uvs": uvs}
        paint = dict(zip(_PAINT, (colors, scalars, face_colors, face_scalars), strict=True))
        self._fill({**keys, **paint, "color_space": color_space, **misspelt})

    @classmethod
    def from_trimesh(cls, mesh: Any) -> "Mesh":
        """Copy the geometry of a trimesh object, with its colours or texture coordinates.

        To keep its material too, give the object itself as an `Object`'s `mesh`.

        Args:
            mesh: A `trimesh.Trimesh` or a `trimesh.PointCloud`.

        Returns:
            A mesh with arrays of its own.

        Example:
            >>> import trimesh
            >>> len(renderer.Mesh.from_trimesh(trimesh.creation.box()).faces)
            12
        """
        if not is_trimesh(mesh):
            raise SceneError(f"expected a Trimesh or a PointCloud, not {shown(mesh)}")
        visual, faces = mesh.visual, getattr(mesh, "faces", None)
        keys = {"vertices": mesh.vertices, "faces": faces, "uvs": getattr(visual, "uv", None)}
        if visual.kind == "face" and faces is not None:
            return cls._with_face_values(keys, "colors", visual.face_colors)
        has_colors = visual.kind == "vertex" and len(visual.vertex_colors)
        return cls._exactly(keys | {"colors": visual.vertex_colors if has_colors else None})

    @classmethod
    def _exactly(cls, keys: Keys) -> "Mesh":
        """From code that knows its `colors` and `scalars` to be the vertices'."""
        mesh = cls.__new__(cls)
        Record._fill(mesh, keys)
        return mesh

    @classmethod
    def _with_face_values(cls, keys: Keys, kind: str, values: Array) -> "Mesh":
        """They go under `kind`, "colors" or "scalars", unless they would pass for the vertices'."""
        is_ambiguous = len(values) == len(keys["vertices"])
        return cls._exactly({**keys, f"face_{kind}" if is_ambiguous else kind: values})

    def _fill(self, spelled: Mapping[Any, Any]) -> None:
        super()._fill(spelled)
        self._warn_if_ambiguous(self.model_fields_set)

    def _assign(self, name: str, value: Any) -> None:
        super()._assign(name, value)
        self._warn_if_ambiguous(self.model_fields_set & {name})

    def _warn_if_ambiguous(self, names: set[str]) -> None:
        for name in names & {"colors", "scalars"}:
            if self.faces is not None and len(self.faces) == len(self.vertices):
                warn(
                    f"the mesh has as many faces as vertices, and its {name} are taken for the "
                    "vertices'. For the faces, give face_colors or face_scalars."
                )

    @classmethod
    def _clashes(cls, keys: Keys) -> Iterator[Mistake]:
        for number, name in enumerate(_PAINT):
            yield from exclusive(keys, name, *_PAINT[number + 1 :])
        shape = tuple(getattr(keys.get("vertices"), "shape", ()))
        if "faces" in keys and len(shape) == 3 and shape[0] > 1:
            yield Mistake(("vertices",), f"must be (V, 3) for one mesh, not of shape {shape}")

    def _paint(self) -> tuple[str, Array, bool] | None:
        """ "colors" or "scalars", the values, and whether they are the faces'."""
        for name in _PAINT:
            if (values := getattr(self, name)) is not None:
                is_by_face = name.startswith("face_") or len(values) != len(self.vertices)
                return name.removeprefix("face_"), values, is_by_face
        return None

    @property
    def _has_look(self) -> bool:
        """Scalars are matte by default, where any other mesh is plastic."""
        return self.scalars is not None or self.face_scalars is not None

    def _without_paint(self) -> "Mesh":
        return self._exactly(self._given() | dict.fromkeys(_PAINT))

    def _whole_faces(self) -> Array:
        """For each face, whether all its vertices are finite."""
        corners, sizes = self._corners_and_sizes()
        is_finite = np.asarray(np.isfinite(self.vertices).all(axis=1))
        return np.logical_and.reduceat(is_finite[corners], run_starts(sizes))

    def _without_gaps(self) -> "Mesh":
        """What is drawn. Scanners, depth pictures and height maps give NaN where nothing is."""
        if np.isfinite(self.vertices).all():
            return self
        is_finite, is_whole = np.isfinite(self.vertices).all(axis=1), self._whole_faces()
        keys = self._given() | dict.fromkeys(_PAINT)
        for name in keys.keys() & {"vertices", "normals", "uvs"}:
            keys[name] = getattr(self, name)[is_finite]
        if paint := self._paint():
            name, values, is_by_face = paint
            name = f"face_{name}" if is_by_face else name
            keys[name] = values[is_whole if is_by_face else is_finite]
        renumbered = np.cumsum(is_finite) - 1
        if isinstance(self.faces, np.ndarray):
            keys["faces"] = renumbered[self.faces[is_whole]]
        elif self.faces is not None:
            keys["faces"] = [renumbered[list(face)] for face in compress(self.faces, is_whole)]
        return self._exactly(keys)

    def _digest(self) -> bytes:
        digest = hashlib.sha256()
        # Hashing costs by the byte, and a mesh that is deformed is hashed for every frame.
        corners, sizes = self._corners_and_sizes()
        faces = [each.astype(np.min_scalar_type(each.max())) for each in (corners, sizes)]
        digest.update(self.color_space.encode())
        paint = (getattr(self, name) for name in _PAINT)
        for array in (self.vertices, *faces, self.normals, self.uvs, *paint):
            digest.update(repr(array if array is None else (array.shape, array.dtype.str)).encode())
            digest.update(b"" if array is None else np.ascontiguousarray(array).data)
        return digest.digest()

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
        if corners.min() < 0 or corners.max() >= count:
            corner = int(((corners < 0) | (corners >= count)).argmax())
            face = int(np.searchsorted(sizes.cumsum(), corner, side="right"))
            complaint = f"there is no vertex {corners[corner]}: they run from 0 to {count - 1}"
            found.append(Mistake(("faces", face), complaint))
        for name in ("normals", "uvs", "colors"):
            allowed = (count, len(sizes)) if name == "colors" else (count,)
            if (rows := getattr(self, name)) is not None and len(rows) not in allowed:
                found.append(Mistake((name,), f"has {len(rows)} rows for {count} vertices"))
        if self.scalars is not None and len(self.scalars) not in (count, len(sizes)):
            faces = "" if self.faces is None else f" and {len(sizes)} faces"
            complaint = f"has {len(self.scalars)} values for {count} vertices{faces}"
            found.append(Mistake(("scalars",), complaint))
        for name in ("face_colors", "face_scalars"):
            if (rows := getattr(self, name)) is not None and len(rows) != len(sizes):
                found.append(Mistake((name,), f"has {len(rows)} entries for {len(sizes)} faces"))
        if found:
            raise Mistakes(found)
        self._check_gaps()

    def _check_gaps(self) -> None:
        is_finite = None
        if not np.isfinite(self.vertices).all():
            is_finite = np.isfinite(self.vertices).all(axis=1)
            if not self._whole_faces().any():
                what = "point that is" if self.faces is None else "face whose vertices are all"
                raise mistake("vertices", f"must have at least one {what} finite")
        for name in ("normals", "uvs"):
            if (rows := getattr(self, name)) is None or np.isfinite(rows).all():
                continue
            gaps = ~np.isfinite(rows).all(axis=1)
            if (gaps := gaps if is_finite is None else gaps & is_finite).any():
                row = int(gaps.argmax())
                raise mistake(name, f"row {row} must be finite, not {rows[row].tolist()}")

    def _polygons(self) -> PolyMesh:
        if (finite := self._without_gaps()) is not self:
            return replace(finite._polygons(), source_faces=np.flatnonzero(self._whole_faces()))
        corners, sizes = self._corners_and_sizes()
        painted: dict[str, Any] = {}
        if paint := self._paint():
            name, values, is_by_face = paint
            if name == "colors":
                values, painted["colors_are_srgb"] = rgba_of(values), self.color_space == "srgb"
                if not values[:, 3].any():  # Scanners write an alpha of 0, and mean nothing by it.
                    values[:, 3] = 1
            faces = np.arange(len(sizes)).repeat(sizes) if is_by_face else None
            painted[name] = Attribute(values, corners if faces is None else faces)
        return PolyMesh.build(
            self.vertices,
            corners,
            sizes,
            normals=None if self.normals is None else Attribute(self.normals, corners),
            uvs=None if self.uvs is None else Attribute(self.uvs, corners),
            **painted,
        )


class ConvertedMesh(Mesh):
    """Another library's object. Its colours and scalars yield to a `color`, as a file's do."""

    _interior: Interior | None = PrivateAttr(None)
    """For the surface of a solid grid, until it is edited."""
    _scalars_name: str | None = PrivateAttr(None)
    """That of the array which its scalars came from, until they are replaced."""

    @property
    def _has_look(self) -> bool:
        return self._paint() is not None

    def _hold(self, interior: Interior | None, scalars_name: str | None) -> None:
        held = {"_interior": interior, "_scalars_name": scalars_name}
        object.__setattr__(self, "__pydantic_private__", held)

    def _assign(self, name: str, value: Any) -> None:
        super()._assign(name, value)
        self._hold(None, None if name in _PAINT else self._scalars_name)

    def _digest(self) -> bytes:
        held = self._interior and id(self._interior), self._scalars_name
        return super()._digest() + (ascii(held).encode() if any(held) else b"")

    def _polygons(self) -> PolyMesh:
        polygons = super()._polygons()
        return replace(polygons, interior=self._interior, scalars_name=self._scalars_name)
