"""Progressive photon mapping: each pass has new photons and a smaller radius.

The passes are independent and only their pictures are summed, so memory does not grow (Knaus and
Zwicker 2011).
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from renderer.arrays import Array
from renderer.geometry.transforms import transform_points
from renderer.gpu.textures import as_bits, upload_table
from renderer.methods.tracing.emitters import bulk_sphere
from renderer.methods.tracing.sampling import first_hits, trace_paths
from renderer.methods.tracing.trace_scene import TraceScene
from renderer.prepared.frame_inputs import FrameInputs

_SIDE, _CELLS = 256, 65536
_FIRST_RADIUS = 0.035
"""As a share of the height of what is seen."""
_SHRINKING = 1 / 6
"""The power of the pass's number by which the radius falls, which balances bias and noise."""


class Photons:
    """The photon map of the current pass."""

    def __init__(self, traced: TraceScene) -> None:
        self._traced, view = traced, traced.inputs.view
        self.uniforms: dict[str, Any] = {}
        """What photon_map.glsl needs, for the last pass."""
        depths = first_hits(traced)[0, ..., 0]
        depth = float(np.median(depths[depths > 0])) if depths.any() else 1.0
        height = (view.window[3] - view.window[2]) * (
            1 / view.scale if view.orthographic else depth
        )
        self._whole = _sphere_in_view(traced.inputs, *bulk_sphere(traced.inputs.posed))
        self._radius = _FIRST_RADIUS * min(height, 2 * self._whole[3])
        self._focus = _around_ideal(traced.inputs) or min(
            (0, 0, -depth, height), self._whole, key=lambda sphere: sphere[3]
        )
        self._batches = min(math.ceil(math.prod(view.size) / (2 * _SIDE**2)), 8)

    def shoot(self, number: int) -> Iterator[float]:
        traced, rows = self._traced, _SIDE * self._batches
        results = np.zeros((2, rows, _SIDE, 4), np.float32)
        aim = {"whole": self._whole, "focus": self._focus, "photon_grid": (_SIDE, rows)}
        aim["outermost"] = _sphere_in_view(traced.inputs, *traced.inputs.posed.sphere)
        height = min(traced.device.profile.trace_tile_side**2 // _SIDE, rows)
        for top in range(0, rows, height) if traced.defines["SAMPLES_LIGHT"] else ():
            tile, part = (0, top, _SIDE, height), results[:, top : top + height]
            yield from trace_paths(traced, "photons", tile, range(number, number + 1), part, **aim)
        powers, places = results.reshape(2, -1, 4)
        kept = np.flatnonzero(powers.any(axis=1))
        radius = np.float32(self._radius * (number + 1) ** -_SHRINKING)
        table = _grid(places[kept], powers[kept] / len(powers), radius)
        photons = upload_table(self._traced.device.gl, table, "the photons")
        self.uniforms = {"photons": photons, "gather_radius": radius}


def _grid(places: Array, powers: Array, radius: np.float32) -> Array:
    cells = np.floor(places[:, :3] / (2 * radius)).astype(np.int64)
    numbers = (cells @ (1, 1619, 31337) % _CELLS).astype(np.uint16)
    order, counts = np.argsort(numbers, kind="stable"), np.bincount(numbers, minlength=_CELLS)
    runs = np.zeros((_CELLS, 4), np.int32)
    runs[:, 0], runs[:, 1] = np.cumsum(counts) - counts, counts
    records = np.stack([as_bits(places), as_bits(powers)], axis=1)[order]
    return np.concatenate([runs, records.reshape(-1, 4), runs[:2]])


def _sphere_in_view(inputs: FrameInputs, world_center: Array, radius: float) -> tuple[float, ...]:
    center = transform_points(inputs.view.view_from_world, world_center)
    return (*center / inputs.view.scale, 1.01 * radius / inputs.view.scale)


def _around_ideal(inputs: FrameInputs) -> tuple[float, ...] | None:
    """A sphere round the mirrors and the glass, which make the caustics."""
    posed, flat = inputs.posed, inputs.posed.flat
    is_ideal = np.array(
        [material.mirror + material.transmission > 0 for material in flat.materials]
    )
    if not (members := is_ideal[flat.instance_materials[posed.batching.order]]).any():
        return None
    return _sphere_in_view(inputs, *posed.sphere_around(members))
