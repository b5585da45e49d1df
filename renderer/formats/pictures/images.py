"""Textures in, pictures out."""

import io
import struct
import threading
import zlib
from pathlib import Path
from typing import IO, Any

import numpy as np

from renderer import limits
from renderer.arrays import Array, frozen
from renderer.errors import SceneError, warn
from renderer.formats.output import replacing, require_extra
from renderer.formats.pictures.hdr import decode_hdr
from renderer.scene.textures import pixels_of_pillow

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
    if data.startswith((b"#?", b"v/1\x01")):
        return decode_hdr(data, label)
    if data.startswith(b"\xabKTX 20"):
        return _decode_ktx2(data, label)
    from PIL import Image, UnidentifiedImageError

    # Each format's plugin is imported only when the ones before it have declined.
    Image.preinit()
    try:
        return frozen(pixels_of_pillow(_opened(data)))
    except UnidentifiedImageError:
        raise SceneError(f"{label} is not an image in a known format") from None
    except Exception as error:  # Pillow's decoders raise many kinds on damaged files.
        raise SceneError(f"cannot read the image {label}: {error}") from None


def _decode_ktx2(data: bytes, label: str) -> Array:
    """The largest level of a texture that Basis Universal has compressed, as ETC1S or UASTC."""
    if len(data) < _KTX2_HEADER.size:
        raise SceneError(f"{label} is cut short")
    width, height, unpacked_bytes = _KTX2_HEADER.unpack_from(data)
    limits.require(width * height, limits.TEXTURE_PIXELS, f"pixels in {label}")
    # No codec takes more than 16 bytes for a block of 4x4 pixels.
    if unpacked_bytes > (width + 3) * (height + 3):
        raise SceneError(f"{label} claims {unpacked_bytes:,} bytes for {width}x{height} pixels")
    require_extra("opengl_basisu", "ktx2")
    import opengl_basisu

    try:
        return frozen(np.asarray(opengl_basisu.open(data).transcode("rgba8").data))
    except (opengl_basisu.BasisuError, ValueError) as error:
        raise SceneError(f"cannot read the image {label}: {error}") from None


def orientation_of(data: bytes) -> int:
    """A JPEG's EXIF orientation, which cameras set in place of turning the pixels."""
    if not data.startswith(b"\xff\xd8"):
        return 1
    found = _opened(data).getexif().get(0x0112)
    return found if isinstance(found, int) else 1


def _opened(data: bytes) -> Any:
    """Our own limit stands in for Pillow's, which refuses a 16K texture."""
    from PIL import Image

    with _opening:
        usual_limit, Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS, None
        try:
            return Image.open(io.BytesIO(data), formats=_READABLE)
        finally:
            Image.MAX_IMAGE_PIXELS = usual_limit


def check_picture_path(path: Path) -> None:
    if path.suffix.lower() not in PICTURE_FORMATS:
        raise SceneError(
            f'cannot write "{path}": the name must end in {", ".join(PICTURE_FORMATS)}'
        )


def opaque(rgba: Array, format_name: str) -> Array:
    """RGB, over white."""
    if rgba[..., 3].min() == 255:
        return rgba[..., :3]
    warn(f"{format_name} has no transparency, so the background is white")
    return np.asarray(np.rint(255 - (255 - rgba[..., :3]) * (rgba[..., 3:] / 255)), np.uint8)


def encode_picture(file: IO[bytes], rgba: Array, suffix: str) -> None:
    name, longest, keys = PICTURE_FORMATS[suffix]
    if max(rgba.shape) > longest:
        raise SceneError(f"{name} holds at most {longest:,} pixels a side. Write a PNG instead.")
    from PIL import Image

    Image.fromarray(opaque(rgba, name) if name == "JPEG" else rgba).save(file, name, **keys)


def write_picture(path: Path, rgba: Array) -> None:
    check_picture_path(path)
    with replacing(path) as scratch, scratch.open("wb") as file:
        encode_picture(file, rgba, path.suffix.lower())
