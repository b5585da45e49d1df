"""A glTF file's meshes as parts. Each is read once, however many poses it takes."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from renderer.arrays import Array
from renderer.errors import SceneError
from renderer.formats.models.gltf import schema
from renderer.formats.models.gltf.document import Document
from renderer.formats.models.gltf.materials import MaterialReader
from renderer.formats.models.gltf.primitives import PrimitiveReader
from renderer.geometry.mesh import PolyMesh
from renderer.geometry.motion.deformation import Deformer
from renderer.geometry.motion.rig import Clip, Skin
from renderer.geometry.nodes import Places
from renderer.geometry.provenance import numbered_from
from renderer.scene.model import AnimatedMesh, Part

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

    def parts(self, use: Use, places: Places, model_from_nodes: Array) -> Iterator[Part]:
        """In one pose."""
        index, weights, skin = use
        joints = None if skin is None else self._skin(skin).matrices(model_from_nodes)
        for name, shape in self._read(use) if len(places.nodes) else ():
            try:
                mesh = shape.posed(weights, joints) if isinstance(shape, Deformer) else shape
            except SceneError as error:
                raise self._document.file.error(f"mesh {index}: {error}") from None
            yield Part(mesh, (name,), places)

    def deforms(self, use: Use) -> bool:
        """Whether a clip may move its vertices."""
        index, _, skin = use
        return skin is not None or index in self._morphing

    def animated(self, use: Use, places: Places, node: int) -> AnimatedMesh:
        if not self.deforms(use):
            return AnimatedMesh(tuple(self.parts(use, places, np.empty(0))), node)
        found = [(name, shape) for name, shape in self._read(use) if isinstance(shape, Deformer)]
        parts = tuple(Part(shape.bound, (name,), places) for name, shape in found)
        skin = None if use[2] is None else self._skin(use[2])
        return AnimatedMesh(parts, node, tuple(shape for _, shape in found), skin)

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
    mappings = primitive.variants.mappings if primitive.variants else ()
    mapped = (each.material for each in mappings if variant in each.variants)
    return next(mapped, primitive.material)
