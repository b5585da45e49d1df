"""Small spheres drawn as OpenGL's points in place of squares.

llvmpipe spends longer on setting up an instance and its two triangles than on a small sphere's
pixels. A first pass finds the nearest sphere at each sample, and a second shades only that: a
shader that writes its own depth would otherwise light every hidden sphere too.
"""

from collections.abc import Mapping
from typing import Any

import moderngl
import numpy as np

from renderer.arrays import Array
from renderer.geometry.transforms import transform_points
from renderer.gpu.device import Device
from renderer.gpu.programs import FULLSCREEN
from renderer.gpu.textures import NEAREST, upload_table
from renderer.methods.raster.draw import Draw, SceneDraws
from renderer.methods.raster.software.dense_meshes import DenseMeshList, with_whole_exponents
from renderer.methods.raster.tables import Tables
from renderer.prepared.frame_inputs import FrameInputs
from renderer.prepared.objects.posed_scene import Batching, PosedScene
from renderer.prepared.view import View

FEWEST_SPHERES = 1000
_WIDEST = 200
"""In pixels of the target. llvmpipe's points end at 255."""


def spheres_suit_points(inputs: FrameInputs, grid: float) -> bool:
    """Whether none can be too wide. The target is `grid` times the view."""
    posed, view = inputs.posed, inputs.view
    left, right, bottom, top = view.window
    pixels_per_unit = grid * max(view.size[0] / (right - left), view.size[1] / (top - bottom))
    width = 2 * posed.largest_sphere_radius * pixels_per_unit
    if view.orthographic:
        return width < _WIDEST
    _, _, z, radius = posed.sphere_in(view.view_from_world)
    stretch_at_corner = 1 + max(map(abs, view.window))
    return width * stretch_at_corner < _WIDEST * (-z - radius)


class SpherePointList(DenseMeshList):
    """A list of the colour pass that draws its impostors apart, before all else."""

    def update(self, batching: Batching, plain: SceneDraws) -> None:
        spheres = plain._replace(draws=[draw for draw in plain.draws if _suits_points(draw)])
        others = plain._replace(draws=[draw for draw in plain.draws if not _suits_points(draw)])
        super().update(batching, others)
        self.needs_environment = plain.needs_environment
        self._spheres = [
            _SpherePoints(self.device, draw, batching.batches[draw.batch].rows, plain.numbers)
            for draw in with_whole_exponents(spheres, batching).draws
        ]

    def place(
        self, tables: Tables, picture: int, clip_from_view: Array, among: Array | None = None
    ) -> None:
        super().place(tables, picture, clip_from_view, among)
        for spheres in self._spheres:
            spheres.place(tables.posed, tables.views[picture])

    def run(self, shared: Mapping[str, Any], *, translucent: bool = False, **keys: Any) -> None:
        for spheres in () if translucent else self._spheres:
            spheres.draw(shared)
        super().run(shared, translucent=translucent, **keys)


def _suits_points(draw: Draw) -> bool:
    """Glass needs the sphere's scale, and occlusion the slope of its depth."""
    defines = draw.program.defines
    return bool(defines["SPHERES"] and not (defines["MIRROR_OR_GLASS"] or defines["OCCLUDED"]))


class _SpherePoints:
    """The spheres of one batch."""

    def __init__(self, device: Device, draw: Draw, rows: slice, numbers: Array) -> None:
        _, (_, *last_stages), defines, models, _ = draw.program
        self._device, self._rows, self._defines = device, rows, defines
        fragment = "software/shade_spheres.frag", *last_stages
        self._program = device.program(FULLSCREEN, fragment, defines, models)
        self._uniforms = self._program.prepared_writes(draw.uniforms)
        self._textures = {name: device.texture(data) for name, data in draw.textures.items()}
        own_numbers = numbers["numbers"][rows]
        self._textures["sphere_numbers"] = upload_table(device.gl, own_numbers, "the spheres")

    def place(self, posed: PosedScene, view: View) -> None:
        centers = posed.centers[self._rows]
        spheres = np.empty((len(centers), 4), np.float32)
        spheres[:, :3] = transform_points(view.view_from_world / view.scale, centers)
        spheres[:, 3] = posed.world_radii[self._rows] / view.scale
        table = upload_table(self._device.gl, spheres.view(np.int32), "the spheres")
        self._textures["spheres"], self._is_orthographic = table, view.orthographic

    def draw(self, shared: Mapping[str, Any]) -> None:
        device, gl, target = self._device, self._device.gl, self._device.gl.fbo
        nearest = device.owned(target, "nearest spheres", lambda: _NearestSpheres(gl, target))
        defines = {**self._defines, "ORTHOGRAPHIC": self._is_orthographic}
        find = device.program(
            "software/nearest_sphere.vert", "software/nearest_sphere.frag", defines
        )
        find.set(target_size=target.size, spheres=self._textures["spheres"])
        nearest.alone.clear()
        nearest.with_depth.use()
        gl.enable_only(moderngl.DEPTH_TEST | moderngl.PROGRAM_POINT_SIZE)
        device.without_attributes(find).render(moderngl.POINTS, self._rows.stop - self._rows.start)

        target.use()
        for write, data in self._uniforms:
            write(data)
        self._program.offer({**shared, **self._textures, "nearest_spheres": nearest.numbers})
        # llvmpipe runs all of a shader that discards, but none of one that fails the depth test.
        gl.enable_only(moderngl.DEPTH_TEST)
        gl.depth_func, target.depth_mask = ">", False
        try:
            device.without_attributes(self._program).render(moderngl.TRIANGLES, 3)
        finally:
            gl.depth_func, target.depth_mask = "<", True


class _NearestSpheres:
    """For each sample, 1 + the row of its nearest sphere, or 0. It shares a target's depth."""

    def __init__(self, gl: moderngl.Context, target: moderngl.Framebuffer) -> None:
        self.numbers = gl.texture(target.size, 1, dtype="f4")
        self.numbers.filter = NEAREST
        self.alone = gl.framebuffer([self.numbers])
        self.with_depth = gl.framebuffer([self.numbers], target.depth_attachment)
