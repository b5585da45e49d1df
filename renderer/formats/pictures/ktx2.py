"""KTX2 textures that Basis Universal has compressed, as ETC1S or UASTC."""

import struct

import numpy as np

from renderer import limits
from renderer.arrays import Array, frozen
from renderer.errors import SceneError
from renderer.formats.output import require_extra

_HEADER = struct.Struct("<20x2I68xQ")
"""The width, the height, and the unpacked size of the largest level."""


def decode_ktx2(data: bytes, label: str) -> Array:
    """(H, W, 4) bytes of the largest level, top row first."""
    if len(data) < _HEADER.size:
        raise SceneError(f"{label} is cut short")
    width, height, unpacked_bytes = _HEADER.unpack_from(data)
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
