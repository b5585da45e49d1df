"""What the renderer raises and warns."""

import copyreg
import os
import unicodedata
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from importlib import import_module
from inspect import currentframe
from operator import attrgetter
from typing import Any


class RendererError(Exception):
    """The base of every error that the renderer raises on purpose.

    Example:
        >>> try:
        ...     renderer.load("missing.obj")
        ... except renderer.RendererError as error:
        ...     print(error)
        there is no file "missing.obj".
    """


class _ShownAsSceneError(type):
    """The metaclass by which tracebacks name our private subclasses as what users can catch."""

    def __init__(cls, *definition: Any, **options: Any) -> None:
        super().__init__(*definition, **options)
        cls._defined_as = cls.__module__, cls.__qualname__
        if cls.__module__.startswith("renderer."):
            cls.__module__, cls.__name__, cls.__qualname__ = __name__, "SceneError", "SceneError"


def _defined_class(module: str, name: str) -> Any:
    return attrgetter(name)(import_module(module))


# Pickle would look a class up by the name that it shows.
copyreg.pickle(_ShownAsSceneError, lambda cls: (_defined_class, cls._defined_as))


class SceneError(RendererError, metaclass=_ShownAsSceneError):
    """Bad input: a scene, a model, a setting or a file name. Each mistake has a line.

    Example:
        >>> try:
        ...     renderer.Camera(fow=30)
        ... except renderer.SceneError as error:
        ...     print(error)
        unknown key "fow". Did you mean "fov"?
    """


class ContextError(RendererError):
    """There is no usable OpenGL context, or one is misused, such as from another thread.

    The command `renderer doctor` says what to install.

    Example:
        >>> try:
        ...     frame = renderer.render("vase", size=(64, 48))
        ... except renderer.ContextError as error:
        ...     print(f"This machine cannot draw: {error}")
    """


class RendererWarning(UserWarning):
    """A picture was made, but may not be the one that was meant: a texture is missing, say.

    Example:
        >>> import warnings
        >>> with warnings.catch_warnings(action="error", category=renderer.RendererWarning):
        ...     frame = renderer.render("vase", size=(64, 48))  # A warning would now raise.
    """


def warn(message: str) -> None:
    """Issue a RendererWarning that points at the caller's own line."""
    # Files are read while pydantic validates the key that names them.
    packages = __file__.rpartition(os.sep)[0] + os.sep, f"{os.sep}pydantic{os.sep}"
    frame, level = currentframe(), 1
    while frame is not None and any(each in frame.f_code.co_filename for each in packages):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, RendererWarning, stacklevel=level)


def suggestion(word: object, choices: Iterable[str], most_listed: int = 24) -> str:
    """A sentence that names the nearest choice, or else all of them."""
    import difflib

    names = list(choices)
    composed = unicodedata.normalize("NFC", str(word))
    for name in names:
        if name != word and not name.isascii() and unicodedata.normalize("NFC", name) == composed:
            return f'Did you mean "{name}"? Its accents are encoded another way: copy it from here.'
    # The dashes that all flags share would make any two of them seem alike.
    by_stem = {name.removeprefix("--"): name for name in names}
    if nearest := difflib.get_close_matches(str(word).lower().removeprefix("--"), by_stem, n=1):
        return f'Did you mean "{by_stem[nearest[0]]}"?'
    if not names:
        return "There are none."
    more = ", ..." if len(names) > most_listed else "."
    return "Choose from: " + ", ".join(names[:most_listed]) + more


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
