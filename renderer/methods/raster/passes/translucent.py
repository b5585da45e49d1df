"""Translucent surfaces in their true order at every sample, by dual depth peeling.

shaders/raster/layers.glsl says which fragments each round takes.
"""

import math

import moderngl
import numpy as np

from renderer.arrays import Array
from renderer.gpu.device import Device
from renderer.gpu.targets import Rectangle, Target, TargetKind
from renderer.gpu.textures import NEAREST
from renderer.methods.raster.culling import touched_part
from renderer.methods.raster.draw import MOST_ROUNDS
from renderer.methods.raster.draw_list import REGION_GRID as GRID
from renderer.methods.raster.shot import Shot

_ADD = moderngl.ONE, moderngl.ONE
_OVER = moderngl.ONE, moderngl.ONE_MINUS_SRC_ALPHA
_UNDER = moderngl.ONE_MINUS_DST_ALPHA, moderngl.ONE
_NOTHING_PEELED, _NOTHING_LEFT = (1, 2, -1, 0), (-2, -1, 0, 0)


class _Peeling:
    """Buffers that share a target's depth, so that what is opaque hides what is behind it."""

    def __init__(self, gl: moderngl.Context, target: Target) -> None:
        def buffer(count: int) -> moderngl.Framebuffer:
            textures = [gl.texture(target.kind.size, 4, dtype="f4") for _ in range(count)]
            for texture in textures:
                texture.filter = NEAREST
            made = gl.framebuffer(textures, target.framebuffer.depth_attachment)
            made.depth_mask = False
            return made

        self.left, self.left_before = buffer(1), buffer(1)
        self.near_and_far = buffer(2)
        self.front = buffer(1)
        """The near layers so far, one under the other."""


def draw(shot: Shot) -> None:
    """Each round finds the nearest and the farthest fragments that are left, and shades those."""
    device, gl, target, shared = shot.device, shot.device.gl, shot.target, shot.shared
    find, shade = shot.placed(shot.draw_list(shot.options("peel"))), shot.surfaces
    assert shade
    own_steps = shot.own_steps()
    in_tile = touched_part(shot.inputs, shot.tile, shot.inputs.posed.batching.translucent_rows)
    x, y, width, height = (math.ceil(shot.canvas.grid * each) for each in in_tile)
    part = touched = x, y, width, height

    peeling = device.owned(target, "peeling", lambda: _Peeling(gl, target))
    left, left_before, region = peeling.left, peeling.left_before, None
    _begin(peeling.front, touched, (0, 0, 0, 0))
    _begin(left_before, touched, _NOTHING_PEELED)
    for _ in range(MOST_ROUNDS):
        _begin(left, part, _NOTHING_LEFT)
        shared["layers_left"] = left_before.color_attachments[0]
        gl.blend_func, gl.blend_equation = _ADD, (moderngl.MAX, moderngl.FUNC_ADD)
        find.run(shared, translucent=True, own_steps=own_steps, region=region)
        gl.blend_equation = moderngl.FUNC_ADD, moderngl.FUNC_ADD

        shared["layers_left"] = left.color_attachments[0]
        most = _most_layers(device, left, part)
        _begin(peeling.near_and_far, part, (0, 0, 0, 0))
        shade.run(shared, translucent=True, own_steps=own_steps, region=region)
        near, far = peeling.near_and_far.color_attachments
        _blend(device, near, peeling.front, part, _UNDER)
        _blend(device, far, target.framebuffer, part, _OVER)

        if not (region := most > 2).any():
            break
        part = _intersection(_around(region, target), part)
        left, left_before = left_before, left
    front = peeling.front.color_attachments[0]
    _blend(device, front, target.framebuffer, touched, _OVER, is_premultiplied=True)
    target.use()


def _begin(buffer: moderngl.Framebuffer, part: Rectangle, value: tuple[int, int, int, int]) -> None:
    buffer.use()
    buffer.scissor = part
    buffer.clear(color=value, viewport=part)


def _blend(
    device: Device,
    layer: object,
    onto: moderngl.Framebuffer,
    part: Rectangle,
    factors: tuple[int, int],
    *,
    is_premultiplied: bool = False,
) -> None:
    onto.use()
    onto.scissor = part
    device.gl.blend_func = factors
    device.shade(
        "raster/layer.frag", {"IS_PREMULTIPLIED": is_premultiplied}, blend=True, layer=layer
    )


def _most_layers(device: Device, left: moderngl.Framebuffer, part: Rectangle) -> Array:
    """For each cell of the grid, the most fragments that are left at a pixel of this part."""
    cells = device.target(TargetKind((GRID, GRID), "f4", channels=(1,)))
    cells.use()
    x, y, width, height = part
    device.shade(
        "raster/most_layers.frag",
        {},
        layers_left=left.color_attachments[0],
        cell_size=[side / GRID for side in left.size],
        part=(x, y, x + width, y + height),
    )
    cells.read_into(most := np.empty((GRID, GRID, 1), np.float32))
    return most[..., 0]


def _around(region: Array, target: Target) -> Rectangle:
    columns, rows = (np.flatnonzero(region.any(axis=axis)) for axis in (0, 1))
    width, height = target.kind.size
    left, bottom = int(columns[0]) * width // GRID, int(rows[0]) * height // GRID
    right, top = (int(columns[-1]) + 1) * width // GRID, (int(rows[-1]) + 1) * height // GRID
    return left, bottom, right + 1 - left, top + 1 - bottom


def _intersection(a: Rectangle, b: Rectangle) -> Rectangle:
    left, bottom = max(a[0], b[0]), max(a[1], b[1])
    right, top = min(a[0] + a[2], b[0] + b[2]), min(a[1] + a[3], b[1] + b[3])
    return left, bottom, right - left, top - bottom
