"""glTF's material extensions in float64, from their specifications, with n along z."""

import numpy as np

from .brdfs import unit


def dot(a, b):
    return (a * b).sum(axis=-1, keepdims=True)


def schlick(f0, f90, cosine):
    return f0 + (f90 - f0) * (1 - np.abs(cosine)) ** 5


def microfacets(l, v, along, across, turn=0):
    """D times V."""
    c, s = np.cos(turn), np.sin(turn)
    l, v = (each @ np.array([[c, -s, 0], [s, c, 0], [0, 0, 1]]) for each in (l, v))
    alpha, h = np.array([along, across, 1]), unit(l + v)
    d = 1 / (np.pi * along * across * dot(h / alpha, h / alpha) ** 2)
    seen, lit = (np.sqrt(dot(alpha * each, alpha * each)) for each in (v, l))
    return d / (2 * (l[..., 2:] * seen + v[..., 2:] * lit))


def charlie(l, v, roughness):
    alpha = roughness**2
    a, b, c, d, e = (
        np.array([21.5473, 3.82987, 0.19823, -1.97760, -4.32054]) * (1 - (1 - alpha) ** 2)
        + np.array([25.3245, 3.32435, 0.16801, -1.27393, -4.85967]) * (1 - alpha) ** 2
    )

    def fit(x):
        return a / (1 + b * x**c) + d * x + e

    def shadowing(x):
        return np.exp(np.where(x < 0.5, fit(x), 2 * fit(0.5) - fit(1 - x)))

    nl, nv, nh = l[..., 2:], v[..., 2:], unit(l + v)[..., 2:]
    density = (2 + 1 / alpha) * (1 - nh**2) ** (0.5 / alpha) / (2 * np.pi)
    return density * np.minimum(1 / ((1 + shadowing(nl) + shadowing(nv)) * 4 * nl * nv), 1)


def charlie_albedo(cosines, roughness):
    grid = np.linspace(0.01, 1, 60)
    z, turn = (np.indices((200, 40)).reshape(2, -1) + 0.5) / [[200], [40 / np.pi]]
    l = np.column_stack([np.sqrt(1 - z * z) * np.cos(turn), np.sqrt(1 - z * z) * np.sin(turn), z])
    sums = [
        2 * np.pi * (charlie(l, np.array([np.sqrt(1 - c * c), 0, c]), roughness)[:, 0] * z).mean()
        for c in grid
    ]
    return np.interp(cosines, grid, sums)


def film(cosine, ior, thickness, f0):
    within = np.sqrt(1 - (1 - cosine**2) / ior**2)
    base = (1 + np.sqrt(f0)) / (1 - np.sqrt(f0))
    r12 = schlick(((ior - 1) / (ior + 1)) ** 2, 1, cosine)
    r23 = schlick(((base - ior) / (base + ior)) ** 2, 1, within)
    phi = np.pi + np.where(base < ior, np.pi, 0) * np.ones(3)
    r123 = np.clip(r12 * r23, 1e-5, 0.9999)
    rs = (1 - r12) ** 2 * r23 / (1 - r123)
    total = r12 + rs
    for m in (1, 2):
        phase = 2 * np.pi * m * 2 * ior * thickness * within * 1e-9

        def gaussian(area, center, variance, shift, phase=phase):
            wave = np.cos(center * phase + shift) * np.exp(-variance * phase**2)
            return area * np.sqrt(2 * np.pi * variance) * wave / 1.0685e-7

        x = gaussian(5.4856e-13, 1.6810e6, 4.3278e9, m * phi[0])
        x += gaussian(9.7470e-14, 2.2399e6, 4.5282e9, m * phi[0])
        y = gaussian(4.4201e-13, 1.7953e6, 9.3046e9, m * phi[1])
        z = gaussian(5.2481e-13, 2.2084e6, 6.6121e9, m * phi[2])
        xyz_from_rgb = [
            [0.4124564, 0.3575761, 0.1804375],
            [0.2126729, 0.7151522, 0.072175],
            [0.0193339, 0.119192, 0.9503041],
        ]
        rgb = np.concatenate([x, y, z], -1) @ np.linalg.inv(xyz_from_rgb).T
        total = total + 2 * (rs - (1 - r12)) * r123 ** (m / 2) * rgb
    return total.clip(0, 1)


def layered(l, v, keys):
    """The BRDF of a material with these keys of ours."""
    base, metallic, alpha = np.array(keys["color"]), keys["metallic"], keys["roughness"] ** 2
    along = alpha + (1 - alpha) * keys.get("anisotropy", 0) ** 2
    lobe = microfacets(l, v, along, alpha, np.radians(keys.get("anisotropy_rotation", 0)))
    cosine, ior, strength = (
        dot(v, unit(l + v)),
        keys.get("ior", 1.5),
        keys.get("specular_strength", 1),
    )
    f0 = np.minimum(((ior - 1) / (ior + 1)) ** 2 * np.array(keys.get("specular_color", [1] * 3)), 1)
    dielectric, metal = schlick(strength * f0, strength, cosine), schlick(base, 1, cosine)
    if share := keys.get("iridescence"):
        thin = keys["iridescence_ior"], keys["iridescence_thickness"]
        dielectric += share * (film(cosine, *thin, strength * f0) - dielectric)
        metal += share * (film(cosine, *thin, base) - metal)
    body = (1 - keys.get("transmission", 0)) * base / np.pi
    f = (1 - dielectric.max(axis=-1, keepdims=True)) * body + dielectric * lobe
    f = (1 - metallic) * f + metallic * metal * lobe
    if sheen := keys.get("sheen"):
        albedos = (charlie_albedo(each[..., 2:], keys["sheen_roughness"]) for each in (l, v))
        f = f * (1 - max(sheen) * np.maximum(*albedos))
        f += np.array(sheen) * charlie(l, v, keys["sheen_roughness"])
    if coat := keys.get("clearcoat"):
        coat_alpha, share = keys["clearcoat_roughness"] ** 2, coat * schlick(0.04, 1, v[..., 2:])
        f = (1 - share) * f + share * microfacets(l, v, coat_alpha, coat_alpha)
    return f
