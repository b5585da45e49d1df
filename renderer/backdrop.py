"""A background that is not opaque, put behind a picture that was drawn over nothing."""

from collections.abc import Mapping

import numpy as np

from renderer.arrays import Array
from renderer.prepared.frame_inputs import FrameInputs
from renderer.scene.colorimetry import decode_srgb, encode_srgb


def over_backdrop(arrays: Mapping[str, Array], inputs: FrameInputs) -> Mapping[str, Array]:
    if inputs.backdrop is None:
        return arrays
    backdrop, blended = np.array(inputs.backdrop), dict(arrays)
    if "linear" in arrays:
        blended["linear"] = _over(arrays["linear"], backdrop).astype(np.float32)
    if "color" in arrays:
        is_srgb, pixels = inputs.settings.color_space == "srgb", arrays["color"] / 255
        if is_srgb:
            pixels[..., :3] = decode_srgb(pixels[..., :3])
        pixels = _over(pixels, backdrop.clip(0, 1))
        if is_srgb:
            pixels[..., :3] = encode_srgb(pixels[..., :3])
        blended["color"] = np.rint(255 * pixels).astype(np.uint8)
    return blended


def _over(front: Array, back: Array) -> Array:
    """All with straight alpha. Where neither covers anything, the colour is the back's."""
    front_alpha = front[..., 3:]
    alpha = front_alpha + (1 - front_alpha) * back[3]
    share = front_alpha / np.where(alpha > 0, alpha, 1)
    return np.concatenate([share * front[..., :3] + (1 - share) * back[:3], alpha], axis=-1)
