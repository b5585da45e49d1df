"""The world's up axis and unit, and how a model that has others is brought to them."""

from collections.abc import Mapping
from functools import cache
from typing import Any, Literal, NamedTuple

import numpy as np

from renderer.arrays import Array, frozen
from renderer.geometry.transforms import scaling, upright_from_axis

Axis = Literal["x", "y", "z", "-x", "-y", "-z"]
Unit = Literal["m", "cm", "mm", "in", "ft"]
METRES: dict[Unit, float] = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254, "ft": 0.3048}
_LENGTHS = ("position", "target", "height", "near", "far", "range")


class World(NamedTuple):
    """A scene's `up` and `unit`, with their defaults filled in."""

    up: Axis = "y"
    unit: Unit = "m"


class Conversion(NamedTuple):
    """The turn and the scale that take a model's own coordinates to its object's."""

    model_up: Axis = "y"
    object_up: Axis = "y"
    scale: float = 1.0

    @property
    def object_from_model(self) -> Array:
        return _matrix(self)


@cache
def _matrix(conversion: Conversion) -> Array:
    turn = upright_from_axis(conversion.object_up).T @ upright_from_axis(conversion.model_up)
    return frozen(turn @ scaling(conversion.scale))


def scaled_camera_and_lights(keys: Mapping[str, Any], factor: float) -> dict[str, Any]:
    """A file's `camera` and `lights`, for its model when that is scaled."""

    def scaled(own: Mapping[str, Any]) -> dict[str, Any]:
        factors = dict.fromkeys(_LENGTHS, factor) | {"attenuation": factor ** -np.arange(3.0)}
        changed = {name for name in factors if own.get(name) is not None}
        return {**own, **{name: np.multiply(own[name], factors[name]).tolist() for name in changed}}

    camera, lights = keys.get("camera"), keys.get("lights")
    if factor == 1:
        return dict(keys)
    return {
        **keys,
        "camera": camera and scaled(camera),
        "lights": lights and [*map(scaled, lights)],
    }
