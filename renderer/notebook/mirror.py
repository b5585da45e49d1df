"""A copy of a scene that another thread can draw while the user's thread edits the original.

Drawing writes to a scene's caches, so two threads cannot share one. The copy has a twin for each
thing that can be edited in place, and shares all that cannot, such as arrays and images. Edits
reach the twins as ordinary edits, so each costs what it would cost a script.
"""

import copy
from dataclasses import replace
from functools import cache
from operator import is_
from typing import Any

from renderer.scene.model import Model
from renderer.scene.records.edits import Watch, WatchedDict, WatchedList, announce
from renderer.scene.records.record import Record
from renderer.scene.scene import Scene

_Contents = tuple[tuple[Any, ...], tuple[Any, ...], frozenset[str]]
"""The keys, the values, and of a record the keys that were given."""


class Mirror:
    """The copy, and the means to bring it up to date. It belongs to the thread that draws."""

    def __init__(self, original: Scene) -> None:
        self._original = original
        self._watch = Watch()
        self._pairs: dict[int, _Pair] = {}
        self._silent: list[_Pair] = []
        self._is_settled = False
        self.scene: Scene = self._pair_of(original).twin
        self.update()

    def update(self) -> bool:
        """Takes over the edits made since the last call, and says whether there were any."""
        is_edited = self._watch.edited or any(pair.is_stale() for pair in self._silent)
        if self._is_settled and not is_edited:
            return False
        # Cleared before anything is read, so that an edit during the walk is heard.
        self._watch.edited.clear()
        has_changed = False
        reached: dict[int, _Pair] = {}
        waiting = [self._pair_of(self._original)]
        while waiting:
            pair = waiting.pop()
            if id(pair.original) in reached:
                continue
            reached[id(pair.original)] = pair
            if pair.is_stale():
                self._copy_contents(pair)
                has_changed = True
            waiting += pair.children
        self._pairs = reached
        self._silent = [pair for pair in reached.values() if pair.is_silent]
        # The walk may have seen a bad assignment, which is then undone unannounced.
        self._is_settled = not has_changed
        return has_changed

    def _pair_of(self, original: Any) -> "_Pair":
        if (pair := self._pairs.get(id(original))) is None:
            if hasattr(original, "_watches"):
                self._watch.add(original)
            pair = self._pairs[id(original)] = _Pair(original, self._new_twin(original))
        return pair

    def _new_twin(self, original: Any) -> Any:
        if isinstance(original, Model):
            return replace(original, materials=self._pair_of(original.materials).twin)
        if isinstance(original, WatchedList):
            return WatchedList(original.parse, original.topic, [])
        if isinstance(original, WatchedDict):
            return WatchedDict(original.parse, original.topic, {})
        return copy.copy(original)

    def _copy_contents(self, pair: "_Pair") -> None:
        pair.copied = keys, values, given = _contents(pair.original)
        pairs = {id(each): self._pair_of(each) for each in values if _is_editable(each.__class__)}
        pair.children = list(pairs.values())
        twins = [pairs[id(each)].twin if id(each) in pairs else each for each in values]
        if isinstance(pair.twin, Record):
            _refill_record(pair.twin, dict(zip(keys, twins, strict=True)), given)
        elif isinstance(pair.twin, list):
            list.__init__(pair.twin, twins)
        elif isinstance(pair.twin, dict):
            dict.clear(pair.twin)
            dict.update(pair.twin, zip(keys, twins, strict=True))
        if isinstance(pair.twin, WatchedList | WatchedDict):
            announce(pair.twin._watches, pair.twin.topic)


class _Pair:
    """One editable thing, its twin, and what it held when it was last copied."""

    def __init__(self, original: Any, twin: Any) -> None:
        self.original = original
        self.twin = twin
        self.copied: _Contents | None = None
        self.children: list[_Pair] = []
        self.is_silent = (
            original._topic is None
            if isinstance(original, Record)
            else type(original) in (list, dict)
        )
        """Whether some edits to it are not announced, as with a camera or the settings."""

    def is_stale(self) -> bool:
        if self.copied is None:
            return True
        keys, values, given = _contents(self.original)
        old_keys, old_values, old_given = self.copied
        return (keys, given) != (old_keys, old_given) or not all(map(is_, values, old_values))


@cache  # isinstance is slow for pydantic's classes.
def _is_editable(kind: type) -> bool:
    return issubclass(kind, Record | list | dict | Model)


def _contents(holder: Any) -> _Contents:
    """Each is read in one step, which another thread cannot interrupt."""
    if isinstance(holder, list):
        items = tuple(holder)
        return (len(items),), items, frozenset()
    if isinstance(holder, dict):
        entries = dict.copy(holder)
        return tuple(entries), tuple(entries.values()), frozenset()
    if type(holder) is Model:
        return ("materials",), (holder.materials,), frozenset()
    entries = holder.__dict__.copy()
    return tuple(entries), tuple(entries.values()), frozenset(holder.__pydantic_fields_set__)


def _refill_record(twin: Record, values: dict[str, Any], given: frozenset[str]) -> None:
    """What assigning each changed key would do, without checking the values again."""
    changed = {name for name, value in values.items() if twin.__dict__[name] is not value}
    changed |= given ^ twin.model_fields_set
    twin.__dict__.update(values)
    twin.model_fields_set.clear()
    twin.model_fields_set.update(given)
    for name in changed:
        if topic := twin._topics_by_key.get(name, twin._topic):
            announce(twin._watches, topic)
    if not twin._keeps_derived:
        object.__setattr__(twin, "_derived", None)
