"""What one widget shows in place of its scene's own camera, background and settings."""

import threading
from collections.abc import Mapping
from copy import deepcopy
from typing import Any

from renderer.prepared.frame_inputs import CameraLike, _parsed, parse_camera
from renderer.scene.background import BackgroundLike, parse_background
from renderer.scene.scene import Scene
from renderer.scene.settings import Settings


class Overrides:
    """Keywords of `render`, from the call of `view`, from drags and from keys.

    The latest word wins: each holds until the scene's own value for it is changed.
    Their values are parsed already. Any thread may use them.
    """

    def __init__(self, scene: Scene, keywords: Mapping[str, Any]) -> None:
        self.scene, self._lock = scene, threading.RLock()
        self._of_the_call, self._later = dict(keywords), dict[str, Any]()
        self._scene_keys = _keys_of(scene)
        """As they were at the last look."""

    def current(self) -> dict[str, Any]:
        """Those that no edit to the scene has overtaken."""
        with self._lock:
            before, self._scene_keys = self._scene_keys, _keys_of(self.scene)
            for name in self._of_the_call | self._later:
                if before.get(name) != self._scene_keys.get(name):
                    self._of_the_call.pop(name, None)
                    self._later.pop(name, None)
            return self._of_the_call | self._later

    def set_uniforms(self, values: Mapping[str, Any]) -> None:
        """The others keep theirs."""
        with self._lock:
            self.update({"uniforms": {**self.current().get("uniforms", {}), **values}})

    def update(self, keywords: Mapping[str, Any]) -> None:
        with self._lock:
            self.current()
            self._later |= keywords

    def reset(self, *names: str) -> None:
        """To what `view` was given, or else to the scene's own."""
        with self._lock:
            for name in names:
                self._later.pop(name, None)

    def at_first(self) -> dict[str, Any]:
        """Those that `view` was given."""
        with self._lock:
            return dict(self._of_the_call)


def _keys_of(scene: Scene) -> dict[str, Any]:
    # Assigning a camera counts, even one like the last: that is how a cell resets the view.
    camera = scene.camera
    others = {"background": scene.background, "camera": (id(camera), camera, deepcopy(camera))}
    return scene.render._spelled_out() | others


def settings_among(keywords: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in keywords.items() if name in Settings.model_fields}


def parsed_keywords(
    camera: CameraLike | None, background: BackgroundLike | None, settings: Mapping[str, Any]
) -> dict[str, Any]:
    """Those that are given, checked."""
    keywords = Settings._parse(settings)._spelled_out()
    if camera is not None:
        keywords["camera"] = parse_camera(camera)
    if background is not None:
        keywords["background"] = _parsed("background", parse_background, background)
    return keywords
