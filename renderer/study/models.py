"""The reflection models in float64, written apart from the shaders."""

import math
from typing import NamedTuple

import numpy as np

from renderer.arrays import Array, normalized
from renderer.scene.textures import MeasuredTable

KNOWN_MODELS = ("lambert", "phong", "blinn-phong", "ggx", "measured")
DIELECTRIC_F0 = 0.04


class Coefficients(NamedTuple):
    """A material at one point."""

    ambient: Array
    diffuse: Array
    specular: Array
    emission: Array
    shininess: float
    metallic: float
    roughness: Array
    tangent: Array | None
    occlusion: float
    measured: MeasuredTable | None
    reflection: str
    sees_rig_environment: bool
    through: bool
    dielectric: tuple[Array, float] | None = None
    """Under `layered`, the non-metal's reflectance head-on and at grazing angles."""
    dims_sky: bool = False
    greys_sky: bool = False

    @property
    def alpha(self) -> Array:
        return np.asarray(np.maximum(self.roughness**2, 0.002))

    @property
    def has_microfacets(self) -> bool:
        return self.reflection in ("ggx", "layered")


def refracted_cosine(cos_in: float, eta: float) -> float:
    """By Snell's law, or 0 past the critical angle. eta is the index left over the one entered."""
    return math.sqrt(max(1 - eta**2 * (1 - cos_in**2), 0))


def fresnel_reflectance(cos_in: float, eta: float) -> float:
    """The share of unpolarised light that a smooth interface reflects."""
    if not (cos_out := refracted_cosine(cos_in, eta)):
        return 1.0
    across = (eta * cos_in - cos_out) / (eta * cos_in + cos_out)
    along = (cos_in - eta * cos_out) / (cos_in + eta * cos_out)
    return (across**2 + along**2) / 2


def reflected(k: Coefficients, n: Array, l: Array, v: Array) -> dict[str, Array]:
    """For (N, 3) directions l: "diffuse" and "specular" under a light of 1, and their factors."""
    n_dot_l, h = (l @ n)[:, None], normalized(l + v)
    lit = np.maximum(n_dot_l, 0)
    if k.has_microfacets:
        parts = _ggx(k, n, l, v)
    elif k.reflection == "measured" and k.measured:
        brdf = _measured(k.measured, n, l, v)
        parts = {"BRDF": brdf, "diffuse": np.pi * brdf * lit, "specular": 0 * brdf}
    else:
        cosine = {"phong": (2 * n_dot_l * n - l) @ v, "blinn-phong": h @ n}.get(k.reflection)
        power = 0 if cosine is None else cosine.clip(0, 1)[:, None] ** k.shininess
        highlight = np.where(n_dot_l > 1e-5, power, 0.0)
        parts = {"S": highlight, "diffuse": k.diffuse * lit, "specular": k.specular * highlight}
    if k.through:
        parts["diffuse"] += (1 - k.metallic) * k.diffuse * np.maximum(-n_dot_l, 0)
    return parts


def _ggx(k: Coefficients, n: Array, l: Array, v: Array) -> dict[str, Array]:
    along = np.cross(n, np.eye(3)[int(abs(n[0]) >= 0.7)]) if k.tangent is None else k.tangent
    t = normalized(along - (along @ n) * n)
    frame = np.array([t, np.cross(n, t), n]).T
    l, v, h, alpha = l @ frame, v @ frame, normalized(l + v) @ frame, np.append(k.alpha, 1)
    spread = np.maximum(((h / alpha) ** 2).sum(axis=1, keepdims=True), 1e-12)
    density = (h[:, 2:] > 0) / (np.pi * alpha.prod() * spread**2)
    masking = abs(l[:, 2:]) * np.linalg.norm(alpha * v)
    masking += abs(v[2]) * np.linalg.norm(alpha * l, axis=1, keepdims=True)
    visibility, grazing = 0.5 / np.maximum(masking, 1e-12), (1 - abs(h @ v)[:, None]) ** 5
    f0, f90 = k.dielectric or (np.full(3, DIELECTRIC_F0), 1.0)
    dielectric, metal = f0 + (f90 - f0) * grazing, k.diffuse + (1 - k.diffuse) * grazing
    fresnel, lit = dielectric + k.metallic * (metal - dielectric), np.maximum(l[:, 2:], 0)
    entering = 1 - dielectric.max(axis=1, keepdims=True)
    return {
        "D": density,
        "V": visibility,
        "F": fresnel,
        "diffuse": (1 - k.metallic) * entering * k.diffuse * lit,
        "specular": np.pi * density * visibility * fresnel * lit,
    }


def _measured(table: MeasuredTable, n: Array, l: Array, v: Array) -> Array:
    h = normalized(l + v)
    across = np.cross(n, h)
    theta_h, theta_d = np.arccos((h @ n).clip(0, 1)), np.arccos((h @ v).clip(0, 1))
    phi_d = np.arctan2((l * across).sum(axis=1), (l * np.cross(across, h)).sum(axis=1))
    cells = [90 * np.sqrt(2 * theta_h / np.pi), 180 * theta_d / np.pi, 180 * phi_d / np.pi]
    return interpolated(table.values, np.transpose(cells) - 0.5, wraps=2)


def interpolated(table: Array, places: Array, *, wraps: int | None = None) -> Array:
    """Linearly, at (N, axes) places counted from the first cell's centre. One axis may wrap."""
    low, fractions = np.divmod(places, 1)
    sizes, total = np.array(table.shape[:-1]), np.zeros((len(places), table.shape[-1]))
    for corner in np.ndindex((2,) * len(sizes)):
        cells = low.astype(int) + corner
        cells = np.where(np.arange(len(sizes)) == wraps, cells % sizes, cells.clip(0, sizes - 1))
        weights = np.where(corner, fractions, 1 - fractions).prod(axis=1, keepdims=True)
        total += weights * table[tuple(cells.T)]
    return total
