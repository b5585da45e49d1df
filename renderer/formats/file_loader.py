"""The loader of the files that a scene names."""

import os
from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar, cast
from weakref import WeakKeyDictionary, WeakValueDictionary

from renderer.errors import warn
from renderer.formats.gate import Boundary, Gate
from renderer.formats.measurements import read_merl, read_spectrum
from renderer.formats.model_file import ModelFile
from renderer.formats.models import read_model
from renderer.formats.paths import Stamp, read_bytes, shown_path, stamp_of
from renderer.formats.pictures.images import read_image
from renderer.formats.text import read_text
from renderer.resources import DEFAULT_ENVIRONMENT
from renderer.scene.color.colors import Spectrum
from renderer.scene.model import DEFAULTS, Choice, Model, pick
from renderer.scene.textures import Image, MeasuredTable
from renderer.user_code.source import UserShader

T = TypeVar("T")
_READERS: dict[type, Callable[..., Any]] = {
    Image: read_image,
    MeasuredTable: read_merl,
    UserShader: lambda data, path: UserShader(path, read_text(data)),
    Spectrum: lambda data, path, column: Spectrum(read_spectrum(data, shown_path(path), column)),
}
# Whatever is still in use and unchanged on disk is shared, and so is its copy on the GPU.
_models: WeakValueDictionary[tuple[Path, Path | None, Choice], Model] = WeakValueDictionary()
_origins: WeakKeyDictionary[Model, tuple[dict[Path, Stamp], list[str]]] = WeakKeyDictionary()
_contents: WeakValueDictionary[tuple[type, Path, Stamp], Any] = WeakValueDictionary()


@dataclass
class DiskLoader:
    """A reader of files by their names from a folder, and if there is a root, within it."""

    folder: Path = field(default_factory=Path.cwd)
    root: Path | None = None
    stamps: dict[Path, Stamp] = field(default_factory=dict)
    """As a `Gate` has them, for all that it has loaded."""
    confined_around: Path | None = None
    """A scene file that the user did not name. Without a root, it has a model's boundary."""
    own_names: Collection[str] = ()
    """Those that the user gave, which only a root confines."""
    _loaded: dict[str, Model] = field(default_factory=dict)

    def load(self, kind: type[T], name: str, **options: Any) -> T:
        """The file's contents as a model, an image, a table and so on. Raises SceneError."""
        if kind is Model:
            return cast(T, self._model(name, **options))
        path = self._find(name)
        key = kind, path, stamp_of(path)
        if (contents := _contents.get(key)) is None:
            contents = _READERS[kind](read_bytes(path), path, **options)
            if kind in (Image, MeasuredTable):
                contents = _contents.setdefault(key, contents)
        return cast(T, contents)

    def _model(self, name: str, choice: Choice | None = None, root: Path | None = None) -> Model:
        if choice is not None:  # It was found before, and is read again within the same root.
            return replace(self, root=root).model_at(Path(name), choice)
        if name not in self._loaded:
            self._loaded[name] = self.model_at(self._find(name))
        return self._loaded[name]

    def model_at(self, path: Path, choice: Choice = DEFAULTS) -> Model:
        model = _models.get((path, self.root, choice))
        stamps, warnings = _origins[model] if model else ({}, [])
        # A missing file may have turned up under a name that only a new search would find.
        if model is None or warnings or any(stamp_of(p) != stamp for p, stamp in stamps.items()):
            file = ModelFile(path, self.root, choice)
            try:
                model = read_model(file)
            finally:
                self.stamps.update(file.stamps)
            model = replace(model, choice=choice, root=self.root, files=tuple(file.stamps))
            # A format that has no scenes or variants does not look at the choice.
            for what, options in (("scene", model.scenes), ("variant", model.variants)):
                if (wanted := getattr(choice, what)) is not None:
                    pick(options, wanted, what)
            _models[path, self.root, choice] = model
            stamps, warnings = _origins[model] = file.stamps, file.warnings
        self.stamps.update(stamps)
        for message in warnings:
            warn(message)
        return model.editable()

    def _find(self, name: str) -> Path:
        # No root bars this: a glTF file's lights bring it, as do scenes saved from one.
        if os.path.normpath(self.folder / name) == str(DEFAULT_ENVIRONMENT):
            self.stamps[DEFAULT_ENVIRONMENT] = stamp_of(DEFAULT_ENVIRONMENT)
            return DEFAULT_ENVIRONMENT
        boundary = Boundary(self.root) if self.root else None
        if self.confined_around and name not in self.own_names:
            boundary = Boundary.of(self.confined_around, self.root)
        return Gate(boundary, self.stamps).find(name, self.folder, search=False)
