"""A BVH's nodes as shaders/trace/intersect.glsl reads them."""

import numpy as np

from renderer.arrays import Array
from renderer.geometry.bvh import Bvh

_GRID_SCALE, _GRID_MIDDLE = 32760, 32768


def pack_nodes(bvh: Bvh, leaf_addresses: Array) -> tuple[Array, int]:
    """Two texels for each node, and the link to the root. Boxes grow by a cell, for rounding."""

    def linked(links: Array) -> Array:
        return np.where(links < 0, ~leaf_addresses[np.maximum(~links, 0)], 2 * links)

    cells = np.ceil(bvh.boxes * _GRID_SCALE).astype(np.int32) + 1
    nodes = np.empty((len(cells), 2, 4), np.int32)
    nodes[..., :3] = _GRID_MIDDLE - cells[..., :3] | _GRID_MIDDLE + cells[..., 3:] << 16
    nodes[..., 3] = linked(bvh.links)
    return nodes.reshape(-1, 4), int(linked(np.array(bvh.root)))
