"""Translucent surfaces in their true order at every sample, by dual depth peeling.

shaders/raster/layers.glsl says which fragments each round takes.
"""

from typing import Protocol

import moderngl
import numpy as np

from renderer.arrays import Array
from renderer.gpu.device import Device
from renderer.gpu.programs import TEXTURE_UNITS
from renderer.gpu.targets import Target, TargetKind
from renderer.methods.raster.regions import GRID
from renderer.methods.tiles import Rectangle

MOST_ROUNDS = 8
"""Twice as many layers are exact. Past that, far neighbours are merged."""
_ADD = moderngl.ONE, moderngl.ONE
_OVER = moderngl.ONE, moderngl.ONE_MINUS_SRC_ALPHA
_UNDER = moderngl.ONE_MINUS_DST_ALPHA, moderngl.ONE
_NOTHING_PEELED, _NOTHING_LEFT = (1, 2, -1, 0), (-2, -1, 0, 0)


class DrawSurfaces(Protocol):
    """Draws the translucent surfaces, at least within a region."""

    def __call__(self, *, region: Array | None) -> None: ...


class _Peeling:
    """Buffers that share a target's depth, so that what is opaque hides what is behind it."""

    def __init__(self, gl: moderngl.Context, target: Target) -> None:
        def buffer(count: int) -> moderngl.Framebuffer:
            textures = [gl.texture(target.kind.size, 4, dtype="f4") for _ in range(count)]
            for texture in textures:
                texture.filter = moderngl.NEAREST, moderngl.NEAREST
            made = gl.framebuffer(textures, target.framebuffer.depth_attachment)
            made.depth_mask = False
            return made

        self.left, self.left_before = buffer(1), buffer(1)
        self.near_and_far = buffer(2)
        self.front = buffer(1)
        """The near layers so far, one under the other."""


def draw_layers(
    device: Device, target: Target, touched: Rectangle, find: DrawSurfaces, shade: DrawSurfaces
) -> None:
    """`touched` is the part of the target that holds all the surfaces."""
    gl = device.gl
    peeling = device.owned(target, "peeling", lambda: _Peeling(gl, target))
    left, left_before = peeling.left, peeling.left_before
    _begin(peeling.front, touched, (0, 0, 0, 0))
    _begin(left_before, touched, _NOTHING_PEELED)
    region, part = None, touched
    for _ in range(MOST_ROUNDS):
        _begin(left, part, _NOTHING_LEFT)
        _read_from(left_before, TEXTURE_UNITS["layers_left"])
        gl.blend_func, gl.blend_equation = _ADD, (moderngl.MAX, moderngl.FUNC_ADD)
        find(region=region)
        gl.blend_equation = moderngl.FUNC_ADD, moderngl.FUNC_ADD

        _read_from(left, TEXTURE_UNITS["layers_left"])
        most = _most_layers(device, target, part)
        _begin(peeling.near_and_far, part, (0, 0, 0, 0))
        shade(region=region)
        _blend(device, peeling.near_and_far, 0, peeling.front, part, _UNDER)
        _blend(device, peeling.near_and_far, 1, target.framebuffer, part, _OVER)

        if not (region := most > 2).any():
            break
        part = _intersection(_around(region, target), part)
        left, left_before = left_before, left
    _blend(device, peeling.front, 0, target.framebuffer, touched, _OVER, is_premultiplied=True)
    target.use()


def _begin(buffer: moderngl.Framebuffer, part: Rectangle, value: tuple[int, int, int, int]) -> None:
    buffer.use()
    buffer.scissor = part
    buffer.clear(color=value, viewport=part)


def _read_from(buffer: moderngl.Framebuffer, unit: int, attachment: int = 0) -> None:
    texture = buffer.color_attachments[attachment]
    assert isinstance(texture, moderngl.Texture)
    texture.use(unit)


def _blend(
    device: Device,
    source: moderngl.Framebuffer,
    attachment: int,
    onto: moderngl.Framebuffer,
    part: Rectangle,
    factors: tuple[int, int],
    *,
    is_premultiplied: bool = False,
) -> None:
    onto.use()
    onto.scissor = part
    _read_from(source, 0, attachment)
    device.gl.blend_func = factors
    defines = {"IS_PREMULTIPLIED": is_premultiplied}
    device.cover(device.program("lib/fullscreen.vert", "raster/layer.frag", defines), blend=True)


def _most_layers(device: Device, target: Target, part: Rectangle) -> Array:
    """For each cell of the grid, the most fragments that are left at a pixel of this part."""
    program = device.program("lib/fullscreen.vert", "raster/most_layers.frag", {})
    left, bottom, width, height = part
    program.set(
        cell_size=[side / GRID for side in target.kind.size],
        part=(left, bottom, left + width, bottom + height),
    )
    cells = device.target(TargetKind((GRID, GRID), "f4", channels=(1,)))
    cells.use()
    device.cover(program)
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
