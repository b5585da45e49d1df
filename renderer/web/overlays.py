"""The page's wireframe, normals, light markers and colour bars."""

from dataclasses import replace
from typing import Any

import numpy as np

from renderer.gpu.device import Device
from renderer.methods.raster.canvas import Canvas
from renderer.methods.raster.draw_list import POSE
from renderer.methods.raster.overlays import LINE_END, light_markers, overlay_program, upload_lines
from renderer.prepared.figures.colorbars import color_scales, lay_out_colorbars, text_size
from renderer.prepared.frame_inputs import FrameInputs
from renderer.prepared.lights import Lighting
from renderer.scene.color.colormaps import color_table
from renderer.web.pack import Json
from renderer.web.recording import Feed, RecordedBuffer
from renderer.web.resources import Resources

_MOST_CORNERS = 150_000
"""A larger scene has a wireframe and normals only if it asks for them."""
_LARGE_PICTURE = (72_000, 36_000)
"""In which rounding to pixels does not matter."""


def line_overlays(
    device: Device, resources: Resources, inputs: FrameInputs, canvas: Canvas
) -> dict[str, list[Json]]:
    """For each overlay that the page offers, its draws."""
    batches = inputs.posed.batching.batches
    corners = sum(len(surface.mesh.corners) for surface in {batch.surface for batch in batches})

    def draw(ends: Any, first_instance: int, mesh: object, *, on_top: bool) -> Json:
        attributes = resources.attributes(Feed(ends, LINE_END, None), mesh)
        attributes += resources.attributes(Feed(RecordedBuffer(None), POSE, first_instance))
        return {
            "program": resources.program(overlay_program(device, canvas, on_top=on_top)),
            "vertices": resources.pack.add("vertices", {"attributes": attributes}),
            "length": ends.size // LINE_END.itemsize,
        }

    overlays: dict[str, list[Json]] = {}
    for kind in ("wireframe", "normals"):
        if corners <= _MOST_CORNERS or kind in inputs.settings.overlay:
            overlays[kind] = []
            for number, batch in enumerate(batches):
                if batch.key.sides != "back":
                    ends = upload_lines(device.gl, kind, batch.surface, batch.part)
                    lines = draw(ends, batch.rows.start, batch.surface, on_top=False)
                    overlays[kind].append({**lines, "batch": number})
    overlays["lights"] = []
    for frame in ("world", "camera") if batches else ():
        lights = Lighting(tuple(each for each in inputs.lights.all if each.frame == frame))
        if len(markers := light_markers(replace(inputs, lights=lights))):
            lines = draw(device.gl.buffer(markers), 0, None, on_top=True)
            overlays["lights"].append({**lines, "followsCamera": frame == "camera"})
    return overlays


def colorbars(inputs: FrameInputs) -> list[Json]:
    """Lengths are in ems, and `left` is from the picture's right edge."""
    if "colorbar" not in inputs.settings.overlay:
        return []
    em, (width, height) = text_size(_LARGE_PICTURE), _LARGE_PICTURE
    return [
        {
            "left": (width - bar.left) / em,
            "titleIndent": (bar.title_left - bar.left) / em,
            "middle": (bar.top + bar.height / 2) / height,
            "share": bar.cell_height / height,
            "colors": np.asarray(color_table(bar.scale.colormap)),
            "ticks": list(zip(bar.ticks.places, bar.ticks.labels, strict=True)),
            "offset": bar.ticks.offset,
            "title": bar.scale.title,
        }
        for bar in lay_out_colorbars(color_scales(inputs.posed.flat), _LARGE_PICTURE)
    ]
