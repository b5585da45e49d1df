"""What every reader checks before its arrays become a mesh."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from renderer import limits
from renderer.arrays import Array
from renderer.errors import SceneError
from renderer.formats.levels import full_level
from renderer.formats.model_file import ModelFile
from renderer.geometry.mesh import Attribute, PolyMesh
from renderer.scene.materials import Material

FaceColors = tuple[Array, Array]
"""RGBA, and each corner's row in it, or -1 to leave it the colour of its vertex."""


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


def checked_colors(
    warn: Callable[[str], None], colors: Array, given_as: np.dtype[Any] | None = None
) -> Array:
    """RGBA from 0 to 1. A fourth column is alpha, unless scanners left it 0 throughout."""
    rgb = colors[:, :3]
    usable, full = usable_rows(rgb), full_level(rgb, given_as)
    most = max(full, 2)
    if count := int((~((rgb >= -0.01) & (rgb <= most)).all(axis=1)).sum()):
        warn(f"{count:,} colours are malformed or out of range")
    rgba = as_rgba(np.where(usable[:, None], rgb.clip(0, full), full), full)
    if colors.shape[1] == 4 and (alpha := colors[:, 3])[np.isfinite(alpha)].any():
        largest = np.nanmax(alpha)
        opaque = (
            1 if largest <= (2 if full == 1 else 1) else 255 if largest <= 255 else max(full, 255)
        )
        rgba[:, 3] = np.nan_to_num(alpha / opaque, nan=1).clip(0, 1)
    return rgba


def corner_colors(
    corners: Array, by_vertex: Array | None, by_face: Sequence[FaceColors]
) -> Attribute | None:
    if by_vertex is None and not by_face:
        return None
    tables, index = (
        ([np.ones((1, 4))], 0 * corners) if by_vertex is None else ([by_vertex], corners)
    )
    for table, rows in by_face:
        index = np.where(rows < 0, index, rows + sum(map(len, tables)))
        tables.append(table)
    return Attribute(np.concatenate(tables), index)


def _are_textured(names: Sequence[str | None], materials: Mapping[str, Material]) -> Array:
    return np.array(
        [bool(name and name in materials and materials[name].texture) for name in names]
    )


def without_colors_under_textures(
    mesh: PolyMesh, names: Sequence[str | None], materials: Mapping[str, Material]
) -> PolyMesh:
    """Scanners save the same colours both ways, and multiplying them would darken the model."""
    if not (mesh.colors and mesh.uvs and (textured := _are_textured(names, materials)).any()):
        return mesh
    if textured.all() or mesh.face_slots is None:
        return replace(mesh, colors=None) if textured[0] else mesh
    is_covered = textured[mesh.face_slots].repeat(mesh.face_sizes)
    indices = np.where(is_covered, -1, mesh.colors.indices)
    return replace(mesh, colors=Attribute(mesh.colors.values, indices))


def check_texture_coordinates(
    file: ModelFile, mesh: PolyMesh, names: Sequence[str | None], materials: Mapping[str, Material]
) -> None:
    """A textured face without them shows one texel. Drawing warns of a mesh that has none."""
    if mesh.uvs is None or mesh.uvs.indices.min() >= 0:
        return
    textured = _are_textured(names, materials)
    faces = np.unique(mesh.corner_faces[mesh.uvs.indices < 0])
    slots = 0 * faces if mesh.face_slots is None else mesh.face_slots[faces]
    if count := int(textured[slots].sum()):
        file.warn(f"{count:,} faces have a texture but lack texture coordinates")
