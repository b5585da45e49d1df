"""A material's maps as shaders/raster/textures.glsl takes them."""

from typing import NamedTuple

import moderngl
import numpy as np

from renderer.arrays import Array
from renderer.gpu.buffers import linear_texels
from renderer.gpu.device import Device
from renderer.gpu.programs import MAP_SAMPLERS, TEXTURE_UNITS
from renderer.prepared.materials.maps import MAPS, Maps, Sampling
from renderer.scene.color.colors import ColorSpace
from renderer.scene.textures import Image

OWN_SAMPLERS = len(MAP_SAMPLERS)
"""So many maps have a sampler each. The rest share an array, at the size of the largest."""
_LARGEST_LAYER = 2048

Bindable = moderngl.Sampler | moderngl.Texture | moderngl.Texture3D | moderngl.TextureArray


class BoundMaps(NamedTuple):
    """What a draw sets for its maps."""

    uniforms: dict[str, bytes]
    textures: list[tuple[Bindable, int]]
    """Each with its texture unit."""


def bind_maps(device: Device, maps: Maps, space: ColorSpace) -> BoundMaps:
    if not maps:
        return BoundMaps({}, [])
    samplings = [sampling for _, sampling in maps]
    spaces: list[ColorSpace] = [space if MAPS[name].is_color else "raw" for name, _ in maps]
    textures: list[tuple[Bindable, int]] = [
        (device.sampler(samplings[number], spaces[number]), TEXTURE_UNITS[MAP_SAMPLERS[number]])
        for number in range(min(len(maps), OWN_SAMPLERS))
    ]
    if rest := tuple(zip((each.image for each in samplings), spaces, strict=True))[OWN_SAMPLERS:]:
        textures.append((_layers(device, rest), TEXTURE_UNITS["map_layers"]))
    uniforms = {
        "map_placements": np.array([_placement(each) for each in samplings], "f4").tobytes(),
        "layer_modes": np.array([_layer_mode(each) for each in samplings], "f4").tobytes(),
    }
    return BoundMaps(uniforms, textures)


def _placement(sampling: Sampling) -> Array:
    mirrors = [wrap == "mirror" for wrap in sampling.wrap]
    return np.reshape([*sampling.image_from_uv, *mirrors, sampling.uv_set], (3, 3)).T


def _layer_mode(sampling: Sampling) -> tuple[float, ...]:
    clamps = [wrap != "repeat" for wrap in sampling.wrap]
    size = sampling.image.pixels.shape[1::-1] if sampling.filter == "nearest" else (0, 0)
    return *clamps, *size


def _layers(device: Device, images: tuple[tuple[Image, ColorSpace], ...]) -> moderngl.TextureArray:
    def upload() -> moderngl.TextureArray:
        sizes = [image.pixels.shape[:2] for image, _ in images]
        height, width = np.max(sizes, axis=0).clip(max=_LARGEST_LAYER).tolist()
        layers = np.array(
            [_resized(linear_texels(*each, np.float32), width, height) for each in images], "f2"
        )
        array = device.gl.texture_array((width, height, len(images)), 4, layers, dtype="f2")
        array.build_mipmaps()
        return array

    # The key must not keep its owner alive.
    (first, first_space), *others = images
    key = first_space, *((None if image is first else image, space) for image, space in others)
    return device.owned(first, key, upload)


def _resized(pixels: Array, width: int, height: int) -> Array:
    from PIL import Image as Pillow

    channels = (Pillow.fromarray(np.ascontiguousarray(each)) for each in np.moveaxis(pixels, 2, 0))
    size, how = (width, height), Pillow.Resampling.BILINEAR
    return np.dstack([np.asarray(each.resize(size, how)) for each in channels])
