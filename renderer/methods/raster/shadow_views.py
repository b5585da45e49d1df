"""From where, and how closely, each light's shadow maps look at the casters.

Casters are grouped by size and each group has maps of its own, so a huge floor does not blur a
small object's shadow. A group much larger than the picture also gets a map of the part in view.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from renderer.arrays import Array, normalized
from renderer.geometry.transforms import look_along
from renderer.prepared.frame_inputs import FrameInputs
from renderer.prepared.markers import area_axes, world_pose
from renderer.prepared.objects.posed_scene import PosedScene
from renderer.prepared.view import View
from renderer.scene.lights import Light

_MOST_GROUPS = 3
_WIDEST_SINE = math.sin(math.radians(62))
"""Past this half-angle, a cube of six maps wastes fewer texels than one map."""


class Sphere(NamedTuple):
    """A bounding sphere in the world."""

    center: tuple[float, ...]
    radius: float


class CasterGroup(NamedTuple):
    """Shadow casters of a similar size, which share their maps."""

    members: Array
    """A mask over the posed scene's instances."""
    spheres: tuple[Sphere, ...]
    """Finest first. The last holds them all."""


class ShadowView(NamedTuple):
    """The view and the casters of one shadow map."""

    view: View
    members: Array
    coarser: int
    """How many of the next views show the same group."""


def casting_rows(posed: PosedScene) -> Array:
    """For each instance, whether it casts a shadow."""
    return np.asarray(posed.flat.casts_shadow[posed.flat.instance_nodes[posed.batching.order]])


def caster_groups(inputs: FrameInputs) -> list[CasterGroup]:
    posed, left = inputs.posed, casting_rows(inputs.posed)
    groups: list[CasterGroup] = []
    while left.any():
        whole = _around(posed, left)
        small = left & (posed.world_radii < whole.radius / 4)
        if (
            len(groups) == _MOST_GROUPS - 1
            or not small.any()
            or _around(posed, small).radius > whole.radius / 2
        ):
            small = np.zeros_like(left)
        focus = _focus(inputs.view)
        is_close = focus.radius < whole.radius / 2
        groups.append(CasterGroup(left & ~small, (focus, whole) if is_close else (whole,)))
        left = small
    return groups


def _around(posed: PosedScene, members: Array) -> Sphere:
    center, radius = posed.sphere_around(members)
    return Sphere(tuple(center), min(radius, posed.sphere[1]))


def _focus(view: View) -> Sphere:
    """Around what is looked at. It is snapped to a grid, so most camera moves leave it as it is."""
    left, right, bottom, top = view.window
    reach = math.hypot(right - left, top - bottom) / 2 * (1 if view.orthographic else view.focus)
    radius = 2.0 ** math.ceil(math.log2(1.3 * reach))
    return Sphere(tuple(np.round(view.pivot / (radius / 4)) * (radius / 4) + 0.0), radius)


def shadow_views(
    inputs: FrameInputs, light: Light, groups: list[CasterGroup], grid: int
) -> list[list[ShadowView]]:
    """For each point of the light, the same number of views. An area light has grid² points."""
    if light.type == "environment":
        return []
    position, axis = world_pose(light, inputs)
    offsets = np.zeros((1, 3))
    if light.type == "area":
        # No two share a row or a column, so an edge's penumbra has as many steps as points.
        rows, columns = np.indices((grid, grid)).reshape(2, -1)
        places = np.stack([rows * grid + columns, columns * grid + grid - 1 - rows], axis=1)
        offsets = (2 * (places + 0.5) / grid**2 - 1) @ area_axes(light, inputs)
    spread = float(np.linalg.norm(offsets, axis=1).max())

    def views_from(eye: Array) -> Iterator[ShadowView]:
        for group in groups:
            views = []
            for sphere in group.spheres:
                distance = math.dist(position, sphere.center) - spread
                covering = _covering(inputs.posed, light, eye, axis, sphere, distance)
                # A finer cube would be no finer than the one that follows it.
                views += covering if len(covering) == 1 or sphere is group.spheres[-1] else []
            yield from (
                ShadowView(v, group.members, len(views) - 1 - i) for i, v in enumerate(views)
            )

    return [list(views_from(position + offset)) for offset in offsets]


def _covering(
    posed: PosedScene, light: Light, eye: Array, axis: Array, sphere: Sphere, distance: float
) -> list[View]:
    """`distance` is from the light's nearest point, so that all its points choose alike."""
    center, radius = posed.sphere
    if light.type == "directional":
        start = sphere.center + axis * ((center - sphere.center) @ axis - 1.01 * radius)
        return [_view(start, axis, sphere.radius, 2.02 * radius, orthographic=True)]
    far = 1.01 * (math.dist(eye, center) + radius)
    cone = math.sin(math.radians(min(light.cutoff, 90))) if light.type == "spot" else 1
    if sphere.radius < min(_WIDEST_SINE, cone) * distance:
        slope = math.tan(math.asin(sphere.radius / math.dist(eye, sphere.center)))
        return [_view(eye, normalized(sphere.center - eye), slope, far)]
    if cone < _WIDEST_SINE:
        return [_view(eye, axis, math.tan(math.asin(cone)), far)]
    right, up, _ = _view(eye, axis, 1, far).view_from_world[:3, :3]
    faces = [axis, right, -right, up, -up, -axis]
    return [_view(eye, face, 1.001, far) for face in faces[: 5 if light.type == "area" else 6]]


def _view(eye: Array, forward: Array, half: float, far: float, orthographic: bool = False) -> View:
    """Its scale is its far distance, so that depths in it run from 0 to 1."""
    up = (0, 1, 0) if abs(forward[1]) < 0.999 else (0, 0, 1)
    pose = look_along(tuple(eye), tuple(forward), up)
    near = 0 if orthographic else 1e-5 * far
    return View((1024, 1024), pose, (-half, half, -half, half), orthographic, near, far, far, far)
