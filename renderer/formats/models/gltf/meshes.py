"""A glTF file's meshes as parts. Each is read once, however many poses it takes."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from renderer import limits
from renderer.arrays import Array
from renderer.errors import SceneError, errors_about
from renderer.formats.model_file import read_once
from renderer.formats.models.checks import is_usable, require_instances, require_triangles
from renderer.formats.models.gltf import schema
from renderer.formats.models.gltf.document import Document
from renderer.formats.models.gltf.materials import MaterialReader
from renderer.formats.models.gltf.primitives import PrimitiveReader
from renderer.formats.models.gltf.record import entry
from renderer.geometry.mesh import PolyMesh
from renderer.geometry.motion import MIRROR, Clip, Deformer, Pose, Skin
from renderer.geometry.nodes import ORIGIN, NodeTree, Places
from renderer.geometry.transforms import compose, quaternion_rotations
from renderer.scene.model import AnimatedMesh, Part

_Primitive = tuple[str | None, PolyMesh | Deformer]
"""With its material's name."""
_MeshNode = tuple[int, int, Array]
"""A node that has a mesh, its place in `Model.node_names`, and (N, 4, 4) node_from_mesh."""


class _Use(NamedTuple):
    """A mesh as a node has it. Nodes that agree in this share their geometry."""

    mesh: int
    weights: tuple[float, ...]
    skin: int | None = None
    is_mirrored: bool = False
    """For a skin. Its node does not place it, but that node's determinant sets its winding."""


class MeshReader:
    """The reader of the meshes of the `shown` nodes, in one variant."""

    def __init__(
        self, document: Document, shown: list[int], variant: int | None, clips: Sequence[Clip]
    ) -> None:
        self._document, self._root, self._variant = document, document.root, variant
        self.nodes = [index for index in shown if self._root.nodes[index].mesh is not None]
        self._channels = [channel for clip in clips for channel in clip.channels]
        morphed = (each.node for each in self._channels if each.path == "weights")
        self._morphing = {self._root.nodes[index].mesh for index in morphed}
        self._materials = MaterialReader(document)

    def parts(self, tree: NodeTree, pose: Pose) -> Iterator[Part]:
        uses = self._uses(pose, tree.model_from_nodes)
        # Primitives may share accessors, so a small file can ask for much.
        counts = (
            entry(self._root.accessors, index, "accessor").count
            for use in uses
            for each in self._root.meshes[use.mesh].primitives
            for index in (each.indices, each.attributes.get("POSITION"))
            if index is not None
        )
        require_triangles(sum(counts) // 6)
        for use, placed in uses.items():
            places = _places(tree, use, placed)
            if not is_usable(places.model_from_mesh):
                raise SceneError(f"mesh {use.mesh} has a transform that is not finite")
            yield from self._posed(use, places.with_size(), tree)

    def animated(self, tree: NodeTree, rest: Pose) -> Iterator[AnimatedMesh]:
        """All but those that no clip brings back from a scale of 0."""
        scales = rest.scales.copy()
        scales[[each.node for each in self._channels if each.path == "scale"]] = 1
        grown = tree.posed(replace(rest, scales=scales).parent_from_nodes())
        for use, placed in self._uses(rest, grown).items():
            # Nodes share a mesh's parts, and so a draw, unless each may deform it in its own way.
            deforms = use.skin is not None or use.mesh in self._morphing
            for some in [[each] for each in placed] if deforms else [placed]:
                places, (node, _, _) = _places(tree, use, some).with_size(grown), some[0]
                if not deforms:
                    mesh = AnimatedMesh(tuple(self._posed(use, places, tree)), node)
                else:
                    found = [(n, s) for n, s in self._read(use, places) if isinstance(s, Deformer)]
                    parts = tuple(Part(shape.bound, (name,), places) for name, shape in found)
                    deformers = tuple(shape for _, shape in found)
                    mesh = AnimatedMesh(parts, node, deformers, self._skin(use))
                if mesh.parts:
                    yield mesh

    def _uses(self, pose: Pose, model_from_nodes: Array) -> dict[_Use, list[_MeshNode]]:
        """The nodes that have each use of a mesh. A file without nodes shows all its meshes."""
        root, instance_count = self._root, 0
        uses = defaultdict[_Use, list[_MeshNode]](list)
        for index, mesh in enumerate(() if root.nodes else root.meshes):
            uses[_Use(index, mesh.weights)].append((ORIGIN, index, np.eye(4)[None]))
        for number, index in enumerate(self.nodes):
            node = root.nodes[index]
            assert node.mesh is not None
            mesh, copies = entry(root.meshes, node.mesh, "mesh"), self._instances(node)
            require_instances(instance_count := instance_count + len(copies) * len(mesh.primitives))
            # Some exporters give a skin to a mesh that has no joints. Its node places it.
            has_joints = any("JOINTS_0" in each.attributes for each in mesh.primitives)
            skin = node.skin if has_joints else None
            is_mirrored = skin is not None and np.linalg.det(model_from_nodes[index]) < 0
            use = _Use(node.mesh, pose.morph_weights[index], skin, bool(is_mirrored))
            uses[use].append((index, number, copies))
        return uses

    def _instances(self, node: schema.Node) -> Array:
        """(N, 4, 4) node_from_mesh."""
        defaults = {"TRANSLATION": (0, 0, 0), "ROTATION": (0, 0, 0, 1), "SCALE": (1, 1, 1)}
        given = {
            name: self._document.floats(index, len(defaults[name]))
            for name, index in (node.instancing.attributes.items() if node.instancing else ())
            if name in defaults
        }
        if not given:
            return np.eye(4)[None]
        count, *others = {len(rows) for rows in given.values()}
        if others or count > limits.INSTANCES:
            raise SceneError("a node's instance lists differ in length, or are past the limit")
        moves, turns, scales = (given.get(n, np.tile(d, (count, 1))) for n, d in defaults.items())
        return compose(moves, quaternion_rotations(turns.astype(float)), scales)

    def _posed(self, use: _Use, places: Places, tree: NodeTree) -> Iterator[Part]:
        skin = self._skin(use)
        joints = None if skin is None else skin.matrices(tree.model_from_nodes)
        for name, shape in self._read(use, places):
            with errors_about(f"mesh {use.mesh}"):
                mesh = shape.posed(use.weights, joints) if isinstance(shape, Deformer) else shape
            yield Part(mesh, (name,), places)

    def _read(self, use: _Use, places: Places) -> list[_Primitive]:
        """Nothing is read of a mesh that has no place."""
        targets = tuple(number for number, weight in enumerate(use.weights) if weight)
        if use.mesh in self._morphing:
            primitives = self._root.meshes[use.mesh].primitives
            targets = tuple(range(max(len(each.targets) for each in primitives)))
        joint_count = len(skin.joints) if (skin := self._skin(use)) else 0
        return self._primitives(use.mesh, targets, joint_count) if len(places.nodes) else []

    @read_once
    def _primitives(self, mesh: int, targets: Sequence[int], joints: int) -> list[_Primitive]:
        if not (primitives := self._root.meshes[mesh].primitives):
            self._document.file.warn(f"mesh {mesh} is left out: it has no primitives")
        found: list[_Primitive] = []
        face_count = 0
        for primitive in primitives:
            mapped = (
                each.material for each in primitive.mappings if self._variant in each.variants
            )
            name, uv_sets = self._materials.use(next(mapped, primitive.material))
            reader = PrimitiveReader(self._document, primitive, f"mesh {mesh}")
            if shape := reader.read(targets, joints, uv_sets, face_count):
                face_count += len(
                    (shape.bound if isinstance(shape, Deformer) else shape).face_sizes
                )
                found.append((name, shape))
        return found

    def _skin(self, use: _Use) -> Skin | None:
        if (index := use.skin) is None:
            return None
        skin = entry(self._root.skins, index, "skin")
        entry(self._root.nodes, max(skin.joints), "node")
        if skin.inverse_bind_matrices is None:
            return Skin(np.array(skin.joints), np.eye(4), use.is_mirrored)
        joint_from_mesh = self._document.floats(skin.inverse_bind_matrices, 16).reshape(-1, 4, 4)
        if len(joint_from_mesh) < len(skin.joints):
            raise SceneError(f"skin {index} has fewer inverse bind matrices than joints")
        joint_from_mesh = joint_from_mesh[: len(skin.joints)].transpose(0, 2, 1)
        return Skin(np.array(skin.joints), joint_from_mesh, use.is_mirrored)


def _places(tree: NodeTree, use: _Use, placed: list[_MeshNode]) -> Places:
    nodes, numbers, matrices = zip(*placed, strict=True)
    if use.skin is not None:  # Joints alone place a skinned mesh.
        nodes = (ORIGIN,) * len(nodes)
    counts = list(map(len, matrices))
    node_from_mesh = np.vstack(matrices) @ MIRROR if use.is_mirrored else np.vstack(matrices)
    return tree.places(np.repeat(nodes, counts), np.repeat(numbers, counts), node_from_mesh)
