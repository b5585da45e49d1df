"""The `render` block. Each key is also a flag and a keyword."""

import re
from collections.abc import Collection, Mapping, Sequence
from functools import partial
from os import PathLike
from typing import Annotated, Any, Literal, TypedDict, get_args

from pydantic import ValidationInfo, field_validator

from renderer import limits
from renderer.arrays import Numbers, as_plain
from renderer.errors import SceneError
from renderer.geometry.surface import FlatAt
from renderer.reflection_models import selectable_models
from renderer.scene import loading
from renderer.scene.color.colors import ColorSpace, Reflectance
from renderer.scene.records.keys import (
    Key,
    Keys,
    Parser,
    chosen_word,
    key,
    keyword,
    one_of,
    unquoted,
)
from renderer.scene.records.mistakes import check, parse_each
from renderer.scene.records.record import Record
from renderer.scene.records.values import Number, Positive, numbers, whole_numbers
from renderer.user_code.program import UserProgram, checked_program
from renderer.user_code.source import UserShader
from renderer.user_code.uniforms import UserCode, Value

Shading = Literal["flat", "gouraud", "phong", "blinn-phong", "unlit"]
Method = Literal["raster", "raytrace", "pathtrace", "radiosity", "photon"]
Tonemap = Literal["none", "neutral", "reinhard"]
Style = Literal["none", "studio", "clay"]
Term = Literal["emission", "ambient", "diffuse", "specular"]
TERMS: tuple[Term, ...] = get_args(Term)
Overlay = Literal["wireframe", "normals", "lights", "colorbar", "outline", "axes"]
OVERLAYS: tuple[Overlay, ...] = get_args(Overlay)
GLSL_KEYS = ("shader", "vertex_shader", "fragment_shader")
_SYNONYMS: dict[str, Keys] = {
    "antialias": {"off": 1, "false": 1, "on": 4, "true": 4},
    "tonemap": {"pbr-neutral": "neutral", "khronos-pbr-neutral": "neutral"},
}


def picture_size(value: Any) -> tuple[int, ...]:
    if isinstance(value, str) and re.fullmatch(r"\s*\d{1,9}\s*([xX,]\s*\d{1,9}\s*)?", value):
        value = [int(side) for side in re.split("[xX,]", value)]
    sides = whole_numbers(value, example="[width, height] or 800x600, or a square's side")
    width, height = sides[0], sides[-1]
    if max(width, height) > limits.PICTURE_SIDE or width * height > limits.PICTURE_PIXELS:
        raise ValueError(
            f"{width}x{height} is past the limit of {limits.PICTURE_SIDE:,} pixels a side "
            f"and {limits.PICTURE_PIXELS:,} in all"
        )
    return width, height


def chosen_words(value: Any, choices: Sequence[str]) -> tuple[str, ...]:
    """Some of `choices`, from a list or from text with commas, in the order of `choices`."""
    words = value.replace(",", " ").split() if isinstance(value, str) else value
    is_list = isinstance(words, list | tuple | set | frozenset)
    check(is_list, f"must be a list of {', '.join(choices)}", value)
    chosen = {chosen_word(word, choices) for word in words}
    return tuple(choice for choice in choices if choice in chosen)


def _terms(value: Any) -> tuple[str, ...]:
    is_all = isinstance(value, str) and keyword(value) == "all"
    return TERMS if is_all else chosen_words(value, TERMS)


def _glsl_file(value: Any) -> UserShader:
    return value if isinstance(value, UserShader) else loading.load(UserShader, value)


def _shader(value: Any) -> UserShader:
    shader = _glsl_file(value)
    if re.search(r"\bvoid\s+main\s*\(", shader.bare) and not shader.has_reflection:
        raise ValueError(
            f"{shader.path.name} has a main. Give it as vertex_shader or fragment_shader."
        )
    if not (shader.has_reflection or shader.has_material):
        signature = "Reflected reflection(Material k, vec3 n, vec3 l, vec3 v)"
        raise ValueError(
            f"{shader.path.name} must define {signature}, or Material material(Material k)"
        )
    return shader


def _uniforms(value: Any) -> dict[str, Value]:
    """A flag gives them as text: `bands=3,tint=1,0,0`, or as a scene file would."""
    if isinstance(value, str):
        _, *pieces = re.split(r"([A-Za-z_]\w*)[\"']?\s*[=:]", value)
        check(pieces, "must be NAME=VALUE, as in bands=3", value)
        words = (re.findall(r"[^\s,{}\[\]\"']+", text) for text in pieces[1::2])
        value = dict(zip(pieces[::2], words, strict=True))
    check(isinstance(value, Mapping), "must map names to values, as in {bands: 3}", value)
    return parse_each(_uniform_value, ((str(name), each) for name, each in value.items()))


def _uniform_value(value: Any) -> Value:
    given = unquoted(as_plain(value))
    items = list(given) if isinstance(given, list | tuple) else [given]
    truths = [{"true": 1, "false": 0}.get(str(each).lower(), each) for each in items]
    parsed = numbers(truths, 1, 2, 3, 4, example="a number, true, false, or up to four numbers")
    return given if isinstance(given, bool) else parsed if parsed[1:] else parsed[0]


REFLECTION = one_of(selectable_models)
Size = Annotated[
    Key[tuple[int, int], Numbers | int | str], Parser(picture_size, tuple[int, int], int, str)
]
Terms = Annotated[Key[tuple[Term, ...], Sequence[str]], Parser(_terms, list[Term], str)]
ShaderKey = Annotated[Key[UserShader | None, str | PathLike[str]], Parser(_shader, str)]
StageKey = Annotated[Key[UserShader | None, str | PathLike[str]], Parser(_glsl_file, str)]
UniformsKey = Annotated[
    Key[dict[str, Value] | None, Keys | str], Parser(_uniforms, {"type": "object"}, str)
]
_OVERLAYS = Parser(partial(chosen_words, choices=OVERLAYS), list[Overlay], str)
Overlays = Annotated[Key[tuple[Overlay, ...], Sequence[str]], _OVERLAYS]


class Settings(Record):
    """How the picture is made: a scene's `render` block."""

    _presence_matters = ("reflection", "tonemap", "shadows", "ambient_occlusion")

    size: Size = key((800, 600), "Width and height in pixels; one number for a square.")
    time: Number | None = key(
        None, "The moment of the animation, in seconds. Left out, everything is at rest."
    )
    method: Method = key("raster", "The rendering method.")
    shading: Shading = key(
        "phong", "Where lighting is evaluated. blinn-phong is short for phong with that reflection."
    )
    reflection: Annotated[Key[str, str], REFLECTION] = key(
        "phong", "The reflection model. Left out, materials with metallic or roughness use ggx."
    )
    force_shading: bool = key(
        False,
        "Makes shading and reflection override those of objects, materials and whole programs.",
    )
    flat_at: FlatAt = key("face", "Where flat shading lights each polygon.")
    viewer: Literal["local", "infinite"] = key(
        "local", "Whether v points at the camera or along the view axis."
    )
    interpolation: Literal["perspective", "screen"] = key(
        "perspective", "How values are interpolated across a triangle."
    )
    terms: Terms = key(TERMS, "Which terms of the lighting equation are summed.")
    color_space: ColorSpace = key(
        "srgb", "raw converts nothing, in or out, as in fixed-function OpenGL."
    )
    antialias: int = key(4, "Samples per pixel for raster. 1 is off, in every method.", ge=1, le=64)
    style: Style = key(
        "none", "Defaults for a figure. studio keeps the materials, and clay makes them one."
    )
    ambient_occlusion: bool = key(
        False, "For raster and raytrace: objects shadow ambient and environment light."
    )
    shadows: bool = key(False, "For raster. The other methods always have them.")
    samples: int | None = key(
        None,
        "Samples per pixel, or rays per patch. Default: 16 for raytrace, 40 for photon, else 64.",
        ge=1,
        le=2**24,
    )
    bounces: int | None = key(
        None, "1 is direct light only. Default: 12 for raytrace, else no limit.", ge=1, le=2**20
    )
    patches: int = key(
        50_000,
        "About how many radiosity makes, beyond the scene's own triangles.",
        ge=2,
        le=1_000_000,
    )
    seed: int = key(0, "Chooses the noise.", ge=0, lt=2**32)
    denoise: bool = key(False, "Passes a traced picture through Open Image Denoise.")
    exposure: float = key(0.0, "In stops: 1 doubles the light.", ge=-60, le=60)
    tonemap: Tonemap = key(
        "none",
        "How light past 1 is shown: none clamps, and neutral is Khronos PBR Neutral. Left out, "
        "it is neutral for ggx materials under the default environment.",
    )
    point_size: float = key(3.0, "The width of a point, in pixels.", gt=0, le=32)
    line_width: float = key(1.0, "The width of a line, in pixels.", gt=0, le=32)
    normal_length: Positive | None = key(
        None, "Of the overlay normals, in the world's units. Default: it follows the scene's size."
    )
    normal_color: Reflectance = key(
        None, "Of that overlay. Default: one that stands out from the objects and the background."
    )
    crop: bool = key(False, "Trims the picture to what is drawn.")
    shader: ShaderKey = key(
        None, "A GLSL file with a reflection function, a material function, or both."
    )
    vertex_shader: StageKey = key(
        None, "With fragment_shader, a GLSL 3.30 program that draws every surface in raster."
    )
    fragment_shader: StageKey = key(None, "That program's other file.")
    uniforms: UniformsKey = key(None, "Values for your shader's own uniforms, as in bands=3.")
    overlay: Overlays = key(
        (), "Drawn over the picture: any of wireframe, normals, lights, colorbar, outline, axes."
    )

    @field_validator("antialias", "tonemap", mode="before")
    @classmethod
    def _synonym(cls, value: Any, info: ValidationInfo) -> Any:
        return _SYNONYMS[info.field_name or ""].get(keyword(str(value)), value)

    @property
    def _line_overlays(self) -> tuple[Overlay, ...]:
        """Those that the rasteriser draws. The others go on the finished picture."""
        return tuple(each for each in self.overlay if each in ("wireframe", "normals", "lights"))

    @property
    def _program(self) -> UserProgram | None:
        """The user's, where it is drawn with."""
        is_given = self.vertex_shader or self.fragment_shader
        if not is_given or self.method != "raster" or self.force_shading:
            return None
        if not (self.vertex_shader and self.fragment_shader):
            raise SceneError("a program needs both a vertex_shader and a fragment_shader")
        return checked_program(self.vertex_shader, self.fragment_shader)

    @property
    def _user_code(self) -> UserCode | None:
        """A program leaves nothing for a reflection shader to do."""
        return self._program or self.shader

    @property
    def _glsl_files(self) -> dict[str, UserShader]:
        """By their keys."""
        return {name: each for name in GLSL_KEYS if (each := getattr(self, name))}

    def _overridden(self, keys: Mapping[str, Any]) -> "Settings":
        """A copy with `keys` on top, in which `blinn-phong` is written out in full."""
        merged = self._spelled_out()
        if keys:
            above = Settings._parse(keys)._spelled_out()
            if self.uniforms and "uniforms" in above:
                above["uniforms"] = self.uniforms | above["uniforms"]
            merged |= above
        return self._with(**merged)

    def _spelled_out(self) -> dict[str, Any]:
        keys = self._given()
        if keys.get("shading") == "blinn-phong":
            keys.update(shading="phong", reflection="blinn-phong")
        return keys


class SettingKeywords(TypedDict, total=False):
    """The keys of `Settings` as keywords, for type checkers. A test holds the two together."""

    size: Numbers | int | str | None
    time: float | None
    method: str | None
    shading: str | None
    reflection: str | None
    force_shading: bool | None
    flat_at: str | None
    viewer: str | None
    interpolation: str | None
    terms: Collection[str] | None
    color_space: str | None
    antialias: int | None
    style: str | None
    ambient_occlusion: bool | None
    shadows: bool | None
    samples: int | None
    bounces: int | None
    patches: int | None
    seed: int | None
    denoise: bool | None
    exposure: float | None
    tonemap: str | None
    point_size: float | None
    line_width: float | None
    normal_length: float | None
    normal_color: Any
    crop: bool | None
    shader: str | PathLike[str] | None
    vertex_shader: str | PathLike[str] | None
    fragment_shader: str | PathLike[str] | None
    uniforms: Mapping[str, Any] | str | None
    overlay: Collection[str] | None
