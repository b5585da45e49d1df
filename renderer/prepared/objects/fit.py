"""The key `fit`: the matrix that brings whatever an object holds to a given size."""

from collections.abc import Callable
from itertools import chain
from weakref import WeakKeyDictionary

import numpy as np

from renderer.arrays import Array
from renderer.geometry.mesh import PolyMesh
from renderer.geometry.transforms import scaling, translation, upright_from_axis
from renderer.prepared.objects.meshes import model_of
from renderer.scene.model import Poses
from renderer.scene.objects import Object

_PRODUCTS_AT_ONCE = 2**20
_known: WeakKeyDictionary[PolyMesh, tuple[bytes, Array]] = WeakKeyDictionary()


def fitted_from_contents(
    node: Object, poses: Poses, parent_from: Callable[[Object], Array]
) -> Array:
    """`parent_from` gives the matrix of one of its descendants, with that one's own fit."""
    if node.children is None:
        poses = {}  # A model is fitted at rest, or the fit would undo its motion.
    if node.fit is None or not len(corners := _corners(node, np.eye(4), poses, parent_from)):
        return np.eye(4)
    low, high = corners.min(axis=0), corners.max(axis=0)
    longest = (high - low).max()
    return np.asarray(
        scaling(node.fit / longest if longest else 1) @ translation(-(low + high) / 2)
    )


def _corners(
    node: Object, outer: Array, poses: Poses, parent_from: Callable[[Object], Array]
) -> Array:
    """(N, 3) points with the same bounds as the node's contents have under `outer`."""
    if node.children is not None:
        found = [
            _corners(each, outer @ parent_from(each), poses, parent_from) for each in node.children
        ]
        return np.concatenate([np.empty((0, 3)), *found])
    model, scale = model_of(node, exact_normals=True)
    up = node.up if "up" in node.model_fields_set else model.up
    copies = outer[None]
    if node.instances:
        copies = outer @ node.instances._cached(node.instances._drawn_rows)[0]
    from_model = (copies @ upright_from_axis(up) @ scaling(scale))[:, None]
    found, pose = [np.empty((0, 3))], poses.get(id(node))
    for part in chain(*pose.meshes) if pose else model.parts:
        places = part.places.posed(pose.model_from_nodes) if pose else part.places
        found.append(_extremes(part.mesh, (from_model @ places.model_from_mesh).reshape(-1, 4, 4)))
    return np.concatenate(found)


def _extremes(mesh: PolyMesh, matrices: Array) -> Array:
    """The lowest and the highest corner of each copy. The answer is kept for the next frame."""
    if not len(matrices):
        return np.empty((0, 3))
    key = matrices.tobytes()
    if mesh not in _known or _known[mesh][0] != key:
        rows = matrices[:, :3, :3].reshape(-1, 3)
        is_aligned = (np.count_nonzero(rows, axis=1) <= 1).all()
        points = mesh.bounds if is_aligned else mesh.positions
        step = max(_PRODUCTS_AT_ONCE // len(points), 1)
        products = (rows[start : start + step] @ points.T for start in range(0, len(rows), step))
        ends = np.hstack([(each.min(axis=1), each.max(axis=1)) for each in products])
        _known[mesh] = key, (ends.reshape(2, -1, 3) + matrices[:, :3, 3]).reshape(-1, 3)
    return _known[mesh][1]
