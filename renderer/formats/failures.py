"""Saying what an error is about."""

from collections.abc import Iterator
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
