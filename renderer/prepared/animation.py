"""A scene at one moment: an override that is edited as time passes, so the user's scene never is.

The keys in `animate` become ordinary edits. A model's clip becomes a pose, which posing takes.
"""

import copy
from collections.abc import Collection, Iterable, Iterator
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from renderer import limits
from renderer.arrays import Array, normalized
from renderer.errors import SceneError, warn
from renderer.geometry.transforms import transform_points
from renderer.prepared.objects.flat_scene import Batch
from renderer.prepared.objects.posed_scene import PosedScene
from renderer.prepared.objects.tree import walk, watch_object
from renderer.scene.animate import Override, animated_objects, curves_of
from renderer.scene.camera import Camera
from renderer.scene.color.colors import ColorSpace
from renderer.scene.lights import Light
from renderer.scene.model import Model, ModelPose, Poses
from renderer.scene.objects import Object
from renderer.scene.records.record import Watch, folded
from renderer.scene.scene import Scene

_WATCHED_KEYS = ("objects", "lights", "materials")
"""Edits to a scene's other keys are not announced, so those are taken anew for each moment."""
_EVEN_SAMPLES = 49
_MOST_KEY_SAMPLES = 128
_DIRECTIONS = normalized(
    np.array([each for each in product(range(-2, 3), repeat=3) if max(map(abs, each)) == 2], float)
)
"""98 of them, with the axes, along which `outermost_points` is exact."""
_POINTS_AT_ONCE = 4096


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
                placed = {"position": matrix[:3, 3], "target": target, "up": up}
                return camera._with(**{name: tuple(each.tolist()) for name, each in placed.items()})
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
        if light.type != "directional" and light.position != tuple(matrix[:3, 3]):
            light.position = matrix[:3, 3]
        direction = -matrix[:3, 2] if matrix[:3, 2].any() else -rest[:3, 2]
        if light.type != "point" and light.direction != tuple(direction):
            light.direction = direction


def _is_placed_by(model_from_node: Array, position: Any, direction: Any) -> bool:
    _, _, backward, origin = model_from_node[:3].T
    return (position is None or np.array_equal(position, origin)) and (
        direction is None or np.allclose(normalized(np.array(direction)), -normalized(backward))
    )


class AnimatedScene:
    """The override of one scene, until that is edited."""

    def __init__(self, scene: Scene, before: "AnimatedScene | None") -> None:
        self._override = override = Override(scene)
        self.scene: Scene = override.scene
        self._animate = copy.deepcopy(scene.animate)
        self._curves = curves_of(override, scene.animate)
        self._applied: dict[str, Any] = {}
        things = animated_objects(self.scene.objects)
        self._models = {id(thing): AnimatedModel(thing) for thing in things}
        self._attached_lights = [
            (model, light, node)
            for model in self._models.values()
            for light, node in _attached_lights(override, model)
        ]
        self._watch = Watch()
        """On what the override has copies of, and on all that bears on where the objects are."""
        for each in (scene, scene.objects, scene.materials, *override.originals):
            if hasattr(each, "_watches"):
                self._watch.add(each)
        for node, *_ in walk(scene.objects):
            node._watch_with(self._watch)
            watch_object(node, self._watch)
        self.is_still = not (self._curves or self._models)
        self._moving = [each for each in self._curves if folded(each.steps[0]) == "objects"]
        self.moves_objects = bool(self._moving or self._models)
        self.extent: PosedScene | None = None
        """The outermost points of all its moments, once they are asked for."""
        if before and before.is_current(scene, apart_from={"lights", "materials"}):
            self.extent = before.extent

    def is_current(self, scene: Scene, apart_from: Collection[str] = ()) -> bool:
        return self._watch.edited.issubset(apart_from) and self._animate == scene.animate

    def sample_times(self) -> list[float]:
        """Enough of them to show how far the objects go."""
        keys = {time for each in self._models.values() for time in each.clip.key_times}
        keys.update(time for each in self._moving for time in each.times.tolist())
        ordered = sorted(keys) or [0.0]
        even = np.linspace(ordered[0], ordered[-1], _EVEN_SAMPLES).tolist()
        return sorted({*even, *ordered[:: 1 + len(ordered) // _MOST_KEY_SAMPLES]})

    def move_to(self, scene: Scene, time: float, space: ColorSpace) -> Poses:
        """Brings `self.scene` to this time, and gives the poses of its models."""
        loose = Override(scene)
        for curve in self._curves:
            value = curve.at(time, space)
            if folded(curve.steps[0]) not in _WATCHED_KEYS:
                curve.apply(value, loose.handle(curve.steps))
            elif self._applied.get(curve.path) != value:
                curve.apply(value)
                self._applied[curve.path] = value
        for model in self._models.values():
            model.move_to(time)
            if (camera := model.moved_camera(loose.scene.camera)) is not loose.scene.camera:
                loose.scene.camera = camera
        self._override.take_keys(loose.scene, but=_WATCHED_KEYS)
        for model, light, node in self._attached_lights:
            model.move_light(light, node)
        return {key: model.pose for key, model in self._models.items()}


def _attached_lights(override: Override, model: AnimatedModel) -> list[tuple[Light, int]]:
    """Copies of the scene's lights that are the file's own, each with its node."""
    pairs = zip(override.scene.lights or (), model.motion.light_nodes, strict=False)
    return [
        (override.own(override.own(override.scene, "lights"), number), node)
        for number, (light, node) in enumerate(list(pairs))
        if model.is_attached(light, node)
    ]


def outermost_points(moments: Iterable[PosedScene]) -> Array:
    """(N, 3) in the world: a few points that have nearly the convex hull of all the moments."""
    points, before = np.empty((0, 3)), None
    for posed in moments:
        found = [each for batch in _moved(posed, before) for each in _batch_points(posed, batch)]
        points, before = np.concatenate([points, *found]), posed
        points = points[_outermost(points)]
    return points if len(points) else np.zeros((1, 3))


def _moved(posed: PosedScene, before: PosedScene | None) -> Iterator[Batch]:
    """The batches that were not there, or not as they are, a moment before."""
    earlier = before.batching.batches if before else []
    for number, batch in enumerate(posed.batching.batches):
        if before and earlier[number : number + 1] == [batch]:
            old, new = before.world_from_local[batch.rows], posed.world_from_local[batch.rows]
            if np.array_equal(old, new):
                continue
        yield batch


def _batch_points(posed: PosedScene, batch: Batch) -> Iterator[Array]:
    matrices = posed.world_from_local[batch.rows]
    if len(matrices) > len(_DIRECTIONS):
        matrices = matrices[_outermost(matrices[:, :3, 3], posed.world_radii[batch.rows])]
    local_points = _DIRECTIONS if batch.is_sphere else batch.surface.mesh.local_positions
    for matrix in matrices:
        points = transform_points(matrix, local_points)
        yield points[_outermost(points)]


def _outermost(centers: Array, radii: Array | None = None) -> Array:
    """The rows of the points, or spheres, that reach furthest in some direction."""
    rows = np.empty(0, int)
    for start in range(0, len(centers), _POINTS_AT_ONCE):
        rows = np.append(rows, np.arange(start, min(start + _POINTS_AT_ONCE, len(centers))))
        reaches = _DIRECTIONS @ centers[rows].T + (0 if radii is None else radii[rows])
        rows = rows[np.flatnonzero(np.bincount(reaches.argmax(axis=1)))]
    return rows
