"""Mistakes in a scene: where each one is, and what to do about it."""

import reprlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeVar

from pydantic import ValidationError

from renderer.errors import SceneError

KeyPath = tuple[Any, ...]
T = TypeVar("T")
_MOST_LISTED = 50


class Mistake(NamedTuple):
    """One thing that is wrong, and the path of its key."""

    path: KeyPath
    message: str
    key: object = None
    """The key under `path` that is itself at fault, if any."""

    def __str__(self) -> str:
        return f"{spell_path(self.path)}: {self.message}" if self.path else self.message


class Mistakes(SceneError, ValueError):
    """Every mistake found so far. As a ValueError it passes up through pydantic's validators."""

    def __init__(self, found: Iterable[Mistake] | str = ()) -> None:
        """Pickle and worker pools make an error again from its text."""
        self.found = [Mistake((), found)] if isinstance(found, str) else list(found)
        super().__init__(self.report(lambda _: ""))

    def report(self, place: Callable[[Mistake], str]) -> str:
        lines = [f"{place(mistake)}{mistake}" for mistake in self.found[:_MOST_LISTED]]
        if len(self.found) > _MOST_LISTED:
            lines.append(f"... and {len(self.found) - _MOST_LISTED} more mistakes")
        return "\n".join(lines)


def mistake(key: str, message: str) -> Mistakes:
    return Mistakes([Mistake((key,), message)])


def spell_path(path: KeyPath) -> str:
    parts = (f"[{step}]" if isinstance(step, int) else f".{step}" for step in path)
    return "".join(parts).removeprefix(".")


def shown(value: object) -> str:
    """A value as a message quotes it: short, and on one line."""
    if isinstance(value, str):
        return f'"{value}"' if len(value) < 80 and value.isprintable() else reprlib.repr(value)
    return " ".join(reprlib.repr(value).split())


def check(holds: object, rule: str, value: object) -> None:
    """Refuses a value that breaks a rule, such as "must be above 0"."""
    if not holds:
        raise ValueError(f"{rule}, not {shown(value)}")


def mistakes_in(error: Exception, path: KeyPath) -> Iterator[Mistake]:
    """The mistakes that `error` stands for, with `path` in front of their own."""
    if isinstance(error, Mistakes):
        yield from (each._replace(path=path + each.path) for each in error.found)
    elif isinstance(error, ValidationError):
        for detail in error.errors(include_url=False):
            where = path + detail["loc"]
            if isinstance(cause := detail.get("ctx", {}).get("error"), ValueError):
                yield from mistakes_in(cause, where)
            elif detail["type"] == "missing":
                yield Mistake(where[:-1], f'"{where[-1]}" is missing')
            else:
                rule = detail["msg"].partition(", unable")[0].replace("Input should", "must")
                yield Mistake(where, f"{rule}, not {shown(detail['input'])}")
    else:
        yield Mistake(path, str(error))


@contextmanager
def blaming(*path: Any) -> Iterator[None]:
    """Reports whatever is refused inside as a mistake in the key with this path."""
    try:
        yield
    except (ValueError, SceneError) as error:
        raise Mistakes(mistakes_in(error, path)) from None


def parse_each(parse: Callable[[Any], T], items: Iterable[tuple[Any, Any]]) -> dict[Any, T]:
    """Parse the values of (key, value) pairs, and report the mistakes of all at once."""
    parsed = {}
    found: list[Mistake] = []
    for key, value in items:
        try:
            parsed[key] = parse(value)
        except ValueError as error:
            found += mistakes_in(error, (key,))
    if found:
        raise Mistakes(found)
    return parsed
