"""What moderngl leaves out of EGL: listing the devices, and loading the driver early."""

import ctypes
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from ctypes import CFUNCTYPE, POINTER, c_char_p, c_int, c_ssize_t, c_uint, c_void_p
from typing import Any, NamedTuple

from renderer.gpu import current
from renderer.gpu.current import function

# From EGL/egl.h and EGL/eglext.h.
_VENDOR, _EXTENSIONS, _CUDA_DEVICE = 0x3053, 0x3055, 0x323A
_PLATFORM_DEVICE = 0x313F
_MOST_DEVICES = 64


class EglDevice(NamedTuple):
    """A GPU, or a driver that draws on the CPU."""

    number: int
    is_software: bool = False
    is_nvidia: bool = False
    cuda_number: int | None = None
    """What CUDA calls it in this process, if CUDA sees it."""


def _library() -> ctypes.CDLL:
    try:
        return ctypes.CDLL(current.EGL)
    except OSError:
        raise OSError("libEGL is not installed") from None


def _extension(name: str, result: Any, *arguments: Any) -> Callable[..., Any]:
    """One of EGL's extension functions. If the driver lacks it, every call fails."""
    address = function(_library(), "eglGetProcAddress", c_void_p, c_char_p)(name.encode())
    return CFUNCTYPE(result, *arguments)(address) if address else lambda *_: None


def list_devices() -> list[EglDevice]:
    """In EGL's own order. Raises OSError if there is none."""
    return [_described(number, handle) for number, handle in enumerate(_handles())]


def _handles() -> list[int | None]:
    query = _extension("eglQueryDevicesEXT", c_uint, c_int, POINTER(c_void_p), POINTER(c_int))
    handles = (c_void_p * _MOST_DEVICES)()
    count = c_int()
    query(len(handles), handles, count)
    if not count.value:
        raise OSError("EGL has no device: no driver for it is installed")
    return list(handles[: count.value])


def _described(number: int, handle: int | None) -> EglDevice:
    string = _extension("eglQueryDeviceStringEXT", c_char_p, c_void_p, c_int)
    attribute = _extension("eglQueryDeviceAttribEXT", c_uint, c_void_p, c_int, POINTER(c_ssize_t))
    extensions = (string(handle, _EXTENSIONS) or b"").split()
    vendor = string(handle, _VENDOR) if b"EGL_EXT_device_query_name" in extensions else None
    has_cuda = b"EGL_NV_device_cuda" in extensions
    cuda_number = c_ssize_t()
    is_seen_by_cuda = has_cuda and attribute(handle, _CUDA_DEVICE, cuda_number)
    return EglDevice(
        number,
        is_software=b"EGL_MESA_device_software" in extensions,
        is_nvidia=has_cuda or b"NVIDIA" in (vendor or b""),
        cuda_number=cuda_number.value if is_seen_by_cuda else None,
    )


@contextmanager
def bound_api_kept() -> Iterator[None]:
    """Making a context sets the thread's API to OpenGL, where the caller's may be OpenGL ES."""
    library = _library()
    api = function(library, "eglQueryAPI", c_uint)()
    try:
        yield
    finally:
        function(library, "eglBindAPI", c_uint, c_uint)(api)


def _start_software_driver() -> None:
    with suppress(OSError):
        devices = list_devices()
        # A GPU may not be ours to use, and one that does not open would complain twice.
        if all(device.is_software for device in devices):
            display = _extension("eglGetPlatformDisplayEXT", c_void_p, c_uint, c_void_p, c_void_p)
            start = function(_library(), "eglInitialize", c_uint, c_void_p, c_void_p, c_void_p)
            start(display(_PLATFORM_DEVICE, _handles()[0], None), None, None)


preloading = threading.Thread(target=_start_software_driver, name="driver")


def preload() -> None:
    """Load the driver in a thread, while Python reads the scene. ctypes lets go of the GIL.

    It is only for a process that neither forks nor changes its environment until it has a context.
    Whatever fails here fails again, with its message, when one is made.
    """
    if sys.platform == "linux" and preloading.ident is None:
        preloading.start()
