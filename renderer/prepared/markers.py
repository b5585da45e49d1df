"""Where each light is shown, and the lines that show it."""

import math

import numpy as np

from renderer.arrays import Array, normalized
from renderer.geometry.transforms import look_along, upright_from_world
from renderer.prepared.frame_inputs import FrameInputs
from renderer.prepared.lights import Lighting
from renderer.scene.lights import Light


def world_pose(light: Light, inputs: FrameInputs) -> tuple[Array, Array]:
    """The light's position and axis in the world. A directional one stands off the objects."""
    position, axis = np.array(light.position), np.array(light._axis())
    if light.frame == "camera":
        turn = inputs.view.view_from_world[:3, :3]
        position, axis = inputs.view.eye + position @ turn, axis @ turn
    if light.type == "directional":
        position = inputs.posed.sphere[0] - marker_distance(inputs) * axis
    return position, axis


def pinned_lights(inputs: FrameInputs) -> Lighting:
    """With those that are attached to the camera fixed in the world, where they are now."""

    def pinned(light: Light) -> Light:
        position, axis = world_pose(light, inputs)
        up = light.up @ inputs.view.view_from_world[:3, :3]
        vectors = {"position": position, "direction": axis, "up": up}
        moved = {name: tuple(vector.tolist()) for name, vector in vectors.items()}
        return light._with(**moved, frame="world", target=None)

    if inputs.lights_pose is None:
        return inputs.lights
    lights = (pinned(each) if each.frame == "camera" else each for each in inputs.lights.all)
    sky = inputs.lights.environment
    turn = inputs.lights.environment_from_world
    if sky and sky.frame == "camera":
        turn = inputs.view.view_from_world[:3, :3]
    return Lighting(tuple(lights), inputs.lights.is_rig, turn)


def area_axes(light: Light, inputs: FrameInputs) -> Array:
    """(2, 3) in the world: from an area light's centre to its right edge, and to its top."""
    right_and_up = look_along((0, 0, 0), light._axis(), light.up)[:2, :3]
    axes: Array = right_and_up * np.reshape(light.size, (2, 1)) / 2
    return axes @ inputs.view.view_from_world[:3, :3] if light.frame == "camera" else axes


def marker_distance(inputs: FrameInputs) -> float:
    """A huge floor must not push a directional light's marker out of the picture."""
    return min(1.2 * inputs.posed.sphere[1], inputs.view.height_at_focus / 2)


def marker_lines(light: Light, inputs: FrameInputs) -> Array:
    """(N, 2, 3) in the world: a star, an arrow, a cone or a rectangle."""
    position, axis = world_pose(light, inputs)
    size = 0.08 * marker_distance(inputs)
    across, _, other = upright_from_world((axis[0], axis[1], axis[2]))[:3, :3]
    angles = np.linspace(0, math.tau, 33)[:, None]
    circle = np.cos(angles) * across + np.sin(angles) * other

    if light.type == "directional":
        tip = position + 4 * size * axis
        return _fan(tip, position, tip + size * (0.4 * circle[::8] - axis))
    if light.type == "area":
        corners = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1], [-1, -1]])
        rim = position + corners @ area_axes(light, inputs)
        return np.concatenate([_fan(position, position + 4 * size * axis), _path(rim)])
    if light.type == "environment":
        return np.empty((0, 2, 3))
    star = position + size * np.vstack([np.eye(3), -np.eye(3)])
    if light.type == "point":
        # A stem towards the objects also shows a light that is outside the picture.
        center, radius = inputs.posed.sphere
        toward = normalized(center - position) * max(math.dist(center, position) - 0.8 * radius, 0)
        return _fan(position, star, position + toward)
    reach = max(math.dist(position, light.target or inputs.posed.sphere[0]), 4 * size)
    cutoff = math.radians(light.cutoff)
    rim = position + reach * (math.cos(cutoff) * axis + math.sin(cutoff) * circle)
    return np.concatenate([_fan(position, star, rim[:-1:4], position + reach * axis), _path(rim)])


def _fan(apex: Array, *ends: Array) -> Array:
    """Lines from the apex to each of these points, or rows of points."""
    return np.stack(np.broadcast_arrays(apex, np.vstack(ends)), axis=1)


def _path(points: Array) -> Array:
    return np.stack([points[:-1], points[1:]], axis=1)
