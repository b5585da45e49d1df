"""The GPU's material record, the same for every method: see shaders/lib/material_record.glsl."""

import math
from collections.abc import Collection, Iterable
from enum import IntFlag
from functools import lru_cache
from typing import Any

import numpy as np

from renderer.arrays import Array
from renderer.gpu.textures import TextureData
from renderer.prepared.draw_shading import DrawShading
from renderer.prepared.materials.maps import MAPS
from renderer.prepared.materials.resolved import NO_LAYERS, Layers, ResolvedMaterial
from renderer.prepared.objects.meshes import derived
from renderer.reflection_models import MODELS, ReflectionModel, model_number
from renderer.scene.color.colors import BLACK, ColorSpace
from renderer.scene.textures import MeasuredTable

MATERIAL = np.dtype(
    [
        ("diffuse", "f4", 3),
        ("opacity", "f4"),
        ("specular", "f4", 3),
        ("shininess", "f4"),
        ("emission", "f4", 3),
        ("flags", "i4"),
        ("ambient", "f4", 3),
        ("model", "i4"),
        ("roughness", "f4", 2),
        ("metallic", "f4"),
        ("occlusion_strength", "f4"),
        ("mirror", "f4"),
        ("transmission", "f4"),
        ("ior", "f4"),
        ("measured_table", "i4"),
        ("extinction", "f4", 3),
        ("alpha_cutoff", "f4"),
        ("scattering_albedo", "f4", 3),
        ("normal_strength", "f4"),
        # shaders/layers/record.glsl has the rest.
        ("specular_color", "f4", 3),
        ("specular_strength", "f4"),
        ("sheen", "f4", 3),
        ("sheen_roughness", "f4"),
        ("clearcoat", "f4"),
        ("clearcoat_roughness", "f4"),
        ("clearcoat_normal_strength", "f4"),
        ("glass", "f4"),
        ("iridescence", "f4"),
        ("film_ior", "f4"),
        ("film_thickness", "f4", 2),
        ("anisotropy", "f4"),
        ("anisotropy_rotation", "f4"),
        ("thickness", "f4"),
        ("glass_tint", "f4"),
    ]
)
"""Four numbers make a texel, and no field crosses from one to the next."""
_OPTIONAL_LAYERS = ("anisotropy", "iridescence", "sheen", "clearcoat")
HIGH_EXPONENT = 256
"""Up to here, float32's rounding of a cosine stays far below 1/255 in its power."""


class MaterialFlag(IntFlag):
    """The bits of the field `flags`."""

    UNLIT = 1
    THROUGH = 2
    MODULATES = 4
    MASKED = 8
    BLENDED = 16
    FILLED = 32
    SEES_RIG_ENVIRONMENT = 64
    DIMS_SKY = 128
    GREYS_SKY = 256
    ROLLS_OFF = 512


def pack_materials(
    drawn: Iterable[tuple[ResolvedMaterial, DrawShading]], space: ColorSpace, terms: Collection[str]
) -> Array:
    """A record for each material, as it is shaded."""
    names = MATERIAL.names or ()
    fields = (_fields(material, shaded, space, terms) for material, shaded in drawn)
    return np.array([tuple(each[name] for name in names) for each in fields], MATERIAL)


def _fields(
    material: ResolvedMaterial, shaded: DrawShading, space: ColorSpace, terms: Collection[str]
) -> dict[str, Any]:
    # The other two terms are left out in the shader, since ggx mixes their colours.
    ambient = material.ambient if "ambient" in terms or not shaded.is_lit else BLACK
    emission = material.emission if "emission" in terms or not shaded.is_lit else BLACK
    diffuse = material.base_color if shaded.has_base_color else material.diffuse
    specular = material.specular.working(space)
    is_matte = shaded.model.is_lambert_and_highlight and not any(specular)
    metallic, roughness = _metallic_and_roughness(material, shaded)
    extinction, albedo = _medium(material, space)
    layers = material.layers if shaded.has_layers else NO_LAYERS
    # Under the model `layered`, glass is part of the surface's own reflection.
    glass = material.transmission if shaded.has_layers else 0
    return {
        "diffuse": diffuse.working(space),
        "opacity": material.opacity,
        "specular": specular,
        "shininess": material.shininess,
        "emission": emission.working(space),
        "flags": _flags(material, shaded),
        "ambient": ambient.working(space),
        "model": model_number(MODELS["lambert"] if is_matte else shaded.model),
        "roughness": roughness,
        "metallic": metallic,
        "occlusion_strength": material.occlusion_strength,
        "mirror": material.mirror,
        "transmission": material.transmission - glass,
        "ior": material.ior,
        "measured_table": 0,
        "extinction": extinction,
        "alpha_cutoff": material.alpha_cutoff,
        "scattering_albedo": albedo,
        "normal_strength": material.normal_strength,
        "glass": glass / ((1 - material.mirror) or 1),
        **_layer_fields(layers, space),
    }


@lru_cache(64)
def _layer_fields(layers: Layers, space: ColorSpace) -> dict[str, Any]:
    return {
        "specular_color": layers.specular_color.working(space),
        "specular_strength": layers.specular_strength,
        "sheen": layers.sheen.working(space),
        "sheen_roughness": layers.sheen_roughness,
        "clearcoat": layers.clearcoat,
        "clearcoat_roughness": layers.clearcoat_roughness,
        "clearcoat_normal_strength": layers.clearcoat_normal_strength,
        "iridescence": layers.iridescence,
        "film_ior": layers.iridescence_ior,
        "film_thickness": layers.iridescence_thickness,
        "anisotropy": layers.anisotropy,
        "anisotropy_rotation": math.radians(layers.anisotropy_rotation % 360),
        "thickness": -1 if layers.thickness is None else layers.thickness,
        "glass_tint": layers.is_tinted,
    }


def _metallic_and_roughness(
    material: ResolvedMaterial, shaded: DrawShading
) -> tuple[float, tuple[float, float]]:
    if not shaded.has_base_color:
        return 0, material.roughness
    if shaded.shading == "phong":
        return material.metallic, material.roughness
    # Lighting at the vertices has neither the map nor tangents, and takes means.
    packed = dict(material.key.maps).get("metallic_roughness_texture")
    _, rough, metal, _ = packed.image.mean if packed else (1, 1, 1, 1)
    roughness = rough * sum(material.roughness) / 2
    return metal * material.metallic, (roughness, roughness)


def _medium(material: ResolvedMaterial, space: ColorSpace) -> tuple[Any, Any]:
    """Its extinction, and the albedo of one scattering: van de Hulst's formula, inverted."""
    if not material.medium:
        layers = material.layers
        absorbs = layers is not NO_LAYERS and layers.thickness != 0
        return layers.absorption(
            layers.attenuation_color.working(space)
        ) if absorbs else BLACK, BLACK
    color, radii = material.medium
    deep = np.clip(color.working(space), 0, 1)
    linear, square = 1.139 + 1.17 * deep, 0.139
    root = (linear - np.sqrt(linear**2 - 4 * square * (1 - deep))) / (2 * square)
    return np.reciprocal(radii), 1 - root**2


def _flags(material: ResolvedMaterial, shaded: DrawShading) -> int:
    key = material.key
    return (
        MaterialFlag.UNLIT * (not shaded.is_lit)
        + MaterialFlag.THROUGH * (key.sides == "through")
        + MaterialFlag.MODULATES * (key.texture_mode == "modulate")
        + MaterialFlag.MASKED * (key.alpha_mode == "mask")
        + MaterialFlag.BLENDED * (key.alpha_mode == "blend")
        + MaterialFlag.FILLED * (material.medium is not None)
        + MaterialFlag.SEES_RIG_ENVIRONMENT * shaded.sees_rig_environment
        + MaterialFlag.DIMS_SKY * shaded.dims_sky
        + MaterialFlag.GREYS_SKY * shaded.greys_sky
        + MaterialFlag.ROLLS_OFF * shaded.rolls_off
    )


def measured_texture(table: MeasuredTable) -> TextureData:
    texels = table.values.reshape(90, 90, 180, 3)
    return derived(
        table, "texture", lambda: TextureData(texels, "3D", repeats=(True, False, False))
    )


def as_texels(records: Array) -> Array:
    """(records, texels, 4) int32, with the bits of the floats."""
    return np.ascontiguousarray(records).view(np.int32).reshape(len(records), -1, 4)


def models_of(records: Array, replacement: ReflectionModel | None) -> tuple[ReflectionModel, ...]:
    """What a program for these records must have."""
    table = list(MODELS.values())
    own = [table[number] for number in sorted(set(records["model"].tolist()))]
    return (replacement, *own) if replacement else tuple(own)


def material_defines(records: Array) -> dict[str, int]:
    """What is the same in all these records, for the compiler to fold away."""
    specular = records["specular"]
    return {
        "ANY_SEPARATE_AMBIENT": bool((records["ambient"] != records["diffuse"]).any()),
        "ANY_COLORED_SPECULAR": bool((specular != specular[:, :1]).any()),
        "ANY_HIGH_EXPONENT": bool(records["shininess"].max() > HIGH_EXPONENT),
        "ANY_EMISSION": bool(records["emission"].any()),
        "ANY_METALLIC": bool(records["metallic"].any()),
        "ANY_DIMMED_SKY": bool((records["flags"] & int(MaterialFlag.DIMS_SKY)).any()),
        "ANY_GREYED_SKY": bool((records["flags"] & int(MaterialFlag.GREYS_SKY)).any()),
        "ANY_MIRROR": bool(records["mirror"].any()),
        "ANY_GLASS": bool(records["transmission"].any()),
        "ANY_TRANSMISSION": bool(records["glass"].any()),
        **{f"ANY_{name.upper()}": bool(records[name].any()) for name in _OPTIONAL_LAYERS},
    }


def map_defines(names: Iterable[str]) -> dict[str, int]:
    """For shaders/lib/maps.glsl, in a program that has these maps in this order."""
    numbers = {name: number for number, name in enumerate(names)}
    defines = {f"{name.upper()}_MAP": numbers.get(name, -1) for name in MAPS}
    return defines | {"MAP_COUNT": len(numbers)}
