"""Translucent surfaces in their true order at every sample, by depth peeling (Everitt 2001)."""

from collections.abc import Callable

import moderngl

from renderer.gpu.device import Device
from renderer.gpu.programs import TEXTURE_UNITS
from renderer.gpu.targets import Target

_ADD = moderngl.ONE, moderngl.ONE
_OVER = moderngl.ONE, moderngl.ONE_MINUS_SRC_ALPHA


class _Layers:
    """Buffers that share the target's depth, so that what is opaque hides what is behind it."""

    def __init__(self, gl: moderngl.Context, target: Target) -> None:
        self.textures = [
            gl.texture(target.kind.size, channels, dtype="f4") for channels in (1, 1, 4)
        ]
        self.buffers = [
            gl.framebuffer(each, target.framebuffer.depth_attachment) for each in self.textures
        ]
        for texture, buffer in zip(self.textures, self.buffers, strict=True):
            texture.filter = moderngl.NEAREST, moderngl.NEAREST
            buffer.depth_mask = False
        self.query = gl.query(samples=True)

    def begin(self, number: int, level: float) -> None:
        self.buffers[number].use()
        self.buffers[number].clear(level, level, level, level)


def draw_layers(
    device: Device, target: Target, find: Callable[[], None], shade: Callable[[], None]
) -> None:
    """From far to near, for as many layers as there are. Each callback draws every surface."""
    gl = device.gl
    layers = device.owned(target, "layers", lambda: _Layers(gl, target))
    program = device.program("lib/fullscreen.vert", "raster/layer.frag", {})
    last, this, color = 0, 1, 2
    layers.begin(last, 2)
    while True:
        layers.begin(this, -1)
        layers.textures[last].use(TEXTURE_UNITS["layer_depth"])
        gl.blend_func, gl.blend_equation = _ADD, (moderngl.MAX, moderngl.MAX)
        with layers.query:
            find()
        gl.blend_equation = moderngl.FUNC_ADD, moderngl.FUNC_ADD
        target.framebuffer.use()
        if not layers.query.samples:
            return
        layers.begin(color, 0)
        layers.textures[this].use(TEXTURE_UNITS["layer_depth"])
        shade()

        target.framebuffer.use()
        layers.textures[color].use(0)
        gl.blend_func = _OVER
        device.cover(program, blend=True)
        last, this = this, last
