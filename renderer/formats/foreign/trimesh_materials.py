"""trimesh's two kinds of material, read by the rules of the formats that they stand for."""

from typing import Any

import numpy as np

from renderer.errors import warn
from renderer.formats.foreign.parts import shared_image
from renderer.formats.models.gltf.materials import classic_highlight
from renderer.scene.color.colors import Color
from renderer.scene.materials import Material
from renderer.scene.textures import Image, Texture

_UNSET_COLOR = (102, 102, 102, 255)
"""What a SimpleMaterial has for a colour that it was not given."""
_PLACEHOLDER_TEXEL = (100, 100, 100, 255)
"""Of the image that trimesh makes up for a mesh with texture coordinates and no material."""
_UNREAD_MAPS: tuple[str, ...] = ("map_ks", "map_ke", "map_d", "map_bump", "bump", "norm", "map_kn")
_UNREAD_MAPS += ("map_normal", "map_pr", "map_pm", "map_ao")


class MaterialConverter:
    """The converter of one scene's materials and images: each once."""

    def __init__(self) -> None:
        self._materials: dict[int, Material | None] = {}
        self._images: dict[int, Image] = {}

    def converted(self, source: Any) -> Material | None:
        if source is None:
            return None
        if id(source) not in self._materials:
            convert = self._from_pbr if hasattr(source, "baseColorFactor") else self._from_simple
            self._materials[id(source)] = convert(source)
        return self._materials[id(source)]

    def _texture(self, picture: Any) -> Texture | None:
        if picture is None:
            return None
        if id(picture) not in self._images:
            self._images[id(picture)] = shared_image(picture)
        return Texture(image=self._images[id(picture)])

    def _from_pbr(self, source: Any) -> Material:
        """As glTF: the factor's bytes are linear, and what is left out has glTF's default."""
        factor = source.baseColorFactor
        *base, alpha = [1.0] * 4 if factor is None else (factor / 255).tolist()
        metallic, roughness = (
            1.0 if each is None else min(max(each, 0), 1)
            for each in (source.metallicFactor, source.roughnessFactor)
        )
        packed = self._texture(source.metallicRoughnessTexture)
        keys = {
            "color": Color.linear(base),
            "texture": self._texture(source.baseColorTexture),
            "sides": "both" if source.doubleSided else "front",
            "opacity": alpha,
            "alpha_mode": source.alphaMode or "opaque",
            "alpha_cutoff": source.alphaCutoff if source.alphaMode == "MASK" else None,
            "emission": 0 if source.emissiveFactor is None else source.emissiveFactor,
            "emission_texture": self._texture(source.emissiveTexture),
            "normal_texture": self._texture(source.normalTexture),
            "occlusion_texture": self._texture(source.occlusionTexture),
            "metallic": metallic,
            "roughness": roughness,
            "metallic_roughness_texture": packed,
        }
        if packed:
            metallic, roughness = metallic * packed.image.mean[2], roughness * packed.image.mean[1]
        return Material._parse(keys | classic_highlight(base, metallic, roughness))

    def _from_simple(self, source: Any) -> Material | None:
        """As MTL, whose statements trimesh keeps in `kwargs`."""
        statements = source.kwargs
        texture = None if _is_placeholder(source.image) else self._texture(source.image)
        diffuse, ambient, specular = (
            _color(getattr(source, name), _numbers(statements, word))
            for name, word in (("diffuse", "kd"), ("ambient", "ka"), ("specular", "ks"))
        )
        if not (texture or diffuse or ambient or specular or statements):
            return None
        # A lone ambient map is how some exporters give the colour.
        wanted = _UNREAD_MAPS if texture else ("map_ka", *_UNREAD_MAPS)
        if unread := [word for word in wanted if word in statements]:
            warn(
                f'trimesh does not load the {", ".join(unread)} of the material "{source.name}". '
                "To have them, give the file's name instead."
            )
        if texture and not (diffuse and any(diffuse)):
            diffuse = ambient = None
        emission = _numbers(statements, "ke")[:3]
        keys: dict[str, Any] = {
            "color": diffuse or (None if texture else 0.8),
            "ambient": None if ambient == (1, 1, 1) else ambient,
            "emission": np.maximum(emission, 0) if len(emission) in (1, 3) else None,
            "texture": texture,
            "opacity": _opacity(source),
            "roughness": _fraction(statements, "pr"),
            "metallic": _fraction(statements, "pm"),
        }
        shininess = source.glossiness if "ns" in statements or source.glossiness != 1 else None
        if _numbers(statements, "illum") not in ([0], [1]) and (shininess is None or shininess > 0):
            keys |= {"specular": specular, "shininess": shininess}
        if keys["opacity"] == 1 and statements and "map_d" not in statements:
            keys["alpha_mode"] = "opaque"  # In MTL, an alpha channel may hold anything.
        return Material._parse(keys)


def _is_placeholder(picture: Any) -> bool:
    is_tiny = getattr(picture, "size", None) == (2, 2) and picture.format is None
    return is_tiny and picture.getcolors() == [(4, _PLACEHOLDER_TEXEL)]


def _numbers(statements: dict[str, Any], word: str) -> list[float]:
    """The numbers that a statement starts with."""
    values = []
    for each in np.ravel(statements.get(word, [])):
        try:
            values.append(float(each))
        except ValueError:
            break
    return values if np.isfinite(values).all() else []


def _fraction(statements: dict[str, Any], word: str) -> float | None:
    return next((min(max(value, 0), 1) for value in _numbers(statements, word)), None)


def _color(rgba: Any, written: list[float]) -> Color | None:
    """The file's own numbers, which are finer than bytes, unless the colour has been changed."""
    rgba = np.asarray(rgba).reshape(-1)[:4]
    exact = np.maximum(written * 3 if len(written) == 1 else written[:3], 0)
    if len(exact) == 3 and np.abs(255 * exact.clip(max=1) - rgba[:3]).max() <= 1:
        return Color.linear(exact)
    return None if tuple(rgba) == _UNSET_COLOR else Color.linear(rgba[:3] / 255)


def _opacity(source: Any) -> float:
    dissolve, transparency = (_fraction(source.kwargs, word) for word in ("d", "tr"))
    if dissolve is None:
        # Exporters write Tr 1 for opaque too.
        dissolve = 1 if transparency is None or transparency == 1 else 1 - transparency
    return float(dissolve * np.ravel(source.diffuse)[3] / 255)
