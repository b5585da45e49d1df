"""Scenes to YAML: as a new file, or as changes to one that keep its comments and layout."""

import codecs
import hashlib
import io
import json
import os
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from ruamel.yaml import YAML, events
from ruamel.yaml.comments import CommentedMap, CommentedSeq
from ruamel.yaml.error import YAMLError

from renderer.errors import SceneError
from renderer.formats.file_loader import DiskLoader
from renderer.formats.output import require_suffix, write_bytes
from renderer.formats.paths import read_bytes
from renderer.formats.pictures.images import write_picture
from renderer.formats.scenes.scene_file import SCENE_SUFFIXES
from renderer.formats.scenes.yaml_reader import parse_yaml
from renderer.formats.text import read_text
from renderer.resources import ASSETS
from renderer.scene.loading import reading_from
from renderer.scene.plain import Change, Loaded, Spliced, changes, plain
from renderer.scene.records.mistakes import KeyPath
from renderer.scene.records.record import folded
from renderer.scene.scene import FORMAT_VERSION, Scene
from renderer.scene.textures import Image

_WIDTH = 100
_SHORT_ENTRY = 60
"""One that is longer is broken inside, and needs room only for its start."""


def write_scene(scene: Scene, path: Path) -> None:
    suffix = require_suffix(path, SCENE_SUFFIXES)
    keys = {"version": FORMAT_VERSION} | _keys_for(scene, path)
    if suffix == ".json":
        write_bytes(path, json.dumps(keys, indent=1).encode())
    else:
        write_bytes(path, _dumped(_styled(keys, depth=0), width=_WIDTH).encode())


def update_scene(scene: Scene, path: Path) -> bool:
    """Change only the keys that differ. If the result would not be this scene, write nothing."""
    if path.suffix.lower() == ".json":
        write_scene(scene, path)
        return True
    wanted = _keys_for(scene, path)

    def lacking(text: str) -> list[Change]:
        with reading_from(DiskLoader(path.parent)):
            written = Scene.from_dict(parse_yaml(text, "")[0] or {})
            return list(changes(_keys_for(written, path), wanted))

    with suppress(SceneError, YAMLError, LookupError, TypeError):
        data = read_bytes(path)
        text = read_text(data)
        # A change to what an anchor names reaches its aliases, which the next round puts back.
        for _ in range(4):
            text = _patched(text, lacking(text))
        if not lacking(text):
            mark = codecs.BOM_UTF8 if data.startswith(codecs.BOM_UTF8) else b""
            ending = "\r\n" if b"\r\n" in data else "\n"
            write_bytes(path, mark + text.replace("\n", ending).encode())
            return True
    return False


def _keys_for(scene: Scene, path: Path) -> dict[str, Any]:
    """With file names as seen from `path`. What has no file of its own gets one beside it."""
    folder = path.absolute().parent

    def name_of(loaded: Loaded) -> Any:
        source = loaded.path
        if source is None:
            assert isinstance(loaded, Image)
            if loaded.pixels.dtype != np.uint8:
                return loaded.pixels.tolist()
            digest = hashlib.sha256(repr(loaded.pixels.shape).encode() + loaded.pixels.tobytes())
            if not (source := folder / f"{path.stem}-{digest.hexdigest()[:10]}.png").exists():
                write_picture(source, loaded.pixels)
        elif source.resolve().parent == ASSETS:
            # A saved scene must outlive this installation.
            beside, data = folder / source.name, read_bytes(source)
            if not beside.exists():
                write_bytes(beside, data)
            source = beside if read_bytes(beside) == data else source
        with suppress(ValueError):  # Another drive, on Windows.
            source = Path(os.path.relpath(source.parent.resolve() / source.name, folder.resolve()))
        return source.as_posix()

    return {name: value for name, value in plain(scene, name_of).items() if value != {}}


def _dumped(tree: Any, width: int, indented_dashes: bool = True) -> str:
    yaml = YAML()
    yaml.width, offset = width, 2 if indented_dashes else 0
    yaml.indent(mapping=2, sequence=2 + offset, offset=offset)
    yaml.dump(tree, text := io.StringIO())
    return text.getvalue()


def _styled(value: Any, depth: int) -> Any:
    """Short things go on one line, as people write them."""
    styled: Any
    if isinstance(value, dict):
        styled = CommentedMap({key: _styled(each, depth + 1) for key, each in value.items()})
    elif isinstance(value, list):
        styled = CommentedSeq([_styled(each, depth + 1) for each in value])
    else:
        return value
    holds_keys = isinstance(value, dict) or any(isinstance(each, dict) for each in value)
    if depth and (not holds_keys or (isinstance(value, dict) and len(repr(value)) < 90)):
        styled.fa.set_flow_style()
    return styled


def _patched(text: str, needed: list[Change]) -> str:
    if not needed:
        return text
    # Within braces, ruamel would split an unquoted rgb(1, 2, 3) at its commas.
    quoted = re.sub(r"(?i)(:\s+)((?:rgb|hs[vl]|cmyk)\([^()\n]*\))(?=\s*[,}])", r'\1"\2"', text)
    yaml = YAML()
    yaml.preserve_quotes = True
    if (tree := yaml.load(quoted)) is None:
        return text + _dumped(_styled({path[0]: value for path, value in needed}, 0), _WIDTH)
    for path, value in needed:
        parent, written = _reach(tree, path[:-1])
        step = _as_written(parent, path[-1])
        if isinstance(value, Spliced):
            entries = _reach(tree, (*written, step))[0]
            for place in reversed(range(value.start, value.stop)):
                del entries[place]
            for entry in reversed(value.entries):
                entries.insert(value.start, _styled(entry, 1))
        elif value is None and not getattr(parent, "merge", None):
            del parent[step]
        else:
            parent[step] = _styled(value, 1)
    unbroken = _dumped(tree, sys.maxsize, indented_dashes=not re.search("(?m)^- ", text))
    return _with_line_breaks_of(quoted, unbroken)


def _as_written(parent: Any, step: Any) -> Any:
    if isinstance(parent, list) or step in parent:
        return step
    return next((key for key in parent if folded(key) == folded(step)), step)


def _reach(tree: Any, path: KeyPath) -> tuple[Any, KeyPath]:
    """The collection at `path`, made ready to be changed, and the path as the file spells it."""
    node, written = tree, KeyPath()
    for step in path:
        step = _as_written(node, step)
        written += (step,)
        if not isinstance(node[step], dict | list):
            # A short form, such as a preset's name, that now needs its keys.
            node[step] = _styled({"image" if "texture" in str(step) else "preset": node[step]}, 1)
        elif next(_places(tree, node[step], ())) != written:
            node[step] = _styled(node[step], 1)  # An alias becomes a copy.
        node = node[step]
    return node, written


def _places(tree: Any, node: object, path: KeyPath) -> Iterator[KeyPath]:
    """Where the tree holds this very node, its anchor first."""
    if tree is node:
        yield path
    elif isinstance(tree, dict | list):
        for step, inner in tree.items() if isinstance(tree, dict) else enumerate(tree):
            yield from _places(inner, node, (*path, step))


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


def _with_line_breaks_of(old: str, new: str) -> str:
    """`new`, broken where `old` was, and wherever else a line has outgrown those of `old`.

    ruamel forgets the line breaks within brackets.
    """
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
