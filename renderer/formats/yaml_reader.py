"""YAML 1.2 to plain data, with the place of every key.

The data is built from the parser's events, so no tag can construct anything, and nesting and
aliases are counted as they come.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from renderer import limits
from renderer.errors import SceneError
from renderer.scene.mistakes import Mistake, shown
from renderer.scene.record import folded

_LOST_COLOR = '# starts a comment. Write the colour in quotes: "{}"'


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
            inner = place.values.get(step) or next(alike, None)
            if inner is None:
                return place
            place = inner
        return place.keys.get(mistake.key, place)


class _Parsed(NamedTuple):
    """A value with its place."""

    value: Any
    place: Place
    weight: int = 1
    """How many values it holds once aliases are expanded."""


def parse_yaml(text: str, label: str) -> tuple[Any, Place, list[str]]:
    """The data, its places, and a message for each mistake that reading could go on from."""
    from ruamel.yaml import YAML
    from ruamel.yaml.error import MarkedYAMLError, YAMLError

    # Text copied from a web page is often indented with no-break spaces.
    text = text.replace("\N{NO-BREAK SPACE}", " ")
    builder = _Builder(YAML(typ="safe", pure=True).parse(text), text, label)
    try:
        value, place, _ = builder.document()
    except MarkedYAMLError as error:
        if lost := re.search(r"[{\[][^#\n]*:\s+(#[0-9a-fA-F]{3,8})\b", text):
            line = text.count("\n", 0, lost.start()) + 1
            column = lost.start(1) - text.rfind("\n", 0, lost.start())
            raise SceneError(f"{label}:{line}:{column}: {_LOST_COLOR.format(lost[1])}") from None
        mark = error.problem_mark or error.context_mark
        problem = " ".join(filter(None, (error.context, error.problem)))
        if "\\t" in problem:
            problem = "YAML is indented with spaces, not tabs"
        elif "escape" in problem:
            problem += ". Put a path with backslashes in single quotes."
        raise SceneError(f"{label}:{mark.line + 1}:{mark.column + 1}: {problem}") from None
    except (YAMLError, AssertionError, OverflowError, ValueError) as error:
        raise SceneError(f"{label}: not a YAML file: {str(error).splitlines()[0]}") from None
    return value, place, builder.complaints


class _Builder:
    """The builder of plain values from the parser's events."""

    def __init__(self, events: Iterator[Any], text: str, label: str) -> None:
        self.complaints: list[str] = []
        self._events = events
        self._text = text
        self._label = label
        self._anchors: dict[str, _Parsed] = {}
        self._expanded = 0

    def document(self) -> _Parsed:
        found = None
        for event in self._events:
            if _kind(event) == "DocumentStart":
                parsed = self._node(next(self._events), 0)
                if found and parsed.value is not None:
                    raise SceneError(self._at(parsed.place, "a scene file holds one document"))
                found = found or (None if parsed.value is None else parsed)
        return found or _Parsed(None, Place(1, 1))

    def _at(self, place: Place, message: str) -> str:
        return f"{self._label}:{place.line}:{place.column}: {message}"

    def _node(self, event: Any, depth: int) -> _Parsed:
        place = Place(event.start_mark.line + 1, event.start_mark.column + 1)
        if depth > limits.NESTING:
            raise SceneError(self._at(place, f"nested past the limit of {limits.NESTING} levels"))
        if _kind(event) == "Alias":
            return self._alias(event.anchor, place)
        tag = (event.tag or "").replace("tag:yaml.org,2002:", "!!")
        if tag not in ("", "!!str", "!!int", "!!float", "!!bool", "!!null", "!!seq", "!!map"):
            raise SceneError(
                self._at(place, f"the tag {tag} is not allowed: scenes are plain data")
            )
        if _kind(event) == "Scalar":
            is_text = tag == "!!str" or (event.style and not tag)
            parsed = _Parsed(event.value if is_text else _scalar(event.value), place)
        elif _kind(event) == "SequenceStart":
            items = list(self._children(depth))
            place.values = {index: item.place for index, item in enumerate(items)}
            parsed = _Parsed([i.value for i in items], place, 1 + sum(i.weight for i in items))
        else:
            parsed = self._mapping(place, depth)
        if event.anchor:
            self._anchors[event.anchor] = parsed
        return parsed

    def _children(self, depth: int) -> Iterator[_Parsed]:
        while not _kind(event := next(self._events)).endswith("End"):
            yield self._node(event, depth + 1)

    def _alias(self, anchor: str, place: Place) -> _Parsed:
        if anchor not in self._anchors:
            raise SceneError(self._at(place, f"*{anchor} names no finished anchor above it"))
        self._expanded += self._anchors[anchor].weight
        if self._expanded > limits.YAML_ALIAS_VALUES:
            complaint = f"aliases expand past the limit of {limits.YAML_ALIAS_VALUES:,} values"
            raise SceneError(self._at(place, complaint))
        return self._anchors[anchor]

    def _mapping(self, place: Place, depth: int) -> _Parsed:
        own: dict[Any, Any] = {}
        merged: dict[Any, Any] = {}
        weight = 1
        children = self._children(depth)
        for (key, key_place, _), item in zip(children, children, strict=True):
            value = item.value
            weight += item.weight
            if isinstance(key, list | dict):
                raise SceneError(self._at(key_place, f"a key must be a word, not {shown(key)}"))
            if key == "<<":
                for source in value if isinstance(value, list) else [value]:
                    if not isinstance(source, dict):
                        raise SceneError(self._at(item.place, "<< merges only mappings"))
                    merged = source | merged
                continue
            # Within braces, YAML splits an unquoted rgb(1, 2, 3) at its commas.
            while isinstance(value, str) and re.fullmatch(r"(?i)(rgb|hs[vl]|cmyk)\([^)]*", value):
                if (rest := next(children, None)) is None:
                    break
                value += f", {rest.value}"
                next(children)
            if value is None:
                self._check_for_lost_color(key, key_place)
            if key in own:
                first = place.keys[key].line
                self.complaints.append(self._at(key_place, f"{shown(key)} is also on line {first}"))
            own[key], place.keys[key], place.values[key] = value, key_place, item.place
        return _Parsed(merged | own, place, weight)

    def _check_for_lost_color(self, key: Any, place: Place) -> None:
        line = self._text.split("\n", place.line)[place.line - 1][place.column - 1 :]
        if color := re.match(r"[^:]*:\s+(#[0-9a-fA-F]{3,8})\b", line):
            complaint = f"{key}: {_LOST_COLOR.format(color[1])}"
            self.complaints.append(self._at(place, complaint))


def _kind(event: object) -> str:
    return type(event).__name__.removesuffix("Event")


_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_INTEGER = re.compile(r"[-+]?[0-9]{1,30}")
_FLOAT = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)(e[-+]?[0-9]+)?")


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
