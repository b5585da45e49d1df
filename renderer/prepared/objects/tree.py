"""A scene's nodes: its objects, with the keys that groups hand down, and their models' nodes."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain
from typing import Literal, NamedTuple

import numpy as np

from renderer import limits
from renderer.arrays import Array, Vec3, greatest_products
from renderer.errors import SceneError
from renderer.geometry import transforms
from renderer.geometry.mesh import PolyMesh
from renderer.geometry.nodes import NO_NODES, NodeTree
from renderer.geometry.normals import CREASE_ANGLE, NormalMode
from renderer.geometry.transforms import scaling, translation
from renderer.prepared.objects.meshes import derived, model_of
from renderer.scene.materials import Material
from renderer.scene.model import Model, Poses
from renderer.scene.objects import ClipPlane, Edges, Object
from renderer.scene.records.record import Watch
from renderer.scene.settings import Shading
from renderer.scene.world import Conversion, World


class Inherited(NamedTuple):
    """The keys that a group hands down."""

    material: Material | str | None = None
    shading: Shading | None = None
    normals: NormalMode = "auto"
    crease_angle: float = CREASE_ANGLE
    subdivide: int = 0
    cast_shadow: bool = True
    point_radius: float | None = None
    line_radius: float | None = None
    edges: Edges | Literal[False] = False
    clip: tuple[ClipPlane, ...] = ()
    visible: bool = True

    @property
    def needs_world_space(self) -> bool:
        """Whether the geometry depends on where the object is."""
        return bool(self.point_radius or self.line_radius or self.clip)


_DEFAULTS = Inherited()
_INHERITED_KEYS = frozenset(Inherited._fields)


def watch_object(thing: Object, watch: Watch) -> None:
    """Adds the records that say what it draws, but not its material."""
    watch.add(thing)
    contents = thing.mesh.materials if isinstance(thing.mesh, Model) else thing.mesh
    holders = contents, thing.children, thing.materials, thing.instances, thing.edges or None
    joints = thing.joints if isinstance(thing.joints, dict) else None
    for held in (*holders, joints, thing.clip, *(thing.clip or ())):
        if held is not None:
            watch.add(held)


def walk(objects: Sequence[Object]) -> Iterator[tuple[Object, int, int, Inherited]]:
    """Each object with its parent's place in this order, its depth and its look."""
    stack = [(node, -1, 0, _DEFAULTS) for node in reversed(objects)]
    index = 0
    while stack:
        node, parent, depth, look = stack.pop()
        if depth > limits.NESTING:
            raise SceneError(f"groups nest more than {limits.NESTING} deep, or one contains itself")
        limits.require(index, limits.INSTANCES, "objects")
        given = _INHERITED_KEYS.intersection(node.__pydantic_fields_set__)
        own = {name: getattr(node, name) for name in given}
        if "clip" in own:
            own["clip"] = (*look.clip, *own["clip"])
        if "visible" in own:
            own["visible"] &= look.visible
        look = look._replace(**own) if own else look
        yield node, parent, depth, look
        if node.children:
            stack += [(child, index, depth + 1, look) for child in reversed(node.children)]
        index += 1


class ModelNodes:
    """The rows of a scene's node table that hold its models' nodes, relative to their objects.

    Objects that have one model at rest share its rows. Row 0 is the object's own frame.
    """

    def __init__(self) -> None:
        self._first_rows: dict[tuple[NodeTree, Conversion, int | None], int] = {}
        self._first_rows[NO_NODES, Conversion(), None] = 0
        self._count = 1

    def add(self, tree: NodeTree, conversion: Conversion, pose_key: int | None) -> int:
        """The row of the tree's first node. `pose_key` finds its pose, unless it is at rest."""
        if conversion.model_up == conversion.object_up:
            conversion = Conversion(scale=conversion.scale)
        if (key := (tree, conversion, pose_key)) not in self._first_rows:
            self._first_rows[key] = self._count
            self._count += len(tree.model_from_nodes)
        return self._first_rows[key]

    def first_row_of(self, pose_key: int) -> int:
        """That of a posed model, which must have been added."""
        return next(row for (_, _, key), row in self._first_rows.items() if key == pose_key)

    def object_from_nodes(self, poses: Poses) -> Array:
        blocks = []
        for tree, conversion, pose_key in self._first_rows:
            matrices = (tree if pose_key is None else poses[pose_key]).model_from_nodes
            blocks.append(conversion.object_from_model @ matrices)
        return np.concatenate(blocks)


def _table(rows: list[Vec3]) -> Array:
    return np.fromiter(chain.from_iterable(rows), float, 3 * len(rows)).reshape(-1, 3)


def world_from_objects(
    things: Sequence[Object], parents: Array, poses: Poses, world: World
) -> Array:
    """`poses` matter only to a group that is fitted to its contents."""
    levels = transforms.levels_below_roots(parents)
    return transforms.root_from_nodes(parent_from_objects(things, poses, world), parents, levels)


def parent_from_objects(nodes: Sequence[Object], poses: Poses, world: World) -> Array:
    rotations = [node.rotation for node in nodes]
    angles = [turn if isinstance(turn, tuple) else (0.0, 0.0, 0.0) for turn in rotations]
    turns = transforms.euler_rotations(_table(angles))
    for index, turn in enumerate(rotations):
        if not isinstance(turn, tuple):
            turns[index] = turn._matrix()
    positions = _table([node.position for node in nodes])
    matrices = transforms.compose(positions, turns, _table([node.scale for node in nodes]))
    for index, node in enumerate(nodes):
        if node.matrix is not None:
            matrices[index] = node.matrix
        if node.fit:
            matrices[index] = matrices[index] @ fit_matrix(node, poses, world)
    return matrices


def fit_matrix(node: Object, poses: Poses, world: World) -> Array:
    """The matrix that centres whatever an object holds, and brings it to the size `fit`."""
    if node.children is None:
        poses = {}  # A model is fitted at rest, or the fit would undo its motion.
    if node.fit is None or not len(corners := _corners(node, np.eye(4), poses, world)):
        return np.eye(4)
    low, high = corners.min(axis=0), corners.max(axis=0)
    factor = node.fit / longest if (longest := (high - low).max()) else 1
    return np.asarray(scaling(factor) @ translation(-(low + high) / 2))


def _corners(node: Object, outer: Array, poses: Poses, world: World) -> Array:
    """(N, 3) points with the same bounds as the node's contents have under `outer`."""
    found = [np.empty((0, 3))]
    if node.children is not None:
        inner = outer @ parent_from_objects(node.children, poses, world)
        found += [_corners(*each, poses, world) for each in zip(node.children, inner, strict=True)]
        return np.concatenate(found)
    model, scale = model_of(node, exact_normals=True)
    conversion = node._conversion(world)
    copies = outer[None]
    if node.instances:
        copies = outer @ node.instances._drawn(conversion.object_up).matrices
    from_model = (copies @ conversion.object_from_model @ scaling(scale))[:, None]
    pose = poses.get(id(node))
    for part in chain(*pose.meshes) if pose else model.parts:
        places = part.places.posed(pose.model_from_nodes) if pose else part.places
        if len(matrices := (from_model @ places.model_from_mesh).reshape(-1, 4, 4)):
            measure = partial(_extremes, part.mesh, matrices)
            found.append(derived(part.mesh, matrices.tobytes(), measure, most=4))
    return np.concatenate(found)


def _extremes(mesh: PolyMesh, matrices: Array) -> Array:
    """The lowest and the highest corner of each copy."""
    rows = matrices[:, :3, :3].reshape(-1, 3)
    is_aligned = (np.count_nonzero(rows, axis=1) <= 1).all()
    columns = (mesh.bounds if is_aligned else mesh.positions).T
    ends = np.array([-greatest_products(-rows, columns), greatest_products(rows, columns)])
    return np.asarray(ends.reshape(2, -1, 3) + matrices[:, :3, 3]).reshape(-1, 3)
