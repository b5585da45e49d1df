"""Pictures of radiance: Radiance's RGBE, and OpenEXR."""

import io
import re

import numpy as np

from renderer import limits
from renderer.arrays import Array, frozen
from renderer.errors import SceneError
from renderer.formats.output import require_extra


def decode_hdr(data: bytes, label: str) -> Array:
    """(H, W, 4) float32, top row first."""
    try:
        rgb = _radiance(data) if data.startswith(b"#?") else _openexr(data)
    except IndexError:
        raise SceneError(f"cannot read the image {label}: it is cut short") from None
    except (ValueError, RuntimeError, SceneError) as error:
        raise SceneError(f"cannot read the image {label}: {error}") from None
    rgba = np.ones((*rgb.shape[:2], 4), np.float32)
    rgba[..., :3] = np.nan_to_num(rgb).clip(0, 1e20)
    return frozen(rgba)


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
    limits.require(
        np.prod(np.subtract(high, low, dtype=float) + 1), limits.TEXTURE_PIXELS, "pixels"
    )
    channels = OpenEXR.File(io.BytesIO(data)).channels()
    if (name := next((each for each in ("RGB", "RGBA", "Y") if each in channels), None)) is None:
        raise ValueError("it has no RGB or Y channels")
    return np.atleast_3d(channels[name].pixels)[..., :3].astype(np.float32)
