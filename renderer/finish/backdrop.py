"""A photograph or a translucent colour, put behind a picture that was drawn over nothing."""

from functools import lru_cache

import numpy as np

from renderer.arrays import Array
from renderer.finish.tiles import Drawn, filtered, tile_of
from renderer.gpu.device import Device
from renderer.gpu.textures import Texture, TextureData, linear_texels
from renderer.prepared.frame_inputs import FrameInputs
from renderer.scene.textures import Image
from renderer.shading.maps import resized_planes
from renderer.shading.tone_map import as_bytes

_LARGEST_TINTED_SIDE = 4096


def over_backdrop(device: Device, drawn: Drawn, inputs: FrameInputs) -> Drawn:
    backdrop = backdrop_bytes(inputs) if drawn.output == "color" else _backdrop(inputs)
    return over_image(device, drawn, backdrop, inputs)


def over_image(device: Device, drawn: Drawn, image: Array, inputs: FrameInputs) -> Drawn:
    """`image` is RGBA, of the picture's size or one texel: bytes as stored, or linear floats."""
    texels, is_bytes = tile_of(image, drawn.tile)[0], image.dtype == np.uint8
    if not is_bytes:
        texels = np.asarray(texels.clip(0, 1) if drawn.output == "color" else texels, np.float32)
    texture = device.write_texture(f"behind {drawn.output}", texels)
    return over(device, drawn, texture, inputs, is_encoded=is_bytes)


def over(
    device: Device, front: Drawn, back: Texture, inputs: FrameInputs, *, is_encoded: bool
) -> Drawn:
    is_srgb = inputs.settings.color_space == "srgb"
    defines = {
        "PICTURE_IS_SRGB": is_srgb and front.output == "color",
        "BACKDROP_IS_SRGB": is_srgb and is_encoded,
    }
    return filtered(device, front, "finish/backdrop.frag", defines, backdrop=back)


def _backdrop(inputs: FrameInputs) -> Array:
    if isinstance(inputs.backdrop, Image):
        return _covering(inputs.backdrop, inputs.calibrated_size or inputs.size, inputs.size)
    return np.array([[inputs.backdrop]])


def backdrop_bytes(inputs: FrameInputs) -> Array:
    """As the output `color` shows it where nothing is drawn. A colour is one texel."""
    return as_bytes(_backdrop(inputs), inputs.settings)


def photograph_texture(inputs: FrameInputs) -> TextureData:
    """The photograph as it covers the picture, for coloured glass to tint."""
    assert isinstance(inputs.backdrop, Image)
    width, height = (min(side, _LARGEST_TINTED_SIDE) for side in inputs.size)
    frame, is_srgb = inputs.calibrated_size or inputs.size, inputs.settings.color_space == "srgb"
    return _as_texture(inputs.backdrop, frame, (width, height), is_srgb)


@lru_cache(maxsize=1)
def _as_texture(
    photograph: Image, frame: tuple[float, float], size: tuple[int, int], is_srgb: bool
) -> TextureData:
    pixels = _covering(photograph, frame, size)
    return TextureData(linear_texels(pixels, np.float16, is_srgb=is_srgb))


@lru_cache(maxsize=1)
def _covering(photograph: Image, frame: tuple[float, float], size: tuple[int, int]) -> Array:
    """The photograph, cropped about its centre to the frame's shape, and scaled to that size."""
    height, width, _ = photograph.pixels.shape
    scale = min(width / frame[0], height / frame[1])
    left, top = max((width - scale * frame[0]) / 2, 0), max((height - scale * frame[1]) / 2, 0)
    if (width, height) == size and max(left, top) < 1e-6:
        return photograph.pixels
    box = left, top, width - left, height - top
    return resized_planes(photograph.pixels, size, "HAMMING", box)
