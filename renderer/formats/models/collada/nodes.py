"""The nodes of a COLLADA scene, and every place where each one stands."""

import math
from graphlib import CycleError, TopologicalSorter

import numpy as np

from renderer import limits
from renderer.arrays import Array, normalized
from renderer.formats.models.collada.document import Document, described, name_of
from renderer.formats.models.xml_text import Element
from renderer.geometry.nodes import ORIGIN, NodeTree, TreeBuilder
from renderer.geometry.transforms import axis_rotation, look_along, scaling, translation

_TRANSFORM_LENGTHS = {"matrix": 16, "translate": 3, "rotate": 4, "scale": 3, "lookat": 9, "skew": 7}
_INSTANCES = ("instance_geometry", "instance_controller", "instance_camera", "instance_light")


def read_nodes(document: Document, scene: Element) -> tuple[NodeTree, dict[Element, Array]]:
    """The tree, and each element's indices in it: <instance_node> can put one in many places."""
    parents = _parents(document, scene)
    try:
        order = list(TopologicalSorter(parents).static_order())[1:]
    except CycleError as error:
        node = error.args[1][0]
        raise document.error(f"{described(node)} is in a cycle: it holds itself", node) from None

    # A few lines can ask for billions of copies, so they are counted first.
    copies, depths, total = {scene: 1}, {scene: 0}, 0
    for node in order:
        copies[node] = sum(copies[parent] for parent in parents[node])
        document.require_instances(total := total + copies[node], node)
        depths[node] = 1 + max(depths[parent] for parent in parents[node])
        if depths[node] > limits.NODE_DEPTH:
            complaint = f"its nodes nest past the limit of {limits.NODE_DEPTH:,} levels"
            raise document.error(complaint, node)

    builder, indices = TreeBuilder(), {scene: np.array([ORIGIN])}
    for node in order:
        above = np.concatenate([indices[parent] for parent in parents[node]])
        indices[node] = builder.add(name_of(node), above, _parent_from_node(document, node))
    tree = builder.tree()
    is_finite = np.abs(tree.model_from_nodes) <= limits.MAGNITUDE
    if not is_finite.all():
        node = next(each for each in order if not is_finite[indices[each]].all())
        raise document.error(f"{described(node)} has a transform that is not finite", node)
    return tree, {node: indices[node] for node in parents}


def _parents(document: Document, scene: Element) -> dict[Element, list[Element]]:
    """For the scene and each node that it reaches, what holds it, once for each time."""
    parents: dict[Element, list[Element]] = {scene: []}
    reached = [scene]
    for node in reached:
        transforms = () if node is scene else _TRANSFORM_LENGTHS
        document.warn_of_others(node, ("node", "instance_node", *_INSTANCES, *transforms))
        links = node.children("instance_node")
        linked = [document.follow(link, "url", "node", "visual_scene") for link in links]
        for child in node.children("node") + [each for each in linked if each is not None]:
            if child not in parents:
                reached.append(child)
            parents.setdefault(child, []).append(node)
    return parents


def _parent_from_node(document: Document, node: Element) -> Array:
    matrix = np.eye(4)
    for step in node.children():
        if step.tag in _TRANSFORM_LENGTHS:
            matrix = matrix @ _transform(document, step)
    return matrix


def _transform(document: Document, step: Element) -> Array:
    values = document.floats(step, _TRANSFORM_LENGTHS[step.tag])
    match step.tag:
        case "translate":
            return translation(values)
        case "scale":
            return scaling(values)
        case "rotate":
            return (
                axis_rotation(values[:3], values[3]) if normalized(values[:3]).any() else np.eye(4)
            )
        case "lookat":
            eye, target, up = values.reshape(3, 3)
            if not (normalized(target - eye).any() and normalized(up).any()):
                raise document.error("<lookat> has no direction, or no up", step)
            turn = look_along((0, 0, 0), tuple(target - eye), tuple(up)).T
            return np.asarray(translation(eye) @ turn)
        case "skew":
            return _skew(values[0], values[1:4], values[4:])
    if values[12:15].any():
        document.warn("the last row of <matrix> is not read. Is it written by columns?", step)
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
