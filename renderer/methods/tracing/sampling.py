"""Running a tracer: paths for every pixel in many short draws, or the first hits in one."""

from collections.abc import Collection, Iterator
from typing import Any

import numpy as np

from renderer.arrays import Array
from renderer.errors import ContextError
from renderer.finish.tiles import tiles_of
from renderer.geometry.modeling.editing import corner_weights, face_channel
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
    device.shade(
        "trace/progress.frag",
        {"CELL_SIDE": _CELL_SIDE},
        counts=state.textures[1],
        last_sample=samples.stop,
    )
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


def traced_channels(traced: TraceScene, wanted: Collection[str]) -> dict[str, Array]:
    if "uv" in wanted and not traced.geometry.shapes.defines["UV_SETS"]:
        traced = TraceScene(traced.device, traced.inputs, needs_uvs=True)
    facts, normal, _, albedo, triangles, uv = first_hits(traced, count=6)
    channels = {
        "depth": facts[..., :1],
        "instance": facts[..., 1:2],
        "normal": normal[..., :3],
        "albedo": albedo[..., :3],
    }
    if "uv" in wanted:
        flat = traced.inputs.posed.flat
        has_uvs = np.zeros(1 + len(flat.radii), bool)
        for batch in flat.batches:
            has_uvs[1:][batch.rows] = batch.surface.mesh.uvs is not None and not batch.is_sphere
        channels["uv"] = uv[..., :2] * has_uvs[facts[..., 1:2].astype(np.intp)]
    if "face" in wanted or "barycentric" in wanted:
        channels["face"], channels["barycentric"] = _places(traced, triangles)
    return {name: channels[name].copy() for name in wanted}


def _places(traced: TraceScene, triangles: Array) -> tuple[Array, Array]:
    """An exact sphere has no faces."""
    hits = triangles.reshape(-1, 4)
    addresses = (hits[:, 0].astype(np.int64) << 16) + hits[:, 1].astype(np.int64) - 1
    faces, weights = np.zeros((2, len(hits), 3), np.float32)
    order, shapes = np.argsort(addresses), traced.geometry.shapes
    starts = np.searchsorted(addresses[order], [packed.address for packed in shapes.packed])
    for part, packed, pixels in zip(
        shapes.parts, shapes.packed, np.split(order, starts)[1:], strict=True
    ):
        if not len(pixels):
            continue
        mesh, first = part.surface.mesh, packed.address + len(packed.tree.nodes)
        corners = packed.tree.corners[(addresses[pixels] - first) // 3]
        faces[pixels] = face_channel(mesh, mesh.corner_faces[corners[:, 0]])
        own = np.column_stack([1 - hits[pixels, 2:].sum(axis=1), hits[pixels, 2:]])
        weights[pixels] = np.einsum("pc,pcw->pw", own, corner_weights(mesh).at(corners))
    return faces.reshape(*triangles.shape[:2], 3), weights.reshape(*triangles.shape[:2], 3)
