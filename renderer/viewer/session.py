"""What the window shows, and what the user can do to it. No OpenGL, and no window toolkit."""

import sys
import time
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any, get_args

from renderer.arrays import Array
from renderer.engine import Renderer
from renderer.errors import RendererError, SceneError
from renderer.formats.images import write_picture
from renderer.formats.scene_file import SceneFile
from renderer.prepared.frame_inputs import FrameInputs, frame_inputs
from renderer.prepared.view import View
from renderer.scene.camera import Camera
from renderer.scene.scene import Scene
from renderer.scene.settings import Method
from renderer.study.explain import Explanation, explain
from renderer.study.sheet import GAP, MODES, label_height, sheet
from renderer.viewer import editing
from renderer.viewer.document import Document, unused_path
from renderer.viewer.playback import Playback
from renderer.viewer.refiner import Refiner

_NAMES = {
    "phong": "Phong",
    "blinn-phong": "Blinn-Phong",
    "gouraud": "Gouraud",
    "lambert": "Lambert",
    "ggx": "GGX",
}
_PER_VERTEX = ("flat", "gouraud")
_NOTICE_SECONDS = 6


class Session:
    """The state of one window."""

    renderer: Renderer
    """Set once the window's context exists."""

    def __init__(self, source: Scene | SceneFile, flags: Mapping[str, Any]) -> None:
        self.error: str | None = None
        self.notices: dict[str, float] = {}
        """Passing messages, and when each ends."""
        self._flags = flags
        self.document = Document(source, flags)
        with self.noting_warnings():
            self.scene = self.document.read()
        self.size = self.scene.render.size
        """Of the area beside the panel, in pixels."""
        self.density = 1.0
        self.picture: Array | None = None
        self.frame_seconds = 0.0
        self.refiner = Refiner()
        self.playback = Playback()
        self._held: set[str] = set()
        self._is_draft = False
        self.explanation: Explanation | None = None
        self.explained_pane = (0, 0)
        """The left and top of the pane that it is in."""
        self.comparing = self.showing_help = self.finished = False
        self.showing_panel = self.stale = True

    @property
    def reflection(self) -> str:
        """Unless the user has chosen one, materials that are made for ggx use it."""
        settings = self.scene.render
        if "reflection" in settings.model_fields_set:
            return settings.reflection
        with suppress(SceneError):
            return "ggx" if editing.suits_ggx(self.scene) else settings.reflection
        return settings.reflection

    @property
    def title(self) -> str:
        shading, reflection = self.scene.render.shading, self.reflection
        mode = "unlit"
        if self.comparing:
            mode = "the four modes"
        elif self.scene.render.method != "raster":
            mode = self.scene.render.method + self.refiner.status
        elif shading == "phong" and reflection in ("phong", "blinn-phong"):
            mode = _NAMES[reflection]
        elif shading != "unlit":
            names = (_NAMES.get(each, each) for each in (shading, reflection))
            mode = "{} shading, {} reflection".format(*names)
        return f"{self.document.path.name} - {mode}" + (" (error)" if self.error else "")

    # Drawing

    @property
    def pane_size(self) -> tuple[int, int]:
        if not self.comparing:
            return self.size
        width = max((self.size[0] - GAP) // 2, 1)
        return width, max(self.size[1] // 2 - label_height(width), 1)

    def panes(self) -> list[tuple[int, int, dict[str, Any]]]:
        """The left, top and settings of each."""
        width, height = self.pane_size
        if not self.comparing:
            return [(0, 0, {"size": self.size, "time": self.time})]
        band = label_height(width)
        return [
            (
                i % 2 * (width + GAP),
                band + i // 2 * (band + height),
                keys | {"size": (width, height), "method": "raster", "time": self.time},
            )
            for i, keys in enumerate(MODES.values())
        ]

    def inputs(self) -> FrameInputs:
        return frame_inputs(self.scene, None, {"size": self.pane_size, "time": self.time})

    def draw(self) -> None:
        self.stale, start = False, time.perf_counter()
        self._is_draft = False
        with self.noting_warnings():
            if not self.comparing and self.refiner.begin(self.renderer, self._draft(self.inputs())):
                self.picture = self.refiner.picture
            else:
                self.refiner.stop()
                panes = (frame_inputs(self.scene, None, keys) for *_, keys in self.panes())
                pictures = [
                    self.renderer._frame(self.scene, self._draft(each), ("color",)).color
                    for each in panes
                ]
                labelled = list(zip(MODES, pictures, strict=False))
                self.picture = sheet(labelled, 2) if self.comparing else pictures[0]
        self.frame_seconds = time.perf_counter() - start

    def _draft(self, inputs: FrameInputs) -> FrameInputs:
        """While the picture moves, it goes without ambient occlusion and the ground."""
        is_moving = self.playback.is_playing or self._held
        if not (is_moving and (inputs.ground or inputs.settings.ambient_occlusion)):
            return inputs
        self._is_draft = True
        return replace(inputs, ground=None, settings=inputs.settings._with(ambient_occlusion=False))

    def hold(self, is_held: bool, what: str) -> None:
        """Notes that a drag goes on, or has ended."""
        self._held = self._held | {what} if is_held else self._held - {what}
        self.stale |= self._is_draft and not self._held

    def refine(self) -> None:
        """A moment's work on a traced picture."""
        self.refiner.advance(self.renderer)
        self.picture = self.refiner.picture

    # Time

    @property
    def time(self) -> float | None:
        return self.scene.render.time if self.playback.time is None else self.playback.time

    @property
    def duration(self) -> float:
        """0 if the clip is damaged, which playing it reports."""
        with suppress(SceneError):
            return self.scene.duration
        return 0.0

    def toggle_playing(self) -> None:
        if self.playback.is_playing:
            self.playback.pause()
        elif self.scene.duration:
            self.playback.play(self.time or 0.0)
        else:
            self.notify("Nothing in this scene moves.")
        self.changed()

    def tick(self) -> None:
        if self.playback.is_playing:
            self.playback.advance(self.duration)
            self.changed()

    # Messages

    def notify(self, message: str) -> None:
        if message not in self.notices:
            print(message, file=sys.stderr)
        self.notices[message] = time.monotonic() + _NOTICE_SECONDS

    def expire_notices(self) -> bool:
        current = {text: end for text, end in self.notices.items() if end > time.monotonic()}
        expired, self.notices = len(current) < len(self.notices), current
        return expired

    @contextmanager
    def noting_warnings(self) -> Iterator[None]:
        with warnings.catch_warnings(record=True, action="always") as caught:
            yield
        for warning in caught or ():
            self.notify(f"warning: {warning.message}")

    @contextmanager
    def surviving(self) -> Iterator[None]:
        """No slip of the user's closes the window."""
        try:
            yield
        except (RendererError, OSError) as error:
            self.notify(f"error: {error}")

    # Files

    def reload(self) -> None:
        if self.document.shaders_changed():
            self.renderer._device.forget()
        self._show(self.document, edits=True)

    def open(self, path: str) -> None:
        with self.surviving():
            root = self.document.file.root if self.document.file else None
            self._show(Document(SceneFile(path, root=root), self._flags), edits=False)
            self.playback = Playback()
            self.changed()

    def _show(self, document: Document, *, edits: bool) -> None:
        """If it cannot be read or drawn, the last good scene stays."""
        good = self.scene
        try:
            with self.noting_warnings():
                self.scene = document.read(good if edits else None)
            self.draw()
        except RendererError as error:
            self.scene = good
            if document is not self.document:
                raise
            self.error = str(error)
            print(error, file=sys.stderr)
        else:
            self.document, self.error, self.explanation = document, None, None

    def save(self) -> None:
        size = tuple(round(side / self.density) for side in self.size)
        if size != self.scene.render.size:
            self.set(size=size)
        with self.noting_warnings():
            path = self.document.save(self.scene)
        self.error = None
        self.notify(f"Saved {path.name}")

    def save_screenshot(self) -> None:
        if self.stale:
            self.draw()
        assert self.picture is not None
        write_picture(path := unused_path(f"{self.document.path.stem}-view", ".png"), self.picture)
        self.notify(f"Saved {path}")

    # Edits

    def changed(self) -> None:
        self.stale, self.explanation = True, None

    def set(self, **settings: Any) -> None:
        self.scene.render = self.scene.render._overridden(settings)
        self.changed()

    def choose_mode(self, **settings: Any) -> None:
        """Flat and Gouraud shading exist only in raster."""
        self.comparing = False
        if settings.get("shading") in _PER_VERTEX:
            settings["method"] = "raster"
        elif (
            settings.get("method", "raster") != "raster"
            and self.scene.render.shading in _PER_VERTEX
        ):
            settings["shading"] = "phong"
        self.set(**settings)

    def swap_reflection(self) -> None:
        is_blinn = self.scene.render.reflection == "blinn-phong"
        self.set(reflection="phong" if is_blinn else "blinn-phong")

    def toggle(self, setting: str, word: str) -> None:
        """Add or remove one of the `terms` or of the `overlay`."""
        self.set(**{setting: set(getattr(self.scene.render, setting)) ^ {word}})

    def next_method(self) -> None:
        methods = get_args(Method)
        self.choose_mode(
            method=methods[(methods.index(self.scene.render.method) + 1) % len(methods)]
        )

    def toggle_shadows(self) -> None:
        self.set(shadows=not self.scene.render.shadows)

    def toggle_compare(self) -> None:
        self.comparing = not self.comparing
        self.changed()

    def toggle_panel(self) -> None:
        self.showing_panel = not self.showing_panel

    def toggle_help(self) -> None:
        self.showing_help = not self.showing_help

    def retessellate(self, steps: int) -> None:
        editing.retessellate(self.scene, steps)
        self.changed()

    def move_camera(self, gesture: Callable[[Camera, View], Camera]) -> None:
        self.scene.camera = gesture(self.scene.camera, self.inputs().view)
        self.stale = True  # An explanation stays, to be seen from the side.

    def reset_camera(self) -> None:
        self.scene.camera = self.document.camera()
        self.stale = True

    def explain_at(self, x: int, y: int) -> None:
        width, height = self.pane_size
        for left, top, keys in self.panes():
            if 0 <= x - left < width and 0 <= y - top < height:
                with self.noting_warnings():
                    pixel = x - left, y - top
                    self.explanation = explain(self.scene, pixel, renderer=self.renderer, **keys)
                self.explained_pane = left, top
                print(self.explanation, flush=True)

    def quit(self) -> None:
        self.finished = True
