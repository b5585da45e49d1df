"""YAML 1.2 to plain data, with the place of every key.

The data is built from the parser's events, so no tag can construct anything, and nesting and
aliases are counted as they come.
"""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache, partial
from typing import Any

from renderer import limits
from renderer.errors import SceneError
from renderer.formats.scenes.yaml_events import LOST_COLOR, Declined, exact_events, fast_events
from renderer.scene.records.mistakes import Mistake, shown
from renderer.scene.records.record import folded

Events = Iterator[Any]
_TAGS = ("!!str", "!!int", "!!float", "!!bool", "!!null", "!!seq", "!!map")
_OPEN_COLOR = re.compile(r"(?i)(rgba?|hs[vl]a?|cmyk)\([^)]*")


@dataclass
class Place:
    """Where a value stands in a YAML file, with the places of the values in it."""

    line: int
    column: int
    values: dict[Any, "Place"] = field(default_factory=dict)
    keys: dict[Any, "Place"] = field(default_factory=dict)

    def of(self, mistake: Mistake) -> "Place":
        """The nearest place to a mistake that the text has."""
        place = self
        for step in mistake.path:
            alike = (inner for key, inner in place.values.items() if folded(key) == folded(step))
            if (inner := place.values.get(step) or next(alike, None)) is None:
                return place
            place = inner
        return place.keys.get(mistake.key, place)


def _document_place(parse: Callable[[], Events]) -> Place:
    events, anchors = parse(), dict[str | None, tuple[Any, Place]]()

    def node(event: Any) -> tuple[Any, Place]:
        """A scalar's value or else the event, and the place."""
        kind, place = type(event).__name__, Place(*_position(event))
        if kind == "AliasEvent":
            return anchors[event.anchor]
        children = map(node, _children(events))
        if kind == "SequenceStartEvent":
            place.values = {index: inner for index, (_, inner) in enumerate(children)}
        elif kind == "MappingStartEvent":
            for (key, key_place), (value, inner) in zip(children, children, strict=True):
                # The parsers differ on where a value that is left out stands.
                place.values[key] = key_place if value is None else inner
                place.keys[key] = key_place
        anchors[event.anchor] = scalar_value(event) if kind == "ScalarEvent" else event, place
        return anchors[event.anchor]

    documents = map(node, _documents(events))
    return next((place for value, place in documents if value is not None), Place(1, 1))


def parse_yaml(text: str, label: str) -> tuple[Any, Callable[[], Place], list[str]]:
    """The data, what finds its place, and a message for each mistake that reading went on from.

    The text is parsed again for the places, which only a mistake needs.
    """
    # Text copied from a web page is often indented with no-break spaces.
    text = text.replace("\N{NO-BREAK SPACE}", " ")

    def parsed_by(parse: Callable[[], Events]) -> tuple[Any, Callable[[], Place], list[str]]:
        builder = _Builder(parse(), text.split("\n"), label)
        return builder.document(), partial(_document_place, parse), builder.complaints

    with suppress(Declined, SceneError):
        return parsed_by(partial(fast_events, text))
    return parsed_by(partial(exact_events, text, label))


@dataclass
class _Builder:
    """The builder of plain values from the parser's events."""

    _events: Events
    _lines: list[str]
    _label: str
    complaints: list[str] = field(default_factory=list)
    _anchors: dict[str, tuple[Any, int]] = field(default_factory=dict)
    """Each one's value, and how many values that holds once aliases are expanded."""
    _written: int = 0
    _expanded: int = 0

    def document(self) -> Any:
        found = None
        for first in _documents(self._events):
            if (value := self._node(first, 0)) is not None:
                if found is not None:
                    raise SceneError(self._at(first, "a scene file holds one document"))
                found = value
        return found

    def _at(self, event: Any, message: str) -> str:
        line, column = _position(event)
        return f"{self._label}:{line}:{column}: {message}"

    def _node(self, event: Any, depth: int) -> Any:
        kind = type(event).__name__
        if depth > limits.NESTING:
            raise SceneError(self._at(event, f"nested past the limit of {limits.NESTING} levels"))
        if kind == "AliasEvent":
            return self._alias(event)
        if event.tag and (tag := _tag(event)) not in _TAGS:
            complaint = f"the tag {tag} is not allowed: scenes are plain data"
            raise SceneError(self._at(event, complaint))
        before = self._written + self._expanded
        self._written += 1
        if kind == "ScalarEvent":
            value = scalar_value(event)
        elif kind == "SequenceStartEvent":
            value = [self._node(each, depth + 1) for each in _children(self._events)]
        else:
            value = self._mapping(depth + 1)
        if event.anchor:
            self._anchors[event.anchor] = value, self._written + self._expanded - before
        return value

    def _alias(self, event: Any) -> Any:
        if event.anchor not in self._anchors:
            raise SceneError(self._at(event, f"*{event.anchor} names no finished anchor above it"))
        value, weight = self._anchors[event.anchor]
        self._expanded += weight
        if self._expanded > limits.YAML_ALIAS_VALUES:
            complaint = f"aliases expand past the limit of {limits.YAML_ALIAS_VALUES:,} values"
            raise SceneError(self._at(event, complaint))
        return value

    def _mapping(self, depth: int) -> dict[Any, Any]:
        own: dict[Any, Any] = {}
        merged: dict[Any, Any] = {}
        key_events: dict[Any, Any] = {}
        children = _children(self._events)
        for key_event in children:
            key = self._node(key_event, depth)
            self._written -= 1  # A key is not a value.
            value = self._node(value_event := next(children), depth)
            if type(key) in (list, dict):
                raise SceneError(self._at(key_event, f"a key must be a word, not {shown(key)}"))
            if key == "<<":
                for source in value if isinstance(value, list) else [value]:
                    if not isinstance(source, dict):
                        raise SceneError(self._at(value_event, "<< merges only mappings"))
                    merged = source | merged
                continue
            # Within braces, YAML splits an unquoted rgb(1, 2, 3) at its commas.
            while isinstance(value, str) and _OPEN_COLOR.fullmatch(value):
                if (rest := next(children, None)) is None:
                    break
                value += f", {self._node(rest, depth)}"
                self._node(next(children), depth)
            if value is None:
                self._check_for_lost_color(key, key_event)
            if key in own:
                first = _position(key_events[key])[0]
                self.complaints.append(self._at(key_event, f"{shown(key)} is also on line {first}"))
            own[key], key_events[key] = value, key_event
        return merged | own if merged else own

    def _check_for_lost_color(self, key: Any, event: Any) -> None:
        line, column = _position(event)
        rest = "".join(self._lines[line - 1 : line])[column - 1 :]
        if color := re.match(r"[^:]*:\s+(#[0-9a-fA-F]{3,8})\b", rest):
            self.complaints.append(self._at(event, f"{key}: {LOST_COLOR.format(color[1])}"))


def _documents(events: Events) -> Events:
    """The first event of each document's value. The caller takes the rest."""
    return (next(events) for each in events if type(each).__name__ == "DocumentStartEvent")


def _children(events: Events) -> Events:
    """The first event of each value in the open collection. The caller takes the rest."""
    for event in events:
        if type(event).__name__ in ("SequenceEndEvent", "MappingEndEvent"):
            return
        yield event


def _position(event: Any) -> tuple[int, int]:
    return event.start_mark.line + 1, event.start_mark.column + 1


def _tag(event: Any) -> str:
    return str(event.tag).replace("tag:yaml.org,2002:", "!!")


def scalar_value(scalar: Any) -> Any:
    is_text = _tag(scalar) == "!!str" if scalar.tag else scalar.style
    if not is_text:
        return _scalar(scalar.value)
    # JSON escapes a character past U+FFFF as two halves, which YAML's parser leaves apart.
    return scalar.value.encode("utf-16", "surrogatepass").decode("utf-16", "surrogatepass")


_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_INTEGER = re.compile(r"[-+]?[0-9]{1,30}")
_FLOAT = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)(e[-+]?[0-9]+)?")


@lru_cache(256)
def _scalar(text: str) -> Any:
    """An unquoted value, by YAML 1.2's core schema, less hexadecimal: 0x600 is a mistyped size."""
    word = text.lower()
    if _INTEGER.fullmatch(word):
        return int(word)
    if _FLOAT.fullmatch(word):
        return float(word)
    if word.lstrip("+-") in (".inf", ".nan") and len(word) <= 5:
        return float(word.replace(".", ""))
    return _WORDS.get(word, text)
