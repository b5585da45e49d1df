"""Which object is selected: finding it under a pixel, in the scene's tree and in the world."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from renderer.arrays import Array
from renderer.engine import rasterized
from renderer.gpu.device import Device
from renderer.prepared.frame_inputs import FrameInputs
from renderer.prepared.objects.flat_scene import FlatScene, labels_of
from renderer.prepared.objects.posed_scene import PosedScene
from renderer.scene.model import Model
from renderer.scene.objects import Object
from renderer.scene.scene import Scene
from renderer.study.picking import pick

Place = tuple[int, ...]
"""An object's index in each list on the way to it. It outlasts a reload."""
Branch = tuple[Object, ...]
"""An object, after the groups that it is in."""
_REACH = 4
"""In pixels: a click need not hit a point or a line exactly."""


class Selection(NamedTuple):
    """An object, and which of its file's materials the panel shows."""

    place: Place
    material_name: str | None = None


class Placement(NamedTuple):
    """Where an object is at one moment."""

    posed: Object
    """Itself, or its stand-in in an animation."""
    world_from_parent: Array
    world_from_box: Array
    """The box around it, along its own axes, runs from -1 to 1."""


def places(objects: Sequence[Object], above: Place = ()) -> Iterator[tuple[Place, Object]]:
    """Every object, each group before its children."""
    for index, thing in enumerate(objects):
        yield (*above, index), thing
        yield from places(thing.children or (), (*above, index))


def branch_at(scene: Scene, place: Place) -> Branch:
    """Empty if the scene has no such place."""
    branch, objects = Branch(), scene.objects
    for index in place:
        if index >= len(objects):
            return ()
        branch += (objects[index],)
        objects = objects[index].children or []
    return branch


def material_names(thing: Object) -> list[str]:
    """Those of its file's materials that are used."""
    if not isinstance(model := thing.mesh, Model):
        return []
    used = {name for part in model.parts for name in part.material_names}
    return [name for name in model.materials if name in used and name]


def selection_at(
    device: Device, scene: Scene, inputs: FrameInputs, column: int, row: int
) -> Selection | None:
    with device.current():
        parts, flat = rasterized(device, inputs, ["part"])["part"], inputs.posed.flat
    top, left = max(row - _REACH, 0), max(column - _REACH, 0)
    covered = np.argwhere(parts[top : row + _REACH + 1, left : column + _REACH + 1])
    covered += (top, left)
    if not len(covered):
        return None
    row, column = covered[np.linalg.norm(covered - (row, column), axis=1).argmin()]
    # An instance's faces may count on from its own number.
    numbers = labels_of(flat).parts
    node = int(flat.instance_nodes[np.where(numbers <= parts[row, column], numbers, -1).argmax()])
    place = _place_of(flat, node)
    has_choice = len(material_names(branch_at(scene, place)[-1])) > 1
    return Selection(place, _material_name_at(inputs, node, column, row) if has_choice else None)


def _place_of(flat: FlatScene, node: int) -> Place:
    if node < 0:
        return ()
    parent = int(flat.parents[node])
    return (*_place_of(flat, parent), int((flat.parents[:node] == parent).sum()))


def _material_name_at(inputs: FrameInputs, node: int, column: int, row: int) -> str | None:
    flat = inputs.posed.flat
    thing = flat.nodes[node]
    assert isinstance(thing.mesh, Model)
    named = {**thing.mesh.materials, **(thing.materials or {})}
    for hit in pick(inputs, column, row):
        instance = inputs.posed.batching.order[hit.row]
        if flat.instance_nodes[instance] == node:
            given = flat.material_uses[flat.instance_materials[instance]].given
            return next((name for name, each in named.items() if each is given), None)
    return None


def placement_of(posed: PosedScene, place: Place) -> Placement | None:
    """None if it draws nothing, or a group has squashed it flat."""
    flat, node = posed.flat, -1
    for index in place:
        node = int(np.flatnonzero(flat.parents == node)[index])
    end = node + 1 + np.append(flat.depths[node + 1 :] <= flat.depths[node], True).argmax()
    nodes = flat.instance_nodes[posed.batching.order]
    rows = (node <= nodes) & (nodes < end)
    world_from_nodes = flat.world_from_nodes()
    world_from_parent = world_from_nodes[flat.parents[node]] if len(place) > 1 else np.eye(4)
    if not rows.any() or not np.linalg.det(world_from_parent):
        return None
    world_from_node = world_from_nodes[node] if np.linalg.det(world_from_nodes[node]) else np.eye(4)
    node_from_local = np.linalg.inv(world_from_node) @ posed.world_from_local[rows]
    centers = node_from_local[:, :3, 3]
    reaches = np.einsum("nij,nj->ni", np.abs(node_from_local[:, :3, :3]), posed.half_sizes[rows])
    low, high = (centers - reaches).min(axis=0), (centers + reaches).max(axis=0)
    node_from_box = np.diag([*(high - low) / 2, 1])
    node_from_box[:3, 3] = (low + high) / 2
    return Placement(flat.nodes[node], world_from_parent, world_from_node @ node_from_box)
