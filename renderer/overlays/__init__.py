"""What is drawn on the finished picture, on the host: outlines, colour bars and the axes."""

from collections.abc import Mapping, Sequence

import numpy as np

from renderer.arrays import Array
from renderer.overlays.outline import DrawData
from renderer.prepared.frame_inputs import FrameInputs


def with_overlays(
    arrays: Mapping[str, Array], views: Sequence[FrameInputs], draw_data: DrawData
) -> Mapping[str, Array]:
    """`arrays` are of one view, or of several along a first axis. Only `color` changes."""
    if "color" not in arrays or {"outline", "colorbar", "axes"}.isdisjoint(
        views[0].settings.overlay
    ):
        return arrays
    color = arrays["color"]
    pictures = color.reshape(len(views), *color.shape[-3:])
    drawn = [_overlaid(*each, draw_data) for each in zip(pictures, views, strict=True)]
    return {**arrays, "color": np.stack(drawn).reshape(color.shape)}


def _overlaid(pixels: Array, inputs: FrameInputs, draw_data: DrawData) -> Array:
    # Pillow's drawing and fonts are imported only for a picture that needs them.
    from renderer.overlays.axes import draw_axes
    from renderer.overlays.colorbar import draw_colorbars
    from renderer.overlays.outline import OUTLINE_COLOR, outline_coverage
    from renderer.overlays.page import Page

    page, wanted = Page(pixels), inputs.settings.overlay
    if "outline" in wanted:
        page.paint(outline_coverage(inputs, draw_data), OUTLINE_COLOR)
    if "colorbar" in wanted:
        draw_colorbars(page, inputs.posed.flat)
    if "axes" in wanted:
        draw_axes(page, inputs.view)
    return page.pixels
