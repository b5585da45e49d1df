"""The state of one window, and its picture."""

import sys
import time
import traceback
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from renderer.arrays import Array
from renderer.errors import RendererError, SceneError, warn
from renderer.formats.scenes.scene_file import SceneFile
from renderer.gpu.targets import Target, TargetKind
from renderer.headless import Renderer
from renderer.prepared.cache import scene_at, settings_of
from renderer.prepared.frame_inputs import FrameInputs, frame_inputs
from renderer.prepared.view import View
from renderer.scene.animate import steps_of
from renderer.scene.camera import Camera
from renderer.scene.records.record import Record, folded
from renderer.scene.scene import Scene
from renderer.scene.settings import Settings
from renderer.study.explain import explain
from renderer.study.pin import Pin
from renderer.viewer import layout
from renderer.viewer.dialogs import Action, Browser, Question
from renderer.viewer.document import Document
from renderer.viewer.gizmo import Tool
from renderer.viewer.history import History
from renderer.viewer.refiner import Refiner
from renderer.viewer.selection import Branch, Placement, Selection, branch_at, placement_of
from renderer.viewer.shortcuts import MODE_SETTINGS, Changes, Look, drawable
from renderer.viewer.sliders import shader_reads_time

_NOTICE_SECONDS = 6
_HEADING_POINTS = 48
_EXPECTED = (RendererError, OSError)


def _message_of(error: Exception) -> str:
    return str(error) if isinstance(error, _EXPECTED) else f"{type(error).__name__}: {error}"


def _trace_if_ours(error: Exception) -> None:
    """An error that is not the input's fault is a bug, whose report needs its place."""
    if not isinstance(error, _EXPECTED):
        traceback.print_exception(error)


class Session:
    """The state of one window."""

    renderer: Renderer
    """Set once the window's context exists."""

    def __init__(self, source: Scene | SceneFile, flags: Mapping[str, Any]) -> None:
        self.error: str | None = None
        self.notices: dict[str, float] = {}
        """The passing messages, oldest first, and when each ends."""
        self.document = Document(source, flags)
        with self.noting_warnings():
            self.scene = self.document.accept(self.document.read())
        self.history = History()
        self.selection: Selection | None = None
        self.light_number = 0
        """Of the light whose keys the panel shows."""
        self.tool: Tool = "move"
        self.dialog: Question | Browser | None = None
        self.camera_animation: dict[str, Any] = {}
        """The scene's own `camera` and `animate`, put aside while the user moves the camera."""
        self.size = self.scene._size
        """Of the area beside the panel, in pixels."""
        self.density = 1.0
        """Pixels for each point of the interface."""
        self.enlargement = 0
        """The steps by which the user has made the interface larger."""
        self.target: Target | None = None
        """The picture, which stays on the GPU."""
        self.frame_seconds = 0.0
        self.refiner = Refiner()
        self.moment: float | None = None
        """The time that is shown, which is not saved. None leaves it to the scene."""
        self._time_zero = 0.0
        self._held: set[str] = set()
        self.pin: Pin | None = None
        self._pinned_pane = 0
        self._looks: dict[str, Look] = {}
        self.is_presenting = False
        self.comparing = self.is_playing = self.showing_help = self.finished = False
        self.showing_panel = self.stale = True

    # Messages

    def notify(self, message: str) -> None:
        """In the window and the terminal."""
        if message not in self.notices:
            print(message, file=sys.stderr)
        self.notices[message] = time.monotonic() + _NOTICE_SECONDS

    def expire_notices(self) -> bool:
        """Whether any has ended."""
        before = self.notices
        self.notices = {text: end for text, end in before.items() if end > time.monotonic()}
        return self.notices != before

    @contextmanager
    def noting_warnings(self) -> Iterator[None]:
        with warnings.catch_warnings(record=True, action="always") as caught:
            yield
        for warning in caught or ():
            self.notify(f"warning: {warning.message}")

    @contextmanager
    def surviving(self) -> Iterator[None]:
        """No error closes the window, which may hold the only copy of an edit."""
        try:
            yield
        except Exception as error:
            if f"error: {(message := _message_of(error))}" not in self.notices:
                _trace_if_ours(error)
            self.notify(f"error: {message}")

    def fail(self, error: Exception) -> None:
        """Shows an error until the file is read again."""
        self.error = _message_of(error)
        _trace_if_ours(error)
        print(self.error, file=sys.stderr)

    def end_dialog(self, action: Action | None) -> None:
        if action:
            self.dialog = None
            with self.surviving():
                action()

    # Drawing

    @property
    def look(self) -> Look:
        return self._kept("shown", Look(self.scene, self.scene.render))

    @property
    def own_look(self) -> Look:
        """The one that key 5 goes back to."""
        settings = self._settings_with(dict.fromkeys(MODE_SETTINGS))
        return self._kept("own", Look(self.scene, settings))

    def _kept(self, name: str, now: Look) -> Look:
        """The last one while it holds, since naming its mode visits every batch."""
        last = self._looks.setdefault(name, now)
        if last.batches is not now.batches or last.settings._given() != now.settings._given():
            self._looks[name] = now
        return self._looks[name]

    @property
    def heading_height(self) -> int:
        """In pixels, of the band above a presentation."""
        return min(round(_HEADING_POINTS * self.density), self.size[1] // 4) * self.is_presenting

    def panes(self) -> list[layout.Pane]:
        area = self.size, self.heading_height
        panes = layout.four_panes(*area) if self.comparing else [layout.whole_pane(*area)]
        settings, shared = self.scene.render, {"time": self.time}
        if self.is_presenting and "normals" in settings.overlay:  # One pixel is lost in a hall.
            shared["line_width"] = max(settings.line_width, self.density)
        return [pane._replace(keys=pane.keys | shared) for pane in panes]

    @property
    def pane_size(self) -> tuple[int, int]:
        return tuple(self.panes()[0].keys["size"])

    def pane_at(self, x: int, y: int) -> layout.Pane:
        panes = self.panes()
        return next(
            (each for each in reversed(panes) if each.left <= x and each.top <= y), panes[0]
        )

    def inputs(self) -> FrameInputs:
        keys = {"size": self.pane_size, "time": self.time}
        return frame_inputs(self.scene, self._pane_camera(), keys)

    def _pane_camera(self) -> Camera | None:
        """The picture that intrinsics give is scaled evenly to fill the pane, and cropped."""
        if not (self.scene.camera.intrinsics and (k := (now := self._camera_now()).intrinsics)):
            return None
        picture, own = np.array(self.scene._size), np.array(now.size or self.scene._size)
        shares = self.pane_size / picture
        seen = own * shares / shares.max()  # In the pixels that the intrinsics are for.
        cx, cy = ((k.cx, k.cy) - (own - seen) / 2).tolist()
        return now._with(size=tuple(seen.tolist()), intrinsics=k._with(cx=cx, cy=cy))

    def draw(self) -> None:
        self.stale, start, device = False, time.perf_counter(), self.renderer._device
        is_moving = self.is_playing or bool(self._held)
        self.refiner.stop()
        with self.noting_warnings(), device.current():
            # If drawing fails, the last good picture is still whole in the other target.
            copy = "window" if not self.target or self.target.kind.copy != "window" else "window 2"
            target = device.target(TargetKind(self.size, copy=copy))
            self._write_headings(target)
            for left, top, keys in self.panes():
                inputs = frame_inputs(self.scene, self._pane_camera(), keys)
                self.refiner.begin(device, inputs, is_moving=is_moving).show(target, (left, top))
            self.target = target
            if not is_moving and inputs.settings.method == "raster":
                self._diagnose(inputs)
        self.frame_seconds = time.perf_counter() - start
        self.update_pin()

    def _write_headings(self, target: Target) -> None:
        if self.comparing:
            looks = [Look(self.scene, settings_of(self.scene, pane.keys)) for pane in self.panes()]
            target.texture.write(layout.comparison_page(self.size, self.panes(), looks))
        if self.heading_height:
            heading = layout.talk_heading(self.look, is_comparing=self.comparing)
            size = self.size[0], self.heading_height
            target.texture.write(layout.band(heading, size), (0, 0, *size))

    def _diagnose(self, inputs: FrameInputs) -> None:
        """Only the first picture at rest after an edit is read back and looked at."""
        diagnosis, (left, top, _) = self.renderer._diagnosis, self.panes()[-1]
        if diagnosis.is_due(inputs):
            color = self.picture[None, top : top + inputs.size[1], left : left + inputs.size[0]]
            for message in diagnosis.warnings(self.scene, self.refiner.rendering, {"color": color}):
                warn(message)

    @property
    def picture(self) -> Array:
        """(H, W, 4) bytes, read back from the GPU."""
        assert self.target
        with self.renderer._device.current():
            self.target.read_into(pixels := np.empty((*self.target.kind.size[::-1], 4), np.uint8))
        return pixels

    def hold(self, is_held: bool, what: str) -> None:
        """Notes that a drag goes on, or has ended."""
        self._held = self._held | {what} if is_held else self._held - {what}
        self.stale |= self.refiner.is_draft and not self._held

    def refine(self) -> None:
        """A moment's work on a traced picture."""
        assert self.target
        with self.renderer._device.current():
            if self.refiner.advance():
                self.refiner.rendering.show(self.target, (0, self.heading_height))

    # Time

    @property
    def time(self) -> float | None:
        return self.scene.render.time if self.moment is None else self.moment

    @property
    def duration(self) -> float:
        """0 if the clip is damaged, which playing it reports."""
        with suppress(SceneError):
            return self.written_scene().duration
        return 0.0

    def toggle_playing(self) -> None:
        if self.is_playing or self.written_scene().duration or shader_reads_time(self.scene.render):
            self.is_playing, self.moment = not self.is_playing, self.time or 0.0
            self._time_zero = time.monotonic() - self.moment
        else:
            self.notify("Nothing in this scene moves.")
        self.changed()

    def tick(self) -> None:
        """To the present, so that slow frames are dropped and the pace is kept."""
        if self.is_playing:
            duration, elapsed = self.duration, time.monotonic() - self._time_zero
            self.is_playing = duration > 0 or shader_reads_time(self.scene.render)
            self.moment = elapsed % duration if duration else elapsed
            self.changed()

    # Edits

    def changed(self) -> None:
        self.stale = True

    def set(self, **changes: Any) -> None:
        """Changes settings. Choosing a shading or a method ends the comparison."""
        self.comparing &= changes.keys().isdisjoint({"shading", "method"})
        self.scene.render = self._settings_with(changes)
        self.changed()

    def _settings_with(self, changes: Changes) -> Settings:
        """None takes one of a mode's settings back to the scene's own, and leaves out any other."""
        settings, own = self.scene.render, self.document.own_mode
        if dropped := {name for name, value in changes.items() if value is None}:
            given = settings._spelled_out()
            settings = Settings._parse({name: given[name] for name in given.keys() - dropped})
            changes = changes | {name: own.get(name) for name in dropped}
        changes = {name: value for name, value in changes.items() if value is not None}
        return settings._overridden(drawable(changes, settings))

    def assign(self, record: Record, key: str, value: Any, shown: Any = None) -> None:
        """An edit, which can be undone and wants saving. Looking around and `set` are not.

        `shown` is the value that holds until now, if the record does not give the key.
        """
        self.history.assign(record, key, value, shown)
        self.changed()

    def undo(self, *, redo: bool = False) -> None:
        if not self.history.revert(redo=redo):
            self.notify(f"There is nothing to {'redo' if redo else 'undo'}.")
        self.changed()

    # The camera

    def _camera_now(self) -> Camera:
        return scene_at(self.scene, settings_of(self.scene, {"time": self.time})).camera

    def move_camera(self, gesture: Callable[[Camera, View], Camera]) -> None:
        """From here on the camera's own animation waits, until it is reset."""
        moved = gesture(self._camera_now(), self.inputs().view)
        animate = self.scene.animate or {}
        others = {at: keys for at, keys in animate.items() if folded(steps_of(at)[0]) != "camera"}
        if len(others) < len(animate):
            self.camera_animation = {"camera": self.scene.camera, "animate": animate}
            self.scene.animate = others or None
        self.scene.camera = moved
        self.changed()

    def reset_camera(self) -> None:
        self.scene.camera = self.document.camera.model_copy(deep=True)
        if self.camera_animation:
            self.scene.animate = self.camera_animation["animate"]
        self.camera_animation, self.stale = {}, True

    def written_scene(self) -> Scene:
        """The scene with its camera's animation, whether or not that is put aside."""
        return self.scene._with(**self.camera_animation) if self.camera_animation else self.scene

    # What is pointed at

    @property
    def selected(self) -> Branch:
        """Empty if nothing is, or a reload has taken it away."""
        return branch_at(self.scene, self.selection.place) if self.selection else ()

    def placement(self) -> Placement | None:
        """Of the selected object."""
        if not (self.selection and self.selected):
            return None
        return placement_of(self.inputs().posed, self.selection.place)

    def explain_at(self, x: int, y: int) -> None:
        """Pins the point that is seen there."""
        (width, height), pane, camera = self.pane_size, self.pane_at(x, y), self._pane_camera()
        if 0 <= x - pane.left < width and 0 <= y - pane.top < height:
            pixel = x - pane.left, y - pane.top
            with self.noting_warnings():
                found = explain(
                    self.scene, pixel, renderer=self.renderer, camera=camera, **pane.keys
                )
                self.pin = Pin(frame_inputs(self.scene, camera, pane.keys), found)
            self._pinned_pane = self.panes().index(pane)
            print(found, flush=True)

    @property
    def pinned_pane(self) -> layout.Pane:
        return self.panes()[self._pinned_pane if self.comparing else 0]

    def update_pin(self) -> None:
        """It comes off where there is no explanation, as in another method."""
        pin, self.pin = self.pin, None
        if pin:
            with self.surviving(), self.noting_warnings():
                try:
                    pin.update(frame_inputs(self.scene, self._pane_camera(), self.pinned_pane.keys))
                    self.pin = pin
                except SceneError as error:
                    self.notify(f"The point is let go: {error}")
