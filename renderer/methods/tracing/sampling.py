"""Samples for every pixel, in many short draws."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from renderer.arrays import Array
from renderer.errors import ContextError
from renderer.gpu.targets import TargetKind
from renderer.methods.tiles import Rectangle, tiles_of
from renderer.methods.tracing.trace_scene import TraceScene

_TILE_SIDE = 256
_MOST_WORK = 4000
"""Loop iterations of one pixel in one draw. llvmpipe runs eight pixels within its 65,535."""
_DEFAULT_BOUNCES = {"raytrace": 12}
_TOO_LONG = "a ray crosses more overlapping triangles than this driver lets one shader visit"


def tiles(size: tuple[int, int]) -> tuple[Rectangle, ...]:
    return tiles_of(size, _TILE_SIDE)


def trace_paths(
    traced: TraceScene, shader: str, tile: Rectangle, samples: range, results: Array, **more: Any
) -> Iterator[float]:
    """After each draw, yields the share that is done. At 1, `results` is filled.

    It is (1 or 2, H, W, 4) float32, for Path.sum and Path.own, and may be less than the tile.
    """
    device, settings, (width, height) = traced.device, traced.inputs.settings, tile[2:]
    kind = TargetKind((width, height), "u4", channels=(4,) * 6)
    program = traced.program(f"trace/{shader}.frag", follows_paths=True)
    saved, target = (device.target(kind._replace(copy=each)) for each in (0, 1))
    counts, most_work, resumes = np.empty((height, width, 4), np.uint32), _MOST_WORK, False
    while True:
        traced.bind(
            program, tile, **more, **{f"saved_{n}": each for n, each in enumerate(saved.textures)}
        )
        program.set(
            resumes=resumes,
            sample_range=(samples.start, samples.stop),
            most_bounces=settings.bounces or _DEFAULT_BOUNCES.get(settings.method, 2**30),
            most_work=most_work,
            seed=(settings.seed + 1) * 2654435761 % 2**32,
            jitters=settings.antialias > 1,
        )
        target.use()
        device.cover(program)
        target.read_into(counts, 1)
        if counts[..., 3].any():  # The driver cut a loop short. The same again, in smaller steps.
            if most_work == 1:
                raise ContextError(_TOO_LONG)
            most_work = max(most_work // 8, 1)
            continue
        if (done := (counts[..., 0].mean() - samples.start) / len(samples)) == 1:
            for attachment, result in zip((0, 5), results, strict=False):
                target.read_into(result.view(np.uint32), attachment)
        yield float(done)
        if done == 1:
            return
        saved, target, resumes = target, saved, True


def first_hits(
    traced: TraceScene, within_pixel: tuple[float, float] = (0.5, 0.5), count: int = 3
) -> Array:
    """(count, H, W, 4): the first outputs of shaders/trace/data.frag."""
    device, (width, height) = traced.device, traced.inputs.view.size
    program = traced.program("trace/data.frag")
    arrays = np.empty((count, height, width, 4), np.float32)
    for tile in tiles((width, height)):
        left, top, across, down = tile
        target = device.target(TargetKind((across, down), "f4", channels=(4,) * count))
        traced.bind(program, tile)
        program.set(within_pixel=within_pixel)
        target.use()
        device.cover(program)
        for attachment, array in enumerate(arrays):
            target.read_into(array[top : top + down, left : left + across], attachment)
    if arrays[0, ..., 2].any():
        raise ContextError(_TOO_LONG)
    return arrays
