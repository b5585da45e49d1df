"""Silhouettes and occluding contours, found in depth and id at a finer resolution."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import product

import numpy as np
from PIL import Image

from renderer import limits
from renderer.arrays import Array
from renderer.finish.lens import through_pinhole
from renderer.finish.overlays.ink import Drawing, inked
from renderer.prepared.frame_inputs import FrameInputs
from renderer.prepared.view import View

DrawData = Callable[[FrameInputs, Sequence[str]], Mapping[str, Array]]
"""Renders these data outputs."""
_COLOR = (16, 16, 18)
_MOST_SAMPLES = {3: 12e6, 2: 64e6}
"""In the whole picture, for so many along a pixel's side."""
_LEAST_GAP = 1 / 160
"""A smaller step in depth is no contour. It is a share of the picture's shorter side there."""
_TAPER = 3
"""Over so many such gaps a line grows to its full width, so that contours end as strokes do."""
_BAND = 128


def outline_drawing(inputs: FrameInputs, draw_data: DrawData) -> Drawing:
    coverage = np.rint(255 * _coverage(inputs, draw_data)).astype(np.uint8)
    lines = inked(Image.fromarray(coverage), _COLOR)
    return Drawing((0, 0), lines, lines, (0, 0, 1, 1))


def _coverage(inputs: FrameInputs, draw_data: DrawData) -> Array:
    """(H, W): how much of each pixel the lines cover."""
    settings, size = inputs.settings, inputs.view.size
    fine = _finer(inputs, finer := _samples_along_pixel(size))
    data = draw_data(fine, ("depth", "id"))
    across = _breaks_along_rows(data["depth"], data["id"], inputs.view)
    down = _breaks_along_rows(data["depth"].T, data["id"].T, inputs.view)
    breaks = np.concatenate([across, down[:, [1, 0, 2]]])
    points, strengths = breaks[:, :2] / finer, breaks[:, 2]
    if inputs.view.distortion:
        # The breaks go through the lens, and not the strokes, which so keep their width.
        pixels = np.column_stack([breaks[:, :2] - 0.5, np.full(len(breaks), fine.view.focus)])
        points = inputs.view.project(fine.view.unproject(pixels))[:, :2] + 0.5
        is_inside = ((points >= 0) & (points < size)).all(axis=1)
        points, strengths = points[is_inside], strengths[is_inside]
    is_chosen = "line_width" in settings.model_fields_set
    width = settings.line_width if is_chosen else max(1.5, min(size) / 400)
    return _stroked(points, width * strengths, size)


def _finer(inputs: FrameInputs, finer: int) -> FrameInputs:
    view = inputs.view
    if view.distortion:
        return through_pinhole(inputs, finer)
    return inputs.finer(replace(view, size=(view.size[0] * finer, view.size[1] * finer)), finer)


def _samples_along_pixel(size: tuple[int, int]) -> int:
    for count, most in _MOST_SAMPLES.items():
        if math.prod(size) * count**2 <= most and max(size) * count <= limits.PICTURE_SIDE:
            return count
    return 1


def _breaks_along_rows(depth: Array, ids: Array, view: View) -> Array:
    """(N, 3): x, y and strength of each place between two samples where a surface ends."""
    found = [np.empty((0, 3))]
    for top in range(0, len(depth), _BAND):
        band = slice(top, top + _BAND)
        if not ids[band].any():
            continue
        strength = np.maximum(ids[band, 1:] != ids[band, :-1], _gap_strength(depth[band], view))
        rows, columns = np.nonzero(strength)
        found.append(np.column_stack([columns + 1.0, top + rows + 0.5, strength[rows, columns]]))
    return np.concatenate(found)


def _gap_strength(depth: Array, view: View) -> Array:
    """For each pair of neighbours, 0 to 1: how far their step stands out from those beside it.

    A plane's steps are all alike, however steep it is. On a curve or across a crease, a step lies
    between those beside it. Only at a gap does it stand out from both.
    """
    left, right, bottom, top = view.window
    least = _LEAST_GAP * min(right - left, top - bottom)
    is_surface = depth > 0
    # What is linear across the picture of a plane, and the least gap in those terms.
    if view.orthographic:
        level, gap = depth, np.full_like(depth[:, 1:], least)
    else:
        level = np.divide(view.scale, depth, out=np.zeros_like(depth), where=is_surface)
        gap = least * np.maximum(level[:, 1:], level[:, :-1])
    is_pair = is_surface[:, 1:] & is_surface[:, :-1]
    steps = np.diff(level) * is_pair
    padded = np.pad(steps, ((0, 0), (1, 1)))
    before, after = padded[:, :-2], padded[:, 2:]
    excess = np.maximum(steps - np.maximum(before, after), np.minimum(before, after) - steps)
    # A surface steepens fastest just inside its own contour, which needs no second line.
    excess -= np.minimum(np.abs(before), np.abs(after))
    gaps = np.divide(excess, gap, out=np.zeros_like(excess), where=is_pair)
    return np.asarray(((gaps - 1) / _TAPER).clip(0, 1))


def _stroked(points: Array, widths: Array, size: tuple[int, int]) -> Array:
    """The coverage of a round pen that is put down at each point."""
    # One that is thinner than a pixel is fainter instead.
    radii, opacities = np.maximum(widths, 1) / 2 + 0.5, np.minimum(widths, 1)
    reach = math.ceil(radii.max(initial=1))
    coverage = np.zeros((size[1] + 2 * reach, size[0] + 2 * reach), np.float32)
    columns, rows = points.astype(int).T
    x, y = (points % 1 - 0.5).astype(np.float32).T
    for right, down in product(range(-reach, reach + 1), repeat=2):
        covered = (opacities * (radii - np.hypot(right - x, down - y)).clip(0, 1)).astype(
            np.float32
        )
        np.maximum.at(coverage, (rows + down + reach, columns + right + reach), covered)
    return coverage[reach:-reach, reach:-reach]
