"""A finished picture to draw on, and the text that goes on it."""

import math
import unicodedata
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from renderer.arrays import Array
from renderer.errors import warn

Ink = tuple[int, int, int]
Box = tuple[int, int, int, int]
"""Left, top, right and bottom."""
_DARK: Ink = (28, 28, 30)
_LIGHT: Ink = (240, 240, 240)
_LONGEST_TEXT = 200


class Page:
    """A copy of a picture with straight alpha, over which layers are put."""

    def __init__(self, pixels: Array) -> None:
        self._image = Image.fromarray(pixels).copy()
        self.size = self._image.size

    @property
    def pixels(self) -> Array:
        return np.asarray(self._image)

    def ink_for(self, box: Box) -> Ink:
        """What stands out there. A transparent picture is taken to go on white paper."""
        under = self._image.crop(box)
        paper = Image.alpha_composite(Image.new("RGBA", under.size, "white"), under)
        return _DARK if np.asarray(paper.convert("L")).mean() >= 118 else _LIGHT

    def put(self, layer: Image.Image, left: int = 0, top: int = 0) -> None:
        self._image.alpha_composite(layer, (left, top))

    def paint(self, coverage: Array, ink: Ink) -> None:
        """`coverage` is (H, W), from 0 to 1."""
        self.put(inked(Image.fromarray(np.rint(255 * coverage).astype(np.uint8)), ink))


def inked(mask: Image.Image, ink: Ink) -> Image.Image:
    layer = Image.new("RGBA", mask.size, ink)
    layer.putalpha(mask)
    return layer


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
    _warn_of_missing_glyphs(line)
    while size > least and font(size).getlength(line) > room:
        size -= 1 + size // 32
    while len(line) > 1 and font(size).getlength(line) > room:
        line = line[:-2] + "\N{HORIZONTAL ELLIPSIS}"
    if line != whole:
        warn("a colour bar's title is too long for the picture, and is cut short")
    mask = Image.new("L", (math.ceil(font(size).getlength(line)) + 2, math.ceil(1.3 * size)))
    ImageDraw.Draw(mask).text((1, 0), line, 255, font(size))
    return mask


def _warn_of_missing_glyphs(text: str) -> None:
    def shape_of(character: str) -> bytes:
        mask = Image.new("L", (24, 24))
        ImageDraw.Draw(mask).text((2, 2), character, 255, font(16))
        return mask.tobytes()

    box = shape_of("\uffff")
    if missing := [each for each in dict.fromkeys(text) if shape_of(each) == box]:
        some = ", ".join(map(ascii, missing[:5]))
        warn(f"a colour bar's title has characters that its font lacks, and shows as boxes: {some}")
