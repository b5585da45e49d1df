"""The system's OpenGL libraries, and the thread's current context in them, whoever made it.

Other libraries in the process assume that theirs stays current, and libglvnd refuses to bind a
context of one kind over one of another. So theirs is unbound while we draw, and then bound again.
"""

import ctypes
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from ctypes import byref, c_int, c_uint, c_ulong, c_void_p
from functools import cache
from typing import Any, NamedTuple, Protocol

EGL = "libEGL.so.1"
GL = "libGL.so.1"
GLX = "libGLX.so.0"
GLAPI = "libglapi.so.0"
WGL = "opengl32.dll"
CGL = "/System/Library/Frameworks/OpenGL.framework/OpenGL"
OSMESA = {"win32": "osmesa.dll", "darwin": "libOSMesa.dylib"}.get(sys.platform, "libOSMesa.so.8")

Handles = tuple[Any, ...]
"""A context, and then all that it is bound with."""
_loaded: dict[str, ctypes.CDLL] = {}


def function(library: Any, name: str, result: Any, *arguments: Any) -> Callable[..., Any]:
    """A C function with its types, without which ctypes would cut a pointer to 32 bits."""
    found = library[name]
    found.restype = result
    found.argtypes = arguments
    return found  # type: ignore[no-any-return]


def already_loaded(name: str) -> ctypes.CDLL | None:
    """The library, if something in the process has loaded it."""
    if name not in _loaded and _finder()(name):
        _loaded[name] = ctypes.CDLL(name)
    return _loaded.get(name)


@cache
def _finder() -> Callable[[str], object]:
    if sys.platform == "win32":
        kernel = ctypes.WinDLL("kernel32")
        return function(kernel, "GetModuleHandleW", ctypes.c_void_p, ctypes.c_wchar_p)
    dlopen = function(ctypes.CDLL(None), "dlopen", ctypes.c_void_p, ctypes.c_char_p, ctypes.c_int)
    return lambda name: dlopen(name.encode(), os.RTLD_LAZY | os.RTLD_NOLOAD)


class Api(Protocol):
    """One system's calls for the current context."""

    def current(self) -> Handles | None: ...
    def bind(self, handles: Handles) -> bool: ...
    def unbind(self, handles: Handles) -> None: ...


class Egl:
    """Khronos' interface, which needs no display."""

    _DRAW, _READ = 0x3059, 0x305A

    def __init__(self, library: Any) -> None:
        self._context = function(library, "eglGetCurrentContext", c_void_p)
        self._display = function(library, "eglGetCurrentDisplay", c_void_p)
        self._surface = function(library, "eglGetCurrentSurface", c_void_p, c_int)
        self._make_current = function(library, "eglMakeCurrent", c_uint, *[c_void_p] * 4)

    def current(self) -> Handles | None:
        if not (context := self._context()):
            return None
        return context, self._display(), self._surface(self._DRAW), self._surface(self._READ)

    def bind(self, handles: Handles) -> bool:
        context, display, draw, read = handles
        return bool(self._make_current(display, draw, read, context))

    def unbind(self, handles: Handles) -> None:
        self._make_current(handles[1], None, None, None)


class Glx:
    """The X Window System's interface."""

    def __init__(self, library: Any) -> None:
        self._context = function(library, "glXGetCurrentContext", c_void_p)
        self._display = function(library, "glXGetCurrentDisplay", c_void_p)
        self._draw = function(library, "glXGetCurrentDrawable", c_ulong)
        self._read = function(library, "glXGetCurrentReadDrawable", c_ulong)
        self._make_current = function(
            library, "glXMakeContextCurrent", c_int, c_void_p, c_ulong, c_ulong, c_void_p
        )
        # Xlib's functions are found through the library that depends on it.
        self._set_error_handler = function(library, "XSetErrorHandler", c_void_p, c_void_p)
        self._sync = function(library, "XSync", c_int, c_void_p, c_int)
        self._ignore_error = ctypes.CFUNCTYPE(c_int, c_void_p, c_void_p)(lambda *_: 0)

    def current(self) -> Handles | None:
        if not (context := self._context()):
            return None
        return context, self._display(), self._draw(), self._read()

    def bind(self, handles: Handles) -> bool:
        context, display, draw, read = handles
        if not display:  # Its owner has closed it.
            return False
        # If the window or the context is gone, Xlib's own handler would end the process.
        handler = self._set_error_handler(self._ignore_error)
        try:
            is_bound = self._make_current(display, draw, read, context)
            self._sync(display, False)
        finally:
            self._set_error_handler(handler)
        return bool(is_bound)

    def unbind(self, handles: Handles) -> None:
        self._make_current(handles[1], 0, 0, None)


class Wgl:
    """Windows' interface."""

    def __init__(self, library: Any) -> None:
        self._context = function(library, "wglGetCurrentContext", c_void_p)
        self._device_context = function(library, "wglGetCurrentDC", c_void_p)
        self._make_current = function(library, "wglMakeCurrent", c_int, c_void_p, c_void_p)

    def current(self) -> Handles | None:
        return (context, self._device_context()) if (context := self._context()) else None

    def bind(self, handles: Handles) -> bool:
        context, device_context = handles
        return bool(self._make_current(device_context, context))

    def unbind(self, handles: Handles) -> None:
        self._make_current(None, None)


class Cgl:
    """The interface of macOS, beneath Cocoa's."""

    _NO_ERROR = 0

    def __init__(self, library: Any) -> None:
        self._context = function(library, "CGLGetCurrentContext", c_void_p)
        self._make_current = function(library, "CGLSetCurrentContext", c_int, c_void_p)

    def current(self) -> Handles | None:
        return (context,) if (context := self._context()) else None

    def bind(self, handles: Handles) -> bool:
        return bool(self._make_current(handles[0]) == self._NO_ERROR)

    def unbind(self, handles: Handles) -> None:
        self._make_current(None)


class OSMesa:
    """Mesa's interface for drawing into the caller's memory."""

    _CHANNEL_TYPE = 0x23

    def __init__(self, library: Any) -> None:
        self._context = function(library, "OSMesaGetCurrentContext", c_void_p)
        self._color_buffer = function(library, "OSMesaGetColorBuffer", c_int, *[c_void_p] * 5)
        self._integer = function(library, "OSMesaGetIntegerv", None, c_int, c_void_p)
        self._make_current = function(
            library, "OSMesaMakeCurrent", ctypes.c_ubyte, c_void_p, c_void_p, c_uint, c_int, c_int
        )

    def current(self) -> Handles | None:
        if not (context := self._context()):
            return None
        width, height, layout, channel_type = (c_int() for _ in range(4))
        pixels = c_void_p()
        self._color_buffer(context, byref(width), byref(height), byref(layout), byref(pixels))
        self._integer(self._CHANNEL_TYPE, byref(channel_type))
        return context, pixels.value, channel_type.value, width.value, height.value

    def bind(self, handles: Handles) -> bool:
        return bool(self._make_current(*handles))

    def unbind(self, handles: Handles) -> None:
        self._make_current(None, None, 0, 0, 0)


class Binding(NamedTuple):
    """A context as it was current, from which it can be made so again."""

    api: Api
    handles: Handles

    def bind(self) -> bool:
        return self.api.bind(self.handles)

    def unbind(self) -> None:
        self.api.unbind(self.handles)


def current_binding() -> Binding | None:
    for api in _loaded_apis():
        if handles := api.current():
            return Binding(api, handles)
    return None


def unbind_current() -> list[Binding]:
    """Gives what was current, for `bind_again`."""
    found = []
    for api in _loaded_apis():
        if handles := api.current():
            api.unbind(handles)
            found.append(Binding(api, handles))
    return found


def bind_again(bindings: list[Binding]) -> None:
    for binding in reversed(bindings):
        binding.bind()


@contextmanager
def set_aside() -> Iterator[None]:
    """Unbinds the current context, and binds it again afterwards. The caller unbinds its own."""
    found = unbind_current()
    try:
        yield
    finally:
        bind_again(found)


def _loaded_apis() -> Iterator[Api]:
    """A library that is not loaded has no context, and loading it would take time."""
    yield from _window_system_apis or _find_window_system_apis()
    # OSMesa comes last. It shares its state with Mesa's other interfaces, and would take one of
    # their contexts for its own.
    if _mesa_may_have_a_context() and (library := already_loaded(OSMESA)):
        yield _api(OSMesa, library)


_window_system_apis: list[Api] = []
"""Filled once all of this platform's are loaded."""


def _find_window_system_apis() -> list[Api]:
    wanted: list[tuple[Callable[[Any], Api], Any]]
    if sys.platform == "win32":
        wanted = [(Wgl, already_loaded(WGL))]
    elif sys.platform == "darwin":
        wanted = [(Cgl, already_loaded(CGL))]
    else:
        glx = already_loaded(GLX) or already_loaded(GL)
        wanted = [(Egl, already_loaded(EGL)), (Glx, glx)]
    found = [_api(kind, library) for kind, library in wanted if library]
    if len(found) == len(wanted):
        _window_system_apis[:] = found
    return found


def _mesa_may_have_a_context() -> bool:
    """Asking for a library that is not loaded searches the disk: a tenth of a small frame."""
    return _mesa_context_getter()() is not None


@cache
def _mesa_context_getter() -> Callable[[], object]:
    """Mesa's interfaces share one current context in libglapi, if that is loaded by now."""
    library = already_loaded(GLAPI) if sys.platform == "linux" else None
    if library is None or not hasattr(library, "_glapi_get_context"):
        return lambda: True
    return function(library, "_glapi_get_context", c_void_p)


@cache
def _api(kind: Callable[[Any], Api], library: Any) -> Api:
    return kind(library)
