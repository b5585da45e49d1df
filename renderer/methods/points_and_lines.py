"""Points and lines in a traced picture. Having no size in the world, they are rasterised."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from renderer.arrays import Array
from renderer.gpu.device import Device
from renderer.methods.raster import method as raster
from renderer.prepared.frame_inputs import FrameInputs
from renderer.shading.compositing import from_bytes, over, to_bytes


def with_points_and_lines(
    device: Device, inputs: FrameInputs, traced: dict[str, Array], outputs: Collection[str]
) -> dict[str, Array]:
    """`traced` has depth too, if any data is wanted."""
    alone = replace(
        inputs,
        settings=inputs.settings._with(overlay=(), shadows=False),
        background=None,
        shows_environment=False,
        underlay=None,
        holds_out_surfaces=True,
    )
    drawn, merged = raster.render(device, alone, traced), {}
    is_srgb = inputs.settings.color_space == "srgb"
    for name in (each for each in traced if each in outputs):
        if name == "color":
            layers = (from_bytes(each[name], is_srgb=is_srgb) for each in (drawn, traced))
            merged[name] = to_bytes(over(*layers), is_srgb=is_srgb)
        elif name == "linear":
            merged[name] = over(drawn[name], traced[name])
        else:
            near, far = drawn["depth"], traced["depth"]
            shows = (near > 0) & ((far == 0) | (near < far))
            merged[name] = np.where(shows.T, drawn[name].T, traced[name].T).T.copy()
    return merged
