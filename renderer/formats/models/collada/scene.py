"""The visual scene of a COLLADA document as a model, with every place where a node stands."""

import math
from collections.abc import Iterator, Mapping
from functools import reduce
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

import numpy as np

from renderer import limits
from renderer.arrays import Array, normalized
from renderer.formats.model_file import ModelFile
from renderer.formats.models.checks import (
    is_usable,
    require_instances,
    require_triangles,
    triangle_count,
)
from renderer.formats.models.collada.cameras_and_lights import camera_and_light_keys
from renderer.formats.models.collada.controllers import Shape, read_shape
from renderer.formats.models.collada.document import Element, read_document
from renderer.formats.models.collada.materials import Effect, double_sided_flags, read_effect
from renderer.formats.models.collada.primitives import PRIMITIVES, PrimitiveReader
from renderer.formats.models.xml_text import numbers
from renderer.geometry.modeling.editing import numbered_from
from renderer.geometry.motion import MIRROR
from renderer.geometry.nodes import ORIGIN, NodeTree, Places, TreeBuilder
from renderer.geometry.transforms import axis_rotation, look_along, scaling, translation
from renderer.scene.model import Model, Part
from renderer.scene.records.mistakes import shown
from renderer.scene.world import Axis

_UP_AXES: dict[str, Axis] = {"X_UP": "x", "Y_UP": "y", "Z_UP": "z"}
_LEFT_OUT = {
    "library_animations/animation": "its animation is not played; the stored pose is drawn",
    "scene/instance_kinematics_scene": "its kinematics are not applied; the stored pose is drawn",
}
_TRANSFORM_LENGTHS = {"matrix": 16, "translate": 3, "rotate": 4, "scale": 3, "lookat": 9, "skew": 7}
_INSTANCES = ("instance_geometry", "instance_controller", "instance_camera", "instance_light")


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
    up, unit = _up_axis_and_unit(root)
    tree, indices = _read_nodes(_visual_scene(root))
    model_from_node = {node: tree.model_from_nodes[rows] for node, rows in indices.items()}
    uses, names = _uses(indices)
    parts: list[Part] = []
    instances = triangles = 0
    for use, placed in uses.items():
        if (shape := read_shape(use.target, use.skeletons, model_from_node)) is None:
            continue
        for part in _parts(shape, use.bindings, _places(tree, shape, placed)):
            require_instances(instances := instances + len(part.model_from_mesh))
            require_triangles(triangles := triangles + triangle_count(part.mesh.face_sizes))
            parts.append(part)
    if not parts:
        raise file.nothing_to_draw("its scene")
    for path, complaint in _LEFT_OUT.items():
        if element := root.child(path):
            element.warn(complaint)
    keys, dimming = ({}, 1) if file.is_inner else camera_and_light_keys(model_from_node, up, parts)
    return Model(
        tuple(parts),
        file.materials,
        file.path,
        keys,
        up,
        node_names=names,
        nodes=tree,
        unit=unit,
        dimming=dimming,
    )


def _up_axis_and_unit(root: Element) -> tuple[Axis, float]:
    """The unit is in metres."""
    axis = root.text_at("asset/up_axis").upper() or "Y_UP"
    if axis not in _UP_AXES:
        root.warn(f"<up_axis> {shown(axis)} is not X_UP, Y_UP or Z_UP; y is taken as up")
    meters = numbers((root.child("asset/unit") or root).get("meter", "1")).tolist()
    for inner in root.children("*//asset"):
        inner_units = [numbers(each.get("meter", "1")).tolist() for each in inner.children("unit")]
        if (inner.text_at("up_axis") or axis) != axis or inner_units not in ([], [meters]):
            inner.warn("the <unit> and <up_axis> of an inner <asset> are not read")
    if len(meters) != 1 or not 1 / limits.MAGNITUDE < meters[0] < limits.MAGNITUDE:
        root.warn("the meter of <unit> is not a number above 0; 1 is taken")
        meters = [1.0]
    return _UP_AXES.get(axis, "y"), meters[0]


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
        matrices = matrices @ MIRROR if shape.is_mirrored else matrices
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


def _read_nodes(scene: Element) -> tuple[NodeTree, dict[Element, Array]]:
    """The tree, and each element's indices in it: <instance_node> can put one in many places."""
    parents = _parents(scene)
    try:
        order = list(TopologicalSorter(parents).static_order())[1:]
    except CycleError as error:
        node = error.args[1][0]
        raise node.error(f"{node.label} is in a cycle: it holds itself") from None

    # A few lines can ask for billions of copies, so they are counted first.
    copies, depths, total = {scene: 1}, {scene: 0}, 0
    for node in order:
        copies[node] = sum(copies[parent] for parent in parents[node])
        require_instances(total := total + copies[node])
        depths[node] = 1 + max(depths[parent] for parent in parents[node])
        if depths[node] > limits.NODE_DEPTH:
            raise node.error(f"its nodes nest past the limit of {limits.NODE_DEPTH:,} levels")

    builder, indices = TreeBuilder(), {scene: np.array([ORIGIN])}
    for node in order:
        above = np.concatenate([indices[parent] for parent in parents[node]])
        steps = [_transform(step) for step in node.children() if step.tag in _TRANSFORM_LENGTHS]
        indices[node] = builder.add(node.name, above, reduce(np.matmul, steps, np.eye(4)))
    tree = builder.tree()
    if not is_usable(tree.model_from_nodes):
        node = next(each for each in order if not is_usable(tree.model_from_nodes[indices[each]]))
        raise node.error(f"{node.label} has a transform that is not finite")
    return tree, {node: indices[node] for node in parents}


def _parents(scene: Element) -> dict[Element, list[Element]]:
    """For the scene and each node that it reaches, what holds it, once for each time."""
    parents: dict[Element, list[Element]] = {scene: []}
    reached = [scene]
    for node in reached:
        transforms = () if node is scene else _TRANSFORM_LENGTHS
        node.warn_of_others("node", "instance_node", *_INSTANCES, *transforms)
        links = node.children("instance_node")
        linked = [link.follow("url", "node", "visual_scene") for link in links]
        for child in node.children("node") + list(filter(None, linked)):
            if child not in parents:
                reached.append(child)
            parents.setdefault(child, []).append(node)
    return parents


def _transform(step: Element) -> Array:
    values = step.floats(_TRANSFORM_LENGTHS[step.tag])
    match step.tag:
        case "translate":
            return translation(values)
        case "scale":
            return scaling(values)
        case "rotate":
            axis, degrees = values[:3], values[3]
            return axis_rotation(axis, degrees) if normalized(axis).any() else np.eye(4)
        case "lookat":
            eye, target, up = values.reshape(3, 3)
            if not (normalized(target - eye).any() and normalized(up).any()):
                raise step.error("<lookat> has no direction, or no up")
            turn = look_along((0, 0, 0), tuple(target - eye), tuple(up)).T
            return np.asarray(translation(eye) @ turn)
        case "skew":
            return _skew(values[0], values[1:4], values[4:])
    if values[12:15].any():
        step.warn("the last row of <matrix> is not read. Is it written by columns?")
    return np.vstack([values[:12].reshape(3, 4), (0, 0, 0, 1)])


def _skew(degrees: float, turned: Array, along: Array) -> Array:
    """RenderMan's: points slide parallel to `along`, until `turned` has leaned by the angle."""
    along = normalized(along)
    across = normalized(turned - (turned @ along) * along)
    lean = math.atan2(turned @ along, turned @ across)
    matrix = np.eye(4)
    slope = math.tan(lean + math.radians(degrees)) - math.tan(lean)
    matrix[:3, :3] += slope * np.outer(along, across)
    return matrix
