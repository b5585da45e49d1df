"""The scenes, cameras and variants that a model file offers, and how a user picks one."""

from collections.abc import Iterable, Sequence
from typing import Annotated, Any, NamedTuple

import numpy as np

from renderer.errors import SceneError
from renderer.scene.records.key_help import Parser
from renderer.scene.records.mistakes import check, shown

_MOST_LISTED = 50


class Option(NamedTuple):
    """One scene, camera or variant of a file."""

    number: int
    name: str | None
    other_name: str | None = None


class Choice(NamedTuple):
    """Names or numbers, as the user gave them. None is the file's default."""

    scene: str | int | None = None
    variant: str | int | None = None


DEFAULTS = Choice()


def name_or_number(value: Any) -> str | int:
    is_valid = isinstance(value, str | int | np.integer) and not isinstance(value, bool)
    check(is_valid, "must be a name or a number from 0", value)
    return value if isinstance(value, str) else int(value)


NameOrNumber = Annotated[str | int | None, Parser(name_or_number, {"type": ["string", "integer"]})]
"""Not `str, int`, which would have a name such as "007" taken for a number in quotes."""


def options_named(names: Iterable[str | None]) -> tuple[Option, ...]:
    return tuple(Option(number, name) for number, name in enumerate(names))


def listed(options: Iterable[Option]) -> str:
    return ", ".join(
        f'{each.number} "{each.name}"' if each.name else str(each.number) for each in options
    )


def pick(options: Sequence[Option], wanted: str | int, what: str) -> Option:
    """Text is a name before it is a number. Letter case matters only where names need it."""
    text = str(wanted)
    numbered = [each for each in options if str(each.number) == text]
    found = [
        *(numbered if isinstance(wanted, int) else ()),
        *(each for each in options if each.name == text),
        *(each for each in options if each.other_name == text),
        *(each for each in options if each.name and each.name.casefold() == text.casefold()),
        *numbered,
    ]
    if found:
        return found[0]
    more = " and more" if len(options) > _MOST_LISTED else ""
    hint = f"Choose from: {listed(options[:_MOST_LISTED])}{more}." if options else "It has none."
    raise SceneError(f"the model has no {what} {shown(wanted)}. {hint}")
