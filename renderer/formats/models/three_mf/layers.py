"""Colours and textures laid over each other, and the images that they blend to.

A material has one texture, so what 3MF blends at each point is blended here, once.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from renderer.arrays import Array
from renderer.scene.color.colors import decode_srgb, encode_srgb
from renderer.scene.textures import Texture

_CHUNK_TEXELS = 1 << 16


@dataclass(frozen=True, eq=False)
class Layer:
    """A group of colours, of materials, or of places in a texture."""

    label: str
    values: Array
    """(N, 4) sRGB with alpha, from 0 to 1; with a texture, (N, 2) coordinates."""
    texture: Texture | None = None
    has_border: bool = False
    """The texture does not tile, and was given a clear border to show what is below."""
    names: Sequence[str] | None = None
    """For materials, which form no gradients and may be translucent."""
    finishes: Sequence[dict[str, Any]] = ()
    """Further keys of each material."""


@dataclass(frozen=True, eq=False)
class Stack:
    """A property group, as layers from the bottom up. Most have only one."""

    label: str
    layers: Sequence[Layer]
    indices: Array
    """(N, layers): for each property, its index in each layer."""
    multiplies: Sequence[bool] = ()
    """For each layer but the first, whether it multiplies instead of mixing by its alpha."""

    def blended(self, values: Sequence[Array]) -> Array:
        """sRGB with alpha, given a value for each layer: chapter 5 of the materials extension."""
        pairs = zip(self.layers, values, strict=True)
        colors = [_sampled(layer.texture, each) if layer.texture else each for layer, each in pairs]
        linear = [(decode_srgb(each[..., :3]), each[..., 3:]) for each in colors]
        multiplies = [True, *self.multiplies]
        # The layers over a material are blended by themselves, and then laid on it.
        first = int(self.layers[0].names is not None and len(linear) > 1)
        rgb, alpha = linear[first][0], 1.0 if multiplies[first] else linear[first][1]
        for (over, cover), multiply in list(zip(linear, multiplies, strict=True))[first + 1 :]:
            if multiply:
                rgb, alpha = rgb * over, alpha * cover
            else:
                rgb, alpha = over * cover + rgb * (1 - cover), cover + alpha * (1 - cover)
        if first:
            below, opacity = linear[0]
            rgb, alpha = rgb * alpha + below * (1 - alpha), alpha + opacity * (1 - alpha)
        rgba = np.empty((*rgb.shape[:-1], 4))
        rgba[..., :3], rgba[..., 3:] = encode_srgb(rgb), alpha if first else 1
        return rgba


def blend_aligned(stack: Stack, indices: Sequence[int], height: int, width: int) -> Array:
    """The image of textures that lie exactly on each other. `indices` picks the plain colours."""
    pixels = np.empty((height, width, 4), np.uint8)
    u, v = (np.arange(width) + 0.5) / width, 1 - (np.arange(height) + 0.5) / height
    step = max(_CHUNK_TEXELS // width, 1)
    for top in range(0, height, step):
        uvs = np.stack(np.meshgrid(u, v[top : top + step]), axis=-1)
        values = [
            uvs if layer.texture else layer.values[index]
            for layer, index in zip(stack.layers, indices, strict=True)
        ]
        pixels[top : top + step] = np.rint(255 * stack.blended(values))
    return pixels


def blended_at(stack: Stack, indices: Array, weights: Array) -> Array:
    """(T, N, 4) sRGB with alpha, at N barycentric points of each triangle."""
    return stack.blended(
        [weights @ layer.values[indices[..., n]] for n, layer in enumerate(stack.layers)]
    )


def shade_at(stack: Stack, indices: Array, weights: Array) -> Array:
    """Likewise, what multiplies corner colours that are interpolated in linear light to give that.

    The sRGB curve is convex, so it is at most 1.
    """
    wanted = decode_srgb(blended_at(stack, indices, weights)[..., :3])
    drawn = weights @ decode_srgb(blended_at(stack, indices, np.eye(3))[..., :3])
    rgba = np.ones((*drawn.shape[:2], 4))
    rgba[..., :3] = encode_srgb(np.divide(wanted, drawn, np.ones_like(drawn), where=drawn > wanted))
    return rgba


def blend_atlas(
    stack: Stack,
    indices: Array,
    side: int,
    texels_at: Callable[[Stack, Array, Array], Array] = blended_at,
) -> tuple[Array, Array]:
    """An image with a square of `side` texels for each triangle, and (T, 3, 2) coordinates in it.

    `indices` is (T, 3, layers). A triangle fills half of its square, less a margin of one texel.
    """
    count = len(indices)
    across = int(np.ceil(np.sqrt(count)))
    down = -(-count // across)
    steps = (np.arange(side) - 1) / (side - 3)
    second, third = (each.ravel() for each in np.meshgrid(steps, steps))
    # The margin repeats what is just inside the edge, where a texture has not yet wrapped round.
    weights = np.stack([1 - second - third, second, third], axis=1).clip(min=1e-6)
    weights /= weights.sum(axis=1, keepdims=True)
    squares = np.empty((down * across, side * side, 4), np.uint8)
    step = max(_CHUNK_TEXELS // side**2, 1)
    for start in range(0, count, step):
        some = indices[start : start + step]
        squares[start : start + len(some)] = np.rint(255 * texels_at(stack, some, weights))
    squares[count:] = squares[count - 1]
    pixels = squares.reshape(down, across, side, side, 4).swapaxes(1, 2)
    row, column = np.divmod(np.arange(count)[:, None], across)
    u = (column * side + [1.5, side - 1.5, 1.5]) / (across * side)
    v = 1 - (row * side + [1.5, 1.5, side - 1.5]) / (down * side)
    return pixels.reshape(down * side, across * side, 4), np.stack([u, v], axis=-1)


def _sampled(texture: Texture, uvs: Array) -> Array:
    """Filtered while encoded, as the specification asks."""
    pixels = texture.image.pixels
    height, width = pixels.shape[:2]
    x, y = uvs[..., 0] * width - 0.5, (1 - uvs[..., 1]) * height - 0.5

    def texels(column: Array, row: Array) -> Array:
        wrap_u, wrap_v = texture.wrap
        found = pixels[_wrapped(row, height, wrap_v), _wrapped(column, width, wrap_u)]
        return np.asarray(found / np.float32(255))

    left, top = np.floor(x + 0.5), np.floor(y + 0.5)
    if texture.filter == "nearest" or max(np.abs(x - left).max(), np.abs(y - top).max()) < 1e-6:
        return texels(left, top)
    left, top = np.floor(x), np.floor(y)
    right, lower = (x - left)[..., None], (y - top)[..., None]
    above, below = (
        texels(left, row) * (1 - right) + texels(left + 1, row) * right for row in (top, top + 1)
    )
    return np.asarray(above * (1 - lower) + below * lower)


def _wrapped(texels: Array, count: int, wrap: str) -> Array:
    if wrap == "repeat":
        texels = texels % count
    elif wrap == "mirror":
        texels = np.minimum(texels % (2 * count), (-1 - texels) % (2 * count))
    return texels.clip(0, count - 1).astype(np.intp)
