"""Collects the warnings of one thread. `warnings.catch_warnings` would take those of all."""

import threading
import warnings
from collections.abc import Callable
from typing import Any

from renderer.errors import RendererWarning

_per_thread = threading.local()


class _Diverter:
    """A `warnings.showwarning` that passes on all warnings but those of collecting threads."""

    def __init__(self, show: Callable[..., None]) -> None:
        self._show = show

    def __call__(self, message: Warning | str, *details: Any, **more: Any) -> None:
        if (collected := getattr(_per_thread, "collected", None)) is None:
            self._show(message, *details, **more)
        elif str(message) not in collected:
            collected.append(str(message))


def collect_warnings(collected: list[str]) -> None:
    """From now on, this thread's warnings go into the list."""
    _per_thread.collected = collected
    if not isinstance(warnings.showwarning, _Diverter):
        warnings.showwarning = _Diverter(warnings.showwarning)
    # A warning points at the first caller outside the package. In a thread of ours, that is
    # `threading`, for which Python would show each text only once.
    warnings.filterwarnings("always", category=RendererWarning, module="threading")
