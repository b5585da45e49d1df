"""Arrays with a value for each pixel of the picture, as textures for one tile."""

import math

import moderngl
import numpy as np

from renderer.arrays import Array
from renderer.gpu.device import Device
from renderer.gpu.targets import Target
from renderer.methods.raster.canvas import TILE_SIDE
from renderer.methods.tiles import Rectangle


def bind_screen_image(
    device: Device, image: Array, tile: Rectangle, target: Target, unit: int
) -> float:
    """Gives the texels for each fragment of the target."""
    left, top, width, height = tile
    step = math.ceil(max(width, height) / TILE_SIDE)
    part = np.ascontiguousarray(image[top : top + height : step, left : left + width : step], "f4")
    size = part.shape[1], part.shape[0]
    texture = device.latest(
        device, f"screen image {unit}", size, lambda: device.gl.texture(size, 4, dtype="f4")
    )
    texture.filter = moderngl.NEAREST, moderngl.NEAREST
    texture.write(part)
    texture.use(unit)
    return width / target.kind.size[0] / step


def draw_underlay(device: Device, underlay: Array, tile: Rectangle, target: Target) -> None:
    program = device.program("lib/fullscreen.vert", "raster/underlay.frag", {})
    program.set(pixels_per_fragment=bind_screen_image(device, underlay, tile, target, 0))
    device.gl.blend_func = moderngl.ONE, moderngl.ONE_MINUS_SRC_ALPHA
    device.cover(program, blend=True)
