"""One camera in each picture, as arrays: with its keys that vary, and a parent that moves."""

from collections.abc import Sequence

import numpy as np

from renderer.arrays import Array, normalized
from renderer.geometry import transforms
from renderer.prepared.view import OPENCV_FROM_VIEW, View, window_of
from renderer.prepared.view_table import ViewTable
from renderer.scene.camera import Camera
from renderer.worlds.variation import NotInArrays, Values, affine, vectors

CAMERA_KEYS = {"extrinsics", "pose", "position", "target", "fov", "intrinsics"}


def varied_views(
    camera: Camera, first: View, values: Values, count: int, poses: Array | None = None
) -> ViewTable:
    """`poses` are its view_from_world, if it has a parent. The planes are yet to be fitted."""
    if poses is None:
        poses = _own_poses(camera, values, count, first.up)
    windows = np.array(first.window)
    if "fov" in values and not first.orthographic:
        slopes = np.tan(np.radians(values["fov"]) / 2)
        windows = windows * (slopes / slopes[0])[:, None]
    if "intrinsics" in values:
        windows = _windows(values["intrinsics"], camera.size or first.size)
    return ViewTable(
        first,
        np.broadcast_to(first.view_from_world if poses is None else poses, (count, 4, 4)),
        np.broadcast_to(windows, (count, 4)),
        np.tile((first.near, first.far), (count, 1)),
    )


def carried_poses(camera: Camera, first: View, values: Values, frames: Array, up: str) -> Array:
    """view_from_world, on a parent whose matrices are `frames` and whose own up axis is `up`."""
    scales = np.cbrt(np.linalg.det(frames[:, :3, :3]))
    if not (scales > 0).all():
        raise NotInArrays
    turns = frames[:, :3, :3] / scales[:, None, None]
    if not np.allclose(turns @ turns.swapaxes(1, 2), np.eye(3), atol=1e-5):
        raise NotInArrays  # A stretched parent bends the camera's aim, but not its axes.
    # The parent's scale moves the camera, and leaves its lengths as the world's.
    view_from_parent = _own_poses(
        camera, values, len(frames), camera._own_up or transforms.axis_direction(up)
    )
    if view_from_parent is None:
        if camera.model_fields_set & {"azimuth", "elevation", "distance"}:
            raise NotInArrays
        view_from_parent = np.diag([*[1 / scales[0]] * 3, 1]) @ first.view_from_world @ frames[0]
    poses: Array = view_from_parent @ np.linalg.inv(frames)
    poses[:, :3] *= scales[:, None, None]
    return poses


def _own_poses(camera: Camera, values: Values, count: int, up: Sequence[float]) -> Array | None:
    """Those that its keys give, unless none of those varies."""
    if "extrinsics" in values:
        return np.asarray(OPENCV_FROM_VIEW @ affine(values["extrinsics"]))
    if "pose" in values:
        return np.linalg.inv(affine(values["pose"]))
    if "position" in values or "target" in values:
        eyes, targets = (vectors(values, camera, name, count) for name in ("position", "target"))
        return _looking(eyes, targets, up)
    return None


def _looking(eyes: Array, targets: Array, up: Sequence[float]) -> Array:
    """`transforms.look_along` for many, unless one looks along up, which takes its special care."""
    backward = normalized(eyes - targets)
    right = np.cross(normalized(np.array(up)), backward)
    if np.linalg.norm(right, axis=1).min() < 1e-8:
        raise NotInArrays
    turns = np.stack([right := normalized(right), np.cross(backward, right), backward], axis=1)
    return transforms.compose(-np.einsum("nij,nj->ni", turns, eyes), turns, np.ones((1, 3)))


def _windows(intrinsics: Array, size: tuple[int, int]) -> Array:
    (fx, fy), (cx, cy) = intrinsics[:, [0, 1], [0, 1]].T, intrinsics[:, :2, 2].T
    return np.column_stack(window_of(fx, fy, cx, cy, size))
