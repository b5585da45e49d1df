"""The chances with which a path picks what gives light, as shaders/trace/emitters.glsl has them."""

import math
from typing import NamedTuple

import numpy as np

from renderer.arrays import Array
from renderer.gpu.textures import as_bits
from renderer.methods.tracing.geometry import SPHERE, TraceGeometry
from renderer.methods.tracing.instances import Instances
from renderer.prepared.frame_inputs import FrameInputs
from renderer.prepared.markers import world_pose
from renderer.prepared.objects.meshes import derived
from renderer.prepared.objects.posed_scene import PosedScene
from renderer.scene.lights import Light
from renderer.shading.environment import radiance_of, resized
from renderer.shading.lights import strength
from renderer.shading.materials import MaterialFlag

_MOST_GLOWING = 4_000_000
"""Triangles. More are still found by the paths that happen to meet them."""
_SKY_ROWS = 128
_SPECKS = 1e-5
"""Their share of the scene's area."""


class Emitters(NamedTuple):
    """The table from which light sampling draws."""

    table: Array
    sky_cells: tuple[int, int]
    light_densities: Array
    """Each instance's chance, for a unit of its area in the world, or for all of a sphere."""
    defines: dict[str, int]


class _Glow(NamedTuple):
    """The emissive triangles and spheres."""

    powers: Array
    links: Array
    densities: Array


def choose_emitters(
    inputs: FrameInputs, geometry: TraceGeometry, instances: Instances, environment: Light | None
) -> Emitters:
    """Half by a guess at each source's strength and half evenly, in case the guess is poor."""
    if inputs.settings.method == "raytrace":  # It visits every light, and nothing else gives any.
        unsampled = dict.fromkeys(("SAMPLES_LIGHT", "SAMPLES_SKY", "SAMPLES_GLOW"), 0)
        return Emitters(
            np.zeros((1, 4), np.int32), (0, 0), np.zeros(len(geometry.hidden)), unsampled
        )
    sky, glow = _sky_powers(inputs, environment), _glow(geometry, instances)
    guesses = [_strength(inputs, light) for light in inputs.lights.all]
    guesses += [sky.sum(), glow.powers.sum() / (4 * math.pi * bulk_sphere(inputs.posed)[1] ** 2)]
    shares = sum(_normalized(each) for each in (np.array(guesses), np.sign(guesses))) / 2
    *lights, to_sky, to_glow = np.asarray(shares)
    chances = np.concatenate(
        [lights, to_sky * _normalized(sky.ravel()), to_glow * _normalized(glow.powers)]
    )
    table = np.zeros((len(chances), 4), np.int32)
    table[:, 0] = np.minimum(np.cumsum(chances) * 2**32, 2**32 - 1).astype(np.uint32).view(np.int32)
    table[:, 1], table[len(table) - len(glow.links) :, 2:] = as_bits(chances), glow.links
    defines = {
        "SAMPLES_LIGHT": chances.any(),
        "SAMPLES_SKY": to_sky > 0,
        "SAMPLES_GLOW": to_glow > 0,
    }
    densities = glow.densities * to_glow / (glow.powers.sum() or 1)
    return Emitters(table, (sky.shape[1], sky.shape[0]), densities, defines)


def bulk_sphere(posed: PosedScene) -> tuple[Array, float]:
    """Where light is worth aiming: round all but specks, which would stretch it for nothing."""

    def find() -> tuple[Array, float]:
        order = np.argsort(posed.world_radii)
        areas = np.cumsum(posed.world_radii[order] ** 2)
        is_speck = areas < _SPECKS * areas[-1]
        return posed.sphere_around(order[~is_speck]) if is_speck.any() else posed.sphere

    return derived(posed, "bulk", find)


def _normalized(weights: Array) -> Array:
    return np.asarray(weights / (weights.sum() or 1))


def _brightness(inputs: FrameInputs, light: Light) -> float:
    colors = light.diffuse, light.specular
    return max(max(strength(light, each, inputs.settings.color_space)) for each in colors)


def _strength(inputs: FrameInputs, light: Light) -> float:
    if light.type in ("directional", "environment"):
        return _brightness(inputs, light) * (light.type == "directional")
    center, radius = bulk_sphere(inputs.posed)
    distance = max(math.dist(world_pose(light, inputs)[0], center), radius / 2)
    if light.type == "area":
        return _brightness(inputs, light) * min(math.prod(light.size) / (math.pi * distance**2), 1)
    return _brightness(inputs, light) / float(np.dot(light.attenuation, (1, distance, distance**2)))


def _sky_powers(inputs: FrameInputs, light: Light | None) -> Array:
    """(rows, columns). A surface's own sampling is ideal for an even sky, but sends no photons."""
    if light is None or light.image is None:
        is_sent = inputs.settings.method == "photon"
        return (
            np.full((1, 1), _brightness(inputs, light)) if light and is_sent else np.zeros((0, 0))
        )
    picture = radiance_of(light, inputs.settings.color_space)
    cells = resized(picture, min(max(len(picture), 8), _SKY_ROWS)).mean(axis=2, dtype=float)
    # Interpolation spreads a bright texel into the cells beside it.
    for axis in (0, 1):
        cells = cells + (np.roll(cells, 1, axis) + np.roll(cells, -1, axis)) / 6
    bands = -np.diff(np.cos(np.linspace(0, np.pi, len(cells) + 1)))[:, None] / (2 * cells.shape[1])
    return np.asarray((cells + 0.02 * cells.mean()) * bands * _brightness(inputs, light) * 9 / 16)


def _glow(geometry: TraceGeometry, instances: Instances) -> _Glow:
    materials = geometry.materials
    emissions = materials.records["emission"].mean(axis=1) * ~materials.have(MaterialFlag.UNLIT)
    radiances = emissions[geometry.instance_materials].astype(float)
    radiances *= (geometry.hidden & 0b100 == 0) & instances.has_area
    powers, links, count = [np.empty(0)], [np.empty((0, 2), int)], 0
    for members, packed in geometry.groups:
        numbers = members.start + np.flatnonzero(radiances[members])
        if not len(numbers):
            continue
        linear = instances.world_from_shape[numbers, :3, :3]
        if packed is None:
            radiances[numbers] *= 4 * np.pi * np.abs(np.linalg.det(linear)) ** (2 / 3)
            areas, addresses = np.ones((len(numbers), 1)), np.array([SPHERE])
        elif (count := count + len(numbers) * len(packed.tree.points)) > _MOST_GLOWING:
            radiances[numbers] = 0
            continue
        else:
            a, b, c = packed.tree.points.swapaxes(0, 1)
            sides = (edge @ linear.swapaxes(1, 2) for edge in (b - a, c - a))
            areas = np.linalg.norm(np.cross(*sides), axis=2) / 2
            addresses = packed.triangle_addresses
        powers.append((radiances[numbers, None] * areas).ravel())
        links.append(np.stack(np.broadcast_arrays(numbers[:, None], addresses), -1).reshape(-1, 2))
    return _Glow(np.concatenate(powers), np.concatenate(links), radiances)
