"""The file behind the window: watching it, reading it again, and saving to it."""

from collections.abc import Mapping
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

from renderer.errors import SceneError
from renderer.formats.output import write_bytes
from renderer.formats.paths import Stamp, stamp_of
from renderer.formats.scenes.scene_file import SceneFile
from renderer.formats.scenes.scene_writer import update_scene, write_scene
from renderer.resources import SHADERS
from renderer.scene.camera import Camera
from renderer.scene.plain import plain
from renderer.scene.scene import Scene
from renderer.scene.settings import Settings


def unused_path(stem: str, suffix: str, folder: Path = Path()) -> Path:
    names = (f"{stem}-{number}{suffix}" if number > 1 else stem + suffix for number in count(1))
    return next(folder / name for name in names if not (folder / name).exists())


class Document:
    """The file that the window shows, as it was last read; or a scene that has no file yet."""

    def __init__(self, source: Scene | SceneFile, flags: Mapping[str, Any]) -> None:
        self._source = source
        self.file = source if isinstance(source, SceneFile) else None
        self._root = self.file.root if self.file else None
        self._flags = self._first_flags = flags
        self._own_settings, self.camera = Settings(), Camera()
        """As the file has them, without the flags."""
        self._shaders = sorted(SHADERS.rglob("*.*"))
        self._read_as: dict[Path, Stamp] = {}
        self._last_seen: dict[Path, Stamp] = {}
        self._keys: dict[str, Any] = {}

    @property
    def path(self) -> Path:
        """For a scene that has no file, the name that it is shown and saved by."""
        return self.file.path if self.file else Path("scene")

    @property
    def folder(self) -> Path:
        """Where the user's other files are likely to be."""
        return self.path.parent if self.file and not self.file.is_bundled else Path()

    def another(self, path: str | Path) -> "Document":
        """With the same flags, and confined to the same root."""
        return Document(SceneFile(path, root=self._root), self._first_flags)

    def read(self, edited: Scene | None = None) -> Scene:
        """The file's scene, with those edits in `edited` that the file has not overtaken."""
        flags, watched = dict(self._flags), [*self._read_as, *self._shaders]
        if shader := flags.get("shader"):
            flags["shader"] = shader.path
            watched.append(shader.path)
        self._read_as = {path: stamp_of(path) for path in watched}
        if edited and not self.file:  # Only a shader can have changed.
            edited.render = edited.render._overridden({"shader": flags.get("shader")})
            return edited
        scene = self._fresh_scene()
        self._own_settings, self.camera = scene.render, scene.camera.model_copy(deep=True)
        scene.render = scene.render._overridden(flags)
        if not self.file:
            return scene
        before, self._keys = self._keys, _keys_of(scene)
        merged = _merged(before, _keys_of(edited), self._keys) if edited else self._keys
        if self._keys["camera"] != before.get("camera"):  # Half of each would be nobody's view.
            merged = merged | {"camera": self._keys["camera"]}
        with suppress(SceneError):
            return scene if merged == self._keys else Scene.from_dict(merged)
        return scene

    def _fresh_scene(self) -> Scene:
        if isinstance(self._source, Scene):
            return self._source.model_copy(deep=True)
        self._read_as.pop(self.path.parent, None)
        try:
            return self._source.read()
        except SceneError:
            # What is missing may turn up in the folder.
            self._read_as[self.path.parent] = stamp_of(self.path.parent)
            raise
        finally:
            self._read_as |= self._source.stamps

    def has_changed(self) -> bool:
        """Only once two looks in a row agree, so that a half-written file is not read."""
        earlier, self._last_seen = self._last_seen, {path: stamp_of(path) for path in self._read_as}
        return self._last_seen != self._read_as and self._last_seen == earlier

    def shaders_changed(self) -> bool:
        return any(stamp_of(path) != self._read_as.get(path) for path in self._shaders)

    def save(self, scene: Scene) -> Path:
        """To the scene's own file if that can be done faithfully. Otherwise to a new one."""
        file, path = self.file, self.path
        scene = scene._with(render=self._saved_settings(scene.render))
        is_bundled = file is not None and file.is_bundled
        is_own = file is not None and not (file.is_model or is_bundled)
        if not (is_own and update_scene(scene, path)):
            path = unused_path(path.stem, ".yaml", path.parent if is_own else Path())
            if is_bundled:
                write_bytes(path, self.path.read_bytes())
            if not (is_bundled and update_scene(scene, path)):
                write_scene(scene, path)
        # The file now holds what the command line gave, but for the size.
        self._source = self.file = SceneFile(path, root=self._root)
        self._flags, self._read_as = {}, {}
        self.read()
        return path

    def _saved_settings(self, shown: Settings) -> Settings:
        """The size and the light markers belong to the window, so the file keeps its own."""
        own = self._own_settings
        overlay = set(shown.overlay) - {"lights"} | set(own.overlay) & {"lights"}
        keys: dict[str, Any] = shown._given()
        keys |= {"size": own._given().get("size"), "overlay": overlay}
        for name in ("overlay", "terms"):  # A key that was pressed twice leaves no trace.
            if name in keys and set(keys[name]) == set(getattr(own, name)):
                keys[name] = own._given().get(name)
        return Settings._parse(keys)


def _keys_of(scene: Scene) -> dict[str, Any]:
    keys: dict[str, Any] = plain(scene, lambda loaded: loaded.path or loaded)
    return {"camera": {}, "render": {}} | keys


def _merged(before: Any, ours: Any, theirs: Any) -> Any:
    """Their keys, with our changes to those that they have left as they were before."""
    versions = before, ours, theirs
    if theirs == before:
        return ours
    if all(isinstance(each, dict) for each in versions):
        keys = {key: _merged(*(each.get(key) for each in versions)) for key in theirs | ours}
        return {key: value for key, value in keys.items() if value is not None}
    are_alike = all(isinstance(each, list) and len(each) == len(before) for each in versions)
    if are_alike and isinstance(before[0], dict):  # Objects or lights, and not a vector.
        return list(map(_merged, *versions))
    return theirs
