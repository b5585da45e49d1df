"""The frames of objects and parts by name, and the cameras and lights that are fixed to them."""

import math
import re
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from renderer.arrays import Array, Vec3, normalized
from renderer.errors import SceneError, suggestion
from renderer.geometry import transforms
from renderer.geometry.nodes import ORIGIN
from renderer.prepared.lights import Lighting, with_up
from renderer.prepared.objects.flat_scene import FlatScene, object_paths
from renderer.prepared.objects.meshes import derived, model_of
from renderer.prepared.objects.posed_scene import PosedScene
from renderer.prepared.view import OPENCV_FROM_VIEW, framing_angles, turned_to
from renderer.scene.camera import Camera
from renderer.scene.lights import Light
from renderer.scene.model import Model
from renderer.scene.records.mistakes import shown
from renderer.scene.world import Axis

_PART = re.compile(r"(?:\[([0-9]{1,9})\])?(?:/(.+))?", re.DOTALL)
"""What may follow an object's name: an instance's row, and a node of its model."""
_MOST_SUGGESTED = 1000


class LocalFrame(NamedTuple):
    """The coordinates of an object or of a part."""

    world_from_local: Array
    up: Axis
    """Its own axis that is up."""

    def point(self, local: Any) -> Vec3:
        return _vector(self.world_from_local[:3] @ (*local, 1))

    def direction(self, local: Any) -> Vec3:
        """Turned, but not stretched, so that axes stay square."""
        return _vector(self.turn @ local)

    @property
    def turn(self) -> Array:
        """The rotation or the reflection that is nearest to its matrix."""
        left, _, right = np.linalg.svd(self.world_from_local[:3, :3])
        return np.asarray(left @ right)


class _Address(NamedTuple):
    """What a name in `frame.parts` stands for."""

    number: int
    """Of the object, in `FlatScene.nodes`."""
    row: int | None
    model_node: int


def _vector(values: Array) -> Vec3:
    x, y, z = values.tolist()
    return x, y, z


class Anchor(NamedTuple):
    """What a frame is fixed to: an object, and a node of its model."""

    number: int
    """Of the object, in `FlatScene.nodes`."""
    object_from_model: Array
    model_node: int
    up: Axis

    def model_from_node(self, posed: PosedScene) -> Array:
        if (thing := posed.flat.nodes[self.number]).children is not None:
            return np.eye(4)
        nodes = posed.poses.get(id(thing)) or model_of(thing, exact_normals=True)[0].nodes
        return np.asarray(nodes.model_from_nodes[self.model_node])


def frame_named(posed: PosedScene, name: str) -> LocalFrame:
    anchor = anchor_named(posed.flat, name)
    world_from_object = posed.flat.world_from_nodes(posed.poses)[anchor.number]
    matrix = world_from_object @ anchor.object_from_model @ anchor.model_from_node(posed)
    return LocalFrame(matrix, anchor.up)


def anchor_named(flat: FlatScene, name: str) -> Anchor:
    """A mesh's frame is that of its own vertices. A shape's is that in which it stands upright."""
    number, row, model_node = derived(flat, ("address", name), lambda: _address(flat, name))
    thing, matrix = flat.nodes[number], np.eye(4)
    if thing.children is not None:
        return Anchor(number, matrix, ORIGIN, flat.world.up)
    conversion = thing._conversion(flat.world)
    if thing.instances and row is not None:
        copies = thing.instances._drawn(conversion.object_up)
        if row not in copies.rows:
            raise SceneError(f"{shown(name)} has no place: that row is missing, NaN or of size 0")
        matrix = copies.matrices[np.searchsorted(copies.rows, row)]
    if thing.shape:
        conversion = conversion._replace(model_up=conversion.object_up)
    return Anchor(number, matrix @ conversion.object_from_model, model_node, conversion.model_up)


def _address(flat: FlatScene, name: str) -> _Address:
    paths = object_paths(flat)
    if name in paths:
        return _Address(paths.index(name), None, ORIGIN)
    known = paths[:_MOST_SUGGESTED]
    for number, (thing, path) in enumerate(zip(flat.nodes, paths, strict=True)):
        rest = name.startswith(path) and _PART.fullmatch(name, len(path))
        if not rest or thing.children is not None or (rest[1] and not thing.instances):
            continue
        row = int(rest[1]) if rest[1] else None
        nodes = {None: ORIGIN} | _named_nodes(model_of(thing, exact_normals=True)[0])
        if rest[2] in nodes:
            return _Address(number, row, nodes[rest[2]])
        known += [f"{path}/{each}" for each in list(nodes)[1:_MOST_SUGGESTED]]
    raise SceneError(f"there is no object or part {shown(name)}. {suggestion(name, known)}")


def _named_nodes(model: Model) -> dict[str | None, int]:
    """Those that draw nothing count too, since a joint or a mount is a good place for a camera."""
    nodes: dict[str | None, int] = dict.fromkeys(model.node_names, ORIGIN)
    nodes |= {name: node for node, name in reversed(list(enumerate(model.nodes.names))) if name}
    for part in reversed(model.parts) if model.node_names else ():
        for number, node in zip(part.places.numbers[::-1], part.places.nodes[::-1], strict=True):
            if node < len(model.nodes.names):
                nodes[model.node_names[number]] = int(node)
    return nodes


def _parent_frame(posed: PosedScene, whose: str, name: str) -> LocalFrame:
    try:
        return frame_named(posed, name)
    except SceneError as error:
        raise SceneError(f"{whose}.parent: {error}") from None


def attached_camera(camera: Camera, posed: PosedScene) -> Camera:
    """The camera with its keys in the world's coordinates, if they are in a parent's."""
    if camera.parent is None:
        return camera
    frame = _parent_frame(posed, "camera", camera.parent)
    placing = ("parent", "position", "target", "up", "azimuth", "elevation", "pose", "extrinsics")
    lens = {name: value for name, value in camera._given().items() if name not in placing}
    return Camera._parse(lens | _placement(camera, frame))


def _placement(camera: Camera, frame: LocalFrame) -> dict[str, Any]:
    """Left to itself, it looks at the parent's origin, or from there as a front view does."""
    target, up = (
        camera.target or (0.0, 0.0, 0.0),
        camera._own_up or transforms.axis_direction(frame.up),
    )
    if camera.model_fields_set & {"azimuth", "elevation", "distance"}:
        _, above, backward = turned_to(framing_angles(camera), up)[:3, :3] @ frame.turn.T
        x, _, z = transforms.upright_from_world(_vector(above))[:3, :3] @ backward
        azimuth = math.degrees(math.atan2(x, z))
        return {"target": frame.point(target), "up": above, "azimuth": azimuth}
    if camera.extrinsics is not None:
        pose = np.linalg.inv(OPENCV_FROM_VIEW @ camera.extrinsics)
    elif camera.pose is not None:
        pose = camera.pose
    else:
        eye = camera.position or (0.0, 0.0, 0.0)
        if eye != target and frame.point(eye) != frame.point(target):
            level = transforms.look_level(eye, _vector(np.subtract(target, eye)), frame.up)
            above = frame.direction(camera._own_up or level[1, :3])
            return {"position": frame.point(eye), "target": frame.point(target), "up": above}
        ahead = _vector(-transforms.upright_from_axis(frame.up)[2, :3])
        pose = np.linalg.inv(transforms.look_along(eye, ahead, up))
    _, above, backward = normalized(pose[:3, :3].T @ frame.turn.T)
    view = transforms.look_along(frame.point(pose[:3, 3]), _vector(-backward), _vector(above))
    return {"extrinsics": OPENCV_FROM_VIEW @ view}


def attached_lights(lighting: Lighting, posed: PosedScene) -> Lighting:
    """The same for lights. It stays the same object while their parents hold still."""
    if not lighting.has_parents:
        return lighting
    frames = {
        number: _parent_frame(posed, f"lights[{number}]", light.parent)
        for number, light in enumerate(lighting.all)
        if light.parent is not None
    }

    def attached() -> Lighting:
        lights, turn = list(lighting.all), lighting.environment_from_world
        for number, frame in frames.items():
            lights[number] = _attached_light(lights[number], frame)
            if lights[number].type == "environment":
                turn = transforms.upright_from_axis(frame.up)[:3, :3] @ frame.turn.T
        return replace(lighting, all=tuple(lights), environment_from_world=turn)

    places = tuple((each.world_from_local.tobytes(), each.up) for each in frames.values())
    return derived(lighting, places, attached, most=1)


def _attached_light(light: Light, frame: LocalFrame) -> Light:
    light = with_up(light, frame.up)
    # Through the whole matrix, so that it still shines at its target.
    axis = _vector(frame.world_from_local[:3, :3] @ light._axis())
    placed = {"position": frame.point(light.position), "up": frame.direction(light.up)}
    return light._with(**placed, direction=axis, target=None, parent=None)
