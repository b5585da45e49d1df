"""Edits that the window makes to a scene."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from renderer.arrays import Array, normalized
from renderer.geometry.mesh import TRIANGLE
from renderer.prepared.cache import posed_scene
from renderer.prepared.draw_shading import ShadingChoices, resolve_shading
from renderer.prepared.figures.scalars import parts_with_scalars, scalar_material
from renderer.prepared.frame_inputs import follows_objects
from renderer.prepared.lights import default_rig, rig_environment
from renderer.prepared.markers import marker_distance, world_pose
from renderer.prepared.objects.meshes import model_of
from renderer.prepared.parents import frame_named
from renderer.prepared.summary import primitive_count
from renderer.scene.animate import steps_of
from renderer.scene.joints import with_joint
from renderer.scene.lights import Light
from renderer.scene.materials import Material, look_up, preset
from renderer.scene.objects import Object
from renderer.scene.records.record import folded
from renderer.scene.scene import Scene
from renderer.scene.shape_keys import SHAPE_KEYS
from renderer.viewer import navigation
from renderer.viewer.selection import Branch, places
from renderer.viewer.session import Session

_MOST_TRIANGLES = 4_000_000
"""A held key must not fill the memory."""
UP_AXES = ("y", "z", "x", "-y", "-z", "-x")


def retessellate(session: Session, steps: int) -> None:
    """Each step doubles or halves a shape's segments, or subdivides a mesh once more or less."""
    scene = session.scene
    if steps > 0 and 4 * primitive_count(posed_scene(scene), TRIANGLE) > _MOST_TRIANGLES:
        return
    leaves = {id(each): each for _, each in places(scene.objects) if each.children is None}
    for thing in leaves.values():
        keys = SHAPE_KEYS.get(thing.shape or "", {})
        if "segments" in keys:
            least = 1 if thing.shape == "plane" else 3
            counts = thing.segments or keys["segments"]
            scaled = [max(round(n * 2.0**steps), least) for n in counts]
            session.assign(thing, "segments", scaled, shown=tuple(counts))
        elif "subdivisions" in keys:
            level = keys["subdivisions"] if thing.subdivisions is None else thing.subdivisions
            session.assign(thing, "subdivisions", max(level + steps, 0), shown=level)
        else:
            session.assign(thing, "subdivide", max((thing.subdivide or 0) + steps, 0) or None)


def suits_ggx(scene: Scene) -> bool:
    batches, choices = posed_scene(scene).batching.batches, ShadingChoices()
    return any(resolve_shading(batch, choices).model.is_metallic_roughness for batch in batches)


def own_lights(session: Session) -> list[Light]:
    """The scene's lights. The default rig is copied into it, to be edited."""
    scene = session.scene
    if scene.lights is None:
        is_ggx = suits_ggx(scene) or scene.render.reflection == "ggx"
        extra = [rig_environment()] if is_ggx or scene.background == "environment" else []
        session.assign(scene, "lights", [light.model_copy() for light in (*default_rig(), *extra)])
    return scene.lights or []


def remove_light(session: Session, number: int) -> None:
    """Its animation goes with it, and that of the later lights follows them."""
    scene, lights = session.scene, own_lights(session)
    if any(folded(steps_of(path)[0]) == "lights" for path in scene.animate or ()):
        if session.camera_animation:  # It has put the old `animate` aside.
            session.reset_camera()
        animate = {}
        for path, keyframes in (scene.animate or {}).items():
            top, *steps = steps_of(path)
            owner = int(steps[0]) % len(lights) if folded(top) == "lights" else -1
            if owner != number:
                renumbered = ".".join([top, str(owner - (owner > number)), *steps[1:]])
                animate[renumbered if owner >= 0 else path] = keyframes
        session.assign(scene, "animate", animate or None)
    session.assign(scene, "lights", lights[:number] + lights[number + 1 :])


def move_light(session: Session, number: int, pixel: Array) -> None:
    """To where it shows at a pixel. A directional light turns about the objects instead."""
    inputs, lights = session.inputs(), own_lights(session)
    if number >= len(lights):  # A style's lights are not the rig's.
        return
    light, view = lights[number], inputs.view
    start = world_pose(light if light.frame == "camera" else inputs.lights.all[number], inputs)[0]
    depth = view.project(start)[2]
    if depth < 0.05 * view.focus:  # It is beside or behind the camera.
        depth = view.focus
    point, beyond = view.unproject(np.array([[*pixel, depth], [*pixel, 2 * depth]]))
    if not np.isfinite(point).all():
        return
    if light.type == "directional":
        center, sight = inputs.posed.sphere[0], normalized(beyond - point)
        # Where the pixel's ray meets the marker's sphere, on the side that the marker is on.
        aside = point - center - (point - center) @ sight * sight
        along = math.sqrt(max(marker_distance(inputs) ** 2 - aside @ aside, 0))
        moved = aside + (along if (start - center) @ sight > 0.02 * along else -along) * sight
    else:
        moved = point - start
    scale = view.scale
    if light.frame == "camera":
        moved = view.view_from_world[:3, :3] @ moved
    elif light.parent is not None:
        world_from_parent = frame_named(inputs.posed, light.parent).world_from_local
        moved = np.linalg.pinv(world_from_parent[:3, :3]) @ moved
        scale /= float(np.linalg.norm(world_from_parent[:3, :3], 2)) or 1
    if light.type == "directional":
        session.assign(light, "target", None)
        session.assign(light, "direction", -normalized(moved).round(4) + 0.0)
    else:
        digits = 4 - int(np.log10(scale))
        session.assign(light, "position", (light.position + moved).round(digits))


def set_pose(session: Session, thing: Object, keys: Mapping[str, Any]) -> None:
    """Those of `position`, `rotation`, `scale` and `matrix` that differ."""
    _hold_camera(session)
    for key, value in keys.items():
        if not np.array_equal(value, getattr(thing, key)):
            session.assign(thing, key, value, shown=getattr(thing, key))
    placement = session.placement() if session.scene.animate else None
    for key in keys:
        if placement and not np.array_equal(getattr(placement.posed, key), getattr(thing, key)):
            session.notify(f"warning: this object's {key} is animated, which hides the edit")


def set_joint(session: Session, thing: Object, number: int, value: float) -> None:
    assert thing._robot
    _hold_camera(session)
    session.assign(thing, "joints", with_joint(thing._robot, thing.joints, number, value))


def _hold_camera(session: Session) -> None:
    """One that frames the objects would go along with the one that is moved."""
    camera = session.scene.camera
    if follows_objects(camera) and not camera.parent:
        session.move_camera(partial(navigation.panned, dx=0, dy=0))


def up_axis(scene: Scene, thing: Object) -> str:
    return thing._own_up() or scene.up


def stand_up(session: Session, thing: Object, axis: str) -> None:
    """As with `--up`, a model opened alone keeps its coordinates, and the world follows."""
    scene, file = session.scene, session.document.file
    is_alone = file is not None and file.is_model
    if is_alone:
        session.assign(scene, "up", axis, shown=scene.up)
        if scene.camera._own_up or scene.camera._has_matrix:  # It would keep the model lying down.
            session.assign(scene, "camera", None)
    if thing._own_up() or not is_alone:
        # With a matrix, an `up` that is left out is not the same as any that is given.
        shown = up_axis(scene, thing) if thing.matrix is None else None
        session.assign(thing, "up", axis, shown)


def thing_to_stand_up(session: Session) -> Object | None:
    """The selected object, or else the only one. A group has no `up`."""
    candidates = session.selected[-1:] or session.scene.objects
    return candidates[0] if len(candidates) == 1 and candidates[0].children is None else None


def next_up_axis(session: Session) -> None:
    if (thing := thing_to_stand_up(session)) is None:
        session.notify("Click the object that is to stand up.")
    else:
        following = UP_AXES.index(up_axis(session.scene, thing)) + 1
        stand_up(session, thing, UP_AXES[following % len(UP_AXES)])


def material_of(scene: Scene, branch: Branch, name: str | None) -> Material:
    """The one that shows. `name` is of one of the file's materials."""
    thing = branch[-1]
    given = _given_material(branch, name)
    changes = None if name in (thing.materials or {}) else thing._material_changes(given)
    if given and not changes:
        return look_up(given, scene.materials)
    model = model_of(thing, exact_normals=True)[0]
    from_file = model.materials.get(name or "")
    if from_file:
        return changes._over(from_file) if changes else from_file
    if any(part.scalar_encoding for part in parts_with_scalars(model, thing.scalars)):
        return changes or scalar_material()
    has_colors = any(part.mesh.colors is not None for part in model.parts)
    if changes:
        shows_colors = has_colors and not changes._hides_paint
        return changes._over(preset("plastic", white=True)) if shows_colors else changes
    has_tints = thing.instances is not None and thing.instances.colors is not None
    return preset("plastic", white=has_colors or has_tints)


def own_material(session: Session, branch: Branch, name: str | None) -> Material:
    """The one to edit. A preset or a file's is first copied into the scene."""
    scene, thing, given = session.scene, branch[-1], _given_material(branch, name)
    if isinstance(given, Material):
        return given
    shown = material_of(scene, branch, name)
    if given in scene.materials:
        return shown
    copy, holder = shown.model_copy(deep=True), material_holder(branch)
    if name and (name in (thing.materials or {}) or not holder):
        session.assign(thing, "materials", (thing.materials or {}) | {name: copy})
    else:
        session.assign(holder or thing, "material", copy)
    return copy


def material_holder(branch: Branch) -> Object | None:
    """The object, or its nearest group, that has a `material`."""
    return next((each for each in reversed(branch) if each.material), None)


def _given_material(branch: Branch, name: str | None) -> Material | str | None:
    holder = material_holder(branch)
    return (branch[-1].materials or {}).get(name or "") or (holder.material if holder else None)
