"""The one way from an image, in any mode and depth, to RGBA pixels."""

from typing import Any

import numpy as np

from renderer import limits
from renderer.arrays import Array
from renderer.scene.color.colors import looks_like_bytes

_LARGEST_HALF = 65504


def pixels_of_pillow(image: Any) -> Array:
    """(H, W, 4), top row first: uint8, or float32 for an image that holds floats."""
    limits.require(image.width * image.height, limits.TEXTURE_PIXELS, "pixels")
    if image.mode == "F":
        return _as_rgba(np.nan_to_num(np.asarray(image)).clip(0, _LARGEST_HALF)[..., None])
    if image.mode.startswith("I"):
        # Pillow's own conversion of 16-bit grey clips instead of scaling.
        levels = np.asarray(image).clip(0, 65535)
        rgba = _as_rgba(_bytes_from_words(levels)[..., None])
        if isinstance(clear := image.info.get("transparency"), int):
            rgba[levels == clear, 3] = 0
        return rgba
    return np.asarray((image.convert("LA") if image.mode == "La" else image).convert("RGBA"))


def pixels_of_array(levels: Array) -> Array:
    """The same from grey, grey and alpha, RGB or RGBA. Raises ValueError."""
    if levels.ndim == 2:
        levels = levels[..., None]
    if levels.ndim != 3 or levels.shape[2] > 4 or not levels.size:
        hint = ". Put the channels last" if levels.ndim == 3 and 0 < len(levels) <= 4 else ""
        raise ValueError(
            "must be a file name or an (H, W, 3 or 4) array, "
            f"not an array of shape {levels.shape}{hint}"
        )
    limits.require(levels.shape[0] * levels.shape[1], limits.TEXTURE_PIXELS, "pixels")
    kind, size = levels.dtype.kind, levels.dtype.itemsize
    if kind == "b":
        return _as_rgba(np.where(levels, 255, 0))
    # Pillow gives some 16-bit files as int32.
    is_16_bit = (kind, size) == ("u", 2) or ((kind, size) == ("i", 4) and levels.max() > 255)
    most = _LARGEST_HALF if kind == "f" else 65535 if is_16_bit else 255
    if kind not in "iuf" or not (levels.min() >= 0 and levels.max() <= most):
        raise ValueError(
            "must hold whole numbers from 0 to 255, uint16, or finite floats from 0 up"
        )
    if kind == "f" and looks_like_bytes(levels):
        raise ValueError("floats are linear, where 1 is full. For 0 to 255, give integers.")
    return _as_rgba(_bytes_from_words(levels) if is_16_bit else levels)


def _bytes_from_words(levels: Array) -> Array:
    return np.asarray(np.rint(levels / 257), np.uint8)


def _as_rgba(levels: Array) -> Array:
    is_float, channels = levels.dtype.kind == "f", levels.shape[2]
    rgba = np.empty((*levels.shape[:2], 4), np.float32 if is_float else np.uint8)
    rgba[..., :3] = levels[..., : 3 if channels >= 3 else 1]
    rgba[..., 3] = levels[..., -1] if channels in (2, 4) else 1 if is_float else 255
    return rgba
