"""Each object's depth as if nothing hid it.

Every object of every picture has a tile of its own in one atlas, just large enough to hold it. So
all of them together cost about as much as one more pass.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from renderer.arrays import Array, run_starts
from renderer.gpu.device import Device
from renderer.methods.raster.atlas import Tiles, Worlds, draw_pass
from renderer.methods.raster.atlas_list import Instances
from renderer.methods.raster.canvas import largest_tile
from renderer.methods.raster.method import canvases, channels
from renderer.prepared.frame_inputs import FrameInputs


class Silhouettes(NamedTuple):
    """Rectangles of the pictures, as they lie on some sheets of depths."""

    sheets: list[Array]
    """In units of `scale`; 0 where the object is not."""
    places: Array
    """(pictures, objects, 7): the sheet, x and y on it, x and y in the picture, width, height."""
    scale: float

    def of(self, picture: int, number: int) -> tuple[Array, int, int]:
        """An object's depths, and the column and the row at which they start."""
        sheet, x, y, left, top, width, height = self.places[picture, number].tolist()
        if not width:
            return np.empty((0, 0), np.float32), 0, 0
        return self.sheets[sheet][y : y + height, x : x + width] * self.scale, left, top


def draw_silhouettes(device: Device, worlds: Worlds, instances: Instances) -> Silhouettes:
    inputs, side = worlds.inputs, largest_tile(device.profile)
    flat = inputs.posed.flat
    if inputs.settings._program or inputs.view.distortion or max(inputs.size) > side // 2:
        return _one_by_one(device, inputs)
    owners, pictures = flat.object_indices(), len(worlds.views)
    places = np.zeros((pictures, (flat.parents < 0).sum(), 7), int)
    places[..., 3:] = _rectangles(instances, owners, places.shape[1])
    rows, sheets = places.reshape(-1, 7), list[Array]()
    _, canvas = next(canvases(device, inputs, ["depth"], (0, 0, *inputs.size)))
    for chosen, corners, (width, height) in _packed(rows[:, 5:], side):
        rows[chosen, 0], rows[chosen, 1:3] = len(sheets), corners
        numbers = np.full(len(rows), -1)
        numbers[chosen] = np.arange(len(chosen))
        # Few sizes of target, so that one is seldom made anew.
        whole = _power_of_two(width), _power_of_two(height)
        tiles = Tiles(
            corners - rows[chosen, 3:5],
            chosen // places.shape[1],
            numbers.reshape(pictures, -1).T[owners],
            whole,
            _power_of_two(pictures),
        )
        target = device.target(canvas.target._replace(size=whole, copy="silhouettes"))
        target.clear(canvas.background)
        draw_pass(device, worlds, instances, tiles, canvas, is_lit=False)
        target.read_into(sheet := np.empty((height, width, 1), np.float32))
        sheets.append(sheet[..., 0])
    return Silhouettes(sheets, places, worlds.views.scale)


def _rectangles(instances: Instances, owners: Array, count: int) -> Array:
    """(pictures, objects, 4): left, top, width and height; 0 for an object that is out of sight."""
    rows, pictures = np.nonzero(instances.is_seen)
    shape = 2, instances.is_seen.shape[1], count
    starts, stops = np.full(shape, np.inf), np.zeros(shape)
    for axis in (0, 1):
        np.minimum.at(
            starts[axis], (pictures, owners[rows]), instances.starts[axis, rows, pictures]
        )
        np.maximum.at(stops[axis], (pictures, owners[rows]), instances.stops[axis, rows, pictures])
    # An even corner keeps the 2x2 blocks that choose a cut-out's mipmap where they would be.
    starts = np.floor(np.minimum(starts, stops) / 2) * 2
    return np.moveaxis(np.concatenate([starts, np.ceil(stops) - starts]), 0, 2)


def _packed(sizes: Array, side: int) -> Iterator[tuple[Array, Array, tuple[int, int]]]:
    """Sheets, each with the rows of `sizes` that it holds, their corners, and its own size.

    They go on shelves, tallest first. A shelf takes those that start within its width.
    """
    order = np.argsort(-sizes[:, 1], kind="stable")[: np.count_nonzero(sizes[:, 1])]
    while len(order):
        # Each also takes a row of a texture.
        chosen = order[:side]
        widths, heights = (sizes[chosen] + sizes[chosen] % 2).T
        across = min(_power_of_two(np.sqrt(widths @ heights) + widths.max()), side)
        starts, shelf_width = run_starts(widths), max(across - widths.max(), 1)
        _, firsts, shelves = np.unique(
            starts // shelf_width, return_index=True, return_inverse=True
        )
        corners = np.column_stack(
            [starts - starts[firsts][shelves], run_starts(heights[firsts])[shelves]]
        )
        count = np.count_nonzero(corners[:, 1] + heights[firsts][shelves] <= side)
        width, height = (corners + sizes[chosen])[:count].max(axis=0).tolist()
        yield chosen[:count], corners[:count], (width, height)
        order = order[count:]


def _power_of_two(least: float) -> int:
    return 1 << (int(least) - 1).bit_length()


def _one_by_one(device: Device, inputs: FrameInputs) -> Silhouettes:
    """Where no box says which pixels an object may cover, or the picture is too large for tiles."""
    posed, sheets = inputs.posed, list[Array]()
    owners = posed.flat.object_indices()[posed.batching.order]
    places = np.zeros((1, (posed.flat.parents < 0).sum(), 7), int)
    for number in np.unique(owners):
        alone = replace(inputs, posed=posed.only(owners == number))
        depth = channels(device, alone, ["depth"])["depth"][0, ..., 0]
        rows, columns = (np.flatnonzero(depth.any(axis=axis)) for axis in (1, 0))
        if len(rows):
            sheet = depth[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1].copy()
            places[0, number] = len(sheets), 0, 0, columns[0], rows[0], *sheet.shape[::-1]
            sheets.append(sheet)
    return Silhouettes(sheets, places, inputs.view.scale)
