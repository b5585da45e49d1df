"""The target that a picture is drawn into: its samples, its format and its tiles."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from renderer.finish.tiles import Resolve, tiles_of
from renderer.gpu.profile import Profile
from renderer.gpu.targets import Rectangle, TargetKind
from renderer.methods.raster.draw import Defines
from renderer.methods.raster.draw_list import IN_PLACE, Nudges
from renderer.prepared.frame_inputs import FrameInputs
from renderer.scene.color.colors import decode_srgb, encode_srgb
from renderer.shading.tone_map import tone_map_defines

Rgba = tuple[float, float, float, float]
TILE_SIDE = 4096
"""Larger pictures are drawn in tiles, which bounds the memory that their samples take."""


class Canvas(NamedTuple):
    """How one output of a picture is drawn."""

    tiles: tuple[Rectangle, ...]
    target: TargetKind
    background: Rgba
    defines: Defines
    """They say what becomes of a fragment's radiance on its way into the target."""
    nudges: Nudges = IN_PLACE
    resolve: Resolve | None = None
    """None where what is drawn is already the picture."""
    blends: bool = False
    last_stages: tuple[str, ...] = ()
    """They follow every fragment stage that writes into the target."""

    @property
    def grid(self) -> float:
        """Pixels of the target along the side of one of the picture's."""
        return self.target.size[0] / self.tiles[0][2]


def canvas_for(inputs: FrameInputs, output: str, part: Rectangle, profile: Profile) -> Canvas:
    """For `color` or `linear`, in this part of the picture."""
    settings, flat = inputs.settings, inputs.posed.flat
    # Where a shader discards, it decides for a whole pixel. OpenGL 3.3 cannot shade each sample.
    blends = bool(inputs.posed.batching.see_through)
    most_samples = 1 if blends or flat.has_round_sprites else profile.most_samples
    is_clear_in_alpha = flat.has_glass and inputs.background is None
    return _canvas(
        part,
        _split_samples(settings.antialias, most_samples),
        None if inputs.is_cut_out else inputs.background,
        tone_map_defines(settings if output == "color" else None),
        is_color=output == "color",
        is_srgb=output == "color" and settings.color_space == "srgb",
        blends=blends or is_clear_in_alpha or inputs.underlay is not None,
        largest=largest_tile(profile),
    )


@lru_cache(32)
def _canvas(
    part: Rectangle,
    sampling: tuple[int, int],
    background: tuple[float, ...] | None,
    tone_map: Defines,
    *,
    is_color: bool,
    is_srgb: bool,
    blends: bool,
    largest: int,
) -> Canvas:
    samples, grid = sampling
    holds_floats = blends or not is_color
    tiles = tiles_of(part, largest // (grid * (2 if holds_floats else 1)))
    _, _, width, height = tiles[0]
    resolves, final = blends or samples * grid > 1, "f1" if is_color else "f4"
    # Samples stay linear until they are averaged, and 8 bits would band the darks.
    stored = "nu2" if is_color and (blends or (is_srgb and resolves)) else final
    target = TargetKind((width * grid, height * grid), stored, samples, depth=True)
    defines = *tone_map, ("ENCODE_SRGB", is_srgb and not resolves), ("MULTISAMPLED", samples > 1)

    shown = np.array([0.0, 0, 0, 0] if background is None else [*background, 1])
    if is_color:  # Rounded to bytes first, it gives the same pixel whether or not it is resolved.
        shown = np.rint(255 * np.minimum(encode_srgb(shown) if is_srgb else shown, 1)) / 255
    if not resolves:
        return Canvas(tiles, target, tuple(shown.tolist()), defines)
    averaging = {
        "SAMPLES": samples,
        "SUPERSAMPLING": grid,
        "TRANSPARENT_BACKGROUND": background is None,
        "ENCODE_SRGB": is_srgb,
    }
    steps = [(2 * step + 1) / grid - 1 for step in range(grid)]
    return Canvas(
        tiles,
        target,
        tuple((decode_srgb(shown) if is_srgb else shown).tolist()),
        defines,
        tuple((x / width, y / height) for x in steps for y in steps),
        Resolve(final, tuple(averaging.items())),
        blends,
    )


@lru_cache
def _split_samples(wanted: int, most: int) -> tuple[int, int]:
    """Samples in a pixel of the target, and its pixels along the side of one of the picture's.

    What the driver cannot multisample is supersampled.
    """
    # A driver may round other counts up in silence, and the resolve would then miss samples.
    grids = {n: math.ceil(math.sqrt(wanted / n)) for n in (1, 4, 8) if n <= max(most, 1)}
    # The smallest grid shades least. Of the counts that have it, this is the lowest.
    samples = min(grids, key=grids.__getitem__)
    return samples, grids[samples]


def largest_tile(profile: Profile) -> int:
    return min(TILE_SIDE, profile.largest_target)
