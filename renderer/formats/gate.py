"""The one way to the files that another file names, and the record of which those are."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from renderer.errors import SceneError, suggestion
from renderer.formats.paths import (
    TILE_TOKEN,
    MissingFile,
    Stamp,
    as_it_exists,
    is_absolute,
    places_of,
    read_bytes,
    shown_path,
    stamp_of,
    udim_tiles,
)
from renderer.scene.records.mistakes import shown

SIDE_FOLDERS = ("textures", "images", "maps", "materials", "meshes")
"""Those beside a model's folder that it may read from, as in ShapeNet's and Gazebo's layouts."""


class RefusedFile(SceneError):
    """A file lies outside the boundary."""


def checked_root(root: str | os.PathLike[str] | None) -> Path | None:
    if root is not None and not Path(root).is_dir():
        raise SceneError(f"the root {root} is not a folder")
    return None if root is None else Path(root).absolute()


def _real(path: Path) -> Path:
    return Path(os.path.realpath(path))


def _as_named(path: Path) -> Path:
    """Absolute, and with no link followed."""
    return Path(os.path.normpath(path.absolute()))


@dataclass(frozen=True)
class Boundary:
    """The files that may be read: those below a root, or those around the file that names them."""

    folder: Path
    owner: Path | None = None
    """The file that it lies around. None if the folder is a root."""
    packages: tuple[Path, ...] = ()
    """The folders of the packages that a robot's file names. They do not widen a root."""

    @classmethod
    def of(cls, owner: Path, root: Path | None) -> Self:
        return cls(root) if root else cls(owner.parent, owner)

    def __contains__(self, path: Path) -> bool:
        if "\0" in str(path):
            return False
        end = _real(path)
        if self._holds(end, _real(self.folder)):
            return True
        if self.owner and any(end.is_relative_to(_real(each)) for each in self.packages):
            return True
        if self.owner is None or not self.owner.is_symlink():
            return False
        # A download cache keeps its files in one store, and has links to them under their names.
        return self._seems_inside(path) and end.is_relative_to(_real(self.owner).parent)

    def _seems_inside(self, path: Path) -> bool:
        return self._holds(_as_named(path), _as_named(self.folder))

    def _holds(self, path: Path, folder: Path) -> bool:
        if path.is_relative_to(folder):
            return True
        if self.owner is None or not path.parent.is_relative_to(folder.parent):
            return False
        steps = path.relative_to(folder.parent).parts
        return len(steps) > 1 and steps[0].lower() in SIDE_FOLDERS

    def refusal(self, name: str, path: Path) -> RefusedFile:
        where = "leads through a link to a file" if self._seems_inside(path) else "lies"
        if self.owner is None:
            place = f"the root folder {shown_path(self.folder)}"
        else:
            place = f"the folders that {self.owner.name} may read from"
        advice = "If you trust it, give --root (root= in Python) a folder that holds all its files."
        return RefusedFile(f'"{name}" {where} outside {place}. {advice}')


@dataclass
class Gate:
    """A finder of files within a boundary. The user's own scene has none."""

    boundary: Boundary | None
    stamps: dict[Path, Stamp] = field(default_factory=dict)
    """Each file that was named, used or not, as it was then. None where one was sought in vain."""

    def find(self, name: str, folder: Path, *, search: bool) -> Path:
        """The regular file that `name` means, seen from `folder`: see `places_of`."""
        if _is_url(name):
            complaint = f"{shown(name)} is a URL, and those are never opened. Download it first."
            raise MissingFile(complaint)
        outside, complaint = None, ""
        for path in self._existing(name, folder, search):
            if not path.is_file():
                complaint = f"{shown(name)} is not a regular file"
            elif self._allows(path):
                return path
            else:
                outside = outside or path
                # Exporters keep the path of a texture's original, and put a copy beside the model.
                if not is_absolute(name):
                    break
        if outside and self.boundary:
            raise self.boundary.refusal(name, outside)
        raise MissingFile(complaint or f"cannot find {shown(name)}{self._similar(name, folder)}")

    def note(self, name: str, folder: Path) -> None:
        """Count a file among the inputs, though it may never be read."""
        if _is_url(name):
            return
        for place in places_of(name, folder, search=True) if TILE_TOKEN.search(name) else ():
            for tile in filter(self._allows, udim_tiles(place)):
                self.stamps.setdefault(tile, stamp_of(tile))
        for path in self._existing(name, folder, search=True):
            if path.is_file() and self._allows(path):
                return

    def read(self, path: Path) -> bytes:
        """The bytes of a file that `find` gave, or that the user named."""
        self.stamps[path] = stamp_of(path)
        return read_bytes(path)

    def _allows(self, path: Path) -> bool:
        return self.boundary is None or path in self.boundary

    def _existing(self, name: str, folder: Path, search: bool) -> Iterator[Path]:
        for place in dict.fromkeys(places_of(name, folder, search)):
            path = as_it_exists(place)
            # Noting an absence lets whoever watches the files see one turn up.
            if (path is None or path.is_file()) and self._allows(path or place):
                self.stamps.setdefault(path or place, stamp_of(path) if path else None)
            if path:
                yield path

    def _similar(self, name: str, folder: Path) -> str:
        hint, suffix = "", Path(name).suffix.lower()
        with suppress(OSError):
            if self._allows(folder / "any file"):
                alike = (each.name for each in folder.iterdir() if each.suffix.lower() == suffix)
                hint = suggestion(Path(name).name, alike)
        where = shown_path(folder)
        place = "" if where == "." else f" in {where}"
        return f"{place}. {hint}" if hint.startswith("Did") else place


def _is_url(name: str) -> bool:
    return bool(re.match(r"(?!file:)[a-z][a-z0-9+.-]+://", name, re.IGNORECASE))
