"""The vertices of what shaders/raster/sprites.glsl turns to the camera: wide lines, and balls."""

from typing import Any, NamedTuple

import moderngl
import numpy as np

from renderer.gpu.buffers import MeshBuffers

_HALF_CIRCLE = np.array([0, 1, 2, 0, 2, 3, 0, 3, 4])
_CAPSULE = np.concatenate([_HALF_CIRCLE, _HALF_CIRCLE + 5, [0, 4, 5, 0, 5, 9]])


class Sprites(NamedTuple):
    """Triangles that take the place of a part's own primitives."""

    vertices: moderngl.Buffer
    layout: np.dtype[Any]
    indices: moderngl.Buffer


def wide_lines(gl: moderngl.Context, mesh: MeshBuffers, part: tuple[int, int]) -> Sprites:
    first, length = mesh.ranges[part]
    ends = np.frombuffer(mesh.indices.read(4 * length, 4 * first), np.uint32).reshape(-1, 2)
    rows = np.frombuffer(mesh.vertices.read(), np.float32).reshape(-1, mesh.layout.itemsize // 4)
    corners = np.concatenate([rows[ends], rows[ends[:, ::-1], :3]], axis=2).repeat(5, axis=1)
    indices = 10 * np.arange(len(ends))[:, None] + _CAPSULE
    layout = np.dtype([*mesh.layout.descr, ("other_end", "f4", (3,))])
    return Sprites(gl.buffer(corners), layout, gl.buffer(indices.astype(np.uint32)))


def ball_square(gl: moderngl.Context) -> Sprites:
    corners = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]], np.float32)
    indices = np.array([0, 1, 2, 0, 2, 3], np.uint32)
    return Sprites(gl.buffer(corners), np.dtype([("position", "f4", (2,))]), gl.buffer(indices))
