"""What differs from one picture of a batch to the next, as arrays with a first axis for them."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from renderer.arrays import Array, thin_product
from renderer.prepared.objects.posed_scene import PosedScene
from renderer.prepared.view import View
from renderer.shading.lights import LightTable


class Tables:
    """The views, and the poses and the lights as each sees them. `render` is the case of one."""

    def __init__(
        self, posed: PosedScene, views: Sequence[View], lights: LightTable | None, margin: float
    ) -> None:
        """An instance is drawn if it is within `margin` pixels of a picture."""
        self.posed, self.views, self.margin = posed, views, margin
        self.lights = lights.blocks(views) if lights else np.empty(0)
        """(pictures, lights, 8, 4): the uniform block `Lights`."""

    @cached_property
    def poses(self) -> Array:
        """(pictures, instances, 7, 3): `POSE`.

        MV is formed in float64, so a scene far from the origin loses nothing.
        """
        poses = np.empty((len(self.views), len(self.posed.centers), 7, 3), np.float32)
        for row, view in enumerate(self.views):
            columns = thin_product(self.posed.world_columns, view.view_from_world[:3].T)
            columns = columns.reshape(-1, 7, 3)
            columns[:, :4] /= view.scale
            poses[row] = columns
        return poses
