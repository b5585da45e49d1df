"""For each square of the picture, the lights that may reach it.

With many narrow spots, a fragment then loops over a few lights instead of all. Their order is kept,
so the sum is the same.
"""

import numpy as np

from renderer.arrays import Array
from renderer.geometry.transforms import box_corners, transform_points
from renderer.prepared.frame_inputs import FrameInputs
from renderer.scene.settings import Settings
from renderer.shading.lights import Cones, LightTable

FEWEST_LIGHTS = 9
"""Below this the compiler unrolls the plain loop, which is faster."""
SQUARES = 32
"""Along each side of the picture."""
_SLICES = 48


def pay(lights: LightTable, settings: Settings) -> bool:
    """With screen interpolation, the point that is lit does not lie under its own pixel."""
    are_narrow = lights.defines["ANY_SPOT"] or lights.defines["ANY_FLAPS"]
    return bool(are_narrow) and settings.interpolation != "screen"


def light_lists(inputs: FrameInputs, cones: Cones, clip_from_view: Array) -> Array:
    """(SQUARES², 1 + lights): how many, then which. `clip_from_view` is in the view's scale."""
    low, high = _lit_boxes(inputs, cones)
    in_view = (
        transform_points(inputs.view.view_from_world, box_corners(low, high)) / inputs.view.scale
    )
    clip = in_view @ clip_from_view[:, :3].T + clip_from_view[:, 3]
    # A box that reaches behind the camera may show anywhere.
    in_front = (clip[..., 3:] > 1e-9).all(axis=1)
    squares = (clip[..., :2] / np.maximum(clip[..., 3:], 1e-9) + 1) * SQUARES / 2
    first = np.where(in_front, squares.min(axis=1), -1)[..., None]
    last = np.where(in_front, squares.max(axis=1), SQUARES)[..., None]
    margin = SQUARES * (inputs.settings.point_size / 2 + 1) / min(inputs.view.size)
    edges = np.arange(SQUARES)
    spans = (
        (edges + 1 + margin > first)
        & (edges - margin < last)
        & np.reshape((low <= high).all(axis=1), (-1, 1, 1))
    )
    reaches = (spans[:, 1, :, None] & spans[:, 0, None, :]).reshape(len(low), -1).T

    lists = np.zeros((SQUARES**2, 1 + len(low)), np.int16)
    lists[:, 0] = counts = reaches.sum(axis=1)
    lists[:, 1:][np.arange(len(low)) < counts[:, None]] = np.nonzero(reaches)[1]
    return lists


def _lit_boxes(inputs: FrameInputs, cones: Cones) -> tuple[Array, Array]:
    """For each light, a world box around all that it can light; inside out if there is nothing."""
    posed = inputs.posed
    slack = 1e-4 * inputs.view.scale
    low = np.maximum(posed.box[0], cones.flaps_low) - slack
    high = np.minimum(posed.box[1], cones.flaps_high) + slack

    # A cone is cut into slices, and each is boxed. Only those that meet the scene's box count.
    along = np.stack([low - cones.apexes, high - cones.apexes]) * cones.axes
    ends = np.maximum([along.min(axis=0).sum(axis=1), along.max(axis=0).sum(axis=1)], 0)
    distances = np.linspace(ends[0], ends[1], _SLICES + 1, axis=1)[..., None]
    middles = cones.apexes[:, None] + distances * cones.axes[:, None]
    spread = cones.slopes[:, None] * np.sqrt(np.maximum(1 - cones.axes**2, 0))
    lows, highs = (middles + sign * (distances * spread[:, None] + slack) for sign in (-1, 1))
    lows = np.maximum(np.minimum(lows[:, 1:], lows[:, :-1]), low[:, None])
    highs = np.minimum(np.maximum(highs[:, 1:], highs[:, :-1]), high[:, None])
    meets = (lows <= highs).all(axis=2, keepdims=True)
    is_narrow = cones.slopes[:, None] > 0
    return (
        np.where(is_narrow, np.where(meets, lows, high[:, None] + slack).min(axis=1), low),
        np.where(is_narrow, np.where(meets, highs, low[:, None] - slack).max(axis=1), high),
    )
