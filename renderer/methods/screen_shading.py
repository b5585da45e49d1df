"""What is found for each pixel before a method draws: occlusion, the ground, a cloud's relief."""

from dataclasses import replace

import numpy as np

from renderer.arrays import Array
from renderer.geometry.mesh import TRIANGLE
from renderer.gpu.device import Device
from renderer.methods.raster import method as raster
from renderer.prepared.frame_inputs import FrameInputs


def with_screen_shading(device: Device, inputs: FrameInputs) -> FrameInputs:
    settings, flat = inputs.settings, inputs.posed.flat
    is_occluded = settings.ambient_occlusion and settings.method == "raster"
    has_relief = inputs.shades_clouds
    has_surfaces = any(batch.part[1] == TRIANGLE for batch in flat.batches)
    shading = None
    if has_surfaces and (is_occluded or inputs.ground):
        from renderer.methods.tracing.occlusion import Occlusion

        occlusion = Occlusion(device, inputs)
        if is_occluded:
            shading = occlusion.on_surfaces()
        if inputs.ground:
            inputs = replace(
                inputs, underlay=_darkened(inputs.underlay, occlusion.on_ground(inputs.ground))
            )
    if has_relief:
        depth = raster.channels(device, inputs, ["depth"])["depth"][0, ..., 0]
        shading = np.ones((*depth.shape, 4), np.float32) if shading is None else shading
        shading[..., 3] = _relief(depth * np.float32(inputs.view.scale), inputs)
    return replace(inputs, screen_shading=shading)


def _darkened(underlay: Array | None, shadow: Array) -> Array:
    """Black of that opacity, over it."""
    darkened = np.zeros((*shadow.shape, 4), np.float32)
    if underlay is not None:
        darkened += underlay * (1 - shadow[..., None])
    darkened[..., 3] += shadow
    return darkened


def _relief(depth: Array, inputs: FrameInputs) -> Array:
    """Eye-dome lighting (Boucheny 2009): a point is darker by how far its neighbours rise above it.

    That shows slopes and outlines. Far points are dimmer too, for a cloud with wide gaps.
    """
    if not (is_covered := depth > 0).any():
        return np.ones_like(depth)
    view, reach = inputs.view, max(round(inputs.settings.point_size * 0.75), 1)
    pixel = (view.window[3] - view.window[2]) / view.size[1] * (1 if view.orthographic else depth)
    spacing, (height, width) = np.maximum(reach * pixel, 1e-30), depth.shape
    padded = np.pad(np.where(is_covered, depth, np.inf), reach, constant_values=np.inf)
    rise = np.zeros_like(depth)
    # Neighbours above and to the left count most, as if the light came from there.
    for row, column, weight in ((0, 1, 0.4), (1, 0, 0.3), (1, 2, 0.15), (2, 1, 0.15)):
        neighbors = padded[reach * row :][:height, reach * column :][:, :width]
        rise += weight * np.log1p((depth - neighbors).clip(0) / spacing)
    nearest, radius = depth[is_covered].min(), inputs.posed.sphere[1]
    return np.asarray(np.exp(-1.2 * rise - 0.3 * ((depth - nearest) / radius).clip(0, 3)))
