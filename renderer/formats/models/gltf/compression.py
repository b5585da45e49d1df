"""The compression extensions whose decoders are in extras, and meshopt's buffer views."""

from importlib.util import find_spec

import numpy as np

from renderer.errors import SceneError
from renderer.formats.model_file import ModelFile
from renderer.formats.models.gltf import schema
from renderer.formats.output import require_extra

_DECODERS = {
    "EXT_meshopt_compression": ("meshopt", "meshopt"),
    "KHR_meshopt_compression": ("meshopt", "meshopt"),
    "KHR_texture_basisu": ("opengl_basisu", "ktx2"),
}
"""The module, and the extra that has it."""
_BEST_MESHOPT_RATIO = 1024
"""Two bits stand for at most 256 bytes."""


def require_decoders(file: ModelFile, root: schema.Root) -> None:
    """Only for required extensions: with the others, the file also holds the plain data."""
    for name in root.extensions_required:
        try:
            if name in _DECODERS:
                require_extra(*_DECODERS[name])
        except SceneError as error:
            raise file.error(f"it requires {name}, and {error}") from None


def has_meshopt() -> bool:
    return find_spec("meshopt") is not None


def decode_meshopt(data: memoryview, packed: schema.Meshopt) -> memoryview:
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
