"""Textures in, pictures out."""

import io
import re
import struct
import threading
import zlib
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

import numpy as np

from renderer import limits
from renderer.arrays import Array, frozen
from renderer.errors import SceneError, errors_about, warn
from renderer.formats.marks import MARK, PNG_CHUNK, XMP
from renderer.formats.output import require_extra, require_suffix, write_bytes
from renderer.formats.paths import shown_path
from renderer.scene import textures

# Pillow hands some other formats, such as EPS, to outside programs.
_READABLE = ("PNG", "JPEG", "WEBP", "BMP", "GIF", "TIFF", "PPM", "DDS", "AVIF", "PSD", "TGA")
_KTX2_HEADER = struct.Struct("<20x2I68xQ")
"""The width, the height, and the unpacked size of the largest level."""
_opening = threading.Lock()
_FAST_PNG = {"compress_level": 1, "compress_type": zlib.Z_RLE}
"""A third of the default's time, for a rendered picture that is a little larger."""
PICTURE_FORMATS: dict[str, tuple[str, int, dict[str, Any]]] = {
    ".png": ("PNG", 2**31, _FAST_PNG),
    **dict.fromkeys((".jpg", ".jpeg"), ("JPEG", 65_500, {"quality": 95, "subsampling": 0})),
    ".webp": ("WEBP", 16_383, {"lossless": True, "exact": True, "quality": 30}),
}
"""Pillow's name, the longest side, and the options."""


def decode_image(data: bytes, label: str) -> Array:
    """(H, W, 4), top row first: uint8, or float32 for a file that holds floats."""
    # The decoders raise many kinds on damaged files.
    with errors_about(f"cannot read the image {label}", Exception):
        if data.startswith((b"#?", b"v/1\x01")):
            return frozen(_decode_hdr(data))
        if data.startswith(b"\xabKTX 20"):
            return frozen(_decode_ktx2(data))
        from PIL import Image, UnidentifiedImageError

        # Each format's plugin is imported only when the ones before it have declined.
        Image.preinit()
        with suppress(UnidentifiedImageError):
            return frozen(textures.pixels_of_pillow(_opened(io.BytesIO(data))))
    raise SceneError(f"{label} is not an image in a known format")


def _decode_ktx2(data: bytes) -> Array:
    """The largest level of a texture that Basis Universal has compressed, as ETC1S or UASTC."""
    if len(data) < _KTX2_HEADER.size:
        raise SceneError("it is cut short")
    width, height, unpacked_bytes = _KTX2_HEADER.unpack_from(data)
    limits.require(width * height, limits.TEXTURE_PIXELS, "pixels")
    # No codec takes more than 16 bytes for a block of 4x4 pixels.
    if unpacked_bytes > (width + 3) * (height + 3):
        raise SceneError(f"it claims {unpacked_bytes:,} bytes for {width}x{height} pixels")
    require_extra("opengl_basisu", "ktx2")
    import opengl_basisu

    return np.asarray(opengl_basisu.open(data).transcode("rgba8").data)


def read_image(data: bytes, path: Path) -> textures.Image:
    """With a JPEG's EXIF orientation, which cameras set in place of turning the pixels."""
    pixels = decode_image(data, shown_path(path))
    turn = _opened(io.BytesIO(data)).getexif().get(0x0112) if data.startswith(b"\xff\xd8") else None
    return textures.Image(pixels, path, turn if isinstance(turn, int) else 1)


def image_size(path: Path) -> tuple[int, int]:
    """The width and the height, from the file's header alone."""
    with _opened(path) as image:
        return image.width, image.height


def _opened(file: Path | IO[bytes]) -> Any:
    """Our own limit stands in for Pillow's, which refuses a 16K texture."""
    from PIL import Image

    with _opening:
        usual_limit, Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS, None
        try:
            return Image.open(file, formats=_READABLE)
        finally:
            Image.MAX_IMAGE_PIXELS = usual_limit


def check_picture_path(path: Path) -> str:
    return require_suffix(path, PICTURE_FORMATS)


def opaque(rgba: Array, format_name: str) -> Array:
    """RGB, over white."""
    if rgba[..., 3].min() == 255:
        return rgba[..., :3]
    warn(f"{format_name} has no transparency, so the background is white")
    return np.asarray(np.rint(255 - (255 - rgba[..., :3]) * (rgba[..., 3:] / 255)), np.uint8)


def png_notes(**notes: str) -> Any:
    """These notes and our mark, as Pillow takes them."""
    from PIL import PngImagePlugin

    info = PngImagePlugin.PngInfo()
    for name, text in notes.items():
        info.add_text(name, text)
    info.add(PNG_CHUNK, MARK.encode())
    return info


def encode_picture(file: IO[bytes], rgba: Array, suffix: str) -> None:
    name, longest, keys = PICTURE_FORMATS[suffix]
    if max(rgba.shape) > longest:
        raise SceneError(f"{name} holds at most {longest:,} pixels a side. Write a PNG instead.")
    from PIL import Image

    mark = {"PNG": {"pnginfo": png_notes()}, "JPEG": {"comment": MARK}, "WEBP": {"xmp": XMP}}[name]
    Image.fromarray(opaque(rgba, name) if name == "JPEG" else rgba).save(file, name, **keys | mark)


def write_picture(path: Path, rgba: Array) -> None:
    encode_picture(encoded := io.BytesIO(), rgba, check_picture_path(path))
    write_bytes(path, encoded.getvalue(), marked=True)


def _decode_hdr(data: bytes) -> Array:
    """A picture of radiance: Radiance's RGBE, or OpenEXR."""
    try:
        rgb = _radiance(data) if data.startswith(b"#?") else _openexr(data)
    except IndexError:
        raise SceneError("it is cut short") from None
    rgba = np.ones((*rgb.shape[:2], 4), np.float32)
    # Infinity is a sun that overflowed half floats. In a file of wider ones it is the brightest.
    overflow = rgb.max(where=np.isfinite(rgb), initial=np.finfo(np.float16).max)
    rgba[..., :3] = np.nan_to_num(rgb, posinf=overflow).clip(0, 1e20)
    return rgba


def _radiance(data: bytes) -> Array:
    header = re.match(rb"(?s).{0,4096}?\n\r?\n([-+])Y (\d{1,9}) \+X (\d{1,9})\r?\n", data)
    if header is None or b"xyze" in header[0]:
        raise ValueError("only RGBE with rows from left to right is supported")
    height, width, at = int(header[2]), int(header[3]), header.end()
    limits.require(width * height, limits.TEXTURE_PIXELS, "pixels")
    # A run packs at most 127 bytes into 2.
    if not 0 < 4 * width * height <= 64 * (len(data) - at):
        raise IndexError
    rows = []
    for _ in range(height):
        if data[at : at + 4] != bytes([2, 2, width >> 8 & 255, width & 255]):
            rows.append(np.frombuffer(data, np.uint8, 4 * width, at).reshape(width, 4))
            at += 4 * width
            continue
        row, at = bytearray(), at + 4
        while len(row) < 4 * width:
            if (count := data[at]) > 128:
                row += data[at + 1 : at + 2] * (count - 128)
                at += 2
            else:
                row += data[at + 1 : at + 1 + count]
                at += 1 + count
        rows.append(np.frombuffer(row, np.uint8).reshape(4, width).T)
    rgbe = np.array(rows)[:: 1 if header[1] == b"-" else -1]
    return np.asarray(np.ldexp(rgbe[..., :3].astype("f4"), rgbe[..., 3:].astype(np.int32) - 136))


def _openexr(data: bytes) -> Array:
    require_extra("OpenEXR", "exr")
    import OpenEXR

    low, high = OpenEXR.File(io.BytesIO(data), header_only=True).header()["dataWindow"]
    sides = np.subtract(high, low, dtype=float) + 1
    limits.require(sides.prod(), limits.TEXTURE_PIXELS, "pixels")
    channels = OpenEXR.File(io.BytesIO(data)).channels()
    # Of a render's layers, Blender calls the picture Combined. One channel alone is grey.
    combined = [name for name in channels if name.endswith("Combined")]
    wanted = ("RGB", "RGBA", "Y", *combined, *(channels if len(channels) == 1 else ()))
    if (name := next((each for each in wanted if each in channels), None)) is None:
        raise ValueError(f"none of its channels is RGB or Y: {', '.join(list(channels)[:10])}")
    return np.atleast_3d(channels[name].pixels)[..., :3].astype(np.float32)
