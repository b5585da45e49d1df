"""One raster frame: for each pass and tile, clear, draw, resolve and read."""

from collections.abc import Callable, Collection, Iterable, Iterator
from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from renderer.arrays import Array
from renderer.gpu.device import Device
from renderer.gpu.targets import Target, TargetKind
from renderer.methods.data_outputs import channels_for, data_outputs
from renderer.methods.lens_warp import through_lens
from renderer.methods.raster.canvas import PictureKind, Resolve, canvas_for, largest_tile
from renderer.methods.raster.culling import touched_part
from renderer.methods.raster.glass import draw_behind_glass
from renderer.methods.raster.packed_samples import with_packed_samples
from renderer.methods.raster.passes import draw_all_but_glass, draw_data, draw_scene
from renderer.methods.raster.stack import Stack, is_worth_stacking, targets_in_flight
from renderer.methods.tiles import Rectangle, tiles_of
from renderer.outputs import CHANNELS
from renderer.prepared.frame_inputs import FrameInputs

_PICTURES: tuple[PictureKind, ...] = ("color", "linear")


class _Drawn(NamedTuple):
    """A tile of one output, which the next tile of that output will draw over."""

    output: str
    tile: Rectangle
    target: Target
    attachment: int = 0
    resolve: Resolve | None = None
    touched: Rectangle | None = None
    """The part that has more than background, or None for all."""


_Targets = Callable[[TargetKind], Target]


def render(device: Device, inputs: FrameInputs, outputs: Collection[str]) -> dict[str, Array]:
    if inputs.view.distortion:
        return through_lens(partial(render, device), inputs, outputs)
    arrays = _empty_arrays(inputs, outputs)
    last_tiles = []
    for drawn in _draw(device, inputs, arrays, device.target):
        left, top, width, height = drawn.tile
        part = arrays[drawn.output][top : top + height, left : left + width]
        # Resolving and reading wait for the driver, so they come when all else is under way.
        if left + width >= inputs.view.size[0] and top + height >= inputs.view.size[1]:
            last_tiles.append((drawn, part))
        else:
            _resolved(device, drawn).read_into(part, drawn.attachment)
    for drawn, part in last_tiles:
        _resolved(device, drawn).read_into(part, drawn.attachment)
    return _as_outputs(arrays, inputs, outputs, inputs.view.scale)


def render_stacked(
    device: Device, views: Iterable[FrameInputs], count: int, outputs: Collection[str]
) -> dict[str, Array]:
    """Frames of one size, along a first axis. The driver is not waited for between them."""
    first = next(views := iter(views))
    if not is_worth_stacking(first.view.size):
        frames = [render(device, inputs, outputs) for inputs in chain([first], views)]
        return {name: np.stack([frame[name] for frame in frames]) for name in frames[0]}
    arrays = _empty_arrays(first, outputs, count)
    scales: list[float] = []
    stacks = {name: Stack(device, name, array) for name, array in arrays.items()}
    views, slots = chain([first], views), targets_in_flight(device, first)
    while len(scales) < count:
        in_flight: list[_Drawn] = []
        for targets, inputs in zip(slots, views, strict=False):
            scales.append(inputs.view.scale)
            in_flight += _draw(device, inputs, arrays, targets)
        for drawn in in_flight:
            stacks[drawn.output].add(_resolved(device, drawn), drawn.attachment)
    return _as_outputs(arrays, first, outputs, np.reshape(scales, (-1, 1, 1)))


def _empty_arrays(inputs: FrameInputs, outputs: Collection[str], *leading: int) -> dict[str, Array]:
    width, height = inputs.view.size
    channels: dict[str, int] = {kind: 4 for kind in _PICTURES if kind in outputs}
    if len(channels) < len(outputs):
        channels |= {name: CHANNELS[name] for name in channels_for(inputs.posed.flat, outputs)}
    return {
        name: np.empty((*leading, height, width, count), np.uint8 if name == "color" else "f4")
        for name, count in channels.items()
    }


def _as_outputs(
    arrays: dict[str, Array],
    inputs: FrameInputs,
    outputs: Collection[str],
    view_scale: Array | float,
) -> dict[str, Array]:
    pictures: dict[str, Array] = {kind: arrays[kind] for kind in _PICTURES if kind in arrays}
    if len(pictures) == len(arrays):
        return arrays
    return pictures | data_outputs(arrays, inputs.posed.flat, outputs, view_scale)


def _draw(
    device: Device, inputs: FrameInputs, outputs: Collection[str], targets: _Targets
) -> Iterator[_Drawn]:
    kinds = [kind for kind in _PICTURES if kind in outputs]
    if kinds and inputs.posed.flat.has_glass and not inputs.holds_out_surfaces:
        draw_behind_glass(device, inputs, partial(draw_all_but_glass, device, inputs))
    for kind in kinds:
        yield from _picture(device, inputs, kind, targets)
    if wanted := [name for name in CHANNELS if name in outputs]:
        yield from _data(device, inputs, wanted, targets)


def _picture(
    device: Device, inputs: FrameInputs, kind: PictureKind, targets: _Targets
) -> Iterator[_Drawn]:
    canvas = canvas_for(device, inputs, kind)
    if device.is_llvmpipe:
        canvas = with_packed_samples(canvas)
    for tile in canvas.tiles:
        target = targets(canvas.target)
        target.clear(canvas.background)
        draw_scene(device, inputs, target, tile, canvas)
        touched = touched_part(inputs, tile) if canvas.resolve else None
        yield _Drawn(kind, tile, target, 0, canvas.resolve, touched)


def _resolved(device: Device, drawn: _Drawn) -> Target:
    if not (resolve := drawn.resolve):
        return drawn.target
    target = device.target(resolve.target)
    if drawn.touched:
        target.clear(resolve.background)
        target.framebuffer.scissor = drawn.touched
    else:
        target.use()
    drawn.target.texture.use(0)
    defines = dict(resolve.defines)
    device.cover(device.program("lib/fullscreen.vert", "raster/resolve.frag", defines))
    return target


def _data(
    device: Device, inputs: FrameInputs, wanted: list[str], targets: _Targets
) -> Iterator[_Drawn]:
    """One sample at each pixel's centre, so that nothing is blended at an edge."""
    # OpenGL 3.3 need not draw into three channels.
    channels = tuple(4 if CHANNELS[name] == 3 else CHANNELS[name] for name in wanted)
    for tile in tiles_of(inputs.view.size, largest_tile(device)):
        target = targets(TargetKind(tile[2:], "f4", 1, True, channels, copy=1))
        target.clear((0, 0, 0, 0))
        draw_data(device, inputs, tile, wanted)
        yield from (_Drawn(name, tile, target, number) for number, name in enumerate(wanted))
