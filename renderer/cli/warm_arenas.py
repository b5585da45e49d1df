"""Python's small objects, put in the heap that warm_heap.py has faulted in.

CPython maps a fresh arena for each megabyte of them, and importing then takes 4,000 page faults.
"""

import ctypes
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from ctypes import c_void_p

_PAGE_BYTES = 4096


class _ArenaAllocator(ctypes.Structure):
    """The C API's PyObjectArenaAllocator. CPython calls `alloc(context, size)`."""

    _fields_ = (("context", c_void_p), ("alloc", c_void_p), ("free", c_void_p))


@contextmanager
def warm_arenas() -> Iterator[None]:
    """Only for imports: what is freed in here is unmapped, but malloc never has its addresses back.

    CPython's own `free` stays, so older arenas are safe. It unmaps whole pages, and it asks for
    multiples of 16 KB, so with larger pages this is not done.
    """
    is_cpython_on_linux = sys.platform == "linux" and sys.implementation.name == "cpython"
    if not is_cpython_on_linux or os.sysconf("SC_PAGESIZE") != _PAGE_BYTES:
        yield
        return
    usual = _ArenaAllocator()
    ctypes.pythonapi.PyObject_GetArenaAllocator(ctypes.byref(usual))
    aligned_alloc = ctypes.cast(ctypes.CDLL(None).aligned_alloc, c_void_p)
    # The context arrives as the first argument, which aligned_alloc takes for the alignment.
    warm = _ArenaAllocator(_PAGE_BYTES, aligned_alloc, usual.free)
    ctypes.pythonapi.PyObject_SetArenaAllocator(ctypes.byref(warm))
    try:
        yield
    finally:
        ctypes.pythonapi.PyObject_SetArenaAllocator(ctypes.byref(usual))
