"""What a camera sees of a posed scene: its pose, its window and its clip planes, all filled in."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from renderer.arrays import Array, Vec3
from renderer.geometry import transforms
from renderer.geometry.lens import Distortion, distorted, fold_radius, lens_cover, undistorted
from renderer.geometry.transforms import Window
from renderer.prepared.objects.posed_scene import PosedScene
from renderer.scene.camera import Camera, Intrinsics
from renderer.scene.world import Axis

OPENCV_FROM_VIEW = np.diag([1.0, -1, -1, 1])
"""And its own inverse."""
Planes = tuple[float | None, float | None]
"""Near and far, where the user chose them."""
_DEFAULT_ANGLES = (30.0, 28.0)
_LENS_KEYS = ("projection", "fov", "aspect", "size", "intrinsics", "distortion")
FILL = 0.86
"""How much of the picture's width or height a framed scene takes."""


@dataclass(frozen=True)
class View:
    """A camera with nothing left to fit: its pose, its window and its clip planes."""

    size: tuple[int, int]
    view_from_world: Array
    window: Window
    """At distance 1, unless orthographic."""
    orthographic: bool
    near: float
    far: float
    focus: float
    """The depth of the point that the camera looks at."""
    scale: float
    """A power of two near the scene's depth. Shaders divide lengths by it, so none overflows."""
    given_planes: Planes = (None, None)
    default_lens: Mapping[str, float] | None = None
    """The keys that a style gave its camera."""
    distortion: Distortion | None = None
    """With it, `window` bounds the picture after the lens has bent the rays."""
    up: Vec3 = (0.0, 1.0, 0.0)
    """The direction in the world that it stands along, and so orbits about."""

    @property
    def eye(self) -> Array:
        return self._in_world(np.zeros(3))

    @property
    def pivot(self) -> Array:
        """The point that the camera looks at."""
        return self._in_world(np.array([0, 0, -self.focus]))

    @property
    def height_at_focus(self) -> float:
        """Of the picture, in the world, at the point that the camera looks at."""
        return (self.window[3] - self.window[2]) * (1 if self.orthographic else self.focus)

    def _in_world(self, view_points: Array) -> Array:
        """By a true inverse: given extrinsics may be a rotation to only a few digits."""
        moved = view_points - self.view_from_world[:3, 3]
        return np.asarray(moved @ np.linalg.inv(self.view_from_world[:3, :3]).T)

    def lens_keys(self, camera: Camera) -> dict[str, Any]:
        """What a camera keeps of this one, which it came from, when it moves. Clip planes go."""
        given = camera._resized(self.size)._given()
        keys = {name: value for name, value in given.items() if name in _LENS_KEYS}
        keys |= self.default_lens or {}
        if self.orthographic and not camera.intrinsics:
            keys["height"] = self.window[3] - self.window[2]
            keys.pop("aspect", None)  # That height allows for it.
        if camera._own_up or camera._has_matrix or camera.parent:
            keys["up"] = self.up
        return keys

    def project(self, world_points: Array) -> Array:
        """(..., 3): column, row and depth. Pixel centres are at whole numbers."""
        view_points = transforms.transform_points(self.view_from_world, world_points)
        x, y, z = np.moveaxis(view_points, -1, 0)
        if not self.orthographic:
            with np.errstate(divide="ignore", invalid="ignore"):
                x, y = x / -z, y / -z
        if self.distortion:
            with np.errstate(over="ignore", invalid="ignore"):
                # From beyond its fold, the polynomial would bring a point back into the picture.
                x = np.where(np.hypot(x, y) < fold_radius(self.distortion), x, np.nan)
                x, down = distorted(x, -y, self.distortion)
                y = -down
        (left, right, bottom, top), (width, height) = self.window, self.size
        columns, rows = (x - left) / (right - left) * width, (top - y) / (top - bottom) * height
        return np.stack([columns - 0.5, rows - 0.5, -z], axis=-1)

    def unproject(self, pixels: Array) -> Array:
        """The inverse of `project`."""
        columns, rows, depths = np.moveaxis(pixels, -1, 0)
        (left, right, bottom, top), (width, height) = self.window, self.size
        spread = 1 if self.orthographic else depths
        x = left + (columns + 0.5) / width * (right - left)
        y = top - (rows + 0.5) / height * (top - bottom)
        if self.distortion:
            x, down = undistorted(x, -y, self.distortion)
            y = -down
        return self._in_world(np.stack([x * spread, y * spread, -depths], axis=-1))

    def clip_from_view(self, scale: float = 1.0) -> Array:
        """The projection P, for view coordinates divided by `scale`."""
        near, far = self.near / scale, self.far / scale
        if not self.orthographic:
            return transforms.perspective(self.window, near, far)
        left, right, bottom, top = (side / scale for side in self.window)
        return transforms.orthographic((left, right, bottom, top), near, far)


def view_of(
    camera: Camera,
    posed: PosedScene,
    size: tuple[int, int],
    default_lens: Mapping[str, float] | None = None,
    fill: tuple[float, float] = (FILL, FILL),
) -> View:
    camera = camera._with(**default_lens) if default_lens else camera
    aspect = size[0] / size[1]
    orthographic = camera.projection == "orthographic"
    heightening = max((camera.aspect or 0) / aspect, 1)
    top = math.tan(math.radians(camera.fov) / 2) * heightening
    window = (-top * aspect, top * aspect, -top, top)
    if camera.intrinsics:
        window = _window_of(camera.intrinsics, size)
    distortion = _distortion_of(camera)
    outer, inner = lens_cover(window, distortion)[:2] if distortion else (window, window)
    view_from_world, focus = _pose(camera, posed, inner, fill)
    if orthographic and not camera.intrinsics:
        height = camera.height and camera.height * heightening
        top = (height or _fitted_height(view_from_world, posed, aspect, fill)) / 2
        window = (-top * aspect, top * aspect, -top, top)

    near, far = _fitted_depths(view_from_world, posed, None if orthographic else outer)
    scale = 2.0 ** round(math.log2(far))
    if camera.near is not None:
        near, far = camera.near, max(far, 2 * camera.near)
    if camera.far is not None:
        near, far = near if near < camera.far else camera.far / 2, camera.far
    focus, given = focus or far / 2, (camera.near, camera.far)
    return View(
        size,
        view_from_world,
        window,
        orthographic,
        near,
        far,
        focus,
        scale,
        given,
        default_lens,
        distortion,
        _up_of(camera, view_from_world, posed.flat.world.up),
    )


def _up_of(camera: Camera, view_from_world: Array, world_up: Axis) -> Vec3:
    """A matrix names no up. It is the world's axis that is most nearly up in the picture.

    A world whose up was chosen keeps it, unless the camera lies on its side or hangs upside down.
    """
    up = camera._own_up or transforms.axis_direction(world_up)
    if not camera._has_matrix:
        return up
    across, upward, _ = view_from_world[:3, :3] @ up
    if world_up != "y" and abs(across) < 0.5 and upward > -0.1:
        return up
    above = view_from_world[1, :3].tolist()
    nearest = max(range(3), key=lambda axis: abs(above[axis]))
    return transforms.axis_direction("-" * (above[nearest] < 0) + "xyz"[nearest])


def view_without_scene(camera: Camera, size: tuple[int, int]) -> View:
    """Of a camera with intrinsics and a matrix. It projects, but its depths are placeholders."""
    assert camera.intrinsics
    window, distortion = _window_of(camera.intrinsics, size), _distortion_of(camera)
    return View(size, _given_pose(camera), window, False, 1, 2, 1, 1, distortion=distortion)


def _window_of(k: Intrinsics, size: tuple[int, int]) -> Window:
    return window_of(k.fx, k.fy, k.cx, k.cy, size)


def window_of(fx: Any, fy: Any, cx: Any, cy: Any, size: tuple[int, int]) -> Window:
    """Of one pinhole, or of arrays of them."""
    left, top = -(cx + 0.5) / fx, (cy + 0.5) / fy
    return left, left + size[0] / fx, top - size[1] / fy, top


def _distortion_of(camera: Camera) -> Distortion | None:
    given = camera.distortion
    return (*given, 0.0, 0.0, 0.0)[:5] if given and any(given) else None


def _given_pose(camera: Camera) -> Array:
    if camera.pose is not None:
        return np.vstack([np.linalg.inv(camera.pose)[:3], (0, 0, 0, 1)])
    assert camera.extrinsics is not None
    return np.asarray(OPENCV_FROM_VIEW @ camera.extrinsics)


def widened(view: View, more: PosedScene) -> View:
    """The same view, with the clip planes that were not given moved out to take in `more`."""
    window, (given_near, given_far) = None if view.orthographic else view.window, view.given_planes
    near, far = _fitted_depths(view.view_from_world, more, window)
    near = min(near, view.near) if given_near is None else view.near
    return replace(view, near=near, far=given_far or max(far, view.far))


def _pose(
    camera: Camera, posed: PosedScene, window: Window, fill: tuple[float, float]
) -> tuple[Array, float]:
    """view_from_world, and the depth of what is looked at; 0 if that is unknown."""
    if camera._has_matrix:
        view_from_world = _given_pose(camera)
        return view_from_world, max(-posed.sphere_in(view_from_world)[2], 0)
    if camera.position is None:
        left, right, bottom, top = window
        across = max(min(-left, right), (right - left) / 20)
        up = max(min(-bottom, top), (top - bottom) / 20)
        return _framed_pose(camera, posed, (fill[0] * across, fill[1] * up))
    eye, target = camera.position, camera.target or posed.bounds.mean(axis=0)
    forward = target[0] - eye[0], target[1] - eye[1], target[2] - eye[2]
    focus = math.hypot(*forward)
    world_up = posed.flat.world.up
    if not focus:
        forward = tuple(-transforms.upright_from_axis(world_up)[2, :3])
    if camera._own_up is None:
        return transforms.look_level(eye, forward, world_up), focus
    return transforms.look_along(eye, forward, camera.up), focus


def framing_angles(camera: Camera) -> tuple[float, float]:
    if camera.azimuth is None and camera.elevation is None:
        return _DEFAULT_ANGLES
    return camera.azimuth or 0.0, camera.elevation or 0.0


def _framed_pose(
    camera: Camera, posed: PosedScene, slopes: tuple[float, float]
) -> tuple[Array, float]:
    """The nearest pose at the camera's angles from which every vertex is in the picture."""
    world_up = transforms.axis_direction(posed.flat.world.up)
    view_from_world = turned_to(framing_angles(camera), camera._own_up or world_up)
    axes = view_from_world[:3, :3]
    middle = axes @ np.asarray(camera.target or posed.bounds.mean(axis=0))
    if camera.distance:
        view_from_world[:3, 3] = -middle - (0, 0, camera.distance)
        return view_from_world, camera.distance
    radius = posed.sphere[1]

    # The eye in the camera's own axes. It stands clear of the nearest vertex.
    eye = np.array([middle[0], middle[1], posed.support(axes[2]) + 0.05 * radius])
    for axis, full_slope in enumerate(slopes):
        # Each side of the frustum, pushed in until it touches a vertex.
        slope = 0 if camera.projection == "orthographic" else full_slope
        high, low = (posed.support(sign * axes[axis] + slope * axes[2]) for sign in (1, -1))
        if camera.target is None:
            eye[axis] = (high - low) / 2
        if slope:
            eye[2] = max(eye[2], (high - eye[axis]) / slope, (low + eye[axis]) / slope)
    if camera.projection == "orthographic":
        eye[2] += 2 * radius
    eye[2] = max(eye[2], middle[2] + 0.05 * radius)
    view_from_world[:3, 3] = -eye
    return view_from_world, float(eye[2] - middle[2])


def turned_to(angles: tuple[float, float], up: Vec3) -> Array:
    """A camera at the origin that looks from these angles, which are measured around `up`."""
    azimuth, elevation = angles
    x, y, z = transforms.direction_from_angles(azimuth, elevation)
    # The direction a quarter turn higher is an up that also holds at the poles.
    above = transforms.direction_from_angles(azimuth, elevation + 90)
    view_from_upright = transforms.look_along((0, 0, 0), (-x, -y, -z), above)
    return np.asarray(view_from_upright @ transforms.upright_from_world(up))


def _fitted_height(
    view_from_world: Array, posed: PosedScene, aspect: float, fill: tuple[float, float]
) -> float:
    half_width, half_height = (
        max(posed.support(sign * row[:3]) + sign * row[3] for sign in (1, -1))
        for row in view_from_world[:2]
    )
    return float(2 * max(half_height / fill[1], half_width / aspect / fill[0])) or posed.sphere[1]


def _fitted_depths(
    view_from_world: Array, posed: PosedScene, window: Window | None
) -> tuple[float, float]:
    """Clip planes that cut nothing off, with the near one far enough out for the depth buffer."""
    _, _, z, radius = posed.sphere_in(view_from_world)
    near, far = -z - 1.01 * radius, max(-z, 0) + 1.01 * radius
    if window is None:
        return max(near, 0.0), far
    if near > far / 64 or not len(posed.centers):
        return max(near, far / 64), far

    # The camera is among the objects.
    backward, eye = view_from_world[2, :3], -view_from_world[:3, 3] @ view_from_world[:3, :3]
    offsets, half_sizes = posed.centers - eye, posed.world_half_sizes
    depths, reaches = -(offsets @ backward), half_sizes @ np.abs(backward)
    return float(nearest_depths(offsets, half_sizes, depths, reaches, np.array(window), far)), far


def nearest_depths(
    offsets: Array, half_sizes: Array, depths: Array, reaches: Array, windows: Array, far: Any
) -> Array:
    """The near plane of one view, or of each, among boxes that lie at these offsets from its eye.

    Nothing in view is nearer than the nearest box, by its depth or by its distance through a
    corner of the picture.
    """
    gaps = np.linalg.norm(np.maximum(np.abs(offsets) - half_sizes, 0), axis=-1)
    slopes = np.abs(windows).reshape(*windows.shape[:-1], 2, 2).max(axis=-1)
    corners = np.sqrt(1 + (slopes * slopes).sum(axis=-1, keepdims=True))
    nearest = np.where(depths + reaches > 0, np.maximum(depths - reaches, gaps / corners), np.inf)
    near = 0.99 * np.minimum(nearest.min(axis=-1), far)
    # From inside a box there is no such bound. Stay well in front of every other box.
    inside = np.minimum(far * 2e-4, 0.1 * np.where(nearest > 0, nearest, np.inf).min(axis=-1))
    return np.asarray(np.maximum(np.where(near > 0, near, inside), far * 1e-8))
