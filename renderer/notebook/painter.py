"""The picture of one widget: what input does to it, and the drawing that keeps it up to date."""

import math
import time
from collections.abc import Mapping
from ctypes import CFUNCTYPE
from pathlib import Path
from typing import Any

import moderngl

from renderer.arrays import Array
from renderer.errors import SceneError, warn
from renderer.formats.paths import Stamp, read_bytes, stamp_of
from renderer.formats.text import read_text
from renderer.gpu.device import Device, function_address
from renderer.gpu.programs import Program
from renderer.headless import Renderer
from renderer.notebook.mirror import Mirror
from renderer.notebook.overrides import Overrides, settings_among
from renderer.prepared.cache import settings_of
from renderer.prepared.drawn_mode import DrawnMode
from renderer.prepared.frame_inputs import FrameInputs, frame_inputs
from renderer.scene.records.mistakes import shown
from renderer.scene.settings import GLSL_KEYS, Settings
from renderer.viewer import navigation, shortcuts
from renderer.viewer.refiner import Refiner
from renderer.viewer.sliders import shader_reads_time, sliders_of, still_declared

PLAY_KEY = "Space"
Event = Mapping[str, Any]
"""From the browser. Its "type" is one of those in `Painter.handle`."""


class BackgroundDevice(Device):
    """A device that finishes each full-screen draw before anything reads it.

    moderngl holds the interpreter's lock while a read waits, which for a traced pass may be for
    seconds. A call through ctypes lets go of it.
    """

    def _adopt(self, gl: moderngl.Context) -> None:
        super()._adopt(gl)
        self._finish = CFUNCTYPE(None)(function_address(gl, "glFinish"))

    def cover(self, program: Program, *, blend: bool = False) -> None:
        super().cover(program, blend=blend)
        self._finish()


class Painter:
    """A renderer and a mirror of the user's scene. It belongs to the thread that made it."""

    def __init__(self, renderer: Renderer, overrides: Overrides) -> None:
        self._renderer, self._overrides = renderer, overrides
        self._mirror = Mirror(overrides.scene)
        self._keywords: dict[str, Any] = {}
        self._is_stale = True
        self._glsl_stamps: dict[Path, Stamp] = {}
        self._time_zero: float | None = None
        """On the monotonic clock, while it plays."""
        self.is_held = False
        self.refiner = Refiner()
        self.picture: Array | None = None

    @property
    def settings(self) -> Settings:
        return settings_of(self._mirror.scene, settings_among(self._keywords))

    @property
    def is_playing(self) -> bool:
        return self._time_zero is not None

    @property
    def can_play(self) -> bool:
        return shader_reads_time(self.settings) or self._mirror.scene.duration > 0

    @property
    def look(self) -> shortcuts.Look:
        return shortcuts.Look(self._mirror.scene, self.settings)

    @property
    def own_mode(self) -> DrawnMode:
        """The one that `OWN_KEY` goes back to."""
        keys = self._keywords
        others = {name: keys[name] for name in keys if name not in shortcuts.MODE_SETTINGS}
        own = settings_of(self._mirror.scene, settings_among(self._overrides.at_first() | others))
        return shortcuts.Look(self._mirror.scene, own).mode

    def needs_drawing(self) -> bool:
        """Looks for edits. While there are none, its cost does not grow with the objects."""
        self._is_stale |= self._mirror.update()
        self._read_saved_glsl()
        if self._time_zero is not None:
            elapsed, duration = time.monotonic() - self._time_zero, self._mirror.scene.duration
            self._overrides.update({"time": elapsed % duration if duration else elapsed})
        if (keywords := self._overrides.current()) != self._keywords:
            if "camera" in keywords:  # The user may hold it, and edit it.
                keywords["camera"] = keywords["camera"].model_copy(deep=True)
            self._keywords, self._is_stale = keywords, True
        return self._is_stale

    def _read_saved_glsl(self) -> None:
        """The new text is a keyword like any other, so the scene is left alone."""
        keywords, own = self._overrides.current(), self._mirror.scene.render
        files = own._glsl_files | {name: keywords[name] for name in GLSL_KEYS if name in keywords}
        for name, file in files.items():
            if (stamp := stamp_of(file.path)) in (None, self._glsl_stamps.get(file.path)):
                continue
            self._glsl_stamps[file.path] = stamp
            if (saved := file._replace(code=read_text(read_bytes(file.path)))) == file:
                continue
            self._overrides.update({name: saved})
            if values := self._overrides.current().get("uniforms"):
                before, after = (own._with(**files | {name: each}) for each in (file, saved))
                self._overrides.update({"uniforms": still_declared(values, before, after)})

    def draw(self) -> None:
        """Makes a whole picture, or the first of a traced one. After an error, the last stays."""
        self._is_stale = False
        self.refiner.stop()
        inputs, device = self._inputs(), self._renderer._device
        with device.current():
            rendering = self.refiner.begin(
                device, inputs, is_moving=self.is_held or self.is_playing
            )
            arrays = rendering.arrays(["color"])
            self.picture = arrays["color"][0]
            if inputs.settings.method == "raster":
                diagnosis, scene = self._renderer._diagnosis, self._mirror.scene
                for message in diagnosis.warnings(scene, rendering, arrays):
                    warn(message)

    def refine(self) -> None:
        with self._renderer._device.current():
            if self.refiner.advance():
                self.picture = self.refiner.rendering.arrays(["color"])["color"][0]

    def handle(self, event: Event) -> None:
        self.needs_drawing()  # Each event sees the effect of those before it.
        match event:
            case {"type": "orbit", "dx": dx, "dy": dy}:
                self._move_camera(navigation.orbited, dx, dy)
            case {"type": "pan", "dx": dx, "dy": dy}:
                self._move_camera(navigation.panned, dx, dy)
            case {"type": "zoom", "notches": notches}:
                self._move_camera(navigation.zoomed, notches)
            case {"type": "hold", "held": bool(is_held)}:
                self.is_held = is_held
                self._is_stale |= self.refiner.is_draft and not is_held
            case {"type": "key", "key": shortcuts.RESET_KEY}:
                self._overrides.reset("camera")
            case {"type": "key", "key": str(key)} if key == PLAY_KEY:
                starts = not self.is_playing and self.can_play
                self._time_zero = time.monotonic() - (self.settings.time or 0) if starts else None
                self._is_stale |= self.refiner.is_draft
            case {"type": "slider", "label": str(label), "value": int(value) | float(value)}:
                for slider in (each for each in sliders_of(self.settings) if each.label == label):
                    moved = Settings._parse(slider.moved_to(value))
                    self._overrides.set_uniforms(moved.uniforms or {})
            case {"type": "key", "key": str(key)} if key in shortcuts.SHORTCUTS:
                self._change(shortcuts.SHORTCUTS[key].changes(self.look))
            case {"type": "method", "method": str(method)}:
                self._change(shortcuts.drawable({"method": method}, self.settings))
            case _:
                raise SceneError(f"the widget has no use for the event {shown(event)}")

    def _move_camera(self, gesture: Any, *amounts: Any) -> None:
        if not all(isinstance(each, int | float) and math.isfinite(each) for each in amounts):
            raise SceneError(f"a gesture is measured in numbers, not {shown(amounts)}")
        camera = self._keywords.get("camera", self._mirror.scene.camera)
        view = self._inputs().view
        # As a keyword, the camera's size would beat the scene's.
        held = {"size": view.size} if camera.size not in (None, view.size) else {}
        self._overrides.update({"camera": gesture(camera, view, *amounts), **held})

    def _change(self, settings: Mapping[str, Any]) -> None:
        self._overrides.reset(*(name for name in settings if settings[name] is None))
        self._overrides.update(Settings._parse(settings)._spelled_out())

    def _inputs(self) -> FrameInputs:
        camera, background = self._keywords.get("camera"), self._keywords.get("background")
        return frame_inputs(self._mirror.scene, camera, settings_among(self._keywords), background)
