"""What every camera file says of one picture."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from renderer import limits
from renderer.errors import SceneError
from renderer.scene.records.mistakes import shown
from renderer.scene.records.values import is_number


class Lens(NamedTuple):
    """A picture's size and its lens. Pixel centres are at halves, as both formats have them."""

    width: int
    height: int
    fx: float
    fy: float
    cx: float
    cy: float
    distortion: tuple[float, ...]
    """k1, k2, p1, p2 and k3."""


class Shot(NamedTuple):
    """One picture's camera."""

    name: str
    lens: Lens
    placement: dict[str, Any]
    """The camera keys `pose` and `extrinsics`. As read, only the format's own, not yet checked.

    It is empty where the pose was lost.
    """


def is_lost(pose: ArrayLike, rotation: ArrayLike) -> bool:
    """Trackers write infinity, NaN or zeros for a picture that they could not place."""
    return not (np.isfinite(pose).all() and np.any(rotation))


def picture_size(sides: Iterable[Any]) -> tuple[int, int]:
    given = list(sides)
    if len(given) != 2 or not all(
        is_number(side) and 1 <= side <= limits.PICTURE_SIDE and side == int(side) for side in given
    ):
        raise SceneError(
            f"a picture's size is two whole numbers from 1 to {limits.PICTURE_SIDE}, "
            f"not {shown(given)}"
        )
    return int(given[0]), int(given[1])


def unsupported(model: str) -> SceneError:
    return SceneError(
        f"the camera model {model} cannot be reproduced: only a pinhole with OpenCV's k1, k2, p1, "
        "p2 and k3 can. Undistort the pictures first, as `colmap image_undistorter` does."
    )
