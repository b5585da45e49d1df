"""A model file being read: its bytes, its side files, and what there is to say about it."""

from collections.abc import Callable, Hashable
from functools import wraps
from pathlib import Path
from typing import Any, TypeVar, cast

from renderer.errors import SceneError
from renderer.formats.paths import MissingFile, find_file, read_bytes, shown_path
from renderer.formats.pictures.images import decode_image
from renderer.scene.materials import Material
from renderer.scene.model import DEFAULTS, Choice
from renderer.scene.textures import Image

Stamp = tuple[int, ...] | None
Method = TypeVar("Method", bound=Callable[..., Any])
_MOST_WARNINGS = 100


def stamp_of(path: Path) -> Stamp:
    """Something that changes when the file does. The first two numbers survive a careful copy."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return status.st_mtime_ns, status.st_size, status.st_ctime_ns, status.st_ino


def read_once(method: Method) -> Method:
    """Keep a function's results in its first argument. Unlike `cache`'s, they go when that does."""

    @wraps(method)
    def remembering(self: Any, *arguments: Hashable) -> Any:
        results = vars(self).setdefault(f"_results_of_{method.__name__}", {})
        if arguments not in results:
            results[arguments] = method(self, *arguments)
        return results[arguments]

    return cast(Method, remembering)


class PlacedError(SceneError):
    """An error that names its model file already. `read_model` adds the name to any other."""


class ModelFile:
    """A model file and its side files, with the materials and warnings that reading them gives."""

    def __init__(self, path: Path, root: Path | None, choice: Choice = DEFAULTS) -> None:
        self.path = path
        self.choice = choice
        self.label = shown_path(path)
        self.warnings: list[str] = []
        self.stamps: dict[Path, Stamp] = {}
        self.materials: dict[str, Material] = {}
        self._material_names: dict[Hashable, str] = {}
        self._root = root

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

    @read_once
    def image(self, path: Path) -> Image:
        return Image(decode_image(self.read(path), shown_path(path)), path)

    def material_name(self, key: Hashable, wanted: str, keys: dict[str, Any]) -> str:
        """That of the material for `key`, which is made on first use. One that is taken grows."""
        if key not in self._material_names:
            while wanted in self.materials:
                wanted = f"{wanted} {len(self.materials)}"
            self.materials[wanted], self._material_names[key] = Material._parse(keys), wanted
        return self._material_names[key]

    def error(self, message: str, line: int | None = None, offset: int | None = None) -> SceneError:
        place = f":{line}" if line else "" if offset is None else f": at byte {offset}"
        return PlacedError(f"{self.label}{place}: {message}")

    def warn(self, message: str, line: int | None = None) -> None:
        placed = str(self.error(message, line))
        if len(self.warnings) < _MOST_WARNINGS and placed not in self.warnings:
            self.warnings.append(placed)

    def nothing_to_draw(self, subject: str) -> SceneError:
        """The first warnings tell why."""
        causes = [each.removeprefix(self.label).partition(": ")[2] for each in self.warnings]
        return self.error("; ".join([f"{subject} has nothing to draw", *causes[:3]]))
