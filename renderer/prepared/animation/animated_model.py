"""A model's clip, played: the matrices of its nodes at a time, and its deformed meshes."""

from dataclasses import replace
from typing import Any

import numpy as np

from renderer import limits
from renderer.arrays import Array, normalized
from renderer.errors import SceneError, warn
from renderer.scene.camera import Camera
from renderer.scene.lights import Light
from renderer.scene.model import Model, ModelPose
from renderer.scene.objects import Object


class AnimatedModel:
    """One object's model, and the pose that its clip last gave it."""

    def __init__(self, thing: Object) -> None:
        model, clip = thing.mesh, thing._playing()
        assert isinstance(model, Model) and model.motion and clip
        if clip.omission:
            warn(clip.omission)
        self.clip, self.motion, self._tree = clip, model.motion, model.nodes
        self.pose = ModelPose(np.empty(0), tuple(mesh.parts for mesh in self.motion.meshes))
        self._is_drawn = np.zeros(len(self._tree.model_from_nodes), bool)
        for parts in self.pose.meshes:
            self._is_drawn[parts[0].places.nodes] = True
        self._deformed_by: dict[int, object] = {}

    def move_to(self, time: float) -> None:
        """Whatever is as it was keeps its identity, so that nothing is done again for it."""
        local = self.clip.pose_at(self.motion.rest, time)
        with np.errstate(all="ignore"):
            matrices = self._tree.posed(local.parent_from_nodes())
        if not (np.abs(matrices[self._is_drawn]) <= limits.MAGNITUDE).all():
            raise SceneError(f"at {time:g} s, a node has a transform that is not finite")
        meshes, states = list(self.pose.meshes), {}
        for number, mesh in enumerate(self.motion.meshes):
            if not mesh.deformers:
                continue
            weights = local.morph_weights[mesh.node]
            joints = mesh.skin.matrices(matrices) if mesh.skin else None
            states[number] = weights, None if joints is None else joints.tobytes()
            if states[number] != self._deformed_by.get(number):
                meshes[number] = tuple(
                    replace(part, mesh=deformer.posed(weights, joints).passing(part.mesh))
                    for part, deformer in zip(mesh.parts, mesh.deformers, strict=True)
                )
        if states != self._deformed_by:
            self.pose, self._deformed_by = ModelPose(matrices, tuple(meshes)), dict(states)
        elif not np.array_equal(matrices, self.pose.model_from_nodes):
            self.pose = ModelPose(matrices, self.pose.meshes)

    def moved_camera(self, camera: Camera) -> Camera:
        """A camera that stands and looks as one of the file's does follows that one's node."""
        if camera.position is None or camera.target is None:
            return camera
        sight = np.subtract(camera.target, camera.position)
        for node in self.motion.camera_nodes:
            rest, matrix = self._tree.model_from_nodes[node], self.pose.model_from_nodes[node]
            has_moved = matrix[:3, :3].any(axis=0).all() and not np.array_equal(matrix, rest)
            if has_moved and _is_placed_by(rest, camera.position, sight):
                _, up, backward = normalized(matrix[:3, :3].T)
                target = matrix[:3, 3] - np.linalg.norm(sight) * backward
                return camera._with(
                    position=_triple(matrix[:3, 3]), target=_triple(target), up=_triple(up)
                )
        return camera

    def is_attached(self, light: Light, node: int) -> bool:
        """Whether it is the light that the file has on this node."""
        position = None if light.type == "directional" else light.position
        return (
            (light.type == "point" or light.direction is not None)
            and light.frame == "world"
            and _is_placed_by(self._tree.model_from_nodes[node], position, light.direction)
        )

    def move_light(self, light: Light, node: int) -> None:
        rest, matrix = self._tree.model_from_nodes[node], self.pose.model_from_nodes[node]
        if light.type != "directional" and light.position != _triple(matrix[:3, 3]):
            light.position = matrix[:3, 3]
        direction = -matrix[:3, 2] if matrix[:3, 2].any() else -rest[:3, 2]
        if light.type != "point" and light.direction != _triple(direction):
            light.direction = direction


def _is_placed_by(model_from_node: Array, position: Any, direction: Any) -> bool:
    _, _, backward, origin = model_from_node[:3].T
    return (position is None or np.array_equal(position, origin)) and (
        direction is None or np.allclose(normalized(np.array(direction)), -normalized(backward))
    )


def _triple(vector: Array) -> tuple[float, ...]:
    return tuple(vector.tolist())
