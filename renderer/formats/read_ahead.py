"""Parsing a file's text in a thread, while Python imports what will give it meaning.

NumPy's loops release the GIL. Whatever fails here fails again, with its message, when it is needed.
"""

import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np

T = TypeVar("T")
_working: list[threading.Thread] = []
_results: dict[Callable[[bytes], Any], tuple[bytes, Any]] = {}
"""For a parser: the bytes that it was given, and what it made of them."""


def start(parse: Callable[..., object], path: Path, **tuning: object) -> None:
    """What `parse` returns must depend on the bytes alone. It may not warn or read another file."""

    def work() -> None:
        with suppress(Exception), np.errstate(all="ignore"):
            if path.is_file():  # A pipe or a device might never end.
                data = path.read_bytes()
                _results[parse] = data, parse(data, **tuning)

    _working.append(threading.Thread(target=work, name="reader", daemon=True))
    _working[-1].start()


def parsed(parse: Callable[[bytes], T], data: bytes) -> T:
    """`parse(data)`, which may be ready."""
    while _working:
        _working.pop().join()
    given, result = _results.pop(parse, (None, None))
    return cast(T, result) if given == data else parse(data)
