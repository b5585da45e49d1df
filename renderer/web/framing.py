"""The camera, for a window whose size is not known yet. player/camera.js finishes the framing."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from renderer.arrays import Array, normalized
from renderer.prepared import styles
from renderer.prepared.cache import framed_scene, scene_at
from renderer.prepared.frame_inputs import FrameInputs
from renderer.prepared.objects.posed_scene import PosedScene
from renderer.prepared.parents import attached_camera
from renderer.prepared.view import FILL, View
from renderer.scene.camera import Camera
from renderer.scene.scene import Scene
from renderer.scene.textures import Image
from renderer.web.resources import Json

_STEEPEST_SLOPE = 1e3
_TOLERANCE = 5e-5
"""Of the scene's radius: a fortieth of a pixel, where the scene is 1,000 across."""


def camera_entry(scene: Scene, inputs: FrameInputs) -> Json:
    settings, view = inputs.settings, inputs.view
    moment = scene if settings.time is None else scene_at(scene, settings)
    framed = inputs.posed if moment is scene else framed_scene(scene, settings)
    camera = moment.camera._with(**view.default_lens or {})
    camera = attached_camera(camera, framed)
    k, own_size = camera.intrinsics, camera.size or view.size
    is_framed = not (camera._has_matrix or camera.position or camera.distance or view.orthographic)
    return {
        "axes": view.view_from_world[:3, :3],
        "eye": view.eye,
        "focus": view.focus,
        "up": normalized(np.array(view.up)),
        "orthographic": view.orthographic,
        "slope": math.tan(math.radians(camera.fov) / 2),
        "aspect": camera.aspect or 0,
        "height": camera.height,
        "intrinsics": k and {"fx": k.fx, "fy": k.fy, "cx": k.cx, "cy": k.cy, "size": own_size},
        "hasSize": camera.size is not None,
        "hasPhotograph": isinstance(inputs.backdrop, Image),
        "pictureAspect": view.size[0] / view.size[1],
        "planes": view.given_planes,
        "fill": FILL if settings.style == "none" else styles.FILL,
        "halfSizes": _half_sizes(view, framed),
        "framing": _framing(camera, view, framed) if is_framed else None,
    }


def _half_sizes(view: View, framed: PosedScene) -> list[float]:
    """How far the objects reach from the view's axis, across and up."""
    return [
        max(framed.support(sign * row[:3]) + sign * row[3] for sign in (1, -1))
        for row in view.view_from_world[:2]
    ]


def _framing(camera: Camera, view: View, framed: PosedScene) -> Json:
    """In the camera's axes. `sides` says where each side of a frustum touches, for any slope."""
    axes, radius = view.view_from_world[:3, :3], framed.sphere[1]
    middle = axes @ np.asarray(camera.target or framed.bounds.mean(axis=0))

    def reach(side: Array, slope: float) -> float:
        return framed.support(side + slope * axes[2])

    return {
        "middle": middle,
        "isAimed": camera.target is not None,
        "nearest": max(framed.support(axes[2]), middle[2]) + 0.05 * radius,
        "sides": [
            [_polyline(partial(reach, sign * axis), _TOLERANCE * radius) for sign in (1, -1)]
            for axis in axes[:2]
        ],
    }


def _polyline(convex: Callable[[float], float], tolerance: float) -> list[tuple[float, float]]:
    """Points of a convex function of the slope, between which it is straight within `tolerance`."""
    done, ahead = [(0.0, convex(0))], [(_STEEPEST_SLOPE, convex(_STEEPEST_SLOPE))]
    while ahead:
        (start, at_start), (end, at_end) = done[-1], ahead[-1]
        middle = (start + end) / 2
        at_middle = convex(middle)
        # The chord is nowhere more than twice as far above it as in the middle.
        gap = (at_start + at_end) / 2 - at_middle
        if gap > tolerance * (start + 0.5) and end - start > 1e-6:
            ahead.append((middle, at_middle))
        else:
            done.append(ahead.pop())
    return done
