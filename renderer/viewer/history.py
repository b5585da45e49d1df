"""Undo and redo. Every edit is an assignment to a key, so a step is the values that it replaced."""

from typing import Any

import numpy as np

from renderer.scene.records.record import Record

Assignment = tuple[Record, str, Any]
"""A value for one key of a record. None leaves the key out."""


class History:
    """The edits to one scene. All that are made before `end_step` are undone together."""

    def __init__(self, *, is_saved: bool = True) -> None:
        self._done: list[list[Assignment]] = [[]]
        """The first is no step, and stands for the scene as it came."""
        self._undone: list[list[Assignment]] = []
        self._open: dict[tuple[int, str], Assignment] = {}
        self._saved_after = self._done[0] if is_saved else None
        self._as_saved: dict[tuple[int, str], Assignment] = {}
        """What each key that has been touched since the last save held then."""
        self._defaults: dict[tuple[int, str], Any] = {}
        """What keys that were left out stood for."""

    @property
    def can_undo(self) -> bool:
        return len(self._done) > 1 or bool(self._open)

    @property
    def can_redo(self) -> bool:
        return bool(self._undone) and not self._open

    @property
    def is_saved(self) -> bool:
        """Also after edits that cancel out."""
        if self._saved_after is None:
            return False
        is_undone = not self._open and self._saved_after is self._done[-1]
        return is_undone or all(_holds(*each) for each in self._as_saved.values())

    def assign(self, record: Record, key: str, value: Any, shown: Any = None) -> None:
        """A key that was left out, and comes back to the value `shown` then, is left out again."""
        place = id(record), key
        if shown is not None and key not in record._given():
            self._defaults[place] = shown
        self._open.setdefault(place, self._swapped(record, key, value))
        was_left_out = self._as_saved[place][2] is None
        if was_left_out and place in self._defaults and _holds(record, key, self._defaults[place]):
            setattr(record, key, None)

    def _swapped(self, record: Record, key: str, value: Any) -> Assignment:
        """Makes an assignment, and gives the one that takes it back."""
        reverse = record, key, record._given().get(key)
        setattr(record, key, value)
        self._as_saved.setdefault((id(record), key), reverse)
        return reverse

    def end_step(self) -> None:
        step, self._open = list(self._open.values()), {}
        if not all(_holds(*each) for each in step):
            self._done.append(step)
            self._undone.clear()

    def mark_saved(self) -> None:
        self.end_step()
        self._saved_after, self._as_saved, self._defaults = self._done[-1], {}, {}

    def revert(self, *, redo: bool) -> bool:
        """Undoes or redoes a step, and says whether there was one."""
        self.end_step()
        if not (self.can_redo if redo else self.can_undo):
            return False
        source, destination = (self._undone, self._done) if redo else (self._done, self._undone)
        destination.append(step := source.pop())
        step[:] = [self._swapped(*each) for each in reversed(step)]
        return True


def _holds(record: Record, key: str, value: Any) -> bool:
    present: Any = record._given().get(key)
    if isinstance(present, np.ndarray) or isinstance(value, np.ndarray):
        return np.array_equal(present, value)
    return bool(present == value)
