"""The visual scene of a COLLADA document, as a model."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from renderer.arrays import Array
from renderer.formats.model_file import ModelFile
from renderer.formats.models.checks import require_triangles
from renderer.formats.models.collada.cameras_and_lights import camera_and_light_keys
from renderer.formats.models.collada.controllers import Shape, ShapeReader
from renderer.formats.models.collada.document import (
    Document,
    below,
    described,
    first,
    name_of,
    text_at,
)
from renderer.formats.models.collada.materials import MaterialReader, double_sided_flags
from renderer.formats.models.collada.nodes import read_nodes
from renderer.formats.models.collada.primitives import PRIMITIVES, PrimitiveReader
from renderer.formats.models.xml_text import Element, numbers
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
    document = Document(file)
    up = _up_axis(document)
    tree, indices = read_nodes(document, _visual_scene(document))
    model_from_node = {node: tree.model_from_nodes[rows] for node, rows in indices.items()}
    shapes, materials = ShapeReader(document, model_from_node), MaterialReader(document)
    parts: list[Part] = []
    instance_count = triangle_count = 0
    uses, node_names = _uses(document, indices)
    for use, placed in uses.items():
        if (shape := shapes.shape(use.target, use.skeletons)) is None:
            continue
        for part in _parts(document, materials, shape, use.bindings, _places(tree, shape, placed)):
            instance_count += len(part.model_from_mesh)
            document.require_instances(instance_count, use.target)
            triangle_count += int(np.maximum(part.mesh.face_sizes - 2, 1).sum())
            require_triangles(file, triangle_count)
            parts.append(part)
    if not parts:
        causes = [each.removeprefix(file.label).lstrip(":0123456789 ") for each in file.warnings]
        raise file.error("; ".join(["its scene has nothing to draw", *causes[:3]]))
    for path, complaint in _LEFT_OUT.items():
        if (element := first(document.root, path)) is not None:
            document.warn(complaint, element)
    camera_and_lights = camera_and_light_keys(document, model_from_node, up, parts)
    return Model(
        tuple(parts),
        materials.materials,
        file.path,
        camera_and_lights,
        up,
        node_names=node_names,
        nodes=tree,
    )


def _up_axis(document: Document) -> str:
    """Lengths stay in the file's own unit, as in every other format."""
    root = document.root
    axis = text_at(root, "asset/up_axis").upper() or "Y_UP"
    if axis not in _UP_AXES:
        document.warn(f"<up_axis> {shown(axis)} is not X_UP, Y_UP or Z_UP; y is taken as up", root)
    unit = first(root, "asset/unit")
    meters = [1.0] if unit is None else numbers(unit.get("meter", "1")).tolist()
    for inner in below(root, "*//asset"):
        inner_units = [numbers(each.get("meter", "1")).tolist() for each in inner.children("unit")]
        if (text_at(inner, "up_axis") or axis) != axis or inner_units not in ([], [meters]):
            document.warn("the <unit> and <up_axis> of an inner <asset> are not read", inner)
    return _UP_AXES.get(axis, "y")


def _visual_scene(document: Document) -> Element:
    scenes = below(document.root, "library_visual_scenes/visual_scene")
    if (link := first(document.root, "scene/instance_visual_scene")) is not None:
        chosen = document.find(link.get("url", ""), "visual_scene")
        if chosen is not None or not scenes:
            return document.require(link, "url", "visual_scene")
    if scenes:
        if link is not None or len(scenes) > 1:
            complaint = (
                f"<scene> names no visual scene of the file; {described(scenes[0])} is drawn"
            )
            document.warn(complaint, scenes[0])
        return scenes[0]
    document.warn("there is no <visual_scene>, so no geometry is placed or bound", document.root)
    scene = Element("visual_scene")
    for geometry in below(document.root, "library_geometries/geometry[@id]"):
        scene.append(Element("instance_geometry", url=f"#{geometry.get('id')}"))
    return scene


def _uses(
    document: Document, indices: Mapping[Element, Array]
) -> tuple[dict[_Use, list[tuple[Array, Array]]], tuple[str, ...]]:
    """For each use, its nodes in the tree and their numbers among the names; and those names."""
    uses: dict[_Use, list[tuple[Array, Array]]] = {}
    names: list[str] = []
    count = 0
    for node, rows in indices.items():
        places, count_before = (rows, len(names) + np.arange(len(rows))), count
        for kind in ("geometry", "controller"):
            for link in node.children(f"instance_{kind}"):
                if (target := document.follow(link, "url", kind)) is None:
                    continue
                document.require_instances(count := count + len(rows), link)
                document.warn_of_others(link, ("skeleton", "bind_material"))
                roots = (document.find(text_at(each), "node") for each in link.children("skeleton"))
                skeletons = tuple(root for root in roots if root is not None)
                bindings = tuple(map(_binding, below(link, "bind_material//instance_material")))
                uses.setdefault(_Use(target, skeletons, bindings), []).append(places)
        if count > count_before:
            names += [name_of(node) or f"node {len(names)}"] * len(rows)
    return uses, tuple(names)


def _binding(link: Element) -> _Binding:
    inputs = link.children("bind_vertex_input")
    uv_sets = tuple((each.get("semantic", ""), each.get("input_set", "0")) for each in inputs)
    return _Binding(link.get("symbol", ""), link.get("target", ""), uv_sets)


def _places(tree: NodeTree, shape: Shape, placed: list[tuple[Array, Array]]) -> Places:
    places = tree.places(*map(np.concatenate, zip(*placed, strict=True)))
    if shape.model_from_vertex is not None:
        # Joints alone place a skin. Further copies stand to it as their nodes do to the first.
        matrices = places.model_from_mesh @ np.linalg.pinv(places.model_from_mesh[0])
        matrices[0] = np.eye(4)
        places = tree.places([ORIGIN] * len(matrices), places.numbers, matrices)
    return places.with_size()


def _parts(
    document: Document,
    materials: MaterialReader,
    shape: Shape,
    bindings: tuple[_Binding, ...],
    places: Places,
) -> Iterator[Part]:
    if not len(places.nodes):
        document.warn(f"{described(shape.geometry)} is hidden by a scale of 0", shape.geometry)
        return
    document.warn_of_others(shape.mesh, ("source", "vertices", *PRIMITIVES))
    primitives = [each for each in shape.mesh.children() if each.tag in PRIMITIVES]
    if not primitives and len(shape.positions):
        document.warn(f"{described(shape.geometry)} has vertices but no faces", shape.geometry)
    double_sided = double_sided_flags(shape.geometry)
    face_count = 0
    for primitive in primitives:
        source, bound_sets = _bound_material(document, primitive, bindings)
        name, uv_names = (None, []) if source is None else materials.use(source, double_sided)
        uv_sets = [bound_sets.get(each) for each in uv_names] or [None]
        if (mesh := PrimitiveReader(document, shape, primitive).mesh(uv_sets)) is None:
            continue
        if uv_names and mesh.uvs is None:
            complaint = f"has no texture coordinates for the textures of {shown(name)}"
            document.warn(f"{described(shape.geometry)} {complaint}", primitive)
        mesh = numbered_from(face_count, mesh)
        face_count += len(mesh.face_sizes)
        yield Part(mesh, (name,), places)


def _bound_material(
    document: Document, primitive: Element, bindings: tuple[_Binding, ...]
) -> tuple[Element | None, dict[str, str]]:
    """The <material>, and the geometry's number for each of its uv sets."""
    symbol = primitive.get("material")
    if not symbol and len(bindings) > 1:
        document.warn(f"<{primitive.tag}> does not say which material it has", primitive)
    if not symbol and len(bindings) != 1:
        return None, {}
    # Exporters leave out the symbol where there is one material, or write its id and no binding.
    unbound = _Binding("", symbol or "", ())
    binding = next((each for each in bindings if not symbol or each.symbol == symbol), unbound)
    if (source := document.find(binding.target, "material")) is None:
        complaint = (
            f"plastic stands in for the material {shown(binding.target)}, which is not there"
        )
        document.warn(complaint, primitive)
    return source, dict(binding.uv_sets)
