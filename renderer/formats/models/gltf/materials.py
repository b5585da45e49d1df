"""glTF's materials and textures."""

import math
from functools import cache
from typing import Any

import numpy as np

from renderer import limits
from renderer.arrays import Array
from renderer.errors import SceneError
from renderer.formats.model_file import read_once
from renderer.formats.models.gltf import material_schema as schema
from renderer.formats.models.gltf.document import Document, data_uri
from renderer.formats.models.gltf.record import entry
from renderer.formats.models.texture_maps import levels_of
from renderer.formats.pictures.images import decode_image
from renderer.scene.color.colors import Color
from renderer.scene.materials import Material
from renderer.scene.textures import Image, MinFilter, Texture

DEFAULT_NAME = "default"
"""Of the specification's material for a primitive that has none."""
HEAD_ON = 0.04
"""What a non-metal of the default index, 1.5, reflects head-on."""
_WRAPS = {33071: "clamp", 33648: "mirror"}
_NEAREST = 9728
_MIN_FILTERS: dict[int, MinFilter] = {_NEAREST: "nearest", 9729: "linear"}


class MaterialReader:
    """The reader of a file's materials and images: each once, when a primitive first uses it."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self._uv_sets: list[int] = []
        """Those that the material which is being read has used so far."""
        self._roughness_map = cache(_roughness_map)

    @read_once
    def use(self, index: int | None) -> tuple[str, list[int]]:
        """The material's name, and the file's numbers of its first and second uv set."""
        file, defined = self._document.file, self._document.root.materials
        if index is not None and not 0 <= index < len(defined):
            file.warn(f"the default stands in for material {index}, which is not there")
            return self.use(None)
        source = schema.Material(name=DEFAULT_NAME) if index is None else defined[index]
        name = source.name or f"material {index}"
        while name in file.materials:
            name = f"{name} {index}"
        self._uv_sets = []
        file.materials[name] = self._material(source)
        return name, self._uv_sets or [0]

    def _material(self, source: schema.Material) -> Material:
        pbr = source.pbr_metallic_roughness
        (*base, alpha), base_map = pbr.base_color_factor, pbr.base_color_texture
        if older := source.spec_gloss:
            (*base, alpha), base_map = older.diffuse_factor, older.diffuse_texture
        # With no diffuse colour it is exactly a metal, which the classic models show better.
        is_metal = older and not any(base) and source.alpha_mode == "OPAQUE"
        if older and is_metal:
            base = [min(each, 1) for each in older.specular_factor]
            base_map = older.specular_glossiness_texture
        keys: dict[str, Any] = {
            "color": Color.linear(base),
            "texture": self._texture(base_map),
            "sides": "both" if source.double_sided else "front",
        }
        keys |= {"alpha_mode": source.alpha_mode, "opacity": min(alpha, 1)}
        keys["alpha_cutoff"] = source.alpha_cutoff if source.alpha_mode == "MASK" else None
        if source.unlit is not None:
            return Material._parse(keys | {"shading": "unlit"})

        keys["emission_texture"] = self._texture(source.emissive_texture)
        if keys["emission_texture"] or not source.emissive_texture:
            emission = np.multiply(source.emissive_factor, source.glow)
            keys["emission"] = Color.linear(emission.clip(max=limits.MAGNITUDE))
        if older:
            keys |= self._specular_glossiness(older)
            if is_metal:
                keys |= {"metallic": 1, "specular_color": None, "specular_color_texture": None}
        else:
            keys["metallic"] = pbr.metallic_factor
            keys["roughness"] = pbr.roughness_factor
            keys["metallic_roughness_texture"] = self._texture(pbr.metallic_roughness_texture)
        if use := source.normal_texture:
            keys |= {"normal_texture": self._texture(use), "normal_strength": use.scale}
        if use := source.occlusion_texture:
            keys["occlusion_texture"] = self._texture(use)
            keys["occlusion_strength"] = use.strength
        keys = self._specular(source) | self._glass(source) | self._layers(source) | keys
        return Material._parse(keys | classic_keys(base, keys))

    def _specular_glossiness(self, older: schema.SpecularGlossiness) -> dict[str, Any]:
        """Exactly that model: a non-metal whose head-on reflection is the specular colour."""
        glossiness = older.glossiness_factor
        keys: dict[str, Any] = {"metallic": 0, "roughness": 1 - glossiness}
        keys["specular_color"] = Color.linear(np.minimum(older.specular_factor, 1) / HEAD_ON)
        if both := self._texture(older.specular_glossiness_texture):
            keys["specular_color_texture"] = both
            if both.image.coverage(3) != "opaque":
                packed = both._with(image=self._roughness_map(both.image, glossiness))
                keys |= {"roughness": 1, "metallic_roughness_texture": packed}
        return keys

    def _specular(self, source: schema.Material) -> dict[str, Any]:
        keys: dict[str, Any] = {}
        specular = source.specular or schema.Specular()
        tint = np.array(specular.specular_color_factor, float)
        if source.ior == 0:
            tint /= HEAD_ON  # It stands for an infinite index, which reflects all.
        elif source.ior:
            keys["ior"] = min(max(source.ior, 1), 10)
        if specular.specular_factor < 1 or specular.specular_texture:
            keys["specular_strength"] = specular.specular_factor
            keys["specular_strength_texture"] = self._texture(specular.specular_texture)
        if (tint != 1).any() or specular.specular_color_texture:
            keys["specular_color"] = Color.linear(tint.clip(max=limits.MAGNITUDE))
            keys["specular_color_texture"] = self._texture(specular.specular_color_texture)
        return keys

    def _glass(self, source: schema.Material) -> dict[str, Any]:
        if not source.transmission:
            return {}
        volume = source.volume or schema.Volume()
        keys: dict[str, Any] = {
            "transmission": source.transmission,
            "transmission_texture": self._texture(source.transmission_texture),
            "thickness": volume.thickness_factor,
        }
        if volume.thickness_factor:
            keys["thickness_texture"] = self._texture(volume.thickness_texture)
            if 0 < volume.attenuation_distance < limits.MAGNITUDE:
                keys["attenuation_color"] = volume.attenuation_color
                keys["attenuation_distance"] = volume.attenuation_distance
        return keys

    def _layers(self, source: schema.Material) -> dict[str, Any]:
        """One whose factor is 0 is left out. The others give every key: our defaults may differ."""
        keys: dict[str, Any] = {}
        for name in ("clearcoat", "sheen", "iridescence", "anisotropy"):
            if (layer := getattr(source, name)) and np.any(getattr(layer, name)):
                for key, value in layer:
                    keys[key] = self._texture(value) if key.endswith("_texture") else value
                if use := getattr(layer, "clearcoat_normal_texture", None):
                    keys["clearcoat_normal_strength"] = use.scale
        if "iridescence" in keys:
            keys["iridescence_thickness"] = keys.pop("thinnest"), keys.pop("thickest")
        return keys

    def _texture(self, use: schema.TextureUse | None) -> Texture | None:
        if use is None:
            return None
        file, root = self._document.file, self._document.root
        is_there = 0 <= use.index < len(root.textures)
        texture = root.textures[use.index] if is_there else schema.Texture()
        # An extension's image, or if that cannot be read, the one to fall back on.
        image: Image | SceneError | None = None
        for offer in (texture.webp, texture.avif, texture.basisu, texture.source):
            if offer is not None and offer < len(root.images) and not isinstance(image, Image):
                image = self._image(offer)
        if not isinstance(image, Image):
            lacking = f"texture {use.index} is left out: it has no image that can be read"
            file.warn(f"a texture is left out: {image}" if image else lacking)
            return None
        sampler = schema.Sampler()
        if texture.sampler is not None:
            sampler = entry(root.samplers, texture.sampler, "sampler")
        moved, uv_sets = use.transform or schema.TextureTransform(), self._uv_sets
        uv_set = use.tex_coord if moved.tex_coord is None else moved.tex_coord
        if uv_set not in uv_sets:
            if len(uv_sets) == 2:
                file.warn(f"texture {use.index} is left out: it needs a third uv set")
                return None
            uv_sets.append(uv_set)
        # The same transform, with v measured upward on both the mesh and the image.
        (du, dv), height = moved.offset, moved.scale[1]
        offset = du + height * math.sin(moved.rotation), 1 - dv - height * math.cos(moved.rotation)
        return Texture(
            image=image,
            scale=moved.scale,
            rotation=math.degrees(moved.rotation),
            offset=np.clip(offset, -limits.MAGNITUDE, limits.MAGNITUDE),
            wrap=[_WRAPS.get(mode, "repeat") for mode in (sampler.wrap_s, sampler.wrap_t)],
            filter="nearest" if sampler.mag_filter == _NEAREST else "linear",
            min_filter=_MIN_FILTERS.get(sampler.min_filter, "mipmap"),
            uv_set=1 if uv_sets.index(uv_set) else 0,
        )

    @read_once
    def _image(self, index: int) -> Image | SceneError:
        document, image = self._document, self._document.root.images[index]
        held = None if image.buffer_view is None else bytes(document.view(image.buffer_view))
        try:
            if (data := held or data_uri(image.uri or "")) is None:
                return document.file.image(document.file.find(image.uri or ""))
            return Image(decode_image(data, f"image {index}"))
        except SceneError as error:
            return error


def default_material() -> Material:
    """What a material without keys is read as: rough white metal."""
    keys = {"color": 1, "metallic": 1, "roughness": 1, "sides": "front", "alpha_mode": "opaque"}
    return Material._parse(keys | classic_highlight([1, 1, 1], 1, 1))


def _roughness_map(specular_glossiness: Image, glossiness: float) -> Image:
    """Its green is 1 less the glossiness, which the source has in its alpha."""
    alpha = levels_of(specular_glossiness)[..., 3]
    pixels = np.full((*alpha.shape, 4), 255, np.uint8)
    pixels[..., 1] = np.rint(255 * (1 - glossiness * alpha.clip(0, 1)))
    return Image(pixels)


def classic_keys(base: list[float], keys: dict[str, Any]) -> dict[str, Any]:
    """The highlight of a material's keys, with each map taken at its mean."""

    def mean(name: str) -> Array:
        return np.asarray(keys[name].image.mean if keys.get(name) else np.ones(4))

    _, roughness, metallic, _ = mean("metallic_roughness_texture")
    ior = keys.get("ior", 1.5)
    # Squaring is near enough to decoding sRGB, for a mean.
    tint = np.multiply(keys.get("specular_color") or 1, mean("specular_color_texture")[:3] ** 2)
    strength = keys.get("specular_strength", 1) * mean("specular_strength_texture")[3]
    non_metal = strength * np.minimum(((ior - 1) / (ior + 1)) ** 2 * tint, 1)
    return classic_highlight(
        base, metallic * keys["metallic"], roughness * keys["roughness"], non_metal
    )


def classic_highlight(
    base: list[float], metallic: float, roughness: float, non_metal: Array | float = HEAD_ON
) -> dict[str, Any]:
    """For the classic models: the Phong lobe with the height and width of GGX's.

    A metal keeps its diffuse colour, which stands in for the surroundings that it would mirror.
    """
    alpha_squared = max(roughness, 0.1) ** 4
    head_on = non_metal * (1 - metallic) + metallic * np.array(base)
    peak = head_on / (4 * alpha_squared)
    # Walter et al. (2007) match Blinn's exponent; Phong's lobe is as wide at a quarter of it.
    return {
        "specular": Color.linear(peak * (1 - alpha_squared) / max(peak.max(), 1)),
        "shininess": max((2 / alpha_squared - 2) / 4, 1),
    }
