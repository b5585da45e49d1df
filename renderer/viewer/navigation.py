"""Orbit, pan and zoom: from what a camera sees now to the camera after the gesture."""

import math

import numpy as np

from renderer.arrays import Array, normalized
from renderer.geometry.transforms import axis_rotation
from renderer.prepared.view import View
from renderer.scene.camera import Camera

_DEGREES_PER_HEIGHT = 200
_ZOOM_PER_NOTCH = 0.88
_STEEPEST = 89.9


def orbited(camera: Camera, view: View, dx: float, dy: float) -> Camera:
    """A drag, in picture heights, turns the scene about the point that is looked at."""
    right, _, backward = view.view_from_world[:3, :3]
    up = normalized(np.array(view.up))
    elevation = math.degrees(math.asin(np.clip(backward @ up, -1, 1)))
    rise = np.clip(elevation + dy * _DEGREES_PER_HEIGHT, -_STEEPEST, _STEEPEST) - elevation
    turn = axis_rotation(up, -dx * _DEGREES_PER_HEIGHT) @ axis_rotation(right, -rise)
    return _placed(camera, view, view.pivot, turn[:3, :3] @ backward)


def panned(camera: Camera, view: View, dx: float, dy: float) -> Camera:
    """What lies at the pivot's depth follows the pointer."""
    right, up, backward = view.view_from_world[:3, :3]
    height = view.height_at_focus
    return _placed(camera, view, view.pivot + height * (dy * up - dx * right), backward)


def zoomed(camera: Camera, view: View, notches: float) -> Camera:
    factor = _ZOOM_PER_NOTCH ** float(np.clip(notches, -20, 20))
    # Zooming stops while the camera and its target can still be told apart.
    if not 1e-5 < view.focus * factor / view.scale < 1e5:
        factor = 1
    return _placed(camera, view, view.pivot, view.view_from_world[2, :3], factor)


def _placed(camera: Camera, view: View, pivot: Array, backward: Array, zoom: float = 1) -> Camera:
    # A calibration stays as it was given, whatever the size of this view.
    keys = view.lens_keys(camera)
    keys.update(size=camera.size, intrinsics=camera.intrinsics)
    if "height" in keys:
        keys["height"] *= zoom
    distance = view.focus * (1 if view.orthographic else zoom)
    return Camera._parse({"position": pivot + distance * backward, "target": pivot, **keys})


def rounded(camera: Camera) -> Camera:
    """Without the digits that a drag leaves far below a pixel."""
    if camera.position is None or camera.target is None:
        return camera
    reach = min(math.dist(camera.position, camera.target), camera.height or math.inf)
    digits = 5 - math.floor(math.log10(reach))
    position, target = np.round([camera.position, camera.target], digits) + 0.0
    height = camera.height and round(camera.height, digits)
    return camera.model_copy(update={"position": position, "target": target, "height": height})
