"""Points: OpenGL's own where the driver has them wide enough, and squares otherwise."""

from typing import Any

import moderngl
import numpy as np

from renderer.geometry.surface import Surface
from renderer.gpu.buffers import Geometry, MeshArrays, Part, mesh_arrays
from renderer.methods.raster.draw import Draw, DrawOptions

_SQUARE = np.array([0, 1, 3, 0, 3, 2])


def as_points(draw: Draw, options: DrawOptions) -> Draw:
    are_squares = options.point_size > options.profile.largest_point
    vertex, (fragment, *last_stages), defines, *_ = draw.program
    program = draw.program._replace(
        vertex=(*vertex, "raster/points.vert"),
        fragment=(fragment, "raster/points.frag", *last_stages),
        defines={
            **defines,
            "POINTS_AS_SQUARES": are_squares,
            "ROUND_POINTS": options.has_round_points,
        },
    )
    uniforms = {**draw.uniforms, "point_size": np.array(options.point_size, np.float32)}
    draw = draw._replace(program=program, uniforms=uniforms)
    if not are_squares:
        return draw._replace(mode=moderngl.POINTS)
    surface, _, arguments = draw.geometry
    return draw._replace(geometry=Geometry(surface, _squares, (draw.part, arguments)))


def _squares(surface: Surface, part: Part, arguments: tuple[Any, ...]) -> MeshArrays:
    """Each point four times over. shaders/raster/points.vert moves them to the corners."""
    vertices, indices = mesh_arrays(surface, *arguments)
    corners = vertices[indices[part].ravel()].repeat(4)
    return MeshArrays(corners, {part: np.arange(0, len(corners), 4)[:, None] + _SQUARE})
