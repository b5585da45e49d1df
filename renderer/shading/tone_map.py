"""From radiance to the picture, on the host. shaders/lib/tonemap.glsl does it for `raster`."""

import numpy as np

from renderer.arrays import Array
from renderer.prepared.frame_inputs import FrameInputs
from renderer.scene.color.colorimetry import encode_srgb
from renderer.scene.settings import Settings


def tone_mapped(linear: Array, settings: Settings) -> Array:
    """(..., 3) after exposure and the tone map."""
    color = linear * 2.0**settings.exposure
    if settings.tonemap == "neutral":
        least = color.min(axis=-1, keepdims=True)
        color = color - np.where(least < 0.08, least - least**2 / 0.16, 0.04)
        peak = np.maximum(color.max(axis=-1, keepdims=True), 0.76)
        top = 1 - 0.24**2 / (peak - 0.52)
        color = top * (1 + (color / peak - 1) / (0.15 * (peak - top) + 1))
    return np.asarray(color / (1 + color) if settings.tonemap == "reinhard" else color)


def linear_output(inputs: FrameInputs, radiance: Array, coverage: Array) -> Array:
    """`radiance` is the mean over the whole pixel, of which objects cover a share."""
    alpha = coverage
    if inputs.underlay is not None:
        radiance = radiance + (1 - coverage) * inputs.underlay[..., :3]
        alpha = coverage + (1 - coverage) * inputs.underlay[..., 3:]
    if inputs.background is None:
        straight = radiance / np.where(alpha > 1e-6, alpha, 1)
        return np.concatenate([straight, alpha], axis=-1, dtype=np.float32)
    blended = radiance + (1 - alpha) * np.array(inputs.background, np.float32)
    return np.concatenate([blended, np.ones_like(alpha)], axis=-1, dtype=np.float32)


def color_output(inputs: FrameInputs, radiance: Array, coverage: Array) -> Array:
    # Light that covers nothing, as an area light's before the background, still has to show.
    coverage = np.maximum(coverage, radiance.max(axis=-1, keepdims=True).clip(0, 1))
    straight = tone_mapped(radiance / np.maximum(coverage, 1e-6), inputs.settings).clip(0, 1)
    pixels = linear_output(inputs, straight * coverage, coverage).clip(0, 1)
    if inputs.settings.color_space == "srgb":
        pixels[..., :3] = encode_srgb(pixels[..., :3])
    return np.asarray(255 * pixels + 0.5).astype(np.uint8)
