"""A robot's joints, and the forward kinematics that place its links."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from renderer.arrays import Array
from renderer.geometry.nodes import NodeTree


class Joint(NamedTuple):
    """One that can be set, in radians or in metres."""

    name: str
    type: str
    """revolute, continuous or prismatic."""
    range: tuple[float, float] | None


class Drive(NamedTuple):
    """How a link moves in its parent: by `multiplier` times the value of a joint."""

    node: int
    twist: Array
    joint: int
    multiplier: float = 1


def twist_of(axis: Array, *, slides: bool) -> Array:
    """(4, 4): the rate at which a matrix changes, along a unit axis or about it."""
    twist = np.zeros((4, 4))
    if slides:
        twist[:3, 3] = axis
    else:
        twist[:3, :3] = np.cross(np.eye(3), axis)
    return twist


def motions(twists: Array, amounts: Array) -> Array:
    """Their exponentials, by Rodrigues' formula. A slide's twist has a square of 0."""
    amounts, slides = amounts[..., None, None], twists[..., 3:].any(axis=-2, keepdims=True)
    first_order = np.where(slides, amounts, np.sin(amounts)) * twists
    return np.asarray(np.eye(4) + first_order + (1 - np.cos(amounts)) * (twists @ twists))


class Robot:
    """What moves the nodes of a model, which are its links. At rest every joint is at 0."""

    def __init__(
        self,
        links: NodeTree,
        joints: Sequence[Joint],
        drives: Sequence[Drive],
        other_joints: Mapping[str, str],
    ) -> None:
        self.links = links
        self.joints = tuple(joints)
        self.names = tuple(joint.name for joint in joints)
        self.other_joints = other_joints
        """For each joint that cannot be set, why: "is fixed"."""
        self._nodes = np.array([each.node for each in drives], int)
        self._twists = np.reshape([each.twist for each in drives], (-1, 1, 4, 4))
        self._sources = np.array([each.joint for each in drives], int)
        self._multipliers = np.array([each.multiplier for each in drives])

    def model_from_nodes(self, values: Array) -> Array:
        """(nodes, N, 4, 4) for (N, joints) values, with the nodes as `NodeTree.posed` has them."""
        amounts = (values[:, self._sources] * self._multipliers).T
        parent_from_nodes = np.repeat(self.links.parent_from_nodes[:, None], len(values), axis=1)
        moved = parent_from_nodes[self._nodes] @ motions(self._twists, amounts)
        parent_from_nodes[self._nodes] = moved
        return self.links.posed(parent_from_nodes)
