"""Mistakes in a scene: where each one is, and what to do about it."""

import re
import reprlib
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

from pydantic import ValidationError

from renderer.errors import SceneError, suggestion
from renderer.scene.records.foreign_words import translation

KeyPath = tuple[Any, ...]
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


def mistakes_in(error: ValueError, path: KeyPath) -> Iterator[Mistake]:
    """The mistakes that `error` stands for, with `path` in front of their own."""
    if isinstance(error, Mistakes):
        yield from (each._replace(path=path + each.path) for each in error.found)
    elif isinstance(error, ValidationError):
        for detail in error.errors(include_url=False):
            where, context = path + detail["loc"], detail.get("ctx", {})
            if isinstance(cause := context.get("error"), ValueError):
                yield from mistakes_in(cause, where)
            elif detail["type"] == "literal_error":
                word, choices = detail["input"], re.findall("'(.*?)'", context["expected"])
                hint = translation(word, choices) or suggestion(word, choices)
                yield Mistake(where, f"unknown value {shown(word)}. {hint}")
            elif detail["type"] == "missing":
                yield Mistake(where[:-1], f'"{where[-1]}" is missing')
            else:
                rule = detail["msg"].partition(",")[0].replace("Input should", "must")
                yield Mistake(where, f"{rule}, not {shown(detail['input'])}")
    else:
        yield Mistake(path, str(error))
