"""Any output of a frame, as a file in any format that can hold it, or as a picture to look at."""

import io
import math
from pathlib import Path

import numpy as np

from renderer.arrays import Array, scrambled
from renderer.errors import SceneError, warn
from renderer.formats.marks import MARK, NPY_MARK
from renderer.formats.output import replacing, require_extra, write_bytes
from renderer.formats.pictures.images import png_notes, write_picture
from renderer.outputs import OUTPUTS
from renderer.scene.color.colors import encode_srgb


def check_output_path(path: Path, output: str) -> None:
    if (suffix := path.suffix.lower()) not in OUTPUTS[output].suffixes:
        endings = ", ".join(OUTPUTS[output].suffixes)
        hint = " EXR holds the output called linear." if suffix == ".exr" else ""
        raise SceneError(
            f'cannot write {output} to "{path}": the name must end in {endings}.{hint}'
        )
    if suffix == ".exr":
        require_extra("OpenEXR", "exr")


def write_output(path: Path, output: str, array: Array, depth_scale: float) -> None:
    check_output_path(path, output)
    suffix = path.suffix.lower()
    if suffix == ".npy":
        _write_npy(path, array)
    elif suffix == ".exr":
        _write_exr(path, output, array)
    elif output == "depth":
        write_16_bits(path, _depth_levels(array, depth_scale), depth_scale=f"{depth_scale:g}")
    elif output == "mask":
        write_picture(path, array * np.uint8(255))
    elif not OUTPUTS[output].is_number:
        write_picture(path, preview(output, array))
    else:
        write_16_bits(path, _unsigned(path, output, array, 2**16 - 1))


def _write_npy(path: Path, array: Array) -> None:
    array = np.ascontiguousarray(array)
    described = np.lib.format.header_data_from_array_1_0(array)
    np.lib.format.write_array_header_1_0(header := io.BytesIO(), described)
    with replacing(path) as file:
        file.write(header.getvalue().replace(b"}".ljust(len(NPY_MARK)), NPY_MARK.encode()))
        file.write(array.data)


def _unsigned(path: Path, output: str, numbers: Array, most: int) -> Array:
    """Pictures' whole numbers have no sign, so faces count from 1."""
    numbers = numbers + (output == "face")
    if numbers.min() < 0 or int(numbers.max()) > most:
        limit = f"below 0 or past {most:,}"
        raise SceneError(f"{path} cannot hold {output}s {limit}. Write .npy instead.")
    return numbers


def _depth_levels(depth: Array, scale: float) -> Array:
    if not 0 < scale < math.inf:
        raise SceneError(f"the depth scale must be above 0, not {scale}")
    levels = np.rint(depth.astype(np.float64) * scale)
    if depth.max() > 0 and not 256 <= levels.max() <= 65535:
        fitting = 10.0 ** math.floor(math.log10(65535 / float(depth.max())))
        facts = f"depth reaches {depth.max():.4g}, which at a scale of {scale:g}"
        if levels.max() > 65535:
            raise SceneError(f"{facts} is past 16 bits. Use a depth scale of {fitting:g}, or .npy.")
        warn(f"{facts} leaves few levels. A depth scale of {fitting:g} would fit.")
    # 0 means nothing, so the nearest things stay at 1.
    return np.asarray(np.maximum(levels, depth > 0))


def write_16_bits(path: Path, levels: Array, **notes: str) -> None:
    from PIL import Image

    with replacing(path, marked=True) as file:
        Image.fromarray(levels.astype(np.uint16)).save(file, "PNG", pnginfo=png_notes(**notes))


def _write_exr(path: Path, output: str, array: Array) -> None:
    import OpenEXR

    if output == "linear":  # EXR's alpha is premultiplied.
        array = np.dstack([array[..., :3] * array[..., 3:], array[..., 3]])
    if output == "uv":
        array = np.dstack([array, np.zeros(array.shape[:2])])
    kind = OUTPUTS[output]
    numbers = _unsigned(path, output, array, 2**32 - 1) if kind.is_number else array
    channels = {kind.exr_channels: np.ascontiguousarray(numbers, "u4" if kind.is_number else "f4")}
    header = {"compression": OpenEXR.ZIP_COMPRESSION, "type": OpenEXR.scanlineimage}
    OpenEXR.File(header | {"software": MARK}, channels).write(encoded := io.BytesIO())
    write_bytes(path, encoded.getvalue(), marked=True)


def preview(output: str, array: Array) -> Array:
    """(H, W, 4) uint8, which is transparent where nothing is, as far as the output tells."""
    if output == "color":
        return array
    if OUTPUTS[output].is_number:
        shown = array != (-1 if output == "face" else 0)
        hashes = scrambled(array.astype(np.int64) + 2**31)[..., None]
        levels = 0.2 + 0.8 * (hashes >> np.array([0, 8, 16], np.uint64) & np.uint64(255)) / 255
    elif output == "mask":
        shown, levels = np.ones(array.shape), np.dstack([array] * 3)
    elif output == "depth":
        shown = array > 0
        near, far = array.min(where=shown, initial=np.inf), array.max()
        levels = np.dstack([1 - 0.8 * (array - min(near, far)) / (max(far - near, 0) or 1)] * 3)
    elif output == "linear":
        shown, levels = array[..., 3], encode_srgb(array[..., :3].clip(0, 1))
    elif output == "albedo":
        shown, levels = np.ones(array.shape[:2]), encode_srgb(array.clip(0, 1))
    elif output == "uv":
        shown, levels = array.any(axis=2), np.dstack([array % 1, np.zeros(array.shape[:2])])
    else:
        shown = array.any(axis=2)
        levels = (array + 1) / 2 if output.endswith("normal") else np.nan_to_num(array)
    return np.asarray(np.rint(255 * np.dstack([levels, shown]).clip(0, 1)), np.uint8)
