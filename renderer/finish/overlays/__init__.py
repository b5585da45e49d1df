"""What is drawn over the finished picture: outlines, colour bars, the axes and texts."""

import numpy as np

from renderer.finish.overlays.axes import axes_drawing, axes_side
from renderer.finish.overlays.colorbar import colorbar_drawings
from renderer.finish.overlays.ink import Drawing
from renderer.finish.overlays.labels import label_drawing
from renderer.finish.overlays.outline import DrawData, outline_drawing
from renderer.finish.tiles import Drawn, filtered
from renderer.gpu.device import Device
from renderer.gpu.programs import FULLSCREEN
from renderer.prepared.figures.colorbars import colorbar_margin, text_size
from renderer.prepared.frame_inputs import FrameInputs


def drawings_for(inputs: FrameInputs, draw_data: DrawData) -> list[Drawing]:
    wanted = inputs.settings.overlay
    return [
        *([outline_drawing(inputs, draw_data)] if "outline" in wanted else ()),
        *(colorbar_drawings(inputs.posed.flat, inputs.size) if "colorbar" in wanted else ()),
        *([axes_drawing(inputs.view)] if "axes" in wanted else ()),
        *(label_drawing(label, inputs.size) for label in inputs.labels if label.text.strip()),
    ]


def clear_columns(inputs: FrameInputs) -> slice:
    """Those of the picture that neither the axes nor a colour bar reaches."""
    left = axes_side(inputs.size) if "axes" in inputs.settings.overlay else 0
    margin = colorbar_margin(inputs.posed.flat, inputs.settings)
    return slice(left, inputs.size[0] - (margin and margin + text_size(inputs.size)))


def under_drawing(device: Device, drawn: Drawn, drawing: Drawing) -> Drawn:
    left, top, width, height = drawn.tile
    (x, y), dark, light, paper = drawing
    # The part of the drawing that lies on the tile.
    box = max(left - x, 0), max(top - y, 0), left + width - x, top + height - y
    box = *box[:2], min(box[2], dark.width), min(box[3], dark.height)
    if box[0] >= box[2] or box[1] >= box[3]:
        return drawn
    return filtered(
        device,
        drawn,
        "finish/overlay.frag",
        {},
        (*FULLSCREEN, "finish/overlay.vert"),
        in_dark_ink=device.write_texture("dark ink", np.asarray(dark.crop(box))),
        in_light_ink=device.write_texture("light ink", np.asarray(light.crop(box))),
        corner=(x + box[0] - left, y + box[1] - top),
        paper=tuple(np.subtract(paper, (left, top, left, top))),
    )
