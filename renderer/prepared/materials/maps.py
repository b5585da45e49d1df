"""A material's maps: the table of their kinds, and a texture as the methods need it."""

import math
from typing import Literal, NamedTuple

from renderer.scene.textures import Filter, Image, MinFilter, Texture, Wrap


class MapKind(NamedTuple):
    """What the host must know about one map. shaders/lib/maps.glsl says what it does."""

    is_color: bool = False
    """It is decoded from sRGB."""
    suits_vertex_lighting: bool = False
    """It can be applied after lighting, so flat, Gouraud and unlit shading show it too."""
    shapes_surface: bool = False
    """Shadows and the data outputs need it too."""
    only_for: Literal["classic", "metallic-roughness", "layered"] | None = None


_LAYER = MapKind(only_for="layered")
MAPS = {
    "texture": MapKind(is_color=True, suits_vertex_lighting=True, shapes_surface=True),
    "emission_texture": MapKind(is_color=True, suits_vertex_lighting=True),
    "specular_texture": MapKind(is_color=True, only_for="classic"),
    "opacity_texture": MapKind(suits_vertex_lighting=True, shapes_surface=True),
    "normal_texture": MapKind(shapes_surface=True),
    "metallic_roughness_texture": MapKind(only_for="metallic-roughness"),
    "occlusion_texture": MapKind(),
    "transmission_texture": _LAYER,
    "thickness_texture": _LAYER,
    "specular_strength_texture": _LAYER,
    "specular_color_texture": _LAYER._replace(is_color=True),
    "anisotropy_texture": _LAYER,
    "clearcoat_texture": _LAYER,
    "clearcoat_roughness_texture": _LAYER,
    "clearcoat_normal_texture": _LAYER,
    "sheen_texture": _LAYER._replace(is_color=True),
    "sheen_roughness_texture": _LAYER,
    "iridescence_texture": _LAYER,
    "iridescence_thickness_texture": _LAYER,
}
"""By their keys in a material."""


class Sampling(NamedTuple):
    """An image, and how it is sampled. Equal ones can share a draw."""

    image: Image
    wrap: tuple[Wrap, Wrap]
    filter: Filter
    image_from_uv: tuple[float, ...]
    """The two rows of a 2x3 matrix. Both spaces have their origin at the bottom left."""
    uv_set: int
    min_filter: MinFilter


Maps = tuple[tuple[str, Sampling], ...]
"""Keys of MAPS, in its order, each with its texture."""


def sampling_of(name: str, texture: Texture) -> Sampling:
    scale_u, scale_v = texture.scale
    offset_u, offset_v = texture.offset
    angle = math.radians(texture.rotation)
    cos, sin = math.cos(angle), math.sin(angle)
    matrix = (cos * scale_u, -sin * scale_v, offset_u, sin * scale_u, cos * scale_v, offset_v)
    image = texture.image.as_colors(texture.color_space) if MAPS[name].is_color else texture.image
    return Sampling(image, texture.wrap, texture.filter, matrix, texture.uv_set, texture.min_filter)
