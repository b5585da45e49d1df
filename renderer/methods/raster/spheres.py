"""Spheres as impostors: squares in which each fragment finds its own point of the exact sphere."""

import numpy as np

from renderer.geometry.surface import Surface
from renderer.gpu.buffers import Geometry, MeshArrays, Part, interleaved
from renderer.methods.raster.draw import Draw, DrawOptions
from renderer.prepared.draw_shading import DrawShading
from renderer.prepared.objects.flat_scene import Batch


def suits_impostors(batch: Batch, shaded: DrawShading) -> bool:
    """Other spheres are drawn as their mesh."""
    is_plain = batch.key.alpha_mode == "opaque" and not shaded.maps and shaded.tangent_set is None
    return is_plain and not shaded.shader_reads_uvs and shaded.shading in ("phong", "unlit")


def as_spheres(draw: Draw, batch: Batch, options: DrawOptions) -> Draw:
    fragment = draw.program.fragment
    if options.purpose == "color" and not options.holds_out_surfaces:
        fragment = "raster/spheres.frag", *options.last_stages
    return draw._replace(
        program=draw.program._replace(vertex=("raster/spheres.vert",), fragment=fragment),
        geometry=Geometry(batch.surface, _square, (draw.part,)),
        uniforms={**draw.uniforms, "local_radius": np.array(batch.surface.mesh.local_radius, "f4")},
    )


def _square(_: Surface, part: Part) -> MeshArrays:
    corners, no_face = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]), np.zeros((4, 3))
    vertices = interleaved(corner=corners, weights=no_face, face=no_face)
    return MeshArrays(vertices, {part: np.array([[0, 1, 2], [0, 2, 3]])})
