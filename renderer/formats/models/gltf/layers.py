"""The extensions that add to glTF's core material, as the keys of ours.

Every factor is given, because our defaults are not always glTF's.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from renderer import limits
from renderer.formats.models.gltf import material_schema as schema
from renderer.scene.color.colors import Color
from renderer.scene.textures import Texture

HEAD_ON = 0.04
"""What a non-metal of the default index, 1.5, reflects head-on."""

TextureReader = Callable[[schema.TextureUse | None], Texture | None]


def layer_keys(source: schema.Material, texture: TextureReader) -> dict[str, Any]:
    """A layer whose factor is 0 is left out, and its maps are not read."""
    keys = _specular(source, texture) | _glass(source, texture)
    if (coat := source.clearcoat) and coat.clearcoat_factor:
        keys |= {
            "clearcoat": coat.clearcoat_factor,
            "clearcoat_texture": texture(coat.clearcoat_texture),
            "clearcoat_roughness": coat.clearcoat_roughness_factor,
            "clearcoat_roughness_texture": texture(coat.clearcoat_roughness_texture),
        }
        if use := coat.clearcoat_normal_texture:
            keys["clearcoat_normal_texture"] = texture(use)
            keys["clearcoat_normal_strength"] = use.scale
    if (sheen := source.sheen) and any(sheen.sheen_color_factor):
        keys |= {
            "sheen": Color.linear(sheen.sheen_color_factor),
            "sheen_texture": texture(sheen.sheen_color_texture),
            "sheen_roughness": sheen.sheen_roughness_factor,
            "sheen_roughness_texture": texture(sheen.sheen_roughness_texture),
        }
    if (film := source.iridescence) and film.iridescence_factor:
        ends = film.iridescence_thickness_minimum, film.iridescence_thickness_maximum
        keys |= {
            "iridescence": film.iridescence_factor,
            "iridescence_texture": texture(film.iridescence_texture),
            "iridescence_ior": min(max(film.iridescence_ior, 1), 10),
            "iridescence_thickness": [min(nanometres, 1e6) for nanometres in ends],
            "iridescence_thickness_texture": texture(film.iridescence_thickness_texture),
        }
    if (grain := source.anisotropy) and grain.anisotropy_strength:
        # glTF's bitangent points to the image's top as ours does, so the angle keeps its sign.
        keys |= {
            "anisotropy": grain.anisotropy_strength,
            "anisotropy_rotation": math.degrees(grain.anisotropy_rotation),
            "anisotropy_texture": texture(grain.anisotropy_texture),
        }
    return keys


def _specular(source: schema.Material, texture: TextureReader) -> dict[str, Any]:
    keys: dict[str, Any] = {}
    specular = source.specular or schema.Specular()
    tint = np.array(specular.specular_color_factor, float)
    if source.ior and source.ior.ior == 0:
        tint /= HEAD_ON  # It stands for an infinite index, which reflects all.
    elif source.ior:
        keys["ior"] = min(max(source.ior.ior, 1), 10)
    if specular.specular_factor < 1 or specular.specular_texture:
        keys["specular_strength"] = specular.specular_factor
        keys["specular_strength_texture"] = texture(specular.specular_texture)
    if (tint != 1).any() or specular.specular_color_texture:
        keys["specular_color"] = Color.linear(tint.clip(max=limits.MAGNITUDE))
        keys["specular_color_texture"] = texture(specular.specular_color_texture)
    return keys


def _glass(source: schema.Material, texture: TextureReader) -> dict[str, Any]:
    if not ((glass := source.transmission) and glass.transmission_factor):
        return {}
    volume = source.volume or schema.Volume()
    keys: dict[str, Any] = {
        "transmission": glass.transmission_factor,
        "transmission_texture": texture(glass.transmission_texture),
        "thickness": min(volume.thickness_factor, limits.MAGNITUDE),
    }
    if volume.thickness_factor:
        keys["thickness_texture"] = texture(volume.thickness_texture)
        if 0 < volume.attenuation_distance < limits.MAGNITUDE:
            keys["attenuation_color"] = Color.linear(volume.attenuation_color)
            keys["attenuation_distance"] = volume.attenuation_distance
    return keys
