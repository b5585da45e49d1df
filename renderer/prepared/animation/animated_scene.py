"""A scene at one moment: an override that is edited as time passes, so the user's scene never is.

The keys in `animate` become ordinary edits. A model's clip becomes a pose, which posing takes.
"""

import copy
from collections.abc import Collection
from typing import Any

import numpy as np

from renderer.prepared.animation.animated_model import AnimatedModel
from renderer.prepared.objects.posed_scene import PosedScene
from renderer.prepared.objects.tree import walk, watch_object
from renderer.scene.animate import animated_objects, curves_of
from renderer.scene.color.colors import ColorSpace
from renderer.scene.key_paths import Override
from renderer.scene.lights import Light
from renderer.scene.model import Poses
from renderer.scene.records.edits import Watch
from renderer.scene.records.record import folded
from renderer.scene.scene import Scene

_WATCHED_KEYS = ("objects", "lights", "materials")
"""Edits to a scene's other keys are not announced, so those are taken anew for each moment."""
_EVEN_SAMPLES = 49
_MOST_KEY_SAMPLES = 128


class AnimatedScene:
    """The override of one scene, until that is edited."""

    def __init__(self, scene: Scene, before: "AnimatedScene | None") -> None:
        self._override = override = Override(scene)
        self.scene: Scene = override.scene
        self._animate = copy.deepcopy(scene.animate)
        self._curves = curves_of(override, scene.animate)
        self._applied: dict[str, Any] = {}
        things = animated_objects(self.scene.objects)
        self._models = {id(thing): AnimatedModel(thing) for _, thing in things}
        self._attached_lights = [
            (model, light, node)
            for model in self._models.values()
            for light, node in _attached_lights(override, model)
        ]
        self._watch = _watch_on(scene, override.originals)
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


def _watch_on(scene: Scene, copied: list[Any]) -> Watch:
    """On what the override has copies of, and on all that bears on where the objects are."""
    watch = Watch()
    for each in (scene, scene.objects, scene.materials, *copied):
        if hasattr(each, "_watches"):
            watch.add(each)
    for node, *_ in walk(scene.objects):
        node._watch_with(watch)
        watch_object(node, watch)
    return watch
