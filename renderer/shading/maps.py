"""A material's maps as shaders/raster/textures.glsl takes them."""

import moderngl
import numpy as np

from renderer.arrays import Array
from renderer.errors import warn
from renderer.gpu.textures import MIPMAPPED, TextureData, linear_texels, reduced
from renderer.prepared.materials.maps import MAPS, Maps, Sampling
from renderer.prepared.objects.meshes import derived
from renderer.scene.color.colors import ColorSpace
from renderer.scene.textures import Image

OWN_SAMPLERS = 7
"""So many maps have a sampler each. The rest share an array, at the size of the largest."""
_LARGEST_LAYER = 2048
_FILTERS = {"mipmap": MIPMAPPED[0], "linear": moderngl.LINEAR, "nearest": moderngl.NEAREST}


def map_uniforms(maps: Maps) -> dict[str, Array]:
    return {
        "map_placements": np.array([_placement(sampling) for _, sampling in maps], "f4"),
        "layer_modes": np.array([_layer_mode(sampling) for _, sampling in maps], "f4"),
    }


def map_textures(maps: Maps, space: ColorSpace, largest_side: int) -> dict[str, TextureData]:
    """By their samplers' names."""
    decoded = [(sampling, space == "srgb" and MAPS[name].is_color) for name, sampling in maps]
    textures = {
        f"map_{number}": _own_texture(sampling, is_srgb, largest_side)
        for number, (sampling, is_srgb) in enumerate(decoded[:OWN_SAMPLERS])
    }
    if rest := [(sampling.image, is_srgb) for sampling, is_srgb in decoded[OWN_SAMPLERS:]]:
        textures["map_layers"] = _layers(rest)
    return textures


def _placement(sampling: Sampling) -> Array:
    mirrors = [wrap == "mirror" for wrap in sampling.wrap]
    return np.reshape([*sampling.image_from_uv, *mirrors, sampling.uv_set], (3, 3)).T


def _layer_mode(sampling: Sampling) -> tuple[float, ...]:
    clamps = [wrap != "repeat" for wrap in sampling.wrap]
    size = sampling.image.pixels.shape[1::-1] if sampling.filter == "nearest" else (0, 0)
    return *clamps, *size


def _own_texture(sampling: Sampling, is_srgb: bool, largest_side: int) -> TextureData:
    image, (wrap_u, wrap_v) = sampling.image, sampling.wrap
    filters = _FILTERS[sampling.min_filter], _FILTERS[sampling.filter]
    repeats = wrap_u == "repeat", wrap_v == "repeat", False
    is_srgb &= image.pixels.dtype == np.uint8
    return derived(
        image,
        (filters, repeats, is_srgb, largest_side),
        lambda: TextureData(_within(image, largest_side), "2D", filters, repeats, is_srgb),
    )


def _within(image: Image, side: int) -> Array:
    pixels = image.pixels
    if (length := max(pixels.shape[:2])) <= side:
        return pixels
    name = image.path.name if image.path else "a texture"
    warn(f"{name} is reduced from {length} pixels a side to this driver's limit of {side}")
    means = reduced(pixels, [min(each, side) for each in pixels.shape[:2]])
    return np.asarray(means.round() if pixels.dtype == np.uint8 else means, pixels.dtype)


def _layers(images: list[tuple[Image, bool]]) -> TextureData:
    def stacked() -> TextureData:
        sizes = [image.pixels.shape[:2] for image, _ in images]
        height, width = np.max(sizes, axis=0).clip(max=_LARGEST_LAYER).tolist()
        linear = (linear_texels(each.pixels, np.float32, is_srgb=srgb) for each, srgb in images)
        texels = np.array([resized_planes(each, (width, height)) for each in linear], "f2")
        return TextureData(texels, "2D_ARRAY", MIPMAPPED)

    # The key must not keep its owner alive.
    first = images[0][0]
    key = tuple((None if image is first else image, is_srgb) for image, is_srgb in images)
    return derived(first, key, stacked)


def resized_planes(
    pixels: Array,
    size: tuple[int, int],
    how: str = "BILINEAR",
    box: tuple[float, float, float, float] | None = None,
) -> Array:
    """Each channel by itself, since Pillow has no mode for four floats and would premultiply."""
    from PIL import Image as Pillow

    planes = (Pillow.fromarray(np.ascontiguousarray(each)) for each in np.moveaxis(pixels, 2, 0))
    return np.dstack(
        [np.asarray(each.resize(size, Pillow.Resampling[how], box)) for each in planes]
    )
