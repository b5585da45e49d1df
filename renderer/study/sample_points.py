"""The random numbers that the tracer draws for one pixel, as shaders/trace/random.glsl makes them.

With the same points on an area light, a ray tree's total has the traced pixel's own noise.
"""

import numpy as np

from renderer.arrays import Array


def sample_points(pixel: tuple[int, int], seed: int, use: int, count: int) -> Array:
    """(count, 2) in the unit square: Sobol's, shuffled and Owen-scrambled (Burley 2020)."""
    of_pixel = _hashed(_word(pixel[0] + 32768 * pixel[1]) ^ _word((seed + 1) * 2654435761))
    key = _hashed(of_pixel + _word(use))
    x = y = _scrambled(_reversed(np.arange(count, dtype=np.uint32)), key)
    for shift, mask in _HALVES:
        y = y ^ (y >> shift & mask)
    bits = [_scrambled(each, _hashed(key + _word(axis))) for axis, each in enumerate((x, y), 1)]
    return np.asarray(((np.transpose(bits) >> 9) + 0.5) / 2**23)


_HALVES = ((1, 0x55555555), (2, 0x33333333), (4, 0x0F0F0F0F), (8, 0x00FF00FF), (16, 0x0000FFFF))
"""The lower half of each run of 2, 4, 8, 16 and 32 bits."""


def _word(number: int) -> Array:
    """In an array, it wraps round without a warning."""
    return np.array([number % 2**32], np.uint32)


def _hashed(x: Array) -> Array:
    for shift, factor in ((16, 0x7FEB352D), (15, 0x846CA68B)):
        x = (x ^ x >> shift) * _word(factor)
    return np.asarray(x ^ x >> 16)


def _reversed(x: Array) -> Array:
    for shift, mask in _HALVES:
        x = (x & mask) << shift | x >> shift & mask
    return x


def _scrambled(x: Array, key: Array) -> Array:
    x = x ^ x * _word(0x3D20ADEA)
    x = (x + key) * (key >> 16 | 1)
    for factor in (0x05526C56, 0x53A22864):
        x = x ^ x * _word(factor)
    return _reversed(x)
