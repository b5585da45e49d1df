"""A scene at one moment: a stand-in that is edited as time passes, so that the user's never is.

The edits are ordinary ones, so each costs what it would cost a script, and every method sees them.
"""

import copy
from typing import Any

import numpy as np

from renderer.prepared.animation.animated_model import Puppet, is_mounted
from renderer.prepared.objects.posed_scene import PosedScene
from renderer.prepared.objects.tree import walk
from renderer.scene.animate import animated_objects, curves_of
from renderer.scene.color.colors import ColorSpace
from renderer.scene.key_paths import Override
from renderer.scene.lights import Light
from renderer.scene.model import Mount
from renderer.scene.objects import Object
from renderer.scene.records.edits import Watch
from renderer.scene.records.record import folded
from renderer.scene.scene import Scene

_WATCHED_KEYS = ("objects", "lights", "materials")
"""Edits to a scene's other keys are not announced, so those are taken anew for each moment."""
_EVEN_SAMPLES = 49
_MOST_KEY_SAMPLES = 128


class AnimatedScene:
    """The stand-in for one scene, until that is edited."""

    def __init__(self, scene: Scene, before: "AnimatedScene | None") -> None:
        override = Override(scene)
        self.scene: Scene = override.scene
        self._animate = copy.deepcopy(scene.animate)
        self._curves = curves_of(override, scene.animate)
        self._applied: dict[str, Any] = {}
        places = [place for place, _ in animated_objects(scene.objects)]
        self._puppets = [Puppet(_own_object(override, place)) for place in places]
        self._carried = [
            (puppet, light, mount)
            for puppet in self._puppets
            for light, mount in _own_lights(override, puppet)
        ]
        self._watch = _watch_on(scene, override.originals)
        self.is_still = not (self._curves or self._puppets)
        self._moving = [each for each in self._curves if folded(each.steps[0]) == "objects"]
        self.moves_objects = bool(self._moving or self._puppets)
        self.extent: PosedScene | None = None
        """The outermost points of all its moments, once they are asked for."""
        if before and before._has_same_motion(scene):
            self.extent = before.extent

    def is_current(self, scene: Scene) -> bool:
        return not self._watch.edited and self._animate == scene.animate

    def _has_same_motion(self, scene: Scene) -> bool:
        return self._watch.edited <= {"lights", "materials"} and self._animate == scene.animate

    def sample_times(self) -> list[float]:
        """Enough of them to show how far the objects go."""
        keys = {time for each in self._puppets for time in each.clip.key_times}
        keys.update(time for each in self._moving for time in each.times.tolist())
        ordered = sorted(keys) or [0.0]
        even = np.linspace(ordered[0], ordered[-1], _EVEN_SAMPLES).tolist()
        return sorted({*even, *ordered[:: 1 + len(ordered) // _MOST_KEY_SAMPLES]})

    def at(self, scene: Scene, time: float, space: ColorSpace) -> Scene:
        loose = Override(scene)
        for curve in self._curves:
            value = curve.at(time, space)
            if folded(curve.steps[0]) not in _WATCHED_KEYS:
                curve.apply(value, loose.handle(curve.steps))
            elif self._applied.get(curve.path) != value:
                curve.apply(value)
                self._applied[curve.path] = value
        for name, value in vars(loose.scene).items():
            if name not in _WATCHED_KEYS:
                vars(self.scene)[name] = value
        self.scene.model_fields_set.clear()
        self.scene.model_fields_set.update(loose.scene.model_fields_set)
        for puppet in self._puppets:
            puppet.pose(time)
            vars(self.scene)["camera"] = puppet.carried_camera(self.scene.camera)
        for puppet, light, mount in self._carried:
            puppet.carry(light, mount)
        return self.scene


def _own_object(override: Override, place: tuple[int, ...]) -> Object:
    holder, name = override.scene, "objects"
    for number in place:
        holder, name = override.own(override.own(holder, name), number), "children"
    assert isinstance(holder, Object)
    return holder


def _own_lights(override: Override, puppet: Puppet) -> list[tuple[Light, Mount]]:
    """The scene's lights that are the file's own."""
    pairs = zip(override.scene.lights or (), puppet.motion.lights, strict=False)
    return [
        (override.own(override.own(override.scene, "lights"), number), mount)
        for number, (light, mount) in enumerate(list(pairs))
        if is_mounted(light, mount)
    ]


def _watch_on(scene: Scene, copied: list[Any]) -> Watch:
    """On what the stand-in has copies of, and on all that bears on where the objects are."""
    watch = Watch()
    for each in (scene, scene.objects, scene.materials, *copied):
        if hasattr(each, "_watches"):
            watch.add(each)
    for node, *_ in walk(scene.objects):
        node._watch_with(watch)
        for held in (node.children, node.materials, node.clip, *(node.clip or ())):
            if held is not None:
                watch.add(held)
    return watch
