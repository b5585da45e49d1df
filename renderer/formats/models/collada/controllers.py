"""A COLLADA geometry's vertices, as its morphs and its skin pose them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from renderer import limits
from renderer.arrays import Array, group_sums, normalized
from renderer.formats.models.collada.document import Document, below, described, text_at
from renderer.formats.models.xml_text import Element
from renderer.geometry.mesh import Attribute
from renderer.geometry.transforms import normal_matrices
from renderer.scene.records.mistakes import shown

_JOINT_KEYS = ("sid", "id", "name")


@dataclass(frozen=True)
class Shape:
    """A <geometry> in its pose."""

    geometry: Element
    mesh: Element
    positions: Array
    is_morphed: bool = False
    model_from_vertex: Array | None = None
    """(V, 4, 4) for a skin. Its positions are then in the model's space, not in a node's."""

    @cached_property
    def _normal_matrices(self) -> Array | None:
        skin = self.model_from_vertex
        return None if skin is None else normal_matrices(skin)[0]

    def posed_normals(self, normals: Attribute | None, corners: Array) -> Attribute | None:
        """A morphed shape's are worked out from its faces instead."""
        if normals is None or self.is_morphed:
            return None
        if self._normal_matrices is None:
            return normals
        turned = np.einsum("cij,cj->ci", self._normal_matrices[corners], normals.at(slice(None)))
        indices = np.where(normals.indices < 0, -1, np.arange(len(corners)))
        return Attribute(normalized(turned), indices)


class ShapeReader:
    """The reader of what <instance_geometry> and <instance_controller> name."""

    def __init__(self, document: Document, model_from_node: Mapping[Element, Array]) -> None:
        self._document = document
        self._model_from_node = model_from_node

    def shape(self, target: Element, skeletons: tuple[Element, ...]) -> Shape | None:
        """None, after a warning, where it is not a mesh."""
        document = self._document
        controls: list[Element] = []
        while target.tag == "controller":
            if len(controls) == limits.NESTING:
                complaint = f"is in a cycle, or nests past the limit of {limits.NESTING}"
                raise document.error(f"{described(target)} {complaint}", target)
            kind = "skin" if target.child("morph") is None else "morph"
            controls.append(document.child(target, kind))
            if (
                source := document.follow(controls[-1], "source", "geometry", "controller")
            ) is None:
                return None
            target = source
        if (mesh := target.child("mesh")) is None:
            held = ", ".join(f"<{each.tag}>" for each in target.children()[:3]) or "nothing"
            complaint = f"{described(target)} is left out: it holds {held}, and no <mesh>"
            document.warn(f"{complaint}. Export polygons.", target)
            return None
        shape = Shape(target, mesh, self._positions(mesh))
        for control in reversed(controls):
            if control.tag == "morph":
                shape = self._morphed(shape, control)
            else:
                shape = self._skinned(shape, control, skeletons)
        return shape

    def _positions(self, mesh: Element) -> Array:
        # Blender writes an empty mesh for an object without vertices.
        if mesh.child("source") is None and not any(map(text_at, below(mesh, ".//p"))):
            return np.empty((0, 3))
        vertices = self._document.child(mesh, "vertices")
        return self._document.table(self._source(vertices, "POSITION", mesh), 3)[:, :3]

    def _input(self, parent: Element, semantic: str) -> Element:
        for link in parent.children("input"):
            if link.get("semantic") == semantic:
                return link
        raise self._document.error(f"<{parent.tag}> has no {semantic} input", parent)

    def _source(self, parent: Element, semantic: str, near: Element) -> Element:
        return self._document.require(self._input(parent, semantic), "source", "source", near=near)

    def _morphed(self, shape: Shape, morph: Element) -> Shape:
        document = self._document
        targets = document.child(morph, "targets")
        names = _names(self._source(targets, "MORPH_TARGET", morph))
        weights = document.table(self._source(targets, "MORPH_WEIGHT", morph), 1)[:, 0]
        if len(names) != len(weights):
            complaint = f"<morph> has {len(weights)} weights for {len(names)} targets"
            raise document.error(complaint, morph)
        origin = 0 if morph.get("method") == "RELATIVE" else shape.positions
        positions = shape.positions
        for name, weight in zip(names, weights, strict=True):
            if not weight:
                continue
            if (geometry := document.find(name, "geometry")) is None:
                document.warn(f"the morph target {shown(name)} is not there", morph)
                continue
            target = self._positions(document.child(geometry, "mesh"))
            if len(target) != len(positions):
                complaint = f"has {len(target)} vertices, where its base has {len(positions)}"
                raise document.error(f"the morph target {shown(name)} {complaint}", morph)
            positions = positions + weight * (target - origin)
        return replace(shape, positions=positions, is_morphed=True) if weights.any() else shape

    def _skinned(self, shape: Shape, skin: Element, skeletons: tuple[Element, ...]) -> Shape:
        document, count = self._document, len(shape.positions)
        document.warn_of_others(skin, ("bind_shape_matrix", "source", "joints", "vertex_weights"))
        bind_from_mesh = np.eye(4)
        if (given := skin.child("bind_shape_matrix")) is not None:
            bind_from_mesh = document.floats(given, 16).reshape(4, 4)
        model_from_bind = self._joint_matrices(skin, skeletons)
        vertices, joints, weights = self._influences(skin, count, len(model_from_bind) - 1)
        weighted = weights[:, None] * model_from_bind.reshape(-1, 16)[joints]
        blended = group_sums(vertices, weighted, count).reshape(-1, 4, 4).astype(float)
        totals = np.bincount(vertices, weights, count)
        blended[totals == 0], totals[totals == 0] = model_from_bind[-1], 1
        matrices = blended / totals[:, None, None] @ bind_from_mesh
        positions = np.einsum("vij,vj->vi", matrices[:, :3, :3], shape.positions)
        return replace(shape, positions=positions + matrices[:, :3, 3], model_from_vertex=matrices)

    def _joint_matrices(self, skin: Element, skeletons: tuple[Element, ...]) -> Array:
        """model_from_bind for each joint, and last for joint -1, which is the bind pose itself."""
        document = self._document
        joints = document.child(skin, "joints")
        names = _names(self._source(joints, "JOINT", skin))
        joint_from_bind = document.table(self._source(joints, "INV_BIND_MATRIX", skin), 16)[:, :16]
        if len(joint_from_bind) < len(names):
            raise document.error("<skin> has fewer inverse bind matrices than joints", joints)
        # Characters may share their joints' sids, so those of this skeleton come first.
        own = [node for root in skeletons for node in (root, *below(root, ".//node"))]
        nodes: dict[str | None, Element] = {}
        for candidates in (own, self._model_from_node):
            for key in _JOINT_KEYS:
                for node in candidates:
                    if node in self._model_from_node:
                        nodes.setdefault(node.get(key), node)
        model_from_scene = next(iter(self._model_from_node.values()))
        matrices = model_from_scene.repeat(len(names) + 1, axis=0)
        for number, name in enumerate(names):
            if name in nodes:
                model_from_joint = self._model_from_node[nodes[name]][0]
                matrices[number] = model_from_joint @ joint_from_bind[number].reshape(4, 4)
        if missing := [name for name in names if name not in nodes]:
            complaint = f"the scene lacks {len(missing)} of the joints, such as {shown(missing[0])}"
            document.warn(f"{complaint}; what they move stays in its bind pose", joints)
        return matrices

    def _influences(
        self, skin: Element, count: int, joint_count: int
    ) -> tuple[Array, Array, Array]:
        """The vertex, the joint and the weight of each."""
        document = self._document
        table = document.child(skin, "vertex_weights")
        counts, indices = (document.integers(document.child(table, tag)) for tag in ("vcount", "v"))
        offsets = [
            document.whole_number(self._input(table, semantic), "offset", 0)
            for semantic in ("JOINT", "WEIGHT")
        ]
        width = max(offsets) + 1
        in_range = ((counts >= 0) & (counts <= len(indices))).all()
        if len(counts) != count or not in_range or counts.sum() * width != len(indices):
            complaint = f"<vcount> and <v> do not give the weights of {count:,} vertices"
            raise document.error(complaint, table)
        joints, picks = (indices[offset::width] for offset in offsets)
        weights = document.table(self._source(table, "WEIGHT", skin), 1)[:, 0]
        if ((joints < -1) | (joints >= joint_count) | (picks < 0) | (picks >= len(weights))).any():
            raise document.error("<v> names a joint or a weight that its skin does not have", table)
        return np.arange(count).repeat(counts), joints, weights[picks]


def _names(source: Element) -> list[str]:
    kinds = ("Name_array", "IDREF_array", "SIDREF_array")
    return [name.rpartition("/")[2] for kind in kinds for name in text_at(source, kind).split()]
