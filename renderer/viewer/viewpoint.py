"""The window's camera, where it differs from the scene's: under a drag, or at another size."""

import math
from typing import NamedTuple

import numpy as np

from renderer.scene.animate import Keyframes
from renderer.scene.camera import Camera
from renderer.scene.key_paths import steps_of
from renderer.scene.records.record import folded
from renderer.scene.scene import Scene


class CameraAnimation(NamedTuple):
    """A scene's own `camera` and `animate`, put aside while the user moves the camera."""

    camera: Camera
    animate: dict[str, Keyframes]

    @classmethod
    def taken_from(cls, scene: Scene) -> "CameraAnimation | None":
        """None, and the scene stays as it is, if no key of its camera is animated."""
        animate = scene.animate or {}
        others = {
            path: keys for path, keys in animate.items() if folded(steps_of(path)[0]) != "camera"
        }
        if len(others) == len(animate):
            return None
        scene.animate = others or None
        return cls(scene.camera, animate)

    @property
    def duration(self) -> float:
        return max(max(keys) for keys in self.animate.values())

    def give_back(self, scene: Scene) -> None:
        scene.camera = self.camera
        scene.animate = self.animate


def resized(camera: Camera, made_for: tuple[int, int], size: tuple[int, int]) -> Camera:
    """Intrinsics are in pixels. They are scaled and cut as a photograph behind them is."""
    assert camera.intrinsics
    return camera._with(intrinsics=camera.intrinsics._resized(made_for, size))


def follows_objects(camera: Camera) -> bool:
    is_placed = camera._has_matrix or bool(camera.position and camera.target)
    has_window = camera.projection == "perspective" or bool(camera.height or camera.intrinsics)
    return not (is_placed and has_window)


def rounded(camera: Camera) -> Camera:
    """Without the digits that a drag leaves far below a pixel."""
    if camera.position is None or camera.target is None:
        return camera
    reach = min(math.dist(camera.position, camera.target), camera.height or math.inf)
    digits = 5 - math.floor(math.log10(reach))
    position, target = np.round([camera.position, camera.target], digits) + 0.0
    height = camera.height and round(camera.height, digits)
    return camera.model_copy(update={"position": position, "target": target, "height": height})
