"""Lines: OpenGL's own if they are one pixel wide, and capsules of triangles otherwise."""

from typing import Any

import moderngl
import numpy as np

from renderer.arrays import Array
from renderer.geometry.surface import Surface
from renderer.gpu.buffers import Geometry, MeshArrays, Part, interleaved, mesh_arrays
from renderer.methods.raster.draw import Draw, DrawOptions
from renderer.prepared.objects.flat_scene import Batch

_HALF_CIRCLE = np.array([0, 1, 2, 0, 2, 3, 0, 3, 4])
_CAPSULE = np.concatenate([_HALF_CIRCLE, _HALF_CIRCLE + 5, [0, 4, 5, 0, 5, 9]])


def as_lines(draw: Draw, batch: Batch, options: DrawOptions) -> Draw:
    width = (batch.key.line_width or 0) * options.pixel_scale or options.line_width
    are_wide = width != 1 or batch.key.lies_on_surface
    program = draw.program._replace(
        vertex=(*draw.program.vertex, "raster/lines.vert"),
        defines={**draw.program.defines, "WIDE_LINES": are_wide},
    )
    if not are_wide:
        return draw._replace(program=program, mode=moderngl.LINES)
    surface, _, arguments = draw.geometry
    return draw._replace(
        program=program,
        geometry=Geometry(surface, _capsules, (draw.part, arguments)),
        uniforms={**draw.uniforms, "line_width": np.array(width, np.float32)},
    )


def _capsules(surface: Surface, part: Part, arguments: tuple[Any, ...]) -> MeshArrays:
    vertices, indices = mesh_arrays(surface, *arguments)
    ends, other_ends = vertices[indices[part].ravel()], vertices[indices[part][:, ::-1].ravel()]
    attributes = {name: ends[name] for name in ends.dtype.names or ()}
    return capsules(interleaved(**attributes, other_end=other_ends["position"]), part)


def capsules(ends: Array, part: Part) -> MeshArrays:
    """Each end five times over. shaders/raster/lines.vert spreads them round a half circle."""
    corners = ends.repeat(5)
    return MeshArrays(corners, {part: np.arange(0, len(corners), 10)[:, None] + _CAPSULE})
