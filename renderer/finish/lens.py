"""A distorting lens for the rasteriser: a wider and finer pinhole picture, resampled."""

import math
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import lru_cache

import numpy as np

from renderer import limits
from renderer.arrays import Array
from renderer.errors import SceneError
from renderer.finish.backdrop import over_image
from renderer.finish.tiles import PICTURES, Drawn, Flights, gathered, tiles_of
from renderer.geometry.lens import Distortion, distorted, lens_cover, undistorted
from renderer.geometry.transforms import Window
from renderer.gpu.device import Device
from renderer.gpu.targets import Rectangle
from renderer.prepared.frame_inputs import FrameInputs
from renderer.prepared.view import View

DrawPart = Callable[[FrameInputs, Collection[str], Rectangle], Flights]
"""Draws these outputs in one part of a pinhole picture."""
_PICTURE_SAMPLES = 2
"""Along a pixel's side, where the lens magnifies most."""
_DATA_SAMPLES = 2.5
"""The nearest of these is within 0.29 pixels of a pixel's centre."""
_LARGEST_SOURCE = 3072
"""The side of the part of the pinhole picture that one tile looks at. It bounds the memory."""
_BAND = 32
_MARGIN = 2


def through_lens(
    device: Device, draw: DrawPart, inputs: FrameInputs, outputs: Collection[str], part: Rectangle
) -> Flights:
    """Pictures take the mean over each pixel. Data takes the nearest sample, and is not blended."""
    if pictures := [name for name in outputs if name in PICTURES]:
        pinhole = _pinhole_for_pictures(inputs)
        is_lifted = pinhole.is_cut_out and not inputs.is_cut_out
        behind = _underlay_on_background(inputs) if is_lifted else None
        for flight in _warped(device, draw, inputs, pinhole, pictures, part):
            yield flight if behind is None else [over_image(device, flight[0], behind, inputs)]
    if data := [name for name in outputs if name not in PICTURES]:
        yield from _warped(device, draw, inputs, through_pinhole(inputs, _DATA_SAMPLES), data, part)


def through_pinhole(inputs: FrameInputs, samples: float) -> FrameInputs:
    """The inputs of a picture that holds all of this one, with so many samples along a pixel."""
    view = inputs.view
    assert view.distortion
    cover = lens_cover(view.window, view.distortion)
    finer = samples * cover.magnification
    step_x = (view.window[1] - view.window[0]) / view.size[0] / finer
    step_y = (view.window[3] - view.window[2]) / view.size[1] / finer
    left, right, bottom, top = cover.outer
    width = math.ceil((right - left) / step_x) + 2 * _MARGIN
    height = math.ceil((top - bottom) / step_y) + 2 * _MARGIN
    left, top = left - _MARGIN * step_x, top + _MARGIN * step_y
    window = (left, left + width * step_x, top - height * step_y, top)
    pinhole = replace(view, size=(width, height), window=window, distortion=None)
    return replace(inputs.finer(pinhole, finer), underlay=None, screen_shading=None)


def _pinhole_for_pictures(inputs: FrameInputs) -> FrameInputs:
    pinhole = through_pinhole(inputs, _PICTURE_SAMPLES)
    width, height = pinhole.size
    if max(width, height) > limits.PICTURE_SIDE or width * height > limits.PICTURE_PIXELS:
        raise SceneError(
            f"this camera's distortion needs a pinhole picture of {width}x{height}, which is past "
            "the limit. Draw a smaller picture, or use the method raytrace."
        )
    underlay, screen_shading = (
        None if image is None else _undistorted_image(image, inputs.view, pinhole.view)
        for image in (inputs.underlay, inputs.screen_shading)
    )
    # The underlay is in the final picture's pixels already, and resampling would blur it. So the
    # objects are drawn alone, and put over it afterwards.
    is_cut_out = inputs.is_cut_out or (underlay is not None and not inputs.shows_environment)
    return replace(pinhole, underlay=underlay, screen_shading=screen_shading, is_cut_out=is_cut_out)


def _underlay_on_background(inputs: FrameInputs) -> Array:
    assert inputs.underlay is not None
    background = (0, 0, 0, 0) if inputs.background is None else (*inputs.background, 1)
    behind = inputs.underlay + (1 - inputs.underlay[..., 3:]) * np.array(background, np.float32)
    behind[..., :3] /= np.where(behind[..., 3:] > 1e-6, behind[..., 3:], 1)
    return np.asarray(behind)


def _warped(
    device: Device,
    draw: DrawPart,
    inputs: FrameInputs,
    pinhole: FrameInputs,
    outputs: Collection[str],
    part: Rectangle,
) -> Flights:
    view, settings = inputs.view, inputs.settings
    rays = _corner_rays(view.window, view.size, view.distortion)
    scale, offset = _pixel_from_ray(pinhole.view)
    for tile, source in _sources(rays, pinhole.view, part).items():
        left, top, width, height = tile
        fine = gathered(device, draw(pinhole, outputs, source), source, "the pinhole")
        own_rays = device.write_texture("rays", rays[top:, left:][: height + 1, : width + 1])
        for name, drawn in fine.items():
            defines = {
                "AVERAGES": name in PICTURES and settings.antialias > 1,
                "IS_SRGB": name == "color" and settings.color_space == "srgb",
            }
            target = device.target(drawn.kind((width, height), "lens"))
            target.use()
            device.shade(
                "finish/lens.frag",
                defines,
                pinhole=drawn.texture,
                corner_rays=own_rays,
                pinhole_from_ray=(*scale, *(offset - source[:2])),
            )
            yield [Drawn(0, name, tile, target)]


def _sources(rays: Array, pinhole: View, part: Rectangle) -> dict[Rectangle, Rectangle]:
    """Tiles of the part, each with what it needs of the pinhole picture. Those have one size."""
    (scale, offset), side = _pixel_from_ray(pinhole), _LARGEST_SOURCE
    while True:
        tiles, corners, size = tiles_of(part, side), [], np.zeros(2, int)
        for left, top, width, height in tiles:
            own = rays[top:, left:][: height + 1, : width + 1]
            rim = np.concatenate([own[0], own[-1], own[:, 0], own[:, -1]]) * scale + offset
            # An even corner keeps the 2x2 blocks in which a GPU takes derivatives.
            corners.append(np.maximum(rim.min(axis=0) - _MARGIN, 0).astype(int) & ~1)
            size = np.maximum(size, rim.max(axis=0).astype(int) + 1 + _MARGIN - corners[-1])
        if size.max() <= _LARGEST_SOURCE or side <= 16:
            sources = ((*corner.tolist(), *size.tolist()) for corner in corners)
            return dict(zip(tiles, sources, strict=True))
        side = max(tiles[0][2:]) * 3 // 4


@lru_cache(2)
def _corner_rays(window: Window, size: tuple[int, int], distortion: Distortion) -> Array:
    """(H + 1, W + 1, 2): the ray through each corner of each pixel, with y down."""
    left, right, bottom, top = window
    xs, ys = np.linspace(left, right, size[0] + 1), np.linspace(-top, -bottom, size[1] + 1)
    rays = np.empty((len(ys), len(xs), 2), np.float32)
    for row in range(0, len(ys), _BAND):
        x, y = np.meshgrid(xs, ys[row : row + _BAND])
        rays[row : row + _BAND] = np.dstack(undistorted(x, y, distortion))
    if np.isnan(rays).any():
        raise SceneError(f"the camera's distortion {list(distortion)} folds over in the picture")
    return rays


def _pixel_from_ray(view: View) -> tuple[Array, Array]:
    """A scale and an offset. Pixel centres are at whole numbers."""
    left, right, bottom, top = view.window
    scale = np.divide(view.size, (right - left, top - bottom))
    return scale, scale * (-left, top) - 0.5


def _undistorted_image(image: Array, view: View, pinhole: View) -> Array:
    """An image in the final picture's pixels, in those of the pinhole picture."""
    assert view.distortion
    (left, right, bottom, top), (width, height) = pinhole.window, pinhole.size
    x = (left + (np.arange(width) + 0.5) / width * (right - left)).astype(np.float32)
    y = ((np.arange(height) + 0.5) / height * (top - bottom) - top).astype(np.float32)
    seen = distorted(x[None], y[:, None], view.distortion)
    columns, rows = (
        np.rint(ray * float(scale) + float(offset)).clip(0, side - 1).astype(np.intp)
        for ray, scale, offset, side in zip(seen, *_pixel_from_ray(view), view.size, strict=True)
    )
    return np.asarray(image[rows, columns])
