"""Where each value, key and comment stands in a YAML text."""

import re
from dataclasses import dataclass, field
from typing import Any

from renderer.formats.scenes.yaml_events import exact_events
from renderer.formats.scenes.yaml_reader import scalar_value

_COLOR = re.compile(r"(?i)\b(rgba?|hs[vl]a?|cmyk)\([^()#{}\[\]:]*\)")
_ANCHOR_AND_TAG = re.compile(r"([&!][^\s,\[\]{}]*[ \t]*)*")
_COMMENT = re.compile("#.*")


@dataclass(eq=False)
class Node:
    """A value. Its anchor and tag are from `start` to `body`, and the value from there to `end`."""

    start: int
    body: int
    end: int
    anchor: str | None = None
    alias: str | None = None
    is_flow: bool = False
    """Whether it has brackets."""
    entries: list["Entry"] = field(default_factory=list)


@dataclass
class Entry:
    """A key or an index, and its value. It starts at its key, its dash or else its value."""

    step: Any
    start: int
    node: Node


class Layout:
    """The nodes of a text that holds one document."""

    def __init__(self, text: str) -> None:
        self.text = text
        # The reader takes an unquoted rgb(1, 2, 3) as one value. The parser must not split it.
        joined = _COLOR.sub(lambda color: color[0].replace(",", ";"), text)
        events = list(exact_events(joined.replace("\N{NO-BREAK SPACE}", " "), ""))
        self._without_scalars = _masked(text, events)
        self.syntax = _COMMENT.sub(lambda comment: " " * len(comment[0]), self._without_scalars)
        """The text with letters for its scalars, and spaces for its comments."""
        self._events = iter(events)
        documents = (self._node(next(self._events), 0) for each in self._events if _opens(each))
        self.root = next(node for node in documents if node.end > node.start)

    def comments(self, start: int, end: int) -> list[str]:
        return _COMMENT.findall(self._without_scalars, start, end)

    def line_start(self, index: int) -> int:
        return self.text.rfind("\n", 0, index) + 1

    def line_end(self, index: int) -> int:
        """Before the line break."""
        return found if (found := self.text.find("\n", index)) >= 0 else len(self.text)

    def column(self, index: int) -> int:
        return index - self.line_start(index)

    def starts_line(self, index: int) -> bool:
        return not self.text[self.line_start(index) : index].strip()

    def _node(self, event: Any, lead: int) -> Node:
        """`lead` is where its key ends."""
        kind, start, end = type(event).__name__, event.start_mark.index, event.end_mark.index
        if kind == "AliasEvent":
            return Node(start, start, end, alias=event.anchor)
        if kind == "ScalarEvent" and not (event.value or event.style or event.anchor):
            after_colon = _end_of(r"(\s*:)?", self.syntax, lead)
            return Node(after_colon, after_colon, after_colon)
        node = Node(start, _end_of(_ANCHOR_AND_TAG, self.syntax, start), end, event.anchor)
        if kind == "ScalarEvent":
            node.end = max(start + len(self.text[start:end].rstrip()), node.body)
            return node
        node.is_flow = bool(event.flow_style)
        while not type(first := next(self._events)).__name__.endswith("EndEvent"):
            at = first.start_mark.index
            if kind == "MappingStartEvent":
                value = self._node(next(self._events), first.end_mark.index)
                node.entries.append(Entry(scalar_value(first), at, value))
            else:
                at = at if node.is_flow else self.syntax.rindex("-", 0, at)
                node.entries.append(Entry(len(node.entries), at, self._node(first, at + 1)))
        node.end = first.end_mark.index if node.is_flow else node.entries[-1].node.end
        return node


def _opens(event: Any) -> bool:
    return type(event).__name__ == "DocumentStartEvent"


def _end_of(pattern: str | re.Pattern[str], text: str, start: int) -> int:
    match = re.compile(pattern).match(text, start)
    return match.end() if match else start


def _masked(text: str, events: list[Any]) -> str:
    letters = list(text)
    for event in events:
        if type(event).__name__ == "ScalarEvent" and (event.value or event.style):
            start = _end_of(_ANCHOR_AND_TAG, text, event.start_mark.index)
            start = _end_of(r"(\s|#.*)*", text, start)
            letters[start : event.end_mark.index] = "x" * (event.end_mark.index - start)
    return "".join(letters)
