"""What the panes of a sheet share: one camera that shows them all, and one range of colours."""

import copy
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from renderer.prepared.animation import outermost_points
from renderer.prepared.calibration import Calibration
from renderer.prepared.figures.scalars import parts_with_scalars
from renderer.prepared.frame_inputs import FrameInputs, follows_objects
from renderer.prepared.objects.meshes import model_of
from renderer.prepared.objects.tree import walk
from renderer.scene.animate import Override
from renderer.scene.materials import Material, look_up
from renderer.scene.meshes import Mesh
from renderer.scene.model import ScalarEncoding
from renderer.scene.objects import Object
from renderer.scene.scene import Scene
from renderer.sheets.plotting import pane_inputs


def with_one_camera(scenes: Sequence[Scene]) -> list[FrameInputs]:
    """A camera that frames its objects frames everyone's. It keeps its own angles and lens.

    Worlds of another up axis or unit have other coordinates, and are framed apart.
    """
    pictures = [pane_inputs(scene, None, {}) for scene in scenes]
    groups = defaultdict(list)
    for number, (scene, inputs) in enumerate(zip(scenes, pictures, strict=True)):
        if follows_objects(scene.camera) and not scene.camera.parent and len(inputs.posed.centers):
            groups[inputs.posed.flat.world].append(number)
    for (up, _), numbers in groups.items():
        points = [outermost_points([pictures[number].posed]) for number in numbers]
        if all(np.array_equal(each, points[0]) for each in points):
            continue
        whole = Scene(up=up, objects=[Mesh(np.concatenate(points))])
        for number in numbers:
            whole.camera, whole.render = scenes[number].camera, scenes[number].render
            view = pane_inputs(whole, None, {"size": pictures[number].size}).view
            pictures[number] = pane_inputs(scenes[number], Calibration(view), {})
    return pictures


def with_one_range(scenes: Sequence[Scene]) -> list[Scene]:
    """Scalars of one title that are given no `range` get the one that holds them all."""
    groups, overrides = defaultdict(list), [Override(scene) for scene in scenes]
    for override in overrides:
        for place, material, encoding in _fitted_scalars(override.scene):
            title = encoding.name if material.colorbar_title is None else material.colorbar_title
            groups[title or "", encoding.is_log].append((override, place, material, encoding))
    for members in groups.values():
        ends = [end for *_, encoding in members for end in encoding.data_range or ()]
        for override, place, material, _ in members if len(set(ends)) > 1 else ():
            thing = override.scene
            for depth, number in enumerate(place):
                thing = override.own(
                    override.own(thing, "children" if depth else "objects"), number
                )
            material.range = min(ends), max(ends)
            thing.material = material
    return [override.scene for override in overrides]


def _fitted_scalars(scene: Scene) -> Iterator[tuple[list[int], Material, ScalarEncoding]]:
    """The way to each object whose range is left to its scalars, and a copy of its material."""
    place: list[int] = []
    for thing, _, depth, look in walk(scene.objects):
        place = [*place[:depth], place[depth] + 1 if depth < len(place) else 0]
        material = (
            copy.copy(look_up(look.material, scene.materials)) if look.material else Material()
        )
        if isinstance(look.material, str) and not material.preset:
            material.preset = "plain"  # As the name did, it replaces a file's materials.
        if (
            look.visible
            and not material.range
            and (encoding := _encoding(thing, look.material, material))
        ):
            yield place, material, encoding


def _encoding(
    thing: Object, given: Material | str | None, material: Material
) -> ScalarEncoding | None:
    changes = thing._material_changes(given)
    if thing.mesh is None or (thing.scalars is None and changes and changes._hides_paint):
        return None
    parts = parts_with_scalars(
        model_of(thing, exact_normals=True)[0], thing.scalars, is_log=material.log
    )
    return next((part.scalar_encoding for part in parts if part.scalar_encoding), None)
