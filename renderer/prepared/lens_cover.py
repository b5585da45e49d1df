"""Which rays a picture takes in through a distorting lens."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from renderer.errors import SceneError
from renderer.geometry.lens import Distortion, jacobian, undistorted
from renderer.geometry.transforms import Window

_GRID = 65


class LensCover(NamedTuple):
    """The rays of one window, as a pinhole would see them."""

    outer: Window
    """Holds them all."""
    inner: Window
    """Holds no others."""
    reach: float
    """The furthest that one is from the axis, at distance 1."""
    magnification: float
    """The most that the lens stretches any part of the picture."""


@lru_cache(256)
def lens_cover(window: Window, distortion: Distortion) -> LensCover:
    left, right, bottom, top = window
    seen = np.meshgrid(np.linspace(left, right, _GRID), np.linspace(-top, -bottom, _GRID))
    x, y = undistorted(seen[0], seen[1], distortion)
    if (lost := np.isnan(x)).any():
        share = np.hypot(*seen)[lost].min() / np.hypot(*seen).max()
        raise SceneError(
            f"the camera's distortion {list(distortion)} folds over inside the picture: no ray "
            f"lands beyond {share:.0%} of the way to its farthest corner. Check that the size is "
            "the one that was calibrated, and that the order is k1, k2, p1, p2, k3."
        )
    xx, xy, yy = jacobian(x, y, distortion)
    return LensCover(
        (float(x.min()), float(x.max()), float(-y.max()), float(-y.min())),
        (float(x[:, 0].max()), float(x[:, -1].min()), float(-y[-1].min()), float(-y[0].max())),
        float(np.hypot(x, y).max()),
        float(((xx + yy) / 2 + np.hypot((xx - yy) / 2, xy)).max()),
    )
