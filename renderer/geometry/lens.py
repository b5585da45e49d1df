"""OpenCV's lens distortion, on points (x/z, y/z) with y down. The tracers have lens.glsl."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from renderer.arrays import Array
from renderer.errors import SceneError
from renderer.geometry.transforms import Window

Distortion = tuple[float, ...]
"""k1, k2, p1, p2 and k3."""
_WIDEST = 1000.0
"""The radius of a ray that is all but square to the axis."""
_GRID = 65
_MOST_STEPS = 20
_TOLERANCE = 1e-11


@lru_cache(64)
def fold_radius(distortion: Distortion) -> float:
    """Where rays from further out start to land further in; infinite if they never do."""
    k1, k2, _, _, k3 = (each if abs(each) > 1e-30 else 0 for each in distortion)
    roots = np.roots([7 * k3, 5 * k2, 3 * k1, 1])
    squares = roots.real[(roots.imag == 0) & (roots.real > 0)]
    return math.sqrt(squares.min(initial=math.inf))


def distorted(x: Array, y: Array, distortion: Distortion) -> tuple[Array, Array]:
    k1, k2, p1, p2, k3 = distortion
    r2 = x * x + y * y
    gain = 1 + r2 * (k1 + r2 * (k2 + r2 * k3)) + 2 * (p1 * y + p2 * x)
    return x * gain + p2 * r2, y * gain + p1 * r2


def jacobian(x: Array, y: Array, distortion: Distortion) -> tuple[Array, Array, Array]:
    """The entries xx, xy and yy of the derivative of `distorted`, which is symmetric."""
    k1, k2, p1, p2, k3 = distortion
    r2 = x * x + y * y
    gain = 1 + r2 * (k1 + r2 * (k2 + r2 * k3))
    slope = 2 * (k1 + r2 * (2 * k2 + r2 * 3 * k3))
    return (
        gain + slope * x * x + 2 * p1 * y + 6 * p2 * x,
        slope * x * y + 2 * (p1 * x + p2 * y),
        gain + slope * y * y + 6 * p1 * y + 2 * p2 * x,
    )


def undistorted(x: Array, y: Array, distortion: Distortion) -> tuple[Array, Array]:
    """The inverse of `distorted` inside the fold, by Newton's method; NaN where there is none."""
    k1, k2, _, _, k3 = distortion
    fold = fold_radius(distortion)
    with np.errstate(all="ignore"):
        # A table of the radial part starts each point on the right side of the fold.
        radii = np.tan(np.linspace(0, math.atan(min(fold, _WIDEST)), 1024, endpoint=False))
        landed, _ = distorted(radii, 0 * radii, (k1, k2, 0, 0, k3))
        radius = np.maximum(np.hypot(x, y), 1e-300)
        gain = np.interp(radius, landed, radii) / radius
        u, v = x * gain, y * gain
        for _step in range(_MOST_STEPS):
            at_x, at_y = distorted(u, v, distortion)
            off_x, off_y = at_x - x, at_y - y
            xx, xy, yy = jacobian(u, v, distortion)
            determinant, error = xx * yy - xy * xy, np.abs(off_x) + np.abs(off_y)
            if not (error > _TOLERANCE * (1 + radius)).any():
                break
            u = u - (yy * off_x - xy * off_y) / determinant
            v = v - (xx * off_y - xy * off_x) / determinant
        found = (error <= _TOLERANCE * (1 + radius)) & (determinant > 0) & (np.hypot(u, v) < fold)
    return np.where(found, u, np.nan), np.where(found, v, np.nan)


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
