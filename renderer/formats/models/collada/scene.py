"""The visual scene of a COLLADA document, as a model."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from renderer.arrays import Array
from renderer.formats.model_file import ModelFile
from renderer.formats.models.checks import require_instances, require_triangles
from renderer.formats.models.collada.cameras_and_lights import camera_and_light_keys
from renderer.formats.models.collada.controllers import Shape, read_shape
from renderer.formats.models.collada.document import Element, read_document
from renderer.formats.models.collada.materials import Effect, double_sided_flags, read_effect
from renderer.formats.models.collada.nodes import read_nodes
from renderer.formats.models.collada.primitives import PRIMITIVES, PrimitiveReader
from renderer.formats.models.xml_text import numbers
from renderer.geometry.nodes import ORIGIN, NodeTree, Places
from renderer.geometry.provenance import numbered_from
from renderer.scene.model import Model, Part
from renderer.scene.records.mistakes import shown

_UP_AXES = {"X_UP": "x", "Y_UP": "y", "Z_UP": "z"}
_LEFT_OUT = {
    "library_animations/animation": "its animation is not played; the stored pose is drawn",
    "scene/instance_kinematics_scene": "its kinematics are not applied; the stored pose is drawn",
}


class _Binding(NamedTuple):
    """An <instance_material>."""

    symbol: str
    target: str
    uv_sets: tuple[tuple[str, str], ...]
    """The effect's name for each uv set, and the geometry's number for it."""


class _Use(NamedTuple):
    """A geometry or a controller, as it is bound. Instances that agree share their meshes."""

    target: Element
    skeletons: tuple[Element, ...]
    bindings: tuple[_Binding, ...]


def read(file: ModelFile) -> Model:
    root = read_document(file)
    up = _up_axis(root)
    tree, indices = read_nodes(_visual_scene(root))
    model_from_node = {node: tree.model_from_nodes[rows] for node, rows in indices.items()}
    uses, names = _uses(indices)
    parts: list[Part] = []
    instance_count = triangle_count = 0
    for use, placed in uses.items():
        if (shape := read_shape(use.target, use.skeletons, model_from_node)) is None:
            continue
        for part in _parts(shape, use.bindings, _places(tree, shape, placed)):
            require_instances(instance_count := instance_count + len(part.model_from_mesh))
            triangle_count += int(np.maximum(part.mesh.face_sizes - 2, 1).sum())
            require_triangles(triangle_count)
            parts.append(part)
    if not parts:
        raise file.nothing_to_draw("its scene")
    for path, complaint in _LEFT_OUT.items():
        if element := root.child(path):
            element.warn(complaint)
    keys = camera_and_light_keys(model_from_node, up, parts)
    return Model(tuple(parts), file.materials, file.path, keys, up, node_names=names, nodes=tree)


def _up_axis(root: Element) -> str:
    """Lengths stay in the file's own unit, as in every other format."""
    axis = root.text_at("asset/up_axis").upper() or "Y_UP"
    if axis not in _UP_AXES:
        root.warn(f"<up_axis> {shown(axis)} is not X_UP, Y_UP or Z_UP; y is taken as up")
    meters = numbers((root.child("asset/unit") or root).get("meter", "1")).tolist()
    for inner in root.children("*//asset"):
        inner_units = [numbers(each.get("meter", "1")).tolist() for each in inner.children("unit")]
        if (inner.text_at("up_axis") or axis) != axis or inner_units not in ([], [meters]):
            inner.warn("the <unit> and <up_axis> of an inner <asset> are not read")
    return _UP_AXES.get(axis, "y")


def _visual_scene(root: Element) -> Element:
    scenes = root.children("library_visual_scenes/visual_scene")
    link = root.child("scene/instance_visual_scene")
    if link and (not scenes or link.lookup(link.get("url", ""), "visual_scene")):
        return link.require("url", "visual_scene")
    if scenes:
        if link or len(scenes) > 1:
            scenes[0].warn(f"<scene> names no visual scene of the file; {scenes[0].label} is drawn")
        return scenes[0]
    root.warn("there is no <visual_scene>, so no geometry is placed or bound")
    scene = root.stand_in("visual_scene", {})
    for geometry in root.children("library_geometries/geometry[@id]"):
        scene.append(geometry.stand_in("instance_geometry", {"url": f"#{geometry.get('id')}"}))
    return scene


def _uses(
    indices: Mapping[Element, Array],
) -> tuple[dict[_Use, list[tuple[Array, Array]]], tuple[str, ...]]:
    """For each use, its nodes in the tree and their numbers among the names; and those names."""
    uses: dict[_Use, list[tuple[Array, Array]]] = {}
    names: list[str] = []
    count = 0
    for node, rows in indices.items():
        places, count_before = (rows, len(names) + np.arange(len(rows))), count
        for link in node.children("instance_geometry") + node.children("instance_controller"):
            if target := link.follow("url", link.tag.removeprefix("instance_")):
                require_instances(count := count + len(rows))
                link.warn_of_others("skeleton", "bind_material")
                roots = (link.lookup(each.text_at(), "node") for each in link.children("skeleton"))
                bindings = tuple(map(_binding, link.children("bind_material//instance_material")))
                use = _Use(target, tuple(filter(None, roots)), bindings)
                uses.setdefault(use, []).append(places)
        if count > count_before:
            names += [node.name or f"node {len(names)}"] * len(rows)
    return uses, tuple(names)


def _binding(link: Element) -> _Binding:
    inputs = link.children("bind_vertex_input")
    uv_sets = tuple((each.get("semantic", ""), each.get("input_set", "0")) for each in inputs)
    return _Binding(link.get("symbol", ""), link.get("target", ""), uv_sets)


def _places(tree: NodeTree, shape: Shape, placed: list[tuple[Array, Array]]) -> Places:
    places = tree.places(*map(np.concatenate, zip(*placed, strict=True)))
    if shape.skin_normal_matrices is not None:
        # Joints alone place a skin. Further copies stand to it as their nodes do to the first.
        matrices = places.model_from_mesh @ np.linalg.pinv(places.model_from_mesh[0])
        matrices[0] = np.eye(4)
        places = tree.places([ORIGIN] * len(matrices), places.numbers, matrices)
    return places.with_size()


def _parts(shape: Shape, bindings: tuple[_Binding, ...], places: Places) -> Iterator[Part]:
    geometry = shape.geometry
    if not len(places.nodes):
        geometry.warn(f"{geometry.label} is hidden by a scale of 0")
        return
    shape.mesh.warn_of_others("source", "vertices", *PRIMITIVES)
    primitives = [each for each in shape.mesh.children() if each.tag in PRIMITIVES]
    if not primitives and len(shape.positions):
        geometry.warn(f"{geometry.label} has vertices but no faces")
    double_sided, face_count = double_sided_flags(geometry), 0
    for primitive in primitives:
        effect, bound_sets = _bound_effect(primitive, bindings)
        name = effect.material_name(double_sided) if effect else None
        uv_sets = [bound_sets.get(each) for each in effect.uv_names] if effect else []
        if (mesh := PrimitiveReader(shape, primitive).mesh(uv_sets or [None])) is None:
            continue
        if uv_sets and mesh.uvs is None:
            complaint = f"has no texture coordinates for the textures of {shown(name)}"
            primitive.warn(f"{geometry.label} {complaint}")
        yield Part(numbered_from(face_count, mesh), (name,), places)
        face_count += len(mesh.face_sizes)


def _bound_effect(
    primitive: Element, bindings: tuple[_Binding, ...]
) -> tuple[Effect | None, dict[str, str]]:
    """Its material's effect, and the geometry's number for each of that one's uv sets."""
    symbol = primitive.get("material", "")
    if not symbol and len(bindings) > 1:
        primitive.warn(f"<{primitive.tag}> does not say which material it has")
    if not symbol and len(bindings) != 1:
        return None, {}
    # Exporters leave out the symbol where there is one material, or write its id and no binding.
    bound = (each for each in bindings if symbol in ("", each.symbol))
    _, target, uv_sets = next(bound, _Binding("", symbol, ()))
    if (material := primitive.lookup(target, "material")) is None:
        primitive.warn(f"plastic stands in for the material {shown(target)}, which is not there")
        return None, {}
    return read_effect(material), dict(uv_sets)
