"""Surfaces that a user's own program draws: its stages, its texture, and how far it moves them."""

import moderngl
import numpy as np

from renderer.arrays import Array
from renderer.gpu.programs import ProgramSource
from renderer.gpu.textures import TextureData
from renderer.methods.raster.draw import Draw, DrawOptions
from renderer.prepared.draw_shading import DrawShading
from renderer.prepared.materials.maps import Sampling
from renderer.prepared.objects.flat_scene import Batch
from renderer.prepared.objects.meshes import derived
from renderer.scene.textures import Image, Wrap
from renderer.shading.maps import map_textures

_WHITE = TextureData(np.full((1, 1, 4), 255, np.uint8))
_UNMIRRORED: dict[Wrap, Wrap] = {"repeat": "repeat", "mirror": "repeat", "clamp": "clamp"}


def with_user_program(draw: Draw, batch: Batch, shaded: DrawShading, options: DrawOptions) -> Draw:
    mesh, texture = batch.surface.mesh, dict(shaded.maps).get("texture")
    uniforms = {
        "mesh_from_local": np.append(mesh.center, mesh.reach).astype("f4"),
        "texture_from_uv": _texture_from_uv(texture),
    }
    textures = {"material_texture": _upright(texture, options) if texture else _WHITE}
    draw = draw._replace(
        program=_source(draw.program, shaded, options),
        uniforms={**draw.uniforms, **uniforms},
        textures={**draw.textures, **textures},
    )
    is_reach = options.purpose == "reach"
    return draw._replace(mode=moderngl.POINTS, is_translucent=True) if is_reach else draw


def _source(ours: ProgramSource, shaded: DrawShading, options: DrawOptions) -> ProgramSource:
    program = shaded.program
    assert program
    vertex, fragment = ["raster/program.vert"], list(ours.fragment)
    if options.purpose == "color":
        fragment[0] = "raster/program.frag"
    elif options.purpose == "reach":
        vertex.append("raster/reach.vert")
    elif program.fragment.mentions("discard"):
        fragment.insert(0, "raster/program_discard.frag")
    types = {name: each.type for name, each in program.vertex.variables("in").items()}
    of_fragments = program.fragment.variables("uniform")
    defines = {
        "POSITION_IS_VEC4": types.get("position") == "vec4",
        "COLOR_IS_VEC3": types.get("color") == "vec3",
        "FRAGMENTS_READ_MATRICES": "model_view" in of_fragments or "normal_matrix" in of_fragments,
        # These are the program's business.
        "MIRROR_OR_GLASS": 0,
        "TEXTURE_MODULATES": 0,
    }
    return ProgramSource(
        (*vertex,), (*fragment,), {**ours.defines, **defines}, ours.models, program
    )


def _texture_from_uv(texture: Sampling | None) -> Array:
    """As fixed-function OpenGL's texture matrix, it is applied before the program sees `uv`."""
    if texture is None:
        return np.diag([1, 1, 0]).astype("f4")
    halves = [[0.5 if wrap == "mirror" else 1] for wrap in texture.wrap]
    rows = np.reshape(texture.image_from_uv, (2, 3)) * halves
    return np.ascontiguousarray(np.vstack([rows, (0, 0, texture.uv_set)]).T, "f4")


def _upright(texture: Sampling, options: DrawOptions) -> TextureData:
    """With its bottom row first. moderngl has no mirrored wrap, so such an image is doubled."""

    def turned() -> Image:
        pixels = texture.image.pixels[::-1]
        for axis, wrap in zip((1, 0), texture.wrap, strict=True):
            pixels = (
                np.concatenate([pixels, np.flip(pixels, axis)], axis)
                if wrap == "mirror"
                else pixels
            )
        return Image(np.ascontiguousarray(pixels), texture.image.path)

    u, v = (_UNMIRRORED[wrap] for wrap in texture.wrap)
    own = texture._replace(
        image=derived(texture.image, ("upright", texture.wrap), turned), wrap=(u, v)
    )
    return map_textures((("texture", own),), options.color_space, options.profile.largest_texture)[
        "map_0"
    ]
