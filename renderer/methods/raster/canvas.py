"""How a picture is cut into tiles and samples, and the targets that they are drawn into."""

import math
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np

from renderer.gpu.device import Device
from renderer.gpu.targets import TargetKind
from renderer.methods.raster.density import supersampling_is_cheaper
from renderer.methods.tiles import Rectangle, tiles_of
from renderer.prepared.frame_inputs import FrameInputs
from renderer.scene.color.colorimetry import decode_srgb, encode_srgb

Rgba = tuple[float, float, float, float]
PictureKind = Literal["color", "linear"]
Nudges = tuple[tuple[float, float], ...]
"""In clip space. A line is drawn at each, which makes it as wide as a pixel of the picture:
OpenGL's core profile promises only lines of one pixel of the target."""
IN_PLACE: Nudges = ((0, 0),)
TILE_SIDE = 4096
"""Larger pictures are drawn in tiles, which bounds the memory that their samples take."""


class OutputTransform(NamedTuple):
    """What becomes of a fragment's radiance on its way into the target."""

    develops: bool
    """Exposure, the tone map and the clamp apply."""
    encodes: bool
    packs: bool = False
    """See packed_samples.py."""


class Resolve(NamedTuple):
    """The pass that averages the samples."""

    target: TargetKind
    background: Rgba
    defines: tuple[tuple[str, int], ...]


class Canvas(NamedTuple):
    """The tiles, the target and the resolve of one picture."""

    tiles: tuple[Rectangle, ...]
    target: TargetKind
    background: Rgba
    transform: OutputTransform
    nudges: Nudges
    resolve: Resolve | None
    """None where what is drawn is already the picture."""
    blends: bool


def canvas_for(device: Device, inputs: FrameInputs, kind: PictureKind) -> Canvas:
    settings = inputs.settings
    return _canvas(
        inputs.view.size,
        kind,
        settings.antialias,
        inputs.background,
        kind == "color" and settings.color_space == "srgb",
        bool(inputs.posed.batching.see_through),
        inputs.underlay is not None,
        1
        if inputs.posed.flat.has_round_sprites or supersampling_is_cheaper(device, inputs)
        else device.most_samples,
        largest_tile(device),
    )


@lru_cache(32)
def _canvas(
    size: tuple[int, int],
    kind: PictureKind,
    antialias: int,
    background: tuple[float, ...] | None,
    encodes: bool,
    blends: bool,
    has_underlay: bool,
    most_samples: int,
    largest: int,
) -> Canvas:
    # Alpha decides for a whole pixel, and OpenGL 3.3 cannot shade each sample.
    samples, grid = _split_samples(antialias, 1 if blends else most_samples)
    blends |= has_underlay
    is_color = kind == "color"
    holds_floats = blends or not is_color
    tiles = tiles_of(size, largest // (grid * (2 if holds_floats else 1)))
    _, _, width, height = tiles[0]
    resolves, final = blends or samples * grid > 1, "f1" if is_color else "f4"
    # Samples stay linear until they are averaged, and 8 bits would band the darks.
    stored = "nu2" if is_color and (blends or (encodes and resolves)) else final
    target = TargetKind((width * grid, height * grid), stored, samples, depth=True)
    transform = OutputTransform(is_color, encodes and not resolves)
    shown, blended = _clear_colors(background, kind, encodes)
    if not resolves:
        return Canvas(tiles, target, shown, transform, IN_PLACE, None, blends)
    defines = {
        "SAMPLES": samples,
        "SUPERSAMPLING": grid,
        "TRANSPARENT_BACKGROUND": background is None,
        "ENCODE_SRGB": encodes,
        "PACKED_SAMPLES": 0,
    }
    resolve = Resolve(TargetKind((width, height), final), shown, tuple(defines.items()))
    steps = [(2 * step + 1) / grid - 1 for step in range(grid)]
    nudges = tuple((x / width, y / height) for x in steps for y in steps)
    return Canvas(tiles, target, blended, transform, nudges, resolve, blends)


def _split_samples(wanted: int, most: int) -> tuple[int, int]:
    """Samples in a pixel of the target, and its pixels along the side of one of the picture's.

    What the driver cannot multisample is supersampled.
    """
    # A driver may round other counts up in silence, and the resolve would then miss samples.
    grids = {n: math.ceil(math.sqrt(wanted / n)) for n in (1, 4, 8) if n <= max(most, 1)}
    # The smallest grid shades least. Of the counts that have it, this is the lowest.
    samples = min(grids, key=grids.__getitem__)
    return samples, grids[samples]


def largest_tile(device: Device) -> int:
    return min(TILE_SIDE, device.largest_target)


def _clear_colors(background: tuple[float, ...] | None, kind: str, srgb: bool) -> tuple[Rgba, Rgba]:
    """As shown and as blended. Rounded to bytes first, both give the same pixel."""
    shown = np.array([0.0, 0, 0, 0] if background is None else [*background, 1])
    if kind == "color":
        shown = np.rint(255 * np.minimum(encode_srgb(shown) if srgb else shown, 1)) / 255
    return tuple(shown.tolist()), tuple((decode_srgb(shown) if srgb else shown).tolist())
