"""A background that is not opaque, put behind a picture that was drawn over nothing."""

from collections.abc import Mapping

import numpy as np

from renderer.arrays import Array
from renderer.prepared.frame_inputs import FrameInputs
from renderer.shading.compositing import from_bytes, over, to_bytes


def over_backdrop(arrays: Mapping[str, Array], inputs: FrameInputs) -> Mapping[str, Array]:
    if inputs.backdrop is None:
        return arrays
    backdrop, blended = np.array(inputs.backdrop), dict(arrays)
    if "linear" in arrays:
        blended["linear"] = over(arrays["linear"], backdrop).astype(np.float32)
    if "color" in arrays:
        is_srgb = inputs.settings.color_space == "srgb"
        pixels = over(from_bytes(arrays["color"], is_srgb=is_srgb), backdrop.clip(0, 1))
        blended["color"] = to_bytes(pixels, is_srgb=is_srgb)
    return blended
