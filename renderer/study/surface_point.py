"""A point of a triangle: its material, and its colour under each way of shading."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from renderer.arrays import Array, normalized
from renderer.errors import SceneError
from renderer.geometry.transforms import transform_points
from renderer.prepared.draw_shading import resolve_shading
from renderer.prepared.frame_inputs import FrameInputs
from renderer.prepared.materials.maps import MAPS, Sampling
from renderer.prepared.materials.resolved import ResolvedMaterial
from renderer.prepared.objects.meshes import working_colors
from renderer.scene.color.colors import decode_srgb
from renderer.scene.settings import TERMS
from renderer.study.equation import Equation, to_viewer
from renderer.study.models import KNOWN_MODELS, Coefficients, fresnel_reflectance
from renderer.study.picking import Hit, RayCaster, pixel_ray


class SurfacePoint:
    """Where a ray met a triangle, with all that the host works out there."""

    is_traced = False

    def __init__(
        self,
        inputs: FrameInputs,
        hit: Hit,
        pixel: tuple[float, float] | None = None,
        caster: RayCaster | None = None,
    ) -> None:
        self.inputs, self.hit = inputs, hit
        self._shadow_caster = caster or RayCaster(inputs)
        self.mesh, self.settings = hit.batch.surface.mesh, inputs.settings
        self.face = int(self.mesh.corner_faces[hit.corners[0]])
        choices = inputs.traced_choices if self.is_traced else inputs.choices
        self.shaded = resolve_shading(hit.batch, choices)
        self.shading, self.reflection = self.shaded.shading, self.shaded.model.name
        self.maps = dict(self.shaded.maps)
        flat, self.instance = inputs.posed.flat, inputs.posed.batching.order[hit.row]
        self.material: ResolvedMaterial = flat.materials[flat.instance_materials[self.instance]]
        self.colors = working_colors(self.mesh, self.settings.color_space)
        self.points = self.positions_at(hit.corners)
        self.weights = self.weights_at(*pixel) if pixel else hit.weights
        self.side = 1 if hit.is_front or hit.batch.key.sides == "through" else -1
        self.position = hit.weights @ self.points

    def positions_at(self, corners: Array) -> Array:
        local = self.mesh.local_positions[self.mesh.corners[corners]]
        return transform_points(self.hit.world_from_shape, local)

    def turned(self, normals: Array) -> Array:
        """Into the world, and towards the side that is seen."""
        return self.side * normalized(normals @ self.inputs.posed.normal_matrices[self.hit.row].T)

    def tints_at(self, corners: Array) -> Array:
        """RGBA."""
        tints = np.ones((len(corners), 4))
        if self.colors:
            given = self.colors.at(corners, missing=1)
            tints[:, : given.shape[1]] = given
        own = self.inputs.posed.flat.working_instance_colors(self.settings.color_space)
        return tints if own is None else np.asarray(tints * own[self.instance])

    @cached_property
    def tint(self) -> Array:
        return np.asarray(self.weights @ self.tints_at(self.hit.corners))

    def weights_at(self, x: float, y: float) -> Array:
        """Of the three vertices, for any pixel, even beyond the triangle."""
        view = self.inputs.view
        origin, direction = pixel_ray(view, x, y)
        a, b, c = self.points - origin
        volumes = np.cross([b, c, a], [c, a, b]) @ direction
        if self.settings.interpolation == "screen" and not view.orthographic:
            volumes *= view.project(self.points)[:, 2]
        return np.asarray(volumes / (volumes.sum() or 1))

    def uv(self, sampling: Sampling, weights: Array) -> Array:
        attribute = (self.mesh.uvs, self.mesh.second_uvs)[sampling.uv_set]
        assert attribute is not None
        return np.asarray(weights @ attribute.at(self.hit.corners))

    @cached_property
    def texels(self) -> dict[str, Array]:
        is_srgb = self.settings.color_space == "srgb"
        return {
            name: _sampled(each, self.uv(each, self.weights), is_srgb and MAPS[name].is_color)
            for name, each in self.maps.items()
        }

    def texel(self, name: str) -> Array:
        return self.texels.get(name, np.ones(4))[:3]

    def minified(self, x: float, y: float) -> dict[str, float]:
        """Texels for each pixel, of the textures that have more than one."""
        weights = [self.weights_at(*at) for at in ((x, y), (x + 1, y), (x, y + 1))]
        strides = {}
        for name, sampling in self.maps.items():
            here, *beside = (_texel_coordinates(sampling, self.uv(sampling, w)) for w in weights)
            strides[name] = float(np.linalg.norm(beside - here, axis=1).max())
        return {name: stride for name, stride in strides.items() if stride > 1.001}

    @cached_property
    def opacity(self) -> float:
        if self.material.key.alpha_mode == "opaque":
            return 1.0
        texel = self.texels.get("opacity_texture", self.texels.get("texture", np.ones(4))[3:])[0]
        alpha = self.material.opacity * texel * self.tint[3]
        is_cut = self.material.key.alpha_mode == "mask"
        return float(alpha >= self.material.alpha_cutoff if is_cut else alpha)

    def unshadowed(self, position: Array, l: Array, distance: float) -> float:
        (hits,) = self._shadow_caster.hits(position, l[None], "shadow")
        between = (hit for hit in hits if 1e-7 * self.inputs.view.scale < hit.depth < distance)
        points = (SurfacePoint(self.inputs, hit) for hit in between)
        return math.prod(1 - each.opacity * (1 - each.clearness(l)) for each in points)

    def clearness(self, l: Array) -> float:
        """The share of the light along l that its glass lets through, leaving out any tint."""
        reflected = fresnel_reflectance(abs(float(self.normal() @ l)), 1 / self.material.ior)
        return self.material.transmission * (1 - reflected)

    @cached_property
    def tangent(self) -> Array | None:
        """In the world, and the sign of the bitangent."""
        if (uv_set := self.shaded.tangent_set) is None:
            return None
        given = self.hit.batch.surface.tangents(uv_set).at(self.hit.corners)
        linear = self.inputs.posed.world_from_local[self.hit.row][:3, :3]
        sign = np.sign(self.weights @ given[:, 3]) * (-1 if self.hit.batch.mirrored else 1)
        return np.append(self.weights @ normalized(given[:, :3] @ linear.T), sign)

    def smooth_normal(self) -> Array:
        normals = self.turned(self.hit.batch.surface.normals.at(self.hit.corners))
        return normalized(self.weights @ normals)

    def normal(self) -> Array:
        n = self.smooth_normal()
        if self.tangent is None or "normal_texture" not in self.texels:
            return n
        t = normalized(self.tangent[:3] - (self.tangent[:3] @ n) * n) * self.side
        x, y, z = 2 * self.texel("normal_texture") - 1
        tilt = x * t + y * self.tangent[3] * self.side * np.cross(n, t)
        return normalized(self.material.normal_strength * tilt + z * n)

    def identity(self) -> dict[str, Any]:
        flat = self.inputs.posed.flat
        return {
            "object": {
                "index": flat.object_indices()[self.instance],
                "name": flat.nodes[flat.instance_nodes[self.instance]].name,
            },
            "face": self.face,
            "side": "front" if self.hit.is_front else "back",
        }

    def described(self, v: Array, samples: list[dict[str, Any]]) -> dict[str, Any]:
        """What an explanation says of the point. `samples` are the places where it was lit."""
        return {
            **self.identity(),
            "shading": self.shading,
            "reflection": self.reflection,
            "position": self.position,
            "depth": self.inputs.view.project(self.position)[2],
            "n": samples[0]["n"] if self.shading == "flat" else self.normal(),
            "v": v,
            "texels": {name: self.texel(name) for name in self.texels},
            "samples": samples,
            "opacity": self.opacity,
        }

    def require_formulas(self) -> None:
        if self.shaded.has_layers:
            raise SceneError(
                "explain has no formulas for glTF's layers, such as glass, clearcoat and sheen. "
                "`renderer brdf` plots what they reflect."
            )
        if self.shaded.is_lit and self.reflection not in KNOWN_MODELS:
            raise SceneError(f"explain has no formula for the reflection model {self.reflection}")

    def coefficients(self, tint: Array, glow: Array | float) -> Coefficients:
        material = self.material
        is_ggx = self.shaded.has_base_color
        terms = self.settings.terms if self.shaded.is_lit else TERMS
        emission, ambient, diffuse, specular = (
            np.array(getattr(material, name).working(self.settings.color_space))
            for name in ("emission", "ambient", "base_color" if is_ggx else "diffuse", "specular")
        )
        _, rough, metal = self.texel("metallic_roughness_texture")
        packed = dict(self.material.key.maps).get("metallic_roughness_texture")
        if packed and self.shading != "phong":
            _, rough, metal, _ = packed.image.mean
        widths = np.array(material.roughness)
        blocked = 1 - self.texel("occlusion_texture")[0]
        if self.shaded.sees_rig_environment and self.shading == "phong":
            ambient *= 1 - material.metallic * metal
        return Coefficients(
            ambient=ambient * tint[:3] * ("ambient" in terms),
            diffuse=diffuse * tint[:3],
            specular=specular * self.texel("specular_texture"),
            emission=emission * glow * ("emission" in terms),
            shininess=material.shininess,
            metallic=material.metallic * metal * is_ggx,
            roughness=rough * (widths if self.shading == "phong" else np.full(2, widths.mean())),
            tangent=None if self.tangent is None else self.tangent[:3],
            occlusion=1 - self.material.occlusion_strength * blocked,
            measured=self.material.key.measured,
            reflection=self.reflection,
            sees_rig_environment=self.shaded.sees_rig_environment,
            through=self.hit.batch.key.sides == "through",
            dims_sky=self.shaded.dims_sky,
            greys_sky=self.shaded.greys_sky,
        )

    def lit_points(self) -> list[tuple[str, float, Array, Array, Array]]:
        """Where flat or Gouraud shading evaluates: a label, weight, position, normal and tint."""
        mesh, corners, weights = self.mesh, self.hit.corners, self.weights
        if self.shading == "flat":
            polygon = mesh.face_starts[self.face] + np.arange(mesh.face_sizes[self.face])
            if self.settings.flat_at == "face":
                centre = transform_points(self.hit.world_from_shape, mesh.face_centroids[self.face])
                normal = self.turned(mesh.face_normals[self.face])
                tint = self.tints_at(polygon).mean(axis=0)
                return [("the face's centre", 1, centre, normal, tint)]
            corners = polygon[-1:] if self.settings.flat_at == "last-vertex" else polygon[:1]
            weights = np.ones(1)
        labels = [f"corner {corner - mesh.face_starts[self.face]}" for corner in corners]
        normals = self.turned(self.hit.batch.surface.normals.at(corners))
        points, tints = self.positions_at(corners), self.tints_at(corners)
        return list(zip(labels, weights, points, normals, tints, strict=True))

    def explained(self) -> dict[str, Any]:
        self.require_formulas()
        texel, glow = self.texel("texture"), self.texel("emission_texture")
        modulates = "texture" in self.texels and self.material.key.texture_mode == "modulate"
        position, n = self.weights @ self.points, self.normal()
        v = to_viewer(self.inputs, position)
        k = self.coefficients(self.tint[:3] * (1 if modulates else texel), glow)
        unshadowed, after = self.unshadowed if self.settings.shadows else None, texel**modulates
        shadow: dict[str, Array] = {}

        if self.shading in ("flat", "gouraud"):
            samples, linear = self.interpolated(modulates)
            glows = "emission_texture" in self.texels
            if unshadowed:
                bare = k._replace(emission=k.emission * (not glows))
                equation = Equation(self.inputs, bare, position, n, v)
                seen, whole = (equation.evaluate(each)["sum"] + 1e-9 for each in (unshadowed, None))
                shadow, linear = {"shadow": seen / whole}, linear * seen / whole
            linear += k.emission * glows * after
        elif self.shading == "unlit":
            samples, linear = [], (k.diffuse + k.emission) * after
        else:
            lit = Equation(self.inputs, k, position, n, v).evaluate(unshadowed)
            samples, linear = [{"at": "the pixel", "weight": 1} | lit], lit["sum"] * after
        return self.described(v, samples) | shadow | {"linear": linear}

    def interpolated(self, modulates: bool) -> tuple[list[dict[str, Any]], Array]:
        """Each point's colour is clamped; with a texture, its two parts are clamped apart."""
        samples, linear, texel = [], np.zeros(3), self.texel("texture")
        for label, weight, position, n, tint in self.lit_points():
            k = self.coefficients(tint, glow="emission_texture" not in self.texels)
            equation = Equation(self.inputs, k, position, n, to_viewer(self.inputs, position))
            lit = {"at": label, "weight": weight, **equation.evaluate()}
            if "texture" in self.texels and not modulates:
                body = lit["ambient"] + lit["diffuse"] + k.metallic * lit["specular"]
                lit["carried"] = texel * body.clip(0, 1) + (lit["sum"] - body).clip(0, 1)
            else:
                lit["carried"] = texel * lit["sum"].clip(0, 1)
            samples.append(lit)
            linear += weight * lit["carried"]
        return samples, linear


def _texel_coordinates(sampling: Sampling, uv: Array) -> Array:
    """Row and column, with texel centres at whole numbers."""
    u, v = np.reshape(sampling.image_from_uv, (2, 3)) @ (*uv, 1)
    return np.asarray(np.array([1 - v, u]) * sampling.image.pixels.shape[:2] - 0.5)


def _sampled(sampling: Sampling, uv: Array, decode: bool) -> Array:
    """RGBA from the full-size image, without mipmaps."""
    at, pixels = _texel_coordinates(sampling, uv), sampling.image.pixels
    if sampling.filter == "nearest":
        at = np.floor(at + 0.5)
    low, fraction = np.divmod(at, 1)
    taps = []
    for first, size, wrap in zip(low, pixels.shape, sampling.wrap[::-1], strict=False):
        pair = np.array([first, first + 1])
        mirrored = np.minimum(pair % (2 * size), 2 * size - 1 - pair % (2 * size))
        wrapped = {"repeat": pair % size, "clamp": pair.clip(0, size - 1), "mirror": mirrored}
        taps.append(wrapped[wrap].astype(int))
    texels = pixels[np.ix_(*taps)].astype(float)
    if pixels.dtype == np.uint8:
        texels /= 255
        if decode:
            texels[..., :3] = decode_srgb(texels[..., :3])
    down, across = ((1 - part, part) for part in fraction)
    return np.asarray(np.einsum("i,j,ijc->c", down, across, texels))
