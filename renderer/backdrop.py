"""A photograph or a translucent colour, put behind a picture that was drawn over nothing."""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from renderer.arrays import Array
from renderer.prepared.frame_inputs import FrameInputs
from renderer.scene.textures import Image
from renderer.shading.compositing import from_bytes, over, to_bytes


def over_backdrop(arrays: Mapping[str, Array], inputs: FrameInputs) -> Mapping[str, Array]:
    if inputs.backdrop is None or not ("color" in arrays or "linear" in arrays):
        return arrays
    is_srgb, blended = inputs.settings.color_space == "srgb", dict(arrays)
    if isinstance(inputs.backdrop, Image):
        backdrop = _covering(inputs.backdrop, inputs.view.size)
    else:
        backdrop = np.array(inputs.backdrop)
    if "linear" in arrays:
        blended["linear"] = over(arrays["linear"], _linear(backdrop, is_srgb)).astype(np.float32)
    if "color" in arrays:
        blended["color"] = _color_over(arrays["color"], backdrop, is_srgb)
    return blended


def _linear(pixels: Array, is_srgb: bool) -> Array:
    return from_bytes(pixels, is_srgb=is_srgb) if pixels.dtype == np.uint8 else pixels


def _color_over(color: Array, backdrop: Array, is_srgb: bool) -> Array:
    """Only pixels that are partly covered are computed. The rest are copied, byte for byte."""
    is_bytes = backdrop.dtype == np.uint8
    bare = backdrop if is_bytes else to_bytes(backdrop.clip(0, 1), is_srgb=is_srgb)
    alpha = color[..., 3]
    result = np.where(alpha[..., None] == 0, bare, color)
    partly = (alpha > 0) & (alpha < 255)
    behind = _linear(np.broadcast_to(backdrop, color.shape)[partly], is_srgb).clip(0, 1)
    result[partly] = to_bytes(over(_linear(color[partly], is_srgb), behind), is_srgb=is_srgb)
    return result


@lru_cache(maxsize=1)
def _covering(photograph: Image, size: tuple[int, int]) -> Array:
    """Scaled evenly until it covers that size, and cut about its centre."""
    pixels = photograph.pixels
    height, width, _ = pixels.shape
    if (width, height) == size:
        return pixels
    from PIL import Image as Pillow

    scale = min(width / size[0], height / size[1])
    left, top = max((width - scale * size[0]) / 2, 0), max((height - scale * size[1]) / 2, 0)
    box = left, top, width - left, height - top
    planes = (Pillow.fromarray(np.ascontiguousarray(pixels[..., each])) for each in range(4))
    resized = (plane.resize(size, Pillow.Resampling.HAMMING, box) for plane in planes)
    return np.dstack([np.asarray(plane) for plane in resized])
