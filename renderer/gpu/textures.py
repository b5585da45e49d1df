"""Textures as plain data, and their upload."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import moderngl
import numpy as np

from renderer.arrays import Array
from renderer.errors import SceneError
from renderer.scene.color.colors import decode_srgb, encode_srgb

Texture = moderngl.Texture | moderngl.Texture3D | moderngl.TextureArray
NEAREST = moderngl.NEAREST, moderngl.NEAREST
MIPMAPPED = moderngl.LINEAR_MIPMAP_LINEAR, moderngl.LINEAR
CHANNEL_TYPES = {"uint8": "f1", "int16": "i2", "uint32": "u4", "float16": "f2", "float32": "f4"}
"""moderngl's names for NumPy's types."""
_SRGB8_ALPHA8 = 0x8C43
_TABLE_WIDTH = 8192


@dataclass(frozen=True, eq=False)
class TextureData:
    """A texture's texels and how it is sampled. A device uploads each once."""

    texels: Array
    """(H, W, channels), or (layers, H, W, channels)."""
    kind: Literal["2D", "2D_ARRAY", "3D"] = "2D"
    filter: tuple[int, int] = moderngl.LINEAR, moderngl.LINEAR
    """When it is minified, and when it is magnified."""
    repeats: tuple[bool, bool, bool] = True, True, True
    is_srgb: bool = False
    """The GPU decodes it before it is filtered."""

    @property
    def has_mipmaps(self) -> bool:
        return self.filter[0] == moderngl.LINEAR_MIPMAP_LINEAR


def upload_texture(gl: moderngl.Context, data: TextureData) -> Texture:
    texels = np.ascontiguousarray(data.texels)
    contents = texels.shape[-2::-1], texels.shape[-1], texels
    dtype = CHANNEL_TYPES[texels.dtype.name]
    texture: Texture
    if data.kind == "3D":
        texture = gl.texture3d(*contents, dtype=dtype)
        texture.repeat_z = data.repeats[2]
    elif data.kind == "2D_ARRAY":
        texture = gl.texture_array(*contents, dtype=dtype)
    else:
        stored_as = _SRGB8_ALPHA8 if data.is_srgb else None
        texture = gl.texture(*contents, dtype=dtype, internal_format=stored_as)
    if data.has_mipmaps:
        texture.build_mipmaps()
    if data.has_mipmaps and data.is_srgb and not _averages_srgb_as_light(gl):
        assert isinstance(texture, moderngl.Texture)
        for level, smaller in enumerate(_srgb_mipmaps(texels), 1):
            texture.write(smaller, level=level)
    texture.filter = data.filter
    texture.repeat_x, texture.repeat_y = data.repeats[:2]
    return texture


def _averages_srgb_as_light(gl: moderngl.Context) -> bool:
    """OpenGL 3.3 lets a driver make mipmaps from the encoded values, which darkens fine detail."""
    black_and_white = bytes([0] * 8 + [255] * 8)
    probe = gl.texture((2, 2), 4, black_and_white, internal_format=_SRGB8_ALPHA8)
    probe.build_mipmaps()
    return abs(probe.read(level=1)[0] - 188) <= 2


def _srgb_mipmaps(pixels: Array) -> Iterator[Array]:
    light = linear_texels(pixels, np.float32, is_srgb=True)
    while max(light.shape[:2]) > 1:
        light = reduced(light, [max(side // 2, 1) for side in light.shape[:2]])
        encoded = np.dstack([encode_srgb(light[..., :3]), light[..., 3]])
        yield np.rint(255 * encoded).astype(np.uint8, order="C")


def reduced(pixels: Array, shape: list[int]) -> Array:
    """To so many rows and columns, as float32. Each texel is the mean of a block."""
    for axis, side in enumerate(shape):
        starts = np.arange(side) * pixels.shape[axis] // side
        counts = np.expand_dims(np.diff(starts, append=pixels.shape[axis]), (1 - axis, 2))
        pixels = np.add.reduceat(pixels, starts, axis, np.float32) / counts.astype(np.float32)
    return pixels


def linear_texels(pixels: Array, dtype: type, *, is_srgb: bool) -> Array:
    """(H, W, 4) floats, for a texture that the GPU does not decode."""
    if pixels.dtype != np.uint8:
        return pixels.astype(dtype)
    levels = np.arange(256) / 255
    curves: Array = np.array([*[decode_srgb(levels) if is_srgb else levels] * 3, levels], dtype)
    return np.asarray(curves[np.arange(4), pixels])


def as_bits(values: object) -> Array:
    return np.asarray(values, np.float32).view(np.int32)


def table_of(rows: Array, what: str, largest_side: int) -> TextureData:
    """An array that shaders read by the address of a texel.

    `rows` are int32, which may be the bits of floats, or float16. Four make a texel.
    """
    texels = rows.reshape(-1, 4)
    width, height = min(max(len(texels), 1), _TABLE_WIDTH), max(-(-len(texels) // _TABLE_WIDTH), 1)
    if max(width, height) > largest_side:
        room = _TABLE_WIDTH * largest_side if largest_side >= _TABLE_WIDTH else largest_side
        raise SceneError(f"{what} take {len(texels):,} texels; this driver has {room:,}")
    padded = np.zeros((height, width, 4), rows.dtype)
    padded.reshape(-1, 4)[: len(texels)] = texels
    return TextureData(padded.view(np.uint32) if rows.itemsize == 4 else padded, filter=NEAREST)


def upload_table(gl: moderngl.Context, rows: Array, what: str) -> Texture:
    return upload_texture(gl, table_of(rows, what, gl.info["GL_MAX_TEXTURE_SIZE"]))
