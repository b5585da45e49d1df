"""A glTF file's container, buffers and accessors."""

import base64
import binascii
import json
import struct
from collections.abc import Sequence
from importlib.util import find_spec
from typing import Any, TypeVar
from urllib.parse import unquote_to_bytes

import numpy as np

from renderer import limits
from renderer.arrays import Array
from renderer.errors import SceneError
from renderer.formats.model_file import ModelFile
from renderer.formats.models.gltf import schema, support
from renderer.formats.paths import MissingFile
from renderer.formats.text import read_text
from renderer.scene.records.mistakes import mistakes_in

T = TypeVar("T")

_COMPONENTS = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
_WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4, "MAT4": 16}
_BEST_MESHOPT_RATIO = 1024
"""Two bits stand for at most 256 bytes."""


class Document:
    """A glTF file's JSON and buffers."""

    def __init__(self, file: ModelFile) -> None:
        self.file = file
        data = file.read()
        text, self._binary_chunk = self._chunks(data) if data[:4] == b"glTF" else (data, None)
        self.root = self._parsed(text)
        self._buffers: dict[int, memoryview] = {}
        self._unpacked: dict[int, memoryview] = {}
        self._unpacked_bytes = 0
        self._bytes_read = len(data)

    def _chunks(self, data: bytes) -> tuple[bytes, memoryview | None]:
        version, length = struct.unpack("<II", data[4:12].ljust(8, b"\xff"))
        if length > len(data):
            raise self.file.error("the file is cut short", offset=len(data))
        if version != 2:
            raise self.file.error(support.unsupported_version(version))
        chunks: dict[bytes, memoryview] = {}
        offset = 12
        while offset + 8 <= length and len(chunks) < 2:
            size, kind = struct.unpack_from("<I4s", data, offset)
            if offset + 8 + size > len(data):
                raise self.file.error(f"a chunk of {size:,} bytes is cut short", offset=offset)
            chunks.setdefault(kind, memoryview(data)[offset + 8 : offset + 8 + size])
            offset += 8 + size
        return bytes(chunks.get(b"JSON", b"")).rstrip(b"\0"), chunks.get(b"BIN\0")

    def _parsed(self, text: bytes) -> schema.Root:
        try:
            tree = json.loads(read_text(text), object_hook=_without_nulls)
        except json.JSONDecodeError as error:
            raise self.file.error(
                f"its JSON is cut short or wrong: {error.msg}", error.lineno
            ) from None
        except (RecursionError, ValueError):
            raise self.file.error("its JSON is nested too deeply or has a huge number") from None
        support.check_version(self.file, tree)
        try:
            root = schema.Root.model_validate(tree)
        except ValueError as error:
            raise self.file.error(str(next(mistakes_in(error, ())))) from None
        support.check_extensions(self.file, root)
        return root

    def pick(self, items: Sequence[T], index: int, what: str) -> T:
        if not 0 <= index < len(items):
            raise self.file.error(f"there is no {what} {index}: it has {len(items)}")
        return items[index]

    def data_uri(self, uri: str) -> bytes | None:
        """None for a URI that names a file."""
        if uri[:5].lower() != "data:":
            return None
        header, _, payload = uri.partition(",")
        try:
            if header.endswith(";base64"):
                return base64.b64decode(payload + "==")
            return unquote_to_bytes(payload)
        except (binascii.Error, ValueError) as error:
            raise self.file.error(f"a data URI is cut short or wrong: {error}") from None

    def _buffer(self, index: int) -> memoryview:
        if index not in self._buffers:
            uri = self.pick(self.root.buffers, index, "buffer").uri
            data = self._binary_chunk if uri is None else self.data_uri(uri)
            try:
                if data is None and uri is not None:
                    data = self.file.read(self.file.find(uri))
            except MissingFile as error:
                raise self.file.error(f"buffer {index}: {error}") from None
            self._buffers[index] = memoryview(data or b"")
            self._bytes_read += len(self._buffers[index])
        return self._buffers[index]

    def view(self, index: int) -> memoryview:
        view = self.pick(self.root.buffer_views, index, "buffer view")
        packed = view.khr_meshopt or view.ext_meshopt
        # Without the decoder, a file that does not require it has the plain bytes too.
        if not (packed and find_spec("meshopt")):
            return self._slice(view, index)
        if index not in self._unpacked:
            data, size = self._slice(packed, index), packed.count * packed.byte_stride
            self._unpacked_bytes += size
            try:
                limits.require(self._unpacked_bytes, limits.UNPACKED_BYTES, "unpacked bytes")
                self._unpacked[index] = _decode_meshopt(data, packed)
            except SceneError as error:
                raise self.file.error(f"buffer view {index}: {error}") from None
            self._bytes_read += size
        return self._unpacked[index]

    def _slice(self, view: schema.BufferView | schema.Meshopt, index: int) -> memoryview:
        data, end = self._buffer(view.buffer), view.byte_offset + view.byte_length
        if end > len(data):
            raise self.file.error(
                f"buffer {view.buffer} is cut short at byte {len(data)}: view {index} runs to {end}"
            )
        return data[view.byte_offset : end]

    def _rows(self, view: int, offset: int, component: int, shape: tuple[int, int]) -> Array:
        data, dtype = self.view(view), np.dtype(_COMPONENTS[component])
        (count, width), stride = shape, self.root.buffer_views[view].byte_stride
        row_bytes = width * dtype.itemsize
        stride = max(stride, row_bytes)
        if offset + (stride * (count - 1) + row_bytes if count else 0) > len(data):
            raise self.file.error(
                f"an accessor claims {count:,} rows from byte {offset} of buffer view {view}, "
                f"which has {len(data):,} bytes"
            )
        return np.ndarray(shape, dtype, data, offset, (stride, dtype.itemsize))

    def stored(self, index: int, *widths: int) -> Array:
        """An accessor's rows in their own type."""
        accessor = self.pick(self.root.accessors, index, "accessor")
        width, component = _WIDTHS.get(accessor.type, 0), accessor.component_type
        if width not in widths:
            raise self.file.error(
                f"accessor {index} is a {accessor.type}, which does not suit its use"
            )
        shape = accessor.count, width
        if accessor.buffer_view is not None:
            rows = self._rows(accessor.buffer_view, accessor.byte_offset, component, shape)
        elif accessor.count > max(self._bytes_read, 1 << 16):
            raise self.file.error(
                f"accessor {index} claims {accessor.count:,} rows but has no data"
            )
        else:
            rows = np.zeros(shape, _COMPONENTS[component])
        if (sparse := accessor.sparse) is not None:
            at, new = sparse.indices, sparse.values
            places = self._rows(
                at.buffer_view, at.byte_offset, at.component_type, (sparse.count, 1)
            )
            if int(places.max(initial=0)) >= len(rows):
                raise self.file.error(
                    f"accessor {index} has a sparse index past its {len(rows)} rows"
                )
            rows = rows.copy()
            rows[places[:, 0]] = self._rows(
                new.buffer_view, new.byte_offset, component, (sparse.count, width)
            )
        return rows

    def floats(self, index: int, *widths: int) -> Array:
        rows = self.stored(index, *widths)
        return as_floats(rows, normalized=self.root.accessors[index].normalized)


def _decode_meshopt(data: memoryview, packed: schema.Meshopt) -> memoryview:
    import meshopt

    if packed.count * packed.byte_stride > _BEST_MESHOPT_RATIO * len(data):
        raise SceneError(f"{len(data):,} bytes cannot hold {packed.count:,} rows")
    try:
        rows = meshopt.decode_gltf_buffer(
            bytes(data), packed.count, packed.byte_stride, packed.mode, packed.filter
        )
    except (ValueError, RuntimeError) as error:
        raise SceneError(f"its meshopt data is damaged: {error}") from None
    return memoryview(rows.reshape(-1).view(np.uint8))


def _without_nulls(keys: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in keys.items() if value is not None}


def as_floats(rows: Array, *, normalized: bool) -> Array:
    floats: np.ndarray[Any, Any] = rows.astype(np.float64)
    if normalized and rows.dtype.kind in "iu":
        return np.asarray(np.maximum(floats / np.iinfo(rows.dtype).max, -1))
    return floats
