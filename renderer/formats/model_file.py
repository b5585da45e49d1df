"""A model file being read: its bytes, its side files, and what there is to say about it."""

from pathlib import Path

from renderer.errors import SceneError
from renderer.formats.paths import MissingFile, find_file, read_bytes, shown_path
from renderer.formats.pictures.images import decode_image
from renderer.scene.choices import DEFAULTS, Choice
from renderer.scene.textures import Image

Stamp = tuple[int, ...] | None
_MOST_WARNINGS = 100


def stamp_of(path: Path) -> Stamp:
    """Something that changes when the file does. The first two numbers survive a careful copy."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return status.st_mtime_ns, status.st_size, status.st_ctime_ns, status.st_ino


class ModelFile:
    """A model file and its side files, with the warnings that reading them gives."""

    def __init__(self, path: Path, root: Path | None, choice: Choice = DEFAULTS) -> None:
        self.path = path
        self.choice = choice
        self.label = shown_path(path)
        self.warnings: list[str] = []
        self.stamps: dict[Path, Stamp] = {}
        self._root = root
        self._images: dict[Path, Image] = {}

    def read(self, path: Path | None = None) -> bytes:
        """The model's bytes, or those of a side file that `find` gave."""
        path = path or self.path
        self.stamps[path] = stamp_of(path)
        return read_bytes(path)

    def find(self, name: str, folder: Path | None = None) -> Path:
        folder = folder or self.path.parent
        try:
            return find_file(name, folder, self._root, search=True)
        except MissingFile:
            # Noting its absence lets whoever watches the files see it turn up.
            expected = folder / name.replace("\\", "/").lstrip("/")
            self.stamps[expected] = stamp_of(expected)
            raise

    def image(self, path: Path) -> Image:
        if path not in self._images:
            self._images[path] = Image(decode_image(self.read(path), shown_path(path)), path)
        return self._images[path]

    def error(self, message: str, line: int | None = None, offset: int | None = None) -> SceneError:
        return SceneError(self._placed(message, line, offset))

    def warn(self, message: str, line: int | None = None) -> None:
        placed = self._placed(message, line, None)
        if len(self.warnings) < _MOST_WARNINGS and placed not in self.warnings:
            self.warnings.append(placed)

    def _placed(self, message: str, line: int | None, offset: int | None) -> str:
        place = f":{line}" if line else "" if offset is None else f": at byte {offset}"
        return f"{self.label}{place}: {message}"
