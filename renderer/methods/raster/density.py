"""The choices for llvmpipe that follow from how many pixels and samples a primitive covers."""

import math

from renderer.gpu.device import Device
from renderer.prepared.frame_inputs import FrameInputs
from renderer.prepared.objects.flat_scene import FlatScene

_PIXELS_PER_PRIMITIVE = 6
_MOST_LIGHTS = 4


def supersampling_is_cheaper(device: Device, inputs: FrameInputs) -> bool:
    """llvmpipe multisamples a tiny primitive at twice the cost, and shades 16 pixels for it anyway.

    Supersampling shades all else four times as often, so the shading must be cheap.
    """
    settings, (width, height) = inputs.settings, inputs.view.size
    if not device.is_llvmpipe or width * height > _most_pixels(inputs.posed.flat):
        return False
    # Radiosity's pictures keep the finer coverage.
    if settings.shadows or settings._line_overlays or settings.method != "raster":
        return False
    return most_supersampled_pixels(inputs) > 0


def carrying_uniforms_is_cheaper(device: Device, inputs: FrameInputs) -> bool:
    """Each vertex then costs llvmpipe more, and each fragment less."""
    has_few_primitives = inputs.posed.flat.primitive_count <= math.prod(inputs.view.size)
    return device.is_llvmpipe and has_few_primitives and 0 < len(inputs.lights.all) <= _MOST_LIGHTS


def late_depth_test_suits(device: Device, inputs: FrameInputs, samples: int) -> bool:
    """With one sample, llvmpipe's early test does spare the shading of what is hidden.

    After a late one, hidden samples count towards the centroid. Where two surfaces touch, it may
    then lie inside the other, and so in its shadow.
    """
    if inputs.settings.shadows or inputs.screen_shading is not None:
        return False
    can_ask = device.is_llvmpipe and "GL_ARB_shader_stencil_export" in device.gl.extensions
    return can_ask and samples > 1


def most_supersampled_pixels(inputs: FrameInputs) -> int:
    """Of a picture that has no shadows and no lines over it."""
    lights = inputs.lights.all
    if inputs.settings.antialias != 4 or inputs.shows_environment or len(lights) > _MOST_LIGHTS:
        return 0
    if any(light.type in ("area", "environment") for light in lights):
        return 0
    return _most_pixels(inputs.posed.flat)


def _most_pixels(flat: FlatScene) -> int:
    """0 with lines, which would be drawn four times, and with maps, which would be sharper."""
    return 0 if flat.has_lines_or_maps else flat.primitive_count * _PIXELS_PER_PRIMITIVE
