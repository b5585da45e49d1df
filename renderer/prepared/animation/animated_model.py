"""An animated model as a group with a child for each node, which its clip moves like any object."""

from dataclasses import replace
from typing import Any

import numpy as np

from renderer import limits
from renderer.arrays import Array, frozen, normalized
from renderer.errors import SceneError, warn
from renderer.geometry.transforms import upright_from_axis
from renderer.prepared.objects.tree import fit_of
from renderer.scene.camera import Camera
from renderer.scene.instances import Instances
from renderer.scene.lights import Light
from renderer.scene.model import Actor, Model, Mount
from renderer.scene.objects import Object, object_list
from renderer.scene.records.edits import announce

_OF_THE_MESH = (
    "mesh",
    "up",
    "fit",
    "materials",
    "instances",
    "scene",
    "variant",
    "animation",
    "scalars",
)


class Puppet:
    """The strings of one object, which must be a copy: it is made into the group."""

    def __init__(self, thing: Object) -> None:
        model, clip = thing.mesh, thing._playing()
        assert isinstance(model, Model) and model.motion and clip
        if clip.omission:
            warn(clip.omission)
        self.clip, self.motion = clip, model.motion
        self._model = replace(model, motion=None, node_names=())
        self._fit = fit_of(thing)  # Of the rest pose, or it would undo the motion.
        self._object_from_model = upright_from_axis(thing.up)
        self._instances = thing.instances
        self._model_from_node: Array = np.empty(0)
        self._nodes = [actor.node for actor in self.motion.actors]
        self._is_skinned = np.array([bool(actor.skin) for actor in self.motion.actors], bool)
        self._placed = np.full((len(self._nodes), 4, 4), np.nan)
        self._bent: dict[int, object] = {}
        self._children = [
            Object(mesh=replace(self._model, parts=actor.parts))._with(
                name=actor.name, materials=thing.materials
            )
            for actor in self.motion.actors
        ]
        vars(thing).update(dict.fromkeys(_OF_THE_MESH), up="y")
        vars(thing)["children"] = object_list(self._children)
        thing.model_fields_set.difference_update(_OF_THE_MESH)
        thing.model_fields_set.add("children")

    def pose(self, time: float) -> None:
        """Only what differs from the last pose is edited."""
        tree = self.motion.tree
        pose = self.clip.pose_at(tree.rest, time)
        with np.errstate(all="ignore"):
            self._model_from_node = tree.world_from_node(pose)
        matrices = self._model_from_node[self._nodes]
        matrices[self._is_skinned] = np.eye(4)  # Joints alone place a skinned mesh.
        if not (np.abs(matrices) <= limits.MAGNITUDE).all():
            raise SceneError(f"at {time:g} s, a node has a transform that is not finite")
        has_moved = (matrices != self._placed).any(axis=(1, 2)) | bool(self._instances)
        for number in np.flatnonzero(has_moved):
            self._place(self._children[number], self._object_from_model @ matrices[number])
        self._placed = matrices
        for child, actor in zip(self._children, self.motion.actors, strict=True):
            if actor.deformers:
                self._bend(child, actor, pose.morph_weights[actor.node])

    def _place(self, child: Object, object_from_node: Array) -> None:
        if self._instances:
            matrices, colors = self._instances._drawn()
            copies = {"matrices": self._fit @ matrices @ object_from_node, "colors": colors}
            child.instances = Instances._parse(copies if len(matrices) else {"positions": []})
        else:
            vars(child)["matrix"] = frozen(self._fit @ object_from_node)
            announce(child._watches, "poses")

    def _bend(self, child: Object, actor: Actor, weights: tuple[float, ...]) -> None:
        joints = actor.skin.matrices(self._model_from_node) if actor.skin else None
        state = weights, None if joints is None else joints.tobytes()
        if self._bent.get(actor.node) == state:
            return
        parts = tuple(
            replace(part, mesh=deformer.posed(weights, joints).passing(part.mesh))
            for part, deformer in zip(actor.parts, actor.deformers, strict=True)
        )
        vars(child)["mesh"] = replace(self._model, parts=parts)
        announce(child._watches, "objects")
        self._bent[actor.node] = state

    def carried_camera(self, camera: Camera) -> Camera:
        """If it stands and looks as one of the file's own does, it goes with that one's node."""
        if camera.position is None or camera.target is None:
            return camera
        sight = np.subtract(camera.target, camera.position)
        for mount in self.motion.cameras:
            matrix = self._model_from_node[mount.node]
            if _is_on(mount, camera.position, sight) and _has_left(mount, matrix):
                _, up, backward = normalized(matrix[:3, :3].T)
                target = matrix[:3, 3] - np.linalg.norm(sight) * backward
                return camera._with(
                    position=_triple(matrix[:3, 3]), target=_triple(target), up=_triple(up)
                )
        return camera

    def carry(self, light: Light, mount: Mount) -> None:
        matrix = self._model_from_node[mount.node]
        if light.type != "directional" and light.position != _triple(matrix[:3, 3]):
            light.position = matrix[:3, 3]
        direction = -matrix[:3, 2] if matrix[:3, 2].any() else -mount.model_from_node[:3, 2]
        if light.type != "point" and light.direction != _triple(direction):
            light.direction = direction


def is_mounted(light: Light, mount: Mount) -> bool:
    """Whether it is the light that the file has on this node."""
    position = None if light.type == "directional" else light.position
    has_place = light.type == "point" or light.direction is not None
    return has_place and light.frame == "world" and _is_on(mount, position, light.direction)


def _is_on(mount: Mount, position: Any, direction: Any) -> bool:
    _, _, backward, origin = mount.model_from_node[:3].T
    return (position is None or np.array_equal(position, origin)) and (
        direction is None or np.allclose(normalized(np.array(direction)), -normalized(backward))
    )


def _has_left(mount: Mount, model_from_node: Array) -> bool:
    can_see = model_from_node[:3, :3].any(axis=0).all()
    return bool(can_see) and not np.array_equal(model_from_node, mount.model_from_node)


def _triple(vector: Array) -> tuple[float, ...]:
    return tuple(vector.tolist())
