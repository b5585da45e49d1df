"""Samples for every pixel, in many short draws."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from renderer.arrays import Array
from renderer.errors import ContextError
from renderer.finish.tiles import tiles_of
from renderer.gpu.programs import FULLSCREEN
from renderer.gpu.targets import Rectangle, Target, TargetKind
from renderer.methods.tracing.trace_scene import TraceScene

_DEFAULT_BOUNCES = {"raytrace": 12}
_CELL_SIDE = 16
_TOO_LONG = "a ray crosses more overlapping triangles than this driver lets one shader visit"


def follow_paths(
    traced: TraceScene, shader: str, tile: Rectangle, samples: range, **more: Any
) -> Iterator[tuple[float, Target]]:
    """After each draw, yields the share that is done, and what shaders/trace/paths.glsl wrote."""
    device, settings, (width, height) = traced.device, traced.inputs.settings, tile[2:]
    kind = TargetKind((width, height), "u4", channels=(4,) * 6)
    program = traced.program(f"trace/{shader}.frag", follows_paths=True)
    saved, target = (device.target(kind._replace(copy=each)) for each in (0, 1))
    profile, resumes = device.profile, False
    most_work = min(profile.trace_pixel_work, profile.trace_draw_work // (width * height))
    while True:
        state = {f"saved_{number}": each for number, each in enumerate(saved.textures)}
        traced.bind(program, tile, **more, **state)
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
        samples_left, loops_cut = _progress(traced, target, samples)
        if loops_cut:  # The driver cut a loop short. The same again, in smaller steps.
            if most_work == 1:
                raise ContextError(_TOO_LONG)
            most_work = max(most_work // 8, 1)
            continue
        yield 1 - samples_left / (len(samples) * width * height), target
        if not samples_left:
            return
        saved, target, resumes = target, saved, True


def _progress(traced: TraceScene, state: Target, samples: range) -> list[float]:
    device, (width, height) = traced.device, (-(-side // _CELL_SIDE) for side in state.kind.size)
    cells = device.target(TargetKind((width, height), "f4", channels=(2,)))
    cells.use()
    program = device.program(FULLSCREEN, "trace/progress.frag", {"CELL_SIDE": _CELL_SIDE})
    program.set(counts=state.textures[1], last_sample=samples.stop)
    device.cover(program)
    cells.read_into(sums := np.empty((height, width, 2), np.float32))
    return list(sums.sum(axis=(0, 1), dtype=float).tolist())


def trace_paths(
    traced: TraceScene, shader: str, tile: Rectangle, samples: range, results: Array, **more: Any
) -> Iterator[float]:
    """`follow_paths`, for the host. At 1, `results` is filled.

    It is (2, H, W, 4) float32, for Path.sum and Path.own.
    """
    for share, state in follow_paths(traced, shader, tile, samples, **more):
        for attachment, result in zip((0, 5), results, strict=True) if share == 1 else ():
            state.read_into(result.view(np.uint32), attachment)
        yield share


def first_hits(
    traced: TraceScene, within_pixel: tuple[float, float] = (0.5, 0.5), count: int = 3
) -> Array:
    """(count, H, W, 4): the first outputs of shaders/trace/data.frag."""
    device, (width, height) = traced.device, traced.inputs.view.size
    program = traced.program("trace/data.frag")
    arrays = np.empty((count, height, width, 4), np.float32)
    for tile in tiles_of((0, 0, width, height), device.profile.trace_tile_side):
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
