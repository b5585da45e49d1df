"""The lights of a frame: the scene's own, or the rig that stands in when it has none."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property

import numpy as np

from renderer.arrays import Array
from renderer.errors import SceneError
from renderer.geometry.transforms import look_level, upright_from_axis
from renderer.resources import DEFAULT_ENVIRONMENT
from renderer.scene.lights import Light
from renderer.scene.scene import Scene
from renderer.scene.world import Axis


@dataclass(frozen=True, eq=False)
class Lighting:
    """A scene's lights between two edits. What is derived from them is cached by its identity."""

    all: tuple[Light, ...]
    is_rig: bool = False
    environment_from_world: Array = field(default_factory=lambda: np.eye(3))
    """Before its `rotation`. An environment's own up is y."""
    is_style: bool = False

    @classmethod
    def standing(cls, lights: Sequence[Light], up: Axis, *, is_rig: bool = False) -> "Lighting":
        """These lights in a world with this up axis."""
        filled = (
            with_up(each, up) if each.frame == "world" and each.parent is None else each
            for each in lights
        )
        return cls(tuple(filled), is_rig, upright_from_axis(up)[:3, :3])

    @cached_property
    def are_defaults(self) -> bool:
        """They are the rig, or a model file's own, which come with the default environment."""
        if self.is_rig or not (self.environment and (image := self.environment.image)):
            return self.is_rig
        # By its pixels, since a saved scene has a copy.
        default = rig_environment().image
        return bool(default and np.array_equal(image.pixels, default.pixels))

    @cached_property
    def has_parents(self) -> bool:
        return any(light.parent is not None for light in self.all)

    @cached_property
    def environment(self) -> Light | None:
        found = [light for light in self.all if light.type == "environment"]
        if len(found) > 1:
            raise SceneError(f"a scene has one environment light at most, not {len(found)}")
        return found[0] if found else None


def with_up(light: Light, up: Axis) -> Light:
    """With the defaults that depend on the up axis spelled out, unless that is y."""
    if up == "y":
        return light
    axis = light._axis(up)
    level = tuple(look_level((0, 0, 0), axis, up)[1, :3].tolist())
    own_up = light.up if "up" in light.model_fields_set else level
    return light._with(direction=axis, target=None, up=own_up)


def lights_of(scene: Scene) -> Sequence[Light]:
    return default_rig() if scene.lights is None else scene.lights


@cache
def default_rig() -> tuple[Light, ...]:
    """Key, fill and rim lights. With the default ambient, a white surface just stays below 1."""
    return (
        Light(type="directional", frame="camera", direction=(0.5, -0.55, -0.75), intensity=0.74),
        Light(type="directional", frame="camera", direction=(-0.9, 0.15, -0.4), intensity=0.2),
        Light(type="directional", frame="camera", direction=(-0.55, -0.5, 0.8), intensity=0.25),
    )


@cache
def world_rig(up: Axis) -> tuple[Light, ...]:
    """The rig for many views, which stands still: a key from above, and three more around."""
    world_from_upright = upright_from_axis(up)[:3, :3].T
    return tuple(
        Light(type="directional", direction=world_from_upright @ direction, intensity=intensity)
        for direction, intensity in (
            ((0.3, -0.8, -0.5), 0.72),
            ((-0.9, -0.1, -0.3), 0.2),
            ((0.1, -0.2, 1.0), 0.32),
            ((0.5, 0.8, -0.2), 0.22),
        )
    )


def has_rig(scene: Scene) -> bool:
    lights = scene.lights
    return lights is None or (len(lights) == 4 and tuple(lights) == world_rig(scene.up))


@cache
def rig_environment(*, replaces_ambient: bool = False) -> Light:
    """What the rig adds for ggx materials to mirror. The scene's ambient is its diffuse part."""
    return Light(type="environment", image=DEFAULT_ENVIRONMENT, diffuse=0.4 * replaces_ambient)
