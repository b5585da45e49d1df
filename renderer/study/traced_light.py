"""The local model at a traced point, with a shadow ray for each light."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from renderer.arrays import Array, normalized
from renderer.study.equation import Equation, arrival
from renderer.study.picking import SAME_PLACE, RayCaster
from renderer.study.traced_point import TracedPoint, traced_point

SHORT_OF_LIGHT = 0.9995
"""A shadow ray stops there, so that a light may lie on a ceiling."""
_Passage = tuple[Array, list[TracedPoint]]
"""The share of the light that a shadow ray brings, and the surfaces that it crossed."""
_HALVES = ((1, 0x55555555), (2, 0x33333333), (4, 0x0F0F0F0F), (8, 0x00FF00FF), (16, 0x0000FFFF))
"""The lower half of each run of 2, 4, 8, 16 and 32 bits."""


class TracedLighting:
    """The lights of a scene, as the rays of one pixel sample them."""

    def __init__(self, caster: RayCaster, pixel: tuple[int, int], samples: int) -> None:
        self._caster, self._inputs = caster, caster.inputs
        self._pixel, self._samples = pixel, samples

    def at(
        self, point: TracedPoint, v: Array, bounces: int
    ) -> tuple[dict[str, Any], list[dict[str, Any]]]:
        """Every quantity of the equation, and the shadow rays, each with the light it brings."""
        inputs, k = self._inputs, point.k
        if inputs.settings.ambient_occlusion:
            k = k._replace(occlusion=k.occlusion * self._openness(point, bounces))
        equation = Equation(inputs, k, point.position, point.normal(), v)
        lights, shadow_rays = [], []
        for number, light in enumerate(equation.lights):
            if light.type == "area":
                # The offsets, and the diffuse and specular terms, have a row for each sample.
                u = self._random(1 + number + len(inputs.lights.all) * bounces)
                offsets = equation.offsets_to(light, (2 * u - 1) * (1, -1))
                found = arrival(inputs, light, point.position)
                found |= equation.area_samples(light, offsets)
                found = equation.in_light_colors(light, found)
            else:
                found = equation.one_light(light)
                offsets = found["l"][None] * (found["distance"] or 1)
            if light.type != "environment":
                found, ray = self._shadowed(found, point, offsets)
                shadow_rays += [{"light": number, **ray}] if ray else []
            lights.append(found)
        return equation.summed(lights), shadow_rays

    def _random(self, use: int) -> Array:
        """The tracer's own points in the unit square, as shaders/trace/random.glsl makes them.

        They are Sobol's, shuffled and Owen-scrambled (Burley 2020). With the same points on an
        area light, a ray tree's total has the traced pixel's own noise.
        """
        (column, row), seed = self._pixel, self._inputs.settings.seed
        of_pixel = _hashed(_word(column + 32768 * row) ^ _word((seed + 1) * 2654435761))
        key = _hashed(of_pixel + _word(use))
        x = y = _scrambled(_reversed(np.arange(self._samples, dtype=np.uint32)), key)
        for shift, mask in _HALVES:
            y = y ^ (y >> shift & mask)
        bits = [_scrambled(each, _hashed(key + _word(n))) for n, each in enumerate((x, y), 1)]
        return np.asarray(((np.transpose(bits) >> 9) + 0.5) / 2**23)

    def _shadowed(
        self, found: dict[str, Any], point: TracedPoint, offsets: Array
    ) -> tuple[dict[str, Any], dict[str, Any] | None]:
        """No ray is cast where no light would come of it."""
        terms = {term: np.atleast_2d(found[term]) for term in ("diffuse", "specular")}
        offered = terms["diffuse"] + terms["specular"]
        is_cast, is_distant = offered.max(axis=1) > 0, found["distance"] is None
        is_behind = point.k.through & (offsets @ point.plane_normal < 0)
        shares, crossed = np.ones_like(offered), {}
        for far_side in (False, True):
            if len(rays := np.flatnonzero(is_cast & (is_behind == far_side))):
                origin = point.ray_origin(far_side=far_side) + (0 if far_side else point.bulge())
                aims = offsets[rays] + (0 if is_distant else point.position - origin)
                for ray, passage in zip(rays, self._cast(origin, aims, is_distant), strict=True):
                    shares[ray], crossed[ray] = passage
        found = found | {term: (each * shares).mean(axis=0) for term, each in terms.items()}
        if not crossed:
            return found, None
        brought, whole = found["diffuse"] + found["specular"], offered.mean(axis=0)
        passes = np.divide(brought, whole, out=shares[is_cast].mean(axis=0), where=whole > 0)
        darkest = crossed[min(crossed, key=lambda ray: shares[ray].max())]
        end = None if is_distant else point.position + found["distance"] * found["l"]
        return found | {"unshadowed": passes.mean(), "passes": passes}, {
            "origin": point.position,
            "direction": found["l"],
            "end": end if passes.any() else darkest[-1].position,
            "count": len(crossed),
            "crossed": [each.identity()["object"] for each in darkest],
            "passes": passes,
            "brought": brought,
        }

    def _cast(self, origin: Array, aims: Array, is_distant: bool) -> Iterator[_Passage]:
        directions = normalized(aims)
        bundle = self._caster.hits(origin, directions, "shadow")
        for aim, direction, hits in zip(aims, directions, bundle, strict=True):
            end = math.inf if is_distant else SHORT_OF_LIGHT * math.hypot(*aim)
            share, crossed, start = np.ones(3), [], 0.0
            for hit in hits:
                if start * (1 + SAME_PLACE) < hit.depth < end and share.any():
                    crossed.append(point := traced_point(self._inputs, hit))
                    share = share * point.passed_by_shadow_ray(direction, hit.depth - start)
                    start = hit.depth
            yield share, crossed

    def _openness(self, point: TracedPoint, bounces: int) -> float:
        """For ambient occlusion: the share of rays, spread by the cosine, that meet nothing."""
        squared_cosines, turns = self._random(-1 - bounces).T
        sines, angles = np.sqrt(1 - squared_cosines), math.tau * turns
        about_z = [sines * np.cos(angles), sines * np.sin(angles), np.sqrt(squared_cosines)]
        turn = self._inputs.view.view_from_world[:3, :3]
        directions = np.transpose(about_z) @ _frame_around(turn @ point.n) @ turn
        if not len(above := directions[directions @ point.plane_normal > 0]):
            return 1.0
        passages = self._cast(
            point.ray_origin(far_side=False) + point.bulge(), above, is_distant=True
        )
        return float(1 - sum(1 - share.max() for share, _ in passages) / len(directions))


def _frame_around(axis: Array) -> Array:
    """Rows: two unit vectors at right angles to the axis, and the axis (Duff et al. 2017)."""
    x, y, z = axis
    side = -1 if z < 0 else 1
    a = -1 / (side + z)
    first = [1 + side * x * x * a, side * x * y * a, -side * x]
    second = [x * y * a, side + y * y * a, -y]
    return np.array([first, second, axis])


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
