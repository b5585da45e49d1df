"""Arrays as textures, which shaders read by the address of a texel."""

import moderngl
import numpy as np

from renderer.arrays import Array
from renderer.errors import SceneError

_WIDTH = 8192


def as_bits(values: object) -> Array:
    return np.asarray(values, np.float32).view(np.int32)


def upload_table(gl: moderngl.Context, rows: Array, what: str) -> moderngl.Texture:
    """`rows` are int32, which may be the bits of floats, or float16. Four make a texel."""
    texels, most = rows.reshape(-1, 4), gl.info["GL_MAX_TEXTURE_SIZE"]
    width, height = min(max(len(texels), 1), _WIDTH), max(-(-len(texels) // _WIDTH), 1)
    if max(width, height) > most:
        room = _WIDTH * most if most >= _WIDTH else most
        raise SceneError(f"{what} take {len(texels):,} texels; this driver has {room:,}")
    padded = np.zeros((width * height, 4), rows.dtype)
    padded[: len(texels)] = texels
    texture = gl.texture((width, height), 4, padded, dtype="u4" if rows.itemsize == 4 else "f2")
    texture.filter = moderngl.NEAREST, moderngl.NEAREST
    return texture
