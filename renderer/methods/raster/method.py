"""The rasteriser: for each picture, output and tile, clear a target and run the passes."""

from collections.abc import Callable, Collection, Iterator
from functools import partial
from itertools import chain
from typing import Any

from renderer.arrays import Array
from renderer.finish.lens import through_lens
from renderer.finish.read_back import read_back
from renderer.finish.tiles import PICTURES, Drawn, Flights, tiles_of
from renderer.gpu.device import Device, Recent
from renderer.gpu.targets import Rectangle, Target, TargetKind
from renderer.methods.raster import software
from renderer.methods.raster.canvas import Canvas, canvas_for, largest_tile
from renderer.methods.raster.passes import DATA_PASSES, PASSES
from renderer.methods.raster.passes.reach import with_moved_bounds
from renderer.methods.raster.shot import Shot
from renderer.methods.raster.tables import Tables
from renderer.outputs import CHANNELS
from renderer.prepared.frame_inputs import FrameInputs
from renderer.shading.lights import light_table

_MOST_IN_FLIGHT, _MOST_PIXELS_IN_FLIGHT, _MOST_INSTANCES_IN_FLIGHT = 8, 2**19, 2**20


class Raster:
    """The rasteriser as a method. It has no steps: it draws when it is asked for tiles."""

    samples_done = 1

    def __init__(self, device: Device, inputs: FrameInputs) -> None:
        self._device, self.inputs = device, inputs

    def steps(self) -> Iterator[float]:
        return iter(())

    def tiles(self, sources: Collection[str]) -> Flights:
        return draw(self._device, self.inputs, sources)

    def channels_on_host(self, sources: Collection[str]) -> dict[str, Array]:
        return {}


def channels(device: Device, inputs: FrameInputs, names: Collection[str]) -> dict[str, Array]:
    """These channels, drawn and read back."""
    return read_back(device, inputs, chain.from_iterable(draw(device, inputs, names)))


def draw(
    device: Device, inputs: FrameInputs, outputs: Collection[str], part: Rectangle | None = None
) -> Flights:
    """Every view's pictures and channels, or only this part of each."""
    part = part or (0, 0, *inputs.size)
    if inputs.views[0].distortion:
        yield from through_lens(device, partial(draw, device), inputs, outputs, part)
        return
    if program := inputs.settings._program:
        inputs = with_moved_bounds(device, inputs, program)
    is_lit = any(name in outputs for name in PICTURES)
    lights = light_table(inputs, device.profile) if is_lit else None
    slots = _target_slots(device, inputs)
    for first in range(0, len(inputs.views), len(slots)):
        views, flight = inputs.views[first : first + len(slots)], []
        # Normals may stick far out of their objects.
        margin = max(inputs.size) if "normals" in inputs.settings.overlay else inputs.overhang
        tables = Tables(inputs.posed, views, lights, margin)
        for row, (view, targets) in enumerate(zip(views, slots, strict=False)):
            picture, shared = inputs.seen_in(view), dict[str, Any]()
            for names, canvas in canvases(device, picture, outputs, part):
                passes = PASSES if names[0] in PICTURES else DATA_PASSES
                for tile in canvas.tiles:
                    target = targets(canvas.target)
                    Shot(device, picture, tables, row, tile, target, canvas, shared, passes).draw()
                    flight += [
                        Drawn(first + row, name, tile, target, attachment, canvas.resolve)
                        for attachment, name in enumerate(names)
                    ]
                    if len(canvas.tiles) > 1:  # The next tile draws over this one.
                        yield flight
                        flight = []
        yield flight


def canvases(
    device: Device, inputs: FrameInputs, outputs: Collection[str], part: Rectangle
) -> Iterator[tuple[list[str], Canvas]]:
    """Each with the outputs that its target holds."""
    profile = device.profile
    for name in PICTURES:
        if name in outputs:
            choose = software.canvas_for if profile.is_software else canvas_for
            yield [name], choose(inputs, name, part, profile)
    if names := [name for name in CHANNELS if name in outputs]:
        # One sample at each pixel's centre, so that nothing is blended at an edge.
        tiles = tiles_of(part, largest_tile(profile))
        # OpenGL 3.3 need not draw into three channels.
        widths = tuple(4 if CHANNELS[name] == 3 else CHANNELS[name] for name in names)
        target = TargetKind(tiles[0][2:], "f4", 1, True, widths, "data")
        defines = tuple((f"WRITES_{name.upper()}", 1) for name in names)
        yield names, Canvas(tiles, target, (0, 0, 0, 0), defines)


def _target_slots(device: Device, inputs: FrameInputs) -> list[Callable[[TargetKind], Target]]:
    """Where each of the pictures in one flight gets its targets.

    The next picture can then be set up while the driver fills the last.
    """
    if len(inputs.views) == 1 or inputs.posed.batching.see_through:  # Peeling waits anyway.
        return [device.target]
    by_pixels = _MOST_PIXELS_IN_FLIGHT // (inputs.size[0] * inputs.size[1])
    by_instances = _MOST_INSTANCES_IN_FLIGHT // max(len(inputs.posed.centers), 1)
    count = max(min(by_pixels, by_instances, _MOST_IN_FLIGHT), 1)
    # Each picture may need a target for colour, one for linear and one for data.
    kept = device.latest(device, "targets in flight", count, lambda: Recent(3 * count))

    def target_in(slot: int, kind: TargetKind) -> Target:
        return kept.fetch((slot, kind), lambda: Target(device.gl, kind))

    return [partial(target_in, slot) for slot in range(count)]
