"""A device for a background thread: Python's other threads run while it waits for the GPU."""

from ctypes import CFUNCTYPE

import moderngl

from renderer.engine import Renderer
from renderer.gpu.backends import Backend
from renderer.gpu.device import Device, function_address
from renderer.gpu.programs import Program


class _BackgroundDevice(Device):
    """A device that finishes each full-screen draw before anything reads it.

    moderngl holds the interpreter's lock while a read waits, which for a traced pass may be for
    seconds. A call through ctypes lets go of it.
    """

    def _adopt(self, gl: moderngl.Context) -> None:
        super()._adopt(gl)
        self._finish = CFUNCTYPE(None)(function_address(gl, "glFinish"))

    def cover(self, program: Program, *, blend: bool = False) -> None:
        super().cover(program, blend=blend)
        self._finish()


def background_renderer(backend: Backend, device: int | None) -> Renderer:
    return Renderer._using(_BackgroundDevice.open(backend, device))
