"""Small balls drawn as OpenGL's points in place of squares, on llvmpipe.

It spends longer on setting up an instance and its two triangles than on a small ball's pixels.
Each fragment finds the same point of the sphere either way.
"""

import moderngl
import numpy as np

from renderer.arrays import Array
from renderer.geometry.transforms import transform_points
from renderer.gpu.device import Device
from renderer.prepared.frame_inputs import FrameInputs
from renderer.prepared.posed_scene import PosedScene
from renderer.prepared.view import View

BALL = np.dtype([("ball", "f4", 4)])
"""Its centre in view space, and its radius."""
_FEWEST_BALLS = 1000
_WIDEST = 200
"""In pixels of the target. llvmpipe's points end at 255."""


def balls_suit_points(device: Device, inputs: FrameInputs, grid: float) -> bool:
    """Whether they are many, and none can be too wide. The target is `grid` times the view."""
    posed, view = inputs.posed, inputs.view
    if posed.flat.ball_count < _FEWEST_BALLS or not device.is_llvmpipe:
        return False
    left, right, bottom, top = view.window
    pixels_per_unit = grid * max(view.size[0] / (right - left), view.size[1] / (top - bottom))
    width = 2 * posed.largest_ball_radius * pixels_per_unit
    if view.orthographic:
        return width < _WIDEST
    _, _, z, radius = posed.sphere_in(view.view_from_world)
    stretch_at_corner = 1 + max(map(abs, view.window))
    return width * stretch_at_corner < _WIDEST * (-z - radius)


class BallPoints:
    """A vertex for each of a batch's instances."""

    def __init__(self, gl: moderngl.Context, rows: slice, numbers: Array) -> None:
        self._rows = rows
        self.count = rows.stop - rows.start
        self.numbers = gl.buffer(numbers[rows])
        self.balls = gl.buffer(reserve=self.count * BALL.itemsize, dynamic=True)

    def place(self, posed: PosedScene, view: View) -> None:
        balls = np.empty((self.count, 4), np.float32)
        balls[:, :3] = transform_points(
            view.view_from_world / view.scale, posed.centers[self._rows]
        )
        balls[:, 3] = posed.world_radii[self._rows] / view.scale
        self.balls.write(balls)
