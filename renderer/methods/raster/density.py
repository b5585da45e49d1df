"""Whether a picture's four samples are taken by supersampling, where that is the cheaper way."""

from renderer.geometry.mesh import LINE
from renderer.gpu.device import Device
from renderer.prepared.flat_scene import FlatScene
from renderer.prepared.frame_inputs import FrameInputs

_PIXELS_PER_PRIMITIVE = 6


def supersampling_is_cheaper(device: Device, inputs: FrameInputs) -> bool:
    """llvmpipe multisamples a tiny primitive at twice the cost, and shades 16 pixels for it anyway.

    Supersampling shades all else four times as often, so the shading must be cheap.
    """
    settings, (width, height) = inputs.settings, inputs.view.size
    if not device.is_llvmpipe or settings.shadows or settings._line_overlays:
        return False
    if settings.method != "raster":  # Radiosity's pictures keep the finer coverage.
        return False
    return width * height <= most_supersampled_pixels(device, inputs)


def most_supersampled_pixels(device: Device, inputs: FrameInputs) -> int:
    """Of a picture that has no shadows and no lines over it."""
    lights, flat = inputs.lights.all, inputs.posed.flat
    if inputs.settings.antialias != 4 or inputs.shows_environment or len(lights) > 4:
        return 0
    if any(light.type in ("area", "environment") for light in lights):
        return 0
    primitives = device.owned(flat, "plain primitives", lambda: _plain_primitives(flat))
    return primitives * _PIXELS_PER_PRIMITIVE


def _plain_primitives(flat: FlatScene) -> int:
    """0 if any are lines, which would be drawn four times, or have maps, which would be sharper."""
    if any(batch.key.maps or batch.part[1] == LINE for batch in flat.batches):
        return 0
    return sum(
        len(batch.surface.mesh.parts[batch.part]) * (batch.rows.stop - batch.rows.start)
        for batch in flat.batches
    )
