"""Line breaks within brackets, which ruamel forgets when it writes a file back."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from ruamel.yaml import YAML, events

from renderer.scene.records.mistakes import KeyPath

_WIDTH = 100
_SHORT_ENTRY = 60
"""One that is longer is broken inside, and needs room only for its start."""


@dataclass
class _Entry:
    """A value's place in a text. `lead` is where its key starts, or else where it does."""

    path: KeyPath
    lead: int
    start: int
    end: int
    is_flow: bool
    outermost: "_Entry | None"
    """The outermost brackets that it is in."""


def with_line_breaks_of(old: str, new: str) -> str:
    """`new`, broken where `old` was, and wherever else a line has outgrown those of `old`."""
    before = {entry.path: entry for entry in _entries(old)}
    wrapped = {
        _words(old, entry): entry
        for entry in before.values()
        if entry.is_flow and "\n" in old[entry.start : entry.end]
    }
    width = max(_WIDTH, *map(len, old.split("\n")))
    chunks, done, column = [], 0, 0

    def write(text: str) -> None:
        nonlocal column
        chunks.append(text)
        column = len(text) - text.rfind("\n") - 1 if "\n" in text else column + len(text)

    for entry in _entries(new):
        if entry.lead < done:
            continue
        if entry.outermost and (gap := new[done : entry.lead]).endswith(", "):
            write(gap.removesuffix(" "))
            done, earlier = entry.lead, before.get(entry.path)
            margin, length = _margin(new, entry), entry.end - entry.lead
            if earlier and earlier.outermost and (indent := _indent_before(old, earlier.lead)):
                write("\n" + " " * max(indent + margin - _margin(old, earlier), margin))
            elif column + 3 + (length if length < _SHORT_ENTRY else 20) > width:
                write("\n" + " " * (margin + 2))
            else:
                write(" ")
        if entry.is_flow and wrapped and (same := wrapped.get(_words(new, entry))):
            write(new[done : entry.start])
            write(_shifted(old[same.start : same.end], _margin(old, same), _margin(new, entry)))
            done = entry.end
    return "".join(chunks) + new[done:]


def _entries(text: str) -> list[_Entry]:
    """Each before those inside it."""
    stream: Iterator[events.Event] = iter(YAML().parse(text))
    found: list[_Entry] = []

    def read(event: events.Event, path: KeyPath, lead: int, outermost: _Entry | None) -> None:
        is_flow = bool(getattr(event, "flow_style", False))
        entry = _Entry(path, lead, event.start_mark.index, event.end_mark.index, is_flow, outermost)
        found.append(entry)
        if not isinstance(event, events.CollectionStartEvent):
            return
        outermost = outermost or (entry if is_flow else None)
        count = 0
        while not isinstance(first := next(stream), events.CollectionEndEvent):
            if isinstance(event, events.MappingStartEvent):
                step = getattr(first, "value", count)
                read(next(stream), (*path, step), first.start_mark.index, outermost)
            else:
                read(first, (*path, count), first.start_mark.index, outermost)
            count += 1
        entry.end = first.end_mark.index

    for event in stream:
        if isinstance(event, events.NodeEvent):
            read(event, (), event.start_mark.index, None)
    return found


def _words(text: str, entry: _Entry) -> tuple[str, ...]:
    return tuple(re.findall(r"[\[\]{}]|[^\s\[\]{},]+", text[entry.start : entry.end]))


def _line_before(text: str, index: int) -> str:
    return text[text.rfind("\n", 0, index) + 1 : index]


def _indent_before(text: str, index: int) -> int:
    """0 unless what starts there is the first thing on its line."""
    line = _line_before(text, index)
    return len(line) if line.isspace() else 0


def _margin(text: str, entry: _Entry) -> int:
    """The column of the key or the entry that holds the outermost brackets."""
    return len(_line_before(text, (entry.outermost or entry).lead))


def _shifted(text: str, old_margin: int, new_margin: int) -> str:
    def indented(match: re.Match[str]) -> str:
        return "\n" + " " * (new_margin + max(len(match[1]) - old_margin, 0))

    return re.sub(r"\n( *)(?=\S)", indented, text)
