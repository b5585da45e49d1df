"""Solve once, and then draw the solution from any camera as the rasteriser would."""

from collections.abc import Collection, Generator, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar, cast

import numpy as np

from renderer.arrays import Array
from renderer.errors import warn
from renderer.finish.tiles import PICTURES, Flights
from renderer.geometry.mesh import Attribute, PolyMesh
from renderer.gpu.device import Device
from renderer.methods.radiosity.patch_meshes import (
    PatchMaterial,
    PatchMesh,
    at_vertices,
    patch_meshes_of,
    posed_scene_from,
)
from renderer.methods.radiosity.solver import measure, solve
from renderer.methods.raster import method as raster
from renderer.prepared.frame_inputs import FrameInputs
from renderer.prepared.markers import area_axes, pinned_lights
from renderer.prepared.materials.resolved import resolve_material
from renderer.prepared.objects.posed_scene import PosedScene
from renderer.prepared.view import widened
from renderer.scene.color.colors import BLACK, Color
from renderer.scene.lights import Light
from renderer.scene.materials import Material
from renderer.shading.lights import strength, user_value_rows
from renderer.shading.tone_map import tone_mapped

T = TypeVar("T")
_SMOOTHING_ROUNDS = 4
"""For indirect light, which is noisy and has no sharp edges."""


@dataclass
class _Solution:
    """The light on every patch, and a scene that shows it."""

    patch_meshes: list[PatchMesh]
    lights: list[Array]
    """For each patch mesh, (vertices, 2, 3): what a white front and back would show."""
    reflectances: list[Array]
    """For each patch mesh, a row for each side of a patch, with its textures."""
    residual: float
    shown: PosedScene
    lamps: PosedScene | None
    """The area lights among what is shown. They may lie beyond the objects."""


class Radiosity:
    """One radiosity frame, which solves the scene unless that has been done."""

    def __init__(self, device: Device, inputs: FrameInputs) -> None:
        self._device, self.inputs, settings = device, inputs, inputs.settings
        names = ("patches", "samples", "bounces", "seed", "color_space", "terms", "shader")
        self._key = (
            inputs.lights,
            inputs.lights_pose,
            inputs.choices.reflection,
            inputs.choices.default_tone_map,
            settings.shading == "unlit",
            *(getattr(settings, name) for name in names),
            settings.shader and user_value_rows(settings).tobytes(),
        )
        self._last: dict[object, _Solution] = device.owned(inputs.posed, "radiosity", dict)
        self._solution = self._last.get(self._key)

    @property
    def samples_done(self) -> int:
        return int(self._solution is not None)

    @property
    def summary(self) -> str:
        assert self._solution
        patches = sum(len(patch_mesh.areas) for patch_mesh in self._solution.patch_meshes)
        if bounces := self.inputs.settings.bounces:
            return f"{patches:,} patches, with bounces: {bounces}"
        return f"{patches:,} patches, solved to a residual of {self._solution.residual:.1g}"

    def steps(self) -> Iterator[float]:
        if self._solution:
            return
        inputs, settings = (
            replace(self.inputs, lights=pinned_lights(self.inputs)),
            self.inputs.settings,
        )
        patch_meshes = patch_meshes_of(inputs)
        exchange = yield from _scaled(measure(self._device, inputs, patch_meshes), 0, 0.8)
        solving = solve(self._device, exchange, patch_meshes, settings.bounces)
        indirect, residual = yield from _scaled(solving, 0.8, 1)
        lights, reflectances, start = [], [], 0
        for patch_mesh in patch_meshes:
            rows = slice(start, start := start + 2 * len(patch_mesh.areas))
            light = at_vertices(patch_mesh, exchange.direct[rows], 1)
            light += at_vertices(patch_mesh, indirect[rows], _SMOOTHING_ROUNDS)
            is_unlit = patch_mesh.kind.material.key.shading == "unlit"
            lights.append(np.ones_like(light) if is_unlit else light)
            reflectances.append(exchange.reflectances[rows])
        areas = (light for light in inputs.lights.all if light.type == "area" and light.intensity)
        lamps = [_lamp(light, inputs) for light in areas if any(light.specular or light.color)]
        shown = posed_scene_from(
            [*_lit_sides(patch_meshes, lights, "emission" in settings.terms), *lamps]
        )
        self._solution = _Solution(
            patch_meshes,
            lights,
            reflectances,
            residual,
            shown,
            posed_scene_from(lamps) if lamps else None,
        )
        self._last.clear()
        self._last[self._key] = self._solution
        yield 1

    def tiles(self, sources: Collection[str]) -> Flights:
        """Until it is solved, the rasteriser's own picture is the preview."""
        yield from raster.draw(self._device, self.inputs, set(sources).difference(PICTURES))
        inputs = self.inputs
        if self._solution:
            settings = inputs.settings._with(shadows=False, overlay=())
            posed, lamps = self._solution.shown, self._solution.lamps
            view = widened(inputs.view, lamps) if lamps else inputs.view
            inputs = replace(
                inputs, posed=posed, views=(view,), settings=settings, colors_are_light=True
            )
        yield from raster.draw(self._device, inputs, set(sources).intersection(PICTURES))

    def channels_on_host(self, sources: Collection[str]) -> dict[str, Array]:
        return {}

    def colored_mesh(self) -> tuple[Array, Array, Array]:
        """Positions, faces and tone-mapped colours. Each patch mesh shows its brighter side."""
        assert self._solution
        solution, space = self._solution, self.inputs.settings.color_space
        positions, faces, colors, count = [], [], [], 0
        if self.inputs.posed.batching.see_through:
            warn("an exported solution is opaque: it leaves out opacity and cut-outs")
        for patch_mesh, light, of_sides in zip(
            solution.patch_meshes, solution.lights, solution.reflectances, strict=True
        ):
            material = patch_mesh.kind.material
            key = material.key
            is_brighter = light[:, 1].sum() > light[:, 0].sum() and not any(material.emission)
            is_back = key.sides == "back" or (
                key.sides == "both" and not key.has_twin and bool(is_brighter)
            )
            reflectance = at_vertices(patch_mesh, of_sides, 0)[:, 0]
            if patch_mesh.kind.material.key.shading == "unlit":
                reflectance = np.array(material.diffuse.working(space))
            emission = np.multiply(material.emission.working(space), not is_back)
            radiance = light[:, int(is_back)] * reflectance + emission
            colors.append(
                tone_mapped(radiance, self.inputs.settings, rolls_off=bool(key.rolls_off))
            )
            positions.append(patch_mesh.mesh.positions)
            faces.append(count + patch_mesh.mesh.corners.reshape(-1, 3)[:, :: -1 if is_back else 1])
            count += len(patch_mesh.mesh.positions)
        return np.concatenate(positions), np.concatenate(faces), np.concatenate(colors).clip(0, 1)


def _scaled(
    steps: Generator[float, None, T], start: float, end: float
) -> Generator[float, None, T]:
    while True:
        try:
            yield start + (end - start) * next(steps)
        except StopIteration as finished:
            return cast(T, finished.value)


def _lit_sides(
    patch_meshes: Sequence[PatchMesh], lights: Sequence[Array], emits: bool
) -> Iterator[tuple[PatchMaterial, PolyMesh]]:
    """Unlit, with the light in the vertex colours, so that textures stay sharp."""
    for patch_mesh, light in zip(patch_meshes, lights, strict=True):
        material = patch_mesh.kind.material
        assert patch_mesh.mesh.colors
        for number, side in enumerate(("front", "back")):
            if side == material.key.hidden_side:
                continue
            colors = patch_mesh.mesh.colors.values.copy()
            colors[:, :3] *= light[:, number]
            glows = material.key.shading == "unlit" or (emits and side == "front")
            shown = material if glows else material._replace(emission=BLACK)
            kind = patch_mesh.kind._replace(material=shown.with_key(shading="unlit", sides=side))
            yield kind, replace(patch_mesh.mesh, colors=Attribute(colors, patch_mesh.mesh.corners))


def _lamp(light: Light, inputs: FrameInputs) -> tuple[PatchMaterial, PolyMesh]:
    """An area light's front, a hair ahead of a ceiling that it may lie on."""
    radiance = Color.linear(strength(light, light.specular, inputs.settings.color_space))
    material = resolve_material(Material(color=0, shading="unlit", sides="front"))._replace(
        emission=radiance
    )
    center = light.position + 1e-4 * inputs.posed.sphere[1] * np.array(light._axis())
    corners = center + np.array([[-1, -1], [-1, 1], [1, 1], [1, -1]]) @ area_axes(light, inputs)
    kind = PatchMaterial(material, casts_shadow=False)
    return kind, PolyMesh(corners, np.arange(4), np.array([4]))
