"""A glTF file's tree of nodes, and its rest pose."""

from collections.abc import Sequence

import numpy as np

from renderer import limits
from renderer.formats.models.gltf.document import Document
from renderer.geometry.motion.rig import Pose
from renderer.geometry.nodes import ORIGIN, NodeTree


def read_tree(document: Document, pose: Pose) -> NodeTree:
    nodes, file = document.root.nodes, document.file
    parents: dict[int, int] = {}
    for index, node in enumerate(nodes):
        for child in node.children:
            document.pick(nodes, child, "node")
            if child in parents:
                raise file.error(f"node {child} has two parents, or is its own ancestor")
            parents[child] = index
    reached = descendants(document, [index for index in range(len(nodes)) if index not in parents])
    if len(reached) < len(nodes):
        raise file.error(f"node {min(parents.keys() - set(reached))} is in a cycle, or below one")
    names = [node.name or f"node {index}" for index, node in enumerate(nodes)]
    above = [parents.get(index, ORIGIN) for index in range(len(nodes))]
    return NodeTree(names, above, pose.parent_from_nodes())


def visible_nodes(document: Document, among: list[int]) -> list[int]:
    """Those that KHR_node_visibility does not hide, by their own switch or by an ancestor's."""
    switches = (node.visibility for node in document.root.nodes)
    hidden = set(descendants(document, [i for i, s in enumerate(switches) if s and not s.visible]))
    return [index for index in among if index not in hidden]


def rest_pose(document: Document) -> Pose:
    nodes, meshes = document.root.nodes, document.root.meshes
    mesh_weights: dict[int | None, tuple[float, ...]] = {
        index: mesh.weights for index, mesh in enumerate(meshes)
    }
    return Pose(
        np.array([node.translation for node in nodes], float).reshape(-1, 3),
        np.array([node.rotation for node in nodes], float).reshape(-1, 4),
        np.array([node.scale for node in nodes], float).reshape(-1, 3),
        [node.weights or mesh_weights.get(node.mesh, ()) for node in nodes],
        {i: np.reshape(node.matrix, (4, 4)).T[:3] for i, node in enumerate(nodes) if node.matrix},
    )


def descendants(document: Document, roots: Sequence[int]) -> list[int]:
    """The roots and all below them, level by level."""
    reached: dict[int, None] = {}
    level = list(roots)
    for _ in range(limits.NODE_DEPTH + 1):
        if not (level := [index for index in dict.fromkeys(level) if index not in reached]):
            return list(reached)
        reached |= dict.fromkeys(level)
        level = [c for i in level for c in document.pick(document.root.nodes, i, "node").children]
    raise document.file.error(f"its nodes nest past the limit of {limits.NODE_DEPTH:,} levels")
