"""USD's materials: UsdPreviewSurface, with its textures."""

from typing import Any

import numpy as np
from pxr import Usd, UsdShade

from renderer.formats.adaptors.source import Map, Source
from renderer.formats.adaptors.usd_layers import folder_of, packed_bytes

_INPUTS: dict[str, tuple[str | None, str | None, Any]] = {
    "diffuseColor": ("color", "texture", (0.18,) * 3),
    "emissiveColor": ("emission", "emission_texture", (0,) * 3),
    "metallic": ("metallic", "metallic_texture", 0),
    "roughness": ("roughness", "roughness_texture", 0.5),
    "opacity": ("opacity", "opacity_texture", 1),
    "normal": (None, "normal_texture", None),
    "occlusion": (None, "occlusion_texture", None),
    "clearcoat": ("clearcoat", None, None),
    "clearcoatRoughness": ("clearcoat_roughness", None, None),
}
"""Our key for each input's value, that for its map, and its default."""
_WRAPS = {"clamp": "clamp", "black": "clamp", "mirror": "mirror"}
_SURFACES = ("UsdPreviewSurface", "ND_UsdPreviewSurface_surfaceshader")


class Surface:
    """A material's keys, and the primvars that it reads. It has no keys if it cannot be read."""

    def __init__(self, source: Source, material: Any) -> None:
        self.keys: dict[str, Any] = {}
        self.uv_name: str | None = None
        self.color_name: str | None = None
        name = material.GetPrim().GetName()
        shaders = (material.ComputeSurfaceSource(each)[0] for each in ("", "mtlx"))
        shader = next((each for each in shaders if each and each.GetShaderId() in _SURFACES), None)
        if shader is None:
            source.warnings.append(f'the material "{name}" is left out: it is no UsdPreviewSurface')
            return
        keys = self.keys = {"name": name}
        for word, (key, map_key, default) in _INPUTS.items():
            value, (feeder, output) = _value(shader, word, default), _feeder(shader, word)
            kind = str(feeder.GetShaderId()) if feeder else ""
            if map_key and "UsdUVTexture" in kind:
                channel = "rgba".index(output) if output in ("r", "g", "b", "a") else 0
                keys[map_key] = self._map(feeder, channel)
                scale = np.array(_value(feeder, "scale", (1,) * 4))
                value = scale[:3] if np.ndim(default) else scale[channel]
            elif key == "color" and "PrimvarReader" in kind:
                self.color_name, value = _value(feeder, "varname"), (1, 1, 1)
            elif feeder:
                source.warnings.append(f'the material "{name}" is drawn without its {kind}')
            if key and value is not None:
                keys[key] = np.array(value, float) if np.ndim(default) else float(value)
        if (threshold := _value(shader, "opacityThreshold", 0)) > 0:
            keys |= {"alpha_mode": "mask", "alpha_cutoff": threshold}
        keys["ior"] = min(max(_value(shader, "ior", 1.5), 1), 10)

    def _map(self, texture: Any, channel: int) -> Map | None:
        if not (file := _attribute(texture, "file")) or not (asset := _value(texture, "file")):
            return None
        wraps = (_value(texture, each) for each in ("wrapS", "wrapT"))
        keys: dict[str, Any] = {"wrap": [_WRAPS.get(each, "repeat") for each in wraps]}
        if _value(texture, "sourceColorSpace") == "raw":
            keys["color_space"] = "linear"
        reader = _feeder(texture, "st")[0]
        if reader and "Transform2d" in str(reader.GetShaderId()):
            keys["scale"] = tuple(_value(reader, "scale", (1, 1)))
            keys["rotation"] = _value(reader, "rotation", 0)
            keys["offset"] = tuple(_value(reader, "translation", (0, 0)))
            reader = _feeder(reader, "in")[0]
        self.uv_name = self.uv_name or (_value(reader, "varname") if reader else None)
        specs = file.GetPropertyStack(Usd.TimeCode.EarliestTime())
        layer = next((each for each in specs if each.HasDefaultValue()), specs[0]).layer
        return Map(asset.path, folder_of(layer), packed_bytes(layer, asset.path), keys, channel)


def _attribute(shader: Any, name: str) -> Any:
    """That which gives an input its value, through any of the material's interface."""
    given = shader.GetInput(name)
    return next(iter(given.GetValueProducingAttributes()), None) if given else None


def _value(shader: Any, name: str, default: Any = None) -> Any:
    attribute = _attribute(shader, name)
    value = attribute.Get(Usd.TimeCode.EarliestTime()) if attribute else None
    return default if value is None else value


def _feeder(shader: Any, name: str) -> tuple[Any, str]:
    """The shader whose output an input takes, and that output's name."""
    attribute = _attribute(shader, name)
    if attribute and UsdShade.Output.IsOutput(attribute):
        return UsdShade.Shader(attribute.GetPrim()), attribute.GetBaseName()
    return None, ""
