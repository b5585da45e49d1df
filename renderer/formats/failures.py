"""Saying what an error is about, and going on from it with a warning."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from renderer.errors import SceneError


@contextmanager
def errors_about(subject: str, *others: type[Exception]) -> Iterator[None]:
    """Raise a SceneError, or one of the other kinds, as the SceneError "subject: its message"."""
    kinds: tuple[type[Exception], ...] = (SceneError, *others)
    try:
        yield
    except kinds as error:
        raise SceneError(f"{subject}: {error}") from None


@contextmanager
def as_warning(warn: Callable[[str], None], what: str, *others: type[Exception]) -> Iterator[None]:
    """Leave the block at such an error, with the warning "what: its message"."""
    try:
        with errors_about(what, *others):
            yield
    except SceneError as error:
        warn(str(error))
