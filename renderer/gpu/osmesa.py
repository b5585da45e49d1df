"""An OSMesa context for moderngl, whose own loader has no such back end."""

import ctypes
from ctypes import c_char_p, c_int, c_void_p

from renderer.gpu import current
from renderer.gpu.current import function

# From GL/osmesa.h and GL/gl.h.
_FORMAT, _PROFILE, _CORE, _MAJOR_VERSION, _MINOR_VERSION = 0x22, 0x33, 0x34, 0x36, 0x37
_RGBA, _UNSIGNED_BYTE = 0x1908, 0x1401


class OSMesaLoader:
    """A current core context, with the methods that moderngl calls on a loader."""

    def __init__(self) -> None:
        try:
            library = ctypes.CDLL(current.OSMESA)
        except OSError:
            raise OSError("libOSMesa is not installed") from None
        create = function(library, "OSMesaCreateContextAttribs", c_void_p, c_void_p, c_void_p)
        self._address_of = function(library, "OSMesaGetProcAddress", c_void_p, c_char_p)
        self._destroy = function(library, "OSMesaDestroyContext", None, c_void_p)
        wanted = (_FORMAT, _RGBA, _PROFILE, _CORE, _MAJOR_VERSION, 3, _MINOR_VERSION, 3, 0)
        self._handle = create((c_int * len(wanted))(*wanted), None)
        if not self._handle:
            raise OSError("OSMesa offers no OpenGL 3.3 core context")
        # OSMesa insists on a default framebuffer, though nothing is drawn to it.
        self._pixel = ctypes.create_string_buffer(4)
        if not current.OSMesa(library).bind((self._handle, self._pixel, _UNSIGNED_BYTE, 1, 1)):
            raise OSError("OSMesa could not make its context current")

    def load_opengl_function(self, name: str) -> int:
        return self._address_of(name.encode()) or 0

    def release(self) -> None:
        self._destroy(self._handle)
