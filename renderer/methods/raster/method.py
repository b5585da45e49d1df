"""One raster frame: for each pass and tile, clear, draw, resolve and read."""

from collections.abc import Collection

import numpy as np

from renderer.arrays import Array
from renderer.gpu.device import Device
from renderer.gpu.targets import Target, TargetKind
from renderer.methods.raster.canvas import PictureKind, Resolve, canvas_for, largest_tile
from renderer.methods.raster.culling import touched_part
from renderer.methods.raster.passes import DATA_CHANNELS, draw_data, draw_scene
from renderer.methods.tiles import Rectangle, tiles_of
from renderer.prepared.frame_inputs import FrameInputs


def render(device: Device, inputs: FrameInputs, outputs: Collection[str]) -> dict[str, Array]:
    arrays = {}
    if "color" in outputs:
        arrays["color"] = _picture(device, inputs, "color")
    if "linear" in outputs:
        arrays["linear"] = _picture(device, inputs, "linear")
    if not DATA_CHANNELS.keys().isdisjoint(outputs):
        arrays |= _data(device, inputs, [name for name in DATA_CHANNELS if name in outputs])
    return arrays


def _picture(device: Device, inputs: FrameInputs, kind: PictureKind) -> Array:
    (width, height), canvas = inputs.view.size, canvas_for(device, inputs, kind)
    pixels = np.empty((height, width, 4), np.uint8 if kind == "color" else np.float32)
    for tile in canvas.tiles:
        target = device.target(canvas.target)
        target.clear(canvas.background)
        draw_scene(device, inputs, target, tile, canvas)
        if canvas.resolve:
            target = _resolved(device, target, canvas.resolve, touched_part(inputs, tile))
        target.read_into(_part(pixels, tile))
    return pixels


def _resolved(device: Device, drawn: Target, resolve: Resolve, touched: Rectangle | None) -> Target:
    target = device.target(resolve.target)
    if touched:
        target.clear(resolve.background)
        target.framebuffer.scissor = touched
    else:
        target.use()
    drawn.texture.use(0)
    device.cover(device.program("lib/fullscreen.vert", "raster/resolve.frag", resolve.defines))
    return target


def _data(device: Device, inputs: FrameInputs, wanted: list[str]) -> dict[str, Array]:
    """One sample at each pixel's centre, so that nothing is blended at an edge."""
    width, height = inputs.view.size
    channels = tuple(DATA_CHANNELS[name] for name in wanted)
    arrays = {name: np.empty((height, width, min(DATA_CHANNELS[name], 3)), "f4") for name in wanted}
    for tile in tiles_of(inputs.view.size, largest_tile(device)):
        target = device.target(TargetKind(tile[2:], "f4", 1, True, channels))
        target.clear((0, 0, 0, 0))
        draw_data(device, inputs, tile, wanted)
        for attachment, array in enumerate(arrays.values()):
            target.read_into(_part(array, tile), attachment)
    if "depth" in arrays:
        arrays["depth"] = arrays["depth"][..., 0] * np.float32(inputs.view.scale)
    if "id" in arrays:
        arrays["id"] = arrays["id"][..., 0].astype(np.int32)
    return arrays


def _part(pixels: Array, tile: Rectangle) -> Array:
    left, top, width, height = tile
    return pixels[top : top + height, left : left + width]
