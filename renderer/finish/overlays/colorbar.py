"""Colour bars: one for each distinct mapping of scalars."""

import numpy as np
from PIL import Image, ImageDraw

from renderer.errors import warn
from renderer.finish.overlays.ink import Drawing, Ink, fitted_line, font, in_either_ink, inked
from renderer.prepared.figures.colorbars import (
    BAR_WIDTH,
    LABEL_INDENT,
    TITLE_WIDTH,
    Colorbar,
    color_scales,
    lay_out_colorbars,
    text_size,
)
from renderer.prepared.objects.flat_scene import FlatScene


def colorbar_drawings(flat: FlatScene, size: tuple[int, int]) -> list[Drawing]:
    if not (scales := color_scales(flat)):
        warn("there is no colour bar, since no object has scalars")
    bars = lay_out_colorbars(scales, size)
    if len(bars) < len(scales):
        hint = " Objects with the same colormap, range and title share one." * (len(scales) > 1)
        warn(f"the picture has room for {len(bars)} of {len(scales)} colour bars.{hint}")
    return [_drawing(bar, text_size(size), size[1]) for bar in bars]


def _drawing(bar: Colorbar, em: int, page_height: int) -> Drawing:
    width, table = round(BAR_WIDTH * em), bar.scale.table
    levels = ((np.arange(bar.height)[::-1] + 0.5) / bar.height * len(table)).astype(int)
    colors = Image.fromarray(table[levels, None].repeat(width, axis=1))
    stroke = max(round(em / 18), 1)
    marks = _marks(bar, em, width, stroke, page_height)

    def draw(ink: Ink) -> Image.Image:
        layer = Image.new("RGBA", marks.size)
        layer.paste(colors, (stroke, bar.top))
        return Image.alpha_composite(layer, inked(marks, ink))

    paper = bar.left, bar.top, bar.right, bar.top + bar.height
    return in_either_ink(draw, (bar.left - stroke, 0), paper)


def _marks(bar: Colorbar, em: int, width: int, stroke: int, page_height: int) -> Image.Image:
    """A mask of the frame, ticks and text, from the frame's left. Lines lie on whole pixels."""
    left = bar.left - stroke
    mask = Image.new("L", (bar.right - left, page_height))
    pen = ImageDraw.Draw(mask)
    top, bottom, edge = bar.top - stroke, bar.top + bar.height, width + 2 * stroke
    pen.rectangle((0, top, edge - 1, bottom + stroke - 1), outline=255, width=stroke)
    label_left = stroke + width + round(LABEL_INDENT * em)
    digit_height = -font(em).getbbox("0", anchor="ls")[1]
    for place, label in zip(bar.ticks.places, bar.ticks.labels, strict=True):
        y = round(bottom + place * (top - bottom))
        pen.rectangle((edge, y, edge + round(0.25 * em), y + stroke - 1), 255)
        pen.text((label_left, y + (stroke + digit_height) // 2), label, 255, font(em), "ls")
    if bar.ticks.offset:
        pen.text((0, top - round(0.75 * em)), bar.ticks.offset, 255, font(em), "ls")
    if bar.scale.title:
        line = fitted_line(bar.scale.title, round(1.1 * em), bar.cell_height - em)
        upright = line.transpose(Image.Transpose.ROTATE_90)
        x = bar.title_left - left + round(TITLE_WIDTH * em) - upright.width + em // 5
        mask.paste(255, (x, bar.top + (bar.height - upright.height) // 2), upright)
    return mask
