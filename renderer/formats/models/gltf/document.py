"""A glTF file's container, version, extensions, buffers and accessors."""

import base64
import json
import re
import struct
from importlib.util import find_spec
from typing import Any
from urllib.parse import unquote_to_bytes

import numpy as np

from renderer import limits
from renderer.arrays import Array
from renderer.errors import SceneError, errors_about
from renderer.formats.model_file import ModelFile, read_once
from renderer.formats.models.gltf import schema
from renderer.formats.models.gltf.record import READ_EXTENSIONS, entry, validated
from renderer.formats.output import require_extra
from renderer.formats.text import read_text

_InView = schema.Accessor | schema.SparseValues
_COMPONENTS = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
_WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4, "MAT4": 16}
_BEST_MESHOPT_RATIO = 1024
"""Two bits stand for at most 256 bytes."""
_HARMLESS = {
    "AGI_stk_metadata",
    "EXT_feature_metadata",
    "EXT_instance_features",
    "EXT_mesh_features",
    "EXT_mesh_manifold",
    "EXT_structural_metadata",
    "FB_ngon_encoding",  # It says which triangles were one polygon.
    "GRIFFEL_bim_data",
    "KHR_audio",
    "KHR_audio_emitter",
    "KHR_collision_shapes",
    "KHR_implicit_shapes",
    "KHR_node_hoverability",
    "KHR_node_selectability",
    "KHR_physics_rigid_bodies",
    "KHR_xmp",
    "KHR_xmp_json_ld",
    "MSFT_audio_emitter",
    "MSFT_lod",  # The core of the file has the finest level.
    "MSFT_packing_normalRoughnessMetallic",  # Both repeat the core's maps.
    "MSFT_packing_occlusionRoughnessMetallic",
    "OMI_audio_emitter",
    "OMI_collider",
    "OMI_link",
    "OMI_physics_body",
    "OMI_physics_gravity",
    "OMI_physics_joint",
    "OMI_physics_shape",
    "OMI_seat",
    "OMI_spawn_point",
}
"""Those that cannot change a still picture."""
_DECODERS = {
    "EXT_meshopt_compression": ("meshopt", "meshopt"),
    "KHR_meshopt_compression": ("meshopt", "meshopt"),
    "KHR_texture_basisu": ("opengl_basisu", "ktx2"),
}
"""The module, and the extra that has it."""


class Document:
    """A glTF file's JSON and buffers."""

    def __init__(self, file: ModelFile) -> None:
        self.file = file
        data = file.read()
        text, self._binary_chunk = self._chunks(data) if data[:4] == b"glTF" else (data, None)
        self.root = self._parsed(text)
        uris = [each.uri for each in self.root.buffers] + [each.uri for each in self.root.images]
        for uri in uris:
            if uri and not _is_data_uri(uri):
                file.note(uri)
        self._unpacked_bytes = 0
        self._bytes_read = len(data)

    def _chunks(self, data: bytes) -> tuple[bytes, memoryview | None]:
        version, length = struct.unpack("<II", data[4:12].ljust(8, b"\xff"))
        if length > len(data):
            raise self.file.error("the file is cut short", offset=len(data))
        if version != 2:
            raise _unsupported_version(version)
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
        def without_nulls(keys: dict[str, Any]) -> dict[str, Any]:
            return {name: value for name, value in keys.items() if value is not None}

        try:
            tree = json.loads(read_text(text), object_hook=without_nulls)
        except json.JSONDecodeError as error:
            complaint = f"its JSON is cut short or wrong: {error.msg}"
            raise self.file.error(complaint, error.lineno) from None
        except (RecursionError, ValueError):
            raise SceneError("its JSON is nested too deeply or has a huge number") from None
        _check_version(tree)
        root = validated(schema.Root, tree)
        _check_extensions(self.file, root)
        return root

    @read_once
    def _buffer(self, index: int) -> memoryview:
        uri = entry(self.root.buffers, index, "buffer").uri
        with errors_about(f"buffer {index}"):
            data = self._binary_chunk if uri is None else data_uri(uri)
            if data is None and uri is not None:
                data = self.file.read(self.file.find(uri))
        self._bytes_read += len(data or b"")
        return memoryview(data or b"")

    @read_once
    def view(self, index: int) -> memoryview:
        view = entry(self.root.buffer_views, index, "buffer view")
        packed = view.khr_meshopt or view.ext_meshopt
        # Without the decoder, a file that does not require it has the plain bytes too.
        if not (packed and find_spec("meshopt")):
            return self._slice(view, index)
        import meshopt

        data, size = self._slice(packed, index), packed.count * packed.byte_stride
        self._unpacked_bytes += size
        with errors_about(f"buffer view {index}"):
            limits.require(self._unpacked_bytes, limits.UNPACKED_BYTES, "unpacked bytes")
            if size > _BEST_MESHOPT_RATIO * len(data):
                raise SceneError(f"{len(data):,} bytes cannot hold {packed.count:,} rows")
            with errors_about("its meshopt data is damaged", ValueError, RuntimeError):
                rows = meshopt.decode_gltf_buffer(
                    bytes(data), packed.count, packed.byte_stride, packed.mode, packed.filter
                )
        self._bytes_read += size
        return memoryview(rows.reshape(-1).view(np.uint8))

    def _slice(self, view: schema.Span, index: int) -> memoryview:
        data, end = self._buffer(view.buffer), view.byte_offset + view.byte_length
        if end > len(data):
            raise SceneError(
                f"buffer {view.buffer} is cut short at byte {len(data)}: view {index} runs to {end}"
            )
        return data[view.byte_offset : end]

    def _rows(self, at: _InView, component: int, *shape: int) -> Array:
        view, offset = at.buffer_view or 0, at.byte_offset
        data, dtype = self.view(view), np.dtype(_COMPONENTS[component])
        (count, width), stride = shape, self.root.buffer_views[view].byte_stride
        row_bytes = width * dtype.itemsize
        stride = max(stride, row_bytes)
        if offset + (stride * (count - 1) + row_bytes if count else 0) > len(data):
            raise SceneError(
                f"an accessor claims {count:,} rows from byte {offset} of buffer view {view}, "
                f"which has {len(data):,} bytes"
            )
        return np.ndarray(shape, dtype, data, offset, (stride, dtype.itemsize))

    def stored(self, index: int, *widths: int) -> Array:
        """An accessor's rows in their own type."""
        accessor = entry(self.root.accessors, index, "accessor")
        width, component = _WIDTHS.get(accessor.type, 0), accessor.component_type
        if width not in widths:
            raise SceneError(f"accessor {index} is a {accessor.type}, which does not suit its use")
        shape = accessor.count, width
        if accessor.buffer_view is not None:
            rows = self._rows(accessor, component, *shape)
        elif accessor.count > max(self._bytes_read, 1 << 16):
            raise SceneError(f"accessor {index} claims {accessor.count:,} rows but has no data")
        else:
            rows = np.zeros(shape, _COMPONENTS[component])
        if (sparse := accessor.sparse) is not None:
            places = self._rows(sparse.indices, sparse.indices.component_type, sparse.count, 1)
            if int(places.max(initial=0)) >= len(rows):
                raise SceneError(f"accessor {index} has a sparse index past its {len(rows)} rows")
            rows = rows.copy()
            rows[places[:, 0]] = self._rows(sparse.values, component, sparse.count, width)
        return rows

    def floats(self, index: int, *widths: int) -> Array:
        rows = self.stored(index, *widths)
        return as_floats(rows, normalized=self.root.accessors[index].normalized)


def _is_data_uri(uri: str) -> bool:
    return uri[:5].lower() == "data:"


def data_uri(uri: str) -> bytes | None:
    """None for a URI that names a file."""
    if not _is_data_uri(uri):
        return None
    header, _, payload = uri.partition(",")
    with errors_about("a data URI is cut short or wrong", ValueError):
        if header.endswith(";base64"):
            return base64.b64decode(payload + "==")
        return unquote_to_bytes(payload)


def as_floats(rows: Array, *, normalized: bool) -> Array:
    if normalized and rows.dtype.kind in "iu":
        return np.asarray(np.maximum(rows / np.iinfo(rows.dtype).max, -1))
    return rows.astype(np.float64)


def _check_version(tree: Any) -> None:
    """A later 2.x is read too, unless the file says that 2.0 will not do."""
    asset = tree.get("asset") if isinstance(tree, dict) else None
    asset = asset if isinstance(asset, dict) else {}
    if not (version := _version(asset.get("version"))):
        raise SceneError('only glTF 2 is supported, and "asset" does not name that version')
    if version[0] != 2:
        raise _unsupported_version(version[0])
    if (least := _version(asset.get("minVersion"))) and least > (2, 0):
        raise SceneError(f"it needs glTF {least[0]}.{least[1]}, and only 2.0 is supported")


def _unsupported_version(major: int) -> SceneError:
    advice = ". Convert it with gltf-pipeline." if major == 1 else ""
    return SceneError(f"glTF {major} is not supported, only glTF 2{advice}")


def _version(text: object) -> tuple[int, int] | None:
    found = re.match(r"([0-9]{1,9})(?:\.([0-9]{1,9}))?", str(text))
    return (int(found[1]), int(found[2] or 0)) if found else None


def _check_extensions(file: ModelFile, root: schema.Root) -> None:
    known = READ_EXTENSIONS | _HARMLESS
    if needed := [name for name in root.extensions_required if name not in known]:
        raise SceneError(f"it requires {', '.join(needed)}, which is not supported")
    if ignored := [name for name in root.extensions_used if name not in known]:
        file.warn(f"it is drawn without {', '.join(ignored)}, which may change how it looks")
    # With an extension that is not required, the file also holds the plain data.
    for name in filter(_DECODERS.get, root.extensions_required):
        with errors_about(f"it requires {name}"):
            require_extra(*_DECODERS[name])
