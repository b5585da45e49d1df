"""Ambient occlusion and the ground's shadows, from a few rays at each pixel.

Neighbouring pixels take different parts of one even pattern of rays (Keller and Heidrich 2001), and
a filter as wide as that pattern puts it together again. That leaves no noise.
"""

import math
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from renderer.arrays import Array
from renderer.gpu.device import Device
from renderer.methods.tracing.sampling import trace_paths
from renderer.methods.tracing.trace_scene import TraceScene
from renderer.prepared.frame_inputs import FrameInputs, GroundPlane

_SMALLEST_TILE = 256
_FEWEST_PIXELS_FOR_WIDE_PATTERN = 300**2
_RAYS_IN_A_PATTERN = 128
_FAINTEST = 0.004
"""Any object hides a little of the sky from all of an endless floor. This much is not shown."""
_FILTER_PER_DISTANCE = 0.4
_FAINT = 0.12
"""A style thins the shadows that are fainter than about this, which keeps the page white."""


class Occlusion:
    """The rays of one frame."""

    def __init__(self, device: Device, inputs: FrameInputs) -> None:
        self._view, settings = inputs.view, inputs.settings
        width, height = self._view.size
        self._period = 4 if width * height >= _FEWEST_PIXELS_FOR_WIDE_PATTERN else 2
        chosen = settings.samples if settings.method == "raster" else None
        self._rays = 2 * -(-(chosen or _RAYS_IN_A_PATTERN // self._period**2) // 2)
        self._is_covered = np.zeros((height, width), bool)
        # Only a path tracer's tables have the sky's bright parts.
        self._traced = TraceScene(
            device, replace(inputs, settings=settings._with(method="pathtrace"))
        )
        # A power of two, which the pattern's period divides.
        whole = max(2 ** math.ceil(math.log2(max(width, height))), _SMALLEST_TILE)
        self._traced.defines["TILE_SIDE"] = min(whole, device.profile.trace_tile_side)

    def on_surfaces(self) -> Array:
        """(H, W, 3): the shares of the sky and of the area lights that arrive, and the depth."""
        sums, points = np.split(self._trace(self._rays, self._period, ~self._is_covered, 8), 2)
        self._is_covered = points[3] > 0
        shares = np.ones((*self._is_covered.shape, 3), np.float32)
        shares[..., 2] = points[3]
        rows, columns = (np.flatnonzero(self._is_covered.any(axis=axis)) for axis in (1, 0))
        if len(rows):
            part = np.s_[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
            filtered = self._filtered(sums[:, *part], points[:, *part])
            shares[part][..., :2] = np.moveaxis(_ratio(filtered[::2], filtered[1::2]), 0, 2)
        return shares

    def on_ground(self, ground: GroundPlane) -> Array:
        """(H, W): the share of the ground's light that the objects take away."""
        view, normal = self._view, ground.world_normal
        plane = (
            *view.view_from_world[:3, :3] @ normal,
            (view.eye @ normal - ground.height) / view.scale,
        )
        shows = ~self._is_covered | self._traced.inputs.posed.flat.has_glass
        # A floor shows every step, so its pattern is wide.
        period, rays = 4 * self._period, 2 * math.ceil(self._rays / 4)
        sums = self._trace(rays, period, _near(shows, period), 5, ground=plane)
        arrived, whole, near = (_box_sums(sums[n, None], period)[0] / period**2 for n in (0, 1, 4))
        soft = _box_sums(_ratio(arrived, whole)[None], period // 2)[0] / (period // 2) ** 2
        # Where the objects stand, penumbrae are narrower than that, and get more rays.
        fitting = _FILTER_PER_DISTANCE * (1.05 * whole - arrived) / np.maximum(near, 1e-20)
        if (sharpness := (1.5 - fitting / period).clip(0, 1)).any():
            mask = _near((sharpness > 0) & _near(shows, 2), self._period)
            close = self._trace(3 * self._rays, self._period, mask, 2, ground=plane)
            soft += (_ratio(*_box_sums(close, self._period)) - soft) * sharpness
        shadow = 1 - _ratio(soft * whole + sums[2], whole + sums[3])
        if ground.fades:
            shadow *= (1 + _FAINT) * shadow / (shadow + _FAINT)
        shadow = ground.opacity * ((shadow - _FAINTEST) / (1 - _FAINTEST)).clip(0, 1)
        for axis, side in enumerate(shadow.shape if ground.fades else ()):
            inset = (
                np.minimum(np.arange(side), np.arange(side)[::-1]) / (0.15 * min(view.size))
            ).clip(max=1)
            shadow *= np.expand_dims(inset**2 * (3 - 2 * inset), 1 - axis)
        return np.asarray(shadow)

    def _trace(self, rays: int, period: int, mask: Array, count: int, **uniforms: Any) -> Array:
        """(count, H, W): the first channels of Path.sum and Path.own; zero outside the mask."""
        (height, width), side = mask.shape, self._traced.defines["TILE_SIDE"]
        padded = np.pad(mask, ((0, -height % side), (0, -width % side)))
        results = np.zeros((count, *padded.shape), np.float32)
        self._traced.defines["ON_GROUND"] = "ground" in uniforms
        drawn, gl = np.empty((2, side, side, 4), np.float32), self._traced.device.gl
        for top, left in product(range(0, height, side), range(0, width, side)):
            part = np.s_[..., top : top + side, left : left + side]
            if not padded[part].any():
                continue
            more = {"rays": rays, "period": period, **uniforms}
            more["mask"] = gl.texture((side, side), 1, padded[part].tobytes())
            tile = left, top, side, side
            for _ in trace_paths(self._traced, "occlusion", tile, range(1), drawn, **more):
                pass
            by_place = drawn.reshape(2, period, side // period, period, side // period, 4)
            for number, plane in enumerate(results[part]):
                by_pixel = plane.reshape(side // period, period, side // period, period)
                by_pixel[...] = by_place[number // 4, ..., number % 4].transpose(1, 0, 3, 2)
        return results[..., :height, :width]

    def _filtered(self, sums: Array, points: Array) -> Array:
        """(channels, H, W), summed over one period each way, but never across an edge."""
        reach = self._period // 2
        for axis in (1, 2):
            total = sums.copy()
            for step in range(1, min(reach + 1, sums.shape[axis])):
                before = (slice(None),) * axis + (slice(None, -step),)
                after = (slice(None),) * axis + (slice(step, None),)
                # The two ends of the filter are one place in the pattern.
                weights = self._are_one_surface(points[before], points[after], step)
                weights *= 0.5 if step == reach else 1
                total[before] += weights * sums[after]
                total[after] += weights * sums[before]
            sums = total
        return sums

    def _are_one_surface(self, a: Array, b: Array, step: int) -> Array:
        view = self._view
        pixel = (view.window[3] - view.window[2]) / view.size[1]
        spacing = step * (pixel / view.scale if view.orthographic else pixel * a[3])
        are_near = np.abs(a[3] - b[3]) * np.maximum(np.abs(a[2] + b[2]), 0.2) < 4 * spacing
        return np.asarray(are_near & ((a[:3] * b[:3]).sum(axis=0) > 0.75), np.float32)


def _box_sums(images: Array, width: int) -> Array:
    """(channels, H, W), summed over a square of this side, a power of two, round each pixel."""
    sums = np.pad(images, ((0, 0), *[(width // 2, width // 2)] * 2), "reflect")
    for _ in range(2):
        for step in 2 ** np.arange(int(math.log2(width))):
            sums = sums[:, step:] + sums[:, :-step]
        # An even side has no middle pixel, so two squares are averaged.
        sums = (sums[:, 1:] + sums[:, :-1]).swapaxes(1, 2) / 2
    return sums


def _near(mask: Array, width: int) -> Array:
    """The pixels that a filter of this width reads for those of the mask."""
    return np.asarray(_box_sums(mask[None].astype(np.float32), width)[0] > 0)


def _ratio(arrived: Array, whole: Array) -> Array:
    return np.asarray(np.divide(arrived, whole, out=np.ones_like(arrived), where=whole > 0))
