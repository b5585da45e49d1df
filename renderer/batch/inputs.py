"""From files, folders and globs to inputs, one at a time."""

import glob
import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from renderer.formats.models import model_suffixes
from renderer.formats.models.conversions import conversion_hint
from renderer.formats.scenes.scene_file import SCENE_SUFFIXES
from renderer.resources import bundled_scenes


class Input(NamedTuple):
    """One file or bundled scene of a batch."""

    shown: str
    """As the user would spell it."""
    source: str
    """What a worker opens, from any working folder."""
    name: str
    """The path that its outputs would like, below the output folder and without an ending."""
    is_found: bool
    """It is a scene that a search came upon, and so is trusted no more than a model."""


def find_inputs(words: Iterable[str]) -> Iterator[Input]:
    """A word that names nothing is passed on, to fail as an input."""
    for word in words:
        if os.path.lexists(word) or not glob.has_magic(word):
            path = Path(word)
            yield from (
                _below(path, path) if path.is_dir() else [_input(path, path.parent, is_found=False)]
            )
            continue
        fixed = Path(re.split(r"[*?[]", word)[0] + "x").parent
        matches = [Path(each) for each in sorted(glob.iglob(word, recursive=True))]  # noqa: PTH207
        readable = [each for each in matches if each.is_dir() or _is_input(each.name)]
        # These fail as inputs, each with the way to convert it.
        foreign = [each for each in matches if conversion_hint(each.name)]
        for path in readable or foreign or [Path(word)]:
            yield from _below(path, fixed)


def conversion_advice(folders: Iterable[str]) -> str | None:
    """How many models in these folders are of formats that are not read, and how to convert one."""
    paths = (path for folder in folders for path in Path(folder).rglob("*"))
    hints = filter(None, (conversion_hint(str(path)) for path in paths if path.is_file()))
    if (first := next(hints, None)) is None:
        return None
    others = sum(1 for _ in hints)
    return f"{first}\n{others} more files are of formats that are not read." if others else first


def _is_input(name: str) -> bool:
    """A search passes over JSON, which is more often a camera than a scene."""
    return name.lower().endswith((".yaml", ".yml", *model_suffixes())) and not name.startswith(".")


def _below(path: Path, base: Path) -> Iterator[Input]:
    if not path.is_dir():
        yield _input(path, base)
        return
    unreadable: list[OSError] = []
    for folder, folders, files in os.walk(path, onerror=unreadable.append):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        yield from (_input(Path(folder, name), base) for name in sorted(files) if _is_input(name))
    yield from (_input(Path(error.filename), base.parent) for error in unreadable)


def _input(path: Path, base: Path, is_found: bool = True) -> Input:
    is_bundled = not path.exists() and str(path).lower() in bundled_scenes()
    folders = path.parent.parts[len(base.parts) :]
    # Dots are kept for what the outputs add, so one input's name is never another's output.
    name = "/".join(re.sub(r"[.\\:]", "_", part) for part in (*folders, path.stem or "_"))
    source = path if is_bundled else path.parent.resolve() / path.name
    return Input(str(path), str(source), name, is_found and path.suffix.lower() in SCENE_SUFFIXES)
