"""Lights as written."""

import math
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal

from renderer.arrays import Numbers, Vec2, Vec3
from renderer.errors import warn
from renderer.geometry.transforms import upright_from_axis
from renderer.scene.color.colors import BLACK, WHITE, OptionalRadiance, Radiance
from renderer.scene.records import values
from renderer.scene.records.keys import Key, Keys, Parser, key
from renderer.scene.records.mistakes import Mistake, check, mistake
from renderer.scene.records.record import Record, exclusive
from renderer.scene.records.values import (
    Direction,
    NonNegative,
    Number,
    OptionalDirection,
    OptionalVector,
    Positive,
    Vector,
)
from renderer.scene.textures import Image, ImageLike, parse_image
from renderer.scene.world import Axis

LightType = Literal["point", "directional", "spot", "area", "environment"]
_FADING = ("attenuation", "clamp_attenuation", "range")
_CONE = ("cutoff", "inner_cutoff", "exponent")
_AIM = ("direction", "target")
UNUSED_KEYS: dict[LightType, tuple[str, ...]] = {
    "point": (*_AIM, *_CONE, "size", "up", "image", "rotation"),
    "directional": (*_FADING, *_CONE, "size", "up", "image", "rotation"),
    "spot": ("size", "up", "image", "rotation"),
    "area": (*_FADING, *_CONE, "image", "rotation"),
    "environment": (*_FADING, *_CONE, *_AIM, "position", "flaps", "size", "up"),
}


def _size(value: Any) -> tuple[float, ...]:
    check(min(sides := values.spread(value, 2, "[width, height]")) > 0, "must be above 0", value)
    return sides


def _attenuation(value: Any) -> tuple[float, ...]:
    parsed = values.numbers(value, 3, example="[a, b, c] of 1 / (a + b d + c d^2)")
    check(min(parsed) >= 0 and any(parsed), "needs one number above 0 and none below", value)
    return parsed


def _range(value: Any) -> Vec2:
    if isinstance(value, list | tuple):
        value = [math.copysign(1e30, end) if end in (math.inf, -math.inf) else end for end in value]
    low, high = values.numbers(value, 2, example="[min, max]")
    check(low <= high, "must be [min, max], with the lower first", value)
    return low, high


Range = Annotated[Key[Vec2 | None, Numbers], Parser(_range, Vec2)]
Size = Annotated[Key[Vec2, float | Numbers], Parser(_size, float, Vec2)]
OptionalImage = Annotated[Key[Image | None, ImageLike], Parser(parse_image, str)]
Attenuation = Annotated[Key[Vec3, Numbers], Parser(_attenuation, Vec3)]


class Flaps(Record):
    """The ranges of world coordinates that a light reaches."""

    _topic = "lights"

    x: Range = key(None, "[min, max] of x.")
    y: Range = key(None, "[min, max] of y.")
    z: Range = key(None, "[min, max] of z.")


FlapsKey = Annotated[Key[Flaps | None, Mapping[str, Numbers]], Parser(Flaps._parse, Flaps)]


class Light(Record):
    """A source of light: a point, a direction, a spot, a rectangle or an environment.

    A scene without `lights` has default ones that follow the camera. Yours replace them.

    Example:
        >>> scene = renderer.load("vase")
        >>> scene.lights = [renderer.Light(type="spot", position=(2, 4, 3), cutoff=25)]
    """

    _topic = "lights"
    _presence_matters = ("up",)

    type: LightType = key("point", "The kind of light.")
    color: Radiance = key(WHITE, "Sets diffuse and specular together.")
    diffuse: OptionalRadiance = key(None, "L_d. Default: color.")
    specular: OptionalRadiance = key(None, "L_s. Default: color.")
    ambient: Radiance = key(BLACK, "L_a, this light's own ambient term.")
    intensity: NonNegative = key(1.0, "Multiplies all three.")
    position: Vector = key((0.0, 0.0, 0.0), "Where the light is.")
    direction: OptionalDirection = key(
        None,
        "The way the light travels. Default: from position to the origin, or else from the front.",
    )
    target: OptionalVector = key(None, "A point to shine at from position, in place of direction.")
    attenuation: Attenuation = key((1.0, 0.0, 0.0), "a, b, c of 1 / (a + b d + c d^2).")
    clamp_attenuation: bool = key(False, "Caps the attenuation at 1.")
    range: Positive | None = key(None, "The distance by which it has smoothly faded to nothing.")
    cutoff: float = key(30.0, "A spot's half-angle, in degrees.", gt=0, le=180)
    inner_cutoff: float | None = key(
        None, "The half-angle from which a spot fades smoothly to nothing at cutoff.", ge=0, le=180
    )
    exponent: NonNegative = key(0.0, "The power of the cosine by which a spot fades.")
    size: Size = key((1.0, 1.0), "An area light's width and height. Its colour is its radiance.")
    up: Direction = key(
        (0.0, 1.0, 0.0), "Rolls an area light, as it does a camera. Left out, it is the world's up."
    )
    image: OptionalImage = key(
        None,
        "An environment's equirectangular picture, with the view from the front in its middle.",
    )
    rotation: Number = key(0.0, "Turns an environment about the world's up, in degrees.")
    flaps: FlapsKey = key(None, "Lights only these ranges of world coordinates.")
    frame: Literal["world", "camera"] = key(
        "world", "camera attaches the light to the viewer: x right, y up, looking along -z."
    )
    parent: str | None = key(None, "The object or part to which it is fixed, such as arm/hand.")

    @classmethod
    def _clashes(cls, keys: Keys) -> Iterator[Mistake]:
        return exclusive(keys, "direction", "target")

    def _check(self) -> None:
        if self.target == self.position:
            raise mistake("target", f"must differ from the position, {list(self.position)}")
        if self.parent is not None and self.frame == "camera":
            raise mistake("parent", 'does not go with "frame: camera". Remove one.')
        if (self.inner_cutoff or 0) > self.cutoff:
            raise mistake("inner_cutoff", f"must be at most the cutoff, {self.cutoff:g}")

    def _fill(self, spelled: Mapping[Any, Any]) -> None:
        super()._fill(spelled)
        if unused := [name for name in UNUSED_KEYS[self.type] if name in self.model_fields_set]:
            warn(f"the {self.type} light does not use {' or '.join(unused)}; is its type right?")

    def _cone_sharpness(self) -> float:
        """1 over the span of cosines in which a spot fades, or 0 if it does not."""
        if self.type != "spot" or self.inner_cutoff is None or self.cutoff == 180:
            return 0
        inner, outer = (math.cos(math.radians(each)) for each in (self.inner_cutoff, self.cutoff))
        return 1 / max(inner - outer, 1e-6)

    def _axis(self, world_up: Axis = "y") -> Vec3:
        """The unit vector along which the light travels."""
        (tx, ty, tz), (px, py, pz) = self.target or (0, 0, 0), self.position
        x, y, z = self.direction or (tx - px, ty - py, tz - pz)
        if not (length := math.hypot(x, y, z)):
            x, y, z = (0.0 - upright_from_axis(world_up)[2, :3]).tolist()
        return (x / length, y / length, z / length) if length else (x, y, z)
