"""What GGX's lobe and the sheen's reflect of an even light, for shaders/lib/albedo_table.glsl."""

from functools import cache

import numpy as np

from renderer.arrays import Array, normalized
from renderer.gpu.textures import TextureData

_SHEEN_FITS = np.array(
    [
        [21.5473, 3.82987, 0.19823, -1.97760, -4.32054],
        [25.3245, 3.32435, 0.16801, -1.27393, -4.85967],
    ],
    np.float32,
)
"""Estevez and Kulla's (2017), at the greatest roughness and at the least."""


@cache
def albedo_texture() -> TextureData:
    return TextureData(np.dstack([ggx_albedo(), sheen_albedo()]))


@cache
def ggx_albedo(side: int = 32, samples: int = 256) -> Array:
    """(roughness, n.v, 2): the lobe reflects F0 * the first + the second of an even light.

    It is summed over the normals that the viewer sees (Dupuy and Benyoub 2023).
    """
    alpha = np.maximum(np.linspace(0, 1, side, dtype="f4") ** 2, 0.002)[:, None, None, None]
    cosine = np.maximum(np.linspace(0, 1, side, dtype="f4"), 1e-3)[:, None]
    v = np.stack([np.sqrt(1 - cosine**2), 0 * cosine, cosine], axis=-1)
    stretch = np.where(np.arange(3) < 2, alpha, np.float32(1))
    stretched = normalized(v * stretch)
    steps = np.arange(samples, dtype="f4")
    turn, z = steps * np.pi * (3 - 5**0.5), (1 - (steps + 0.5) / samples) * (1 + stretched[..., 2])
    z -= stretched[..., 2]
    across = np.sqrt(np.maximum(1 - z * z, 0))
    h = normalized(
        (np.stack([across * np.cos(turn), across * np.sin(turn), z], -1) + stretched) * stretch
    )
    v_dot_h = (v * h).sum(axis=-1)
    l_z = np.maximum(2 * v_dot_h * h[..., 2] - cosine, 0)
    lifted_v, lifted_l = (np.sqrt(alpha[..., 0] ** 2 * (1 - c * c) + c * c) for c in (cosine, l_z))
    unmasked = l_z * (cosine + lifted_v) / (l_z * lifted_v + cosine * lifted_l)
    grazing = (1 - v_dot_h) ** 5
    parts = np.stack([unmasked * (1 - grazing), unmasked * grazing], -1)
    return np.asarray(parts.mean(axis=2), np.float32)


@cache
def sheen_albedo(side: int = 32, rings: int = 24, turns: int = 8) -> Array:
    """(roughness, n.v). The rings of directions crowd towards the horizon, as the lobe does."""
    alpha = np.maximum(np.linspace(0, 1, side, dtype="f4") ** 2, 0.005)[:, None, None, None]
    cos_v = np.maximum(np.linspace(0, 1, side, dtype="f4"), 1e-3)[:, None, None]
    steps = (np.arange(rings, dtype="f4")[:, None] + 0.5) / rings
    cos_l, cos_turn = steps**2, np.cos((np.arange(turns, dtype="f4") + 0.5) * np.pi / turns)
    l_dot_v = cos_l * cos_v + np.sqrt((1 - cos_l**2) * (1 - cos_v**2)) * cos_turn
    squared_sine = np.maximum(1 - (cos_l + cos_v) ** 2 / (2 + 2 * l_dot_v), 1e-9)
    density = (2 + 1 / alpha) * np.exp(np.maximum(0.5 / alpha * np.log(squared_sine), -60))
    hidden = (1 + _fibre_lambda(cos_l, alpha) + _fibre_lambda(cos_v, alpha)) * 4 * cos_l * cos_v
    return np.asarray((density / np.maximum(hidden, 1) * cos_l * 2 * steps).mean(axis=(2, 3)), "f4")


def _fibre_lambda(cosine: Array, alpha: Array) -> Array:
    a, b, c, d, e = (rough + (smooth - rough) * (1 - alpha) ** 2 for rough, smooth in _SHEEN_FITS.T)

    def fit(x: Array | float) -> Array:
        return np.asarray(a / (1 + b * x**c) + d * x + e)

    return np.asarray(np.exp(np.where(cosine < 0.5, fit(cosine), 2 * fit(0.5) - fit(1 - cosine))))
