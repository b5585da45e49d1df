"""Vertex and index buffers: as plain arrays, and on the GPU."""

import weakref
from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping
from typing import Literal, NamedTuple

import moderngl
import numpy as np

from renderer.arrays import Array
from renderer.geometry.surface import FlatAt, Surface
from renderer.prepared.objects.meshes import working_colors
from renderer.scene.color.colors import ColorSpace

VerticesAt = FlatAt | Literal["corners"] | None
"""Where flat shading lights a face; or a vertex for each corner; or None to share them."""
Part = tuple[int, int]
"""A key of `PolyMesh.parts`."""
SpareBuffers = defaultdict[Hashable, list[tuple[moderngl.Buffer, moderngl.Buffer]]]


class MeshArrays(NamedTuple):
    """What a vertex buffer and its index buffer hold."""

    vertices: Array
    """Structured, with a field for each attribute."""
    indices: Mapping[Part, Array]
    """For each part, a row for each primitive."""

    @property
    def ranges(self) -> dict[Part, range]:
        """Where each part lies in `joined_indices`."""
        ranges, first = {}, 0
        for part, indices in self.indices.items():
            ranges[part] = range(first, first := first + indices.size)
        return ranges

    @property
    def joined_indices(self) -> Array:
        return np.concatenate([*self.indices.values()], axis=None).astype(np.uint32, copy=False)


class Geometry(NamedTuple):
    """The recipe for a draw's arrays, which are made only if the GPU does not hold them yet."""

    surface: Surface
    build: Callable[..., MeshArrays]
    arguments: tuple[Hashable, ...] = ()

    def arrays(self) -> MeshArrays:
        return self.build(self.surface, *self.arguments)


def interleaved(**attributes: Array | None) -> Array:
    """(N, numbers) arrays as the float32 fields of one structured array."""
    given = {name: values for name, values in attributes.items() if values is not None}
    layout = np.dtype([(name, "f4", values.shape[1:]) for name, values in given.items()])
    columns = [column for values in given.values() for column in values.T]
    rows = np.empty((len(columns[0]), len(columns)), np.float32)
    # NumPy copies a whole column much faster than a few numbers from each row.
    for number, column in enumerate(columns):
        rows[:, number] = column
    return rows.view(layout)[:, 0]


def mesh_arrays(
    surface: Surface, vertices_at: VerticesAt, space: ColorSpace, tangent_set: int | None
) -> MeshArrays:
    mesh, colors = surface.mesh, working_colors(surface.mesh, space)
    tangents = None if tangent_set is None else surface.tangents(tangent_set)
    if vertices_at == "corners":
        rows = surface.corner_vertices(colors, tangents)
    elif vertices_at:
        rows = surface.flat_vertices(colors, vertices_at)
    else:
        rows = surface.shared_vertices(colors, tangents)
    vertices = interleaved(
        position=rows.positions,
        normal=rows.normals,
        anchor=rows.anchors,
        tangent=rows.tangents,
        uv=rows.uvs,
        color=rows.colors,
        weights=rows.weights,
        face=rows.face_numbers,
    )
    of_corner = rows.of_corner.astype(np.uint32)
    indices = {part: mesh.of_primitives(of_corner, each) for part, each in mesh.parts.items()}
    return MeshArrays(vertices, indices)


class MeshBuffers:
    """A mesh's arrays on the GPU.

    When nothing uses them any more, the buffers go to `spare`. A mesh whose vertices have only
    moved takes them over from there, and rewrites them.
    """

    def __init__(self, gl: moderngl.Context, geometry: Geometry, spare: SpareBuffers) -> None:
        mesh, arrays = geometry.surface.mesh, geometry.arrays()
        topology = len(mesh.positions), len(mesh.corners), geometry[1:]
        buffers = spare[topology].pop() if spare[topology] else (_buffer(gl), _buffer(gl))
        self.vertices, self.indices = buffers
        rewrite(self.vertices, arrays.vertices)
        rewrite(self.indices, arrays.joined_indices)
        self.layout, self.ranges = arrays.vertices.dtype, arrays.ranges
        weakref.finalize(self, lambda: spare[topology].append(buffers))


def _buffer(gl: moderngl.Context) -> moderngl.Buffer:
    return gl.buffer(reserve=4)


def rewrite(buffer: moderngl.Buffer, values: Array) -> None:
    """The buffer gets new storage, so nothing waits for the draws that still read the old."""
    buffer.orphan(values.nbytes)
    buffer.write(values)
