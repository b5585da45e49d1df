"""Shadow maps in one atlas, kept until a caster, a light or the part in view changes."""

import math
import weakref
from dataclasses import replace

import moderngl
import numpy as np

from renderer.arrays import Array
from renderer.errors import SceneError
from renderer.geometry.transforms import crop, scaling
from renderer.gpu.profile import Profile
from renderer.methods.raster.draw import DrawOptions
from renderer.methods.raster.draw_list import DrawList
from renderer.methods.raster.shadow_views import (
    CasterGroup,
    ShadowView,
    caster_groups,
    casting_rows,
    shadow_views,
)
from renderer.methods.raster.shot import Shot
from renderer.methods.raster.tables import Tables
from renderer.prepared.draw_shading import ShadingChoices
from renderer.prepared.frame_inputs import FrameInputs
from renderer.prepared.view import View
from renderer.shading.lights import frame_block, set_shadow_runs, user_value_rows

_MOST_MAPS = 200
"""As in shadows.glsl: they fill the smallest uniform block."""
_ATLAS_SIDE, _LARGEST_MAP = 4096, 2048
_BORDER = 5
"""Texels round each map that only the filter reads."""


def draw(shot: Shot) -> None:
    shot.device.shared("shadows", Shadows).bind(shot)
    shot.target.use()


def caster_options(inputs: FrameInputs, profile: Profile) -> DrawOptions:
    choices = inputs.choices if inputs.settings._program else ShadingChoices()
    return DrawOptions("shadow", profile, inputs.settings.color_space, choices=choices)


def choose_views(inputs: FrameInputs, groups: list[CasterGroup]) -> tuple[list[ShadowView], Array]:
    """Area lights get as many points as leave room for all.

    Beside the views are each light's first map, its maps for each point, and its points.
    """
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
            views = [view for points in lights for views in points for view in views]
            return views, np.array([(first, count // max(n, 1), n) for first, count, n in runs])
    raise SceneError(f"these lights need {sum(counts)} shadow maps, past the limit of {_MOST_MAPS}")


class Shadows:
    """The atlas of shadow maps, and what it was drawn for."""

    def __init__(self) -> None:
        self._made_for: tuple[object, ...] = ()
        self._atlas: moderngl.Framebuffer | None = None
        self._veils: moderngl.Framebuffer | None = None
        self._map_from_world = np.empty((0, 4, 4))
        self._places = np.empty((0, 4))
        self._runs = np.empty((0, 3))

    def bind(self, shot: Shot) -> None:
        inputs = shot.inputs
        groups, view = caster_groups(inputs), inputs.view
        wanted = (
            # Weakly, or a deleted scene's meshes would live on.
            weakref.ref(inputs.posed),
            weakref.ref(inputs.lights),
            [g.spheres for g in groups],
            inputs.lights_pose,
            inputs.traces_area_shadows,
            inputs.settings._program
            and (inputs.choices, user_value_rows(inputs.settings).tobytes()),
        )
        if wanted != self._made_for:
            self._made_for = ()
            views, self._runs = choose_views(inputs, groups)
            self._draw(shot, views)
            self._made_for = wanted
        block = np.zeros((_MOST_MAPS, 5, 4), np.float32)
        world_from_view = np.linalg.inv(view.view_from_world) @ scaling(view.scale)
        block[: len(self._places), :4] = (self._map_from_world @ world_from_view).transpose(0, 2, 1)
        block[: len(self._places), 4] = self._places
        shot.device.write_block("Shadows", block)
        set_shadow_runs(shot.tables.lights[shot.picture], self._runs)
        assert self._atlas
        shot.shared["shadow_atlas"] = self._atlas.depth_attachment
        shot.shared["has_single_maps"] = bool(self._runs[:, 1].max() <= 1)
        if self._veils:
            shot.shared["veil_depths"] = self._veils.depth_attachment
            shot.shared["veil_colors"] = self._veils.color_attachments[0]

    def _draw(self, shot: Shot, views: list[ShadowView]) -> None:
        device, inputs = shot.device, shot.inputs
        gl, columns = device.gl, math.ceil(math.sqrt(max(len(views), 1)))
        side = min(min(_ATLAS_SIDE, device.profile.largest_texture) // columns, _LARGEST_MAP)
        if self._atlas is None or self._atlas.width != side * columns:
            depths = _depth_atlas(gl, side * columns)
            try:
                self._atlas = gl.framebuffer(depth_attachment=depths)
            except moderngl.Error:  # Before OpenGL 4.1, a driver may insist on colours to read.
                self._atlas = gl.framebuffer(gl.renderbuffer(depths.size, 1), depths)
        self._atlas.use()
        self._atlas.viewport = (0, 0, *self._atlas.size)
        self._atlas.clear()
        draws = shot.draw_list(caster_options(inputs, device.profile))
        inner, matrices, places = side - 2 * _BORDER, [], []
        for number, (view, members, coarser) in enumerate(views):
            corner = np.array([number % columns, number // columns]) * side
            self._atlas.viewport = (int(corner[0]), int(corner[1]), side, side)
            _look_from(view, side, shot, draws, members)
            draws.run({})
            map_from_view = _map_from_view(view.clip_from_view(view.scale))
            matrices.append(map_from_view @ scaling(1 / view.scale) @ view.view_from_world)
            places.append((*np.append(corner + side / 2, inner / 2) / self._atlas.width, coarser))
        self._map_from_world, self._places = (
            np.reshape(matrices, (-1, 4, 4)),
            np.reshape(places, (-1, 4)),
        )
        if inputs.posed.flat.has_veils:
            self._draw_veils(shot, views, draws, side, columns)
        else:
            self._veils = None

    def _draw_veils(
        self, shot: Shot, views: list[ShadowView], draws: DrawList, side: int, columns: int
    ) -> None:
        """What translucent casters and glass let through, as shaders/lib/shadows.glsl reads it."""
        gl, posed, half = shot.device.gl, shot.inputs.posed, side // 2
        if self._veils is None or self._veils.width != half * columns:
            depths = _depth_atlas(gl, half * columns)
            self._veils = gl.framebuffer(gl.texture(depths.size, 4, dtype="f2"), depths)
        atlas, batching = self._veils, posed.batching
        is_veil = np.isin(np.arange(len(batching.batches)), list(draws.calls[True]))
        veils, casters = is_veil.repeat(batching.sizes), casting_rows(posed)
        maps = [
            ((half * (number % columns), half * (number // columns), half, half), view, members)
            for number, (view, members, _) in enumerate(views)
            if (members & veils).any()
        ]
        atlas.use()
        atlas.viewport = (0, 0, *atlas.size)
        atlas.clear(1, 1, 1, 1)
        gl.blend_func = moderngl.ZERO, moderngl.SRC_COLOR
        gl.blend_equation = moderngl.FUNC_ADD, moderngl.MIN
        for atlas.viewport, view, members in maps:
            _look_from(view, side, shot, draws, casters & (members | ~veils))
            draws.run({})
            atlas.depth_mask = False
            draws.run({"dithers": 0, "view_scale": view.scale}, translucent=True)
            atlas.depth_mask = True
        atlas.viewport, atlas.color_mask = (0, 0, *atlas.size), (False,) * 4
        atlas.clear()
        atlas.color_mask = (True,) * 4
        for atlas.viewport, view, members in maps:
            _look_from(view, side, shot, draws, members & veils)
            draws.run({"dithers": 1, "view_scale": view.scale}, translucent=True)
        gl.blend_equation = moderngl.FUNC_ADD, moderngl.FUNC_ADD


def _depth_atlas(gl: moderngl.Context, side: int) -> moderngl.Texture:
    depths = gl.depth_texture((side, side))
    depths.filter, depths.compare_func = (moderngl.LINEAR, moderngl.LINEAR), "<="
    return depths


def _look_from(view: View, side: int, shot: Shot, draws: DrawList, members: Array) -> None:
    """Place these casters for a map of this side, which includes its border."""
    inner = side - 2 * _BORDER
    with_border = crop((inner, inner), (-_BORDER, -_BORDER, side, side))
    clip_from_view = with_border @ view.clip_from_view(view.scale)
    shot.device.write_block("Frame", frame_block(shot.inputs, clip_from_view))
    tables = Tables(shot.inputs.posed, [replace(view, size=(inner, inner))], None, _BORDER + 1)
    draws.place(tables, 0, clip_from_view, members)


def _map_from_view(clip_from_view: Array) -> Array:
    """Upside down, as it is drawn, and with plain depth."""
    return np.array([clip_from_view[0], -clip_from_view[1], (0, 0, -1, 0), clip_from_view[3]])
