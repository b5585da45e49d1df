"""One finished picture over another."""

import numpy as np

from renderer.arrays import Array
from renderer.scene.color.colorimetry import decode_srgb, encode_srgb


def over(front: Array, back: Array) -> Array:
    """All with straight alpha. Where neither covers anything, the colour is the back's."""
    front_alpha = front[..., 3:]
    alpha = front_alpha + (1 - front_alpha) * back[..., 3:]
    share = front_alpha / np.where(alpha > 0, alpha, 1)
    return np.concatenate([share * front[..., :3] + (1 - share) * back[..., :3], alpha], axis=-1)


def from_bytes(color: Array, *, is_srgb: bool) -> Array:
    pixels = color / 255
    if is_srgb:
        pixels[..., :3] = decode_srgb(pixels[..., :3])
    return pixels


def to_bytes(pixels: Array, *, is_srgb: bool) -> Array:
    if is_srgb:
        pixels[..., :3] = encode_srgb(pixels[..., :3])
    return np.asarray(np.rint(255 * pixels), np.uint8)
