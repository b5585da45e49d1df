"""Images that a file gives, made into the maps that a material takes."""

import numpy as np

from renderer.arrays import Array, normalized
from renderer.formats.paths import TILE_TOKEN
from renderer.scene.textures import Image, Texture, parse_image

FIRST_TILE = 1001


def tiles_at(uvs: Array) -> Array:
    """The UDIM tile of each point: 1001 + u + 10 v."""
    return np.asarray(FIRST_TILE + uvs.clip(0, (9, 99)).astype(int) @ (1, 10))


def tile_corner(tile: int) -> tuple[int, int]:
    v, u = divmod(tile - FIRST_TILE, 10)
    return u, v


def tile_name(name: str, tile: int) -> str:
    u, v = tile_corner(tile)
    by_place = f"u{u + 1}_v{v + 1}"
    return TILE_TOKEN.sub(lambda token: by_place if "v" in token[0].lower() else str(tile), name)


def levels_of(image: Image) -> Array:
    """(H, W, 4) from 0 to 1, not decoded."""
    return np.asarray(image.pixels / np.float32(255 if image.pixels.dtype == np.uint8 else 1))


def with_levels(texture: Texture, levels: Array) -> Texture:
    """The texture with another picture, given from 0 to 1."""
    return texture._with(image=parse_image(np.rint(255 * levels.clip(0, 1)).astype(np.uint8)))


def channel_as_red(texture: Texture, channel: int) -> Texture:
    if not channel:
        return texture
    return texture._with(image=Image(texture.image.pixels[..., [channel] * 4]))


def as_normals(bumps: Texture) -> Texture | None:
    """Exporters put normals and heights alike in a bump map. Heights are grey."""
    if np.ptp(bumps.image.mean[:3]) > 0.15:
        return bumps
    if min(bumps.image.pixels.shape[:2]) < 2:
        return None
    # White is taken to stand four texels above black.
    down, across = np.gradient(4 * levels_of(bumps.image)[..., 0])
    return with_levels(bumps, (normalized(np.dstack([-across, down, np.ones_like(down)])) + 1) / 2)


def packed(roughness: Texture | None, metallic: Texture | None) -> Texture | None:
    """Their reds as the green and the blue of one texture, at the larger one's size."""
    given = {channel: each for channel, each in ((1, roughness), (2, metallic)) if each}
    if not given:
        return None
    largest = max(given.values(), key=lambda texture: texture.image.pixels.size)
    height, width = largest.image.pixels.shape[:2]
    levels = np.ones((height, width, 4), np.float32)
    for channel, texture in given.items():
        reds = levels_of(texture.image)[..., 0]
        rows = np.arange(height) * reds.shape[0] // height
        levels[..., channel] = reds[rows][:, np.arange(width) * reds.shape[1] // width]
    return with_levels(largest, levels)
