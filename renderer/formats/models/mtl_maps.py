"""MTL's texture maps: their options, and their images made into the ones that a material takes."""

import numpy as np

from renderer import limits
from renderer.arrays import Array, normalized
from renderer.scene.textures import Image, Texture, parse_image

Options = dict[str, list[str]]
_SWITCHES = ("-blendu", "-blendv", "-cc", "-clamp", "-colorspace", "-imfchan", "-type")
_OPTION_LENGTHS = {"-o": 3, "-s": 3, "-t": 3, "-mm": 2, "-bm": 1, "-boost": 1, "-texres": 1}
_OPTION_LENGTHS |= dict.fromkeys(_SWITCHES, 1)
_CHANNELS = {"g": 1, "b": 2, "m": 3}


def leading_numbers(words: list[str]) -> list[float]:
    values = []
    for word in words:
        try:
            values.append(float(word.rstrip(",").replace(",", ".")))
        except ValueError:
            break
    return values if all(abs(value) <= limits.MAGNITUDE for value in values) else []


def split_options(statement: str) -> tuple[Options, str]:
    """The options of a map, and the file's name after them."""
    options: Options = {}
    rest = statement
    while (option := rest.split()[0].lower()) in _OPTION_LENGTHS:
        words = rest.split()[1:-1][: _OPTION_LENGTHS[option]]
        options[option] = [word.lower() for word in words[: max(len(leading_numbers(words)), 1)]]
        rest = rest.split(None, 1 + len(options[option]))[-1]
        if not words:
            break
    return options, rest


def unheeded(options: Options) -> list[str]:
    """The options that would change the picture, and are malformed or not read."""
    values = {option: leading_numbers(words) for option, words in options.items()}
    found = [option for option in ("-o", "-s", "-bm") if values.get(option) == []]
    found += ["-t"] * any(values.get("-t", ()))
    return found + ["-mm"] * (values.get("-mm", [0]) not in ([0], [0, 1]))


def placed(image: Image, options: Options) -> Texture:
    return Texture(
        image=image,
        scale=[*leading_numbers(options.get("-s", [])), 1, 1][:2],
        offset=[*leading_numbers(options.get("-o", [])), 0, 0][:2],
        wrap="clamp" if options.get("-clamp") == ["on"] else "repeat",
    )


def chosen_channel(options: Options) -> int:
    """Which one `-imfchan` takes for a map of single numbers."""
    return _CHANNELS.get("".join(options.get("-imfchan", [])), 0)


def channel_as_red(texture: Texture, channel: int) -> Texture:
    if not channel:
        return texture
    return texture._with(image=Image(texture.image.pixels[..., [channel] * 4]))


def as_normals(texture: Texture) -> Texture:
    """Exporters put normals and heights alike under the words for a bump map."""
    pixels = texture.image.pixels
    if np.ptp(texture.image.mean[:3]) > 0.15 or min(pixels.shape[:2]) < 2:
        return texture
    # White is taken to stand four texels above black.
    down, across = np.gradient(pixels[..., 0] / np.float32(255 / 4))
    normals = normalized(np.dstack([-across, down, np.ones_like(down)]))
    return texture._with(image=parse_image((127.5 * normals + 128).astype(np.uint8)))


def packed(roughness: Texture | None, metallic: Texture | None) -> Texture | None:
    """Their reds as the green and the blue of one texture, at the larger one's size."""
    given = {channel: each for channel, each in ((1, roughness), (2, metallic)) if each}
    if not given:
        return None
    largest = max(given.values(), key=lambda texture: texture.image.pixels.size)
    pixels = np.full(largest.image.pixels.shape, 255, np.uint8)
    for channel, texture in given.items():
        pixels[..., channel] = _resized_bytes(texture.image.pixels[..., 0], pixels.shape)
    return largest._with(image=Image(pixels))


def _resized_bytes(levels: Array, shape: tuple[int, ...]) -> Array:
    height, width = shape[:2]
    if levels.dtype != np.uint8:
        levels = np.rint(255 * levels.clip(0, 1))
    rows = np.arange(height) * levels.shape[0] // height
    return np.asarray(levels[rows][:, np.arange(width) * levels.shape[1] // width])
