"""What one widget shows in place of its scene's own camera, background and settings."""

import threading
from collections.abc import Mapping
from typing import Any

from renderer.prepared.calibration import Calibration
from renderer.prepared.frame_inputs import CameraLike, _parsed
from renderer.scene.background import BackgroundLike, parse_background
from renderer.scene.camera import Camera, split_camera_file
from renderer.scene.scene import Scene
from renderer.scene.settings import Settings


class Overrides:
    """Keywords of `render`, from the call of `view`, from drags and from keys.

    The latest word wins: each holds until the scene's own value for it is changed.
    Their values are parsed already. Any thread may use them.
    """

    def __init__(self, scene: Scene, keywords: Mapping[str, Any]) -> None:
        self._scene = scene
        self._lock = threading.Lock()
        self._values = dict(keywords)
        self._first_camera: Camera | None = self._values.get("camera")
        # The scene as it was at the last look.
        self._scene_keys = _keys_of(scene)
        self._scene_camera = scene.camera
        self._scene_camera_copy = scene.camera.model_copy(deep=True)

    def current(self) -> dict[str, Any]:
        with self._lock:
            self._follow_scene()
            return dict(self._values)

    def update(self, keywords: Mapping[str, Any]) -> None:
        with self._lock:
            self._follow_scene()
            self._values |= keywords

    def reset_camera(self) -> None:
        """To the one that `view` was given, or else the scene's."""
        with self._lock:
            self._follow_scene()
            self._values.pop("camera", None)
            if self._first_camera is not None:
                self._values["camera"] = self._first_camera

    def _follow_scene(self) -> None:
        """Drops each override that an edit to the scene has overtaken."""
        before, self._scene_keys = self._scene_keys, _keys_of(self._scene)
        for name in list(self._values):
            if before.get(name) != self._scene_keys.get(name):
                del self._values[name]
        # Assigning a camera counts, even one like the last: that is how a cell resets the view.
        camera = self._scene.camera
        if camera is not self._scene_camera or camera != self._scene_camera_copy:
            self._scene_camera, self._scene_camera_copy = camera, camera.model_copy(deep=True)
            self._values.pop("camera", None)
            self._first_camera = None


def _keys_of(scene: Scene) -> dict[str, Any]:
    return scene.render._spelled_out() | {"background": scene.background}


def parsed_keywords(
    camera: CameraLike | None, background: BackgroundLike | None, settings: Mapping[str, Any]
) -> dict[str, Any]:
    """Those that are given, checked, and with a calibrated camera's size among the settings."""
    if isinstance(camera, Calibration):
        camera = camera.to_dict() | {"size": camera.size}
    camera, size = split_camera_file(camera)
    if size is not None and settings.get("size") is None:
        settings = {**settings, "size": size}
    keywords = Settings._parse(settings)._spelled_out()
    if camera is not None:
        keywords["camera"] = _parsed("camera", Camera._parse, camera)
    if background is not None:
        keywords["background"] = _parsed("background", parse_background, background)
    return keywords
