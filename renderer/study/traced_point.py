"""A point that a tracer's ray has met: its geometry, and its shares of mirror and glass."""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from renderer.arrays import Array, normalized
from renderer.geometry.transforms import transform_points
from renderer.prepared.frame_inputs import FrameInputs
from renderer.prepared.materials.maps import Sampling
from renderer.study.models import KNOWN_MODELS, Coefficients, fresnel_reflectance, refracted_cosine
from renderer.study.picking import Hit
from renderer.study.surface_point import SurfacePoint

_LAYERS_WITHOUT_FORMULAS = ("clearcoat", "sheen", "iridescence", "anisotropy")
_ROUNDING = 2.0**-20
"""How far off its surface a ray starts, as a share of the lengths in the scene."""


class Interface(NamedTuple):
    """What a smooth surface does to one ray."""

    reflected: Array
    refracted: Array
    fresnel: float
    """The share that glass reflects: 1 past the critical angle."""


class TracedPoint(SurfacePoint):
    """A point of a triangle, as the method raytrace shades it."""

    is_traced = True

    # Geometry. These normals are of the side that the ray met.

    @property
    def facing(self) -> int:
        return 1 if self.hit.is_front else -1

    @cached_property
    def plane_normal(self) -> Array:
        a, b, c = self.points
        winding = -1 if self.hit.batch.mirrored else 1
        return self.facing * winding * normalized(np.cross(b - a, c - a))

    @cached_property
    def n(self) -> Array:
        return self.facing * self.side * self.normal()

    def bulge(self) -> Array:
        """To where the point would be if the triangle curved as its normals say (Hanika 2021)."""
        normals = self.turned(self.hit.batch.surface.normals.at(self.hit.corners))
        normals *= self.facing * self.side
        heights = ((self.points - self.position) * normals).sum(axis=1).clip(0)
        return np.asarray(self.weights * heights @ normals)

    def ray_origin(self, *, far_side: bool) -> Array:
        posed, row = self.inputs.posed, self.hit.row
        reach = math.hypot(*posed.world_half_sizes[row])
        gap = _ROUNDING * (math.dist(posed.centers[row], self.inputs.view.eye) + reach)
        return np.asarray(self.position + (-gap if far_side else gap) * self.plane_normal)

    # The material

    @cached_property
    def _whole(self) -> Coefficients:
        """Before glTF's glass takes its share."""
        texel = self.texel("texture")
        k = self.coefficients(self.tint[:3] * texel, self.texel("emission_texture"))
        if self.material.key.texture_mode == "modulate":
            return k._replace(specular=k.specular * texel, emission=k.emission * texel)
        return k

    @cached_property
    def gltf_glass(self) -> float:
        """The share of what is not mirror that is glTF's glass, which tints and absorbs."""
        if not (self.shaded.has_layers and self.material.transmission):
            return 0.0
        share = self.material.transmission / ((1 - self.material.mirror) or 1)
        return float((1 - self._whole.metallic) * share * self.texel("transmission_texture")[0])

    @property
    def transmission(self) -> float:
        if self.shaded.has_layers:
            return (1 - self.material.mirror) * self.gltf_glass
        return self.material.transmission

    @property
    def own_share(self) -> float:
        """Of the local model, in what the surface sends back."""
        share = self.opacity * (1 - self.material.mirror - self.transmission)
        return share if share > 1e-9 else 0.0

    @cached_property
    def k(self) -> Coefficients:
        """Of that share."""
        k, layers = self._whole, self.material.layers
        if not self.shaded.has_layers:
            return k
        head_on = ((self.material.ior - 1) / (self.material.ior + 1)) ** 2
        color = layers.specular_color.working(self.settings.color_space)
        f0 = np.minimum(head_on * self.texel("specular_color_texture") * color, 1)
        f90 = layers.specular_strength * self.texels.get("specular_strength_texture", np.ones(4))[3]
        return k._replace(
            ambient=k.ambient * (1 - self.gltf_glass),
            metallic=k.metallic / max(1 - self.gltf_glass, 1e-6),
            dielectric=(f0 * f90, f90),
        )

    def missing_formulas(self) -> list[str]:
        """What bears on the surface's own light here, and explain cannot work out."""
        if not self.shaded.has_layers:
            is_known = self.reflection in KNOWN_MODELS or not self.shaded.is_lit
            return [] if is_known or not self.own_share else [f"the model {self.reflection}"]
        if not (self.own_share or self.k.emission.any()):
            return []
        layers = self.material.layers
        return [name for name in _LAYERS_WITHOUT_FORMULAS if np.any(getattr(layers, name))]

    # Glass

    @property
    def is_thin_wall(self) -> bool:
        return self.gltf_glass > 0 and self.material.layers.thickness == 0

    @property
    def glass_tint(self) -> Array:
        is_tinted = self.shaded.has_layers and self.material.layers.is_tinted
        return self._whole.diffuse if is_tinted else np.ones(3)

    def unabsorbed(self, length: float) -> Array:
        """By Beer's law, what is left of light that goes this far to or from the surface."""
        if self.hit.is_front or self.is_thin_wall or not self.gltf_glass:
            return np.ones(3)
        layers = self.material.layers
        extinction = layers.absorption(layers.attenuation_color.working(self.settings.color_space))
        return np.asarray(np.exp(-np.array(extinction) * length))

    def interface(self, direction: Array) -> Interface:
        """Where the smoothed normal would send a ray to the wrong side, the plane's is used."""
        found = self._interface_about(self.n, direction)
        refracts = self.transmission > 0 and found.fresnel < 1
        if (
            direction @ self.n >= 0
            or found.reflected @ self.plane_normal <= 0
            or (refracts and found.refracted @ self.plane_normal >= 0)
        ):
            found = self._interface_about(self.plane_normal, direction)
        return found._replace(refracted=direction) if self.is_thin_wall else found

    def _interface_about(self, n: Array, direction: Array) -> Interface:
        enters = self.hit.is_front or self.is_thin_wall
        eta, cos_in = 1 / self.material.ior if enters else self.material.ior, -float(direction @ n)
        refracted = eta * direction + (eta * cos_in - refracted_cosine(cos_in, eta)) * n
        fresnel = fresnel_reflectance(abs(cos_in), eta)
        return Interface(direction + 2 * cos_in * n, normalized(refracted), fresnel)

    def passed_by_shadow_ray(self, direction: Array, length: float) -> Array:
        """A shadow ray is not bent, and loses Fresnel's share as if it entered at each surface."""
        clear = np.zeros(3)
        if share := self.gltf_glass if self.shaded.has_layers else self.transmission:
            reflected = fresnel_reflectance(abs(float(self.n @ direction)), 1 / self.material.ior)
            clear = share * (1 - reflected) * self.glass_tint * self.unabsorbed(length)
        return 1 - self.opacity * (1 - clear)


class _SpherePoint(TracedPoint):
    """A point of an exact sphere. Its hit's triangle means nothing."""

    def __init__(self, inputs: FrameInputs, hit: Hit, on_unit_sphere: Array) -> None:
        super().__init__(inputs, hit)
        self.on_unit_sphere, self.colors = on_unit_sphere, None
        self.position = transform_points(hit.world_from_shape, on_unit_sphere)
        outward = normalized(on_unit_sphere @ np.linalg.inv(hit.world_from_shape[:3, :3]))
        self.plane_normal = self.facing * outward

    def identity(self) -> dict[str, Any]:
        return super().identity() | {"face": None}

    def smooth_normal(self) -> Array:
        return self.facing * self.side * self.plane_normal

    def bulge(self) -> Array:
        return np.zeros(3)

    def uv(self, sampling: Sampling, weights: Array) -> Array:
        x, y, z = self.on_unit_sphere
        longitude, from_bottom = math.atan2(x, z), math.atan2(math.hypot(x, z), -y)
        return np.array([0.5 + longitude / math.tau, from_bottom / math.pi])

    @cached_property
    def tangent(self) -> Array | None:
        if self.shaded.tangent_set is None:
            return None
        (x, _, z), linear = self.on_unit_sphere, self.hit.world_from_shape[:3, :3]
        return np.append(normalized(linear @ (z, 0, -x)), np.sign(np.linalg.det(linear)))


def traced_point(inputs: FrameInputs, hit: Hit) -> TracedPoint:
    if hit.on_unit_sphere is None:
        return TracedPoint(inputs, hit)
    return _SpherePoint(inputs, hit, hit.on_unit_sphere)
