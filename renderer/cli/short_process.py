"""Savings for a process that makes its pictures and ends. None is for a library's host."""

import atexit
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from pathlib import Path

from renderer.cli import stand_ins
from renderer.cli.warm_arenas import warm_arenas
from renderer.cli.warm_heap import warm_heap
from renderer.gpu import preload

_BLOCK_BYTES = 4 << 20
"""Large, since each of NumPy's calls in the reading thread takes the GIL from the imports."""


class ShortProcess:
    """A process that is prepared for `renderer render`, and is not taken apart at its end."""

    def __init__(self, words: Sequence[str]) -> None:
        self.status: int | None = None
        """Until this is set, the process ends in the usual way."""
        if not (sys.flags.dev_mode or sys.gettrace()):
            atexit.register(self._leave)  # The first to be registered is the last to run.
        warm_heap()
        stand_ins.install()
        if not any(word.startswith(("--backend", "--help", "-h")) for word in words):
            with warm_arenas():
                _parse_obj_ahead(words)
                # Libraries load one at a time, so the compiled ones that this brings go first.
                import_module("renderer.cli.options")
                preload.start()
                import_module("renderer.cli.render")

    def _leave(self) -> None:
        """Threads have ended and files are closed. What is left is only to free memory."""
        if self.status is not None:
            with suppress(OSError, ValueError):
                for stream in filter(None, (sys.stdout, sys.stderr)):
                    stream.flush()
                os._exit(self.status)


def _parse_obj_ahead(words: Sequence[str]) -> None:
    """Of the text formats, OBJ is the one that large models often come in."""
    if words and words[0].lower().endswith(".obj"):
        from renderer.formats import read_ahead
        from renderer.formats.models.obj_text import ObjText

        read_ahead.start(ObjText, Path(words[0]), block_bytes=_BLOCK_BYTES)
