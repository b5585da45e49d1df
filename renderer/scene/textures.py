"""Images, and how they are laid on a surface."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property, partial
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args

import numpy as np

from renderer import limits
from renderer.arrays import Array, Numbers, Vec2, as_array, frozen
from renderer.errors import SceneError
from renderer.scene import loading
from renderer.scene.color.colors import Encoding, decode_srgb, looks_like_bytes
from renderer.scene.records.keys import Key, Parser, chosen_word, key
from renderer.scene.records.mistakes import shown
from renderer.scene.records.record import Record
from renderer.scene.records.values import Number, spread

Wrap = Literal["repeat", "clamp", "mirror"]
Filter = Literal["linear", "nearest"]
MinFilter = Literal["mipmap", "linear", "nearest"]
ImageLike = str | PathLike[str] | Array
_LARGEST_HALF = 65504
IMAGE_MEANING = "An image file, or an array of integers to 255 or of floats to 1."
ENCODING_MEANING = "What a picture of colours holds. Default: srgb, but linear for HDR and EXR."
_IMAGE_RULE = "must be a file name or an (H, W, 3 or 4) array"


class _Unchanging:
    """A dataclass whose arrays are read-only, also once unpickled, so that copies can share it."""

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                frozen(value)

    def __reduce__(self: Any) -> tuple[Any, ...]:
        return type(self), tuple(getattr(self, each.name) for each in fields(self))

    def __deepcopy__(self, memo: object) -> Self:
        return self


@dataclass(frozen=True, eq=False)
class Image(_Unchanging):
    """The pixels of a texture or an environment."""

    pixels: Array = field(repr=False)
    """(H, W, 4), top row first: uint8 is sRGB, float32 is linear."""
    path: Path | None = None
    orientation: int = 1
    """EXIF's. Texture coordinates ignore it, as they do in every model format."""

    @property
    def upright(self) -> "Image":
        """As a viewer shows it."""
        return self._turned if 2 <= self.orientation <= 8 else self

    @cached_property
    def _turned(self) -> "Image":
        pixels = self.pixels.swapaxes(0, 1) if self.orientation > 4 else self.pixels
        down = -1 if self.orientation in (3, 4, 7, 8) else 1
        across = -1 if self.orientation in (2, 3, 6, 7) else 1
        return Image(np.ascontiguousarray(pixels[::down, ::across]), self.path)

    def as_colors(self, encoding: Encoding | None) -> "Image":
        """With the pixels that mean this. By default all is sRGB but a file of floats."""
        if self.pixels.dtype == np.uint8:
            return self._linear_bytes if encoding == "linear" else self
        return self._srgb_floats if encoding == "srgb" or not (encoding or self.path) else self

    @cached_property
    def _linear_bytes(self) -> "Image":
        return replace(self, pixels=self.pixels / np.float32(255))

    @cached_property
    def _srgb_floats(self) -> "Image":
        """As bytes, so that `x` and `x / 255` are one picture. Bytes cannot pass 1."""
        if self.pixels.max() < 1 + 0.5 / 255:
            return replace(self, pixels=np.rint(self.pixels * 255).astype(np.uint8))
        decoded = decode_srgb(self.pixels[..., :3]).clip(max=_LARGEST_HALF)
        return replace(self, pixels=np.dstack([decoded, self.pixels[..., 3]]).astype(np.float32))

    @cached_property
    def mean(self) -> Array:
        """RGBA from 0 to 1, not decoded."""
        some = self.pixels[:: 1 + len(self.pixels) // 64]
        return np.asarray(some.mean(axis=(0, 1)) / (255 if some.dtype == np.uint8 else 1))

    def coverage(self, channel: int) -> Literal["opaque", "mask", "blend"]:
        """What a channel calls for as opacity. A cut-out has partial texels along its edges."""
        levels, full = self.pixels[..., channel], 255 if self.pixels.dtype == np.uint8 else 1
        if levels.min() >= full:
            return "opaque"
        return "blend" if ((levels > 0.02 * full) & (levels < 0.98 * full)).mean() > 0.1 else "mask"


@dataclass(frozen=True, eq=False)
class MeasuredTable(_Unchanging):
    """A measured BRDF, in the layout of the MERL database."""

    values: Array = field(repr=False)
    """(90, 90, 180, 3) float32 in 1/sr, by theta_h, theta_d and phi_d."""
    albedo: tuple[float, ...]
    path: Path


def parse_image(value: Any) -> Image:
    if isinstance(value, Image):
        return value
    if isinstance(value, str | PathLike):
        return loading.load(Image, value)
    try:
        if hasattr(value, "getbands"):
            return Image(pixels_of_pillow(value))
        if (levels := as_array(value)).ndim:
            return Image(_pixels_of_array(levels))
    except (OSError, SceneError) as error:  # Pillow reads its file only now.
        raise ValueError(f"cannot read the image: {error}") from None
    raise ValueError(f"{_IMAGE_RULE}, not {shown(value)}")


def pixels_of_pillow(image: Any) -> Array:
    """(H, W, 4), top row first: uint8, or float32 for an image that holds floats."""
    limits.require(image.width * image.height, limits.TEXTURE_PIXELS, "pixels")
    if image.mode == "F":
        return _as_rgba(np.nan_to_num(np.asarray(image)).clip(0, _LARGEST_HALF)[..., None])
    if image.mode.startswith("I"):
        # Pillow's own conversion of 16-bit grey clips instead of scaling.
        levels = np.asarray(image).clip(0, 65535)
        rgba = _as_rgba(_bytes_from_words(levels)[..., None])
        if isinstance(clear := image.info.get("transparency"), int):
            rgba[levels == clear, 3] = 0
        return rgba
    return np.asarray((image.convert("LA") if image.mode == "La" else image).convert("RGBA"))


def _pixels_of_array(levels: Array) -> Array:
    """The same from grey, grey and alpha, RGB or RGBA. Raises ValueError."""
    if levels.ndim == 2:
        levels = levels[..., None]
    if levels.ndim != 3 or levels.shape[2] > 4 or not levels.size:
        hint = ". Put the channels last" if levels.ndim == 3 and 0 < len(levels) <= 4 else ""
        raise ValueError(f"{_IMAGE_RULE}, not an array of shape {levels.shape}{hint}")
    limits.require(levels.shape[0] * levels.shape[1], limits.TEXTURE_PIXELS, "pixels")
    kind, size = levels.dtype.kind, levels.dtype.itemsize
    if kind == "b":
        return _as_rgba(np.where(levels, 255, 0))
    # Pillow gives some 16-bit files as int32. A few levels past 255 are a mistake instead.
    is_deep = (kind, size) == ("i", 4) and 2 * (levels > 255).sum() > np.count_nonzero(levels)
    is_16_bit = (kind, size) == ("u", 2) or is_deep
    most = _LARGEST_HALF if kind == "f" else 65535 if is_16_bit else 255
    if kind not in "iuf" or not (levels.min() >= 0 and levels.max() <= most):
        raise ValueError(
            "must hold whole numbers from 0 to 255, uint16, or finite floats from 0 up. "
            "For 16-bit levels, give array.astype(np.uint16)."
        )
    if kind == "f" and looks_like_bytes(levels):
        raise ValueError("floats run from 0 to 1. For 0 to 255, give integers.")
    return _as_rgba(_bytes_from_words(levels) if is_16_bit else levels)


def _bytes_from_words(levels: Array) -> Array:
    return np.asarray(np.rint(levels / 257), np.uint8)


def _as_rgba(levels: Array) -> Array:
    is_float, channels = levels.dtype.kind == "f", levels.shape[2]
    rgba = np.empty((*levels.shape[:2], 4), np.float32 if is_float else np.uint8)
    rgba[..., :3] = levels[..., : 3 if channels >= 3 else 1]
    rgba[..., 3] = levels[..., -1] if channels in (2, 4) else 1 if is_float else 255
    return rgba


def _wrap(value: Any) -> tuple[str, ...]:
    pair = value if isinstance(value, list | tuple) and len(value) == 2 else (value, value)
    return tuple(chosen_word(each, get_args(Wrap)) for each in pair)


_pair = partial(spread, count=2, example="a number or [u, v]")
Pair = Annotated[Key[Vec2, float | Numbers], Parser(_pair, float, Vec2)]
Wraps = Annotated[Key[tuple[Wrap, Wrap], Sequence[str]], Parser(_wrap, Wrap, tuple[Wrap, Wrap])]
ImageKey = Annotated[Key[Image, ImageLike], Parser(parse_image, str, {"type": "array"})]


class Texture(Record):
    """An image, and how it is laid on a surface.

    Texture coordinates are scaled, then turned, then offset. Where the defaults suit, a material
    also takes a bare file name or array.

    Example:
        >>> checks = renderer.Texture(image=[[0, 255], [255, 0]], scale=4, filter="nearest")
        >>> floor = renderer.Object(shape="plane", material={"texture": checks})
    """

    _topic = "materials"

    image: ImageKey = key(..., IMAGE_MEANING)
    color_space: Encoding | None = key(None, ENCODING_MEANING)
    scale: Pair = key((1.0, 1.0), "Multiplies u and v: how often the image repeats.")
    rotation: Number = key(0.0, "Turns the coordinates counter-clockwise, in degrees.")
    offset: Pair = key((0.0, 0.0), "Is added to u and v.")
    wrap: Wraps = key(("repeat", "repeat"), "What lies outside 0 to 1; a pair for u and v.")
    filter: Filter = key("linear", "nearest shows magnified texels as squares.")
    min_filter: MinFilter = key(
        "mipmap", "How raster samples it from afar. linear and nearest do not average, and sparkle."
    )
    uv_set: Literal[0, 1] = key(0, "1 takes a glTF mesh's second set of coordinates.")

    @classmethod
    def _parse(cls, value: Any) -> "Texture":
        if isinstance(value, Texture | Mapping):
            return super()._parse(value)
        return cls(image=parse_image(value))
