"""Colours: every way to spell one, and its conversion to linear sRGB."""

import colorsys
import re
from collections.abc import Iterable, Mapping
from functools import lru_cache, partial
from typing import Annotated, Any, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from renderer.arrays import Array, Numbers, Vec3, Vec4, from_tensor
from renderer.errors import suggestion
from renderer.resources import ASSETS
from renderer.scene import loading
from renderer.scene.records.keys import Key, Keys, Parser, schema_of, unquoted
from renderer.scene.records.mistakes import check, shown
from renderer.scene.records.values import numbers, table, vector

ColorSpace = Literal["srgb", "raw"]
Encoding = Literal["srgb", "linear"]
"""What the numbers in an array of colours are."""
_PERCENT_LIKE = 8
_SPELLINGS = 'a number, [r, g, b], "#rrggbb", a CSS name, rgb(), hsv(), cmyk(), xyz or spectrum'


def decode_srgb(encoded: ArrayLike) -> Array:
    c = np.asarray(encoded, np.float64)
    return np.where(c <= 0.04045, c / 12.92, ((np.maximum(c, 0) + 0.055) / 1.055) ** 2.4)


def encode_srgb(linear: ArrayLike) -> Array:
    c = np.asarray(linear, np.float64)
    return np.where(c <= 0.0031308, c * 12.92, 1.055 * np.maximum(c, 0) ** (1 / 2.4) - 0.055)


def decode_rgba(rgba: Array) -> Array:
    """Rows of sRGB and alpha as linear ones."""
    return np.column_stack([decode_srgb(rgba[:, :3]), rgba[:, 3:]])


def rgb_from_xyz(xyz: ArrayLike) -> Array:
    """Linear sRGB, from the chromaticities of its primaries and of D65 (IEC 61966-2-1)."""
    x, y = np.array([[0.64, 0.30, 0.15, 0.3127], [0.33, 0.60, 0.06, 0.3290]])
    columns = np.array([x / y, y / y, (1 - x - y) / y])
    primaries, white = columns[:, :3], columns[:, 3]
    amounts: Array = np.linalg.solve(primaries, np.asarray(xyz))
    return np.asarray(amounts / np.linalg.solve(primaries, white))


def rgb_from_spectrum(samples: Array, *, reflectance: bool) -> Array:
    """Linear sRGB of (nm, value) rows: joined by lines, and held level beyond the ends."""
    cie = np.loadtxt(ASSETS / "cie1931.csv", delimiter=",")
    # Integrating over the spectrum's own wavelengths too keeps narrow peaks.
    nm = np.union1d(np.arange(cie[0, 0], cie[-1, 0] + 1), samples[:, 0].clip(cie[0, 0], cie[-1, 0]))
    *observer, d65 = (np.interp(nm, cie[:, 0], column) for column in cie.T[1:])
    weights = np.array(observer) * (d65 if reflectance else 1)
    weights *= np.convolve(np.diff(nm), [0.5, 0.5])  # The trapezoid rule.
    xyz, flat = weights @ np.interp(nm, samples[:, 0], samples[:, 1]), weights.sum(axis=1)
    return rgb_from_xyz(xyz) / rgb_from_xyz(flat) if reflectance else rgb_from_xyz(xyz / flat[1])


class Color(tuple[float, float, float]):
    """Linear (r, g, b) that remembers how it was written."""

    raw: tuple[float, ...]
    """The numbers that `color_space: raw` uses: a picker's are not decoded."""
    spelling: Any
    alpha: float = 1.0
    """A material's opacity, or a background's alpha. Nothing else reads it."""

    @classmethod
    def linear(cls, rgb: Iterable[float], spelling: Any = None) -> Self:
        color = cls(map(float, rgb))
        color.raw = tuple(color)
        color.spelling = list(color) if spelling is None else spelling
        return color

    @classmethod
    def picked(cls, srgb: Iterable[float], spelling: Any) -> Self:
        color = cls.linear(decode_srgb(encoded := tuple(srgb)), spelling)
        color.raw = encoded
        return color

    def with_alpha(self, alpha: float, spelling: Any) -> Self:
        color = self.linear(self, spelling)
        color.raw, color.alpha = self.raw, alpha
        return color

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Color) and (self.raw, self.alpha) != (other.raw, other.alpha):
            return False
        return super().__eq__(other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = tuple.__hash__

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def working(self, space: ColorSpace) -> tuple[float, ...]:
        """The numbers that lighting is computed with."""
        return self.raw if space == "raw" else self


class Spectrum(NamedTuple):
    """A spectrum from a file."""

    samples: Array
    """(N, 2): wavelengths in nm, and their values."""


def grey(level: float) -> Color:
    return Color.linear([level] * 3, level)


BLACK, WHITE = grey(0), grey(1)


def parse_color(value: Any, *, reflectance: bool) -> Color:
    if isinstance(value, Color):
        return value
    if isinstance(value, str):
        return _from_text(value)
    if isinstance(value, Mapping):
        return _from_measurement({str(k).lower(): v for k, v in value.items()}, reflectance)
    given = numbers(value, 1, 3, 4, example=f"a colour: {_SPELLINGS}")
    rgb, alpha = given[:3], given[3:]
    check(min(given) >= 0, "must not be negative", value)
    if reflectance and looks_like_bytes(np.array(rgb)):
        spelled = ", ".join(f"{channel:g}" for channel in rgb * (3 // len(rgb)))
        if alpha:
            spelled += f", {alpha[0] / 255 if alpha[0] > 1 else alpha[0]:.3g}"
        function = "rgba" if alpha else "rgb"
        raise ValueError(
            f"{shown(value)} is linear, where 1 is full. "
            f'For 0 to 255, write "{function}({spelled})".'
        )
    if not alpha:
        return grey(rgb[0]) if len(rgb) == 1 else Color.linear(rgb)
    if alpha[0] > 1:
        raise ValueError(f"the fourth number is alpha, from 0 to 1, not {alpha[0]:g}")
    return Color.linear(rgb).with_alpha(alpha[0], list(given))


def looks_like_bytes(values: Array) -> bool:
    """Whether these numbers run from 0 to 255. A small multiple of 1 may be meant."""
    return bool(
        values.size and _PERCENT_LIKE <= values.max() <= 255 and (values == np.rint(values)).all()
    )


@lru_cache(256)
def _from_text(spelling: str) -> Color:
    *srgb, alpha = _picked_rgba(spelling.strip().lower(), spelling)
    return Color.picked(srgb, spelling).with_alpha(alpha, spelling)


def _picked_rgba(text: str, spelling: str) -> Iterable[float]:
    """sRGB and alpha, from 0 to 1."""
    if function := re.fullmatch(r"(rgb|hs[vl])a\s*\((.*)[,/]\s*(\d*\.?\d+)\s*(%?)\s*\)", text):
        if (alpha := float(function[3]) / (100 if function[4] else 1)) > 1:
            raise ValueError(f"alpha runs from 0 to 1, not to {alpha:g} as in {shown(spelling)}")
        return *_from_function(function[1], function[2], spelling), alpha
    if function := re.fullmatch(r"(rgb|hsv|hsl|cmyk)\s*\((.*)\)", text):
        return *_from_function(function[1], function[2], spelling), 1.0
    if text.startswith("#"):
        is_valid = re.fullmatch("#[0-9a-f]+", text) and len(text[1:]) in (3, 4, 6, 8)
        check(is_valid, 'must be "#rrggbb" or "#rgb" in hexadecimal, or "#rrggbbaa"', spelling)
        digits = text[1:] if len(text) >= 7 else "".join(digit * 2 for digit in text[1:])
        return [byte / 255 for byte in bytes.fromhex(digits.ljust(8, "f"))]
    from PIL.ImageColor import colormap, getrgb

    if text in colormap:
        return [byte / 255 for byte in (*getrgb(text), 255)]
    hint = suggestion(text, colormap)
    if re.fullmatch("[0-9a-f]{6}", text):
        hint = f'Did you mean "#{text}"?'
    elif not hint.startswith("Did"):
        hint = f"Write {_SPELLINGS}."
    raise ValueError(f"unknown colour {shown(spelling)}. {hint}")


# For each function, an example and what a bare number must reach to mean 100%.
_FUNCTIONS = {
    "rgb": ("rgb(200, 30, 30)", (255, 255, 255)),
    "hsv": ("hsv(210, 80%, 90%)", (360, 1, 1)),
    "hsl": ("hsl(210, 80%, 50%)", (360, 1, 1)),
    "cmyk": ("cmyk(0%, 60%, 90%, 0%)", (1, 1, 1, 1)),
}


def _from_function(name: str, arguments: str, spelling: str) -> Iterable[float]:
    example, scales = _FUNCTIONS[name]
    rule = f"must be like {example}, with each part in range"
    words = re.sub(r"\s*(deg|°)|\s+(?=%)", "", arguments).replace(",", " ").split()
    try:
        parts = [
            float(word[:-1]) / 100 if word.endswith("%") else float(word) / scale
            for word, scale in zip(words, scales, strict=True)
        ]
    except ValueError:
        raise ValueError(f"{rule}, not {shown(spelling)}") from None
    if name == "rgb" and max(parts) <= 1 / 255 and any(part * 255 % 1 for part in parts):
        raise ValueError(f"{shown(spelling)} runs from 0 to 255. For 0 to 1, write [r, g, b].")
    if scales[0] == 360:
        parts[0] %= 1
    check(all(0 <= part <= 1 for part in parts), rule, spelling)
    if name == "hsv":
        return colorsys.hsv_to_rgb(*parts)
    if name == "hsl":
        return colorsys.hls_to_rgb(parts[0], parts[2], parts[1])
    return [(1 - ink) * (1 - parts[3]) for ink in parts[:3]] if name == "cmyk" else parts


def _from_measurement(keys: dict[str, Any], reflectance: bool) -> Color:
    """What lies outside the sRGB gamut has its negative channels set to 0."""
    if keys.keys() == {"xyz"}:
        xyz = vector(keys["xyz"])
        if reflectance and max(xyz) >= _PERCENT_LIKE:
            raise ValueError(f"white has Y = 1 here, not 100: divide {list(xyz)} by 100")
        return Color.linear(rgb_from_xyz(xyz).clip(0), {"xyz": list(xyz)})
    is_spectrum = keys.keys() - {"column"} == {"spectrum"}
    check(is_spectrum, "must be {xyz: [X, Y, Z]} or {spectrum: ...}", keys)
    samples = _spectrum_samples(from_tensor(keys["spectrum"]), keys.get("column"))
    if reflectance and samples[:, 1].max() >= _PERCENT_LIKE:
        raise ValueError(f"a reflectance runs to 1, not {samples[:, 1].max():g}. Is it in percent?")
    rgb = rgb_from_spectrum(samples, reflectance=reflectance)
    return Color.linear(rgb.clip(0), {"spectrum": dict(samples.tolist())})


def _spectrum_samples(spectrum: Any, column: Any) -> Array:
    if isinstance(spectrum, Mapping):  # JSON has only text keys.
        spectrum = [(unquoted(nm, depth=1), value) for nm, value in spectrum.items()]
    elif not isinstance(spectrum, list | tuple | np.ndarray):
        name = None if column is None else str(column)
        spectrum = loading.load(Spectrum, spectrum, column=name).samples
    samples = table(spectrum, 2, example="wavelengths in nm, each with its value")
    samples = samples[np.argsort(samples[:, 0], kind="stable")]
    if not len(samples) or samples[-1, 0] < 380 or samples[0, 0] > 780:
        raise ValueError("the spectrum has nothing from 380 to 780. Give wavelengths in nm.")
    return samples


_TEXT = schema_of(str)
COLOR = schema_of(
    *(float, Vec3, Vec4, str),
    {"type": "object", "properties": {"xyz": schema_of(Vec3)}, "required": ["xyz"]},
    {"type": "object", "properties": {"spectrum": {}, "column": _TEXT}, "required": ["spectrum"]},
)
ColorLike = float | str | Numbers | Keys
_EMITTED = Parser(partial(parse_color, reflectance=False), COLOR)
_REFLECTED = Parser(partial(parse_color, reflectance=True), COLOR)
Radiance = Annotated[Key[Color, ColorLike], _EMITTED]
OptionalRadiance = Annotated[Key[Color | None, ColorLike], _EMITTED]
Reflectance = Annotated[Key[Color | None, ColorLike], _REFLECTED]
