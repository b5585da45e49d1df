"""The page's data: tables of JSON and arrays, each stored once, in one deflated stream.

player/pack.js reads it.
"""

import hashlib
import io
import json
import zlib
from collections import defaultdict
from typing import Any

import numpy as np

from renderer.arrays import Array

Json = Any
_FEWEST_JPEG_TEXELS = 512**2
_JPEG_MEAN_ERROR, _JPEG_RARE_ERROR, _RARE = 0.8, 8, 0.002
"""In levels of 255. A photograph stays within them, and noise does not."""


class Pack:
    """Numbered entries in named tables. Equal entries get one number."""

    def __init__(self) -> None:
        self._tables: dict[str, dict[str, int]] = defaultdict(dict)
        self._offsets: dict[bytes, int] = {}
        self._chunks: list[bytes] = []
        self._length = 0

    def add(self, table: str, entry: Json) -> int:
        numbers = self._tables[table]
        return numbers.setdefault(_as_json(entry), len(numbers))

    def array(self, values: Array) -> int:
        """Each row is stored less the one before it, and byte by byte, which deflates far better.

        Both steps work on the bits, so nothing is lost.
        """
        width = values.shape[-1] if values.ndim > 1 else 1
        bits = np.ascontiguousarray(values).view(f"<u{values.itemsize}").reshape(-1, width)
        steps = bits.copy()
        steps[1:] -= bits[:-1]
        planes = steps.view(np.uint8).reshape(len(bits), width * values.itemsize).T
        entry = {"type": values.dtype.name, "width": width, **self._stored(planes.tobytes())}
        return self.add("arrays", entry)

    def image(self, pixels: Array) -> int:
        """(H, W, 4) uint8, as a file that a browser decodes."""
        kind, data = _encoded(pixels)
        return self.add("images", {"type": f"image/{kind}", **self._stored(data)})

    def _stored(self, data: bytes) -> Json:
        digest = hashlib.sha256(data).digest()
        if digest not in self._offsets:
            self._offsets[digest] = self._length
            self._chunks.append(data)
            self._length += len(data)
        return {"offset": self._offsets[digest], "bytes": len(data)}

    def deflated(self, scene: Json) -> bytes:
        """The length of the JSON, the JSON, and then the bytes that it points into."""
        tables = {name: list(map(json.loads, entries)) for name, entries in self._tables.items()}
        text = _as_json({"scene": scene, "tables": tables}).encode()
        stream = zlib.compressobj(5)
        chunks = [len(text).to_bytes(4, "little"), text, *self._chunks]
        return b"".join([*map(stream.compress, chunks), stream.flush()])


def _as_json(value: Json) -> str:
    return json.dumps(
        value, separators=(",", ":"), allow_nan=False, default=lambda array: array.tolist()
    )


def _encoded(pixels: Array) -> tuple[str, bytes]:
    from PIL import Image

    is_opaque = pixels[..., 3].min() == 255
    image = Image.fromarray(pixels[..., :3] if is_opaque else pixels)
    if is_opaque and _FEWEST_JPEG_TEXELS <= image.width * image.height <= 8192**2:
        image.save(jpeg := io.BytesIO(), "JPEG", quality=96, subsampling=0)
        errors = np.abs(np.asarray(Image.open(jpeg), np.int16) - pixels[..., :3])
        if errors.mean() <= _JPEG_MEAN_ERROR and (errors > _JPEG_RARE_ERROR).mean() <= _RARE:
            return "jpeg", jpeg.getvalue()
    image.save(png := io.BytesIO(), "PNG", compress_level=4)
    return "png", png.getvalue()
