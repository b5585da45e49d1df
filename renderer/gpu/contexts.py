"""An OpenGL 3.3 context that is current only while we draw."""

import ctypes
import os
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from ctypes import c_char_p, c_int, c_void_p
from itertools import count
from typing import Any, Protocol

import moderngl

from renderer.errors import ContextError
from renderer.gpu import current, egl
from renderer.gpu.current import bind_again, current_binding, function, set_aside, unbind_current

# From GL/osmesa.h and GL/gl.h.
_FORMAT, _PROFILE, _CORE, _MAJOR_VERSION, _MINOR_VERSION = 0x22, 0x33, 0x34, 0x36, 0x37
_RGBA, _UNSIGNED_BYTE = 0x1908, 0x1401

_opening = threading.Lock()
_driver_process: int | None = None
"""The process that loaded a driver. A fork has its memory but not its threads, and would hang."""
_marks = count(1)
_lost: list[moderngl.Context] = []
"""Kept for good: collecting one would destroy whichever context has its handle by then."""


def refuse_forked_child() -> None:
    if _driver_process not in (None, os.getpid()):
        raise ContextError(
            "this process was forked after its parent opened an OpenGL context, and drivers hang "
            'there. Start workers with multiprocessing.get_context("spawn"), and make a Renderer '
            "in each."
        )


class Context(Protocol):
    """Where a device draws."""

    gl: moderngl.Context
    backend: str

    def bound(self) -> AbstractContextManager[None]:
        """Within this `gl` is current. It may be a new one."""

    def release(self) -> None: ...


class WindowContext:
    """A window's context, which stays current and is not ours to destroy."""

    backend = "window"

    def __init__(self, gl: moderngl.Context) -> None:
        self.gl = gl

    def bound(self) -> AbstractContextManager[None]:
        return nullcontext()

    def release(self) -> None:
        self.gl.gc()


class HeadlessContext:
    """A context of our own. Nothing that it does changes which context the caller has current."""

    def __init__(self, backend: str, device: int | None = None) -> None:
        self.backend = backend
        self.device = device
        with set_aside():
            self._open()
            self._binding.unbind()

    def _open(self) -> None:
        """Leaves the new context current."""
        try:
            gl = _create(self.backend, self.device)
        except Exception as error:  # glcontext raises plain Exceptions.
            if binding := current_binding():
                binding.unbind()
            raise ContextError(str(error).strip() or type(error).__name__) from None
        if (binding := current_binding()) is None:
            _lost.append(gl)
            raise ContextError("the driver made a context, and then refused to make it current")
        self.gl = gl
        self._binding = binding
        self.driver: dict[str, Any] = gl.info
        # A lost context's handle may come to stand for someone else's. The fixed point size, which
        # no draw of ours uses, tells ours apart.
        gl.point_size = 1 + (1 + next(_marks) % 4095) / 4096
        self._mark = gl.point_size

    def _bind(self) -> bool:
        if not self._binding.bind():
            return False
        if self.gl.point_size != self._mark:
            self._binding.unbind()
            return False
        return True

    @contextmanager
    def bound(self) -> Iterator[None]:
        callers = unbind_current()
        try:
            if not self._bind():
                self._reopen()
            try:
                yield
            finally:
                self._binding.unbind()
        finally:
            bind_again(callers)

    def _reopen(self) -> None:
        """A library that calls eglTerminate, as pyrender does, destroys every context there."""
        _lost.append(self.gl)
        try:
            self._open()
        except ContextError as error:
            raise ContextError(
                f"the {self.backend} context did not become current, and no new one opens: {error}"
            ) from None

    def release(self) -> None:
        with set_aside():
            if not self._bind():
                _lost.append(self.gl)
                return
            if self.gl.gc_mode == "context_gc":
                self.gl.gc()
            self._binding.unbind()
            self.gl.release()


def _create(backend: str, device: int | None) -> moderngl.Context:
    global _driver_process
    with _opening, egl.bound_api_kept() if backend == "egl" else nullcontext():
        _driver_process = os.getpid()
        settings: dict[str, Any] = {}
        if backend == "egl":
            # Naming the libraries saves a search that starts a subprocess.
            settings = {"libegl": current.EGL, "libgl": current.GL}
            settings |= {"backend": "egl", "device_index": device}
        elif backend == "osmesa":
            settings = {"context": OSMesaLoader()}
        with default_context_kept():
            return moderngl.create_context(require=330, standalone=True, **settings)


@contextmanager
def default_context_kept() -> Iterator[None]:
    """moderngl.get_context() gives the last context that was made, which must stay the caller's."""
    store = moderngl._store  # type: ignore[attr-defined]
    callers, store.default_context = store.default_context, None
    try:
        yield
    finally:
        store.default_context = callers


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
