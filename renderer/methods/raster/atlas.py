"""Many small pictures as the tiles of one target, with one draw for each mesh of them all.

An instance is one object in one picture. It goes through the usual shaders, which read its
picture's camera from a table, and atlas.vert then moves it into its tile.
"""

import bisect
import math
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

import numpy as np

from renderer.arrays import Array
from renderer.finish.read_back import LARGEST_STACKED_SIDE
from renderer.finish.tiles import PICTURES, Drawn, resolved
from renderer.gpu.device import Device
from renderer.gpu.profile import Profile
from renderer.methods.raster import software
from renderer.methods.raster.atlas_list import AtlasList, Instances, in_tiles, with_materials
from renderer.methods.raster.canvas import Canvas, largest_tile
from renderer.methods.raster.draw import DrawOptions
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

_MOST_INSTANCES = 2**18
_CLIP_DISTANCES = range(0x3000, 0x3004)
"""GL_CLIP_DISTANCE0 and the next three."""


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
    world_from_objects: Array | None = None
    """(pictures, nodes, 4, 4), where they are not those of `inputs`."""

    def instances(self) -> Instances:
        return Instances(self.inputs, self.views, self.world_from_local, self.visible)


class Tiles(NamedTuple):
    """The places in a target at which pictures are drawn, and what goes to each."""

    corners: Array
    """(tiles, 2)."""
    pictures: Array
    """For each tile, the picture whose camera and lights it has."""
    of_instances: Array
    """(instances, pictures), or one row for all: the tile, or -1 for none."""
    whole: tuple[int, int]
    """The target's size."""
    capacity: int
    """The most pictures that may come, which sets the size of the buffers."""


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

    def tiles(self, count: int) -> Tiles:
        numbers = np.arange(count)
        corners = np.column_stack(np.divmod(numbers, self.rows)) * self.pitch
        return Tiles(corners, numbers, numbers[None], self.whole, self.capacity)


def draw_atlas(
    device: Device, worlds: Worlds, instances: Instances, layout: Layout, sources: Collection[str]
) -> dict[str, Array]:
    """(pictures, H, W, channels) for each of these pictures and channels."""
    tiles, drawn = layout.tiles(len(worlds.views)), list[Drawn]()
    for names, canvas in canvases(device, worlds.inputs, sources, (0, 0, *layout.size)):
        size = round(layout.whole[0] * canvas.grid), round(layout.whole[1] * canvas.grid)
        target = device.target(canvas.target._replace(size=size, copy=f"atlas of {names[0]}"))
        target.clear(canvas.background)
        draw_pass(device, worlds, instances, tiles, canvas, is_lit=names[0] in PICTURES)
        whole = (0, 0, *layout.whole)
        drawn += [Drawn(0, name, whole, target, n, canvas.resolve) for n, name in enumerate(names)]
    return {each.output: _read(resolved(device, each), layout, len(worlds.views)) for each in drawn}


def _read(drawn: Drawn, layout: Layout, count: int) -> Array:
    (width, height), (across, down) = layout.size, layout.pitch
    channels, kind = CHANNELS.get(drawn.output, 4), "u1" if drawn.output == "color" else "f4"
    pictures = np.empty((count, down, width, channels), kind)
    for column, first in enumerate(range(0, count, layout.rows)):
        strip = pictures[first : first + layout.rows].reshape(-1, width, channels)
        drawn.target.read_into(strip, drawn.attachment, corner=(column * across, 0))
    return pictures[:, :height]


def draw_pass(
    device: Device,
    worlds: Worlds,
    instances: Instances,
    tiles: Tiles,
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
    lists = list(_draw_lists(device, worlds, instances, tiles, options))

    environment = inputs.environment if any(each.needs_environment for each in lists) else None
    device.write_block("Frame", block := frame_block(inputs, np.eye(4), environment))
    table = np.hstack([_picture_table(worlds, block), light_blocks], dtype="f4")[tiles.pictures]
    table[:, 0, :2], table[:, 0, 2:] = tiles.corners, inputs.size
    table[:, 0] *= canvas.grid
    shared: dict[str, Any] = {
        "pictures": device.write_texture("pictures", table),
        "atlas_size": [side * canvas.grid for side in tiles.whole],
        "target_size": canvas.target.size,
        "clip_per_pixel": [2 / side for side in inputs.size],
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


def _picture_table(worlds: Worlds, first_block: Array) -> Array:
    """(pictures, 11, 4), as shaders/raster/atlas.glsl reads it, but for the tile."""
    turns, inputs = worlds.views.view_from_world[:, :3, :3], worlds.inputs
    table = np.zeros((len(turns), 11, 4))
    table[:, 1:5] = worlds.views.clip_from_view().swapaxes(1, 2)
    table[:, 5:8, :3], table[:, 8:, :3] = turns, first_block[8:11, :3]
    if inputs.environment.frame == "world":
        table[:, 8:, :3] = turns @ (inputs.view.view_from_world[:3, :3].T @ first_block[8:11, :3])
    return table


def _draw_lists(
    device: Device, worlds: Worlds, instances: Instances, tiles: Tiles, options: DrawOptions
) -> Iterator[AtlasList]:
    """Mirrored instances wind the other way, so they have a list of their own."""
    flat = worlds.inputs.posed.flat
    for is_mirrored in (False, True):
        if not (chosen := instances.is_seen & (instances.is_mirrored == is_mirrored)).any():
            continue
        key = "atlas", options, tiles.capacity, is_mirrored
        draws = device.owned(flat, key, lambda: AtlasList(device, tiles.capacity))
        if worlds.materials or not draws.has_own_materials:
            batching = Batching(flat, np.full(len(flat.radii), is_mirrored))
            plain = scene_draws(batching, options)
            if worlds.materials:
                plain = with_materials(plain, batching, *worlds.materials, options)
            elif device.profile.is_software:
                plain = with_whole_exponents(plain, batching)
            draws.update(batching, plain._replace(draws=list(map(in_tiles, plain.draws))))
            draws.has_own_materials = not worlds.materials
        materials = worlds.materials[1] if worlds.materials else None
        draws.fill(
            instances, np.where(chosen, tiles.of_instances, -1), materials, worlds.first_moment
        )
        yield draws
