"""The materials and textures of glTF's JSON, with the specification's defaults.

The fields of the extensions that add a layer have the names of our own material's keys.
"""

import math
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from renderer.formats.models.gltf.record import (
    Amount,
    Extensible,
    Index,
    Real,
    Record,
    Rgb,
    Share,
    clamped,
    extension,
)
from renderer.scene.color.colors import Color

_TRANSMISSION = "KHR_materials_transmission"
Angle = Annotated[float, Field(ge=-1e6, le=1e6)]
Nanometres = Annotated[Real, clamped(0, 1e6)]
Tint = Annotated[tuple[Share, Share, Share], AfterValidator(Color.linear)]
UvSet = Annotated[int, clamped(0)]
"""Some exporters write -1 for the first."""
Rgba = Annotated[
    tuple[Amount, ...], Field(min_length=3, max_length=4), AfterValidator(lambda rgb: (*rgb, 1)[:4])
]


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


class Texture(Extensible):
    """An image with a sampler."""

    sampler: Index | None = None
    source: Index | None = None
    webp: Index | None = extension("EXT_texture_webp", "source")
    avif: Index | None = extension("EXT_texture_avif", "source")
    basisu: Index | None = extension("KHR_texture_basisu", "source")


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
    strength: Share = 1
    transform: TextureTransform | None = extension("KHR_texture_transform")


class MetallicRoughness(Record):
    """The core material's values."""

    base_color_factor: Rgba = (1, 1, 1, 1)
    base_color_texture: TextureUse | None = None
    metallic_factor: Share = 1
    roughness_factor: Share = 1
    metallic_roughness_texture: TextureUse | None = None


class SpecularGlossiness(Record):
    """KHR_materials_pbrSpecularGlossiness."""

    diffuse_factor: Rgba = (1, 1, 1, 1)
    diffuse_texture: TextureUse | None = None
    specular_factor: Rgb = (1, 1, 1)
    specular_glossiness_texture: TextureUse | None = None
    glossiness_factor: Share = 1


class Volume(Record):
    """KHR_materials_volume."""

    thickness_factor: Amount = 0
    thickness_texture: TextureUse | None = None
    attenuation_distance: float = math.inf
    attenuation_color: Tint = (1, 1, 1)


class Specular(Record):
    """KHR_materials_specular."""

    specular_factor: Share = 1
    specular_texture: TextureUse | None = None
    specular_color_factor: Rgb = (1, 1, 1)
    specular_color_texture: TextureUse | None = None


class Clearcoat(Record):
    """KHR_materials_clearcoat."""

    clearcoat: Share = Field(0, alias="clearcoatFactor")
    clearcoat_texture: TextureUse | None = None
    clearcoat_roughness: Share = Field(0, alias="clearcoatRoughnessFactor")
    clearcoat_roughness_texture: TextureUse | None = None
    clearcoat_normal_texture: TextureUse | None = None


class Sheen(Record):
    """KHR_materials_sheen."""

    sheen: Tint = Field((0, 0, 0), alias="sheenColorFactor")
    sheen_texture: TextureUse | None = Field(None, alias="sheenColorTexture")
    sheen_roughness: Share = Field(0, alias="sheenRoughnessFactor")
    sheen_roughness_texture: TextureUse | None = None


class Iridescence(Record):
    """KHR_materials_iridescence."""

    iridescence: Share = Field(0, alias="iridescenceFactor")
    iridescence_texture: TextureUse | None = None
    iridescence_ior: Annotated[Real, clamped(1, 10)] = 1.3
    thinnest: Nanometres = Field(100, alias="iridescenceThicknessMinimum")
    thickest: Nanometres = Field(400, alias="iridescenceThicknessMaximum")
    iridescence_thickness_texture: TextureUse | None = None


class Anisotropy(Record):
    """KHR_materials_anisotropy. Its bitangent points as ours does, so the angle keeps its sign."""

    anisotropy: Share = Field(0, alias="anisotropyStrength")
    anisotropy_rotation: Annotated[Angle, AfterValidator(math.degrees)] = 0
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
    glow: Amount = extension("KHR_materials_emissive_strength", "emissiveStrength", default=1)
    transmission: Share = extension(_TRANSMISSION, "transmissionFactor", default=0)
    transmission_texture: TextureUse | None = extension(_TRANSMISSION, "transmissionTexture")
    volume: Volume | None = extension("KHR_materials_volume")
    ior: Amount | None = extension("KHR_materials_ior", "ior")
    specular: Specular | None = extension("KHR_materials_specular")
    clearcoat: Clearcoat | None = extension("KHR_materials_clearcoat")
    sheen: Sheen | None = extension("KHR_materials_sheen")
    iridescence: Iridescence | None = extension("KHR_materials_iridescence")
    anisotropy: Anisotropy | None = extension("KHR_materials_anisotropy")
    spec_gloss: SpecularGlossiness | None = extension("KHR_materials_pbrSpecularGlossiness")
