"""Many small pictures as the tiles of one target, with one draw for each mesh of them all.

An instance is one object in one picture. It goes through the usual shaders, which read its
picture's camera from a table, and atlas.vert then moves it into its tile.
"""

import bisect
import math
from collections.abc import Collection, Iterator, Sequence
from typing import Any, NamedTuple

import moderngl
import numpy as np

from renderer.arrays import Array
from renderer.finish.read_back import LARGEST_STACKED_SIDE
from renderer.finish.tiles import PICTURES, Drawn, resolved
from renderer.geometry.transforms import normal_matrices
from renderer.gpu.device import Device
from renderer.gpu.profile import Profile
from renderer.gpu.textures import table_of
from renderer.methods.raster import software
from renderer.methods.raster.canvas import Canvas, largest_tile
from renderer.methods.raster.draw import NUMBERS, POSE, Draw, DrawOptions, Facing, SceneDraws
from renderer.methods.raster.draw_list import DrawCall, DrawList
from renderer.methods.raster.draws import scene_draws
from renderer.methods.raster.marks import carried_widths
from renderer.methods.raster.method import canvases
from renderer.methods.raster.passes.opaque import color_defines
from renderer.methods.raster.shot import draw_options, steps_behind
from renderer.methods.raster.software.dense_meshes import with_whole_exponents
from renderer.outputs import CHANNELS
from renderer.prepared.frame_inputs import FrameInputs
from renderer.prepared.objects.posed_scene import Batching
from renderer.prepared.view_table import ViewTable
from renderer.shading.environment import environment_textures
from renderer.shading.lights import LightTable, frame_block
from renderer.shading.materials import as_texels, material_defines, models_of

_MOST_INSTANCES = 2**18
_PICTURE = np.dtype([("picture", "i4", 1)])
_CLIP_DISTANCES = range(0x3000, 0x3004)
"""GL_CLIP_DISTANCE0 and the next three."""
InstanceBuffers = Sequence[tuple[moderngl.Buffer, np.dtype[Any]]]


class Worlds(NamedTuple):
    """The pictures of one atlas. Each array has a first axis for them, or one row for all."""

    inputs: FrameInputs
    """All that they share."""
    views: ViewTable
    world_from_local: Array
    """(pictures, instances, 4, 4), in the order of the flat scene."""
    visible: Array
    """(pictures, instances)."""
    lights: LightTable | None
    """Those of each picture in turn, or the same for all. None if no colour is drawn."""
    materials: tuple[Array, Array] | None = None
    """Where they differ: all the records, and the (pictures, instances) rows in them."""
    first_moment: int = 0
    """Of the meshes that have one for each picture."""


def suits_atlas(inputs: FrameInputs, outputs: Collection[str], profile: Profile) -> bool:
    """The passes besides the opaque one work on one picture, and so do a lens and a user's code."""
    settings, flat = inputs.settings, inputs.posed.flat
    if settings.method != "raster" or settings._user_code or inputs.view.distortion:
        return False
    if max(inputs.size) > LARGEST_STACKED_SIDE or not 0 < len(flat.radii) <= _MOST_INSTANCES // 4:
        return False
    if profile.is_software and software.gains_from_single_pictures(inputs):
        return False
    needs_passes = (
        settings.shadows or flat.has_glass or inputs.shows_environment or settings.overlay
    )
    is_finished = inputs.backdrop is not None or inputs.needs_screen_shading or inputs.texts
    blends = any(batch.key.alpha_mode == "blend" for batch in flat.batches)
    return set(outputs).isdisjoint(PICTURES) or not (needs_passes or is_finished or blends)


class Layout(NamedTuple):
    """Where the tiles lie. Pictures run down each column, so a column is read back as it is."""

    size: tuple[int, int]
    columns: int
    rows: int

    @classmethod
    def of(cls, inputs: FrameInputs, count: int, profile: Profile) -> "Layout":
        """For as many of these pictures as one atlas holds."""
        across, down = cls(inputs.size, 1, 1).pitch
        grid = math.ceil(math.sqrt(inputs.settings.antialias))
        side = largest_tile(profile) // grid
        by_pixels = profile.atlas_pixels // (across * down * grid**2)
        count = max(min(count, by_pixels, _MOST_INSTANCES // len(inputs.posed.centers), side), 1)
        rows = max(min(count, side // down), 1)
        return cls(inputs.size, max(min(math.ceil(count / rows), side // across), 1), rows)

    @property
    def capacity(self) -> int:
        return self.columns * self.rows

    @property
    def pitch(self) -> tuple[int, int]:
        """Even, which keeps the 2x2 blocks in which a GPU takes derivatives where they would be."""
        return self.size[0] + self.size[0] % 2, self.size[1] + self.size[1] % 2

    @property
    def whole(self) -> tuple[int, int]:
        return self.columns * self.pitch[0], self.rows * self.pitch[1]

    def tiles(self, count: int) -> Array:
        """(count, 4): each one's corner and size."""
        corners = np.column_stack(np.divmod(np.arange(count), self.rows)) * self.pitch
        return np.column_stack([corners, np.broadcast_to(self.size, (count, 2))])


def draw_atlas(
    device: Device, worlds: Worlds, layout: Layout, sources: Collection[str]
) -> dict[str, Array]:
    """(pictures, H, W, channels) for each of these pictures and channels."""
    instances, drawn = _Instances(worlds), list[Drawn]()
    for names, canvas in canvases(device, worlds.inputs, sources, (0, 0, *layout.size)):
        size = round(layout.whole[0] * canvas.grid), round(layout.whole[1] * canvas.grid)
        target = device.target(canvas.target._replace(size=size, copy=f"atlas of {names[0]}"))
        target.clear(canvas.background)
        _draw_pass(device, worlds, instances, layout, canvas, is_lit=names[0] in PICTURES)
        whole = (0, 0, *layout.whole)
        drawn += [Drawn(0, name, whole, target, n, canvas.resolve) for n, name in enumerate(names)]
    return {each.output: _read(resolved(device, each), layout, len(worlds.views)) for each in drawn}


def _read(drawn: Drawn, layout: Layout, count: int) -> Array:
    (width, height), (across, down) = layout.size, layout.pitch
    channels, kind = CHANNELS.get(drawn.output, 4), "u1" if drawn.output == "color" else "f4"
    pictures = np.empty((count, down, width, channels), kind)
    for column, first in enumerate(range(0, count, layout.rows)):
        strip = pictures[first : first + layout.rows].reshape(-1, width, channels)
        drawn.target.read_into(strip, drawn.attachment, left=column * across)
    return pictures[:, :height]


class _Instances:
    """Every object in every picture, as each pass draws them. Arrays are (instances, pictures)."""

    def __init__(self, worlds: Worlds) -> None:
        views, inputs = worlds.views, worlds.inputs
        view_from_local = views.view_from_world[None, :, :3] @ worlds.world_from_local.swapaxes(
            0, 1
        )
        shape = view_from_local.shape[:2]
        normals, is_mirrored = normal_matrices(view_from_local.reshape(-1, 3, 4))
        self.poses = np.empty((*shape, 7, 3), np.float32)
        self.poses[:, :, :4] = view_from_local.swapaxes(2, 3) / views.scale
        self.poses[:, :, 4:] = normals.swapaxes(1, 2).reshape(*shape, 3, 3)
        self.is_mirrored = is_mirrored.reshape(shape)

        centers, linear = view_from_local[..., 3], np.abs(view_from_local[..., :3])
        reaches = np.einsum("knij,kj->kni", linear, inputs.posed.flat.half_sizes)
        nearest, farthest = -centers[..., 2] - reaches[..., 2], -centers[..., 2] + reaches[..., 2]
        self.is_outside = nearest > views.planes[:, 0]
        self.is_seen = worlds.visible.T & (farthest >= views.planes[:, 0])
        for axis, (low, high) in enumerate(views.windows.T.reshape(2, 2, -1)):
            margin = (high - low) * inputs.overhang / inputs.size[axis]
            for sign, side in ((-1, margin - low), (1, high + margin)):
                if not views.first.orthographic:
                    side = np.maximum(side * nearest, side * farthest)
                self.is_seen = self.is_seen & (
                    sign * centers[..., axis] - reaches[..., axis] <= side
                )


def _draw_pass(
    device: Device,
    worlds: Worlds,
    instances: _Instances,
    layout: Layout,
    canvas: Canvas,
    *,
    is_lit: bool,
) -> None:
    inputs, gl, lights = worlds.inputs, device.gl, worlds.lights if is_lit else None
    defines, light_blocks = canvas.defines, np.empty((len(worlds.views), 0, 4))
    if lights:
        light_blocks = lights.table_of_blocks(worlds.views)
        differ = bool((light_blocks != light_blocks[0]).any())
        defines = *color_defines(inputs, lights, canvas), *[("LIGHTS_OF_EACH_PICTURE", 1)] * differ
        if light_blocks.size:
            device.write_block("Lights", light_blocks[0])
    options = draw_options(inputs, "color" if is_lit else "data", device.profile, canvas, defines)
    lists = list(_draw_lists(device, worlds, instances, layout, options))

    environment = inputs.environment if any(each.needs_environment for each in lists) else None
    device.write_block("Frame", block := frame_block(inputs, np.eye(4), environment))
    table = _picture_table(worlds, layout.tiles(len(worlds.views)) * canvas.grid, block)
    shared: dict[str, Any] = {
        "pictures": device.write_texture("pictures", np.hstack([table, light_blocks], dtype="f4")),
        "atlas_size": [side * canvas.grid for side in layout.whole],
        "target_size": canvas.target.size,
        "clip_per_pixel": [2 / side for side in layout.size],
    }
    if environment:
        textures = environment_textures(environment, inputs.settings.color_space)
        shared |= {name: device.texture(data) for name, data in textures.items()}
    steps_back = steps_behind(inputs.widest_edge, canvas) * is_lit
    own_steps = {
        n: steps_behind(width, canvas) for n, width in carriers_of(inputs).items() if is_lit
    }
    for plane in _CLIP_DISTANCES:
        gl.enable_direct(plane)
    try:
        for draws in lists:
            draws.run(shared, steps_back=steps_back, own_steps=own_steps, nudges=canvas.nudges)
    finally:
        for plane in _CLIP_DISTANCES:
            gl.disable_direct(plane)


def carriers_of(inputs: FrameInputs) -> dict[int, float]:
    """`carried_widths`, by the numbers of the flat scene's batches."""
    posed = inputs.posed
    ends = [batch.rows.stop for batch in posed.flat.batches]
    starts = {posed.batching.batches[n].rows.start: w for n, w in carried_widths(inputs).items()}
    return {bisect.bisect(ends, start): width for start, width in starts.items()}


def _picture_table(worlds: Worlds, tiles: Array, first_block: Array) -> Array:
    """(pictures, 11, 4), as shaders/raster/atlas.glsl reads it."""
    turns, inputs = worlds.views.view_from_world[:, :3, :3], worlds.inputs
    table = np.zeros((len(turns), 11, 4))
    table[:, 0], table[:, 1:5] = tiles, worlds.views.clip_from_view().swapaxes(1, 2)
    table[:, 5:8, :3], table[:, 8:, :3] = turns, first_block[8:11, :3]
    if inputs.environment.frame == "world":
        table[:, 8:, :3] = turns @ (inputs.view.view_from_world[:3, :3].T @ first_block[8:11, :3])
    return table


def _draw_lists(
    device: Device, worlds: Worlds, instances: _Instances, layout: Layout, options: DrawOptions
) -> Iterator["_AtlasList"]:
    """Mirrored instances wind the other way, so they have a list of their own."""
    flat = worlds.inputs.posed.flat
    for is_mirrored in (False, True):
        if not (chosen := instances.is_seen & (instances.is_mirrored == is_mirrored)).any():
            continue
        key = "atlas", options, layout.capacity, is_mirrored
        draws = device.owned(flat, key, lambda: _AtlasList(device, layout.capacity))
        if worlds.materials or not draws.has_own_materials:
            batching = Batching(flat, np.full(len(flat.radii), is_mirrored))
            plain = scene_draws(batching, options)
            if worlds.materials:
                plain = _with_materials(plain, batching, *worlds.materials, options)
            elif device.profile.is_software:
                plain = with_whole_exponents(plain, batching)
            draws.update(batching, plain._replace(draws=list(map(_in_tiles, plain.draws))))
            draws.has_own_materials = not worlds.materials
        draws.fill(instances, chosen, worlds)
        yield draws


def _in_tiles(draw: Draw) -> Draw:
    vertex, fragment, defines, *_ = draw.program
    draws_triangles = draw.mode == moderngl.TRIANGLES
    program = draw.program._replace(
        vertex=(*vertex, "raster/atlas.vert"),
        fragment=fragment if draws_triangles else (*fragment, "raster/atlas.frag"),
        defines={**defines, "ATLAS": 1, "DRAWS_TRIANGLES": draws_triangles},
    )
    return draw._replace(program=program)


def _with_materials(
    plain: SceneDraws, batching: Batching, records: Array, rows: Array, options: DrawOptions
) -> SceneDraws:
    table, draws = (
        table_of(as_texels(records), "the materials", options.profile.largest_texture),
        [],
    )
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


class _AtlasList(DrawList):
    """Each of the scene's instances has a row for every tile."""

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

    def fill(self, instances: _Instances, chosen: Array, worlds: Worlds) -> None:
        """Upload the chosen instances, which takes the place of `place`."""
        for buffer, layout in self._buffers:
            buffer.orphan(len(chosen) * self._capacity * layout.itemsize)
        self._visible = []
        for number, rows in self._rows.items():
            own, pictures = np.nonzero(chosen[rows])
            if not len(own := own + rows.start):
                continue
            numbers, first = self._numbers["numbers"][own], rows.start * self._capacity
            if worlds.materials:
                numbers[:, 0] = worlds.materials[1][pictures, own]
            columns = instances.poses[own, pictures], numbers, pictures.astype(np.int32)
            for (buffer, layout), values in zip(self._buffers, columns, strict=True):
                buffer.write(values, first * layout.itemsize)
            if isinstance(call := self.calls[False].get(number), _MomentsCall):
                call.shown = dict(enumerate((worlds.first_moment + pictures).tolist(), first))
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
