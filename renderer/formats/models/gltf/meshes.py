"""A glTF file's meshes as parts. Each is read once, however many poses it takes."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from renderer import limits
from renderer.arrays import Array
from renderer.errors import SceneError
from renderer.formats.models.gltf import schema
from renderer.formats.models.gltf.document import Document
from renderer.formats.models.gltf.materials import MaterialReader
from renderer.formats.models.gltf.primitives import PrimitiveReader
from renderer.geometry.mesh import PolyMesh
from renderer.geometry.motion.deformation import Deformer
from renderer.geometry.motion.rig import Clip, Skin
from renderer.geometry.provenance import numbered_from
from renderer.scene.model import Actor, Part

Use = tuple[int, tuple[float, ...], int | None]
"""A mesh, its morph weights and its skin: nodes that agree in them share their geometry."""
_Primitive = tuple[str | None, PolyMesh | Deformer]
"""With its material's name."""


class MeshReader:
    """The reader of a file's meshes, in one variant."""

    def __init__(
        self,
        document: Document,
        materials: MaterialReader,
        variant: int | None,
        clips: Sequence[Clip],
    ) -> None:
        self._document, self._materials, self._variant = document, materials, variant
        channels = (each for clip in clips for each in clip.channels if each.path == "weights")
        self._morphing = {document.root.nodes[each.node].mesh for each in channels}
        self._primitives: dict[object, list[_Primitive]] = {}
        self._node_parts: dict[tuple[Use, bytes], tuple[Part, ...]] = {}

    def parts(
        self, use: Use, matrices: Array, node_numbers: Array, world_from_node: Array
    ) -> Iterator[Part]:
        """In one pose."""
        index, weights, skin = use
        if not (np.abs(matrices) <= limits.MAGNITUDE).all():
            raise self._document.file.error(f"mesh {index} has a transform that is not finite")
        is_shown = matrices[:, :3, :3].any(axis=(1, 2))  # A scale of 0 hides a node.
        matrices, node_numbers = matrices[is_shown], node_numbers[is_shown]
        joints = None if skin is None else self._skin(skin).matrices(world_from_node)
        for name, shape in self._read(use) if len(matrices) else ():
            try:
                mesh = shape.posed(weights, joints) if isinstance(shape, Deformer) else shape
            except SceneError as error:
                raise self._document.file.error(f"mesh {index}: {error}") from None
            yield Part(mesh, (name,), matrices, node_numbers=node_numbers)

    def actor(self, node: int, name: str, use: Use, node_from_mesh: Array) -> Actor:
        index, _, skin = use
        if skin is None and index not in self._morphing:
            # Nodes that share their parts share a draw.
            if (key := (use, node_from_mesh.tobytes())) not in self._node_parts:
                numbers = np.zeros(len(node_from_mesh), int)
                self._node_parts[key] = tuple(self.parts(use, node_from_mesh, numbers, np.empty(0)))
            return Actor(node, name, self._node_parts[key])
        bent = [(key, shape) for key, shape in self._read(use) if isinstance(shape, Deformer)]
        return Actor(
            node,
            name,
            tuple(Part(shape.bound, (material,), node_from_mesh) for material, shape in bent),
            tuple(shape for _, shape in bent),
            None if skin is None else self._skin(skin),
        )

    def _read(self, use: Use) -> list[_Primitive]:
        (index, weights, skin), document = use, self._document
        primitives = document.root.meshes[index].primitives
        targets = tuple(number for number, weight in enumerate(weights) if weight)
        if index in self._morphing:
            targets = tuple(range(max((len(each.targets) for each in primitives), default=0)))
        joint_count = 0 if skin is None else len(document.root.skins[skin].joints)
        if (key := (index, targets, joint_count)) not in self._primitives:
            if not primitives:
                document.file.warn(f"mesh {index} is left out: it has no primitives")
            self._primitives[key] = found = []
            face_count = 0
            for primitive in primitives:
                name, uv_sets = self._materials.use(_material_in(self._variant, primitive))
                reader = PrimitiveReader(document, primitive, f"mesh {index}")
                if shape := reader.read(targets, joint_count, uv_sets):
                    bound = shape.bound if isinstance(shape, Deformer) else shape
                    bound = numbered_from(face_count, bound)
                    face_count += len(bound.face_sizes)
                    shape = replace(shape, bound=bound) if isinstance(shape, Deformer) else bound
                    found.append((name, shape))
        return self._primitives[key]

    def _skin(self, index: int) -> Skin:
        document = self._document
        skin = document.pick(document.root.skins, index, "skin")
        document.pick(document.root.nodes, max(skin.joints), "node")
        if skin.inverse_bind_matrices is None:
            return Skin(np.array(skin.joints), np.eye(4))
        joint_from_mesh = document.floats(skin.inverse_bind_matrices, 16).reshape(-1, 4, 4)
        if len(joint_from_mesh) < len(skin.joints):
            raise document.file.error(f"skin {index} has fewer inverse bind matrices than joints")
        return Skin(np.array(skin.joints), joint_from_mesh[: len(skin.joints)].transpose(0, 2, 1))


def _material_in(variant: int | None, primitive: schema.Primitive) -> int | None:
    varied = primitive.extensions and primitive.extensions.khr_materials_variants
    mapped = (
        each.material for each in (varied.mappings if varied else ()) if variant in each.variants
    )
    return next(mapped, primitive.material)
