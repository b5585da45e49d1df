"""Paths to a scene's keys, as `--set` spells them, and the override that edits them in a copy."""

import copy
import re
from collections.abc import Collection
from typing import Any, NamedTuple

from renderer.errors import SceneError, suggestion
from renderer.scene.ground import Ground
from renderer.scene.materials import look_up
from renderer.scene.records.mistakes import Mistakes, shown
from renderer.scene.records.record import Record, folded


def steps_of(path: str) -> list[str]:
    return [step for step in re.split(r"[.\[\]]", path) if step]


class Handle(NamedTuple):
    """One key of a record, or one number of that key."""

    record: Record
    name: str
    component: int | None = None

    def get(self) -> Any:
        value = getattr(self.record, self.name)
        return value if self.component is None else value[self.component]

    def set(self, value: Any) -> None:
        if self.component is not None:
            numbers = list(getattr(self.record, self.name))
            numbers[self.component] = value
            value = numbers
        try:
            setattr(self.record, self.name, value)
        except Mistakes as mistakes:
            raise ValueError(mistakes.found[0].message) from None


class Override:
    """A copy of a scene to edit. It shares every record but those on the way to an edited key."""

    def __init__(self, scene: Any) -> None:
        self.scene = copy.copy(scene)
        self.originals: list[Any] = []
        """All that was copied."""
        self.forks: list[tuple[list[str], str]] = []
        """The way to each place where a material's name became a copy of it, and that name."""
        self._own: dict[int, Any] = {}

    def handle(self, steps: list[str]) -> Handle:
        """Raises ValueError if there is no such key."""
        holder = self.scene
        for number, step in enumerate(steps):
            place, rest = _place(holder, step), steps[number + 1 :]
            if isinstance(holder, Record):
                if not rest:
                    return Handle(holder, place)
                if len(rest) == 1 and _are_numbers(numbers := getattr(holder, place)):
                    return Handle(holder, place, _place(list(numbers), rest[0]))
            held = (vars(holder) if isinstance(holder, Record) else holder)[place]
            if isinstance(held, str):
                self.forks.append((steps[: number + 1], held))
            holder = self.own(holder, place)
        raise ValueError("must lead to a key that holds numbers")

    def take_keys(self, other: Record, but: Collection[str]) -> None:
        """Takes another scene's top-level keys as they are, with no check and no announcement."""
        taken = {name: each for name, each in vars(other).items() if name not in but}
        vars(self.scene).update(taken)
        self.scene.model_fields_set.clear()
        self.scene.model_fields_set.update(other.model_fields_set)

    def own(self, holder: Any, place: Any) -> Any:
        """The override's own copy of `holder[place]`. The holder must be such a copy too."""
        entries = vars(holder) if isinstance(holder, Record) else holder
        if id(held := entries[place]) in self._own:
            return held
        if place == "ground" and held is True:
            held = Ground()
        elif isinstance(held, str | None) and (place == "material" or isinstance(holder, dict)):
            try:
                held = look_up(held or "plastic", self.scene.materials)
            except SceneError as error:
                raise ValueError(str(error)) from None
        if not isinstance(held, Record | list | dict):
            state = "left out" if held is None else shown(held)
            raise ValueError(f"{shown(place)} is {state}, so it has no keys")
        self.originals.append(held)
        entries[place] = duplicate = copy.copy(held)
        self._own[id(duplicate)] = duplicate
        return duplicate


def _are_numbers(value: Any) -> bool:
    return isinstance(value, tuple) and all(isinstance(each, int | float) for each in value)


def _place(holder: Any, step: str) -> Any:
    if isinstance(holder, Record):
        if folded(step) not in type(holder).model_fields:
            raise ValueError(holder._unknown(step))
        return folded(step)
    if isinstance(holder, dict):
        if step not in holder:
            raise ValueError(f"there is no {shown(step)}. {suggestion(step, holder)}")
        return step
    names = [getattr(each, "name", None) for each in holder]
    if step in names:
        return names.index(step)
    if re.fullmatch(r"-?[0-9]{1,9}", step) and -len(holder) <= int(step) < len(holder):
        return int(step)
    choices = [*filter(None, names), *map(str, range(len(holder)))]
    raise ValueError(f"there is no entry {shown(step)}. {suggestion(step, choices)}")
