"""A COLLADA scene's camera and lights, as the keys of ours."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from renderer.arrays import Array, normalized
from renderer.errors import as_warning
from renderer.formats.models.collada.document import Element
from renderer.formats.models.xml_text import numbers
from renderer.geometry.transforms import axis_direction
from renderer.scene.camera import Camera
from renderer.scene.lights import Light
from renderer.scene.model import Part, bounds_of

_LEAST_SHARE = 0.1
"""Of the picture's height. Blender exports its start-up camera, in which most parts are specks."""
_WIDEST_ASPECT = 8
"""For a lens that gives only its width. Any narrower picture keeps just that width in view."""


def camera_and_light_keys(
    model_from_node: Mapping[Element, Array], up: str, parts: Sequence[Part]
) -> tuple[dict[str, Any], float]:
    """The scene keys for the first camera and for the lights, if any, and the lights' dimming."""

    def placed(kind: str) -> Iterator[tuple[Element, Array]]:
        for node, matrices in model_from_node.items():
            for link in node.children(f"instance_{kind}"):
                if found := link.follow("url", kind):
                    if len(matrices) > 1:
                        link.warn(f"only one copy of {found.label} is used")
                    yield found, matrices[0]

    cameras, lights = list(placed("camera")), list(placed("light"))
    if not cameras and not lights:
        return {}, 1
    low, high = bounds_of(parts)
    middle = (low + high) / 2
    radius = float(np.linalg.norm(high - low)) / 2
    keys: dict[str, Any] = {}
    for camera, matrix in cameras[:1]:
        with as_warning(camera.warn, f"{camera.label} is left out", ValueError):
            Camera._parse(own := _camera_keys(camera, matrix, up, middle, radius))
            keys["camera"] = own
    light_keys, dimming = _lights(lights, middle)
    return keys | {"lights": light_keys or None}, dimming


def _number(parent: Element, tag: str, default: float = 0) -> float:
    values = numbers(parent.findtext(tag, str(default)))
    if len(values) != 1 or not math.isfinite(values[0]):
        raise ValueError(f"its <{tag}> is not a number")
    return float(values[0])


def _camera_keys(
    camera: Element, world_from_camera: Array, world_up: str, middle: Array, radius: float
) -> dict[str, Any]:
    """The clip planes are left to be fitted."""
    if (lens := camera.child("optics/technique_common/*")) is None:
        raise ValueError("it has no <optics>")
    right, up, backward = normalized(world_from_camera[:3, :3].T)
    position = world_from_camera[:3, 3]
    distance = float((position - middle) @ backward)
    keys: dict[str, Any] = {"position": position}
    keys["target"] = position - max(distance, radius) * backward
    if abs(right @ axis_direction(world_up)) > 1e-6 or up @ axis_direction(world_up) < 1e-3:
        keys["up"] = up
    is_orthographic = lens.tag == "orthographic"
    across, upward = (
        _number(lens, f"{axis}mag")
        if is_orthographic
        else math.tan(math.radians(_number(lens, f"{axis}fov")) / 2)
        for axis in "xy"
    )
    aspect = across / upward if across and upward else _number(lens, "aspect_ratio")
    if aspect or not upward:
        keys["aspect"] = aspect or _WIDEST_ASPECT
    top = upward or across / keys["aspect"]
    if is_orthographic:
        scale = float(np.linalg.norm(world_from_camera[:3, 1]))
        keys |= {"projection": "orthographic", "height": 2 * top * scale}
    else:
        keys["fov"], scale = 2 * math.degrees(math.atan(top)), max(distance, 0)
    half_height = scale * (top if upward or aspect else across)
    aside = np.linalg.norm(np.cross(position - middle, backward))
    is_out_of_view = distance < -radius or aside > radius + 2 * half_height
    if is_out_of_view or radius < _LEAST_SHARE * half_height:
        raise ValueError("it would hardly show the model")
    return keys


def _lights(
    placed: list[tuple[Element, Array]], middle: Array
) -> tuple[list[dict[str, Any]], float]:
    """A file has no exposure, so lights that would overexpose the model are scaled down."""
    lights, brightest = [], 0.0
    for light, world_from_light in placed:
        with as_warning(light.warn, f"{light.label} is left out", ValueError):
            Light._parse(keys := _light_keys(light, world_from_light))
            distance = float(np.linalg.norm(world_from_light[:3, 3] - middle))
            fading = np.dot(keys.get("attenuation", (1, 0, 0)), (1, distance, distance * distance))
            brightest = max(brightest, keys["intensity"] * max(keys["color"]) / (fading or 1))
            lights.append(keys)
    if lights and not brightest:
        cause = "they are all ambient or black, and would show no shape"
        placed[0][0].warn(f"its lights are left out: {cause}")
        return [], 1
    dimming = 1 / brightest if brightest > 2 else 1
    for keys in lights:
        keys["intensity"] *= 1 if "ambient" in keys else dimming
    return lights, dimming


def _light_keys(light: Element, world_from_light: Array) -> dict[str, Any]:
    kind = light.child("technique_common/*")
    if kind is None or len(rgb := numbers(kind.findtext("color"))[:3]) < 3:
        raise ValueError("it has no <color>")
    if kind.tag == "ambient":
        return {"type": "directional", "color": [0, 0, 0], "ambient": rgb.tolist(), "intensity": 1}
    intensity = max(float(rgb.max()), 1)
    keys = {"type": kind.tag, "color": (rgb / intensity).tolist(), "intensity": intensity}
    if kind.tag != "point":
        keys["direction"] = -world_from_light[:3, 2]
    if kind.tag != "directional":
        keys["position"] = world_from_light[:3, 3]
        keys["attenuation"] = (
            _number(kind, "constant_attenuation", 1),
            _number(kind, "linear_attenuation"),
            _number(kind, "quadratic_attenuation"),
        )
    if kind.tag == "spot":
        keys["cutoff"] = _number(kind, "falloff_angle", 180) / 2
        keys["exponent"] = _number(kind, "falloff_exponent")
    return keys
