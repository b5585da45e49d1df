"""A COLLADA geometry's vertices, as its morphs and its skin pose them."""

from collections.abc import Mapping
from itertools import compress, product

import numpy as np

from renderer import limits
from renderer.arrays import Array, group_sums, normalized
from renderer.formats.models.checks import are_indices
from renderer.formats.models.collada.document import Element
from renderer.geometry.mesh import Attribute
from renderer.geometry.motion import MIRROR
from renderer.geometry.transforms import normal_matrices
from renderer.scene.records.mistakes import shown


class Shape:
    """A <geometry> in its pose."""

    def __init__(self, geometry: Element) -> None:
        self.geometry, self.mesh = geometry, geometry.required("mesh")
        self.positions = _positions(self.mesh)
        self.is_morphed = False
        self.skin_normal_matrices: Array | None = None
        """For each vertex of a skin. Its positions are in the model's space, not in a node's."""
        self.is_mirrored = False
        """Its joints mirror it, so its positions are to be placed through `MIRROR`."""

    def posed_normals(self, normals: Attribute | None, corners: Array) -> Attribute | None:
        """A morphed shape's are worked out from its faces instead."""
        if normals is None or self.is_morphed:
            return None
        if (matrices := self.skin_normal_matrices) is None:
            return normals
        turned = np.einsum("cij,cj->ci", matrices[corners], normals.at(slice(None)))
        indices = np.where(normals.indices < 0, -1, np.arange(len(corners)))
        return Attribute(normalized(turned), indices)

    def morph(self, morph: Element) -> None:
        targets = morph.required("targets")
        names = _names(_source(targets, "MORPH_TARGET", morph))
        weights = _source(targets, "MORPH_WEIGHT", morph).table(1)[:, 0]
        if len(names) != len(weights):
            raise morph.error(f"<morph> has {len(weights)} weights for {len(names)} targets")
        origin = 0 if morph.get("method") == "RELATIVE" else self.positions
        for name, weight in compress(zip(names, weights, strict=True), weights):
            self.is_morphed = True
            if (geometry := morph.lookup(name, "geometry")) is None:
                morph.warn(f"the morph target {shown(name)} is not there")
                continue
            if len(target := _positions(geometry.required("mesh"))) != len(self.positions):
                complaint = f"has {len(target)} vertices, where its base has {len(self.positions)}"
                raise morph.error(f"the morph target {shown(name)} {complaint}")
            self.positions = self.positions + weight * (target - origin)

    def bend(self, skin: Element, model_from_bind: Array) -> None:
        given = skin.child("bind_shape_matrix")
        bind_from_mesh = given.floats(16).reshape(4, 4) if given else np.eye(4)
        count = len(self.positions)
        vertices, joints, weights = _influences(skin, count, len(model_from_bind) - 1)
        weighted = weights[:, None] * model_from_bind.reshape(-1, 16)[joints]
        blended = group_sums(vertices, weighted, count).reshape(-1, 4, 4).astype(float)
        totals = np.bincount(vertices, weights, count)
        blended[totals == 0], totals[totals == 0] = model_from_bind[-1], 1
        matrices = blended / totals[:, None, None] @ bind_from_mesh
        if 2 * (np.linalg.det(matrices) < 0).sum() > count:
            matrices, self.is_mirrored = MIRROR @ matrices, True
        turned = np.einsum("vij,vj->vi", matrices[:, :3, :3], self.positions)
        self.positions = turned + matrices[:, :3, 3]
        self.skin_normal_matrices = normal_matrices(matrices)[0]


def read_shape(
    target: Element, skeletons: tuple[Element, ...], model_from_node: Mapping[Element, Array]
) -> Shape | None:
    """A <geometry> or a <controller>. None, after a warning, where it is not a mesh."""
    controls: list[Element] = []
    while target.tag == "controller":
        if len(controls) == limits.NESTING:
            complaint = f"is in a cycle, or nests past the limit of {limits.NESTING}"
            raise target.error(f"{target.label} {complaint}")
        controls.append(target.child("morph") or target.required("skin"))
        if (source := controls[-1].follow("source", "geometry", "controller")) is None:
            return None
        target = source
    if not target.child("mesh"):
        held = ", ".join(f"<{each.tag}>" for each in target[:3]) or "nothing"
        target.warn(f"{target.label} is left out: it holds {held}, and no <mesh>. Export polygons.")
        return None
    shape = Shape(target)
    for control in reversed(controls):
        if control.tag == "morph":
            shape.morph(control)
        else:
            control.warn_of_others("bind_shape_matrix", "source", "joints", "vertex_weights")
            shape.bend(control, _joint_matrices(control, skeletons, model_from_node))
    return shape


def _positions(mesh: Element) -> Array:
    # Blender writes an empty mesh for an object without vertices.
    if not mesh.child("source") and not any(each.text_at() for each in mesh.children(".//p")):
        return np.empty((0, 3))
    return _source(mesh.required("vertices"), "POSITION", mesh).table(3)[:, :3]


def _input(parent: Element, semantic: str) -> Element:
    if (link := parent.child(f"input[@semantic='{semantic}']")) is None:
        raise parent.error(f"<{parent.tag}> has no {semantic} input")
    return link


def _source(parent: Element, semantic: str, near: Element) -> Element:
    return _input(parent, semantic).require("source", "source", near=near)


def _names(source: Element) -> list[str]:
    kinds = ("Name_array", "IDREF_array", "SIDREF_array")
    return [name.rpartition("/")[2] for kind in kinds for name in source.text_at(kind).split()]


def _joint_matrices(
    skin: Element, skeletons: tuple[Element, ...], model_from_node: Mapping[Element, Array]
) -> Array:
    """model_from_bind for each joint, and last for joint -1, which is the bind pose itself."""
    joints = skin.required("joints")
    names = _names(_source(joints, "JOINT", skin))
    joint_from_bind = _source(joints, "INV_BIND_MATRIX", skin).table(16)[:, :16].reshape(-1, 4, 4)
    if len(joint_from_bind) < len(names):
        raise joints.error("<skin> has fewer inverse bind matrices than joints")
    # Characters may share their joints' sids, so those of this skeleton come first.
    own = [node for root in skeletons for node in (root, *root.children(".//node"))]
    model_from_joint: dict[str | None, Array] = {}
    for candidates, key in product((own, model_from_node), ("sid", "id", "name")):
        for node in candidates:
            if node in model_from_node:
                model_from_joint.setdefault(node.get(key), model_from_node[node][0])
    matrices = np.tile(np.eye(4), (len(names) + 1, 1, 1))
    for number, name in enumerate(names):
        if name in model_from_joint:
            matrices[number] = model_from_joint[name] @ joint_from_bind[number]
    if missing := [name for name in names if name not in model_from_joint]:
        complaint = f"the scene lacks {len(missing)} of the joints, such as {shown(missing[0])}"
        joints.warn(f"{complaint}; what they move stays in its bind pose")
    return matrices


def _influences(skin: Element, count: int, joint_count: int) -> tuple[Array, Array, Array]:
    """The vertex, the joint and the weight of each."""
    table = skin.required("vertex_weights")
    counts, indices = (table.required(tag).integers() for tag in ("vcount", "v"))
    offsets = [_input(table, semantic).whole_number("offset") for semantic in ("JOINT", "WEIGHT")]
    width = max(offsets) + 1
    in_range = are_indices(counts, len(indices) + 1).all()
    if len(counts) != count or not in_range or counts.sum() * width != len(indices):
        raise table.error(f"<vcount> and <v> do not give the weights of {count:,} vertices")
    joints, picks = (indices[offset::width] for offset in offsets)
    weights = _source(table, "WEIGHT", skin).table(1)[:, 0]
    if not (are_indices(joints + 1, joint_count + 1) & are_indices(picks, len(weights))).all():
        raise table.error("<v> names a joint or a weight that its skin does not have")
    return np.arange(count).repeat(counts), joints, weights[picks]
