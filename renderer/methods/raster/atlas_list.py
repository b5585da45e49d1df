"""The draws of an atlas, in which an instance is one object in one picture."""

from collections.abc import Sequence
from typing import Any

import moderngl
import numpy as np

from renderer.arrays import Array
from renderer.geometry.transforms import normal_matrices
from renderer.gpu.device import Device
from renderer.gpu.textures import table_of
from renderer.methods.raster.draw import NUMBERS, POSE, Draw, DrawOptions, Facing, SceneDraws
from renderer.methods.raster.draw_list import DrawCall, DrawList
from renderer.prepared.frame_inputs import FrameInputs
from renderer.prepared.objects.posed_scene import Batching
from renderer.prepared.view_table import ViewTable
from renderer.shading.materials import as_texels, material_defines, models_of

_PICTURE = np.dtype([("picture", "i4", 1)])
InstanceBuffers = Sequence[tuple[moderngl.Buffer, np.dtype[Any]]]


class Instances:
    """Every object in every picture, as each pass draws them. Arrays are (instances, pictures)."""

    def __init__(
        self, inputs: FrameInputs, views: ViewTable, world_from_local: Array, visible: Array
    ) -> None:
        view_from_local = views.view_from_world[None, :, :3] @ world_from_local.swapaxes(0, 1)
        shape = view_from_local.shape[:2]
        normals, is_mirrored = normal_matrices(view_from_local.reshape(-1, 3, 4))
        self.poses = np.empty((*shape, 7, 3), np.float32)
        self.poses[:, :, :4] = view_from_local.swapaxes(2, 3) / views.scale
        self.poses[:, :, 4:] = normals.swapaxes(1, 2).reshape(*shape, 3, 3)
        self.is_mirrored = is_mirrored.reshape(shape)

        linear, near = np.abs(view_from_local[..., :3]), views.planes[:, 0]
        reaches = np.einsum("knij,kj->ikn", linear, inputs.posed.flat.half_sizes)
        centers = np.moveaxis(view_from_local[..., 3], 2, 0)
        nearest, farthest = -centers[2] - reaches[2], -centers[2] + reaches[2]
        self.is_outside = nearest > near
        lows, highs = centers[:2] - reaches[:2], centers[:2] + reaches[:2]
        if not views.first.orthographic:
            depths = np.maximum(nearest, near), np.maximum(farthest, near)
            lows = np.minimum(lows / depths[0], lows / depths[1])
            highs = np.maximum(highs / depths[0], highs / depths[1])
        (left, right, bottom, top), size = views.windows.T, np.reshape(inputs.size, (2, 1, 1))
        pixels = size / np.array([right - left, top - bottom])[:, None]
        starts = np.array([lows[0] - left, top - highs[1]]) * pixels - inputs.overhang
        stops = np.array([highs[0] - left, top - lows[1]]) * pixels + inputs.overhang
        self.starts, self.stops = starts.clip(0, size), stops.clip(0, size)
        """(2, instances, pictures): the corners of a rectangle of pixels that holds each."""
        self.is_seen = visible.T & (farthest >= near) & (self.starts < self.stops).all(axis=0)


def in_tiles(draw: Draw) -> Draw:
    vertex, fragment, defines, *_ = draw.program
    draws_triangles = draw.mode == moderngl.TRIANGLES
    program = draw.program._replace(
        vertex=(*vertex, "raster/atlas.vert"),
        fragment=fragment if draws_triangles else (*fragment, "raster/atlas.frag"),
        defines={**defines, "ATLAS": 1, "DRAWS_TRIANGLES": draws_triangles},
    )
    return draw._replace(program=program)


def with_materials(
    plain: SceneDraws, batching: Batching, records: Array, rows: Array, options: DrawOptions
) -> SceneDraws:
    table = table_of(as_texels(records), "the materials", options.profile.largest_texture)
    draws = []
    for draw in plain.draws:
        own = records[np.unique(rows[:, batching.batches[draw.batch].rows])]
        of_all = {
            name: value or draw.program.defines[name]
            for name, value in material_defines(own).items()
        }
        defines = {**draw.program.defines, **of_all, "MATERIAL_PER_INSTANCE": 1}
        # Lambert's is the first model, and stands in only where it does so for all.
        program = draw.program._replace(defines=defines, models=models_of(own, None)[-1:])
        draws.append(draw._replace(program=program, textures={**draw.textures, "materials": table}))
    return plain._replace(draws=draws)


class AtlasList(DrawList):
    """Each of the scene's instances has a row for every picture."""

    def __init__(self, device: Device, capacity: int) -> None:
        super().__init__(device)
        self._capacity, self.has_own_materials = capacity, False
        pictures = device.gl.buffer(reserve=_PICTURE.itemsize, dynamic=True)
        self._buffers = (self._poses, POSE), (self._number_buffer, NUMBERS), (pictures, _PICTURE)

    def update(self, batching: Batching, plain: SceneDraws) -> None:
        super().update(batching, plain)
        self._rows = {draw.batch: batching.batches[draw.batch].rows for draw in plain.draws}

    def _call(self, draw: Draw, batching: Batching) -> DrawCall:
        if draw.geometry.surface.mesh.moments == 1:
            return DrawCall(self.device, draw)
        return _MomentsCall(self.device, draw, self._buffers)

    def _vertex_array(self, call: DrawCall, first_instance: int) -> moderngl.VertexArray:
        first = first_instance * self._capacity
        array = super()._vertex_array(call, first)
        call.program.feed(array, *self._buffers[-1], first_instance=first)
        return array

    def fill(
        self, instances: Instances, tiles: Array, materials: Array | None, first_moment: int
    ) -> None:
        """Upload the instances whose tile is not -1, which takes the place of `place`."""
        for buffer, layout in self._buffers:
            buffer.orphan(len(tiles) * self._capacity * layout.itemsize)
        self._visible = []
        for number, rows in self._rows.items():
            own, pictures = np.nonzero(tiles[rows] >= 0)
            if not len(own := own + rows.start):
                continue
            numbers, first = self._numbers["numbers"][own], rows.start * self._capacity
            if materials is not None:
                numbers[:, 0] = materials[pictures, own]
            columns = instances.poses[own, pictures], numbers, tiles[own, pictures].astype(np.int32)
            for (buffer, layout), values in zip(self._buffers, columns, strict=True):
                buffer.write(values, first * layout.itemsize)
            if isinstance(call := self.calls[False].get(number), _MomentsCall):
                call.shown = dict(enumerate((first_moment + pictures).tolist(), first))
            is_outside = bool(instances.is_outside[own, pictures].all())
            self._visible.append((number, len(own), is_outside))


class _MomentsCall(DrawCall):
    """Each instance has triangles of its own, and so a draw call of its own."""

    def __init__(self, device: Device, draw: Draw, buffers: InstanceBuffers) -> None:
        super().__init__(device, draw)
        mesh, self._buffers = draw.geometry.surface.mesh, buffers
        first_corners = np.arange(mesh.moments + 1) * (len(mesh.corners) // mesh.moments)
        first_triangles = np.searchsorted(mesh.parts[draw.part][:, 0], first_corners)
        self._starts = (self._indices.start + 3 * first_triangles).tolist()
        self.shown: dict[int, int] = {}
        """For each instance's row, its moment."""

    def render(self, instances: int, facing: Facing, region: Array | None) -> None:
        for row, moment in self.shown.items():
            for buffer, layout in self._buffers:
                self.program.feed(self.array, buffer, layout, first_instance=row)
            start, stop = self._starts[moment : moment + 2]
            self.array.render(self.mode, stop - start, start, 1)
