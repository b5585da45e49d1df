"""The nodes of a COLLADA scene, and every place where each one stands."""

import math
from functools import reduce
from graphlib import CycleError, TopologicalSorter

import numpy as np

from renderer import limits
from renderer.arrays import Array, normalized
from renderer.formats.models.checks import is_usable, require_instances
from renderer.formats.models.collada.document import Element
from renderer.geometry.nodes import ORIGIN, NodeTree, TreeBuilder
from renderer.geometry.transforms import axis_rotation, look_along, scaling, translation

_TRANSFORM_LENGTHS = {"matrix": 16, "translate": 3, "rotate": 4, "scale": 3, "lookat": 9, "skew": 7}
_INSTANCES = ("instance_geometry", "instance_controller", "instance_camera", "instance_light")


def read_nodes(scene: Element) -> tuple[NodeTree, dict[Element, Array]]:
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
