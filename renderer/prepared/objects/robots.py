"""The poses that their `joints` give to a scene's robots."""

from collections.abc import Sequence

import numpy as np

from renderer.scene.model import Model, ModelPose, Poses
from renderer.scene.objects import Object, every_object
from renderer.scene.records.record import Watch


class Robots:
    """The objects that are robots. Each has a pose even at rest, so that moving is only posing."""

    def __init__(self, objects: Sequence[Object] = ()) -> None:
        self._things = [thing for thing in every_object(objects) if thing._robot]
        self._values: dict[int, tuple[float, ...]] = {}
        self._poses: dict[int, ModelPose] = {}

    def poses(self) -> Poses:
        """That of a robot that has not moved keeps its identity."""
        for thing in self._things:
            key, model, values = id(thing), thing.mesh, thing._joint_values()
            if values != self._values.get(key):
                assert isinstance(model, Model) and model.robot
                matrices = model.robot.model_from_nodes(np.array([values], float))[:, 0]
                meshes = self._poses[key].meshes if key in self._poses else (model.parts,)
                self._poses[key], self._values[key] = ModelPose(matrices, meshes), values
        return self._poses

    def watch_with(self, watch: Watch) -> None:
        for thing in self._things:
            if isinstance(thing.joints, dict):
                watch.add(thing.joints)
