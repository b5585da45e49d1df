"""A glTF scene's cameras and lights, as the keys of ours."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from renderer.arrays import Array, normalized
from renderer.formats.models.gltf import schema
from renderer.formats.models.gltf.document import Document
from renderer.formats.models.gltf.record import entry
from renderer.resources import DEFAULT_ENVIRONMENT
from renderer.scene.camera import Camera
from renderer.scene.choices import Option
from renderer.scene.lights import Light

_DEPTH_RANGE = 5000
"""Of far to near: what the depth buffer resolves well."""


def cameras_of(
    document: Document, nodes: Iterable[int], world_from_node: Array, corners: Array
) -> dict[Option, dict[str, Any]]:
    """One for each node that has a camera. Either's name finds it."""
    found: dict[Option, dict[str, Any]] = {}
    for index in sorted(nodes):
        if (node := document.root.nodes[index]).camera is None:
            continue
        camera = entry(document.root.cameras, node.camera, "camera")
        option = Option(len(found), node.name or camera.name, camera.name)
        keys = _camera_keys(camera, world_from_node[index], corners)
        try:
            Camera._parse(keys)
            found[option] = keys
        except ValueError as error:
            document.file.warn(f"the file's own camera cannot be used: {error}")
    return found


def _camera_keys(camera: schema.Camera, world_from_camera: Array, corners: Array) -> dict[str, Any]:
    right, up, backward = normalized(world_from_camera[:3, :3].T)
    position = world_from_camera[:3, 3]
    depths = (position - corners) @ backward
    distance = abs(depths.mean()) or 1
    keys: dict[str, Any] = {"position": position, "target": position - distance * backward}
    if abs(right[1]) > 1e-6 or up[1] < 1e-3:
        keys["up"] = up
    if (lens := camera.orthographic) and lens.ymag and camera.type != "perspective":
        keys |= {"projection": "orthographic", "height": 2 * abs(lens.ymag)}
        aspect = abs(lens.xmag / lens.ymag)
    elif (lens := camera.perspective) and lens.yfov:
        keys["fov"], aspect = math.degrees(lens.yfov), lens.aspect_ratio
    else:
        return keys
    if aspect > 0:
        keys["aspect"] = aspect
    # A plane that cuts nothing off is left to be fitted, which spares the depth buffer.
    if lens.znear > max(depths.min(), depths.max() / _DEPTH_RANGE, 0):
        keys["near"] = lens.znear
    if max(lens.znear, 0) < lens.zfar < depths.max():
        keys["far"] = lens.zfar
    return keys


def lights_of(
    document: Document, nodes: Iterable[int], world_from_node: Array, corners: Array
) -> list[dict[str, Any]] | None:
    """Candela and lux, over pi. A file has no exposure, so the brightest is held to 1."""
    defined = document.root.lights
    lights = [
        _light_keys(entry(defined, use.light, "light"), world_from_node[index])
        for index in sorted(nodes)
        if (use := document.root.nodes[index].light)
    ]
    if not lights:
        return None
    brightest = max(_level_at(corners.mean(axis=0), keys) for keys in lights)
    try:
        for keys in lights:
            keys["intensity"] /= max(brightest, 1)
            Light._parse(keys)
    except ValueError as error:
        document.file.warn(f"the file's own lights cannot be used: {error}")
        return None
    # Lamps alone give a metal nothing to mirror.
    return [*lights, {"type": "environment", "image": DEFAULT_ENVIRONMENT, "diffuse": 0}]


def _light_keys(light: schema.Light, world_from_light: Array) -> dict[str, Any]:
    keys: dict[str, Any] = {"type": light.type, "color": light.color}
    keys["intensity"] = light.intensity / math.pi
    if light.type != "point":
        keys["direction"] = -world_from_light[:3, 2]
    if light.type != "directional":
        keys |= {"position": world_from_light[:3, 3], "attenuation": (0, 0, 1)}
        keys["range"] = light.range or None
    if light.type == "spot":
        outer = min(max(light.spot.outer_cone_angle, 1e-3), math.pi / 2)
        keys["cutoff"] = math.degrees(outer)
        keys["inner_cutoff"] = math.degrees(min(light.spot.inner_cone_angle, outer))
    return keys


def _level_at(world_point: Array, light: dict[str, Any]) -> float:
    squared_distance = np.sum((light.get("position", world_point) - world_point) ** 2)
    return float(light["intensity"] * max(light["color"]) / max(squared_distance, 1))
