"""A data set's folder, each of whose files goes through the gate for writing."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from renderer.formats.marks import has_mark, json_with_mark
from renderer.formats.output import check_outputs, write_bytes
from renderer.formats.pictures.images import opaque, write_picture
from renderer.frame import Frame

if TYPE_CHECKING:
    from renderer.annotations import Annotation


class Sample(NamedTuple):
    """One picture of a data set."""

    number: int
    frame: Frame
    objects: list[tuple[int, "Annotation"]]
    """Each after its category."""


class Folder:
    """It remembers what is written, so that nothing stays of a larger set that this replaces."""

    def __init__(self, root: Path) -> None:
        self._root, self._written = root, set[str]()
        self.inputs: set[Path] = set()

    def path(self, name: str) -> Path:
        """For a file that is about to be written."""
        check_outputs([path := self._root / name], self.inputs)
        self._written.add(name)
        return path

    def write_json(self, name: str, document: dict[str, Any]) -> None:
        write_bytes(self.path(name), json_with_mark(document), marked=True)

    def write_color(self, name: str, frame: Frame) -> None:
        write_picture(self.path(name), opaque(frame.color, "A data set's picture"))

    def remove_leftovers(self) -> None:
        """Our own files whose names differ from a new one's only in their numbers."""
        for pattern in {re.sub(r"\d", "[0-9]", name) for name in self._written}:
            for path in list(self._root.glob(pattern)):
                is_new = path.relative_to(self._root).as_posix() in self._written
                if not is_new and path not in self.inputs and has_mark(path):
                    path.unlink()
                    for folder in path.relative_to(self._root).parents[:-1]:
                        if not any((self._root / folder).iterdir()):
                            (self._root / folder).rmdir()
