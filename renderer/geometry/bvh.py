"""A bounding volume hierarchy, built bottom up by the surface area heuristic.

In each round, every cluster finds the neighbour along a Morton curve with which it makes the box of
least area, and those that choose each other merge (Meister and Bittner 2018).
"""

from typing import NamedTuple

import numpy as np

from renderer.arrays import Array

_REACH = 6
_COST_BITS = np.int32(-1 << 18)
"""Areas within 3% count as equal, so that a regular mesh pairs up at once."""


class Bvh(NamedTuple):
    """A binary tree of boxes."""

    order: Array
    """The given boxes' numbers, in the order of the leaves."""
    links: Array
    """(nodes, 2): a child node's number, or the complement of a leaf's."""
    boxes: Array
    """(nodes, 2, 6): each child's lowest corner, negated, and its highest."""
    root: int
    depth: int


def build_bvh(low: Array, high: Array) -> Bvh:
    """Over (N, 3) boxes within -1 to 1, with one in each leaf."""
    order = np.argsort(_morton_codes((low + high) / 2))
    boxes = np.concatenate([-low.T, high.T], dtype=np.float32).take(order, axis=1)
    links, depths = ~np.arange(len(order), dtype=np.int32), np.zeros(len(order), np.int16)
    node_links = np.empty((len(order) - 1, 2), np.int32)
    node_boxes = np.empty((len(order) - 1, 2, 6), np.float32)
    made = 0
    while len(links) > 1:
        left, right = _pairs(boxes)
        nodes = slice(made, made := made + len(left))
        first, second = boxes.take(left, axis=1), boxes.take(right, axis=1)
        node_links[nodes, 0], node_links[nodes, 1] = links[left], links[right]
        node_boxes[nodes, 0], node_boxes[nodes, 1] = first.T, second.T
        boxes[:, left], links[left] = np.maximum(first, second), np.arange(nodes.start, made)
        depths[left] = 1 + np.maximum(depths[left], depths[right])
        kept = np.delete(np.arange(len(links)), right)
        boxes, links, depths = boxes.take(kept, axis=1), links[kept], depths[kept]
    return Bvh(order, node_links, node_boxes, int(links[0]), int(depths[0]))


def _pairs(boxes: Array) -> tuple[Array, Array]:
    count = boxes.shape[1]
    places, best = np.arange(count, dtype=np.int32), np.full(count, 2**31 - 1, np.int32)
    for step in range(1, min(_REACH, count - 1) + 1):
        union = np.maximum(boxes[:, :-step], boxes[:, step:])
        x, y, z = union[:3] + union[3:]
        # Below the cost come what breaks ties alike for both partners, and then the direction.
        keys = np.abs(x * y + z * (x + y)).view(np.int32) & _COST_BITS
        keys |= step << 2 | (places[:-step] // step & 1) << 1
        np.minimum(best[:-step], keys, out=best[:-step])
        np.minimum(best[step:], keys | 1, out=best[step:])
    steps = best >> 2 & 15
    partners = places + np.where(best & 1, -steps, steps)
    left = np.flatnonzero((partners > places) & (partners[partners] == places))
    if len(left) < count // 16:  # Boxes that grow steadily would make a chain.
        return places[:-1:2], places[1::2]
    return left, partners[left]


def _morton_codes(points: Array) -> Array:
    codes = np.zeros(len(points), np.int64)
    spread = sum((np.arange(1024) >> bit & 1) << 3 * bit for bit in range(10))
    for axis, coordinates in enumerate(points.T):
        cells = ((coordinates + 1) * 2**19).astype(np.int32).clip(0, 2**20 - 1)
        codes |= (np.take(spread, cells >> 10) << 30 | np.take(spread, cells & 1023)) << axis
    return codes
