"""A URDF file's joints, as a tree of links and what moves them."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from renderer import limits
from renderer.arrays import Array, normalized
from renderer.errors import suggestion
from renderer.formats.models.checks import is_usable
from renderer.formats.models.urdf.document import Element
from renderer.geometry.kinematics import Drive, Joint, Robot, motions, twist_of
from renderer.geometry.nodes import ORIGIN, NodeTree
from renderer.scene.records.mistakes import shown

_MOVING = ("revolute", "continuous", "prismatic")
_HELD = ("fixed", "floating", "planar", "spherical")
"""The last three take more than one number, and stay at their origins."""


class _Source(NamedTuple):
    """A joint's value is `multiplier` times that of the joint `name`, plus `offset`."""

    name: str
    multiplier: float = 1
    offset: float = 0


def by_name(elements: list[Element]) -> dict[str, Element]:
    named: dict[str, Element] = {}
    for element in elements:
        first = named.setdefault(name := element.required("name"), element)
        if first is not element:
            raise element.error(f"line {first.line} has a {element.tag} {shown(name)} too")
    return named


def read_robot(root: Element, links: Mapping[str, Element]) -> Robot:
    """The nodes are the links, in the file's order. Any that has no parent is at the origin."""
    joints = by_name(root.children("joint"))
    nodes = {name: node for node, name in enumerate(links)}
    sources = {name: _source(name, joints) for name in joints if _type(joints[name]) in _MOVING}
    free = [name for name, source in sources.items() if source.name == name]
    numbers = {name: number for number, name in enumerate(free)}
    parents = np.full(len(links), ORIGIN)
    parent_from_nodes = np.tile(np.eye(4), (len(links), 1, 1))
    joint_above: dict[int, Element] = {}
    drives = []
    for name, joint in joints.items():
        node = _link(joint, "child", nodes)
        if (first := joint_above.setdefault(node, joint)) is not joint:
            raise joint.error(f"its child is that of the joint on line {first.line} too")
        parents[node], parent_from_nodes[node] = _link(joint, "parent", nodes), joint.origin()
        if source := sources.get(name):
            twist = twist_of(_axis(joint), slides=_type(joint) == "prismatic")
            parent_from_nodes[node] = joint.origin() @ motions(twist, np.array(source.offset))
            if source.name in numbers:
                drives.append(Drive(node, twist, numbers[source.name], source.multiplier))
    _check_tree(parents, joint_above)
    tree = NodeTree(list(links), parents, parent_from_nodes)
    if not is_usable(tree.model_from_nodes):
        raise root.error("a link's place is not finite")
    others = {
        name: f"mimics {shown(sources[name].name)}" if name in sources else f"is {_type(joint)}"
        for name, joint in joints.items()
        if name not in numbers
    }
    settable = [Joint(name, _type(joints[name]), _range(joints[name])) for name in free]
    return Robot(tree, settable, drives, others)


def _type(joint: Element) -> str:
    if (kind := joint.required("type").lower()) not in (known := (*_MOVING, *_HELD)):
        raise joint.error(f"unknown type of joint {shown(kind)}. {suggestion(kind, known)}")
    return kind


def _link(joint: Element, role: str, nodes: Mapping[str, int]) -> int:
    if (element := joint.child(role)) is None:
        raise joint.error(f"the joint has no <{role}>")
    if (name := element.required("link")) in nodes:
        return nodes[name]
    if (role, name) == ("parent", "world"):  # Simulators supply it.
        return ORIGIN
    raise element.error(f"there is no link {shown(name)}. {suggestion(name, nodes)}")


def _check_tree(parents: Array, joint_above: Mapping[int, Element]) -> None:
    ancestors = np.append(parents, ORIGIN)
    for _ in range(limits.NODE_DEPTH):
        if (ancestors == ORIGIN).all():
            return
        ancestors[:-1] = ancestors[parents]
    complaint = f"the joints form a loop, or a chain of more than {limits.NODE_DEPTH} links"
    raise joint_above[int((ancestors != ORIGIN).argmax())].error(complaint)


def _axis(joint: Element) -> Array:
    axis = (joint.child("axis") or joint).numbers("xyz", 3, default="1 0 0")
    if not axis.any():
        joint.warn("the joint's axis is 0 0 0, so it moves nothing")
    return normalized(axis)


def _range(joint: Element) -> tuple[float, float] | None:
    """Exporters write 0 to 0 for no limits, and pybullet writes 1 to -1."""
    if _type(joint) == "continuous" or (limit := joint.child("limit")) is None:
        return None
    ends = (limit.get(name, "").strip().lower().lstrip("+-") for name in ("lower", "upper"))
    if any(end.startswith("inf") for end in ends):
        return None
    lower, upper = limit.number("lower", "0"), limit.number("upper", "0")
    return (lower, upper) if lower < upper else None


def _source(name: str, joints: Mapping[str, Element]) -> _Source:
    """The end of its chain of <mimic>s."""
    source, seen = _Source(name), {name}
    while _type(joint := joints[source.name]) in _MOVING and (mimic := joint.child("mimic")):
        if (leader := mimic.get("joint", "").strip()) not in joints:
            mimic.warn(f"there is no joint {shown(leader)} to mimic, so this one moves by itself")
            break
        if leader in seen:
            raise mimic.error("the joints mimic each other in a loop")
        seen.add(leader)
        offset = source.offset + source.multiplier * mimic.number("offset", "0")
        source = _Source(leader, source.multiplier * mimic.number("multiplier", "1"), offset)
    return source
