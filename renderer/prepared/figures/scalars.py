"""A model's parts, with their scalars made ready for a colour map."""

from dataclasses import replace
from functools import cache

import numpy as np

from renderer.arrays import Array
from renderer.geometry.scalars import encoding_for, scalar_coordinates
from renderer.prepared.materials.color_scales import color_map_texture
from renderer.prepared.objects.meshes import derived
from renderer.scene.materials import Material
from renderer.scene.model import Model, Part


@cache
def scalar_material() -> Material:
    """For scalars that are given none. It is matte, since a highlight would read as a value."""
    return Material()


def parts_with_scalars(model: Model, name: str | None) -> list[Part]:
    """`name` chooses one of a file's properties. The same parts come each time."""
    if name is None and not any(part.mesh.scalars for part in model.parts):
        return list(model.parts)
    encoded = derived(model.parts[0], ("scalars", name), lambda: _encoded(model, name))
    return [new or old for new, old in zip(encoded, model.parts, strict=True)]


def _encoded(model: Model, name: str | None) -> list[Part | None]:
    """None for a part that stays as it is."""
    meshes = [part.mesh for part in model.parts]
    if name is not None:
        meshes = [replace(mesh, scalars=mesh.properties.get(name)) for mesh in meshes]
    encoding = encoding_for(meshes, name)
    parts: list[Part | None] = [None] * len(meshes)
    for number, mesh in enumerate(meshes):
        if mesh.scalars:
            mapped = replace(mesh, second_uvs=scalar_coordinates(mesh, encoding), colors=None)
            parts[number] = replace(model.parts[number], mesh=mapped, scalar_encoding=encoding)
    return parts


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
