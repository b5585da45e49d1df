"""Cameras for many views of one scene, and the calibration of any camera."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from renderer.arrays import normalized
from renderer.errors import SceneError
from renderer.geometry.transforms import axis_rotation
from renderer.headless import SceneLike, as_scene
from renderer.prepared.cache import framed_scene
from renderer.prepared.calibration import Calibration
from renderer.prepared.frame_inputs import CameraLike, frame_inputs
from renderer.prepared.view import View, framing_angles, turned_to
from renderer.scene.camera import Camera
from renderer.scene.records.values import numbers
from renderer.scene.scene import Scene

Size = tuple[int, int] | None
_MOST_VIEWS = 1_000_000
_MOST_FITTED = 48
"""The margin of a framed view covers the views between these."""


def calibrate(
    scene: SceneLike, *, camera: CameraLike | None = None, size: Size = None
) -> Calibration:
    """Work out a camera's matrices for a scene, without rendering.

    Args:
        scene: A scene, or anything else that `render` takes as one.
        camera: A `Camera`, a `Calibration` or a dict of keys. Default: the scene's own.
        size: The picture's (width, height). Default: the camera's, or else the scene's.

    Returns:
        The `Calibration` that `frame.camera` would be.

    Example:
        >>> renderer.calibrate("vase", size=(64, 48)).intrinsics.shape
        (3, 3)
    """
    return Calibration(frame_inputs(as_scene(scene), camera, {"size": size}).view)


def orbit_views(
    scene: SceneLike, count: int, *, elevation: float | None = None, size: Size = None
) -> list[Camera]:
    """Make cameras that go evenly round the up axis, starting from the scene's own camera.

    If that camera has no place of its own, or `elevation` is given, they stand where every view
    shows the whole scene.

    Args:
        scene: A scene, or anything else that `render` takes as one.
        count: The number of cameras.
        elevation: Degrees above the horizon. Default: as the scene's camera.
        size: The (width, height) of the pictures that the scene must fit. Default: the scene's.

    Returns:
        The cameras, all at one distance from their target.

    Example:
        >>> cameras = renderer.orbit_views("vase", 8, elevation=20)
        >>> frame = renderer.render("vase", camera=cameras[2], size=(64, 48))
    """
    scene, turns = as_scene(scene), 360 * _fractions(count)
    camera = scene.camera
    is_placed = camera.position is not None or camera._has_matrix or camera.parent
    if elevation is not None or not is_placed:
        azimuth, own_elevation = framing_angles(camera)
        height = own_elevation if elevation is None else elevation
        return _framing_all(scene, [(azimuth + turn, height) for turn in turns], size)
    view = frame_inputs(scene, None, {"size": size}).view
    lens, (_, above, backward) = view.lens_keys(camera), view.view_from_world[:3, :3]
    rotations = (axis_rotation(view.up, turn)[:3, :3] for turn in turns)
    return [
        _placed(lens, view, view.focus * rotation @ backward, rotation @ above)
        for rotation in rotations
    ]


def sphere_views(
    scene: SceneLike, count: int, *, elevation: tuple[float, float] = (-90, 90), size: Size = None
) -> list[Camera]:
    """Make cameras that see a scene evenly from all sides, on a Fibonacci spiral from the top.

    Args:
        scene: A scene, or anything else that `render` takes as one.
        count: The number of cameras.
        elevation: The lowest and the highest, in degrees. (0, 90) is the upper hemisphere.
        size: The (width, height) of the pictures that the scene must fit. Default: the scene's.

    Returns:
        The cameras, all at one distance: that of the scene's `camera.distance`, or else one
        from which each sees everything.

    Example:
        >>> cameras = renderer.sphere_views("vase", 8, elevation=(0, 90))
        >>> frame = renderer.render("vase", camera=cameras[0], size=(64, 48))
    """
    low, high = np.sin(np.radians(_elevation_range(elevation)))
    span = high - low
    elevations = np.degrees(np.arcsin(high - span * _fractions(count) - span / 2 / count))
    golden_angle = 180 * (3 - math.sqrt(5))
    angles = [(number * golden_angle, height) for number, height in enumerate(elevations)]
    return _framing_all(as_scene(scene), angles, size)


def _elevation_range(value: Any) -> tuple[float, float]:
    try:
        low, high = numbers(value, 2, example="(lowest, highest)")
    except ValueError as error:
        raise SceneError(f"elevation {error}") from None
    if not -90 <= low <= high <= 90:
        raise SceneError(f"elevation must rise within -90 to 90, not from {low:g} to {high:g}")
    return low, high


def _fractions(count: int) -> Any:
    if not isinstance(count, int | np.integer) or not 1 <= count <= _MOST_VIEWS:
        raise SceneError(f"the number of views must be from 1 to {_MOST_VIEWS:,}, not {count!r}")
    return np.arange(count) / count


def _framing_all(scene: Scene, angles: Sequence[tuple[float, float]], size: Size) -> list[Camera]:
    camera, own = scene.camera, frame_inputs(scene, None, {"size": size}).view
    lens: dict[str, Any] = own.lens_keys(camera) | {
        "height": camera.height,
        "distance": camera.distance,
    }
    is_framed = camera.position is None and camera.parent is None and camera.target
    target = camera.target if is_framed else framed_scene(scene, scene.render).bounds.mean(axis=0)

    def framed(azimuth: float, elevation: float) -> View:
        keys = lens | {"target": target, "azimuth": azimuth, "elevation": elevation}
        return frame_inputs(scene, keys, {"size": size}).view

    fitted = [framed(*each) for each in angles[:: math.ceil(len(angles) / _MOST_FITTED)]]
    widest = max(fitted, key=lambda view: view.window[3] if view.orthographic else view.focus)
    lens = widest.lens_keys(camera) | dict(own.default_lens or {})
    poses = (turned_to(each, own.up)[:3, :3] for each in angles)
    return [_placed(lens, widest, widest.focus * backward, above) for _, above, backward in poses]


def _placed(lens: dict[str, Any], view: View, offset: Any, above: Any) -> Camera:
    """`up` stays the scene's, unless the camera looks along it."""
    if np.linalg.norm(np.cross(normalized(offset), normalized(np.array(view.up)))) < 1e-6:
        lens = lens | {"up": above}
    return Camera._parse(lens | {"position": view.pivot + offset, "target": view.pivot})
