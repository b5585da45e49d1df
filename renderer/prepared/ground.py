"""The ground in its place in the world."""

from typing import NamedTuple

import numpy as np

from renderer.arrays import Array, normalized
from renderer.prepared.objects.posed_scene import PosedScene
from renderer.scene.ground import Ground


class GroundPlane(NamedTuple):
    """The points whose dot product with `world_normal` is `height`."""

    world_normal: Array
    height: float
    opacity: float
    fades: bool
    """Its shadows end before the picture does, so that a page shows no frame."""


def ground_plane(given: Ground | bool | None, posed: PosedScene, *, has_style: bool) -> GroundPlane:
    ground = given if isinstance(given, Ground) else Ground()
    normal = normalized(np.array(ground.up))
    height = -posed.support(-normal) if ground.height is None else ground.height
    return GroundPlane(normal, height, ground.opacity, fades=has_style)
