"""Shadow maps in one atlas, kept until a caster, a light or the part in view changes."""

import math
import weakref
from dataclasses import replace

import moderngl
import numpy as np

from renderer.arrays import Array
from renderer.errors import SceneError
from renderer.geometry.transforms import crop, scaling
from renderer.gpu.device import Device
from renderer.gpu.programs import BLOCK_BINDINGS, TEXTURE_UNITS
from renderer.methods.raster.draw_list import draw_list_for
from renderer.methods.raster.shadow_views import (
    CasterGroup,
    ShadowView,
    caster_groups,
    shadow_views,
)
from renderer.methods.raster.variants import DrawOptions
from renderer.prepared.frame_inputs import FrameInputs
from renderer.shading.lights import frame_block

_MOST_MAPS = 200
"""As in shadows.glsl: they fill the smallest uniform block."""
_ATLAS_SIDE, _LARGEST_MAP = 4096, 2048
_BORDER = 5
"""Texels round each map that only the filter reads."""


class Shadows:
    """The atlas of shadow maps, and what it was drawn for."""

    def __init__(self) -> None:
        self._made_for: tuple[object, ...] = ()
        self._atlas: moderngl.Framebuffer | None = None
        self._map_from_world = np.empty((0, 4, 4))
        self._places = np.empty((0, 4))
        self.runs = np.empty((0, 3))
        """For each light: its first map, its maps for each point, and its points."""

    def bind(self, device: Device, inputs: FrameInputs) -> None:
        groups, view = caster_groups(inputs), inputs.view
        wanted = (
            # Weakly, or a deleted scene's meshes would live on.
            weakref.ref(inputs.posed),
            weakref.ref(inputs.lights),
            [g.spheres for g in groups],
            inputs.lights_pose,
            inputs.traces_area_shadows,
        )
        if wanted != self._made_for:
            self._made_for = ()
            self._draw(device, inputs, self.choose_views(inputs, groups))
            self._made_for = wanted
        block = np.zeros((_MOST_MAPS, 5, 4), np.float32)
        world_from_view = np.linalg.inv(view.view_from_world) @ scaling(view.scale)
        block[: len(self._places), :4] = (self._map_from_world @ world_from_view).transpose(0, 2, 1)
        block[: len(self._places), 4] = self._places
        device.write_block(BLOCK_BINDINGS["Shadows"], block)
        assert self._atlas and isinstance(self._atlas.depth_attachment, moderngl.Texture)
        self._atlas.depth_attachment.use(TEXTURE_UNITS["shadow_atlas"])

    def choose_views(self, inputs: FrameInputs, groups: list[CasterGroup]) -> list[ShadowView]:
        """Area lights get as many points as leave room for all."""
        for grid in (5, 4, 3, 2):
            lights = [
                []
                if light.type == "area" and inputs.traces_area_shadows
                else shadow_views(inputs, light, groups, grid)
                for light in inputs.lights.all
            ]
            counts = [sum(map(len, points)) for points in lights]
            if sum(counts) <= (100 if grid > 3 else _MOST_MAPS):
                runs = zip(np.cumsum(counts) - counts, counts, map(len, lights), strict=True)
                self.runs = np.array([(first, count // max(n, 1), n) for first, count, n in runs])
                return [view for points in lights for views in points for view in views]
        raise SceneError(
            f"these lights need {sum(counts)} shadow maps, past the limit of {_MOST_MAPS}"
        )

    def _draw(self, device: Device, inputs: FrameInputs, views: list[ShadowView]) -> None:
        gl, columns = device.gl, math.ceil(math.sqrt(max(len(views), 1)))
        side = min(min(_ATLAS_SIDE, gl.info["GL_MAX_TEXTURE_SIZE"]) // columns, _LARGEST_MAP)
        if self._atlas is None or self._atlas.width != side * columns:
            depths = gl.depth_texture((side * columns, side * columns))
            depths.filter, depths.compare_func = (moderngl.LINEAR, moderngl.LINEAR), "<="
            try:
                self._atlas = gl.framebuffer(depth_attachment=depths)
            except moderngl.Error:  # Before OpenGL 4.1, a driver may insist on colours to read.
                self._atlas = gl.framebuffer(gl.renderbuffer(depths.size, 1), depths)
        self._atlas.use()
        self._atlas.viewport = (0, 0, *self._atlas.size)
        self._atlas.clear()
        draws = draw_list_for(
            device, inputs.posed, DrawOptions("shadow", color_space=inputs.settings.color_space)
        )
        inner, matrices, places = side - 2 * _BORDER, [], []
        for number, (view, members, coarser) in enumerate(views):
            corner = np.array([number % columns, number // columns]) * side
            self._atlas.viewport = (int(corner[0]), int(corner[1]), side, side)
            clip_from_view = view.clip_from_view(view.scale)
            with_border = crop((inner, inner), (-_BORDER, -_BORDER, side, side)) @ clip_from_view
            device.write_block(BLOCK_BINDINGS["Frame"], frame_block(inputs, with_border))
            draws.place(inputs.posed, replace(view, size=(inner, inner)), with_border, members)
            draws.run()
            matrices.append(
                _map_from_view(clip_from_view) @ scaling(1 / view.scale) @ view.view_from_world
            )
            places.append((*np.append(corner + side / 2, inner / 2) / self._atlas.width, coarser))
        self._map_from_world, self._places = (
            np.reshape(matrices, (-1, 4, 4)),
            np.reshape(places, (-1, 4)),
        )


def _map_from_view(clip_from_view: Array) -> Array:
    """Upside down, as it is drawn, and with plain depth."""
    return np.array([clip_from_view[0], -clip_from_view[1], (0, 0, -1, 0), clip_from_view[3]])
