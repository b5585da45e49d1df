"""The sRGB curve, and the way from CIE XYZ and from spectra to linear sRGB."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from renderer.arrays import Array
from renderer.resources import ASSETS


def decode_srgb(encoded: ArrayLike) -> Array:
    c = np.asarray(encoded, np.float64)
    return np.where(c <= 0.04045, c / 12.92, ((np.maximum(c, 0) + 0.055) / 1.055) ** 2.4)


def encode_srgb(linear: ArrayLike) -> Array:
    c = np.asarray(linear, np.float64)
    return np.where(c <= 0.0031308, c * 12.92, 1.055 * np.maximum(c, 0) ** (1 / 2.4) - 0.055)


def rgb_from_xyz(xyz: ArrayLike) -> Array:
    """Linear sRGB, from the chromaticities of its primaries and of D65 (IEC 61966-2-1)."""
    x, y = np.array([[0.64, 0.30, 0.15, 0.3127], [0.33, 0.60, 0.06, 0.3290]])
    columns = np.array([x / y, y / y, (1 - x - y) / y])
    primaries, white = columns[:, :3], columns[:, 3]
    return np.asarray(
        np.linalg.solve(primaries, np.asarray(xyz)) / np.linalg.solve(primaries, white)
    )


def rgb_from_spectrum(samples: Array, *, reflectance: bool) -> Array:
    """Linear sRGB of (nm, value) rows: joined by lines, and held level beyond the ends."""
    cie = _cie_table()
    # Integrating over the spectrum's own wavelengths too keeps narrow peaks.
    nm = np.union1d(np.arange(cie[0, 0], cie[-1, 0] + 1), samples[:, 0].clip(cie[0, 0], cie[-1, 0]))
    *observer, d65 = (np.interp(nm, cie[:, 0], column) for column in cie.T[1:])
    weights = np.array(observer) * (d65 if reflectance else 1)
    xyz = _integral(weights * np.interp(nm, samples[:, 0], samples[:, 1]), nm)
    flat = _integral(weights, nm)
    return rgb_from_xyz(xyz) / rgb_from_xyz(flat) if reflectance else rgb_from_xyz(xyz / flat[1])


def _integral(rows: Array, nm: Array) -> Array:
    """Each row's integral by the trapezoid rule, which NumPy 1 and 2 know by different names."""
    heights = (rows[:, 1:] + rows[:, :-1]) / 2
    return np.asarray((heights * np.diff(nm)).sum(axis=1))


@cache
def _cie_table() -> Array:
    return np.loadtxt(ASSETS / "cie1931.csv", delimiter=",")
