"""How a key that names a file gets its contents, without knowing any file format."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING, Any, TypeVar

from renderer.errors import SceneError

if TYPE_CHECKING:
    from renderer.formats.file_loader import DiskLoader

T = TypeVar("T")
_current: ContextVar["DiskLoader"] = ContextVar("file loader")


@contextmanager
def reading_from(loader: "DiskLoader") -> Iterator[None]:
    token = _current.set(loader)
    try:
        yield
    finally:
        _current.reset(token)


def current() -> "DiskLoader":
    """The loader of the scene file that is being read, or else one for the working folder."""
    from renderer.formats.file_loader import DiskLoader

    return _current.get(None) or DiskLoader()


def load(kind: type[T], name: Any, **options: Any) -> T:
    """Read a file for a validator, which reports a ValueError at the key that named the file."""
    if not isinstance(name, str | os.PathLike):
        raise ValueError(f"must be a file name, not {name!r:.60}")
    try:
        return current().load(kind, os.fsdecode(name), **options)
    except SceneError as error:
        raise ValueError(str(error)) from None
