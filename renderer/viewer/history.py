"""Undo and redo. Every edit is an assignment to a key, so a step is the values that it replaced."""

from typing import Any, NamedTuple

import numpy as np

from renderer.scene.records.record import Record


class Assignment(NamedTuple):
    """A value for one key of a record. None leaves the key out."""

    record: Record
    key: str
    value: Any

    @classmethod
    def current(cls, record: Record, key: str) -> "Assignment":
        return cls(record, key, record._given().get(key))

    def holds(self) -> bool:
        present = self.current(self.record, self.key).value
        if isinstance(present, np.ndarray) or isinstance(self.value, np.ndarray):
            return np.array_equal(present, self.value)
        return bool(present == self.value)


class Step(NamedTuple):
    """What one action of the user's replaced, in order."""

    number: int
    replaced: list[Assignment]


class History:
    """The edits to one scene. All that are made before `end_step` are undone together."""

    def __init__(self, *, is_saved: bool = True) -> None:
        self._done: list[Step] = []
        self._undone: list[Step] = []
        self._open: dict[tuple[int, str], Assignment] = {}
        self._steps_made = 0
        self._saved_at = 0 if is_saved else None

    @property
    def can_undo(self) -> bool:
        return bool(self._done or self._open)

    @property
    def can_redo(self) -> bool:
        return bool(self._undone) and not self._open

    @property
    def is_saved(self) -> bool:
        return not self._open and self._saved_at == self._last_number

    @property
    def _last_number(self) -> int:
        return self._done[-1].number if self._done else 0

    def assign(self, record: Record, key: str, value: Any) -> None:
        before = Assignment.current(record, key)
        setattr(record, key, value)
        self._open.setdefault((id(record), key), before)

    def end_step(self) -> None:
        replaced, self._open = list(self._open.values()), {}
        if not all(each.holds() for each in replaced):
            self._steps_made += 1
            self._done.append(Step(self._steps_made, replaced))
            self._undone.clear()

    def mark_saved(self) -> None:
        self.end_step()
        self._saved_at = self._last_number

    def undo(self) -> bool:
        return self._revert(self._done, self._undone)

    def redo(self) -> bool:
        return self._revert(self._undone, self._done)

    def _revert(self, source: list[Step], destination: list[Step]) -> bool:
        self.end_step()
        if not source:
            return False
        number, replaced = source.pop()
        opposite = []
        for record, key, value in reversed(replaced):
            opposite.append(Assignment.current(record, key))
            setattr(record, key, value)
        destination.append(Step(number, opposite))
        return True
