"""Each distinct mesh once: its BVH, its triangles and its vertices."""

from collections.abc import Sequence
from typing import NamedTuple

import moderngl
import numpy as np

from renderer.arrays import Array
from renderer.geometry.bvh import Bvh, build_bvh
from renderer.geometry.mesh import PolyMesh
from renderer.geometry.surface import Surface
from renderer.gpu.textures import as_bits, upload_table
from renderer.prepared.objects.meshes import derived, working_colors
from renderer.scene.color.colors import ColorSpace

_GRID_SCALE, _GRID_MIDDLE = 32760, 32768


class MeshPart(NamedTuple):
    """The triangles of one material slot."""

    surface: Surface
    part: tuple[int, int]
    tangent_set: int | None


class Tree(NamedTuple):
    """The BVH of one part, with its triangles."""

    nodes: Array
    root: int
    depth: int
    corners: Array
    """(triangles, 3), in the order of the leaves."""
    points: Array
    """(triangles, 3, 3), in local coordinates."""


def tree_of(mesh: PolyMesh, part: tuple[int, int]) -> Tree:
    def build() -> Tree:
        corners = mesh.parts[part]
        points = mesh.local_positions.astype(np.float32).take(mesh.corners.take(corners), axis=0)
        a, b, c = points.swapaxes(0, 1)
        bvh = build_bvh(np.minimum(np.minimum(a, b), c), np.maximum(np.maximum(a, b), c))
        nodes, root = pack_nodes(bvh, 2 * len(bvh.links) + 3 * np.arange(len(corners)))
        in_order = (each.take(bvh.order, axis=0) for each in (corners, points))
        return Tree(nodes, root, bvh.depth, *in_order)

    return derived(mesh, ("BVH", part), build)


class PackedShape(NamedTuple):
    """Where a part is in the tables."""

    tree: Tree
    address: int
    first_vertex: int

    @property
    def triangle_addresses(self) -> Array:
        return self.address + len(self.tree.nodes) + 3 * np.arange(len(self.tree.points))


class Shapes:
    """The tables of a traced scene's meshes, on the GPU."""

    def __init__(
        self,
        gl: moderngl.Context,
        parts: Sequence[MeshPart],
        space: ColorSpace,
        *,
        uvs: bool,
        tangents: bool,
    ) -> None:
        self.defines = {
            "UV_SETS": uvs,
            "VERTEX_COLORS": any(part.surface.mesh.colors for part in parts),
            "TANGENTS": tangents,
        }
        self.parts = parts
        self.packed: list[PackedShape] = []
        shapes, vertices = [np.empty((0, 4), np.int32)], [np.empty((0, 4), np.float32)]
        stored: dict[tuple[Surface, int | None], tuple[int, Array]] = {}
        address = vertex_count = 0
        for surface, part, tangent_set in parts:
            if (surface, tangent_set) not in stored:
                of_corner, values = self._vertices(surface, tangent_set, space)
                stored[surface, tangent_set] = vertex_count, of_corner
                vertices.append(values.reshape(-1, 4))
                vertex_count += len(values)
            tree, (first, of_corner) = tree_of(surface.mesh, part), stored[surface, tangent_set]
            triangles = np.empty((len(tree.points), 3, 4), np.int32)
            triangles[..., :3], triangles[..., 3] = as_bits(tree.points), of_corner[tree.corners]
            shapes += [tree.nodes, triangles.reshape(-1, 4)]
            self.packed.append(PackedShape(tree, address, first))
            address += len(tree.nodes) + 3 * len(triangles)
        self.textures = {
            "shapes": upload_table(gl, np.concatenate(shapes), "the meshes"),
            "vertices": upload_table(gl, as_bits(np.concatenate(vertices)), "the vertices"),
        }

    def _vertices(
        self, surface: Surface, tangent_set: int | None, space: ColorSpace
    ) -> tuple[Array, Array]:
        tangents = None if tangent_set is None else surface.tangents(tangent_set)
        rows = surface.shared_vertices(working_colors(surface.mesh, space), tangents)
        wanted = zip((rows.uvs, rows.colors, rows.tangents), self.defines.values(), strict=True)
        columns = [rows.normals, *(values for values, is_wanted in wanted if is_wanted)]
        table = np.ones((len(rows.normals), len(columns), 4), np.float32)
        for place, values in enumerate(columns):
            if values is not None:
                table[:, place, : values.shape[1]] = values
        return rows.of_corner, table


def pack_nodes(bvh: Bvh, leaf_addresses: Array) -> tuple[Array, int]:
    """Two texels for each node, and the link to the root. Boxes grow by a cell, for rounding."""

    def linked(links: Array) -> Array:
        return np.where(links < 0, ~leaf_addresses[np.maximum(~links, 0)], 2 * links)

    cells = np.ceil(bvh.boxes * _GRID_SCALE).astype(np.int32) + 1
    nodes = np.empty((len(cells), 2, 4), np.int32)
    nodes[..., :3] = _GRID_MIDDLE - cells[..., :3] | _GRID_MIDDLE + cells[..., 3:] << 16
    nodes[..., 3] = linked(bvh.links)
    return nodes.reshape(-1, 4), int(linked(np.array(bvh.root)))
