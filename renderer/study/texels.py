"""Textures sampled on the host."""

import numpy as np

from renderer.arrays import Array
from renderer.prepared.materials.maps import Sampling
from renderer.scene.color.colorimetry import decode_srgb


def texel_coordinates(sampling: Sampling, uv: Array) -> Array:
    """Row and column, with texel centres at whole numbers."""
    u, v = np.reshape(sampling.image_from_uv, (2, 3)) @ (*uv, 1)
    return np.asarray(np.array([1 - v, u]) * sampling.image.pixels.shape[:2] - 0.5)


def sample_texture(sampling: Sampling, uv: Array, *, decode: bool) -> Array:
    """RGBA from the full-size image, without mipmaps."""
    at, pixels = texel_coordinates(sampling, uv), sampling.image.pixels
    if sampling.filter == "nearest":
        at = np.floor(at + 0.5)
    low, fraction = np.divmod(at, 1)
    taps = []
    for first, size, wrap in zip(low, pixels.shape, sampling.wrap[::-1], strict=False):
        pair = np.array([first, first + 1])
        mirrored = np.minimum(pair % (2 * size), 2 * size - 1 - pair % (2 * size))
        wrapped = {"repeat": pair % size, "clamp": pair.clip(0, size - 1), "mirror": mirrored}
        taps.append(wrapped[wrap].astype(int))
    texels = pixels[np.ix_(*taps)].astype(float)
    if pixels.dtype == np.uint8:
        texels /= 255
        if decode:
            texels[..., :3] = decode_srgb(texels[..., :3])
    down, across = ((1 - part, part) for part in fraction)
    return np.asarray(np.einsum("i,j,ijc->c", down, across, texels))
