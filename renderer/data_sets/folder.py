"""A data set's folder, each of whose files goes through the gate for writing."""

import json
from collections.abc import Iterable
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

    def own_json(self, name: str) -> dict[str, Any]:
        """What we wrote there before. It is empty if the file is missing or is not ours."""
        return json.loads(path.read_bytes()) if has_mark(path := self._root / name) else {}

    def remove_leftovers(self, earlier: Iterable[str]) -> None:
        """Those files of an earlier set that have been neither replaced nor edited."""
        for name in set(earlier) - self._written:
            if (path := self._root / name) not in self.inputs and has_mark(path):
                path.unlink()
                for folder in Path(name).parents[:-1]:
                    if not any((self._root / folder).iterdir()):
                        (self._root / folder).rmdir()
