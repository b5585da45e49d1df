"""What lies behind and below the objects: a colour, a word or a photograph, and the ground."""

from collections.abc import Mapping
from os import PathLike
from pathlib import PurePath
from typing import Annotated, Any, Literal

from renderer.arrays import Array, as_array
from renderer.scene.color.colors import COLOR, Color, ColorLike, Encoding, parse_color
from renderer.scene.records.keys import Key, Keys, Parser, key, keyword
from renderer.scene.records.record import Record
from renderer.scene.records.values import Direction, Fraction, Number
from renderer.scene.textures import ENCODING_MEANING, IMAGE_MEANING, Image, ImageKey

_PICTURE_SUFFIXES = (".png", ".jpg", ".jpeg", ".webp", ".tif", ".tiff", ".bmp")


class Photograph(Record):
    """A picture behind the objects. Its size is the default size."""

    image: ImageKey = key(..., IMAGE_MEANING)
    color_space: Encoding | None = key(None, ENCODING_MEANING)

    @property
    def _picture(self) -> Image:
        return self.image.as_colors(self.color_space).upright

    @property
    def _size(self) -> tuple[int, int]:
        height, width, _ = self.image.upright.pixels.shape
        return width, height


def parse_background(value: Any) -> Color | Photograph | str:
    if isinstance(value, str) and keyword(value) in ("transparent", "environment"):
        return str(keyword(value))
    if isinstance(value, Photograph) or (
        isinstance(value, Mapping) and not {"xyz", "spectrum"} & set(map(keyword, value))
    ):
        return Photograph._parse(value)
    if is_picture(value):
        return Photograph._parse({"image": value})
    return parse_color(value, reflectance=True)


def is_picture(value: Any) -> bool:
    if isinstance(value, str | PathLike):
        return PurePath(value).suffix.lower() in _PICTURE_SUFFIXES
    if isinstance(value, Image) or hasattr(value, "getbands"):
        return True
    return hasattr(value, "shape") and as_array(value).ndim >= 2


BackgroundLike = ColorLike | Photograph | Keys | PathLike[str] | Array
BackgroundKey = Annotated[
    Key[Color | Photograph | Literal["transparent", "environment"], BackgroundLike],
    Parser(parse_background, COLOR, Photograph),
]


class Ground(Record):
    """An endless floor that shows only the shadows that fall on it."""

    _presence_matters = ("up",)

    height: Number | None = key(None, "Along `up`. Default: the objects' lowest point.")
    opacity: Fraction = key(1.0, "Multiplies the shadows.")
    up: Direction = key((0.0, 1.0, 0.0), "Its normal. Left out, it is the world's up.")


def _ground(value: Any) -> Ground | bool:
    return value if isinstance(value, bool) else Ground._parse(value)


GroundKey = Annotated[Key[Ground | bool | None, Keys], Parser(_ground, bool, Ground)]
