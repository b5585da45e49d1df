"""Edits that the window makes to a scene."""

from collections.abc import Iterator, Sequence

import numpy as np

from renderer.geometry.mesh import TRIANGLE
from renderer.prepared.cache import posed_scene
from renderer.prepared.draws import ShadingChoices, resolve_shading
from renderer.prepared.frame_inputs import FrameInputs
from renderer.prepared.lights import default_rig, rig_environment
from renderer.prepared.markers import world_pose
from renderer.prepared.summary import primitive_count
from renderer.scene.lights import Light
from renderer.scene.materials import Material, look_up
from renderer.scene.model import Model
from renderer.scene.objects import Object
from renderer.scene.scene import Scene
from renderer.scene.shape_keys import SHAPE_KEYS

_MOST_TRIANGLES = 4_000_000
"""A held key must not fill the memory."""
Branch = tuple[Object, ...]
"""An object, after the groups that it is in."""


def leaves(objects: Sequence[Object], above: Branch = ()) -> Iterator[Branch]:
    for each in objects:
        if each.children is None:
            yield (*above, each)
        else:
            yield from leaves(each.children, (*above, each))


def retessellate(scene: Scene, steps: int) -> None:
    """Each step doubles or halves a shape's segments, or subdivides a mesh once more or less."""
    if steps > 0 and 4 * primitive_count(posed_scene(scene), TRIANGLE) > _MOST_TRIANGLES:
        return
    for thing in {id(branch[-1]): branch[-1] for branch in leaves(scene.objects)}.values():
        keys = SHAPE_KEYS.get(thing.shape or "", {})
        if "segments" in keys:
            least = 1 if thing.shape == "plane" else 3
            counts = thing.segments or keys["segments"]
            thing.segments = [max(round(count * 2.0**steps), least) for count in counts]
        elif "subdivisions" in keys:
            level = keys["subdivisions"] if thing.subdivisions is None else thing.subdivisions
            thing.subdivisions = max(level + steps, 0)
        else:
            thing.subdivide = max((thing.subdivide or 0) + steps, 0) or None


def suits_ggx(scene: Scene) -> bool:
    batches = posed_scene(scene).batching.batches
    return any(
        resolve_shading(batch, ShadingChoices()).model.is_metallic_roughness for batch in batches
    )


def own_lights(scene: Scene) -> list[Light]:
    """The scene's lights. The default rig is copied into it, to be edited."""
    if scene.lights is None:
        is_ggx = suits_ggx(scene) or scene.render.reflection == "ggx"
        extra = [rig_environment()] if is_ggx or scene.background == "environment" else []
        scene.lights = [light.model_copy() for light in (*default_rig(), *extra)]
    return scene.lights or []


def move_light(scene: Scene, inputs: FrameInputs, number: int, dx: float, dy: float) -> None:
    """By pixels, across the picture. A directional light turns about the objects instead."""
    light, view = own_lights(scene)[number], inputs.view
    start = world_pose(light, inputs)[0]
    column, row, depth = view.project(start)
    if depth < 0.05 * view.focus:
        column, row, depth = 0, 0, view.focus
    before, after = view.unproject(np.array([[column, row, depth], [column + dx, row + dy, depth]]))
    moved = after - before + (start - inputs.posed.sphere[0] if light.type == "directional" else 0)
    if light.frame == "camera":
        moved = view.view_from_world[:3, :3] @ moved
    if light.type == "directional":
        light.target = None
        light.direction = (-moved / np.linalg.norm(moved)).round(4)
    else:
        light.position = (light.position + moved).round(4 - int(np.log10(view.scale)))


def material_names(thing: Object) -> list[str]:
    return list(thing.mesh.materials) if isinstance(thing.mesh, Model) else []


def material_of(scene: Scene, branch: Branch, name: str | None, *, own: bool) -> Material:
    """The material that shows. With `own`, a preset or a file's is first copied into the scene."""
    thing = branch[-1]
    holder = next((each for each in reversed(branch) if each.material), None)
    replaced = (thing.materials or {}).get(name or "")
    given = replaced or (holder and holder.material)
    if isinstance(given, Material) or (isinstance(given, str) and given in scene.materials):
        return look_up(given, scene.materials)
    from_file = thing.mesh.materials.get(name or "") if isinstance(thing.mesh, Model) else None
    shown = look_up(given, {}) if isinstance(given, str) else from_file or look_up("plastic", {})
    if not own:
        return shown
    copy = shown.model_copy(deep=True)
    if name and (replaced or not holder):
        thing.materials = (thing.materials or {}) | {name: copy}
    else:
        (holder or thing).material = copy
    return copy
