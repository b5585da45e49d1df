"""The viewer on a stand-in for the window system of macOS or Windows.

The stand-in is as low as it can be. Events pass through pyglet's own handlers for that system,
compiled from its installed source, then through moderngl-window, then through the viewer and ImGui.
Only the system's event objects, and painting, are mocks.
"""

import __future__

import ast
import platform
from collections import deque
from contextlib import contextmanager
from pathlib import Path
from types import MethodType
from unittest.mock import MagicMock

import pyglet
import pytest

from renderer.formats.scenes.scene_file import SceneFile
from renderer.viewer import gui, toolkit
from renderer.viewer.session import Session
from renderer.viewer.window import Viewer

BALL = """\
camera: {position: [0, 0, 5], target: [0, 0, 0]}
lights: [{position: [1, 1, 2]}]
objects: [{shape: sphere, segments: [12, 6]}]
render: {size: [320, 500]}
"""
_SYSTEM_NAMES = {"darwin": "Darwin", "win32": "Windows"}


def pyglet_functions(file, **names):
    """The functions and methods in one of pyglet's files that cannot be imported here, by name.

    `names` stand for what the file would import.
    """
    path = Path(pyglet.__file__).parent / file
    tree = ast.parse(path.read_text(encoding="utf-8"))
    functions = [node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)]
    for function in functions:
        function.decorator_list = []
    module = ast.Module(functions, type_ignores=[])
    exec(compile(module, path, "exec", __future__.annotations.compiler_flag), names)
    return {function.name: names[function.name] for function in functions}


def adopt(target, functions, *names):
    """Make some of `pyglet_functions` the methods of an object."""
    for name in names:
        setattr(target, name, MethodType(functions[name], target))


class NativeWindow(pyglet.event.EventDispatcher):
    """What moderngl-window and the viewer use of `pyglet.window.Window`. Its events are queued."""

    event_types = pyglet.window.BaseWindow.event_types
    has_exit = False
    scale = 1.0

    def __init__(self, *, width, height, file_drops, **_):
        self.size_in_points = width, height
        self.file_drops = file_drops
        self._waiting = deque()
        self.move_to_screen(self.scale)

    def move_to_screen(self, scale):
        self.scale = scale
        self._width, self._height = (int(side * scale) for side in self.size_in_points)
        self.dispatch_event("on_resize", self._width, self._height)

    def get_framebuffer_size(self):
        return self._width, self._height

    def dispatch_event(self, *event):
        self._waiting.append(event)

    def dispatch_events(self):
        while self._waiting:
            super().dispatch_event(*self._waiting.popleft())

    def _do_nothing(self, *_):
        pass

    flip = set_caption = set_minimum_size = set_mouse_visible = _do_nothing


class Desktop:
    """An open viewer, with its session and the stand-in for its window."""

    def __init__(self, path, gpu):
        self.path = path
        self.session = Session(SceneFile(path), {})
        self.session.renderer = gpu
        window = toolkit.Window("test", (320 + 280, 500))
        self.native = window._window
        self.viewer = Viewer(self.session, window, MagicMock())
        self.settle()

    def settle(self):
        """Let the viewer, and ImGui, deal with all that has been sent."""
        for _ in range(8):
            self.viewer.step()


@contextmanager
def desktop(system, scale, path, gpu):
    """The viewer on `darwin` or `win32`, on a screen with `scale` pixels for each point."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(pyglet, "compat_platform", system)
        patch.setattr(platform, "system", lambda: _SYSTEM_NAMES[system])
        patch.setattr(NativeWindow, "scale", scale)
        patch.setattr(toolkit.backend, "PygletWrapper", NativeWindow)
        patch.setattr(toolkit.backend.pyglet, "gl", MagicMock())
        patch.setattr(toolkit.Window, "ctx", MagicMock())
        for method in ("init_mgl_context", "set_default_viewport"):
            patch.setattr(toolkit.Window, method, lambda _: None)
        patch.setattr(Viewer, "_present_picture", lambda _: None)
        patch.setattr(gui.Gui, "paint", lambda _: None)
        opened = Desktop(path, gpu)
        # ImGui's default is that of the system it was built for.
        opened.viewer._gui.io.config_mac_osx_behaviors = system == "darwin"
        try:
            yield opened
        finally:
            gui.imgui.destroy_context(gui.imgui.get_current_context())
