"""What only llvmpipe, Mesa's driver for the CPU, gains from. docs/speed.md has what each gives.

Its cost follows the primitives that it sets up, on one thread, and the memory that it touches.
The rasteriser comes here only for its canvas and its draw lists, and only under that profile.
"""

import math
import struct
from functools import lru_cache

from renderer.gpu.profile import Profile
from renderer.gpu.targets import Rectangle
from renderer.methods.raster import canvas
from renderer.methods.raster.canvas import Canvas, Rgba
from renderer.methods.raster.draw import DrawOptions
from renderer.methods.raster.draw_list import DrawList
from renderer.methods.raster.software.dense_meshes import FEWEST_PRIMITIVES, DenseMeshList
from renderer.methods.raster.software.sphere_points import (
    FEWEST_SPHERES,
    SpherePointList,
    spheres_suit_points,
)
from renderer.prepared.frame_inputs import FrameInputs

_PIXELS_PER_PRIMITIVE = 6
_MOST_LIGHTS = 4
_PACKED_STEPS = 1015


def canvas_for(inputs: FrameInputs, output: str, part: Rectangle, profile: Profile) -> Canvas:
    if supersampling_is_cheaper(inputs):
        profile = profile._replace(most_samples=1)
    chosen = with_packed_samples(canvas.canvas_for(inputs, output, part, profile))
    if chosen.target.samples > 1 and late_depth_test_suits(inputs):
        return chosen._replace(last_stages=(*chosen.last_stages, "software/late_depth_test.frag"))
    return chosen


def draw_list_kind(inputs: FrameInputs, options: DrawOptions, grid: float) -> type[DrawList]:
    has_many = options.purpose == "color" and inputs.posed.flat.sphere_count >= FEWEST_SPHERES
    if has_many and not options.holds_out_surfaces and spheres_suit_points(inputs, grid):
        return SpherePointList
    return DenseMeshList


def gains_from_single_pictures(inputs: FrameInputs) -> bool:
    """Whether the savings of these draw lists outweigh what an atlas saves on the host."""
    flat = inputs.posed.flat
    sizes = (batch.primitive_count // batch.copies for batch in flat.batches if not batch.is_sphere)
    return max(sizes, default=0) >= FEWEST_PRIMITIVES or flat.sphere_count >= FEWEST_SPHERES


def supersampling_is_cheaper(inputs: FrameInputs) -> bool:
    """llvmpipe multisamples a tiny primitive at twice the cost, and shades 16 pixels for it anyway.

    Supersampling shades all else four times as often, so the shading must be cheap. Lines would be
    drawn four times, and maps would be sharper.
    """
    settings, flat, lights = inputs.settings, inputs.posed.flat, inputs.lights.all
    if math.prod(inputs.size) > flat.primitive_count * _PIXELS_PER_PRIMITIVE:
        return False
    # Radiosity's pictures keep the finer coverage.
    if settings.antialias != 4 or settings.method != "raster":
        return False
    if flat.has_lines_or_maps or settings._line_overlays:
        return False
    is_wide = any(light.type in ("area", "environment") for light in lights)
    return not (settings.shadows or inputs.shows_environment or is_wide or lights[_MOST_LIGHTS:])


def late_depth_test_suits(inputs: FrameInputs) -> bool:
    """After a late test, hidden samples count towards the centroid at which a pixel is lit.

    Where two surfaces touch, that may then lie inside the other: in its shadow, or on a dark patch.
    """
    is_plain = inputs.settings.method == "raster" and not inputs.settings.shadows
    return is_plain and inputs.screen_shading is None


@lru_cache(32)
def with_packed_samples(plain: Canvas) -> Canvas:
    """Samples of four bytes in place of eight, right to a fifth of an sRGB level.

    Blending needs plain colours, so a canvas that blends stays as it is.
    """
    if plain.target.dtype != "nu2" or plain.blends or not plain.resolve:
        return plain
    return plain._replace(
        target=plain.target._replace(dtype="f4", channels=(1,)),
        background=(_packed(plain.background), 0, 0, 0),
        last_stages=("software/pack_sample.frag",),
        resolve=plain.resolve._replace(defines=(*plain.resolve.defines, ("PACKED_SAMPLES", 1))),
    )


def _packed(color: Rgba) -> float:
    """`to_sample` of shaders/software/packed_samples.glsl, for the colour to clear to."""
    red, green, blue = (round(math.sqrt(channel) * _PACKED_STEPS) for channel in color[:3])
    bits = red | green << 10 | blue << 20 | round(color[3]) << 30
    return float(struct.unpack("f", struct.pack("i", bits))[0])
