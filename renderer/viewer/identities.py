"""Which object or light in one version of a file is which in the next.

A file gives them no numbers, so they are known as a reader would know them: by being unchanged,
by their names, or else by most of their keys.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping
from functools import cached_property
from itertools import count
from typing import Any, NamedTuple

from renderer.scene.records.mistakes import KeyPath

Identity = int
new_identity: Callable[[], Identity] = count(1).__next__
_MOST_LOOKS = 8
_MOST_COMPARISONS = 250_000


class _Look(NamedTuple):
    """What an entry is known by, in one version."""

    place: KeyPath
    name: str | None
    kind: tuple[str, str]
    """Whether it is an object or a light, and its shape, file or type."""
    traits: frozenset[int]
    """A hash of each key with its value, and of its children's."""
    group: frozenset[int]
    """The same for the own keys of its groups."""


class Identities:
    """Those of one version, and how each has looked."""

    def __init__(
        self, keys: Mapping[str, Any], known: Mapping[KeyPath, Identity] | None = None
    ) -> None:
        self._keys, known = keys, known or {}
        self.at = {place: known.get(place) or new_identity() for place in _places_in(keys)}
        self.places = {identity: place for place, identity in self.at.items()}

    @cached_property
    def _looks(self) -> dict[Identity, list[_Look]]:
        """The oldest first. Most files are never read again, and so never need them."""
        return {self.at[look.place]: [look] for look in _looks_in(self._keys)}

    def following(self, keys: Mapping[str, Any], edited: Collection[object]) -> "Identities":
        """Those of the next version.

        The `edited` ones are remembered as they were, even when they are gone. If a version was
        half written, the next one then finds them again.
        """
        past = {
            identity: looks if identity in edited else looks[-1:]
            for identity, looks in self._looks.items()
            if identity in edited or identity in self.places
        }
        later = Identities(keys, self._recognized(_looks_in(keys), past) if past else {})
        for identity in filter(edited.__contains__, past):
            first, *others = past[identity] + later._looks.get(identity, [])
            later._looks[identity] = [first, *others[1 - _MOST_LOOKS :]]
        return later

    def renewed(self, keys: Mapping[str, Any], known: Mapping[KeyPath, Identity]) -> "Identities":
        """Those of a version that the window has written. Those that were gone may return."""
        later = Identities(keys, known)
        gone = {each: looks for each, looks in self._looks.items() if each not in self.places}
        later._looks = gone | later._looks
        return later

    def _recognized(
        self, looks: Iterable[_Look], past: Mapping[Identity, list[_Look]]
    ) -> dict[KeyPath, Identity]:
        new, old = {look.place: look for look in looks}, dict(past)
        found: dict[KeyPath, Identity] = {}

        def pair(place: KeyPath, identity: Identity) -> None:
            if place in new and identity in old:
                found[place] = identity
                del new[place], old[identity]

        signs: tuple[Callable[[_Look], Hashable], ...] = (
            lambda look: (look.kind, look.traits, look.group),
            lambda look: (look.kind, look.traits),
            lambda look: look.name,
        )
        for sign in signs:
            for age in range(_MOST_LOOKS):
                earlier = {each: seen[age] for each, seen in old.items() if age < len(seen)}
                for place, identity in self._with_same(sign, new, earlier):
                    pair(place, identity)
        if len(new) * len(old) <= _MOST_COMPARISONS:
            candidates = [(place, identity) for place in new for identity in old]
        else:
            candidates = [(place, self.at[place]) for place in new if self.at.get(place) in old]
        scores = {
            (place, each): _likeness(new[place], old[each][-1], is_gone=each not in self.places)
            for place, each in candidates
        }
        for candidate in sorted(filter(scores.__getitem__, scores), key=lambda c: -scores[c]):
            pair(*candidate)
        return found

    def _with_same(
        self,
        sign: Callable[[_Look], Hashable],
        new: Mapping[KeyPath, _Look],
        old: Mapping[Identity, _Look],
    ) -> list[tuple[KeyPath, Identity]]:
        """Twins keep their order. If some have come or gone, the others keep their places."""
        places, identities = defaultdict(list), defaultdict(list)
        for place, look in new.items():
            places[sign(look)].append(place)
        for identity, look in old.items():
            identities[sign(look)].append(identity)
        pairs = []
        for shared in places.keys() & identities.keys() - {None}:
            here, before = places[shared], identities[shared]
            still = {}
            if len(here) != len(before):
                signed = set(before)
                still = {self.at[at]: at for at in here if self.at.get(at) in signed}
            pairs += [(place, identity) for identity, place in still.items()]
            here = [place for place in here if self.at.get(place) not in still]
            pairs += zip(here, (each for each in before if each not in still), strict=False)
        return pairs


def _likeness(new: _Look, old: _Look, *, is_gone: bool) -> float:
    """0 if they are not the same one, edited."""
    shared, either = len(new.traits & old.traits), len(new.traits | old.traits) or 1
    is_alike, has_stayed = new.kind == old.kind, new.place == old.place and not is_gone
    if new.kind[0] != old.kind[0]:
        return 0
    if new.name and old.name and new.name != old.name:
        is_same = either - shared == 2 and not is_gone  # Only the name differs.
    elif is_gone:
        is_same = is_alike and 2 * shared > either
    else:
        has_half = 2 * shared >= min(len(new.traits), len(old.traits))
        is_same = is_alike + has_stayed + has_half >= 2
    return is_same * (shared / either + 0.1 * is_alike + 0.01 * has_stayed)


def _places_in(keys: Mapping[str, Any], above: KeyPath = ()) -> Iterator[KeyPath]:
    for name in ("children",) if above else ("lights", "objects"):
        for number, entry in enumerate(keys.get(name, ())):
            yield (place := (*above, name, number))
            yield from _places_in(entry, place)


def _looks_in(keys: Mapping[str, Any]) -> Iterator[_Look]:
    for number, light in enumerate(keys.get("lights", ())):
        own = {"type": "point"} | light
        yield _Look(("lights", number), None, ("light", own["type"]), _traits(own), frozenset())
    yield from _object_looks(keys.get("objects", []), ("objects",), frozenset())


def _object_looks(objects: list[Any], above: KeyPath, group: frozenset[int]) -> Iterator[_Look]:
    for number, thing in enumerate(objects):
        place, own = (*above, number), _traits(thing)
        inner = list(_object_looks(thing.get("children", []), (*place, "children"), group | own))
        traits = own | {hash(("child", each)) for look in inner for each in look.traits}
        source = thing.get("shape") or thing.get("mesh", "group")
        kind = "object", "mesh" if isinstance(source, dict) else str(source)
        yield _Look(place, thing.get("name"), kind, traits, group)
        yield from inner


def _traits(entry: Mapping[str, Any]) -> frozenset[int]:
    return frozenset(hash(repr(pair)) for pair in entry.items() if pair[0] != "children")
