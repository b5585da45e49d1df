"""The local lighting model in float64 and in world space, written apart from the shaders."""

import math
from collections.abc import Callable
from statistics import fmean
from typing import Any

import numpy as np

from renderer.arrays import Array, normalized
from renderer.geometry.transforms import axis_rotation
from renderer.prepared.frame_inputs import FrameInputs
from renderer.prepared.lights import rig_environment
from renderer.prepared.markers import area_axes, world_pose
from renderer.scene.lights import Light
from renderer.shading.albedo_table import ggx_albedo
from renderer.shading.environment import blurred_environment, radiance_of
from renderer.study.models import DIELECTRIC_F0, Coefficients, interpolated, reflected

Unshadowed = Callable[[Array, Array, float], float]
"""The share of light that gets from a point, along a unit vector, as far as a distance."""


def to_viewer(inputs: FrameInputs, position: Array) -> Array:
    if inputs.view.orthographic or inputs.settings.viewer == "infinite":
        return np.asarray(inputs.view.view_from_world[2, :3])
    return normalized(inputs.view.eye - position)


class Equation:
    """The lighting equation at one point. Its results are the entries of an explanation."""

    def __init__(
        self, inputs: FrameInputs, k: Coefficients, position: Array, n: Array, v: Array
    ) -> None:
        self.inputs, self.k, self.position, self.n, self.v = inputs, k, position, n, v
        self.lights = inputs.lights.all + ((rig_environment(),) if k.sees_rig_environment else ())

    def evaluate(self, unshadowed: Unshadowed | None = None) -> dict[str, Any]:
        return self.summed([self.one_light(light, unshadowed) for light in self.lights])

    def summed(self, lights: list[dict[str, Any]]) -> dict[str, Any]:
        k = self.k
        scene_ambient = k.occlusion * k.ambient * self.inputs.ambient
        terms = {
            "emission": k.emission,
            "ambient": scene_ambient + sum(light["ambient"] for light in lights),
            "diffuse": sum((light["diffuse"] for light in lights), np.zeros(3)),
            "specular": sum((light["specular"] for light in lights), np.zeros(3)),
        }
        own = ("metallic", "roughness") if k.has_microfacets else ("specular", "shininess")
        return {
            "position": self.position,
            "n": self.n,
            "v": self.v,
            "k": {name: getattr(k, name) for name in ("ambient", "diffuse", *own, "emission")},
            "scene_ambient": scene_ambient,
            "lights": lights,
            **terms,
            "sum": sum(terms.values()),
        }

    def one_light(self, light: Light, unshadowed: Unshadowed | None = None) -> dict[str, Any]:
        position, n, v = self.position, self.n, self.v
        found, seen = arrival(self.inputs, light, position), 1.0
        if light.type == "environment":
            found |= _environment(self.inputs, light, self.k, n, v)
        elif light.type == "area":
            # The true sum over the rectangle, whose highlight the rasteriser only estimates.
            parts = self.area_samples(light, self.offsets_to(light, _grid(128)))
            found |= {term: each.mean(axis=0) for term, each in parts.items()}
            if unshadowed:
                offsets = self.offsets_to(light, _grid(6))
                seen = fmean(unshadowed(position, normalized(d), math.hypot(*d)) for d in offsets)
        else:
            l = found["l"]
            r, h = 2 * (n @ l) * n - l, normalized(l + v)
            found |= {"r": r, "h": h, "n_dot_l": n @ l, "r_dot_v": r @ v, "n_dot_h": n @ h}
            found |= {key: each.squeeze() for key, each in reflected(self.k, n, l[None], v).items()}
            if unshadowed:
                seen = unshadowed(position, l, found["distance"] or math.inf)
        return self.in_light_colors(light, found, seen)

    def in_light_colors(
        self, light: Light, found: dict[str, Any], seen: float = 1.0
    ) -> dict[str, Any]:
        """The three terms, from what is reflected of a light of 1."""
        settings = self.inputs.settings
        scale = found["attenuation"] * found["spot"] * found["flaps"] * light.intensity
        colors = light.ambient, light.diffuse or light.color, light.specular or light.color
        ambient, diffuse, specular = (
            scale * np.array(color.working(settings.color_space)) for color in colors
        )
        return found | {
            "unshadowed": seen,
            "ambient": self.k.occlusion * self.k.ambient * ambient,
            "diffuse": found["diffuse"] * diffuse * seen * ("diffuse" in settings.terms),
            "specular": found["specular"] * specular * seen * ("specular" in settings.terms),
        }

    def offsets_to(self, light: Light, places: Array) -> Array:
        """To (N, 2) places on an area light, whose sides run from -1 to 1."""
        center, axes = world_pose(light, self.inputs)[0], area_axes(light, self.inputs)
        return np.asarray(center + places @ axes - self.position)

    def area_samples(self, light: Light, offsets: Array) -> dict[str, Array]:
        """For (N, 3) offsets to points on the rectangle, each one's estimate of the whole light."""
        l, squares = normalized(offsets), (offsets**2).sum(axis=1)
        facing = np.maximum(-l @ world_pose(light, self.inputs)[1], 0)
        solid_angles = (math.prod(light.size) * facing / np.maximum(squares, 1e-300))[:, None]
        parts = reflected(self.k, self.n, l, self.v)
        return {term: solid_angles * parts[term] / np.pi for term in ("diffuse", "specular")}


def _grid(side: int) -> Array:
    return np.asarray(2 * (np.indices((side, side)).reshape(2, -1).T + 0.5) / side - 1)


def arrival(inputs: FrameInputs, light: Light, position: Array) -> dict[str, Any]:
    source, axis = world_pose(light, inputs)
    l, distance, attenuation, spot = -axis, None, 1.0, 1.0
    if light.type not in ("directional", "environment"):
        l, distance = normalized(source - position), math.dist(source, position)
        a, b, c = (1, 0, 0) if light.type == "area" else light.attenuation
        least = 1 if light.clamp_attenuation else 1e-30
        attenuation = 1 / max(a + b * distance + c * distance**2, least)
        if light.range and light.type != "area":
            attenuation *= max(1 - (distance / light.range) ** 4, 0)
    if light.type == "spot":
        along = float(-l @ axis)
        inside = light.cutoff == 180 or along >= math.cos(math.radians(light.cutoff))
        spot = min(max(along, 0.0), 1.0) ** light.exponent if inside else 0.0
        if sharpness := light._cone_sharpness():
            spot *= min((along - math.cos(math.radians(light.cutoff))) * sharpness, 1) ** 2
    spans = [getattr(light.flaps, name, None) for name in "xyz"]
    rounding = 1e-9 * inputs.view.scale
    sides = zip(spans, position, strict=True)
    flaps = all(not span or span[0] - rounding <= x <= span[1] + rounding for span, x in sides)
    fading = {"attenuation": attenuation, "spot": spot, "flaps": float(flaps)}
    return {"type": light.type, "l": l, "distance": distance, **fading}


def _environment(
    inputs: FrameInputs, light: Light, k: Coefficients, n: Array, v: Array
) -> dict[str, Any]:
    layers = blurred_environment(light, inputs.settings.color_space).texels

    def blurred(direction: Array, roughness: float) -> Array:
        place = roughness * (len(layers) - 1), *_texel_of(inputs, light, direction, layers[0])
        return np.asarray(interpolated(layers, np.array([place]), wraps=2)[0])

    around = blurred(n, 1) + k.through * blurred(-n, 1)
    body, sheen = k.diffuse, k.specular * (k.reflection in ("phong", "blinn-phong"))
    roughness = ((2 if k.reflection == "phong" else 0.5) * k.shininess + 1) ** -0.25
    if k.has_microfacets:
        roughness, table = float(k.alpha.prod() ** 0.25), ggx_albedo()
        scale, bias = interpolated(table, np.array([[roughness, abs(n @ v)]]) * (len(table) - 1))[0]
        f0 = DIELECTRIC_F0 + k.metallic * (k.diffuse - DIELECTRIC_F0)
        body, sheen = (1 - k.metallic) * (1 - DIELECTRIC_F0) * k.diffuse, f0 * scale + bias
        mean_fresnel = np.minimum(k.diffuse + (1 - k.diffuse) / 21, 1)
        gain = 1 / (1 - mean_fresnel * (1 - scale - bias))
        sheen *= 1 + k.metallic * (gain - 1)
        if k.dielectric:
            dielectric = k.dielectric[0] * scale + k.dielectric[1] * bias
            body = (1 - k.metallic) * (1 - dielectric.max()) * k.diffuse
            sheen = dielectric + k.metallic * (gain * (k.diffuse * scale + bias) - dielectric)
    mirrored = blurred(2 * (n @ v) * n - v, roughness)
    if k.greys_sky:
        around = np.full(3, around @ (0.2126, 0.7152, 0.0722) / 1.3)
    if k.dims_sky:
        mirrored = 0.22 * mirrored
    return {
        "around": around,
        "mirrored": mirrored,
        "diffuse": k.occlusion * body * around,
        "specular": k.occlusion * sheen * mirrored,
    }


def sky(inputs: FrameInputs, direction: Array) -> Array:
    light, space = inputs.lights.environment or rig_environment(), inputs.settings.color_space
    picture = radiance_of(light, space)
    texel = interpolated(picture, _texel_of(inputs, light, direction, picture)[None], wraps=1)[0]
    return np.asarray(texel * (light.specular or light.color).working(space) * light.intensity)


def _texel_of(inputs: FrameInputs, light: Light, direction: Array, picture: Array) -> Array:
    """Row and column in an equirectangular picture."""
    turn = inputs.lights.environment_from_world
    if light.frame == "camera":
        turn = inputs.view.view_from_world[:3, :3]
    x, y, z = turn @ direction @ axis_rotation((0, 1, 0), light.rotation)[:3, :3]
    place = math.atan2(math.hypot(x, z), y) / np.pi, 0.5 + math.atan2(x, 1e-5 - z) / math.tau
    return np.asarray(np.multiply(place, picture.shape[:2]) - 0.5)
