"""Scalars as texture coordinates, so that they are interpolated first and mapped after."""

from dataclasses import replace
from functools import cache, partial

import numpy as np

from renderer.arrays import Array
from renderer.geometry.mesh import Attribute, PolyMesh
from renderer.prepared.materials.color_scales import (
    FINITE_ROW,
    HIGHEST_ROW,
    LOWEST_ROW,
    NAN_ROW,
    ROWS,
    color_map_texture,
)
from renderer.prepared.objects.meshes import derived
from renderer.scene.materials import Material
from renderer.scene.model import Model, Part, ScalarEncoding


@cache
def scalar_material() -> Material:
    """For scalars that are given none. It is matte, since a highlight would read as a value."""
    return Material()


def parts_with_scalars(model: Model, name: str | None, *, is_log: bool = False) -> list[Part]:
    """`name` chooses one of a file's properties. The same parts come each time."""
    if name is None and not any(part.mesh.scalars for part in model.parts):
        return list(model.parts)
    encode = partial(_encoded, model, name, is_log)
    encoded = derived(model.parts[0], ("scalars", name, is_log), encode)
    return [new or old for new, old in zip(encoded, model.parts, strict=True)]


def _encoded(model: Model, name: str | None, is_log: bool) -> list[Part | None]:
    """None for a part that stays as it is."""
    spelled = name and (model.property_named(name) or name)
    values = [np.empty(0)]
    for mesh in (part.mesh for part in model.parts):
        if scalars := _scalars(mesh, spelled):
            values += [
                _used(scalars),
                *([mesh.interior.extremes[spelled]] if mesh.interior else ()),
            ]
    own_names = dict.fromkeys(part.mesh.scalars_name for part in model.parts if part.mesh.scalars)
    title = name or ", ".join(filter(None, own_names)) or None
    encoding = _encoding_for(np.concatenate(values), title, is_log)
    return [
        replace(part, mesh=_mapped(spelled, encoding, part.mesh), scalar_encoding=encoding)
        if _scalars(part.mesh, spelled)
        else None
        for part in model.parts
    ]


def _scalars(mesh: PolyMesh, name: str | None) -> Attribute | None:
    return mesh.scalars if name is None else mesh.properties.get(name)


def _mapped(name: str | None, encoding: ScalarEncoding, mesh: PolyMesh) -> PolyMesh:
    mesh = replace(mesh, scalars=_scalars(mesh, name), colors=None)
    inside = mesh.interior and mesh.interior._replace(finish=partial(_mapped, name, encoding))
    return replace(mesh, second_uvs=_coordinates(mesh, encoding), interior=inside)


def _encoding_for(values: Array, name: str | None, is_log: bool) -> ScalarEncoding:
    if not len(finite := values[np.isfinite(_scaled(values, is_log))]):
        return ScalarEncoding(0.0, 1.0, (0.0, 1.0), name, False, is_log)
    ends = np.array([finite.min(), finite.max(), np.median(finite)])
    (low, high, median), (least, most, _) = _scaled(ends, is_log).tolist(), ends.tolist()
    return ScalarEncoding(
        median, high - low or 1.0, (low, high), name, False, is_log, (least, most)
    )


def _scaled(values: Array, is_log: bool) -> Array:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.log10(values) if is_log else values


def _used(scalars: Attribute) -> Array:
    """Values that no face uses do not count."""
    is_used = np.zeros(len(scalars.values) + 1, bool)
    is_used[scalars.indices] = True
    return np.asarray(scalars.values[is_used[:-1]], np.float64)


def _coordinates(mesh: PolyMesh, encoding: ScalarEncoding) -> Attribute:
    """As arithmetic has it, one corner that is NaN or infinite makes its whole face so."""
    assert mesh.scalars is not None
    values = _scaled(mesh.scalars.values.astype(np.float64), encoding.is_log)
    values = np.append(values, np.nan)  # For the index -1.
    indices, is_finite = mesh.scalars.indices, np.isfinite(values)
    u = (np.where(is_finite, values, encoding.origin) - encoding.origin) / encoding.unit
    if not is_finite[indices].all():
        with np.errstate(invalid="ignore"):
            sums = np.add.reduceat(np.where(is_finite, 0, values)[indices], mesh.face_starts)
        rows = np.select([np.isnan(sums), sums < 0, sums > 0], [NAN_ROW, LOWEST_ROW, HIGHEST_ROW])
        rows = rows.repeat(mesh.face_sizes)
        indices = np.where(rows == FINITE_ROW, indices, len(u) + rows)
    row_of_value = np.append(np.full(len(u), FINITE_ROW), ROWS)
    v = 1 - (row_of_value + 0.5) / len(ROWS)
    return Attribute(np.column_stack([np.append(u, np.zeros(len(ROWS))), v]), indices)


def position_colors(part: Part, material: Material) -> Array | None:
    """(V, 4) sRGB from 0 to 1, for a part from `parts_with_scalars`. None if it has no scalars.

    Where faces with different scalars meet, a position takes the colour of one of them.
    """
    mesh, encoding = part.mesh, part.scalar_encoding
    if encoding is None or mesh.second_uvs is None:
        return None
    uvs = np.zeros((len(mesh.positions), 2))
    uvs[mesh.corners] = mesh.second_uvs.at(slice(None))
    texture = color_map_texture(material, encoding)
    u, v = (uvs * texture.scale + texture.offset).T
    height, width, _ = (pixels := texture.image.pixels).shape
    rows, columns = (1 - v) * height, (u * width).clip(0, width - 1)
    return np.asarray(pixels[rows.astype(int), columns.astype(int)] / 255)
