"""Where everything is: a BVH over the instances, and their tables for one camera."""

import numpy as np

from renderer.arrays import Array
from renderer.geometry.bvh import build_bvh
from renderer.geometry.transforms import scaling, translation
from renderer.gpu.textures import as_bits
from renderer.methods.tracing.geometry import SPHERE, TraceGeometry
from renderer.methods.tracing.listed import MOST_LISTED, ShapeList
from renderer.methods.tracing.shapes import pack_nodes
from renderer.prepared.objects.posed_scene import PosedScene
from renderer.prepared.view import View

_MOST_LISTED_OF_ONE = 40
_ROUNDING = 2.0**-20
"""A bound on the error of a point, as a share of the lengths that it is computed from."""


class Instances:
    """The instances of a traced scene in one pose, with a BVH over them."""

    def __init__(self, posed: PosedScene, geometry: TraceGeometry) -> None:
        self._geometry = geometry
        rows = np.argsort(posed.batching.order)[geometry.rows]
        self.world_from_shape = _invertible(
            posed.world_from_local[rows] @ geometry.local_from_shape
        )
        self._links = np.zeros((len(rows), 4), np.int32)
        self._first_vertices, sizes, depths = np.zeros((3, len(rows)), np.int32)
        half_sizes = posed.world_half_sizes[rows]
        for members, packed in geometry.groups:
            self._links[members, :2] = (packed.address, packed.tree.root) if packed else SPHERE
            sizes[members] = len(packed.tree.points) if packed else 1
            if packed:
                self._first_vertices[members] = packed.first_vertex
                depths[members] = packed.tree.depth
            else:
                half_sizes[members] = np.linalg.norm(self.world_from_shape[members, :3, :3], axis=2)
        self._links[:, 2], self._links[:, 3] = geometry.hidden, geometry.instance_materials
        self._reaches = np.linalg.norm(half_sizes, axis=1)

        is_listed = sizes <= _MOST_LISTED_OF_ONE
        is_listed &= sizes[is_listed].sum() <= MOST_LISTED
        self._listed = ShapeList(
            [
                (number, packed)
                for members, packed in geometry.groups
                for number in members.start + np.flatnonzero(is_listed[members])
            ]
        )
        self.listed_count = sum(self._listed.defines.values())
        self.defines = {**self._listed.defines, "MESH_DEPTH": 0, "INSTANCE_DEPTH": 0}
        nodes, self.root, self._bvh_from_world = np.zeros((1, 4), np.int32), 0, np.eye(4)
        if len(rest := np.flatnonzero(~is_listed)):
            centers = self.world_from_shape[rest, :3, 3]
            low, high = centers - half_sizes[rest], centers + half_sizes[rest]
            middle = (low.min(axis=0) + high.max(axis=0)) / 2
            reach = (high.max(axis=0) - middle).max() or 1
            bvh = build_bvh((low - middle) / reach, (high - middle) / reach)
            nodes, self.root = pack_nodes(bvh, rest[bvh.order])
            self._bvh_from_world = scaling(1 / reach) @ translation(-middle)
            # Rounded up, so that similar scenes share a program.
            self.defines["MESH_DEPTH"] = (int(depths[rest].max()) + 1) // 16 * 16 + 16
            self.defines["INSTANCE_DEPTH"] = -(-bvh.depth // 16) * 16
        self.bvh_nodes = nodes

    def bvh_from_view(self, view: View) -> Array:
        return np.asarray(self._bvh_from_world @ np.linalg.inv(_view_from_world(view)))

    def records(self, view: View, light_densities: Array) -> tuple[Array, Array]:
        """The table of instances, and the uniform block of the listed ones."""
        view_from_shape = _view_from_world(view) @ self.world_from_shape
        shape_from_view = np.linalg.inv(view_from_shape)
        lengths = np.linalg.norm(view_from_shape[:, :3, 3], axis=1) + self._reaches / view.scale
        is_sphere = self._links[:, 0] == SPHERE
        densities = light_densities * np.where(is_sphere, 1, view.scale**2)
        table = np.empty((len(lengths), 9, 4), np.int32)
        table[:, :3], table[:, 3:6] = (
            as_bits(view_from_shape[:, :3]),
            as_bits(shape_from_view[:, :3]),
        )
        table[:, 6], table[:, 7, 0] = self._links, self._first_vertices
        table[:, 7, 1:] = as_bits([self._geometry.ids, _ROUNDING * lengths, densities]).T
        table[:, 8] = as_bits(self._geometry.colors)
        return table, self._listed.block(view_from_shape, self._links[:, 2], _ROUNDING * lengths)


def _view_from_world(view: View) -> Array:
    return np.asarray(scaling(1 / view.scale) @ view.view_from_world)


def _invertible(matrices: Array) -> Array:
    """An object that is scaled flat keeps a trace of thickness."""
    linear = matrices[:, :3, :3]
    sizes = np.abs(linear).max(axis=(1, 2), initial=1e-30)
    is_flat = np.abs(np.linalg.det(linear / sizes[:, None, None])) < 1e-9
    left, stretches, right = np.linalg.svd(linear[is_flat])
    stretches = np.maximum(
        stretches, np.where(stretches < 1e-7 * stretches[:, :1], 1e-4, 0) * sizes[is_flat, None]
    )
    linear[is_flat] = left * stretches[:, None] @ right
    return matrices
