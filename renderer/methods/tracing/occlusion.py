"""Ambient occlusion and the ground's shadows, from a few rays at each pixel.

Neighbouring pixels take different parts of one even pattern of rays (Keller and Heidrich 2001), and
a filter as wide as that pattern puts it together again. That leaves no noise.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from renderer.arrays import Array
from renderer.finish.tiles import tile_of, tiles_of
from renderer.gpu.device import Device
from renderer.gpu.targets import Rectangle, Target, TargetKind
from renderer.gpu.textures import Texture
from renderer.methods.tracing.sampling import follow_paths
from renderer.methods.tracing.trace_scene import TraceScene
from renderer.prepared.frame_inputs import FrameInputs, GroundPlane

_SMALLEST_TILE = 256
_FEWEST_PIXELS_FOR_WIDE_PATTERN = 300**2
_RAYS_IN_A_PATTERN = 128
_LARGEST_REGION = 1024
_MARGIN = 16
"""In pixels. No chain of the filters reaches further."""
_ACROSS, _DOWN = (1, 0), (0, 1)


class Occlusion:
    """The rays of one frame."""

    def __init__(self, device: Device, inputs: FrameInputs) -> None:
        self._view, settings = inputs.view, inputs.settings
        width, height = self._view.size
        self._period = 4 if width * height >= _FEWEST_PIXELS_FOR_WIDE_PATTERN else 2
        chosen = settings.samples if settings.method == "raster" else None
        self._rays = 2 * -(-(chosen or _RAYS_IN_A_PATTERN // self._period**2) // 2)
        self._ground_shows = np.ones((height, width, 1), bool)
        # Only a path tracer's tables have the sky's bright parts.
        self._traced = TraceScene(
            device, replace(inputs, settings=settings._with(method="pathtrace"))
        )
        # A power of two, which the pattern's period divides.
        whole = max(2 ** math.ceil(math.log2(max(width, height))), _SMALLEST_TILE)
        self._traced.defines["TILE_SIDE"] = min(whole, device.profile.trace_tile_side)

    def on_surfaces(self) -> Array:
        """(H, W, 4): the shares of the sky and of the area lights that arrive, the depth, and 1."""
        shading = self._picture_of(self._surface_shares, channels=4)
        if not self._traced.inputs.posed.flat.has_glass:
            self._ground_shows = shading[..., 2:3] <= 0
        return shading

    def on_ground(self, ground: GroundPlane) -> Array:
        """(H, W): the share of the ground's light that the objects take away."""
        return self._picture_of(partial(self._ground_shadow, ground), channels=1)[..., 0]

    def _picture_of(self, draw: Callable[["_Region"], Target], channels: int) -> Array:
        """A large picture is drawn in parts, each with a margin for the filters."""
        size = self._view.size
        picture = np.empty((size[1], size[0], channels), np.float32)
        for left, top, width, height in tiles_of((0, 0, *size), _LARGEST_REGION - 2 * _MARGIN):
            across, down = min(width + 2 * _MARGIN, size[0]), min(height + 2 * _MARGIN, size[1])
            x = min(max(left - _MARGIN, 0), size[0] - across)
            y = min(max(top - _MARGIN, 0), size[1] - down)
            target = draw(_Region(self._traced, (x, y, across, down)))
            part = picture[top : top + height, left : left + width]
            target.read_into(part, corner=(left - x, top - y))
        return picture

    def _surface_shares(self, region: "_Region") -> Target:
        view = self._view
        sums, points = region.trace("traced", self._rays, self._period)
        pixel_size = (view.window[3] - view.window[2]) / view.size[1]
        along = partial(
            region.shade,
            shader="surfaces",
            defines={"PERIOD": self._period},
            points=points,
            pixel_size=pixel_size / view.scale if view.orthographic else pixel_size,
            is_orthographic=view.orthographic,
        )
        columns = along("one axis", sums=sums, axis=_DOWN).texture
        return along("shares", sums=columns, axis=_ACROSS)

    def _ground_shadow(self, ground: GroundPlane, region: "_Region") -> Target:
        view, normal = self._view, ground.world_normal
        plane = (
            *view.view_from_world[:3, :3] @ normal,
            (view.eye @ normal - ground.height) / view.scale,
        )
        shown = 255 * tile_of(self._ground_shows, region.rectangle)[0].view(np.uint8)
        shows = self._traced.device.write_texture("where the ground shows", shown)

        # A floor shows every step, so its pattern is wide.
        period, rays = 4 * self._period, 2 * math.ceil(self._rays / 4)
        mask = region.box_filtered("mask", shows, period)
        soft, hard = region.trace("traced", rays, period, mask, ground=plane)
        soft = region.box_filtered("soft light", soft, period).texture

        # Where the objects stand, penumbrae are narrower than that, and get more rays.
        penumbra = region.shade(
            "penumbra", "penumbra", {"PERIOD": period}, soft_light=soft, shows=shows
        ).texture
        smooth = region.box_filtered("smooth penumbra", penumbra, period // 2)
        close, _ = region.trace("close", 3 * self._rays, self._period, smooth, ground=plane)
        return region.shade(
            "shadow",
            "ground",
            {},
            soft_light=soft,
            hard_light=hard,
            close_light=region.box_filtered("close light", close, self._period).texture,
            penumbra=penumbra,
            smooth_penumbra=smooth.texture,
            corner=region.rectangle[:2],
            picture_size=view.size,
            opacity=ground.opacity,
            fades=ground.fades,
        )


class _Region:
    """A rectangle of the picture, and targets of its size. Each step names the one it fills."""

    def __init__(self, traced: TraceScene, rectangle: Rectangle) -> None:
        self._traced, self._device, self.rectangle = traced, traced.device, rectangle
        self._targets: dict[str, Target] = self._device.latest(
            self._device, "occlusion's targets", rectangle[2:], dict
        )

    def _target(self, name: str, textures: int = 1) -> Target:
        if name not in self._targets:
            kind = TargetKind(self.rectangle[2:], "f4", channels=(4,) * textures)
            self._targets[name] = Target(self._device.gl, kind)
        return self._targets[name]

    def trace(
        self, name: str, rays: int, period: int, mask: Target | None = None, **uniforms: Any
    ) -> list[Texture]:
        """Path.sum and Path.own of shaders/trace/occlusion.frag; zero where the mask's red is."""
        (left, top, width, height), side = self.rectangle, self._traced.defines["TILE_SIDE"]
        self._traced.defines["ON_GROUND"] = "ground" in uniforms
        uniforms |= {"rays": rays, "period": period, "region": self.rectangle}
        wanted = np.ones((height, width, 1), np.float32)
        if mask:
            mask.read_into(wanted)
            uniforms["mask"] = mask.texture
        (target := self._target(name, textures=2)).clear((0, 0, 0, 0))
        for y, x in product(range(0, height, side), range(0, width, side)):
            if not wanted[y : y + side, x : x + side].any():
                continue
            tile = left + x, top + y, side, side
            *_, (_, paths) = follow_paths(self._traced, "occlusion", tile, range(1), **uniforms)
            target.use((x, y, side, side))
            self._device.shade(
                "occlusion/gather.frag",
                {"PERIOD": period, "TILE_SIDE": side},
                path_sums=paths.textures[0],
                path_own=paths.textures[5],
                corner=(x, y),
            )
        return list(target.textures)

    def shade(self, name: str, shader: str, defines: Mapping[str, int], **uniforms: Any) -> Target:
        (target := self._target(name)).use()
        self._device.shade(f"occlusion/{shader}.frag", defines, **uniforms)
        return target

    def box_filtered(self, name: str, image: Texture, width: int) -> Target:
        """The mean over a square of this side round each pixel."""
        rows = self.shade("one axis", "box", {"WIDTH": width}, image=image, axis=_ACROSS).texture
        return self.shade(name, "box", {"WIDTH": width}, image=rows, axis=_DOWN)
