"""The handles that move, turn and scale an object: where they are, and what dragging one does.

It all happens in the space of the object's group, about the middle of the object's box.
"""

import math
from typing import Any, Literal, NamedTuple

import numpy as np

from renderer.arrays import Array, normalized
from renderer.geometry import transforms
from renderer.prepared.view import View
from renderer.scene.objects import Object
from renderer.viewer.selection import Placement

Tool = Literal["move", "turn", "scale"]
LENGTH = 64
"""Of an arm, and the radius of a ring, in points."""
_REACH = 8
_SNAP_DEGREES = 15
_EDGE_ON = 0.2
"""Below this cosine, a ring's plane or an arm is too foreshortened to follow a pointer on."""


class Handle(NamedTuple):
    """An arm, a ring, or the dot in the middle."""

    axis: int | None
    pixels: Array
    """(N, 2): the line that shows it."""


class Gizmo:
    """One tool's handles on an object as it is now. A drag keeps the one that it began with."""

    def __init__(self, tool: Tool, placement: Placement, view: View, density: float) -> None:
        self.tool = tool
        self._view = view
        self._density = density
        self._thing = placement.posed.model_copy()
        self._pose = _pose_of(self._thing)
        self._world_from_parent = placement.world_from_parent
        self._parent_from_world = np.linalg.inv(placement.world_from_parent)
        world_pivot = placement.world_from_box[:3, 3]
        self._pivot = transforms.transform_points(self._parent_from_world, world_pivot)
        projected = view.project(world_pivot)
        self._center, self._depth = projected[:2], float(projected[2])
        height = view.height_at_focus * (1 if view.orthographic else self._depth / view.focus)
        self._world_length = LENGTH * density * height / view.size[1]
        stretch = float(np.linalg.norm(self._parent_from_world[:3, :3], 2))
        self._parent_length = stretch * self._world_length
        self._axes = normalized(self._pose[:3, :3].T) if tool == "scale" else np.eye(3)
        self.handles = self._handles() if self._world_length > 0 else []

    def _handles(self) -> list[Handle]:
        stretches = np.linalg.norm(self._axes @ self._world_from_parent[:3, :3].T, axis=1)
        arms = self._axes * self._world_length / np.where(stretches, stretches, 1)[:, None]
        if self.tool == "turn":
            angles = np.linspace(0, math.tau, 65)[:, None]
            rings = (np.cos(angles) * arms[k - 2] + np.sin(angles) * arms[k - 1] for k in range(3))
            handles = [Handle(k, self._projected(ring)[:, :2]) for k, ring in enumerate(rings)]
        else:
            handles = [Handle(None, np.stack([self._center] * 2))]
            for k, arm in enumerate(arms):
                pixels = self._projected(np.outer((0.2, 1), arm))[:, :2]
                if math.dist(*pixels) > _EDGE_ON * LENGTH * self._density:
                    handles.append(Handle(k, pixels))
        return [each for each in handles if np.isfinite(each.pixels).all()]

    def _projected(self, offsets: Array) -> Array:
        points = transforms.transform_points(self._world_from_parent, self._pivot + offsets)
        return self._view.project(points)

    def handle_at(self, pixel: Array) -> Handle | None:
        gaps = [_distance(pixel, each.pixels) for each in self.handles]
        is_near = min(gaps, default=math.inf) <= _REACH * self._density
        return self.handles[int(np.argmin(gaps))] if is_near else None

    def dragged(self, handle: Handle, start: Array, end: Array, *, snap: bool) -> dict[str, Any]:
        """The object's keys once the pointer has gone from one pixel to another."""
        with np.errstate(all="ignore"):
            if self.tool == "move":
                keys = self._moved(handle, start, end)
            elif self.tool == "turn":
                keys = self._turned(handle, start, end, snap)
            else:
                keys = self._scaled(handle, start, end)
        # Past the horizon, or the edge of a distorted picture, the object waits.
        return keys if all(np.isfinite(value).all() for value in keys.values()) else {}

    def _moved(self, handle: Handle, start: Array, end: Array) -> dict[str, Any]:
        if handle.axis is None:
            offset = self._ray(end)[0] - self._ray(start)[0]
        else:
            along = self._along(handle, end) - self._along(handle, start)
            offset = along * self._axes[handle.axis]
        return self._keys(transforms.translation(offset) @ self._pose)

    def _turned(self, handle: Handle, start: Array, end: Array, snap: bool) -> dict[str, Any]:
        assert handle.axis is not None
        axis, sight = self._axes[handle.axis], self._ray(self._center)[1]
        if abs(axis @ sight) > _EDGE_ON:
            before, after = (self._in_plane(axis, pixel) for pixel in (start, end))
            radians = math.atan2(np.cross(before, after) @ axis, before @ after)
        else:
            # The ring is all but a line. Its near side rolls along with the pointer.
            rolled = (self._ray(end)[0] - self._ray(start)[0]) @ normalized(np.cross(sight, axis))
            radians = rolled / self._parent_length
        step = _SNAP_DEGREES if snap else 0.1
        turn = transforms.axis_rotation(axis, step * np.rint(math.degrees(radians) / step))
        angles = _euler_angles(turn[:3, :3] @ self._thing._rotation_matrix())
        pose = _about(self._pivot, turn) @ self._pose
        return self._keys(pose, rotation=angles.round(3) + 0.0)

    def _scaled(self, handle: Handle, start: Array, end: Array) -> dict[str, Any]:
        if handle.axis is None:
            right, down = (end - start) / (LENGTH * self._density)
            factors = np.full(3, 2 ** np.clip(right - down, -10, 10))
        else:
            stretch = self._along(handle, end) / self._along(handle, start)
            factors = np.where(np.arange(3) == handle.axis, np.maximum(stretch, 0.01), 1)
        own_pivot = np.linalg.pinv(self._pose[:3, :3]) @ (self._pivot - self._pose[:3, 3])
        before = np.array(self._thing.scale)
        scale = np.where(factors == 1, before, [float(f"{each:.4g}") for each in factors * before])
        if self._thing.matrix is None:  # The position must allow for that rounding.
            factors = np.where(before == 0, 1, scale / before)
        return self._keys(self._pose @ _about(own_pivot, transforms.scaling(factors)), scale=scale)

    def _keys(self, pose: Array, **others: Any) -> dict[str, Any]:
        """The position keeps no digits far below a pixel, and loses none where it has not moved."""
        before, digits = self._pose[:3, 3], 4 - math.floor(math.log10(self._parent_length))
        has_moved = ~(np.abs(pose[:3, 3] - before) < 0.1**digits)
        pose[:3, 3] = np.where(has_moved, pose[:3, 3].round(digits) + 0.0, before)
        if self._thing.matrix is not None:
            return {"matrix": pose}
        return {"position": pose[:3, 3], **others}

    def _ray(self, pixel: Array) -> tuple[Array, Array]:
        """Its point at the pivot's depth, from the pivot, and its direction."""
        depths = (self._depth, self._depth + self._world_length)
        points = self._view.unproject(np.array([[*pixel, depth] for depth in depths]))
        near, far = transforms.transform_points(self._parent_from_world, points)
        return near - self._pivot, normalized(far - near)

    def _along(self, handle: Handle, pixel: Array) -> float:
        """How far from the pivot an arm's line is, where it passes nearest to a pixel."""
        assert handle.axis is not None
        across = normalized(handle.pixels[1] - handle.pixels[0])
        point, direction = self._ray(self._center + (pixel - self._center) @ across * across)
        axis = self._axes[handle.axis]
        cosine = axis @ direction
        distance = (point @ axis - cosine * (point @ direction)) / (1 - cosine**2)
        is_seen = self._view.orthographic or self._projected(distance * axis)[2] > 0
        return float(distance) if is_seen else math.nan

    def _in_plane(self, normal: Array, pixel: Array) -> Array:
        point, direction = self._ray(pixel)
        return np.asarray(point - direction * (point @ normal) / (direction @ normal))


def _pose_of(thing: Object) -> Array:
    """parent_from_object, after `up` and `fit`."""
    if thing.matrix is not None:
        return np.array(thing.matrix)
    parts = (np.array([each]) for each in (thing.position, thing._rotation_matrix(), thing.scale))
    return np.asarray(transforms.compose(*parts)[0])


def _euler_angles(rotation: Array) -> Array:
    """Degrees about the fixed x, y and z. Of the two answers, the one with the smaller angles."""
    cosine = math.hypot(rotation[0, 0], rotation[1, 0])
    y = math.atan2(-rotation[2, 0], cosine)
    if cosine < 1e-9:  # x and z are then one axis.
        return np.degrees([math.atan2(-rotation[1, 2], rotation[1, 1]), y, 0])
    x, z = math.atan2(rotation[2, 1], rotation[2, 2]), math.atan2(rotation[1, 0], rotation[0, 0])
    answers = (np.degrees([[x, y, z], [x + math.pi, math.pi - y, z + math.pi]]) + 180) % 360 - 180
    return np.asarray(answers[np.abs(answers).sum(axis=1).argmin()])


def _about(point: Array, matrix: Array) -> Array:
    return np.asarray(transforms.translation(point) @ matrix @ transforms.translation(-point))


def _distance(pixel: Array, line: Array) -> float:
    starts, steps = line[:-1], np.diff(line, axis=0)
    shares = ((pixel - starts) * steps).sum(axis=1) / np.maximum((steps**2).sum(axis=1), 1e-9)
    nearest = starts + shares.clip(0, 1)[:, None] * steps
    return float(np.linalg.norm(nearest - pixel, axis=1).min())
