"""Samples of four bytes in place of eight, for llvmpipe.

It converts a colour anew for each sample, and much of its time goes to waiting for the target's
memory. shaders/raster/samples.glsl packs a colour once, to within a fifth of an sRGB level.
"""

import math
import struct
from functools import lru_cache

from renderer.methods.raster.canvas import Canvas, Rgba

_STEPS = 1015


@lru_cache(32)
def with_packed_samples(canvas: Canvas) -> Canvas:
    """The same canvas, if its samples are not plain 16-bit colours: blending needs those."""
    if canvas.target.dtype != "nu2" or canvas.blends or not canvas.resolve:
        return canvas
    defines = dict(canvas.resolve.defines) | {"PACKED_SAMPLES": 1}
    return canvas._replace(
        target=canvas.target._replace(dtype="f4", channels=(1,)),
        background=(_packed(canvas.background), 0, 0, 0),
        transform=canvas.transform._replace(packs=True),
        resolve=canvas.resolve._replace(defines=tuple(defines.items())),
    )


def _packed(color: Rgba) -> float:
    """`to_sample`, for the colour that the target is cleared to."""
    red, green, blue = (round(math.sqrt(channel) * _STEPS) for channel in color[:3])
    bits = red | green << 10 | blue << 20 | round(color[3]) << 30
    return float(struct.unpack("f", struct.pack("i", bits))[0])
