"""Changes to a YAML or JSON text that touch only the characters of the values that differ.

It works in rounds. Each reads the text, and makes those of the needed changes that do not meet.
A change to an anchored value reaches its aliases, which a later round puts right.
"""

import json
import re
import textwrap
from collections.abc import Iterator
from typing import Any, NamedTuple

from renderer.errors import SceneError
from renderer.formats.scenes.yaml_layout import Entry, Layout, Node
from renderer.formats.scenes.yaml_reader import parse_yaml
from renderer.formats.scenes.yaml_writer import WIDTH, block_text, flow_text

_MOST_ROUNDS = 64


class _Splice(NamedTuple):
    """The text that takes the place of some characters."""

    start: int
    end: int
    text: str
    waits: bool = False
    """It concerns an alias, which a change to its anchor may yet put right."""


def rewritten(text: str, wanted: Any, *, is_json: bool = False) -> str:
    """The text, changed until it reads as `wanted`. Every comment stays, even a removed key's."""
    width = max(WIDTH, *map(len, text.split("\n")))
    for _ in range(_MOST_ROUNDS):
        present = parse_yaml(text, "")[0]
        if _are_same(present, wanted):
            return text if is_json else _wrapped(text, width)
        text = _Round(text, is_json).result(present, wanted)
    raise SceneError("its layout cannot take these changes")


def _are_same(a: Any, b: Any) -> bool:
    """A key that is null counts as left out."""
    if isinstance(a, dict) and isinstance(b, dict):
        return a == b or all(_are_same(a.get(key), b.get(key)) for key in a | b)
    if isinstance(a, list) and isinstance(b, list):
        return a == b or (len(a) == len(b) and all(map(_are_same, a, b)))
    return bool(a == b)


def _differences(old: dict[Any, Any], new: dict[Any, Any]) -> dict[Any, Any]:
    """A null hides a key that << brings."""
    return {key: new.get(key) for key in new | old if not _are_same(old.get(key), new.get(key))}


def _has_rows(value: Any) -> bool:
    """Whether it wants a line for each entry, as a list of lights does."""
    return isinstance(value, list) and any(isinstance(each, dict) for each in value)


def _wrapped(text: str, width: int) -> str:
    """A line that has outgrown `width` is broken between the keys within its outermost braces."""
    if max(map(len, text.split("\n"))) <= width:
        return text
    layout, chunks, done, shift = Layout(text), [], 0, 0
    for braces in (each for entry in layout.root.entries for each in _outermost_braces(entry.node)):
        for entry in braces.entries:
            if layout.line_start(entry.start) > done:
                shift = 0  # How far the last break on this line has moved it to the left.
            if entry is braces.entries[0]:
                margin = layout.column(entry.start) - shift
                continue
            end = min(entry.node.end + 1, layout.line_end(entry.start))
            if layout.column(end) - shift > width and not layout.starts_line(entry.start):
                chunks += [text[done : entry.start].rstrip(), "\n", " " * margin]
                done, shift = entry.start, layout.column(entry.start) - margin
    return "".join(chunks) + text[done:]


def _outermost_braces(node: Node) -> Iterator[Node]:
    if node.is_flow and node.entries and isinstance(node.entries[0].step, str):
        yield node
    else:
        for entry in node.entries:
            yield from _outermost_braces(entry.node)


class _Round:
    """One reading of the text, and the changes that it calls for."""

    def __init__(self, text: str, is_json: bool) -> None:
        self._layout, self._text, self._is_json = Layout(text), text, is_json

    def result(self, present: Any, wanted: Any) -> str:
        root = self._layout.root
        needed = list(self._changes(root, present, wanted, key_end=root.start))
        splices = self._apart([each for each in needed if not each.waits] or needed)
        splices = list(self._moved_anchors(splices, present)) or splices
        chunks, done = [], 0
        for start, end, text, _ in map(self._sparing_comments, splices):
            chunks += [self._text[done:start], text]
            done = end
        return "".join(chunks) + self._text[done:]

    def _apart(self, splices: list[_Splice]) -> list[_Splice]:
        """In order, and without those that meet an earlier one."""
        chosen: list[_Splice] = []
        for splice in sorted(splices):
            if not chosen or self._sparing_comments(splice).start > chosen[-1].end:
                chosen.append(splice)
        return chosen

    # What differs

    def _changes(self, node: Node, old: Any, new: Any, key_end: int) -> Iterator[_Splice]:
        if _are_same(old, new):
            return
        are_mappings = isinstance(old, dict) and isinstance(new, dict)
        if node.alias:
            text = self._spelled(new)
            if are_mappings:
                text = f"{{<<: *{node.alias}, {self._spelled(_differences(old, new))[1:]}"
            yield _Splice(node.start, node.end, text, waits=True)
        elif node.entries and new and are_mappings:
            yield from self._mapping_changes(node, old, new)
        elif node.entries and new and isinstance(old, list) and isinstance(new, list):
            yield from self._list_changes(node, old, new)
        else:
            yield self._replacement(node, new, key_end)

    def _inner_changes(self, entry: Entry, old: Any, new: Any) -> Iterator[_Splice]:
        before = self._layout.syntax[entry.start : entry.node.start]
        key_end = entry.start + len(before.rstrip())
        return self._changes(entry.node, old[entry.step], new[entry.step], key_end)

    def _mapping_changes(self, node: Node, old: Any, new: Any) -> Iterator[_Splice]:
        own = {entry.step: entry for entry in node.entries}
        added = {key: each for key, each in _differences(old, new).items() if key not in own}
        if added:
            yield self._insertion(node, len(node.entries), added)._replace(waits="<<" in own)
        for key, entry in own.items():
            if not (node.is_flow or old.get(key) or entry.node.anchor) and _has_rows(new.get(key)):
                lines = self._block({key: new[key]}, entry).strip()
                yield _Splice(entry.start, self._layout.line_end(entry.node.end), lines)
            elif key in new:
                yield from self._inner_changes(entry, old, new)
            elif old.get(key) is not None and (not added or "<<" in own):  # It is never left empty.
                yield self._removal(node, entry)

    def _list_changes(self, node: Node, old: Any, new: Any) -> Iterator[_Splice]:
        """One entry comes or goes in a round, at the first place where the lists differ."""
        if len(old) == len(new):
            for entry in node.entries:
                yield from self._inner_changes(entry, old, new)
            return
        alike = [*map(_are_same, old, new), False].index(False)
        if len(old) > len(new):
            yield self._removal(node, node.entries[alike])
        else:
            yield self._insertion(node, alike, new[alike : alike + 1])

    # How it is written

    def _spelled(self, value: Any) -> str:
        return json.dumps(value, ensure_ascii=False) if self._is_json else flow_text(value)

    def _block(self, entries: dict[Any, Any] | list[Any], neighbor: Entry) -> str:
        column = self._layout.column(neighbor.start)
        return textwrap.indent(textwrap.dedent(block_text(entries, WIDTH - column)), " " * column)

    def _replacement(self, node: Node, value: Any, key_end: int) -> _Splice:
        """The anchor stays."""
        is_block = bool(node.entries) and not node.is_flow
        start = node.body if node.anchor else key_end if is_block else node.start
        needs_space = self._text[start - 1 : start].strip() and (is_block or start == node.end)
        return _Splice(start, node.end, " " * bool(needs_space) + self._spelled(value))

    def _insertion(self, node: Node, place: int, entries: dict[Any, Any] | list[Any]) -> _Splice:
        layout, neighbor = self._layout, node.entries[max(place - 1, 0)]
        margin = " " * layout.column(neighbor.start)
        if not node.is_flow:
            lines = self._block(entries, neighbor)
            if place == 0:
                return _Splice(neighbor.start, neighbor.start, lines.lstrip() + margin)
            end = layout.line_end(neighbor.node.end)
            if deeper := re.compile(rf"(\n{margin} +#.*)+").match(self._text, end):
                end = deeper.end()  # Those comments belong to the entry above.
            return _Splice(end, end, "\n" + lines.rstrip())
        gap, end = " ", neighbor.node.end
        if layout.starts_line(neighbor.start):
            gap = "\n" + self._text[layout.line_start(neighbor.start) : neighbor.start]
        parts = (
            [dict([pair]) for pair in entries.items()] if isinstance(entries, dict) else [entries]
        )
        words = f",{gap}".join(self._spelled(each)[1:-1] for each in parts)
        if place == 0:
            return _Splice(neighbor.start, neighbor.start, f"{words},{gap}")
        line_end = layout.line_end(end)
        if gap != " " and (comma := layout.syntax[end:line_end].strip()) in ("", ","):
            # A comment on that line stays with its entry.
            rest = self._text[end:line_end] if comma else "," + self._text[end:line_end]
            return _Splice(end, line_end, rest + gap + words + comma)
        return _Splice(end, end, f",{gap}{words}")

    def _removal(self, node: Node, entry: Entry) -> _Splice:
        layout, place = self._layout, node.entries.index(entry)
        if not node.is_flow and layout.starts_line(entry.start):
            end = min(layout.line_end(entry.node.end) + 1, len(self._text))
            return _Splice(layout.line_start(entry.start), end, "")
        if entry is node.entries[-1]:
            return _Splice(node.entries[place - 1].node.end, entry.node.end, "")
        return _Splice(entry.start, node.entries[place + 1].start, "")

    # What must outlive a change

    def _sparing_comments(self, splice: _Splice) -> _Splice:
        """Those that it would take away go above its first line."""
        layout, (start, end, text, _) = self._layout, splice
        comments = [each for each in layout.comments(start, end) if each not in text]
        if not comments:
            return splice
        line_start = layout.line_start(start)
        line = self._text[line_start : layout.line_end(start)]
        margin = line[: len(line) - len(line.lstrip())]
        above = "".join(f"{margin}{comment}\n" for comment in comments)
        return _Splice(line_start, end, above + self._text[line_start:start] + text)

    def _moved_anchors(self, splices: list[_Splice], present: Any) -> Iterator[_Splice]:
        """An anchor that is about to be removed first goes to its next alias, with its value."""
        doomed: set[str] = set()
        for node, value in _with_values(self._layout.root, present):
            if not (node.anchor or node.alias in doomed):
                continue
            is_cut = any(each.start <= node.start < each.end for each in splices)
            if node.anchor:
                (doomed.add if is_cut else doomed.discard)(node.anchor)
            elif node.alias and not is_cut:
                doomed.remove(node.alias)
                yield _Splice(node.start, node.end, f"&{node.alias} {self._spelled(value)}")


def _with_values(root: Node, data: Any) -> Iterator[tuple[Node, Any]]:
    """Every node in the text's order, with what it reads as."""
    anchored: dict[str, Any] = {}

    def walk(node: Node, value: Any) -> Iterator[tuple[Node, Any]]:
        yield node, anchored.get(node.alias) if node.alias else value
        for entry in node.entries:
            is_merged = entry.step == "<<" or value is None
            yield from walk(entry.node, None if is_merged else value[entry.step])
        if node.anchor:
            anchored[node.anchor] = value

    return walk(root, data)
