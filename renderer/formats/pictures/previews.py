"""Any output as a picture to look at."""

import numpy as np

from renderer.arrays import Array, scrambled
from renderer.outputs import OUTPUTS
from renderer.scene.color.colorimetry import encode_srgb


def preview(output: str, array: Array) -> Array:
    """(H, W, 4) uint8, which is transparent where nothing is, as far as the output tells."""
    if output == "color":
        return array
    if OUTPUTS[output].is_number:
        shown = array != (-1 if output == "face" else 0)
        hashes = scrambled(array.astype(np.int64) + 2**31)[..., None]
        levels = 0.2 + 0.8 * (hashes >> np.array([0, 8, 16], np.uint64) & np.uint64(255)) / 255
    elif output == "depth":
        shown = array > 0
        near, far = array.min(where=shown, initial=np.inf), array.max()
        levels = np.dstack([1 - 0.8 * (array - min(near, far)) / (max(far - near, 0) or 1)] * 3)
    elif output == "linear":
        shown, levels = array[..., 3], encode_srgb(array[..., :3].clip(0, 1))
    elif output == "albedo":
        shown, levels = np.ones(array.shape[:2]), encode_srgb(array.clip(0, 1))
    elif output == "uv":
        shown, levels = array.any(axis=2), np.dstack([array % 1, np.zeros(array.shape[:2])])
    else:
        shown, levels = array.any(axis=2), (array + 1) / 2 if output == "normal" else array
    return np.asarray(np.rint(255 * np.dstack([levels, shown]).clip(0, 1)), np.uint8)
