"""How a scene gets at the files that it names, without knowing any file format."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Protocol, TypeVar

from renderer.errors import SceneError

T = TypeVar("T")


class FileLoader(Protocol):
    """The reader of files by the names that a scene gives them."""

    def load(self, kind: type[T], name: str, **options: Any) -> T:
        """The file's contents as a model, an image, a table and so on. Raises SceneError."""


class Services:
    """What a scene needs from the layers above it. The package fills these in on import."""

    make_loader: Callable[[], FileLoader]
    """For the working directory."""
    save_scene: Callable[..., None]
    convert_geometry: Callable[[Any], Any]
    """From another library's object to a mesh or a model."""
    pose_scene: Callable[[Any], Any]


_current: ContextVar[FileLoader] = ContextVar("file loader")


@contextmanager
def reading_from(loader: FileLoader) -> Iterator[None]:
    token = _current.set(loader)
    try:
        yield
    finally:
        _current.reset(token)


def current() -> FileLoader:
    return _current.get(None) or Services.make_loader()


def load(kind: type[T], name: Any, **options: Any) -> T:
    """Read a file for a validator, which reports a ValueError at the key that named the file."""
    if not isinstance(name, str | os.PathLike):
        raise ValueError(f"must be a file name, not {name!r:.60}")
    try:
        return current().load(kind, os.fsdecode(name), **options)
    except SceneError as error:
        raise ValueError(str(error)) from None
