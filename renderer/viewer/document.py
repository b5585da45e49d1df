"""The file behind the window: watching it, reading it again, and saving to it."""

import os
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from renderer.errors import SceneError
from renderer.formats.output import replacing, write_bytes
from renderer.formats.paths import Stamp, read_bytes, stamp_of
from renderer.formats.scenes.scene_file import SceneFile
from renderer.formats.scenes.scene_writer import updated_scene, write_scene
from renderer.prepared.draw_shading import resolve_shading
from renderer.prepared.frame_inputs import frame_inputs
from renderer.resources import SHADERS
from renderer.scene.camera import Camera
from renderer.scene.scene import Scene
from renderer.scene.settings import GLSL_KEYS, Settings
from renderer.viewer.merging import Baseline, Merge
from renderer.viewer.shortcuts import MODE_SETTINGS
from renderer.viewer.sliders import still_declared

WATCH_SECONDS = 0.15
"""Between two looks at the files."""
_MOST_LOOKS = 20


def unused_path(stem: str, suffix: str, folder: Path = Path(), first: int = 1) -> Path:
    names = (f"{stem}-{n}{suffix}" if n > 1 else stem + suffix for n in count(first))
    return next(folder / name for name in names if not os.path.lexists(folder / name))


def _end_outdated_uniforms(scene: Scene, before: Settings, given: dict[str, Any]) -> None:
    """Those that sliders have set. `given` has the file's and the flags'."""
    if scene.render.uniforms:
        kept = given | still_declared(scene.render.uniforms, before, scene.render)
        scene.render = Settings._parse(scene.render._given() | {"uniforms": kept or None})


def _mode_in(settings: Settings) -> dict[str, Any]:
    return {name: value for name, value in settings._spelled_out().items() if name in MODE_SETTINGS}


def _is_needed(name: str, scene: Scene, keys: Mapping[str, Any]) -> bool:
    """Whether the picture would differ without one of the scene's settings, which are `keys`."""

    def effect(settings: Mapping[str, Any]) -> tuple[Any, ...]:
        inputs = frame_inputs(scene._with(render=Settings._parse(settings)), None, {})
        shadings = [resolve_shading(batch, inputs.choices) for batch in inputs.posed.flat.batches]
        value = None if name == "force_shading" else getattr(inputs.settings, name)
        return value, shadings, inputs.shows_environment and inputs.sky_rolls_off

    with suppress(SceneError):
        return effect(keys) != effect({**keys, name: None})
    return True


@dataclass(frozen=True)
class _Version:
    """What the file held at one time."""

    data: bytes = b""
    """Of a scene file."""
    settings: Settings = field(default_factory=Settings)
    """Without the flags."""
    camera: Camera = field(default_factory=Camera)


class Reading(NamedTuple):
    """A version of the file, and the scene that it gives with the window's edits."""

    version: _Version
    merge: Merge


class Document:
    """The file that the window shows, or a scene that has no file yet."""

    def __init__(self, source: Scene | SceneFile, flags: Mapping[str, Any]) -> None:
        self._source = source
        self.file = source if isinstance(source, SceneFile) else None
        self._root = self.file.root if self.file else None
        self._flags = self._first_flags = flags
        self._version, self.baseline = _Version(), Baseline()
        """The last that could be shown, whatever the file has held since."""
        self.own_mode: dict[str, Any] = {}
        """The mode's settings as the file and the flags give them, whatever is saved since."""
        self._replaced: list[tuple[bytes, Baseline]] = []
        """The versions that saves have replaced since then."""
        self._is_accepted = False
        self._shaders = sorted(SHADERS.rglob("*.*"))
        self._read_as: dict[Path, Stamp] = {}
        self._last_seen: dict[Path, Stamp] = {}

    @property
    def path(self) -> Path:
        """For a scene that has no file, the name that it is shown and saved by."""
        return self.file.path if self.file else Path("scene")

    @property
    def folder(self) -> Path:
        """Where the user's other files are likely to be."""
        return self.path.parent if self.file and not self.file.is_bundled else Path()

    @property
    def is_users_scene_file(self) -> bool:
        return self.file is not None and not (self.file.is_model or self.file.is_bundled)

    @property
    def camera(self) -> Camera:
        return self._version.camera

    @property
    def forces_shading(self) -> bool:
        return self._version.settings.force_shading

    def another(self, path: str | Path) -> "Document":
        """With the same flags, and confined to the same root."""
        return Document(SceneFile(path, root=self._root), self._first_flags)

    # Reading

    def read(self, edited: Scene | None = None) -> Reading:
        """The file as it is now, with the edits in `edited`. `accept` follows once it is shown."""
        flags = dict(self._flags)
        self._read_as = self._stamps() | {path: stamp_of(path) for path in self._shaders}
        # A scene file names its own GLSL files again whenever it is read.
        in_scene = self._source.render._glsl_files if isinstance(self._source, Scene) else {}
        in_flags = {name: flags[name] for name in GLSL_KEYS if flags.get(name)}
        glsl_paths = {name: each.path for name, each in (in_scene | in_flags).items()}
        self._read_as |= {path: stamp_of(path) for path in glsl_paths.values()}
        flags |= glsl_paths
        if edited and not self.file:  # Only a shader can have changed.
            before, edited.render = edited.render, edited.render._overridden(glsl_paths)
            _end_outdated_uniforms(edited, before, {})
            return Reading(self._version, Merge(self.baseline, edited, [], has_edits=False))
        data = read_bytes(self.path) if self.file and not self.file.is_model else b""
        scene = self._fresh_scene()
        version = _Version(data, scene.render, scene.camera.model_copy(deep=True))
        scene.render = scene.render._overridden(flags)
        if not self.file:
            return Reading(version, Merge(self.baseline, scene, [], has_edits=False))
        given, merge = scene.render.uniforms, self._baseline_for(data).merged(edited, scene)
        if edited:
            _end_outdated_uniforms(merge.scene, edited.render, given or {})
        return Reading(version, merge)

    def _baseline_for(self, data: bytes) -> Baseline:
        """A file that goes on from what a save replaced was half written, and lacks that save."""
        for start, baseline in self._replaced if not data.startswith(self._version.data) else ():
            if data.startswith(start) and data != start:
                return replace(baseline, lights=self.baseline.lights)
        return self.baseline

    def accept(self, reading: Reading) -> Scene:
        if reading.version.data != self._version.data:
            self._replaced = []
        mode = _mode_in(reading.version.settings)
        if not self._is_accepted or mode != _mode_in(self._version.settings):
            self.own_mode = _mode_in(reading.version.settings._overridden(self._flags))
        self._is_accepted = True
        self._version, self.baseline = reading.version, reading.merge.baseline
        return reading.merge.scene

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

    # Watching

    def _stamps(self) -> dict[Path, Stamp]:
        return {path: stamp_of(path) for path in self._read_as}

    def has_changed(self) -> bool:
        """Only once two looks in a row agree, so that a half-written file is not read."""
        earlier, self._last_seen = self._last_seen, self._stamps()
        return self._last_seen != self._read_as and self._last_seen == earlier

    def shaders_changed(self) -> bool:
        return any(stamp_of(path) != self._read_as.get(path) for path in self._shaders)

    def is_as_shown(self) -> bool:
        """Whether the scene file holds the version that the window's scene came from."""
        with suppress(SceneError):
            return read_bytes(self.path) == self._version.data
        return False

    def wait_for_editor(self) -> None:
        """Until the scene file holds still. Replacing it sooner would lose the rest of a write."""
        for _ in range(_MOST_LOOKS):
            before = stamp_of(self.path)
            time.sleep(WATCH_SECONDS)
            if stamp_of(self.path) == before:
                return
        raise SceneError("another program keeps writing to it")

    # Saving

    def save(self, scene: Scene) -> Path:
        """Into the user's scene file, which must be as shown. Anything else gets a new one."""
        scene = scene._with(render=self._saved_settings(scene))
        if not self.is_users_scene_file:
            data = read_bytes(path := self._write_new(scene, unused_path(self.path.stem, ".yaml")))
        else:
            data = self._updated(scene, path := self.path)
            with replacing(path) as file:
                file.write(data)
                if not self.is_as_shown():
                    raise SceneError("another program has just written to it")
            self._replaced.append((self._version.data, self.baseline))
        # The file now holds what the command line gave, but for the size.
        self._source = self.file = SceneFile(path, root=self._root)
        self._flags, self._read_as = {}, {}
        self._version = _Version(data, scene.render, scene.camera.model_copy(deep=True))
        self.baseline = self.baseline.saved(scene)
        with suppress(SceneError):
            self.read()  # For the files to watch.
        if not self.is_as_shown():
            self._read_as[self.path] = ()  # No file has that stamp, so it will be read again.
        return path

    def save_beside(self, scene: Scene) -> Path:
        """To a new file. The window stays with its own, where the edits are still unsaved."""
        scene = scene._with(render=self._saved_settings(scene))
        path = unused_path(self.path.stem, self.path.suffix, self.path.parent, first=2)
        return self._write_new(scene, path)

    def _write_new(self, scene: Scene, path: Path) -> Path:
        """With the comments and the layout of the scene file, if they can be kept."""
        data = None
        with suppress(SceneError):
            data = self._updated(scene, path) if self._version.data else None
        if data:
            write_bytes(path, data)
        else:
            write_scene(scene, path)
        return path

    def _updated(self, scene: Scene, path: Path) -> bytes:
        assert self.file
        origins = self.baseline.light_origins(scene)
        return updated_scene(self.file, self._version.data, scene, path, origins)

    def _saved_settings(self, scene: Scene) -> Settings:
        """The size and the light markers belong to the window, so the file keeps its own."""
        own, shown = self._version.settings, scene.render
        overlay = set(shown.overlay) - {"lights"} | set(own.overlay) & {"lights"}
        keys: dict[str, Any] = shown._given()
        keys |= {"size": own._given().get("size"), "overlay": overlay}
        for name in ("overlay", "terms"):  # A key that was pressed twice leaves no trace.
            if name in keys and set(keys[name]) == set(getattr(own, name)):
                keys[name] = own._given().get(name)
        for name in ("force_shading", "shading", "reflection", "method", "shadows", "exposure"):
            is_added = name in keys and name not in own.model_fields_set
            is_idle = name == "force_shading" or getattr(shown, name) == getattr(own, name)
            if is_added and is_idle and not _is_needed(name, scene, keys):
                del keys[name]
        return Settings._parse(keys)
