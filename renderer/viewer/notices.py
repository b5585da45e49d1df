"""Passing messages, for the window and the terminal."""

import sys
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from renderer.errors import RendererError

_SECONDS = 6


class Notices:
    """The messages that are being shown, oldest first."""

    def __init__(self) -> None:
        self._ends: dict[str, float] = {}

    def __iter__(self) -> Iterator[str]:
        return iter(self._ends)

    def add(self, message: str) -> None:
        if message not in self._ends:
            print(message, file=sys.stderr)
        self._ends[message] = time.monotonic() + _SECONDS

    def expire(self) -> bool:
        """Whether any has ended."""
        current = {text: end for text, end in self._ends.items() if end > time.monotonic()}
        expired, self._ends = len(current) < len(self._ends), current
        return expired

    @contextmanager
    def noting_warnings(self) -> Iterator[None]:
        with warnings.catch_warnings(record=True, action="always") as caught:
            yield
        for warning in caught or ():
            self.add(f"warning: {warning.message}")

    @contextmanager
    def surviving(self) -> Iterator[None]:
        """No slip of the user's closes the window."""
        try:
            yield
        except (RendererError, OSError) as error:
            self.add(f"error: {error}")
