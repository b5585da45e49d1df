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
from renderer.scene.records.edits import WatchedDict, WatchedList
from renderer.scene.records.record import Record, Watch, announce
from renderer.scene.scene import Scene

_Contents = tuple[dict[Any, Any], frozenset[str]]
"""The values by key or index, and of a record the keys that were given."""


class Mirror:
    """The copy, and the means to bring it up to date. It belongs to the thread that draws."""

    def __init__(self, original: Scene) -> None:
        self._original, self._watch = original, Watch()
        self.scene = copy.copy(original)
        self._pairs: dict[int, tuple[Any, Any]] = {id(original): (original, self.scene)}
        """Each editable thing and its twin, by the thing's id."""
        self._silent: list[tuple[Any, _Contents]] = []
        """Those that do not announce every edit, such as a camera, and what they last held."""
        self._has_changed = True
        self.update()

    def update(self) -> bool:
        """Takes over the edits made since the last call, and says whether there were any."""
        is_quiet = all(_are_same(_contents(thing), held) for thing, held in self._silent)
        # A walk that found a change may have seen a bad assignment, which is undone unannounced.
        if is_quiet and not (self._watch.edited or self._has_changed):
            return False
        # Cleared before anything is read, so that an edit during the walk is heard.
        self._watch.edited.clear()
        self._silent, self._has_changed = [], False
        waiting, reached = [self._original], {}
        while waiting:
            if (key := id(waiting.pop())) not in reached:
                reached[key] = self._pairs[key]
                waiting += self._copy_contents(*reached[key])
        self._pairs = reached
        return self._has_changed

    def _copy_contents(self, thing: Any, twin: Any) -> list[Any]:
        """Returns the editable things among them, of which the twin gets the twins."""
        if hasattr(thing, "_watches"):
            self._watch.add(thing)
        values, given = contents = _contents(thing)
        if thing._topic is None if isinstance(thing, Record) else type(thing) in (list, dict):
            self._silent.append((thing, contents))
        inner = {key: each for key, each in values.items() if _is_editable(each.__class__)}
        for each in inner.values():
            if id(each) not in self._pairs:
                self._pairs[id(each)] = each, _new_twin(each)
        twins = values | {key: self._pairs[id(each)][1] for key, each in inner.items()}
        if not _are_same(_contents(twin), (twins, given)):
            self._has_changed = True
            _refill(twin, twins, given)
        return list(inner.values())


@cache  # isinstance is slow for pydantic's classes.
def _is_editable(kind: type) -> bool:
    return issubclass(kind, Record | list | dict | Model)


def _new_twin(thing: Any) -> Any:
    if isinstance(thing, WatchedList | WatchedDict):
        return type(thing)(thing.parse, thing.topic, [] if isinstance(thing, list) else {})
    return replace(thing) if isinstance(thing, Model) else copy.copy(thing)


def _contents(holder: Any) -> _Contents:
    """Each is read in one step, which another thread cannot interrupt."""
    if isinstance(holder, list):
        return dict(enumerate(tuple(holder))), frozenset()
    if isinstance(holder, dict):
        return dict.copy(holder), frozenset()
    if type(holder) is Model:
        return {"materials": holder.materials}, frozenset()
    return holder.__dict__.copy(), frozenset(holder.__pydantic_fields_set__)


def _are_same(a: _Contents, b: _Contents) -> bool:
    return (list(a[0]), a[1]) == (list(b[0]), b[1]) and all(map(is_, a[0].values(), b[0].values()))


def _refill(twin: Any, values: dict[Any, Any], given: frozenset[str]) -> None:
    """What the edits would have done to it, without checking the values again."""
    if isinstance(twin, Record):
        _refill_record(twin, values, given)
    elif isinstance(twin, list):
        list.__init__(twin, values.values())
    elif isinstance(twin, dict):
        dict.clear(twin)
        dict.update(twin, values)
    else:
        vars(twin).update(values)
    if isinstance(twin, WatchedList | WatchedDict):
        announce(twin._watches, twin.topic)


def _refill_record(twin: Record, values: dict[str, Any], given: frozenset[str]) -> None:
    changed = {name for name, value in values.items() if twin.__dict__[name] is not value}
    changed |= given ^ twin.model_fields_set
    twin.__dict__.update(values)
    object.__setattr__(twin, "__pydantic_fields_set__", set(given))
    for name in changed:
        if topic := twin._topics_by_key.get(name, twin._topic):
            announce(twin._watches, topic)
    if not twin._keeps_derived:
        object.__setattr__(twin, "_derived", None)
