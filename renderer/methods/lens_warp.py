"""A distorting lens for the rasteriser: a wider and finer pinhole picture, resampled."""

import math
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import lru_cache
from itertools import product

import numpy as np

from renderer import limits
from renderer.arrays import Array
from renderer.errors import SceneError
from renderer.geometry.lens import Distortion, distorted, undistorted
from renderer.geometry.transforms import Window
from renderer.prepared.frame_inputs import FrameInputs
from renderer.prepared.lens_cover import lens_cover
from renderer.prepared.view import View
from renderer.shading.compositing import from_bytes, over, to_bytes
from renderer.shading.tone_map import linear_output

Draw = Callable[[FrameInputs, Collection[str]], dict[str, Array]]
"""Renders these outputs through a pinhole."""
_PICTURES = ("color", "linear")
_PICTURE_SAMPLES = 2
"""Along a pixel's side, where the lens magnifies most."""
_DATA_SAMPLES = 2.5
"""The nearest of these is within 0.29 pixels of a pixel's centre."""
_DATA_SIDE = 1024
"""Data is drawn in parts, to bound the memory. Shadows and glass would show such seams."""
_BAND = 32
_MARGIN = 2


def through_lens(draw: Draw, inputs: FrameInputs, outputs: Collection[str]) -> dict[str, Array]:
    pictures = [name for name in outputs if name in _PICTURES]
    data = [name for name in outputs if name not in _PICTURES]
    arrays = _pictures(draw, inputs, pictures) if pictures else {}
    return arrays | (_data(draw, inputs, data) if data else {})


def through_pinhole(inputs: FrameInputs, samples: float) -> FrameInputs:
    """The inputs of a picture that holds all of this one, with so many samples along a pixel."""
    view, settings = inputs.view, inputs.settings
    assert view.distortion
    cover = lens_cover(view.window, view.distortion)
    finer = samples * cover.magnification
    step_x = (view.window[1] - view.window[0]) / view.size[0] / finer
    step_y = (view.window[3] - view.window[2]) / view.size[1] / finer
    left, right, bottom, top = cover.outer
    width = math.ceil((right - left) / step_x) + 2 * _MARGIN
    height = math.ceil((top - bottom) / step_y) + 2 * _MARGIN
    if max(width, height) > limits.PICTURE_SIDE or width * height > limits.PICTURE_PIXELS:
        raise SceneError(
            f"this camera's distortion needs a pinhole picture of {width}x{height}, which is past "
            "the limit. Draw a smaller picture, or use the method raytrace."
        )
    left, top, size = left - _MARGIN * step_x, top + _MARGIN * step_y, (width, height)
    window = (left, left + width * step_x, top - height * step_y, top)
    return replace(
        inputs,
        view=replace(view, size=size, window=window, distortion=None),
        settings=settings._with(
            size=size,
            point_size=settings.point_size * finer,
            line_width=settings.line_width * finer,
        ),
        pixel_scale=inputs.pixel_scale * finer,
        underlay=None,
        screen_shading=None,
    )


def _data(draw: Draw, inputs: FrameInputs, outputs: Collection[str]) -> dict[str, Array]:
    """The nearest sample, so that nothing is blended."""
    view, (width, height) = inputs.view, inputs.view.size
    corners, arrays = _corner_rays(view.window, view.size, view.distortion), dict[str, Array]()
    for top, left in product(range(0, height, _DATA_SIDE), range(0, width, _DATA_SIDE)):
        bottom, right = min(top + _DATA_SIDE, height), min(left + _DATA_SIDE, width)
        x0, x1 = np.interp((left, right), (0, width), view.window[:2]).tolist()
        y1, y0 = np.interp((top, bottom), (0, height), view.window[:1:-1]).tolist()
        part = replace(view, size=(right - left, bottom - top), window=(x0, x1, y0, y1))
        pinhole = through_pinhole(replace(inputs, view=part), _DATA_SAMPLES)
        nearest = _nearest(corners[:, top : bottom + 1, left : right + 1], pinhole.view)
        for name, fine in draw(pinhole, outputs).items():
            if name not in arrays:
                arrays[name] = np.empty((height, width, *fine.shape[2:]), fine.dtype)
            arrays[name][top:bottom, left:right] = fine[nearest]
    return arrays


def _pictures(draw: Draw, inputs: FrameInputs, outputs: Collection[str]) -> dict[str, Array]:
    pinhole = through_pinhole(inputs, _PICTURE_SAMPLES)
    if inputs.screen_shading is not None:
        shading = _carried(inputs.screen_shading, inputs.view, pinhole.view)
        pinhole = replace(pinhole, screen_shading=shading)

    def warped(source: FrameInputs) -> dict[str, Array]:
        drawn = draw(source, outputs)
        return {name: _resampled(fine, inputs, source.view) for name, fine in drawn.items()}

    def with_underlay(underlay: Array) -> dict[str, Array]:
        return warped(replace(pinhole, underlay=_carried(underlay, inputs.view, pinhole.view)))

    if inputs.underlay is None:
        return warped(pinhole)
    if inputs.shows_environment:
        return with_underlay(inputs.underlay)
    # The underlay is in the final picture's pixels already, and resampling would blur it.
    nothing = np.zeros((*inputs.underlay.shape[:2], 1), np.float32)
    behind = linear_output(inputs, nothing, nothing)
    objects, is_srgb = warped(replace(pinhole, background=None)), _is_srgb(inputs)
    refracted = with_underlay(inputs.underlay) if inputs.posed.flat.has_glass else None
    arrays = {}
    for name, front in objects.items():
        if name == "color":
            layered = over(from_bytes(front, is_srgb=is_srgb), behind.clip(0, 1))
            arrays[name] = to_bytes(layered, is_srgb=is_srgb)
        else:
            arrays[name] = over(front, behind)
        if refracted:
            arrays[name] = np.where(front[..., 3:] > 0, refracted[name], arrays[name])
    return arrays


def _is_srgb(inputs: FrameInputs) -> bool:
    return inputs.settings.color_space == "srgb"


def _resampled(fine: Array, inputs: FrameInputs, pinhole: View) -> Array:
    """The mean over each pixel, in linear light and weighted by alpha."""
    view = inputs.view
    corners = _corner_rays(view.window, view.size, view.distortion)
    picture = np.asarray(fine[_nearest(corners, pinhole)])
    if inputs.settings.antialias == 1:
        return picture
    is_bytes, is_srgb = fine.dtype == np.uint8, _is_srgb(inputs)
    levels = np.arange(256).repeat(4).reshape(256, 4)
    decoded = from_bytes(levels, is_srgb=is_srgb)[:, 0].astype(np.float32)
    for top in range(0, view.size[1], _BAND):
        band, result = corners[:, top : top + _BAND + 1], picture[top : top + _BAND]
        taps = [_places(band, pinhole, *each) for each in product((0.25, 0.75), repeat=2)]
        first = int(min(rows.min() for _, rows in taps))
        part = fine[first : int(max(rows.max() for _, rows in taps)) + 2]
        light = decoded[part] if is_bytes else part.copy()
        light[..., 3] = part[..., 3] / np.float32(255 if is_bytes else 1)
        light[..., :3] *= light[..., 3:]
        mean = np.mean([_bilinear(light, x, y - first) for x, y in taps], axis=0)
        # Where nothing is, the colour under an alpha of 0 stays as it was drawn.
        shows = mean[..., 3:] > 0
        mean[..., :3] /= np.where(shows, mean[..., 3:], 1)
        filtered = to_bytes(mean.clip(0, 1), is_srgb=is_srgb) if is_bytes else mean
        np.copyto(result, filtered, where=shows)
    return picture


def _bilinear(image: Array, columns: Array, rows: Array) -> Array:
    """In this form, equal samples give exactly their own value."""
    width, samples = image.shape[1], image.reshape(-1, image.shape[2])
    index = rows.astype(np.intp) * width + columns.astype(np.intp)
    across, down = (columns % 1)[..., None], (rows % 1)[..., None]
    a, b, c, d = (samples.take(index + step, axis=0) for step in (0, 1, width, width + 1))
    upper, lower = a + (b - a) * across, c + (d - c) * across
    return np.asarray(upper + (lower - upper) * down)


@lru_cache(2)
def _corner_rays(window: Window, size: tuple[int, int], distortion: Distortion) -> Array:
    """(2, H + 1, W + 1): the ray through each corner of each pixel, with y down."""
    left, right, bottom, top = window
    xs, ys = np.linspace(left, right, size[0] + 1), np.linspace(-top, -bottom, size[1] + 1)
    rays = np.empty((2, len(ys), len(xs)), np.float32)
    for row in range(0, len(ys), _BAND):
        x, y = np.meshgrid(xs, ys[row : row + _BAND])
        rays[:, row : row + _BAND] = undistorted(x, y, distortion)
    if np.isnan(rays).any():
        raise SceneError(f"the camera's distortion {list(distortion)} folds over in the picture")
    return rays


def _places(corners: Array, pinhole: View, across: float, down: float) -> tuple[Array, Array]:
    """The pinhole picture's column and row for one place within each pixel."""
    level = corners[:, :-1] + np.diff(corners, axis=1) * down
    x, y = level[:, :, :-1] + np.diff(level, axis=2) * across
    columns, rows = _pixels(x, y, pinhole)
    return columns.clip(0, pinhole.size[0] - 1.5), rows.clip(0, pinhole.size[1] - 1.5)


def _pixels(x: Array, y: Array, view: View) -> tuple[Array, Array]:
    (left, right, bottom, top), (width, height) = map(float, view.window), view.size
    return (x - left) * (width / (right - left)) - 0.5, (y + top) * (height / (top - bottom)) - 0.5


def _nearest(corners: Array, pinhole: View) -> tuple[Array, Array]:
    columns, rows = _places(corners, pinhole, 0.5, 0.5)
    return np.rint(rows).astype(np.intp), np.rint(columns).astype(np.intp)


def _carried(image: Array, view: View, pinhole: View) -> Array:
    """An image in the final picture's pixels, in those of the pinhole picture."""
    assert view.distortion
    (left, right, bottom, top), (width, height) = pinhole.window, pinhole.size
    x = (left + (np.arange(width) + 0.5) / width * (right - left)).astype(np.float32)
    y = ((np.arange(height) + 0.5) / height * (top - bottom) - top).astype(np.float32)
    columns, rows = _pixels(*distorted(x[None], y[:, None], view.distortion), view)
    columns, rows = columns.clip(0, view.size[0] - 1), rows.clip(0, view.size[1] - 1)
    return np.asarray(image[np.rint(rows).astype(np.intp), np.rint(columns).astype(np.intp)])
