"""Meshes and images on the GPU."""

from typing import Literal

import moderngl
import numpy as np

from renderer.arrays import Array
from renderer.errors import warn
from renderer.geometry.clusters import Clusters, is_worth_clustering
from renderer.geometry.surface import FlatAt, Surface
from renderer.prepared.objects.meshes import working_colors
from renderer.scene.color.colorimetry import decode_srgb
from renderer.scene.color.colors import ColorSpace
from renderer.scene.textures import Image

_SRGB8_ALPHA8 = 0x8C43
VerticesAt = FlatAt | Literal["corners"] | None
"""Where flat shading lights a face; or a vertex for each corner; or None to share them."""


class MeshBuffers:
    """One interleaved vertex buffer, and one index buffer with a range for each part."""

    def __init__(
        self,
        gl: moderngl.Context,
        surface: Surface,
        vertices_at: VerticesAt,
        space: ColorSpace,
        tangent_set: int | None,
        *,
        clusters: bool,
    ) -> None:
        colors = working_colors(surface.mesh, space)
        tangents = None if tangent_set is None else surface.tangents(tangent_set)
        if vertices_at == "corners":
            rows = surface.corner_vertices(colors, tangents)
        elif vertices_at:
            rows = surface.flat_vertices(colors, vertices_at)
        else:
            rows = surface.shared_vertices(colors, tangents)
        given = {
            "position": rows.positions,
            "normal": rows.normals,
            "anchor": rows.anchors,
            "tangent": rows.tangents,
            "uv": rows.uvs,
            "color": rows.colors,
            "weights": rows.weights,
            "face": rows.face_numbers,
        }
        columns = {name: values for name, values in given.items() if values is not None}
        self.layout = np.dtype([(name, "f4", values.shape[1:]) for name, values in columns.items()])
        interleaved = np.empty((len(rows.positions), self.layout.itemsize // 4), np.float32)
        # NumPy copies a whole column much faster than a few numbers from each row.
        for number, column in enumerate(each for values in columns.values() for each in values.T):
            interleaved[:, number] = column
        self.vertices = gl.buffer(interleaved)

        self.ranges: dict[tuple[int, int], tuple[int, int]] = {}
        """The first index and the number of indices of each of the mesh's parts."""
        self.clusters: dict[tuple[int, int], tuple[Clusters, Array]] = {}
        """The parts that were put in order, each with its indices."""
        first, indices = 0, []
        of_corner = rows.of_corner.astype(np.uint32)
        for part, primitives in surface.mesh.parts.items():
            self.ranges[part] = first, primitives.size
            first += primitives.size
            indices.append(surface.mesh.of_primitives(of_corner, primitives))
            if clusters and is_worth_clustering(surface.mesh, part):
                ordered = Clusters(surface.mesh, part)
                indices[-1] = ordered.in_order(indices[-1])
                self.clusters[part] = ordered, indices[-1]
        self.indices = gl.buffer(np.concatenate(indices, axis=None))


def upload_image(gl: moderngl.Context, image: Image, space: ColorSpace) -> moderngl.Texture:
    """A mipmapped texture. In an sRGB format, it is decoded before it is filtered."""
    pixels = _within(image, gl.info["GL_MAX_TEXTURE_SIZE"])
    size = pixels.shape[1], pixels.shape[0]
    if pixels.dtype == np.uint8:
        stored_as = _SRGB8_ALPHA8 if space == "srgb" else None
        texture = gl.texture(size, 4, np.ascontiguousarray(pixels), internal_format=stored_as)
    else:
        texture = gl.texture(size, 4, np.ascontiguousarray(pixels), dtype="f4")
    texture.build_mipmaps()
    return texture


def linear_texels(image: Image, space: ColorSpace, dtype: type) -> Array:
    """(H, W, 4) floats, for a texture that the GPU does not decode."""
    if image.pixels.dtype != np.uint8:
        return image.pixels.astype(dtype)
    levels = np.arange(256) / 255
    curves: Array = np.array(
        [*[decode_srgb(levels) if space == "srgb" else levels] * 3, levels], dtype
    )
    return np.asarray(curves[np.arange(4), image.pixels])


def _within(image: Image, side: int) -> Array:
    pixels = image.pixels
    for axis in (0, 1):
        if (length := pixels.shape[axis]) > side:
            name = image.path.name if image.path else "a texture"
            warn(f"{name} is reduced from {length} pixels a side to this driver's limit of {side}")
            starts = np.arange(side) * length // side
            counts = np.expand_dims(np.diff(starts, append=length), (1 - axis, 2))
            means = np.add.reduceat(pixels, starts, axis, np.float32) / counts
            pixels = (means.round() if pixels.dtype == np.uint8 else means).astype(pixels.dtype)
    return pixels
