"""Where the objects, their robots' links and their instances are in each picture, as arrays."""

from typing import NamedTuple

import numpy as np

from renderer.arrays import Array
from renderer.geometry import transforms
from renderer.geometry.mesh import TRIANGLE
from renderer.prepared.objects.posed_scene import PosedScene
from renderer.prepared.objects.tree import fit_matrix, parent_from_objects
from renderer.prepared.parents import Anchor
from renderer.scene.objects import Object
from renderer.worlds.variation import NotInArrays, Values, VariedValues, affine, vectors


class Placements(NamedTuple):
    """Those of a run of pictures. The first axis is for the nodes, and the second for pictures."""

    world_from_objects: Array
    visible: Array
    model_from_links: dict[int, Array]
    """For each robot whose joints vary, by its object's number."""


class VariedPoses:
    """A posed scene, with the keys of its objects that vary."""

    def __init__(self, posed: PosedScene, values: VariedValues) -> None:
        """Raises NotInArrays."""
        self._posed, self._values, flat = posed, values, posed.flat
        kinds = {each.part[1] == TRIANGLE for each in flat.batches if not each.key.lies_on_surface}
        is_fitted = any(node.fit and node.children for node in flat.nodes)
        has_copies = any(node.instances and "joints" in values.of(node) for node in flat.nodes)
        # Each of these depends on the poses in a way of its own.
        if is_fitted or has_copies or flat.baked_poses or len(kinds) > 1:
            raise NotInArrays
        self._parent_from_objects = parent_from_objects(flat.nodes, posed.poses, flat.world)
        self._levels = transforms.levels_below_roots(flat.parents)
        self._object_from_local = flat.object_from_local(posed.poses)

    def placements(self, rows: slice, count: int) -> Placements:
        posed, flat = self._posed, self._posed.flat
        matrices = np.repeat(self._parent_from_objects[:, None], count, axis=1)
        visible, links = np.ones(matrices.shape[:2], bool), {}
        for number, node in enumerate(flat.nodes):
            values = self._values.of(node, rows) | self._values.of(node.rotation, rows)
            if "visible" in values:
                visible[number] = values.pop("visible")
            if "joints" in values and (robot := node._robot):
                links[number] = robot.model_from_nodes(values.pop("joints").reshape(count, -1))
            if values:
                placed = _placed(node, values, count)
                matrices[number] = (
                    placed @ fit_matrix(node, posed.poses, flat.world) if node.fit else placed
                )
        for level in self._levels:
            visible[level] &= visible[flat.parents[level]]
        world_from_objects = transforms.root_from_nodes(matrices, flat.parents, self._levels)
        return Placements(world_from_objects, visible, links)

    def instances(self, placed: Placements) -> tuple[Array, Array]:
        """(pictures, instances): each one's world_from_local, and whether it is visible."""
        flat, world_from_objects = self._posed.flat, placed.world_from_objects
        matrices = world_from_objects[flat.instance_nodes] @ self._object_from_local[:, None]
        for number, model_from_links in placed.model_from_links.items():
            if len(own := np.flatnonzero(flat.instance_nodes == number)):
                thing = flat.nodes[number]
                links = flat.instance_model_nodes[own] - flat.model_nodes.first_row_of(id(thing))
                object_from_model = thing._conversion(flat.world).object_from_model
                world_from_links = world_from_objects[number] @ object_from_model @ model_from_links
                matrices[own] = world_from_links[links] @ flat.node_from_local[own, None]
        return matrices.swapaxes(0, 1), placed.visible[flat.instance_nodes].T

    def frames(self, placed: Placements, anchor: Anchor) -> Array:
        """(pictures, 4, 4): world_from_local, for a camera's or a light's parent."""
        links = placed.model_from_links.get(anchor.number)
        node = anchor.model_from_node(self._posed) if links is None else links[anchor.model_node]
        world_from_object = placed.world_from_objects[anchor.number]
        return np.asarray(world_from_object @ anchor.object_from_model @ node)


def _placed(node: Object, values: Values, count: int) -> Array:
    """(count, 4, 4): the object's own keys, as one matrix."""
    if "matrix" in values:
        return affine(values["matrix"])
    if "rotation" in values:
        turns = transforms.euler_rotations(values["rotation"])
    elif "xyzw" in values or "wxyz" in values:
        turns = transforms.quaternion_rotations(
            values["xyzw"] if "xyzw" in values else np.roll(values["wxyz"], -1, axis=1)
        )
    else:
        turns = node._rotation_matrix()
    positions, scales = (vectors(values, node, name, count) for name in ("position", "scale"))
    return transforms.compose(positions, turns, scales)
