"""What every reader checks before its arrays become a mesh."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from renderer import limits
from renderer.arrays import Array
from renderer.errors import SceneError
from renderer.formats.model_file import ModelFile
from renderer.geometry.mesh import Attribute, PolyMesh
from renderer.scene.color.colors import decode_srgb
from renderer.scene.materials import Material

Colors = tuple[Array, bool]
"""RGBA, and whether it is sRGB."""
FaceColors = tuple[Colors, Array]
"""With each corner's row in them, or -1 to leave it the colour of its vertex."""


def usable_rows(values: Array) -> Array:
    usable = np.abs(values) <= limits.MAGNITUDE
    return np.ones(len(values), bool) if usable.all() else np.asarray(usable.all(axis=1))


def is_usable(values: Array) -> bool:
    return bool((np.abs(values) <= limits.MAGNITUDE).all())


def require_triangles(count: int) -> None:
    limits.require(count, limits.TRIANGLES, "triangles")


def triangle_count(face_sizes: Array) -> int:
    """A point or a line counts as one."""
    return int(np.maximum(face_sizes - 2, 1).sum())


def require_instances(count: int) -> None:
    if count > limits.INSTANCES:
        raise SceneError(f"it has more instances than the limit of {limits.INSTANCES:,}")


def are_indices(values: Array, count: int) -> Array:
    """They may come as floats, from text."""
    valid: Array = (values >= 0) & (values < count)
    return valid & (values == np.floor(values)) if values.dtype.kind == "f" else valid


def check_positions(
    file: ModelFile, positions: Array, corners: Array, vertex_error: Callable[[int], SceneError]
) -> None:
    """A bad coordinate is an error if a face uses it, and a warning if none does."""
    if (usable := usable_rows(positions)).all():
        return
    if len(used := corners[~usable[corners]]):
        raise vertex_error(int(used.min()))
    count = int((~usable).sum())
    more = f" and {count - 1} more like it" if count > 1 else ""
    file.warnings.append(f"{vertex_error(int(usable.argmin()))}; no face uses it{more}")


@dataclass
class CheckedFaces:
    """A file's faces on their way to becoming a mesh."""

    file: ModelFile
    positions: Array
    corners: Array
    sizes: Array
    vertex_error: Callable[[int], SceneError]

    def __post_init__(self) -> None:
        require_triangles(triangle_count(self.sizes))
        check_positions(self.file, self.positions, self.corners, self.vertex_error)

    def attribute(
        self,
        what: str,
        values: Array | None,
        index: Array | None = None,
        line_of: Callable[[int], int] | None = None,
    ) -> Attribute | None:
        """By vertex, unless there is an `index` for each corner, in which -1 means none.

        Corners whose value is malformed or out of range go without.
        """
        if values is None or (what == "normal" and len(values) and not values.any()):
            return None
        index, usable = self.corners if index is None else index, usable_rows(values)
        if (in_range := are_indices(index, len(values))).all() and usable.all():
            return Attribute(values, index)
        good = np.append(usable, False)[np.where(in_range, index, -1)]
        if (bad := ~good & (index != -1)).any():
            complaint = f"{bad.sum():,} corners have a {what} that is missing or malformed"
            self.file.warn(complaint, line_of(int(bad.argmax())) if line_of else None)
        if not good.any():
            return None
        return Attribute(np.where(usable[:, None], values, 0), np.where(good, index, -1))

    def mesh(self, **keys: Any) -> PolyMesh:
        return PolyMesh.build(self.positions, self.corners, self.sizes, **keys)


def as_rgba(colors: Array, full: float) -> Array:
    """Three or four columns that reach `full`, as RGBA from 0 to 1."""
    rgba = np.ones((len(colors), 4))
    rgba[:, : colors.shape[1]] = np.maximum(colors / full, 0)
    return rgba


def checked_corners(
    indices: Array, count: int, corner_error: Callable[[int, str], SceneError]
) -> Array:
    """Vertex numbers from 0, as integers."""
    if not (valid := are_indices(indices, count)).all():
        corner = int(valid.argmin())
        complaint = f"there is no vertex {indices[corner]:.12g}: they run from 0 to {count - 1}"
        raise corner_error(corner, complaint)
    return indices.astype(np.int64)


def cloud_corners(positions: Array) -> Array:
    """Each vertex is a point. Scanners write NaN where they saw nothing."""
    usable = usable_rows(positions)
    return np.flatnonzero(usable if usable.any() else ~usable)


def face_of(corner: int, face_sizes: Array) -> int:
    return int(np.searchsorted(face_sizes.cumsum(), corner, side="right"))


def guessed_colors(colors: Array, given_as: np.dtype[Any] | None = None) -> Colors:
    """Integers are sRGB, and so are floats that run to 255."""
    usable = usable_rows(colors)
    largest = colors[usable, :3].max(initial=0)
    encoded = bool(largest > 2) or (given_as is not None and given_as.kind in "iu")
    full = 1 if not encoded else 65535 if largest > 255 else 255
    return as_rgba(np.where(usable[:, None], colors, full), full), encoded


def checked_colors(file: ModelFile, colors: Array, given_as: np.dtype[Any] | None = None) -> Colors:
    """As `guessed_colors`, but a stray value does not set the range for all the others.

    A fourth column is alpha, unless it is 0 throughout, as scanners leave it.
    """
    rgb = colors[:, :3]
    usable = usable_rows(rgb)
    lit = rgb[usable].max(axis=1, initial=0)
    lit = lit[lit > 0]
    typical = float(np.median(lit)) if len(lit) else 0
    if given_as is not None and given_as.kind in "iu":
        most = 255 if given_as.itemsize == 1 else np.inf
    elif typical <= 1 and (lit % 1).any():
        most = 2
    else:
        most = 255 if typical <= 255 else 65535
    if count := int((~((rgb >= -0.01) & (rgb <= most)).all(axis=1)).sum()):
        file.warn(f"{count:,} colours are malformed or out of range")
    rgba, encoded = guessed_colors(rgb.clip(0, most), given_as)
    if colors.shape[1] == 4 and (alpha := colors[:, 3])[np.isfinite(alpha)].any():
        largest = np.nanmax(alpha)
        is_fraction = largest <= 1 or (not encoded and largest <= 2)
        full = 1 if is_fraction else 65535 if largest > 255 and most > 255 else 255
        rgba[:, 3] = np.nan_to_num(alpha / full, nan=1).clip(0, 1)
    return rgba, encoded


def color_keys(
    corners: Array, by_vertex: Colors | None, by_face: Sequence[FaceColors]
) -> dict[str, Any]:
    """A mesh's keys. The whole is sRGB if each of its tables is."""
    if not (by_vertex or by_face):
        return {}
    tables, index = [by_vertex or (np.ones((1, 4)), True)], corners if by_vertex else 0 * corners
    for table, rows in by_face:
        index = np.where(rows < 0, index, rows + sum(len(rgba) for rgba, _ in tables))
        tables.append(table)
    encoded = all(is_srgb for _, is_srgb in tables)
    values = [
        np.hstack([decode_srgb(rgba[:, :3]), rgba[:, 3:]]) if is_srgb and not encoded else rgba
        for rgba, is_srgb in tables
    ]
    return {"colors": Attribute(np.concatenate(values), index), "colors_are_srgb": encoded}


def textures_replace_colors(names: Sequence[str | None], materials: Mapping[str, Material]) -> bool:
    """Scanners save the same colours both ways, and multiplying them would darken the model."""
    return all(name and name in materials and materials[name].texture for name in names)


def check_texture_coordinates(
    file: ModelFile, mesh: PolyMesh, names: Sequence[str | None], materials: Mapping[str, Material]
) -> None:
    """A textured face without them shows one texel. Drawing warns of a mesh that has none."""
    if mesh.uvs is None or mesh.uvs.indices.min() >= 0:
        return
    textured = np.array([textures_replace_colors([name], materials) for name in names])
    faces = np.unique(mesh.corner_faces[mesh.uvs.indices < 0])
    slots = 0 * faces if mesh.face_slots is None else mesh.face_slots[faces]
    if count := int(textured[slots].sum()):
        file.warn(f"{count:,} faces have a texture but lack texture coordinates")
