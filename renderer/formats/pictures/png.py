"""A PNG writer for 8-bit RGBA, which is done sooner than Pillow is imported.

Pillow tries five filters on each row. For rendered pictures, the row above predicts nearly as well.
"""

import struct
import threading
import zlib
from collections.abc import Iterator

import numpy as np

from renderer.arrays import Array

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_RGBA, _FILTER_UP = 6, 2
_LEVEL = 2
"""Four times as fast as zlib's default, for files about a third larger."""
_ZLIB_HEADER = b"\x78\x5e"
_CHUNK_BYTES = 1 << 20


def png_pieces(rgba: Array) -> Iterator[bytes]:
    """The file of an (H, W, 4) uint8 picture, top row first."""
    height, width, _ = rgba.shape
    yield _SIGNATURE + _chunk(b"IHDR", struct.pack(">2I5B", width, height, 8, _RGBA, 0, 0, 0))
    rows = _filtered(rgba.reshape(height, -1))
    # Deflate streams that end on a byte can be joined, and zlib releases the GIL.
    upper, lower = np.array_split(rows.ravel(), 2)
    first: list[bytes] = []
    helper = threading.Thread(target=lambda: first.append(_deflated(upper, zlib.Z_SYNC_FLUSH)))
    helper.start()
    second = _deflated(lower, zlib.Z_FINISH) + struct.pack(">I", zlib.adler32(rows.data))
    helper.join()
    for data in (_ZLIB_HEADER + first[0], second):
        for start in range(0, len(data), _CHUNK_BYTES):
            yield _chunk(b"IDAT", data[start : start + _CHUNK_BYTES])
    yield _chunk(b"IEND", b"")


def _filtered(rows: Array) -> Array:
    """Each row is its filter's number, and then its difference from the row above, modulo 256."""
    filtered = np.empty((len(rows), 1 + rows.shape[1]), np.uint8)
    filtered[:, 0] = _FILTER_UP
    filtered[0, 1:] = rows[0]
    np.subtract(rows[1:], rows[:-1], out=filtered[1:, 1:])
    return filtered


def _deflated(data: Array, ending: int) -> bytes:
    compressor = zlib.compressobj(_LEVEL, wbits=-zlib.MAX_WBITS)
    return compressor.compress(data.data) + compressor.flush(ending)


def _chunk(kind: bytes, data: bytes) -> bytes:
    return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))
