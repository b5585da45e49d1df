"""Whitted's tree of rays for one pixel, in float64 and written apart from the shaders."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from renderer.arrays import Array
from renderer.prepared.frame_inputs import FrameInputs
from renderer.prepared.markers import area_axes, world_pose
from renderer.shading.tone_map import tone_mapped
from renderer.study import equation
from renderer.study.picking import SAME_PLACE, Purpose, RayCaster, pixel_ray
from renderer.study.traced_light import SHORT_OF_LIGHT, TracedLighting
from renderer.study.traced_point import TracedPoint, traced_point

MOST_RAYS = 5000
_DEFAULT_BOUNCES = 12
_LEAST_WEIGHT = 1 / 4096
_MOST_FORKS = 16
"""Past so many on the way from the camera, the tracer takes only the first branch of a fork."""


class _Ray(NamedTuple):
    """A ray that is yet to be followed."""

    origin: Array
    direction: Array
    weight: Array
    start: float = 0
    end: float = math.inf
    kind: str = "camera"
    parent: int | None = None
    bounces: int = 0
    forks: int = 0
    was_reflected: bool = False


class RayTree:
    """The rays through a pixel's centre, depth first. Their contributions add up to its colour."""

    def __init__(self, inputs: FrameInputs, pixel: tuple[int, int], samples: int) -> None:
        self._inputs, self._caster = inputs, RayCaster(inputs, is_traced=True)
        self._lighting = TracedLighting(self._caster, pixel, samples)
        self.rays: list[dict[str, Any]] = []
        self.first_surface: dict[str, Any] = {"object": None}
        """The local model where the camera's ray first meets something."""
        self._uncovered = np.zeros(3)
        """The share of the pixel that shows the background."""
        self._rolls_off = inputs.sky_rolls_off and inputs.shows_environment
        self.sees_past_objects = False
        self.missing_formulas: dict[str, None] = {}

        waiting = [_camera_ray(inputs, pixel)]
        while waiting and len(self.rays) < MOST_RAYS:
            waiting += reversed(self._follow(waiting.pop()))
        self.is_complete = not waiting

    def colors(self) -> dict[str, Any]:
        """The objects' light is tone mapped and clamped alone, then goes over the background."""
        settings, background = self._inputs.settings, self._inputs.background
        found = {"linear": sum(ray["contribution"] for ray in self.rays)}
        radiance = found["linear"] - self._uncovered * (background or 0)
        alpha = float(np.clip(max(1 - self._uncovered[0], radiance.max()), 0, 1))
        own = tone_mapped(radiance / max(alpha, 1e-6), settings, rolls_off=self._rolls_off)
        if alpha and (self._rolls_off or settings.exposure or settings.tonemap != "none"):
            found["developed"] = own
        if background is None:
            return found | {"clamped": own.clip(0, 1), "alpha": alpha}
        blended = alpha * own.clip(0, 1) + (1 - alpha) * np.clip(background, 0, None)
        return found | {"clamped": blended.clip(0, 1), "alpha": 1.0}

    def _add(self, kind: str, parent: int | None, weight: Array, **more: Any) -> dict[str, Any]:
        level = 0 if parent is None else self.rays[parent]["level"] + 1
        self.rays.append({"kind": kind, "parent": parent, "level": level, "weight": weight, **more})
        return self.rays[-1]

    def _follow(self, ray: _Ray) -> list[_Ray]:
        """Adds the ray and its shadow rays, and returns its branches."""
        purpose: Purpose = "bounce" if ray.bounces else "camera"
        (hits,) = self._caster.hits(ray.origin, ray.direction[None], purpose)
        hit = next((each for each in hits if ray.start < each.depth < ray.end), None)
        number, distance = len(self.rays), hit.depth if hit else math.inf
        origin = ray.origin if ray.parent is None else self.rays[ray.parent]["end"]
        entry = self._add(ray.kind, ray.parent, ray.weight, origin=origin, direction=ray.direction)

        lamps = dict(self._lamps_met(ray, distance)) if ray.bounces else {}
        seen = ray.weight * sum(lamps.values())
        entry |= {"lamps": list(lamps)} if lamps else {}
        if hit is None:
            entry |= {"end": None, "object": None, "contribution": seen}
            self._escape(ray, entry)
            return []

        point = traced_point(self._inputs, hit)
        entry |= {"end": point.position, **point.identity(), "n": point.n, "contribution": seen}
        if (unabsorbed := point.unabsorbed(distance - ray.start)).min() < 1:
            entry["unabsorbed"] = unabsorbed
        ray = ray._replace(weight=ray.weight * unabsorbed)
        self._shade(ray, number, point)
        return self._branches(ray, number, point)

    def _lamps_met(self, ray: _Ray, distance: float) -> Iterator[tuple[int, Array]]:
        """The area lights whose fronts the ray crosses. They hide nothing behind them."""
        inputs = self._inputs
        for number, light in enumerate(inputs.lights.all):
            center, axis = world_pose(light, inputs)
            if light.type != "area" or (facing := -ray.direction @ axis) <= 0:
                continue
            reach, sides = (ray.origin - center) @ axis / facing, area_axes(light, inputs)
            along_sides = sides @ (ray.origin + reach * ray.direction - center)
            is_inside = (abs(along_sides) < (sides**2).sum(axis=1)).all()
            if is_inside and reach > ray.start and SHORT_OF_LIGHT * reach < distance:
                color = (light.specular or light.color).working(inputs.settings.color_space)
                yield number, light.intensity * np.array(color)

    def _escape(self, ray: _Ray, entry: dict[str, Any]) -> None:
        inputs = self._inputs
        own_sky = inputs.lights.environment and not inputs.lights.is_rig
        sees_sky = inputs.shows_environment or (own_sky and ray.was_reflected)
        entry["sees"] = "environment" if sees_sky else "background"
        self.sees_past_objects |= not ray.was_reflected
        if sees_sky or ray.was_reflected:
            color = equation.sky(inputs, ray.direction) if sees_sky else inputs.seen_background
            entry["contribution"] += ray.weight * color
            return
        settings = inputs.settings
        is_developed = self._rolls_off or settings.exposure or settings.tonemap != "none"
        stays_open = not ray.bounces or is_developed or inputs.background is None
        share = ray.weight.min() * bool(stays_open)
        self._uncovered += share
        entry["contribution"] += (ray.weight - share) * inputs.page_color
        entry["contribution"] += share * np.array(inputs.background or 0)

    def _shade(self, ray: _Ray, number: int, point: TracedPoint) -> None:
        """The ray keeps the surface's emission, ambient and environment light for itself."""
        inputs, entry, weight = self._inputs, self.rays[number], ray.weight * point.own_share
        v = -ray.direction if ray.bounces else equation.to_viewer(inputs, point.position)
        entry["shares"] = {
            "local": point.own_share,
            "mirror": point.opacity * point.material.mirror,
            "glass": point.opacity * point.transmission,
            "straight": 1 - point.opacity,
        }
        own, samples = ray.weight * point.opacity * point.k.emission, []
        if missing := point.missing_formulas():
            self.missing_formulas |= dict.fromkeys(missing)
        elif not point.shaded.is_lit:
            own += weight * point.k.diffuse
        elif point.own_share:
            lit, shadow_rays = self._lighting.at(point, v, ray.bounces)
            samples.append({"at": "the pixel", "weight": point.own_share} | lit)
            own += weight * lit["ambient"]
            for light in lit["lights"]:
                if light["type"] == "environment":
                    own += weight * (light["diffuse"] + light["specular"])
            for shadow_ray in shadow_rays:
                contribution = weight * shadow_ray.pop("brought")
                self._add("shadow", number, weight, **shadow_ray, contribution=contribution)
        entry["contribution"] = None if missing else entry["contribution"] + own
        if self.first_surface["object"] is None and point.opacity:
            self.first_surface = point.described(v, samples)
            self._rolls_off = point.shaded.rolls_off

    def _branches(self, ray: _Ray, number: int, point: TracedPoint) -> list[_Ray]:
        entry, interface = self.rays[number], point.interface(ray.direction)
        if point.transmission:
            entry["fresnel"] = interface.fresnel
        glass = point.opacity * point.transmission
        shares = {
            "straight": 1 - point.opacity,
            "refracted": glass * (1 - interface.fresnel),
            "reflected": point.opacity * point.material.mirror + glass * interface.fresnel,
        }
        may_bounce = ray.bounces + 1 < (self._inputs.settings.bounces or _DEFAULT_BOUNCES)
        taken, dropped = list[str](), {}
        for kind in filter(shares.get, shares):
            if kind != "straight" and not may_bounce:
                dropped[kind] = "bounces"
            elif ray.weight.max() * shares[kind] <= _LEAST_WEIGHT:
                dropped[kind] = "weight"
            elif taken and ray.forks >= _MOST_FORKS:
                dropped[kind] = "forks"
            else:
                taken.append(kind)
        entry["dropped"] = dropped

        branches = []
        for kind in taken:
            weight, forks = ray.weight * shares[kind], ray.forks + (len(taken) > 1)
            if kind == "straight":
                branch = ray._replace(weight=weight, start=point.hit.depth * (1 + SAME_PLACE))
            else:
                origin = point.ray_origin(far_side=kind == "refracted")
                tinted = weight * point.glass_tint if kind == "refracted" else weight
                branch = _Ray(origin, getattr(interface, kind), tinted, bounces=ray.bounces + 1)
                branch = branch._replace(was_reflected=ray.was_reflected or kind == "reflected")
            branches.append(branch._replace(kind=kind, parent=number, forks=forks))
        return branches


def _camera_ray(inputs: FrameInputs, pixel: tuple[int, int]) -> _Ray:
    """Clip planes that were not given are widened, since they fit a sphere's mesh."""
    view, (near, far) = inputs.view, inputs.view.given_planes
    origin, direction = pixel_ray(view, *pixel)
    slant = math.hypot(*direction)
    near = min(view.near, 2e-4 * view.far) if near is None else near
    far = far or 2 * view.far
    return _Ray(origin, direction / slant, np.ones(3), slant * near, slant * far)
