"""Lists and dicts that validate what is put in them, and announce each edit."""

from collections.abc import Callable, Iterable, Mapping, MutableSequence
from typing import Any, SupportsIndex, TypeVar

from renderer.scene.records.mistakes import check, parse_each
from renderer.scene.records.record import Topic, Watches, announce

T = TypeVar("T")


def _announcing(method: Callable[..., Any]) -> Any:
    def edit(self: "WatchedList[Any] | WatchedDict[Any]", *args: Any, **keywords: Any) -> Any:
        result = method(self, *args, **keywords)
        announce(self._watches, self.topic)
        return result

    return edit


class WatchedList(list[T]):
    """A list that validates what is put in it and announces each edit."""

    def __init__(self, parse: Callable[[Any], T], topic: Topic, items: Any) -> None:
        check(isinstance(items, list | tuple), 'must be a list, with "- " before each entry', items)
        self.parse = parse
        self.topic = topic
        self._watches: Watches = set()
        self.extend(items)

    def __reduce__(self) -> tuple[Any, ...]:
        return WatchedList, (self.parse, self.topic, list(self))

    def __setitem__(self, where: SupportsIndex | slice, value: Any) -> None:
        is_slice = isinstance(where, slice)
        parsed: Any = parse_each(self.parse, enumerate(value if is_slice else [value]))
        super().__setitem__(where, parsed.values() if is_slice else parsed[0])
        announce(self._watches, self.topic)

    def extend(self, items: Iterable[Any]) -> None:
        self[len(self) :] = items

    def insert(self, index: SupportsIndex, item: Any) -> None:
        self[index:index] = [item]

    append = MutableSequence.append
    __iadd__: Any = MutableSequence.__iadd__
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
        check(isinstance(items, Mapping), "must be a mapping from names", items)
        self.parse = parse
        self.topic = topic
        self._watches: Watches = set()
        self.update(items)

    def __reduce__(self) -> tuple[Any, ...]:
        return WatchedDict, (self.parse, self.topic, dict(self))

    def update(self, *args: Any, **keywords: Any) -> None:
        parsed = parse_each(self.parse, dict(*args, **keywords).items())
        super().update({str(name): value for name, value in parsed.items()})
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
