"""The defaults that `style` supplies. Any key that is given beats them."""

from dataclasses import replace
from functools import cache

import numpy as np

from renderer.arrays import Array
from renderer.geometry.transforms import direction_from_angles
from renderer.prepared.lights import Lighting
from renderer.scene.camera import Camera
from renderer.scene.color.colors import parse_color
from renderer.scene.lights import Light
from renderer.scene.settings import Settings
from renderer.scene.world import Axis

BACKGROUNDS = {
    "clay": parse_color("#ffffff", reflectance=True),
    "studio": parse_color("#e4e6ea", reflectance=True),
}
FILL = 0.76
"""Of the picture, which leaves room for the shadow."""
_SETTINGS = {"shadows": True, "ambient_occlusion": True}
_FOV = 20.0
_KEYS_WITH_A_LENS_IN_MIND = {"fov", "position", "extrinsics", "pose", "distance", "intrinsics"}
_ROWS = 64


def styled_settings(settings: Settings) -> Settings:
    given = settings.model_fields_set
    return settings._with(**{key: each for key, each in _SETTINGS.items() if key not in given})


def styled_lens(camera: Camera) -> dict[str, float]:
    """A long lens, unless the camera was placed with the usual one in mind."""
    is_chosen = camera.model_fields_set & _KEYS_WITH_A_LENS_IN_MIND
    return {} if is_chosen or camera.projection == "orthographic" else {"fov": _FOV}


@cache
def style_lighting(up: Axis) -> Lighting:
    """All in one environment, so that it suits a scene of any size and its shadows are soft."""
    room = Light(type="environment", image=_room())
    return replace(Lighting.standing([room], up), is_style=True)


def _room() -> Array:
    """A pale dome over a floor, with a large key light high on the left, a fill and a rim."""
    polar, turn = (np.indices((_ROWS, 2 * _ROWS)) + 0.5) * np.pi / _ROWS
    level = np.sin(polar)
    directions = np.dstack([-level * np.sin(turn), np.cos(polar), level * np.cos(turn)])
    height = directions[..., 1:2]
    room = (0.27 + 0.09 * np.tanh(8 * height)) * np.array([0.97, 1, 1.06])
    for azimuth, elevation, radius, color in (
        (-22, 54, 24, (5.6, 5.4, 5.1)),
        (75, 12, 30, (0.62, 0.66, 0.72)),
        (-170, 35, 22, (1.1, 1.12, 1.2)),
    ):
        cosines = (directions @ direction_from_angles(azimuth, elevation)).clip(-1, 1)
        inside = ((radius - np.degrees(np.arccos(cosines))) / 5 + 0.5).clip(0, 1)
        room = room + inside[..., None] * color
    return np.asarray(room, np.float32)
