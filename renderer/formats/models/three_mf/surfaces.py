"""From the properties of triangles to a mesh's materials, colours and texture coordinates."""

import math
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import numpy as np

from renderer import limits
from renderer.arrays import Array, label_rows
from renderer.errors import SceneError, as_warning
from renderer.formats.model_file import read_once
from renderer.formats.models.checks import are_indices
from renderer.formats.models.three_mf.layers import (
    Layer,
    Stack,
    blend_aligned,
    blend_atlas,
    blended_at,
    shade_at,
)
from renderer.formats.models.three_mf.package import Element, filled
from renderer.formats.models.three_mf.properties import parse_colors, picked_color, read_stack
from renderer.geometry.mesh import TRIANGLE, Attribute, PolyMesh
from renderer.scene.color.colors import WHITE, decode_srgb, encode_srgb
from renderer.scene.textures import Image, Texture

_MOST_MATERIALS = 256
"""Each is a draw. A group that gives one mesh more than this colours its corners instead."""
_MOST_BLENDS = 8
"""Past this many colours below one texture, an atlas replaces an image of each."""
_ATLAS_TEXELS = 2048**2
_SMALLEST_SQUARE, _LARGEST_SQUARE = 4, 1024
_GRADIENT_TEXELS = 1024**2
_GRADIENT_SQUARES = 8, 64
"""The least and the greatest side of a gradient's image."""


class Faces(NamedTuple):
    """Triangles, with what the file says of each. A pid or an index that it leaves out is NaN."""

    positions: Array
    corners: Array
    """(T, 3) indices into `positions`."""
    pids: Array
    """(T,) the id of a property group."""
    pindices: Array
    """(T, 3) indices into that group."""
    filaments: Array
    """(T,) a slicer's filament, from 1."""

    def taken(self, rows: Array) -> "Faces":
        return Faces(self.positions, *(column[rows] for column in self[1:]))

    def joined(self, other: Self) -> "Faces":
        moved = other._replace(corners=other.corners + len(self.positions))
        return Faces(*(np.concatenate(pair) for pair in zip(self, moved, strict=True)))


@dataclass
class Surfaces:
    """What a file's meshes share: its filaments, its property groups, and their blends."""

    filament_colors: Sequence[str]
    _stacks: dict[tuple[Element, float], Stack | None] = field(default_factory=dict)
    _blended_texels: int = 0

    def stack(self, pid: float, user: Element) -> Stack | None:
        """None, with a warning, for a group that cannot be read."""
        if (key := (user.root, pid)) not in self._stacks:
            with as_warning(user.warn, f"colours of {user.label} are left out"):
                self._stacks[key] = read_stack(*key)
        return self._stacks.setdefault(key, None)

    @read_once
    def blend(self, stack: Stack, *picks: int) -> Texture:
        """Of textures that lie exactly on each other, with these of the plain colours."""
        textures = [layer.texture for layer in stack.layers if layer.texture]
        height, width = np.max([each.image.pixels.shape[:2] for each in textures], axis=0).tolist()
        self.require_texels(height * width)
        return textures[0]._with(image=Image(blend_aligned(stack, picks, height, width)))

    def require_texels(self, count: int) -> None:
        self._blended_texels += count
        if self._blended_texels > limits.TEXTURE_PIXELS:
            limit = f"the limit of {limits.TEXTURE_PIXELS:,} pixels"
            raise SceneError(f"blending its multiproperties takes more than {limit}")


class _Corners:
    """An attribute that is put together from groups of faces."""

    def __init__(self, face_count: int) -> None:
        self._values: list[Array] = []
        self._indices, self._count = np.full((face_count, 3), -1), 0

    def set(self, rows: Array, values: Array, indices: Array) -> None:
        used, indices = np.unique(indices.ravel(), return_inverse=True)
        self._indices[rows] = self._count + indices.reshape(-1, 3)
        self._values.append(values[used])
        self._count += len(used)

    def attribute(self) -> Attribute | None:
        return Attribute(np.vstack(self._values), self._indices.ravel()) if self._count else None


class Look:
    """The materials, colours and texture coordinates of one object's faces, as they are found."""

    def __init__(self, element: Element, faces: Faces, surfaces: Surfaces) -> None:
        self._element, self._faces, self._surfaces = element, faces, surfaces
        self._colors, self._uvs = _Corners(len(faces.corners)), _Corners(len(faces.corners))
        self._slots = np.full(len(faces.corners), -1)
        self._slot_of: dict[str | None, int] = {}

    def mesh(self, pid: float, pindex: float) -> tuple[PolyMesh, tuple[str | None, ...]]:
        """With its materials' names. `pid` and `pindex` are the object's own."""
        pids, pindices = self._properties(pid, pindex)
        for group, rows in _grouped(pids, np.flatnonzero(~np.isnan(pids))):
            if (stack := self._surfaces.stack(group, self._element)) is None:
                continue
            valid = are_indices(pindices[rows], len(stack.indices)).all(axis=1)
            self._warn((~valid).sum(), f"are plain: their index is outside {stack.label}")
            if stack.layers[0].has_border and len(stack.layers) == 1:
                stack = self._over_own_color(stack, pid, pindex)
            if len(rows := rows[valid]):
                self._apply(rows, stack, stack.indices[pindices[rows].astype(np.int64)])
        if self._surfaces.filament_colors:
            self._apply_filaments(*parse_colors(self._surfaces.filament_colors))
        colors = self._colors.attribute()
        # Without a material, a face of a mesh that has colours would be white.
        self._assign(np.flatnonzero(self._slots < 0), "plain" if colors else None)
        mesh = PolyMesh.build(
            self._faces.positions,
            self._faces.corners.ravel(),
            np.full(len(pids), TRIANGLE),
            colors=colors,
            colors_are_srgb=bool(colors),
            uvs=self._uvs.attribute(),
            face_slots=self._slots if len(self._slot_of) > 1 else None,
        )
        return mesh, tuple(self._slot_of)

    def _warn(self, count: int, complaint: str) -> None:
        if count:
            self._element.warn(f"{count:,} triangles of {self._element.label} {complaint}")

    def _assign(self, rows: Array, name: str | None, key: Hashable = None, **keys: Any) -> None:
        """Give the faces a material. Those that agree in `key`, or else in name, share one."""
        if len(rows):
            keys["preset"] = "plastic"
            name = name and self._element.file.material_name(key or name, name, keys)
            self._slots[rows] = self._slot_of.setdefault(name, len(self._slot_of))

    def _properties(self, pid: float, pindex: float) -> tuple[Array, Array]:
        """Each face's group, and its corners' indices. Without p2 and p3, p1 holds for all."""
        pids, pindices = filled(self._faces.pids, pid), self._faces.pindices
        orphans = np.isnan(pids) & ~np.isnan(pindices[:, 0])
        self._warn(orphans.sum(), "have a p1 but no pid, so that is not used")
        first = filled(pindices[:, 0], np.where(pids == pid, pindex, np.nan))
        unindexed = np.isnan(first) & ~np.isnan(pids)
        self._warn(unindexed.sum(), "have a pid but no index, so they take the group's first")
        incomplete = np.isnan(pindices).any(axis=1, keepdims=True)
        return pids, np.where(incomplete, filled(first, 0)[:, None], pindices)

    def _over_own_color(self, stack: Stack, pid: float, pindex: float) -> Stack:
        """A lone texture that does not tile, with the object's plain colour or white around it."""
        own = None if math.isnan(pid) else self._surfaces.stack(pid, self._element)
        rgba = np.ones(4)
        if own and 0 <= pindex < len(own.indices) and not any(each.texture for each in own.layers):
            picks = zip(own.layers, own.indices[int(pindex)], strict=True)
            rgba = own.blended([layer.values[index] for layer, index in picks])
        indices = np.column_stack([np.zeros(len(stack.indices), np.int64), stack.indices])
        return Stack(stack.label, [Layer("", rgba[None]), *stack.layers], indices, [False])

    def _apply_filaments(self, rgba: Array, malformed: Array) -> None:
        for filament, rows in _grouped(self._faces.filaments, np.flatnonzero(self._slots < 0)):
            if filament > len(rgba) or malformed[filament - 1]:
                self._warn(len(rows), f"are plain: filament {filament} has no colour")
            else:
                self._assign(rows, f"filament {filament}", color=picked_color(rgba[filament - 1]))

    def _apply(self, rows: Array, stack: Stack, indices: Array) -> None:
        """`indices` is (T, 3, layers): each corner's place in each layer."""
        layer = stack.layers[0]
        if layer.names is not None:
            indices[..., 0] = indices[:, :1, 0]
        if len(stack.layers) > 1:
            self._apply_layers(rows, stack, indices)
        elif texture := layer.texture:
            self._uvs.set(rows, layer.values, indices)
            key = texture.image, texture.wrap, texture.filter
            self._assign(rows, layer.label, key, texture=texture, alpha_mode="opaque")
        elif layer.names is None and not layer.finishes:
            # A colour's alpha counts only over another layer.
            self._apply_colors(rows, np.maximum(layer.values, [0, 0, 0, 1]), indices)
        elif len(np.unique(indices[:, 0])) > _MOST_MATERIALS and not layer.finishes:
            self._apply_colors(rows, layer.values, indices)
        else:
            for index, some in _grouped(indices[:, 0, 0], np.arange(len(rows))):
                self._apply_solid(rows[some], layer, index)
        if not any(each.texture for each in stack.layers) and not layer.finishes:
            self._shade_gradients(rows, stack, indices)

    def _shade_gradients(self, rows: Array, stack: Stack, indices: Array) -> None:
        """3MF interpolates in sRGB, and vertex colours do in linear light.

        Where that shows, a texture makes up the difference. Of very many, the largest get one.
        """
        varied = np.flatnonzero((indices != indices[:, :1]).any(axis=(1, 2)))
        corners, halfway = blended_at(stack, indices[varied], np.eye(3)), (1 - np.eye(3)) / 2
        drawn = encode_srgb(halfway @ decode_srgb(corners[..., :3]))
        errors = drawn - blended_at(stack, indices[varied], halfway)[..., :3]
        is_opaque = (corners[..., 3] >= 0.999).all(axis=1)
        if not len(steep := varied[is_opaque & (errors > 1 / 255).any(axis=(1, 2))]):
            return
        least, greatest = _GRADIENT_SQUARES
        sizes = np.ptp(self._faces.positions[self._faces.corners[rows[steep]]], axis=1).sum(axis=1)
        steep = steep[np.argsort(-sizes, kind="stable")]
        labels, first = label_rows(indices[steep].reshape(len(steep), -1))
        if len(first) > (most := _GRADIENT_TEXELS // least**2):
            steep, labels, first = steep[:most], np.arange(most), np.arange(most)
        side = min(math.isqrt(_GRADIENT_TEXELS // len(first)), greatest)
        pixels, uvs = blend_atlas(stack, indices[steep[first]], side, shade_at)
        self._uvs.set(rows[steep], uvs.reshape(-1, 2), 3 * labels[:, None] + np.arange(3))
        # Its smaller copies would mix the triangles, and a gradient does not need them.
        texture = Texture(image=Image(pixels), wrap=("clamp", "clamp"), min_filter="linear")
        self._apply_blend(rows[steep], stack.label, texture)

    def _apply_solid(self, rows: Array, layer: Layer, index: int) -> None:
        keys: dict[str, Any] = {"color": picked_color(layer.values[index])}
        if layer.names is not None and layer.values[index, 3] < 1:
            keys["opacity"] = float(layer.values[index, 3])
        keys |= layer.finishes[index] if layer.finishes else {}
        name = (layer.names[index] if layer.names else "") or f"{layer.label}.{index}"
        self._assign(rows, name, (name, *keys.items()), **keys)

    def _apply_colors(self, rows: Array, rgba: Array, indices: Array) -> None:
        self._colors.set(rows, rgba, indices)
        clear = (rgba[indices, 3] < 0.999).reshape(len(rows), -1).any(axis=1)
        self._assign(rows[~clear], None)
        self._assign(rows[clear], "translucent", color=WHITE, alpha_mode="blend")

    def _apply_blend(self, rows: Array, name: str, texture: Texture) -> None:
        mode = "opaque" if texture.image.coverage(3) == "opaque" else "blend"
        self._assign(rows, name, texture.image, texture=texture, alpha_mode=mode)

    def _apply_layers(self, rows: Array, stack: Stack, indices: Array) -> None:
        layers = stack.layers
        textures = {n: layer.texture for n, layer in enumerate(layers) if layer.texture}
        if not textures:
            labels, first = label_rows(flat := indices.reshape(-1, len(layers)))
            rgba = stack.blended([each.values[flat[first, n]] for n, each in enumerate(layers)])
            self._apply_colors(rows, rgba, labels.reshape(-1, 3))
            return
        lead, texture = next(iter(textures.items()))
        uvs = layers[lead].values[indices[..., lead]]
        plain = indices * [not layer.texture for layer in layers]
        labels, first = label_rows(plain[:, 0])
        aligned = all(
            (other.wrap, other.filter) == (texture.wrap, texture.filter)
            and np.array_equal(layers[n].values[indices[..., n]], uvs)
            for n, other in textures.items()
        )
        if not aligned or len(first) > _MOST_BLENDS or (plain != plain[:, :1]).any():
            self._apply_atlas(rows, stack, indices)
            return
        self._uvs.set(rows, layers[lead].values, indices[..., lead])
        for label, picks in enumerate(plain[first, 0].tolist()):
            blend = self._surfaces.blend(stack, *picks)
            self._apply_blend(rows[labels == label], stack.label, blend)

    def _apply_atlas(self, rows: Array, stack: Stack, indices: Array) -> None:
        spans = [
            np.ptp(layer.values[indices[..., n]], axis=1) * layer.texture.image.pixels.shape[1::-1]
            for n, layer in enumerate(stack.layers)
            if layer.texture
        ]
        needed = np.max(spans, axis=(0, 2))
        affordable = min(math.isqrt(_ATLAS_TEXELS // len(rows)), _LARGEST_SQUARE)
        side = max(int(min(max(2 * needed.max(), 64), affordable)), _SMALLEST_SQUARE)
        blurred = needed > 2 * side
        self._warn(blurred.sum(), f"show the layers of {stack.label} at a lower resolution")
        self._surfaces.require_texels(len(rows) * side**2)
        pixels, uvs = blend_atlas(stack, indices, side)
        self._uvs.set(rows, uvs.reshape(-1, 2), np.arange(3 * len(rows)))
        self._apply_blend(rows, stack.label, Texture(image=Image(pixels), wrap=("clamp", "clamp")))


def _grouped(keys: Array, rows: Array) -> Iterator[tuple[Any, Array]]:
    """Each distinct key among `rows`, with the rows that have it."""
    rows = rows[np.argsort(keys[rows], kind="stable")]
    distinct, starts = np.unique(keys[rows], return_index=True)
    return zip(distinct.tolist(), np.split(rows, starts[1:]), strict=False)
