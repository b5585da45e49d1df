"""Materials as written, and the presets."""

from collections.abc import Collection, Mapping
from contextvars import ContextVar
from functools import cache
from os import PathLike
from typing import Annotated, Any, Literal

from renderer.arrays import Numbers, Vec2, Vec3
from renderer.errors import SceneError, suggestion
from renderer.scene import loading
from renderer.scene.color.colormaps import ColormapKey, RangeKey
from renderer.scene.color.colors import (
    WHITE,
    Encoding,
    OptionalRadiance,
    Radiance,
    Reflectance,
    grey,
)
from renderer.scene.records.keys import Key, Keys, Parser, key, one_of, schema_of
from renderer.scene.records.mistakes import check, mistake, shown
from renderer.scene.records.record import Record
from renderer.scene.records.values import Fraction, NonNegative, Number, Positive, numbers, spread
from renderer.scene.settings import REFLECTION, Shading
from renderer.scene.textures import ImageLike, MeasuredTable, Texture

Sides = Literal["both", "front", "through"]
AlphaMode = Literal["opaque", "mask", "blend"]
TextureMode = Literal["reflectance", "modulate"]
_Opaque = Literal["plastic", "chalk", "rubber", "ceramic", "metal", "gold", "copper", "mirror"]
PresetName = Literal[_Opaque, "glass", "wax", "marble", "skin", "plain"]


def _medium(color: Numbers, radius: Numbers, shininess: float) -> dict[str, Any]:
    inside = {"color": color, "radius": radius}
    return {"color": color, "specular": 0.04, "shininess": shininess, "subsurface": inside}


_METAL = {"shininess": 24, "metallic": 1}
PRESETS: dict[str, dict[str, Any]] = {
    "plastic": {
        "ambient": [0.16, 0.18, 0.23],
        "diffuse": [0.46, 0.5, 0.57],
        "specular": 0.6,
        "shininess": 40,
    },
    "chalk": {"color": 0.8, "roughness": 1},
    "rubber": {"color": 0.06, "specular": 0.08, "shininess": 8},
    "ceramic": {"color": [0.76, 0.74, 0.68], "specular": 0.7, "shininess": 200},
    "metal": {"ambient": 0.3, "diffuse": 0.2, "specular": 0.85, **_METAL},
    "gold": {"color": [0.42, 0.26, 0.05], "specular": [1, 0.77, 0.34], **_METAL},
    "copper": {"color": [0.36, 0.12, 0.05], "specular": [0.95, 0.6, 0.42], **_METAL},
    # Their colours are what flat and Gouraud shading show in place of the rays.
    "mirror": {"color": 0.3, "specular": 1, "shininess": 300, "mirror": 1},
    "glass": {"color": [0.3, 0.4, 0.45], "specular": 1, "shininess": 300, "transmission": 1},
    "wax": _medium([0.9, 0.7, 0.36], radius=[0.12, 0.09, 0.05], shininess=60),
    "marble": _medium([0.85, 0.83, 0.8], radius=[0.05, 0.045, 0.04], shininess=400),
    "skin": _medium([0.72, 0.42, 0.3], radius=[0.08, 0.035, 0.02], shininess=25),
    "plain": {},
}
_DISPLACED = {
    "color": ("ambient", "diffuse", "texture"),
    "opacity_texture": ("alpha_mode", "alpha_cutoff"),
    "alpha_cutoff": ("alpha_mode",),
    "sides": ("back",),
    "back": ("sides",),
}
"""For a key that is laid over a file's material, the file's keys that would hide it."""

known_names: ContextVar[Collection[str] | None] = ContextVar("material names", default=None)
"""While a whole scene is read, the names under its `materials`."""


def material_or_name(value: Any) -> "Material | str":
    if isinstance(value, Mapping | Material):
        return Material._parse(value)
    rule = "must be a material's name or keys, as in {color: red}"
    check(isinstance(value, str | int), rule, value)
    name, names = str(value), known_names.get()
    if names is not None and name not in names and name.lower() not in PRESETS:
        raise ValueError(_unknown_material(name, names))
    return name


def _unknown_material(name: str, names: Collection[str]) -> str:
    from PIL.ImageColor import colormap

    if name.startswith("#") or name.lower() in colormap:
        return f'unknown material {shown(name)}. For a colour, write {{color: "{name}"}}.'
    return f"unknown material {shown(name)}. {suggestion(name, [*names, *PRESETS])}"


MATERIALS = {"type": "object", "additionalProperties": schema_of(str, "Material")}
MaterialKey = Annotated[
    Key["Material | str | None", Keys], Parser(material_or_name, str, "Material")
]
TextureKey = Annotated[Key[Texture | None, ImageLike | Keys], Parser(Texture._parse, str, Texture)]


def _roughness(value: Any) -> tuple[float, ...]:
    pair = numbers(value, 1, 2, example="a number from 0 to 1, or [u, v]")
    check(all(0 <= each <= 1 for each in pair), "must be from 0 to 1", value)
    return pair


def _film_thickness(value: Any) -> tuple[float, ...]:
    ends = spread(value, 2, "nanometres, or [least, most]")
    check(all(0 <= each <= 1e6 for each in ends), "must be from 0 to 1,000,000 nm", value)
    return ends


def _measured(value: Any) -> MeasuredTable:
    return value if isinstance(value, MeasuredTable) else loading.load(MeasuredTable, value)


Roughness = Annotated[
    Key[tuple[float, ...] | None, float | Numbers], Parser(_roughness, float, Vec2)
]
FilmThickness = Annotated[Key[Vec2 | None, float | Numbers], Parser(_film_thickness, float, Vec2)]
Preset = Annotated[Key[str | None, PresetName], one_of(PRESETS.keys)]
Reflection = Annotated[Key[str | None, str], REFLECTION]
MeasuredKey = Annotated[Key[MeasuredTable | None, str | PathLike[str]], Parser(_measured, str)]


def _radii(value: Any) -> tuple[float, ...]:
    radii = spread(value, 3, "a length, or [red, green, blue]")
    check(min(radii) >= 1e-12, "must be at least 1e-12", value)
    return radii


class Subsurface(Record):
    """A medium that fills a closed object."""

    _topic = "materials"

    color: Radiance = key(grey(0.8), "The colour of a thick block.")
    radius: Annotated[Key[Vec3, float | Numbers], Parser(_radii, float, Vec3)] = key(
        (0.1, 0.1, 0.1),
        "The mean way between two scatterings in the world, or one for each channel.",
    )


SubsurfaceKey = Annotated[Key[Subsurface | None, Keys], Parser(Subsurface._parse, Subsurface)]


def _map_of(factor: str, channel: str) -> Any:
    return key(None, f"Its {channel} multiplies {factor}, which then defaults to 1.")


class Material(Record):
    """How a surface reflects light.

    A key that is left out comes from `preset`, if there is one and it has that key. A colour is
    a linear number or [r, g, b], or sRGB as "#rrggbb" or a CSS name.

    Example:
        >>> glaze = renderer.Material(color="tomato", specular=0.5, shininess=80)
        >>> frame = renderer.render(renderer.Object(shape="sphere", material=glaze), size=64)
    """

    _topic = "materials"
    _presence_matters = ("alpha_cutoff",)

    preset: Preset = key(None, "A preset to start from, in place of a file's material.")
    color: Reflectance = key(None, "Sets ambient and diffuse together.")
    ambient: Reflectance = key(None, "k_a. Default 0.2, or 1 with a texture.")
    diffuse: Reflectance = key(None, "k_d. Default 0.8, or 1 with a texture.")
    specular: Reflectance = key(None, "k_s. Default 0.")
    emission: OptionalRadiance = key(None, "k_e. Default 0.")
    shininess: NonNegative | None = key(None, "The specular exponent. Default 32.")
    metallic: Fraction | None = key(None, "For ggx. Default 0.")
    roughness: Roughness = key(
        None, "For ggx; [u, v] is anisotropic. Default: as wide as shininess."
    )
    measured: MeasuredKey = key(None, "A MERL .binary table, which is then the reflection model.")
    shading: Shading | None = key(None, "Overrides the object's and the scene's.")
    reflection: Reflection = key(None, "Overrides render.reflection.")
    colormap: ColormapKey = key(
        None, "For scalars: a matplotlib name, or a list of colours. Default viridis."
    )
    color_space: Encoding = key("srgb", "What the numbers in that list are.")
    range: RangeKey = key(
        None, "The scalars at the colour map's two ends. Default: the least and most finite ones."
    )
    log: bool = key(False, "Whether the colour map's scale is logarithmic.")
    bands: int | None = key(None, "Divides the colour map into this many bands.", ge=2, le=256)
    nan_color: Reflectance = key(None, "Where a scalar is NaN. Default grey.")
    colorbar_title: str | None = key(None, "Plain text. Default: the name of the scalars, if any.")
    texture: TextureKey = key(None, "An image file, or the keys of a texture.")
    emission_texture: TextureKey = key(None, "Multiplies k_e, which then defaults to 1.")
    normal_texture: TextureKey = key(
        None, "Normals in tangent space, with green towards the image's top."
    )
    normal_strength: Number = key(1.0, "Multiplies their tilt.")
    specular_texture: TextureKey = key(None, "Multiplies k_s, which then defaults to 1.")
    metallic_roughness_texture: TextureKey = key(
        None, "Its blue multiplies metallic and its green roughness, which then default to 1."
    )
    occlusion_texture: TextureKey = key(None, "Its red multiplies ambient and environment light.")
    occlusion_strength: Fraction = key(1.0, "How much of that applies.")
    opacity: Fraction | None = key(None, "How much of what is behind it covers. Default 1.")
    opacity_texture: TextureKey = key(
        None, "Its red multiplies opacity, in place of the texture's alpha."
    )
    alpha_mode: AlphaMode | None = key(
        None, "mask cuts out, and blend shows through. Default: whichever the alpha calls for."
    )
    alpha_cutoff: NonNegative = key(0.5, "The least opacity that mask draws.")
    mirror: Fraction | None = key(None, "The share that an ideal mirror reflects. Default 0.")
    transmission: Fraction | None = key(None, "The share that is glass. Default 0.")
    transmission_texture: TextureKey = _map_of("transmission", "red")
    ior: float | None = key(
        None,
        "The index of refraction of glass, and of ggx's non-metal. Default 1.5.",
        ge=0.1,
        le=10,
    )
    thickness: NonNegative | None = key(
        None,
        "Makes ggx's glass take the base colour. 0 is a thin wall. More is a solid, which raster "
        "takes to be so thick, in the mesh's units.",
    )
    thickness_texture: TextureKey = key(None, "Its green multiplies thickness.")
    attenuation_color: Reflectance = key(
        None, "What white light has become after attenuation_distance in solid glass."
    )
    attenuation_distance: Positive | None = key(None, "In the world's units. Default 1.")
    specular_strength: Fraction | None = key(
        None, "Multiplies the reflection of ggx's non-metal. Default 1."
    )
    specular_strength_texture: TextureKey = key(None, "Its alpha multiplies specular_strength.")
    specular_color: OptionalRadiance = key(None, "Tints that reflection, seen head-on. Default 1.")
    specular_color_texture: TextureKey = key(None, "Multiplies specular_color.")
    anisotropy: Fraction | None = key(None, "Roughens ggx along the tangent. Default 0.")
    anisotropy_rotation: Number | None = key(
        None, "Turns that direction counter-clockwise, in degrees."
    )
    anisotropy_texture: TextureKey = key(
        None,
        "Its red and green are the direction. Its blue multiplies anisotropy, which then "
        "defaults to 1.",
    )
    clearcoat: Fraction | None = key(None, "A layer of varnish over all else. Default 0.")
    clearcoat_texture: TextureKey = _map_of("clearcoat", "red")
    clearcoat_roughness: Fraction | None = key(None, "Of the varnish. Default 0.")
    clearcoat_roughness_texture: TextureKey = _map_of("that", "green")
    clearcoat_normal_texture: TextureKey = key(None, "The varnish's own normals.")
    clearcoat_normal_strength: Number | None = key(None, "Multiplies their tilt. Default 1.")
    sheen: Reflectance = key(None, "The colour of cloth's fibres at grazing angles. Default 0.")
    sheen_texture: TextureKey = key(None, "Multiplies sheen, which then defaults to 1.")
    sheen_roughness: Fraction | None = key(None, "How far the sheen spreads. Default 0.5.")
    sheen_roughness_texture: TextureKey = _map_of("that", "alpha")
    iridescence: Fraction | None = key(None, "A thin film, as on a soap bubble. Default 0.")
    iridescence_texture: TextureKey = _map_of("iridescence", "red")
    iridescence_ior: float | None = key(
        None, "The film's index of refraction. Default 1.3.", ge=1, le=10
    )
    iridescence_thickness: FilmThickness = key(
        None, "The film's, in nm; [least, most] for its map. Default [100, 400], and so 400."
    )
    iridescence_thickness_texture: TextureKey = key(
        None, "Its green goes from the least thickness to the most."
    )
    subsurface: SubsurfaceKey = key(
        None, "Light scatters inside. It replaces mirror and transmission."
    )
    texture_mode: TextureMode = key(
        "reflectance", "The texel multiplies k_a and k_d, or with modulate the whole lit colour."
    )
    sides: Sides = key(
        "both", "Back faces are lit with n flipped, not drawn (front), or lit by |n.l| (through)."
    )
    back: MaterialKey = key(None, "The material of back faces, with sides: both.")

    def _check(self) -> None:
        if self.back is not None and self.sides != "both":
            raise mistake("back", f'is shown only with "sides: both", not {self.sides}')

    def _over(self, base: "Material") -> "Material":
        """A file's material with these keys changed. With a preset, nothing is left of it."""
        if self.preset:
            return self
        own, kept = self._given(), base._given()
        for name in own:
            kept |= dict.fromkeys(_DISPLACED.get(name, ()))
        if (self.diffuse or self.color or WHITE).alpha < 1 or self.opacity not in (None, 1):
            kept |= dict.fromkeys(_DISPLACED["opacity_texture"])
        if isinstance(back := kept.get("back"), Material):
            kept["back"] = self._over(back)
        kept = {name: each for name, each in kept.items() if each is not None}
        return Material()._with(**kept | own)

    @property
    def _hides_paint(self) -> bool:
        """Whether, over a file's material, it takes the place of vertex colours and scalars."""
        return self.color is not None and not (self.preset or self.colormap or self.range)

    @classmethod
    def _definition(cls, value: Any) -> "Material":
        """An entry under `materials`: keys, or the name of a preset."""
        if not isinstance(value, str):
            return cls._parse(value)
        if value.lower() not in PRESETS:
            raise ValueError(_unknown_material(value, ()))
        return cls._parse({"preset": value})


@cache
def preset_keys(name: str) -> dict[str, Any]:
    return Material._parse(PRESETS[name])._given()


@cache
def preset(name: str, *, white: bool = False) -> Material:
    """`white` leaves the colour to the mesh's own vertices."""
    return Material._parse({"preset": name, "color": WHITE if white else None})


def look_up(material: Material | str, defined: Mapping[str, Material]) -> Material:
    if isinstance(material, Material):
        return material
    if material in defined:
        return defined[material]
    if material.lower() in PRESETS:
        return preset(material.lower())
    raise SceneError(_unknown_material(material, defined))
