"""glTF's materials and textures."""

import math
from typing import Any

import numpy as np

from renderer import limits
from renderer.arrays import Array
from renderer.errors import SceneError
from renderer.formats.models.gltf import material_schema as schema
from renderer.formats.models.gltf.document import Document
from renderer.formats.models.gltf.layers import HEAD_ON, layer_keys
from renderer.formats.pictures.images import decode_image
from renderer.scene.color.colors import Color
from renderer.scene.materials import Material
from renderer.scene.textures import Image, MinFilter, Texture

DEFAULT_NAME = "default"
"""Of the specification's material for a primitive that has none."""
_WRAPS = {33071: "clamp", 33648: "mirror"}
_NEAREST = 9728
_MIN_FILTERS: dict[int, MinFilter] = {_NEAREST: "nearest", 9729: "linear"}


class MaterialReader:
    """The reader of a file's materials and images: each once, when a primitive first uses it."""

    def __init__(self, document: Document) -> None:
        self.materials: dict[str, Material] = {}
        self._document = document
        self._read: dict[int | None, tuple[str, list[int]]] = {}
        self._uv_sets: list[int] = []
        """Those that the material which is being read has used so far."""
        self._images: dict[int, Image | SceneError] = {}
        self._roughness_maps: dict[tuple[Image, float], Image] = {}

    def use(self, index: int | None) -> tuple[str, list[int]]:
        """The material's name, and the file's numbers of its first and second uv set."""
        file, defined = self._document.file, self._document.root.materials
        if index is not None and not 0 <= index < len(defined):
            file.warn(f"the default stands in for material {index}, which is not there")
            index = None
        if index not in self._read:
            source = schema.Material(name=DEFAULT_NAME) if index is None else defined[index]
            name = source.name or f"material {index}"
            while name in self.materials:
                name = f"{name} {index}"
            self._uv_sets = []
            self.materials[name] = self._material(source)
            self._read[index] = name, self._uv_sets or [0]
        return self._read[index]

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
            strength = (source.emissive_strength or schema.EmissiveStrength()).emissive_strength
            emission = np.multiply(source.emissive_factor, strength)
            keys["emission"] = Color.linear(emission.clip(max=limits.MAGNITUDE))
        if older:
            keys |= self._specular_glossiness(older)
            if is_metal:
                keys |= {"metallic": 1, "specular_color": None, "specular_color_texture": None}
        else:
            keys["metallic"] = min(pbr.metallic_factor, 1)
            keys["roughness"] = min(pbr.roughness_factor, 1)
            keys["metallic_roughness_texture"] = self._texture(pbr.metallic_roughness_texture)
        if use := source.normal_texture:
            keys |= {"normal_texture": self._texture(use), "normal_strength": use.scale}
        if use := source.occlusion_texture:
            keys["occlusion_texture"] = self._texture(use)
            keys["occlusion_strength"] = min(max(use.strength, 0), 1)
        keys = layer_keys(source, self._texture) | keys
        return Material._parse(keys | _classic_keys(base, keys))

    def _specular_glossiness(self, older: schema.SpecularGlossiness) -> dict[str, Any]:
        """Exactly that model: a non-metal whose head-on reflection is the specular colour."""
        glossiness = min(older.glossiness_factor, 1)
        keys: dict[str, Any] = {"metallic": 0, "roughness": 1 - glossiness}
        keys["specular_color"] = Color.linear(np.minimum(older.specular_factor, 1) / HEAD_ON)
        if both := self._texture(older.specular_glossiness_texture):
            keys["specular_color_texture"] = both
            if both.image.coverage(3) != "opaque":
                if (source := (both.image, glossiness)) not in self._roughness_maps:
                    self._roughness_maps[source] = _roughness_map(*source)
                packed = both._given() | {"image": self._roughness_maps[source]}
                keys |= {"roughness": 1, "metallic_roughness_texture": Texture._parse(packed)}
        return keys

    def _texture(self, use: schema.TextureUse | None) -> Texture | None:
        if use is None:
            return None
        document, root = self._document, self._document.root
        is_there = 0 <= use.index < len(root.textures)
        texture = root.textures[use.index] if is_there else schema.Texture()
        if (image := self._best_image(texture, use.index)) is None:
            return None
        sampler = schema.Sampler()
        if texture.sampler is not None:
            sampler = document.pick(root.samplers, texture.sampler, "sampler")
        moved, uv_sets = use.transform or schema.TextureTransform(), self._uv_sets
        uv_set = use.tex_coord if moved.tex_coord is None else moved.tex_coord
        if uv_set not in uv_sets:
            if len(uv_sets) == 2:
                document.file.warn(f"texture {use.index} is left out: it needs a third uv set")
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

    def _best_image(self, texture: schema.Texture, number: int) -> Image | None:
        """An extension's image, or if that cannot be read, the one to fall back on."""
        problem = f"texture {number} is left out: it has no image that can be read"
        images = self._document.root.images
        for offer in (texture.webp, texture.avif, texture.basisu, texture):
            if offer and offer.source is not None and offer.source < len(images):
                if isinstance(image := self._image(offer.source), Image):
                    return image
                problem = f"a texture is left out: {image}"
        self._document.file.warn(problem)
        return None

    def _image(self, index: int) -> Image | SceneError:
        document, file = self._document, self._document.file
        if index not in self._images:
            image = document.root.images[index]
            held = None if image.buffer_view is None else bytes(document.view(image.buffer_view))
            try:
                if (data := held or document.data_uri(image.uri or "")) is None:
                    self._images[index] = file.image(file.find(image.uri or ""))
                else:
                    self._images[index] = Image(decode_image(data, f"image {index}"))
            except SceneError as error:
                self._images[index] = error
        return self._images[index]


def default_material() -> Material:
    """What a material without keys is read as: rough white metal."""
    keys = {"color": 1, "metallic": 1, "roughness": 1, "sides": "front", "alpha_mode": "opaque"}
    return Material._parse(keys | classic_highlight([1, 1, 1], 1, 1))


def _roughness_map(specular_glossiness: Image, glossiness: float) -> Image:
    """Its green is 1 less the glossiness, which the source has in its alpha."""
    source = specular_glossiness.pixels
    alpha = source[..., 3] / np.float32(255 if source.dtype == np.uint8 else 1)
    pixels = np.full(source.shape, 255, np.uint8)
    pixels[..., 1] = np.rint(255 * (1 - glossiness * alpha.clip(0, 1)))
    return Image(pixels)


def _classic_keys(base: list[float], keys: dict[str, Any]) -> dict[str, Any]:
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
