"""Choosing a file: a folder, what it holds, and the name that has been typed."""

import os
from collections.abc import Callable, Collection
from pathlib import Path


class Browser:
    """The state of the file dialog. A folder's name ends in a slash."""

    def __init__(
        self, title: str, folder: Path, suffixes: Collection[str], on_choice: Callable[[Path], None]
    ) -> None:
        self.title = title
        self.on_choice = on_choice
        self._suffixes = tuple(suffixes)
        self._enter(folder)

    def _enter(self, folder: Path) -> None:
        self.folder = folder.resolve()
        self.name = self.filter = self.complaint = ""
        self.wants_keyboard = True
        self._entries: list[str] = []
        try:
            with os.scandir(self.folder) as found:
                names = [each.name + "/" * _is_folder(each) for each in found]
        except OSError as error:
            self.complaint = f"Cannot read this folder: {error.strerror}."
            return
        wanted = (name for name in names if name.lower().endswith(("/", *self._suffixes)))
        shown = (name for name in wanted if not name.startswith("."))
        self._entries = sorted(shown, key=lambda name: (not name.endswith("/"), name.lower()))

    @property
    def entries(self) -> list[str]:
        return ["../", *(name for name in self._entries if self.filter.lower() in name.lower())]

    def accept(self) -> Path | None:
        """The file that is named, or else the only one that matches. A folder is entered."""
        try:
            path, matches = self.folder / Path(self.name).expanduser(), self.entries[1:]
            if not path.exists() and len(matches) == 1:
                path = self.folder / matches[0]
            if path.is_file():
                return path
            if path.is_dir():
                self._enter(path)
                return None
            self.complaint = f'There is no "{self.name}" here.'
        except (OSError, RuntimeError) as error:  # The second is for a ~user who is unknown.
            self.complaint = str(error)
        self.wants_keyboard = True
        return None


def _is_folder(entry: os.DirEntry[str]) -> bool:
    try:
        return entry.is_dir()
    except OSError:  # A link that leads to itself, for one.
        return False
