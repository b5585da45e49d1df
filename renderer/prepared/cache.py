"""What has been worked out from a scene, kept until one of its own records is edited."""

import threading
from collections.abc import Mapping
from dataclasses import replace
from types import NoneType
from typing import Any

from renderer.errors import SceneError
from renderer.prepared.animation import AnimatedScene, outermost_points
from renderer.prepared.flatten import flatten
from renderer.prepared.lights import Lighting, has_rig, lights_of
from renderer.prepared.materials.resolved import MaterialTable
from renderer.prepared.objects.flat_scene import FlatScene
from renderer.prepared.objects.posed_scene import PosedScene
from renderer.prepared.objects.robots import Robots
from renderer.scene.materials import look_up
from renderer.scene.meshes import Mesh
from renderer.scene.model import Poses
from renderer.scene.records.record import Watch
from renderer.scene.scene import Scene
from renderer.scene.settings import GLSL_KEYS, Settings

_REMEMBERED_CALLS = 16


class _SceneCache(threading.local):
    """A scene's posed objects and its lights, with a watch on the records that each came from.

    A watch is replaced along with its result, so a record that has left the scene is not heard.
    Each thread has its own, so threads can draw one scene at different times.
    """

    def __init__(self) -> None:
        self._posed: PosedScene | None = None
        self._clip_poses: Poses = {}
        self._robots = Robots()
        self._is_clay = False
        self._object_watch = Watch()
        self._material_watch = Watch()
        self.lighting: Lighting | None = None
        self.lit_up = "y"
        self.light_watch = Watch()
        self.animated: AnimatedScene | None = None
        self.is_override = False
        """Whether it is the copy that shows another scene at a time."""

    def set_poses(self, poses: Poses) -> None:
        if any(pose is not self._clip_poses.get(key) for key, pose in poses.items()):
            self._clip_poses = poses
            self._object_watch.edited.add("poses")

    def posed(self, scene: Scene, is_clay: bool) -> PosedScene:
        if is_clay != self._is_clay:
            self._posed, self._is_clay = None, is_clay
        before = self._posed
        if before is None or "objects" in self._object_watch.edited:
            self._robots = Robots(scene.objects)
        if before and not self._object_watch.edited:
            poses = before.poses
        else:
            poses = {**self._clip_poses, **self._robots.poses()}
        flat = self._flat(scene, before.flat if before else None, poses)
        if before and flat is before.flat and "poses" not in self._object_watch.edited:
            return before
        self._posed = None  # If this is interrupted, the edits are forgotten, and so must it be.
        self._object_watch.edited.clear()
        for node in flat.nodes:
            if not isinstance(node.rotation, tuple):
                self._object_watch.add(node.rotation)
        self._robots.watch_with(self._object_watch)
        posed = PosedScene(flat, before, poses)
        # An object may have been given the place that it had, and a radiosity solution is costly.
        self._posed = before if before and posed.is_posed_as(before) else posed
        self._posed.poses = posed.poses
        return self._posed

    def _flat(self, scene: Scene, before: FlatScene | None, poses: Poses) -> FlatScene:
        edited = self._object_watch.edited
        if before and "poses" in edited and "objects" not in edited and not before.can_take(poses):
            edited.add("objects")
        if before and edited <= {"poses", "lights"}:
            if "materials" not in self._material_watch.edited:
                return before
            material_watch = Watch()
            if recolored := with_edited_materials(before, scene, material_watch):
                self._material_watch = material_watch
                return recolored
        object_watch, material_watch = Watch(), Watch()
        flat = flatten(scene, before, poses, object_watch, material_watch, self._is_clay)
        self._object_watch, self._material_watch = object_watch, material_watch
        return flat


def with_edited_materials(flat: FlatScene, scene: Scene, watch: Watch) -> FlatScene | None:
    """The same instances with their materials resolved anew, unless that changes the batches."""
    if any(keys._hides_paint != hid for keys, hid in flat.hid_paint):
        return None
    materials = MaterialTable(scene, watch)
    try:
        for use in flat.material_uses:
            materials.add(use)
        if any(look_up(each, scene.materials).log != log for each, log in flat.logs):
            return None
    except SceneError:  # Flattening will name the object.
        return None
    if [each.key for each in materials.resolved] != [each.key for each in flat.materials]:
        return None
    return replace(flat, materials=materials.resolved)


def posed_scene(scene: Scene, settings: Settings | None = None) -> PosedScene:
    """`settings` are the frame's, where they are not the scene's own."""
    settings = settings or scene.render
    if settings.time is not None:
        scene = scene_at(scene, settings)
    return scene._cached(_SceneCache).posed(scene, settings.style == "clay")


def scene_at(scene: Scene, settings: Settings) -> Scene:
    """The scene as it is at the settings' time. It holds until another time is asked for."""
    if (animated := _animated(scene, settings)) is None:
        return scene
    poses = animated.move_to(scene, settings.time or 0, settings.color_space)
    animated.scene._cached(_SceneCache).set_poses(poses)
    return animated.scene


def framed_scene(scene: Scene, settings: Settings) -> PosedScene:
    """What an automatic camera and ground fit: given a time, all that the animation sweeps over."""
    animated = _animated(scene, settings)
    if animated is None or not animated.moves_objects:
        return posed_scene(scene, settings)
    if animated.extent is None:
        moments = (settings._with(time=time) for time in animated.sample_times())
        points = outermost_points(posed_scene(scene, each) for each in moments)
        animated.extent = posed_scene(Scene(up=scene.up, objects=[Mesh(points)]))
        scene_at(scene, settings)
    return animated.extent


def _animated(scene: Scene, settings: Settings) -> AnimatedScene | None:
    cache = scene._cached(_SceneCache)
    if settings.time is None or cache.is_override:
        return None
    if cache.animated is None or not cache.animated.is_current(scene):
        cache.animated = AnimatedScene(scene, cache.animated)
        cache.animated.scene._cached(_SceneCache).is_override = True
    return None if cache.animated.is_still else cache.animated


def lighting_of(scene: Scene) -> Lighting:
    cache = scene._cached(_SceneCache)
    if cache.lighting is None or "lights" in cache.light_watch.edited or cache.lit_up != scene.up:
        cache.light_watch = watch = Watch()
        watch.add(scene)
        if scene.lights is not None:
            watch.add(scene.lights)
            for light in scene.lights:
                light._watch_with(watch)
        cache.lit_up = scene.up
        cache.lighting = Lighting.standing(lights_of(scene), scene.up, is_rig=has_rig(scene))
    return cache.lighting


def settings_of(scene: Scene, keywords: Mapping[str, Any]) -> Settings:
    """The scene's settings with these on top. Calls in a loop are validated only once."""
    spelled = tuple([(name, _spelling(value)) for name, value in keywords.items()])
    known: dict[object, Settings] = scene.render._cached(dict)
    if (settings := known.get(spelled)) is None:
        settings = scene.render._overridden(keywords)
        if len(known) >= _REMEMBERED_CALLS:
            known.clear()
        if keywords.keys().isdisjoint(GLSL_KEYS):  # Their files may change.
            known[spelled] = settings
    return settings


def _spelling(value: Any) -> object:
    """Equal only for values that must be read alike. Any that might change is never equal."""
    if (kind := type(value)) in (str, int, float, bool, NoneType):
        return kind, value
    return tuple(map(_spelling, value)) if kind in (tuple, list) else object()
