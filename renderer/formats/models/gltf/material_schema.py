"""The materials and textures of glTF's JSON, with the specification's names and defaults."""

import math
from typing import Literal

from pydantic import Field

from renderer.formats.models.gltf.record import (
    Amount,
    Angle,
    Extensible,
    Index,
    Real,
    Record,
    Rgb,
    Rgba,
    Share,
    UvSet,
    extension,
)


class Image(Record):
    """An image, in a file or a buffer view."""

    uri: str | None = None
    buffer_view: Index | None = None


class Sampler(Record):
    """A texture's filters and wrap modes."""

    mag_filter: int = 9729
    min_filter: int = 9987
    wrap_s: int = 10497
    wrap_t: int = 10497


class ImageSource(Record):
    """An extension's choice of image."""

    source: Index | None = None


class Texture(ImageSource, Extensible):
    """An image with a sampler."""

    sampler: Index | None = None
    webp: ImageSource | None = extension("EXT_texture_webp")
    avif: ImageSource | None = extension("EXT_texture_avif")
    basisu: ImageSource | None = extension("KHR_texture_basisu")


class TextureTransform(Record):
    """KHR_texture_transform."""

    offset: tuple[Real, Real] = (0, 0)
    rotation: Angle = 0
    scale: tuple[Real, Real] = (1, 1)
    tex_coord: UvSet | None = None


class TextureUse(Extensible):
    """A material's reference to a texture."""

    index: int
    tex_coord: UvSet = 0
    scale: Real = 1
    strength: Real = 1
    transform: TextureTransform | None = extension("KHR_texture_transform")


class MetallicRoughness(Record):
    """The core material's values."""

    base_color_factor: Rgba = (1, 1, 1, 1)
    base_color_texture: TextureUse | None = None
    metallic_factor: Amount = 1
    roughness_factor: Amount = 1
    metallic_roughness_texture: TextureUse | None = None


class SpecularGlossiness(Record):
    """KHR_materials_pbrSpecularGlossiness."""

    diffuse_factor: Rgba = (1, 1, 1, 1)
    diffuse_texture: TextureUse | None = None
    specular_factor: Rgb = (1, 1, 1)
    specular_glossiness_texture: TextureUse | None = None
    glossiness_factor: Amount = 1


class EmissiveStrength(Record):
    """KHR_materials_emissive_strength."""

    emissive_strength: Amount = 1


class Transmission(Record):
    """KHR_materials_transmission."""

    transmission_factor: Share = 0
    transmission_texture: TextureUse | None = None


class Volume(Record):
    """KHR_materials_volume."""

    thickness_factor: Amount = 0
    thickness_texture: TextureUse | None = None
    attenuation_distance: float = math.inf
    attenuation_color: tuple[Share, Share, Share] = (1, 1, 1)


class Ior(Record):
    """KHR_materials_ior."""

    ior: Amount = 1.5


class Specular(Record):
    """KHR_materials_specular."""

    specular_factor: Share = 1
    specular_texture: TextureUse | None = None
    specular_color_factor: Rgb = (1, 1, 1)
    specular_color_texture: TextureUse | None = None


class Clearcoat(Record):
    """KHR_materials_clearcoat."""

    clearcoat_factor: Share = 0
    clearcoat_texture: TextureUse | None = None
    clearcoat_roughness_factor: Share = 0
    clearcoat_roughness_texture: TextureUse | None = None
    clearcoat_normal_texture: TextureUse | None = None


class Sheen(Record):
    """KHR_materials_sheen."""

    sheen_color_factor: tuple[Share, Share, Share] = (0, 0, 0)
    sheen_color_texture: TextureUse | None = None
    sheen_roughness_factor: Share = 0
    sheen_roughness_texture: TextureUse | None = None


class Iridescence(Record):
    """KHR_materials_iridescence."""

    iridescence_factor: Share = 0
    iridescence_texture: TextureUse | None = None
    iridescence_ior: Amount = 1.3
    iridescence_thickness_minimum: Amount = 100
    iridescence_thickness_maximum: Amount = 400
    iridescence_thickness_texture: TextureUse | None = None


class Anisotropy(Record):
    """KHR_materials_anisotropy."""

    anisotropy_strength: Share = 0
    anisotropy_rotation: Angle = 0
    anisotropy_texture: TextureUse | None = None


class Material(Extensible):
    """A material."""

    name: str | None = None
    pbr_metallic_roughness: MetallicRoughness = Field(default_factory=MetallicRoughness)
    normal_texture: TextureUse | None = None
    occlusion_texture: TextureUse | None = None
    emissive_texture: TextureUse | None = None
    emissive_factor: Rgb = (0, 0, 0)
    alpha_mode: Literal["OPAQUE", "MASK", "BLEND"] = "OPAQUE"
    alpha_cutoff: Amount = 0.5
    double_sided: bool = False
    unlit: dict[str, object] | None = extension("KHR_materials_unlit")
    emissive_strength: EmissiveStrength | None = extension("KHR_materials_emissive_strength")
    transmission: Transmission | None = extension("KHR_materials_transmission")
    volume: Volume | None = extension("KHR_materials_volume")
    ior: Ior | None = extension("KHR_materials_ior")
    specular: Specular | None = extension("KHR_materials_specular")
    clearcoat: Clearcoat | None = extension("KHR_materials_clearcoat")
    sheen: Sheen | None = extension("KHR_materials_sheen")
    iridescence: Iridescence | None = extension("KHR_materials_iridescence")
    anisotropy: Anisotropy | None = extension("KHR_materials_anisotropy")
    spec_gloss: SpecularGlossiness | None = extension("KHR_materials_pbrSpecularGlossiness")
