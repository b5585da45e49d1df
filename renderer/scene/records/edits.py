"""Edits to records, and the watches that hear of them.

Whoever derives something from a scene watches the records that it read. Finding that nothing has
changed then takes constant time, and an edit to any other record costs nothing.
"""

import weakref
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Literal, SupportsIndex, TypeVar

from renderer.scene.records.mistakes import Mistake, Mistakes, mistakes_in, shown

Topic = Literal["objects", "poses", "materials", "lights"]
"""What an edit changes. "objects" is geometry: what is drawn, and with which material."""
Watches = set[weakref.ref["Watch"]]
T = TypeVar("T")


class Watch:
    """The topics of the edits to some records. They do not keep it alive."""

    def __init__(self) -> None:
        self.edited: set[Topic] = set()
        self._reference = weakref.ref(self)

    def add(self, watched: Any) -> None:
        """`watched` is a record, or one of the lists or dicts below."""
        watches: Watches = watched._watches
        if self._reference not in watches:
            # Clearing out at each doubling keeps the cost of an addition constant.
            if watches and len(watches).bit_count() == 1:
                watches.difference_update([each for each in tuple(watches) if each() is None])
            watches.add(self._reference)


def announce(watches: Watches, topic: Topic) -> None:
    for reference in tuple(watches):
        if watch := reference():
            watch.edited.add(topic)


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


def _announcing(method: Callable[..., Any]) -> Any:
    def edit(self: "WatchedList[Any] | WatchedDict[Any]", *args: Any, **keywords: Any) -> Any:
        result = method(self, *args, **keywords)
        announce(self._watches, self.topic)
        return result

    return edit


class WatchedList(list[T]):
    """A list that validates what is put in it and announces each edit."""

    def __init__(self, parse: Callable[[Any], T], topic: Topic, items: Any) -> None:
        if not isinstance(items, list | tuple):
            raise ValueError(f'must be a list, with "- " before each entry, not {shown(items)}')
        self.parse = parse
        self.topic = topic
        self._watches: Watches = set()
        super().__init__(self._parsed(items))

    def _parsed(self, items: Iterable[Any]) -> list[T]:
        return list(parse_each(self.parse, enumerate(items)).values())

    def __reduce__(self) -> tuple[Any, ...]:
        return WatchedList, (self.parse, self.topic, list(self))

    def __setitem__(self, where: SupportsIndex | slice, value: Any) -> None:
        if isinstance(where, slice):
            super().__setitem__(where, self._parsed(value))
        else:
            super().__setitem__(where, self._parsed([value])[0])
        announce(self._watches, self.topic)

    def extend(self, items: Iterable[Any]) -> None:
        self[len(self) :] = items

    def __iadd__(self, items: Iterable[Any]) -> "WatchedList[T]":  # type: ignore[override,misc]
        self.extend(items)
        return self

    def append(self, item: Any) -> None:
        self.extend([item])

    def insert(self, index: SupportsIndex, item: Any) -> None:
        self[index:index] = [item]

    __delitem__ = _announcing(list.__delitem__)
    __imul__ = _announcing(list.__imul__)
    clear = _announcing(list.clear)
    pop = _announcing(list.pop)
    remove = _announcing(list.remove)
    reverse = _announcing(list.reverse)
    sort = _announcing(list.sort)


class WatchedDict(dict[str, T]):
    """A dict by name that validates what is put in it and announces each edit."""

    def __init__(self, parse: Callable[[Any], T], topic: Topic, items: Any) -> None:
        if not isinstance(items, Mapping):
            raise ValueError(f"must be a mapping from names, not {shown(items)}")
        self.parse = parse
        self.topic = topic
        self._watches: Watches = set()
        super().__init__(self._parsed(items))

    def _parsed(self, items: Mapping[Any, Any]) -> dict[str, T]:
        return {str(name): value for name, value in parse_each(self.parse, items.items()).items()}

    def __reduce__(self) -> tuple[Any, ...]:
        return WatchedDict, (self.parse, self.topic, dict(self))

    def update(self, *args: Any, **keywords: Any) -> None:
        super().update(self._parsed(dict(*args, **keywords)))
        announce(self._watches, self.topic)

    def __setitem__(self, name: str, value: Any) -> None:
        self.update({name: value})

    def __ior__(self, items: Any) -> "WatchedDict[T]":  # type: ignore[override,misc]
        self.update(items)
        return self

    def setdefault(self, name: str, default: Any = None) -> T:
        if name not in self:
            self[name] = default
        return self[name]

    __delitem__ = _announcing(dict.__delitem__)
    clear = _announcing(dict.clear)
    pop = _announcing(dict.pop)
    popitem = _announcing(dict.popitem)
