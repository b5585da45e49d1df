"""glibc's heap, made ready for a short process. A sixth of its time would go to page faults."""

import ctypes
import sys
import threading
from collections.abc import Callable
from ctypes import c_int, c_size_t, c_void_p

from renderer.gpu.libraries import function

# From glibc's malloc.h, and Linux's mman.h.
_TRIM_THRESHOLD, _TOP_PAD, _MMAP_THRESHOLD, _ARENA_MAX = -1, -2, -3, -8
_HUGEPAGE, _POPULATE_WRITE = 14, 23
_USUAL_PAD_BYTES, _HUGE_PAGE_BYTES = 128 << 10, 2 << 20
_WARM_BYTES = 96 << 20
"""About what the imports and a picture of the default size take."""


def warm_heap() -> None:
    """A system that lacks any of this ignores or refuses it, and only the saving is lost."""
    if sys.platform != "linux" or not hasattr(libc := ctypes.CDLL(None), "mallopt"):
        return
    # Each freed array would go back to the system, and the next would be faulted in.
    libc.mallopt(_MMAP_THRESHOLD, 32 << 20)
    libc.mallopt(_TRIM_THRESHOLD, 128 << 20)
    libc.mallopt(_ARENA_MAX, 1)  # Other threads would have cold heaps of their own.
    # The heap grows once, by the pad, for a block that is larger than the room it has.
    libc.mallopt(_TOP_PAD, _WARM_BYTES)
    block = function(libc, "malloc", c_void_p, c_size_t)(2 * _HUGE_PAGE_BYTES)
    function(libc, "free", None, c_void_p)(block)
    libc.mallopt(_TOP_PAD, _USUAL_PAD_BYTES)
    if block:
        start = block + -block % _HUGE_PAGE_BYTES
        advise = function(libc, "madvise", c_int, c_void_p, c_size_t, c_int)
        advise(start, _WARM_BYTES, _HUGEPAGE)
        threading.Thread(target=_fault_in, args=(advise, start), name="heap", daemon=True).start()


def _fault_in(advise: Callable[[int, int, int], int], start: int) -> None:
    """It changes no byte. A page at a time, since other threads can map nothing meanwhile."""
    for address in range(start, start + _WARM_BYTES, _HUGE_PAGE_BYTES):
        advise(address, _HUGE_PAGE_BYTES, _POPULATE_WRITE)
