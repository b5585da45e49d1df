"""Small balls drawn as OpenGL's points in place of squares, on llvmpipe.

It spends longer on setting up an instance and its two triangles than on a small ball's pixels.
A first pass finds the nearest ball at each sample, and a second shades only that: a shader that
writes its own depth would otherwise light every hidden ball too.
"""

import moderngl
import numpy as np

from renderer.arrays import Array
from renderer.geometry.transforms import transform_points
from renderer.gpu.device import Device
from renderer.gpu.programs import Program, Write
from renderer.gpu.tables import upload_table
from renderer.gpu.targets import Target
from renderer.methods.raster.textures import Bindable
from renderer.methods.raster.variants import OFF
from renderer.prepared.frame_inputs import FrameInputs
from renderer.prepared.objects.posed_scene import PosedScene
from renderer.prepared.view import View

_UNITS = {"balls": 0, "nearest_balls": 1, "ball_numbers": 2}
"""Those of the first maps, which such balls do not have."""
_FEWEST_BALLS = 1000
_WIDEST = 200
"""In pixels of the target. llvmpipe's points end at 255."""


def balls_suit_points(device: Device, inputs: FrameInputs, grid: float) -> bool:
    """Whether they are many, and none can be too wide. The target is `grid` times the view."""
    posed, view = inputs.posed, inputs.view
    if posed.flat.sphere_count < _FEWEST_BALLS or not device.is_llvmpipe:
        return False
    left, right, bottom, top = view.window
    pixels_per_unit = grid * max(view.size[0] / (right - left), view.size[1] / (top - bottom))
    width = 2 * posed.largest_sphere_radius * pixels_per_unit
    if view.orthographic:
        return width < _WIDEST
    _, _, z, radius = posed.sphere_in(view.view_from_world)
    stretch_at_corner = 1 + max(map(abs, view.window))
    return width * stretch_at_corner < _WIDEST * (-z - radius)


class BallPoints:
    """The balls of one batch. `program` is surface.frag over the whole target."""

    def __init__(
        self,
        gl: moderngl.Context,
        rows: slice,
        numbers: Array,
        program: Program,
        uniforms: tuple[Write, ...],
        textures: list[tuple[Bindable, int]],
    ) -> None:
        self._rows, self._program = rows, program
        self._uniforms, self._textures = uniforms, textures
        self._numbers = upload_table(gl, numbers[rows], "the balls")

    def draw(self, device: Device, target: Target, posed: PosedScene, view: View) -> None:
        balls = np.empty((self._rows.stop - self._rows.start, 4), np.float32)
        centers = posed.centers[self._rows]
        balls[:, :3] = transform_points(view.view_from_world / view.scale, centers)
        balls[:, 3] = posed.world_radii[self._rows] / view.scale
        table = upload_table(device.gl, balls.view(np.int32), "the balls")
        nearest = device.owned(target, "nearest balls", lambda: _NearestBalls(device.gl, target))
        nearest.find(device, table, len(balls), view)

        target.use()
        for write, data in self._uniforms:
            write(data)
        for texture, unit in self._textures:
            texture.use(unit)
        self._program.set(target_size=target.kind.size, **_UNITS)
        nearest.numbers.use(_UNITS["nearest_balls"])
        self._numbers.use(_UNITS["ball_numbers"])
        _cover_what_is_drawn(device, target, self._program)


class _NearestBalls:
    """For each sample, 1 + the row of its nearest ball, or 0. It shares a target's depth."""

    def __init__(self, gl: moderngl.Context, target: Target) -> None:
        self.numbers = gl.texture(target.kind.size, 1, dtype="f4")
        self.numbers.filter = moderngl.NEAREST, moderngl.NEAREST
        self._alone = gl.framebuffer([self.numbers])
        self._with_depth = gl.framebuffer([self.numbers], target.framebuffer.depth_attachment)

    def find(self, device: Device, table: moderngl.Texture, count: int, view: View) -> None:
        defines = OFF | {"ORTHOGRAPHIC": view.orthographic}
        program = device.program("raster/nearest_ball.vert", "raster/nearest_ball.frag", defines)
        program.set(target_size=self.numbers.size, balls=_UNITS["balls"])
        table.use(_UNITS["balls"])
        self._alone.clear()
        self._with_depth.use()
        device.gl.enable_only(moderngl.DEPTH_TEST | moderngl.PROGRAM_POINT_SIZE)
        device.without_attributes(program).render(moderngl.POINTS, count)


def _cover_what_is_drawn(device: Device, target: Target, program: Program) -> None:
    """llvmpipe runs all of a shader that discards, but none of one that fails the depth test."""
    device.gl.enable_only(moderngl.DEPTH_TEST)
    device.gl.depth_func, target.framebuffer.depth_mask = ">", False
    try:
        device.without_attributes(program).render(moderngl.TRIANGLES, 3)
    finally:
        device.gl.depth_func, target.framebuffer.depth_mask = "<", True
