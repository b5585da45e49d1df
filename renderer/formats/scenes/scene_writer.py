"""Scenes to YAML: as a new file, or as changes to one that keep its comments."""

import codecs
import hashlib
import io
import json
import os
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from ruamel.yaml import YAML
from ruamel.yaml.comments import CommentedMap, CommentedSeq
from ruamel.yaml.error import YAMLError

from renderer.errors import SceneError
from renderer.formats.file_loader import DiskLoader
from renderer.formats.output import require_suffix, write_bytes
from renderer.formats.paths import read_bytes
from renderer.formats.pictures.images import write_picture
from renderer.formats.scenes.scene_file import SCENE_SUFFIXES
from renderer.formats.scenes.yaml_layout import with_line_breaks_of
from renderer.formats.scenes.yaml_reader import parse_yaml
from renderer.formats.text import read_text
from renderer.resources import ASSETS
from renderer.scene.loading import reading_from
from renderer.scene.plain import Change, Loaded, Spliced, changes, plain
from renderer.scene.records.mistakes import KeyPath
from renderer.scene.records.record import folded
from renderer.scene.scene import FORMAT_VERSION, Scene
from renderer.scene.textures import Image


def write_scene(scene: Scene, path: Path) -> None:
    suffix = require_suffix(path, SCENE_SUFFIXES)
    keys = {"version": FORMAT_VERSION} | _keys_for(scene, path)
    if suffix == ".json":
        write_bytes(path, json.dumps(keys, indent=1).encode())
    else:
        write_bytes(path, _dumped(_styled(keys, depth=0), width=100).encode())


def update_scene(scene: Scene, path: Path) -> bool:
    """Change only the keys that differ. If the result would not be this scene, write nothing."""
    if path.suffix.lower() == ".json":
        write_scene(scene, path)
        return True
    wanted = _keys_for(scene, path)

    def lacking(text: str) -> list[Change]:
        with reading_from(DiskLoader(path.parent)):
            return list(
                changes(_keys_for(Scene.from_dict(parse_yaml(text, "")[0] or {}), path), wanted)
            )

    with suppress(SceneError, YAMLError, LookupError, TypeError):
        data = read_bytes(path)
        text = read_text(data)
        # A change to what an anchor names reaches its aliases, which the next round puts back.
        for _ in range(4):
            text = _patched(text, lacking(text))
        if not lacking(text):
            mark = codecs.BOM_UTF8 if data.startswith(codecs.BOM_UTF8) else b""
            write_bytes(
                path, mark + text.replace("\n", "\r\n" if b"\r\n" in data else "\n").encode()
            )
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
        try:
            return Path(
                os.path.relpath(source.parent.resolve() / source.name, folder.resolve())
            ).as_posix()
        except ValueError:  # Another drive, on Windows.
            return source.as_posix()

    return {name: value for name, value in plain(scene, name_of).items() if value != {}}


def _yaml(width: int, indented_dashes: bool = True) -> Any:
    yaml = YAML()
    yaml.width, yaml.preserve_quotes = width, True
    yaml.indent(mapping=2, sequence=2 + 2 * indented_dashes, offset=2 * indented_dashes)
    return yaml


def _dumped(tree: Any, width: int, indented_dashes: bool = True) -> str:
    _yaml(width, indented_dashes).dump(tree, text := io.StringIO())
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


def _patched(text: str, needed: Iterable[Change]) -> str:
    if not (needed := list(needed)):
        return text
    # Within braces, ruamel would split an unquoted rgb(1, 2, 3) at its commas.
    quoted = re.sub(r"(?i)(:\s+)((?:rgb|hs[vl]|cmyk)\([^()\n]*\))(?=\s*[,}])", r'\1"\2"', text)
    tree = _yaml(width=4096).load(quoted)
    if tree is None:
        return text + _dumped(_styled({path[0]: value for path, value in needed}, 0), 100)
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
    return with_line_breaks_of(quoted, unbroken)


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
