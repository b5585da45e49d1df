"""A model's tree of nodes, and the places that it gives to meshes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from renderer.arrays import Array
from renderer.geometry.transforms import levels_below_roots, root_from_nodes

ORIGIN = -1
"""The model's own frame: the parent of its outermost nodes."""


class Places(NamedTuple):
    """Where a model has the copies of one mesh. Each array has a row for each copy."""

    nodes: Array
    """The rows of `NodeTree.model_from_nodes` that they are attached to."""
    node_from_mesh: Array
    model_from_mesh: Array
    """At rest, unless they are `posed`."""
    numbers: Array
    """Indices into `Model.node_names`, to which `mesh.face_parts` is added."""

    def posed(self, model_from_nodes: Array) -> "Places":
        return self._replace(model_from_mesh=model_from_nodes[self.nodes] @ self.node_from_mesh)

    def with_size(self, model_from_nodes: Array | None = None) -> "Places":
        """Without those that a scale of 0 hides, in their own pose or in the given one."""
        placed = self if model_from_nodes is None else self.posed(model_from_nodes)
        has_size = placed.model_from_mesh[:, :3, :3].any(axis=(1, 2))
        return Places(*(column[has_size] for column in self))


class NodeTree:
    """The nodes of a model: for each a name, its parent's index, and its matrix at rest."""

    def __init__(self, names: Sequence[str], parents: ArrayLike, parent_from_nodes: ArrayLike):
        self.names = tuple(names)
        self.parents = np.asarray(parents, int)
        self.parent_from_nodes = np.reshape(parent_from_nodes, (-1, 4, 4))
        self._levels = levels_below_roots(self.parents)
        self.model_from_nodes = self.posed(self.parent_from_nodes)

    def posed(self, parent_from_nodes: Array) -> Array:
        """model_from_node for each node, and then for ORIGIN, given each node's own matrix.

        The second axis may be one for many poses.
        """
        origin = np.broadcast_to(np.eye(4), (1, *parent_from_nodes.shape[1:]))
        matrices = np.concatenate([parent_from_nodes, origin])
        return root_from_nodes(matrices, self.parents, self._levels)

    def places(
        self, nodes: ArrayLike, numbers: ArrayLike, node_from_mesh: Array | None = None
    ) -> Places:
        """One copy of a mesh on each of these nodes."""
        rows = np.asarray(nodes, int) % len(self.model_from_nodes)
        model_from_mesh = self.model_from_nodes[rows]
        if node_from_mesh is None:
            node_from_mesh = np.broadcast_to(np.eye(4), model_from_mesh.shape)
        else:
            model_from_mesh = model_from_mesh @ node_from_mesh
        return Places(rows, node_from_mesh, model_from_mesh, np.asarray(numbers, int))


class TreeBuilder:
    """A tree in the making. A file's node that has several parents becomes one node under each."""

    def __init__(self) -> None:
        self._names: list[str] = []
        self._parents: list[int] = []
        self._matrices = [np.empty((0, 4, 4))]

    def add(self, name: str, parents: Array, parent_from_node: Array) -> Array:
        """The indices of the new nodes, one for each of `parents`."""
        first = len(self._names)
        self._names += [name] * len(parents)
        self._parents += parents.tolist()
        self._matrices.append(np.broadcast_to(parent_from_node, (len(parents), 4, 4)))
        return np.arange(first, len(self._names))

    def tree(self) -> NodeTree:
        return NodeTree(self._names, self._parents, np.concatenate(self._matrices))


NO_NODES = TreeBuilder().tree()
"""The tree of a plain mesh, which has only ORIGIN."""
AT_ORIGIN = NO_NODES.places([ORIGIN], [0])
