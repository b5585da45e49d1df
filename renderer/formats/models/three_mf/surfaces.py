"""From the properties of triangles to a mesh's materials, colours and texture coordinates."""

import math
from collections.abc import Hashable, Iterator, Sequence
from typing import Any

import numpy as np

from renderer import limits
from renderer.arrays import Array, label_rows
from renderer.formats.model_file import ModelFile
from renderer.formats.models.three_mf.layers import Layer, Stack, blend_aligned, blend_atlas
from renderer.formats.models.three_mf.package import ModelPart, label_of
from renderer.formats.models.three_mf.properties import Groups, parse_colors, picked_color
from renderer.formats.models.three_mf.tables import Faces, are_indices, filled
from renderer.formats.models.xml_text import Element
from renderer.geometry.mesh import Attribute
from renderer.scene.color.colors import WHITE
from renderer.scene.materials import Material
from renderer.scene.textures import Image, Texture

_MOST_MATERIALS = 256
"""Each is a draw. A group that gives one mesh more than this colours its corners instead."""
_MOST_BLENDS = 8
"""Past this many colours below one texture, an atlas replaces an image of each."""
_ATLAS_TEXELS = 2048**2
_SMALLEST_SQUARE, _LARGEST_SQUARE = 4, 1024


class _Corners:
    """An attribute that is put together from groups of faces."""

    def __init__(self, face_count: int) -> None:
        self._face_count = face_count
        self._chunks: list[tuple[Array, Array, Array]] = []

    def set(self, rows: Array, values: Array, indices: Array) -> None:
        used, indices = np.unique(indices.ravel(), return_inverse=True)
        self._chunks.append((rows, values[used], indices.reshape(-1, 3)))

    def attribute(self) -> Attribute | None:
        if not self._chunks:
            return None
        indices, start = np.full((self._face_count, 3), -1), 0
        for rows, values, own in self._chunks:
            indices[rows] = own + start
            start += len(values)
        return Attribute(np.concatenate([chunk[1] for chunk in self._chunks]), indices.ravel())


class _Look:
    """The look of one mesh, while it is gathered."""

    def __init__(self, part: ModelPart, element: Element, face_count: int) -> None:
        self.part, self.element = part, element
        self.colors, self.uvs = _Corners(face_count), _Corners(face_count)
        self.slots = np.full(face_count, -1)
        self.slot_of: dict[str | None, int] = {}

    def assign(self, rows: Array, name: str | None) -> None:
        self.slots[rows] = self.slot_of.setdefault(name, len(self.slot_of))

    def warn(self, count: int, complaint: str) -> None:
        message = f"{count:,} triangles of {label_of(self.element)} {complaint}"
        self.part.warn(self.element, message)


class Surfaces:
    """The maker of a file's materials, which its meshes share."""

    def __init__(self, file: ModelFile) -> None:
        self.materials: dict[str, Material] = {}
        self._file = file
        self._names: dict[Hashable, str] = {}
        self._groups: dict[ModelPart, Groups] = {}
        self._blended_texels = 0

    def of(
        self,
        part: ModelPart,
        element: Element,
        faces: Faces,
        default: tuple[float, float],
        filament_colors: Sequence[str],
    ) -> tuple[dict[str, Any], tuple[str | None, ...]]:
        """Keys for a PolyMesh, and its materials' names. `default` is a pid and an index."""
        groups = self._groups.setdefault(part, Groups(part))
        look = _Look(part, element, len(faces.corners))
        pids, pindices = _with_defaults(look, faces, *default)
        for pid, rows in _grouped(pids, np.flatnonzero(~np.isnan(pids))):
            if (stack := groups.stack(pid, element)) is None:
                continue
            valid = are_indices(pindices[rows], len(stack.indices)).all(axis=1)
            if not valid.all():
                look.warn((~valid).sum(), f"are plain: their index is outside {stack.label}")
            if stack.layers[0].has_border and len(stack.layers) == 1:
                stack = _over_color(stack, _default_color(groups, element, *default))
            if len(rows := rows[valid]):
                self._apply(look, rows, stack, pindices[rows].astype(np.int64))
        if filament_colors:
            self._apply_filaments(look, faces.filaments, filament_colors)
        colors = look.colors.attribute()
        if len(plain := np.flatnonzero(look.slots < 0)):
            # Without a material, a face of a mesh that has colours would be white.
            look.assign(plain, self._name("plain", "plain", {}) if colors else None)
        keys: dict[str, Any] = {"colors": colors, "colors_are_srgb": bool(colors)}
        keys["uvs"] = look.uvs.attribute()
        keys["face_slots"] = look.slots if len(look.slot_of) > 1 else None
        return keys, tuple(look.slot_of)

    def _apply_filaments(self, look: _Look, filaments: Array, colors: Sequence[str]) -> None:
        rgba, malformed = parse_colors(colors)
        for filament, rows in _grouped(filaments, np.flatnonzero(look.slots < 0)):
            if filament > len(colors) or malformed[filament - 1]:
                look.warn(len(rows), f"are plain: filament {filament} has no colour")
            else:
                name = f"filament {filament}"
                look.assign(
                    rows, self._name(name, name, {"color": picked_color(rgba[filament - 1])})
                )

    def _apply(self, look: _Look, rows: Array, stack: Stack, chosen: Array) -> None:
        """`chosen` is (T, 3): each corner's property in the stack."""
        layer, indices = stack.layers[0], stack.indices[chosen]
        if layer.names is not None:
            indices[..., 0] = indices[:, :1, 0]
        if len(stack.layers) > 1:
            self._apply_layers(look, rows, stack, indices)
        elif layer.texture:
            look.uvs.set(rows, layer.values, indices)
            key = layer.texture.image, layer.texture.wrap, layer.texture.filter
            keys = {"texture": layer.texture, "alpha_mode": "opaque"}
            look.assign(rows, self._name(key, layer.label, keys))
        elif layer.names is None and not layer.finishes:
            # A colour's alpha counts only over another layer.
            look.colors.set(rows, np.maximum(layer.values, [0, 0, 0, 1]), indices)
            look.assign(rows, None)
        elif len(np.unique(indices[:, 0])) > _MOST_MATERIALS and not layer.finishes:
            self._apply_colors(look, rows, layer.values, indices)
        else:
            for index, some in _grouped(indices[:, 0, 0], np.arange(len(rows))):
                look.assign(rows[some], self._solid(layer, index))

    def _solid(self, layer: Layer, index: int) -> str:
        keys: dict[str, Any] = {"color": picked_color(layer.values[index])}
        if layer.names is not None and layer.values[index, 3] < 1:
            keys["opacity"] = float(layer.values[index, 3])
        keys |= layer.finishes[index] if layer.finishes else {}
        name = (layer.names[index] if layer.names else "") or f"{layer.label}.{index}"
        return self._name((name, *keys.items()), name, keys)

    def _apply_colors(self, look: _Look, rows: Array, rgba: Array, indices: Array) -> None:
        look.colors.set(rows, rgba, indices)
        clear = (rgba[indices, 3] < 0.999).reshape(len(rows), -1).any(axis=1)
        if not clear.all():
            look.assign(rows[~clear], None)
        if clear.any():
            keys = {"color": WHITE, "alpha_mode": "blend"}
            look.assign(rows[clear], self._name("translucent", "translucent", keys))

    def _apply_layers(self, look: _Look, rows: Array, stack: Stack, indices: Array) -> None:
        """`indices` is (T, 3, layers)."""
        layers = stack.layers
        textures = {n: layer.texture for n, layer in enumerate(layers) if layer.texture}
        if not textures:
            flat = indices.reshape(-1, len(layers))
            labels, first = label_rows(flat)
            rgba = stack.blended([each.values[flat[first, n]] for n, each in enumerate(layers)])
            self._apply_colors(look, rows, rgba, labels.reshape(-1, 3))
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
            self._apply_atlas(look, rows, stack, indices)
            return
        look.uvs.set(rows, layers[lead].values, indices[..., lead])
        height, width = np.max([each.image.pixels.shape[:2] for each in textures.values()], axis=0)
        for label, picks in enumerate(plain[first, 0].tolist()):
            if (key := (stack, *picks)) not in self._names:
                self._require_texels(int(height * width))
                image = Image(blend_aligned(stack, picks, height, width))
                blend = Texture(image=image, wrap=texture.wrap, filter=texture.filter)
                self._name(key, stack.label, _blend_keys(blend))
            look.assign(rows[labels == label], self._names[key])

    def _apply_atlas(self, look: _Look, rows: Array, stack: Stack, indices: Array) -> None:
        spans = [
            np.ptp(layer.values[indices[..., n]], axis=1) * layer.texture.image.pixels.shape[1::-1]
            for n, layer in enumerate(stack.layers)
            if layer.texture
        ]
        needed = np.max(spans, axis=(0, 2))
        affordable = min(math.isqrt(_ATLAS_TEXELS // len(rows)), _LARGEST_SQUARE)
        side = max(int(min(max(2 * needed.max(), 64), affordable)), _SMALLEST_SQUARE)
        if blurred := (needed > 2 * side).sum():
            look.warn(blurred, f"show the layers of {stack.label} at a lower resolution")
        self._require_texels(len(rows) * side**2)
        pixels, uvs = blend_atlas(stack, indices, side)
        look.uvs.set(rows, uvs.reshape(-1, 2), np.arange(3 * len(rows)))
        atlas = Texture(image=Image(pixels), wrap=("clamp", "clamp"))
        look.assign(rows, self._name(atlas.image, stack.label, _blend_keys(atlas)))

    def _require_texels(self, count: int) -> None:
        self._blended_texels += count
        if self._blended_texels > limits.TEXTURE_PIXELS:
            limit = f"the limit of {limits.TEXTURE_PIXELS:,} pixels"
            raise self._file.error(f"blending its multiproperties takes more than {limit}")

    def _name(self, key: Hashable, wanted: str, keys: dict[str, Any]) -> str:
        """The name of the material for `key`, which is made on first use."""
        if key not in self._names:
            name = wanted
            while name in self.materials:
                name = f"{name} {len(self.materials)}"
            self.materials[name] = Material._parse({"preset": "plastic"} | keys)
            self._names[key] = name
        return self._names[key]


def _blend_keys(texture: Texture) -> dict[str, Any]:
    is_opaque = texture.image.coverage(3) == "opaque"
    return {"texture": texture, "alpha_mode": "opaque" if is_opaque else "blend"}


def _with_defaults(look: _Look, faces: Faces, pid: float, pindex: float) -> tuple[Array, Array]:
    """Each face's group, and its corners' indices. Without p2 and p3, p1 holds for all three."""
    pids, pindices = filled(faces.pids, pid), faces.pindices
    if orphans := (np.isnan(pids) & ~np.isnan(pindices[:, 0])).sum():
        look.warn(orphans, "have a p1 but no pid, so that is not used")
    first = filled(pindices[:, 0], np.where(pids == pid, pindex, np.nan))
    if unindexed := (np.isnan(first) & ~np.isnan(pids)).sum():
        look.warn(unindexed, "have a pid but no index, so they take the group's first")
    incomplete = np.isnan(pindices).any(axis=1, keepdims=True)
    return pids, np.where(incomplete, filled(first, 0)[:, None], pindices)


def _grouped(keys: Array, rows: Array) -> Iterator[tuple[Any, Array]]:
    """Each distinct key among `rows`, with the rows that have it."""
    rows = rows[np.argsort(keys[rows], kind="stable")]
    distinct, starts = np.unique(keys[rows], return_index=True)
    return zip(distinct.tolist(), np.split(rows, starts[1:]), strict=False)


def _default_color(groups: Groups, element: Element, pid: float, pindex: float) -> Array:
    """The object's own colour if it has a plain one, or else white."""
    stack = None if math.isnan(pid) else groups.stack(pid, element)
    if stack and 0 <= pindex < len(stack.indices) and not any(x.texture for x in stack.layers):
        picks = zip(stack.layers, stack.indices[int(pindex)], strict=True)
        return stack.blended([layer.values[index] for layer, index in picks])
    return np.ones(4)


def _over_color(stack: Stack, rgba: Array) -> Stack:
    """A lone texture that does not tile, with a colour around it."""
    indices = np.column_stack([np.zeros(len(stack.indices), np.int64), stack.indices])
    return Stack(stack.label, [Layer("", rgba[None]), *stack.layers], indices, [False])
