"""The state of one window, and its picture. It knows no window toolkit."""

import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from renderer.arrays import Array
from renderer.engine import Renderer
from renderer.errors import SceneError, warn
from renderer.formats.scenes.scene_file import SceneFile
from renderer.gpu.targets import Target, TargetKind
from renderer.prepared.cache import scene_at, settings_of
from renderer.prepared.frame_inputs import FrameInputs, frame_inputs
from renderer.prepared.view import View
from renderer.scene.camera import Camera
from renderer.scene.records.record import Record
from renderer.scene.scene import Scene
from renderer.study.explain import Explanation, explain
from renderer.viewer import comparison, navigation, viewpoint
from renderer.viewer.browser import Browser
from renderer.viewer.document import Document
from renderer.viewer.gizmo import Tool
from renderer.viewer.history import History
from renderer.viewer.notices import Notices
from renderer.viewer.playback import Playback
from renderer.viewer.refiner import Refiner
from renderer.viewer.selection import Branch, Placement, Selection, branch_at, placement_of


class Question(NamedTuple):
    """Whether to save before an action that would lose the edits."""

    text: str
    action: Callable[[], None]


class Session:
    """The state of one window."""

    renderer: Renderer
    """Set once the window's context exists."""

    def __init__(self, source: Scene | SceneFile, flags: Mapping[str, Any]) -> None:
        self.error: str | None = None
        self.notices = Notices()
        self.notify = self.notices.add
        self.noting_warnings = self.notices.noting_warnings
        self.surviving = self.notices.surviving
        self.document = Document(source, flags)
        with self.noting_warnings():
            self.scene = self.document.read()
        self.history = History()
        self.selection: Selection | None = None
        self.tool: Tool = "move"
        self.dialog: Question | Browser | None = None
        self.camera_animation: viewpoint.CameraAnimation | None = None
        self.size = self.scene._size
        """Of the area beside the panel, in pixels."""
        self.density = 1.0
        self.target: Target | None = None
        """The picture, which stays on the GPU."""
        self.frame_seconds = 0.0
        self.refiner = Refiner()
        self.playback = Playback()
        self._held: set[str] = set()
        self.explanation: Explanation | None = None
        self.explained_pane = (0, 0)
        """The left and top of the pane that it is in."""
        self.comparing = self.showing_help = self.finished = False
        self.showing_panel = self.stale = True

    # Drawing

    @property
    def pane_size(self) -> tuple[int, int]:
        return comparison.pane_size(self.size) if self.comparing else self.size

    def panes(self) -> list[tuple[int, int, dict[str, Any]]]:
        """The left, top and settings of each."""
        own = {"size": self.pane_size, "time": self.time}
        if not self.comparing:
            return [(0, 0, own)]
        return [(left, top, keys | own) for left, top, keys in comparison.panes(self.size)]

    def inputs(self) -> FrameInputs:
        keys = {"size": self.pane_size, "time": self.time}
        return frame_inputs(self.scene, self.pane_camera(), keys)

    def pane_camera(self) -> Camera | None:
        """None where the scene's own suits a pane of any size."""
        if not self.scene.camera.intrinsics:
            return None
        made_for = self.scene._size
        return viewpoint.resized(self._camera_now(), made_for, self.pane_size)

    def draw(self) -> None:
        self.stale, start, device = False, time.perf_counter(), self.renderer._device
        is_moving = self.playback.is_playing or bool(self._held)
        self.refiner.stop()
        with self.noting_warnings(), device.current():
            # If drawing fails, the last good picture is still whole in the other target.
            copy = "window" if not self.target or self.target.kind.copy != "window" else "window 2"
            target = device.target(TargetKind(self.size, copy=copy))
            if self.comparing:
                target.texture.write(comparison.labelled_page(self.size))
            for left, top, keys in self.panes():
                inputs = frame_inputs(self.scene, self.pane_camera(), keys)
                self.refiner.begin(device, inputs, is_moving=is_moving).show(target, (left, top))
            self.target = target
            if not is_moving and inputs.settings.method == "raster":
                self._diagnose(inputs)
        self.frame_seconds = time.perf_counter() - start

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
                self.refiner.rendering.show(self.target)

    # Time

    @property
    def time(self) -> float | None:
        return self.scene.render.time if self.playback.time is None else self.playback.time

    @property
    def duration(self) -> float:
        """0 if the clip is damaged, which playing it reports."""
        with suppress(SceneError):
            put_aside = self.camera_animation.duration if self.camera_animation else 0
            return max(self.scene.duration, put_aside)
        return 0.0

    def toggle_playing(self) -> None:
        if self.playback.is_playing:
            self.playback.pause()
        elif self.scene.duration or self.camera_animation:
            self.playback.play(self.time or 0.0)
        else:
            self.notify("Nothing in this scene moves.")
        self.changed()

    def tick(self) -> None:
        if self.playback.is_playing:
            self.playback.advance(self.duration)
            self.changed()

    # Edits

    def changed(self) -> None:
        self.stale, self.explanation = True, None

    def set(self, **settings: Any) -> None:
        self.scene.render = self.scene.render._overridden(settings)
        self.changed()

    def assign(self, record: Record, key: str, value: Any) -> None:
        """An edit, which can be undone and wants saving. Looking around and `set` are not."""
        self.history.assign(record, key, value)
        self.changed()

    def undo(self) -> None:
        if not self.history.undo():
            self.notify("There is nothing to undo.")
        self.changed()

    def redo(self) -> None:
        if not self.history.redo():
            self.notify("There is nothing to redo.")
        self.changed()

    # The camera

    def _camera_now(self) -> Camera:
        return scene_at(self.scene, settings_of(self.scene, {"time": self.time})).camera

    def move_camera(self, gesture: Callable[[Camera, View], Camera]) -> None:
        """From here on the camera's own animation waits, until it is reset."""
        moved = gesture(self._camera_now(), self.inputs().view)
        if not self.camera_animation:
            self.camera_animation = viewpoint.CameraAnimation.taken_from(self.scene)
        self.scene.camera = moved
        self.stale = True  # An explanation stays, to be seen from the side.

    def steady_camera(self) -> None:
        """One that frames the objects would go along with an object that is moved."""
        if viewpoint.follows_objects(self.scene.camera):
            self.move_camera(partial(navigation.panned, dx=0, dy=0))

    def reset_camera(self) -> None:
        if self.camera_animation:
            self.camera_animation.give_back(self.scene)
        self.camera_animation = None
        self.scene.camera = self.document.camera()
        self.stale = True

    def written_scene(self) -> Scene:
        """The scene with its camera's animation, whether or not that is put aside."""
        if not self.camera_animation:
            return self.scene
        self.camera_animation.give_back(whole := self.scene.model_copy())
        return whole

    # What is pointed at

    @property
    def selected(self) -> Branch:
        """Empty if nothing is, or a reload has taken it away."""
        place = self.selection.place if self.selection else ()
        branch = branch_at(self.scene, place)
        return branch if len(branch) == len(place) else ()

    def placement(self) -> Placement | None:
        """Of the selected object."""
        if not (self.selection and self.selected):
            return None
        return placement_of(self.inputs().posed, self.selection.place)

    def explain_at(self, x: int, y: int) -> None:
        width, height = self.pane_size
        for left, top, keys in self.panes():
            if 0 <= x - left < width and 0 <= y - top < height:
                with self.noting_warnings():
                    pixel = x - left, y - top
                    self.explanation = explain(
                        self.scene, pixel, renderer=self.renderer, camera=self.pane_camera(), **keys
                    )
                self.explained_pane = left, top
                print(self.explanation, flush=True)
