"""The system's OpenGL libraries, through ctypes."""

import ctypes
import os
import sys
from collections.abc import Callable
from functools import cache
from typing import Any

EGL = "libEGL.so.1"
GL = "libGL.so.1"
GLX = "libGLX.so.0"
GLAPI = "libglapi.so.0"
WGL = "opengl32.dll"
CGL = "/System/Library/Frameworks/OpenGL.framework/OpenGL"
OSMESA = {"win32": "osmesa.dll", "darwin": "libOSMesa.dylib"}.get(sys.platform, "libOSMesa.so.8")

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
