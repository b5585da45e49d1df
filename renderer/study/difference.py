"""How two pictures differ."""

import math
from typing import NamedTuple

import numpy as np

from renderer.arrays import Array

# Black where they agree; then blue, red, yellow and white, each brighter than the last.
_RAMP = np.array([[30, 50, 170], [205, 45, 70], [250, 190, 40], [255, 255, 255]])


class Difference(NamedTuple):
    """The errors between two pictures, in levels from 0 to 255."""

    errors: Array
    """(H, W): each pixel's worst channel."""
    mean: float
    psnr: float

    def heat_map(self) -> Array:
        """The ramp runs from an error of 1 to the largest."""
        places = (self.errors - 1) / max(self.errors.max() - 1, 1) * (len(_RAMP) - 1)
        rgb = [
            np.interp(places, range(len(_RAMP)), channel) * (self.errors > 0) for channel in _RAMP.T
        ]
        return np.dstack([*rgb, np.full(places.shape, 255)]).round().astype(np.uint8)


def compare(a: Array, b: Array) -> Difference:
    """Alpha counts if either has any. Colour under an alpha of 0 is nobody's business."""
    a, b = (picture.astype(np.int32) * (picture[..., 3:] > 0) for picture in (a, b))
    channels = 3 if min(a[..., 3].min(), b[..., 3].min()) == 255 else 4
    errors = np.abs(a - b)[..., :channels]
    squared = float((errors**2).mean())
    psnr = 10 * math.log10(255**2 / squared) if squared else math.inf
    return Difference(errors.max(axis=2), float(errors.mean()), psnr)
