"""A scene's texts, drawn with Pillow."""

import math
from functools import partial
from typing import Any

from PIL import Image, ImageDraw, ImageFilter

from renderer.finish.overlays.ink import (
    Drawing,
    font,
    haloed,
    in_either_ink,
    inked,
    warn_of_missing_glyphs,
)
from renderer.prepared.figures.labels import Label
from renderer.scene.color.colormaps import srgb_bytes

_WIDEST_HALO = 4


def label_drawing(label: Label, picture_size: tuple[int, int]) -> Drawing:
    """It moves in from the picture's edge as far as it must to be whole."""
    warn_of_missing_glyphs(label.text.replace("\n", ""), "a text")
    how: dict[str, Any] = {"font": font(round(label.size)), "anchor": "mm", "align": "center"}
    box = ImageDraw.Draw(Image.new("L", (1, 1))).textbbox((0, 0), label.text, **how)
    rim = min(max(round(label.size / 16), 1), _WIDEST_HALO)
    left, top = math.floor(box[0]) - rim, math.floor(box[1]) - rim
    width, height = math.ceil(box[2]) + rim - left, math.ceil(box[3]) + rim - top
    mask = Image.new("L", (min(width, picture_size[0]), min(height, picture_size[1])))
    ImageDraw.Draw(mask).text((-left, -top), label.text, 255, **how)
    x, y = (
        min(max(round(middle + 0.5) + offset, 0), room - side)
        for middle, offset, room, side in zip(
            label.pixel, (left, top), picture_size, mask.size, strict=True
        )
    )
    paper = x, y, x + mask.width, y + mask.height
    if label.color is None:
        halo = mask.filter(ImageFilter.MaxFilter(2 * rim + 1))
        return in_either_ink(partial(haloed, mask, halo), (x, y), paper)
    red, green, blue, _ = srgb_bytes(label.color).tolist()
    return Drawing((x, y), layer := inked(mask, (red, green, blue)), layer, paper)
