"""A model file being read: its bytes, its side files, and what there is to say about it."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import wraps
from pathlib import Path
from typing import Any, TypeVar, cast

from renderer.errors import SceneError
from renderer.formats.gate import Boundary, Gate, RefusedFile
from renderer.formats.paths import shown_path
from renderer.formats.pictures.images import decode_image
from renderer.scene.materials import Material
from renderer.scene.model import DEFAULTS, Choice
from renderer.scene.textures import Image

Method = TypeVar("Method", bound=Callable[..., Any])
_MOST_WARNINGS = 100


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
        self.refusal: RefusedFile | None = None
        """The first. `read_model` raises it, even if the reader went on without that file."""
        self.materials: dict[str, Material] = {}
        self.is_inner = False
        """Another model names it, and takes only its meshes and materials."""
        self.stand_in = "plastic"
        """What a warning calls the material of the faces that have none."""
        self._material_names: dict[Hashable, str] = {}
        self._data: bytes | None = None
        self.gate = Gate(Boundary.of(path, root))
        self.stamps = self.gate.stamps

    def read(self, path: Path | None = None) -> bytes:
        """The model's bytes, or those of a side file that `find` gave."""
        return self.gate.read(path or self.path) if path or not self._data else self._data

    def converted(self, data: bytes) -> "ModelFile":
        """This file, as a library has written it in another format."""
        file = self.inner(self.path)
        file._data = data
        return file

    def inner(self, path: Path) -> "ModelFile":
        """A model that this one names. It has the same boundary, and its warnings are ours."""
        file = ModelFile(path, None)
        file.gate, file.stamps, file.warnings = self.gate, self.stamps, self.warnings
        file.is_inner = True
        return file

    def allow(self, packages: Sequence[Path]) -> None:
        """Lets it read from these folders too."""
        boundary = self.gate.boundary
        assert boundary
        self.gate.boundary = replace(boundary, packages=(*boundary.packages, *packages))

    def find(self, name: str, folder: Path | None = None, *, search: bool = True) -> Path:
        try:
            return self.gate.find(name, folder or self.path.parent, search=search)
        except RefusedFile as refusal:
            self.refusal = self.refusal or refusal
            raise

    def note(self, name: str, folder: Path | None = None) -> None:
        """A side file that it names and may not use. No output is to replace it."""
        self.gate.note(name, folder or self.path.parent)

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
