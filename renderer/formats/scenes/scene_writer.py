"""Scenes to YAML or JSON: as a new file, or as changes to one that keep its comments and layout."""

import codecs
import hashlib
import json
import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from renderer.errors import SceneError
from renderer.formats.file_loader import DiskLoader
from renderer.formats.output import require_suffix, together, write_bytes
from renderer.formats.paths import read_bytes
from renderer.formats.pictures.images import write_picture
from renderer.formats.scenes.scene_file import SCENE_SUFFIXES, SceneFile
from renderer.formats.scenes.yaml_editor import rewritten
from renderer.formats.scenes.yaml_reader import parse_yaml
from renderer.formats.scenes.yaml_writer import block_text
from renderer.formats.text import read_text
from renderer.resources import ASSETS
from renderer.scene.loading import reading_from
from renderer.scene.migration import upgraded
from renderer.scene.plain import Loaded, plain
from renderer.scene.records.record import folded
from renderer.scene.scene import FORMAT_VERSION, Scene
from renderer.scene.textures import Image


def write_scene(scene: Scene, path: Path) -> None:
    is_json = require_suffix(path, SCENE_SUFFIXES) == ".json"
    with together():
        keys = {"version": FORMAT_VERSION} | _keys_for(scene, path)
        write_bytes(path, (json.dumps(keys, indent=1) if is_json else block_text(keys)).encode())


def updated_scene(
    file: SceneFile, data: bytes, scene: Scene, path: Path, light_origins: Sequence[int | None]
) -> bytes:
    """`data`, which `file` held, with only those keys changed in which `scene` differs.

    The result is for `path`, beside which it writes the pictures that have no file.
    `light_origins` has, for each of the scene's lights, its number in the file if it has one.
    """
    text, after = read_text(data), _keys_for(scene, path)
    with reading_from(DiskLoader(file.path.parent, file.root)):
        document = upgraded(parse_yaml(text, "")[0])
        written = Scene.from_dict(document)
    is_moving = path.absolute().parent != file.path.parent  # Then every file needs a new name.
    before = plain(written, lambda loaded: loaded) if is_moving else _keys_for(written, path)
    if before == after:
        return data
    stages = [document]
    if lights := before.get("lights"):
        # Lights first go and then come, so that those that stay keep their lines and comments.
        origins = [each if each in range(len(lights)) else None for each in light_origins]
        key, new = _spelling("lights", document, before), after.get("lights", [])
        kept = [document[key][each] for each in origins if each is not None]
        stages += [document | {key: each} for each in (kept, _mixed(origins, document[key], new))]
        before["lights"] = _mixed(origins, lights, new)
    stages.append(_respelled(stages[-1], before, after))
    for stage in stages:
        text = rewritten(text, stage, is_json=path.suffix.lower() == ".json")
    with reading_from(DiskLoader(path.parent)):
        if _keys_for(Scene.from_dict(parse_yaml(text, "")[0]), path) != after:
            raise SceneError("its keys cannot be changed to these")
    mark = codecs.BOM_UTF8 if data.startswith(codecs.BOM_UTF8) else b""
    return mark + text.replace("\n", "\r\n" if b"\r\n" in data else "\n").encode()


def _mixed(origins: Sequence[int | None], old: list[Any], new: list[Any]) -> list[Any]:
    """`new`, with each entry that has an origin as it is in `old`."""
    return [each if at is None else old[at] for at, each in zip(origins, new, strict=True)]


def _respelled(written: Any, before: Any, after: Any) -> Any:
    """`after`, with what it shares with `before` as `written`, which reads as that, spells it."""
    versions = written, before, after
    if before == after:
        return written
    if all(isinstance(each, list) and len(each) == len(written) for each in versions):
        return list(map(_respelled, *versions))
    if not all(isinstance(each, dict) for each in versions):
        return after
    keys = dict(written)
    for name in before | after:
        key = _spelling(name, written, before)
        if name in after:
            keys[key] = _respelled(written.get(key), before.get(name), after[name])
        else:
            keys.pop(key, None)
    return keys


def _spelling(name: Any, written: dict[Any, Any], read: dict[Any, Any]) -> Any:
    """Keys may be in any letter case, but the names of materials differ by it."""
    alike = (key for key in written if key not in read and folded(key) == folded(name))
    return name if name in written else next(alike, name)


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
            source = folder / f"{path.stem}-{digest.hexdigest()[:10]}.png"
            if not os.path.lexists(source):
                write_picture(source, loaded.pixels)
        elif source.resolve().parent == ASSETS:
            # A saved scene must outlive this installation.
            beside, data = folder / source.name, read_bytes(source)
            if is_new := not os.path.lexists(beside):
                write_bytes(beside, data)
            if is_new or (beside.is_file() and read_bytes(beside) == data):
                source = beside
        with suppress(ValueError):  # Another drive, on Windows.
            source = Path(os.path.relpath(source.parent.resolve() / source.name, folder.resolve()))
        return source.as_posix()

    return {name: value for name, value in plain(scene, name_of).items() if value != {}}
