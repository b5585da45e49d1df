"""What glTF's material extensions add to ggx, with every default filled in."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from renderer.prepared.materials.maps import MAPS
from renderer.scene.color.colors import BLACK, WHITE, Color


class Layers(NamedTuple):
    """Each field is the material's key of that name."""

    specular_color: Color = WHITE
    specular_strength: float = 1
    sheen: Color = BLACK
    sheen_roughness: float = 0.5
    clearcoat: float = 0
    clearcoat_roughness: float = 0
    clearcoat_normal_strength: float = 1
    iridescence: float = 0
    iridescence_ior: float = 1.3
    iridescence_thickness: tuple[float, float] = (100, 400)
    anisotropy: float = 0
    anisotropy_rotation: float = 0
    thickness: float | None = None
    attenuation_color: Color = WHITE
    attenuation_distance: float = 1
    is_tinted: bool = False
    """No key: whether glass takes the base colour. Without a key of glTF's glass, it is clear."""

    def absorption(self, attenuation: tuple[float, ...]) -> list[float]:
        """For each unit of length, from `attenuation_color` in the working colour space."""
        lost = (-math.log(min(max(each, 1e-6), 1)) for each in attenuation)
        return [min(each / self.attenuation_distance, 1e30) for each in lost]


NO_LAYERS = Layers()
_LAYER_MAPS = {name for name, kind in MAPS.items() if kind.only_for == "layered"}
LAYER_KEYS = frozenset({*Layers._fields, *_LAYER_MAPS})
_IMPLIED_BY_MAPS = (
    "sheen_roughness",
    "clearcoat",
    "clearcoat_roughness",
    "iridescence",
    "anisotropy",
)
_GLASS_KEYS = {"thickness", "attenuation_color", "transmission_texture"}


def resolve_layers(own: Mapping[str, Any]) -> Layers:
    """From a material's own keys. A layer's map implies its factor."""
    implied: dict[str, Any] = {name: 1 for name in _IMPLIED_BY_MAPS if f"{name}_texture" in own}
    if "sheen_texture" in own:
        implied["sheen"] = WHITE
    given = {name: own[name] for name in Layers._fields if name in own}
    return Layers(**implied | given, is_tinted=not _GLASS_KEYS.isdisjoint(own))
