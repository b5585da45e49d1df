"""Savings for a process that makes its pictures and ends. None is for a library's host."""

import atexit
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from renderer.cli.warm_heap import warm_heap
from renderer.gpu import preload

_PLUGIN_LOADER = "pydantic.plugin._loader"


class ShortProcess:
    """A process that is prepared for `renderer render`, and is not taken apart at its end."""

    def __init__(self, words: Sequence[str]) -> None:
        self.status: int | None = None
        """Until this is set, the process ends in the usual way."""
        if not (sys.flags.dev_mode or sys.gettrace()):
            atexit.register(self._leave)  # The first to be registered is the last to run.
        warm_heap()
        if os.environ.get("PYDANTIC_DISABLE_PLUGINS") == "1":
            sys.modules.setdefault(_PLUGIN_LOADER, _NoPlugins(_PLUGIN_LOADER))
        if not any(word.startswith(("--backend", "--help", "-h")) for word in words):
            _parse_obj_ahead(words)
            # Libraries load one at a time, so the compiled ones that this brings go first.
            import_module("renderer.cli.options")
            preload.start()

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

        read_ahead.start(ObjText, Path(words[0]))


class _NoPlugins(ModuleType):
    """A stand-in for pydantic's plugin loader, which imports 40 modules even when turned off."""

    @staticmethod
    def get_plugins() -> tuple[()]:
        return ()

    def __getattr__(self, name: str) -> Any:
        """A pydantic that wants more of its loader gets the real one."""
        if name.startswith("__"):
            raise AttributeError(name)
        if sys.modules.get(_PLUGIN_LOADER) is self:
            del sys.modules[_PLUGIN_LOADER]
        return getattr(import_module(_PLUGIN_LOADER), name)
