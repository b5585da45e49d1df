"""What overlays are drawn with: ink, and text."""

import math
import unicodedata
from collections.abc import Callable
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from PIL import Image, ImageDraw, ImageFont

from renderer.errors import warn

Ink = tuple[int, int, int]
Box = tuple[int, int, int, int]
"""Left, top, right and bottom."""
_DARK: Ink = (28, 28, 30)
_LIGHT: Ink = (240, 240, 240)
_LONGEST_TEXT = 200


class Drawing(NamedTuple):
    """What an overlay puts on the picture, in two versions. The GPU chooses between them."""

    corner: tuple[int, int]
    in_dark_ink: Image.Image
    in_light_ink: Image.Image
    paper: Box
    """The part of the picture that the ink must stand out from."""


def in_either_ink(
    draw: Callable[[Ink], Image.Image], corner: tuple[int, int], paper: Box
) -> Drawing:
    return Drawing(corner, draw(_DARK), draw(_LIGHT), paper)


def inked(mask: Image.Image, ink: Ink) -> Image.Image:
    layer = Image.new("RGBA", mask.size, ink)
    layer.putalpha(mask)
    return layer


def haloed(mask: Image.Image, halo: Image.Image, ink: Ink) -> Image.Image:
    """Over a halo in the other ink, so that it can be read across light and dark."""
    return Image.alpha_composite(inked(halo, _LIGHT if ink == _DARK else _DARK), inked(mask, ink))


@lru_cache(16)
def font(size: int) -> ImageFont.FreeTypeFont:
    """DejaVu Sans, which comes with matplotlib. Pillow's own font has no Greek and few signs."""
    spec = find_spec("matplotlib")
    assert spec and spec.origin
    path = Path(spec.origin).parent / "mpl-data/fonts/ttf/DejaVuSans.ttf"
    return ImageFont.truetype(path, size)


def fitted_line(text: str, size: int, room: int) -> Image.Image:
    """A mask of the text on one line. To fit `room` it shrinks a little, and then is cut short."""
    whole = " ".join(text.split())
    whole = "".join(each for each in whole if unicodedata.category(each) not in ("Cc", "Cs"))
    line, least = whole[:_LONGEST_TEXT], max(round(0.7 * size), 8)
    warn_of_missing_glyphs(line, "a colour bar's title")
    while size > least and font(size).getlength(line) > room:
        size -= 1 + size // 32
    while len(line) > 1 and font(size).getlength(line) > room:
        line = line[:-2] + "\N{HORIZONTAL ELLIPSIS}"
    if line != whole:
        warn("a colour bar's title is too long for the picture, and is cut short")
    mask = Image.new("L", (math.ceil(font(size).getlength(line)) + 2, math.ceil(1.3 * size)))
    ImageDraw.Draw(mask).text((1, 0), line, 255, font(size))
    return mask


def warn_of_missing_glyphs(text: str, whose: str) -> None:
    def shape_of(character: str) -> bytes:
        mask = Image.new("L", (24, 24))
        ImageDraw.Draw(mask).text((2, 2), character, 255, font(16))
        return mask.tobytes()

    box = shape_of("\uffff")
    if missing := [each for each in dict.fromkeys(text) if shape_of(each) == box]:
        some = ", ".join(map(ascii, missing[:5]))
        warn(f"{whose} has characters that its font lacks, and shows as boxes: {some}")
