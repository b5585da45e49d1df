"""Sharing a process with other users of OpenGL."""

import ctypes
from types import SimpleNamespace

import moderngl
import numpy as np
import pytest
from conftest import opened
from support.desktop import virtual_screen
from support.environment import ROOT, python
from support.guests import GUESTS

from renderer import ContextError
from renderer.gpu import contexts, current
from renderer.gpu.contexts import HeadlessContext


@pytest.fixture(scope="module")
def display():
    with virtual_screen() as name:
        yield name


TURNS = [
    *((guest, "egl", first) for guest in GUESTS for first in ("us", "guest")),
    *((guest, "native", "us") for guest in ("vtk-egl", "pyglet", "moderngl-egl", "osmesa")),
    *((guest, "osmesa", "guest") for guest in ("pyglet", "moderngl-egl", "osmesa")),
]


@pytest.mark.parametrize(("guest", "backend", "first"), TURNS)
def test_both_sides_pictures_stay_right(display, guest, backend, first):
    script = ROOT / "tests/support/guests.py"
    result = python("-P", script, guest, backend, first, DISPLAY=display, PYOPENGL_PLATFORM=None)
    assert (result.returncode, result.stdout) == (0, "both are right\n"), result.stderr[-2000:]


def test_our_own_back_ends_take_turns(display):
    script = """
import renderer
renderers = [renderer.Renderer(name) for name in ("egl", "native", "osmesa", "egl", "native")]
pictures = set()
while renderers:
    pictures |= {each.render("vase", size=(32, 24)).color.tobytes() for each in renderers}
    renderers.pop(0).close()
print(len(pictures), max(pictures.pop()))
"""
    result = python("-c", script, DISPLAY=display)
    assert result.stdout == "1 255\n", result.stderr


def test_a_window_that_was_destroyed_while_current_does_not_end_the_process(display):
    script = """
import pyglet, renderer
from pyglet.libs.x11 import xlib
window = pyglet.window.Window(32, 32)
xlib.XDestroyWindow(window._x_display, window._window)
xlib.XSync(window._x_display, False)
print(renderer.render("vase", size=(8, 8)), renderer.render("vase", size=(8, 8)), flush=True)
"""
    assert python("-c", script, DISPLAY=display).stdout.count("<Frame") == 2


def test_the_callers_egl_api_stays_bound():
    egl, opengl_es = ctypes.CDLL(current.EGL), 0x30A0
    egl.eglBindAPI(opengl_es)
    with opened("egl") as gpu:
        assert gpu.render("vase", size=(8, 8)).color.any()
    assert egl.eglQueryAPI() == opengl_es


def test_nothing_is_drawn_if_our_context_does_not_become_current(monkeypatch):
    with opened("egl") as gpu:
        first = gpu.render("vase", size=(16, 16)).color
        with monkeypatch.context() as patch:
            patch.setattr(current.Egl, "bind", lambda *_: False)
            patch.setattr(current.Egl, "current", lambda *_: None)
            patch.setattr(moderngl, "create_context", lambda **_: object())
            with pytest.raises(ContextError, match="did not become current"):
                gpu.render("vase")
        assert np.array_equal(gpu.render("vase", size=(16, 16)).color, first)


class System:
    """WGL or CGL, with glcontext on top, as their documentation and its source have them."""

    def __init__(self, platform):
        self.bound = (None, None)
        self.made = 0
        self.refuses = False
        self.functions = {
            "win32": {
                "wglGetCurrentContext": lambda: self.bound[0],
                "wglGetCurrentDC": lambda: self.bound[1],
                "wglMakeCurrent": lambda dc, context: self.bind(context, dc),
            },
            "darwin": {
                "CGLGetCurrentContext": lambda: self.bound[0],
                "CGLSetCurrentContext": lambda context: 0 if self.bind(context) else 10004,
            },
        }[platform]
        self.dc = 7 if platform == "win32" else None

    def __getitem__(self, name):
        return self.functions[name]

    def bind(self, context, dc=None):
        if self.refuses and context not in (None, "theirs"):
            return False
        self.bound = (context, dc)
        return True

    def create_context(self, **_):
        """glcontext leaves a new context current, and on release unbinds whichever is."""
        self.made += 1
        self.bind(self.made, self.dc)
        moderngl._store.default_context = gl = SimpleNamespace(info={}, gc_mode=None)
        gl.release = lambda: self.bind(None)
        return gl


@pytest.fixture(params=[("win32", current.WGL), ("darwin", current.CGL)], ids=["wgl", "cgl"])
def system(request, monkeypatch):
    platform, library = request.param
    mock = System(platform)
    monkeypatch.setattr(current, "sys", SimpleNamespace(platform=platform))
    monkeypatch.setattr(current, "already_loaded", {library: mock}.get)
    monkeypatch.setattr(current, "_window_system_apis", [])
    monkeypatch.setattr(moderngl, "create_context", mock.create_context)
    monkeypatch.setattr(moderngl._store, "default_context", "theirs")
    monkeypatch.setattr(contexts, "_lost", [])
    return mock


@pytest.mark.parametrize("callers", ["theirs", None])
def test_on_windows_and_macos_what_was_current_stays_so(system, callers):
    system.bound = before = (callers, callers and system.dc and 3)
    context = HeadlessContext("native")
    assert (system.bound, moderngl.get_context()) == (before, "theirs")
    with pytest.raises(KeyboardInterrupt), context.bound():
        assert system.bound == (1, system.dc)
        raise KeyboardInterrupt
    assert system.bound == before
    context.release()
    assert system.bound == before


def test_on_windows_and_macos_a_refusal_is_an_error(system):
    system.bound = before = ("theirs", system.dc)
    context = HeadlessContext("native")
    system.refuses = True
    with pytest.raises(ContextError, match="did not become current"), context.bound():
        pytest.fail("it would draw")
    assert system.bound == before
