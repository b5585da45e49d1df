"""What each check draws. A scene must not show a mistake that belongs to a later check.

Until its own check, each idea is hidden like this:

- Highlights: k_s and L_s are 0. And r·v and n·h are above 0, since a `pow` with no `max` gives
  NaN even so.
- A light's w: the light is directional, and the scene is so small that subtracting p from
  `light_position` hardly turns it.
- Interpolation and the normals' length: balls and walls have a facet for each pixel.
- The normal matrix: `model_view` neither turns nor stretches, and moves no normal off its line.
- The dark side: lights are near the eye, and highlights are narrow.
- Many lights: there is exactly one, with no ambient of its own.

Right programs differ in what they do past 1, on back faces and at pow(0, 0), so no scene has those.
A point light's `light_direction` is towards the world's origin, and all that it lights lies ahead.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from renderer.arrays import Array, Vec3, normalized
from renderer.geometry.transforms import axis_rotation, scaling, translation
from renderer.grading.props import Keys, Prop, ball, staged, tile, wall
from renderer.scene.scene import Scene
from renderer.user_code.program import MOST_LIGHTS

Scenes = Iterator[tuple[str, Scene]]
"""Each with words that say which it is, and can start a sentence."""

_AMBIENT = (0.2, 0.25, 0.3)
_WARM = {"diffuse": (0.9, 0.8, 0.6), "specular": (0.7, 0.9, 0.8)}
_RED = {"ambient": (0.3, 0.2, 0.1), "diffuse": (0.45, 0.15, 0.1), "specular": (0.4, 0.5, 0.6)}
_BLUE = {"ambient": (0.1, 0.2, 0.3), "diffuse": (0.1, 0.25, 0.4), "specular": (0.6, 0.5, 0.35)}
_DULL, _SHINY = {**_RED, "shininess": 8.5}, {**_BLUE, "shininess": 22}
_LEFT, _RIGHT, _RADIUS = (-0.78, 0.0, 0.0), (0.78, 0.0, 0.0), 0.72
_SMALL = 0.0025
_TURNED = translation((0.4, -0.3, -3)) @ axis_rotation((1, 2, 0.5), 55)


def _sun(towards: Vec3, **keys: object) -> Keys:
    return {"type": "directional", "direction": np.negative(towards), **_WARM, **keys}


def _bulb(position: Vec3, **keys: object) -> Keys:
    return {"type": "point", "position": position, **_WARM, **keys}


def _balls(model_view: Array, left: Keys = _DULL, right: Keys = _SHINY) -> list[Prop]:
    return [
        Prop(ball(_LEFT, _RADIUS), left, model_view),
        Prop(ball(_RIGHT, _RADIUS), right, model_view),
    ]


def _facing_highlight(towards_light: Vec3) -> Callable[[Array, Array], Array]:
    l = normalized(np.array(towards_light))

    def has_positive_base(n: Array, v: Array) -> Array:
        r = 2 * (n @ l)[:, None] * n - l
        return np.asarray(np.minimum((r * v).sum(axis=1), (n * (l + v)).sum(axis=1)) > 0.05)

    return has_positive_base


def ambient() -> Scenes:
    colors = (0.9, 0.3, 0.2), (0.3, 0.8, 0.4), (0.2, 0.4, 0.9)
    slight_turn = translation((0.4, -0.3, -3)) @ axis_rotation((0, 0, 1), 35)
    props = [
        Prop(
            tile((0.9 * x, 0.25 * x, -0.3 * x), (0.38, 0, 0.05), (0.05, 0.55, 0)),
            {"ambient": color, "diffuse": 0},
            slight_turn,
        )
        for x, color in zip((-1, 0, 1), colors, strict=True)
    ]
    # One black light, so that an ambient term inside the loop over lights is added once.
    dark = _sun((0, 0, 1), diffuse=0, specular=0)
    yield "On three tiles", staged(props, [dark], (0.7, 0.55, 0.4))


def diffuse() -> Scenes:
    materials = (
        {"ambient": (0.7, 0.5, 0.4), "diffuse": (0.8, 0.4, 0.2)},
        {"ambient": (0.4, 0.5, 0.6), "diffuse": (0.2, 0.5, 0.8)},
    )
    for words, towards in (
        ("With the light in front", (-0.5, 0.6, 0.6)),
        ("Where a part of each ball faces away from the light", (0.2, 0.85, -0.5)),
    ):
        props = [
            Prop(ball(center, _RADIUS, _facing_highlight(towards)), material)
            for center, material in zip((_LEFT, _RIGHT), materials, strict=True)
        ]
        yield words, staged(props, [_sun(towards, specular=0)], _AMBIENT, _SMALL)


def specular() -> Scenes:
    moved = translation(_SMALL * np.array([0.35, -0.3, 0]))
    yield "On two balls", staged(_balls(moved), [_sun((0.15, 0.6, 1))], _AMBIENT, _SMALL)


def point_light() -> Scenes:
    props = [Prop(wall(), _DULL, translation((0, 0, 3)))]
    yield "Under a point light (w = 1)", staged(props, [_bulb((0.3, 0.2, 1.5))], _AMBIENT)
    yield "Under a directional light (w = 0)", staged(props, [_sun((-0.3, 0.2, 1))], _AMBIENT)


def interpolation() -> Scenes:
    floor = Prop(tile((0, 0.1, 0), (1.1, 0, 0), (0, 0.75, -0.9), squares=2), _DULL)
    yield "On a flat floor of 8 triangles", staged([floor], [_bulb((0.3, 1.5, 0.7))], _AMBIENT)
    # Too slight a bend to shorten the normals, which only a grazing light shows.
    curved = Prop(
        tile((0, 0, 0), (1.3, 0, 0), (0, 0.9, 0), bend=0.07), {"ambient": 0.2, "diffuse": 1}
    )
    light = _sun((0.75, 0.55, 0.35), specular=0)
    yield "On 2 triangles whose normals differ a little", staged([curved], [light], _AMBIENT)


def unit_normals() -> Scenes:
    light = [_sun((0.15, 0.2, 1))]
    dome = Prop(tile((0, 0, 0), (1.3, 0, 0), (0, 0.9, 0), bend=0.45), _DULL)
    yield "Between vertices whose normals differ", staged([dome], light, _AMBIENT)
    enlarged = _balls(scaling((1.6, 1.6, 1.6)))
    yield "On balls that model_view enlarges", staged(enlarged, light, _AMBIENT)


def normal_matrix() -> Scenes:
    light = [_sun((-0.25, 0.3, 1))]
    yield "Where model_view moves and turns", staged(_balls(_TURNED), light, _AMBIENT)
    stretched = _balls(_TURNED @ scaling((1.8, 0.6, 1.1)))
    yield "Where model_view also stretches", staged(stretched, light, _AMBIENT)


def dark_side() -> Scenes:
    props = _balls(_TURNED, {**_RED, "shininess": 1.5}, {**_BLUE, "shininess": 3})
    yield "With the light behind", staged(props, [_sun((0.55, 0.6, -0.55))], _AMBIENT)


def attenuation() -> Scenes:
    bright = {"diffuse": (3.0, 2.7, 2.1), "specular": (2.4, 3.0, 2.7)}
    light = _bulb((0.3, -0.2, 1.5), attenuation=(1.4, 0.3, 0.8), **bright)
    yield "On a wall", staged([Prop(wall(), _DULL, _TURNED)], [light], _AMBIENT)


def _many_lights(first: Sequence[Keys] = ()) -> list[Keys]:
    """As many as a program can have, in a ring. They differ in everything."""
    lights = list(first)
    for number in range(len(lights), MOST_LIGHTS):
        angle = 2 * np.pi * number / MOST_LIGHTS
        hue = 1 + 0.8 * np.cos(angle + np.array([0, 2, 4]))
        colors = {"diffuse": 0.12 * hue, "specular": 0.18 * hue[::-1], "ambient": 0.09 * hue}
        place = (1.6 * np.cos(angle), 1.6 * np.sin(angle), 2.4)
        if number % 2:
            lights.append(_sun(place, **colors))
        else:
            lights.append(
                _bulb(place, attenuation=(1, 0.06 * number, 0.03 + 0.02 * number), **colors)
            )
    return lights


def lights() -> Scenes:
    yield f"Under {MOST_LIGHTS} lights", staged(_balls(_TURNED), _many_lights(), _AMBIENT)


def spot() -> Scenes:
    shared = {"type": "spot", "ambient": (0.4, 0.3, 0.3), "diffuse": 0.45, "specular": 0.4}
    even = {"position": (-0.4, 0.2, 1.6), "target": (-0.8, 0, 0), "cutoff": 19}
    fading = {"position": (0.4, -0.2, 1.3), "target": (0.7, 0, 0), "cutoff": 29, "exponent": 9}
    spots = [shared | even | {"attenuation": (1, 0.1, 0.05)}, shared | fading]
    scene = staged([Prop(wall(), _DULL, _TURNED)], _many_lights(spots), _AMBIENT)
    yield "Under two spots, of which the right one has an exponent", scene


def emission() -> Scenes:
    left, right = _DULL | {"emission": (0.1, 0.3, 0.15)}, _SHINY | {"emission": (0.3, 0.1, 0.2)}
    yield "On two glowing balls", staged(_balls(_TURNED, left, right), _many_lights(), _AMBIENT)


def texture() -> Scenes:
    """No flip, turn or exchange of channels leaves the image as it is."""
    row, column = np.mgrid[:32, :32] // 8
    channels = 40 + 70 * column, 240 - 60 * row, 60 + 150 * ((row + column) % 2)
    material = _DULL | {
        "ambient": (0.5, 0.4, 0.3),
        "diffuse": (0.4, 0.35, 0.45),
        "specular": (0.3, 0.35, 0.25),
        "emission": (0.12, 0.08, 0.15),
    }
    surface = tile((0, 0, 0), (1.3, 0, 0.2), (0, 0.85, 0), squares=6)
    poster = Prop(surface, material, _TURNED, np.dstack(channels).astype(np.uint8))
    light = _bulb((0.3, 0.3, 2.2), ambient=(0.2, 0.15, 0.1))
    yield "On a poster", staged([poster], [light], _AMBIENT)
