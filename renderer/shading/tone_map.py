"""Exposure and the tone map: for shaders/lib/tonemap.glsl, and for values on the host."""

import numpy as np

from renderer.arrays import Array
from renderer.scene.color.colors import encode_srgb
from renderer.scene.settings import Settings


def tone_mapped(linear: Array, settings: Settings, *, rolls_off: bool) -> Array:
    """(..., 3) after exposure and the tone map. `rolls_off` is `DrawShading`'s."""
    color = linear * 2.0**settings.exposure
    if rolls_off or settings.tonemap == "neutral":
        least = color.min(axis=-1, keepdims=True)
        color = color - np.where(least < 0.08, least - least**2 / 0.16, 0.04)
        peak = np.maximum(color.max(axis=-1, keepdims=True), 0.76)
        top = 1 - 0.24**2 / (peak - 0.52)
        color = top * (1 + (color / peak - 1) / (0.15 * (peak - top) + 1))
    return np.asarray(color / (1 + color) if settings.tonemap == "reinhard" else color)


def as_bytes(image: Array, settings: Settings) -> Array:
    """RGB or RGBA as the output `color` has it. Floats are linear, and bytes stay as they are."""
    if image.dtype == np.uint8:
        return image
    levels = image.clip(0, 1)
    if settings.color_space == "srgb":
        levels[..., :3] = encode_srgb(levels[..., :3])
    return np.asarray(np.rint(255 * levels), np.uint8)


def tone_map_defines(settings: Settings | None) -> tuple[tuple[str, int], ...]:
    """For shaders/lib/tonemap.glsl. With None, radiance stays as it is."""
    return (
        ("CLAMPS", settings is not None),
        ("EXPOSES", settings is not None and settings.exposure != 0),
        ("TONEMAP_NEUTRAL", settings is not None and settings.tonemap == "neutral"),
        ("TONEMAP_REINHARD", settings is not None and settings.tonemap == "reinhard"),
    )
