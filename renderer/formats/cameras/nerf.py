"""NeRF's transforms.json, in the forms of its Blender scenes, instant-ngp and nerfstudio."""

import json
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from renderer.errors import SceneError, errors_about
from renderer.formats.cameras.shot import Lens, Shot, is_lost, picture_size, unsupported
from renderer.formats.gate import Boundary, Gate
from renderer.formats.marks import json_with_mark
from renderer.formats.output import write_bytes
from renderer.formats.paths import MissingFile, read_bytes
from renderer.formats.pictures.images import image_size
from renderer.formats.text import read_text
from renderer.scene.records.mistakes import shown
from renderer.scene.records.values import is_number

_MODELS = ("OPENCV", "PINHOLE", "SIMPLE_PINHOLE", "SIMPLE_RADIAL", "RADIAL", "FULL_OPENCV")
_LENS_FLAGS = ("is_fisheye", "latlong", "equirectangular", "orthographic", "ftheta_p0")
"""instant-ngp's keys for other lenses."""
_DISTORTION = ("k1", "k2", "p1", "p2", "k3")
_PACKED_DISTORTION = ("k1", "k2", "k3", "k4", "p1", "p2")
"""The order of nerfstudio's `distortion_params`."""
_FOCAL_KEYS = {"x_fov", "y_fov", "fl_x", "fl_y", "camera_angle_x", "camera_angle_y"}
_PICTURE_SUFFIXES = ("", ".png", ".jpg", ".jpeg")
_STRING_OR_COMMENT = re.compile(r'("(?:[^"\\]|\\.)*+")|//[^\n]*|/\*.*?(?:\*/|$)', re.DOTALL)


def read_nerf(path: Path, size: tuple[int, int] | None, root: Path | None) -> Iterator[Shot]:
    text = read_text(read_bytes(path))
    with errors_about("it is not valid JSON", ValueError, RecursionError):
        document = json.loads(_without_comments(text))
    if not isinstance(document, dict) or not isinstance(document.get("frames"), list):
        raise SceneError('it has no list of "frames", as a transforms.json does')
    for number, frame in enumerate(document["frames"]):
        with errors_about(f"frame {number}"):
            yield _shot(document, frame, path, size, root)


def _without_comments(text: str) -> str:
    """instant-ngp allows them. The lines keep their numbers."""
    if "//" not in text and "/*" not in text:
        return text
    return _STRING_OR_COMMENT.sub(lambda found: found[1] or re.sub(".", " ", found[0]), text)


def _shot(
    shared: dict[str, Any], frame: Any, path: Path, size: tuple[int, int] | None, root: Path | None
) -> Shot:
    if not isinstance(frame, dict) or not isinstance(frame.get("file_path"), str):
        raise SceneError('it has no "file_path"')
    # With a rolling shutter, instant-ngp has a start and an end in its place.
    if (pose := frame.get("transform_matrix", frame.get("transform_matrix_start"))) is None:
        raise SceneError('it has no "transform_matrix"')
    name = frame["file_path"].replace("\\", "/").removeprefix("./")
    # A frame's own focal length beats the shared one, in whichever way each is given.
    beaten = _FOCAL_KEYS if _FOCAL_KEYS & frame.keys() else set()
    keys = {key: value for key, value in shared.items() if key not in beaten} | frame
    if "w" in keys or "h" in keys:
        size = picture_size((keys.get("w"), keys.get("h")))
    elif (size := _size_of_picture(name, path, root) or size) is None:
        raise SceneError(
            f'it has no "w" and "h", and there is no picture {shown(name)} to take them from. '
            "Give the size."
        )
    width, height = size
    fx, fy = _focal_length(keys, "x", width), _focal_length(keys, "y", height)
    if not (either := fx or fy):
        raise SceneError('it has neither "fl_x" nor "camera_angle_x"')
    center = _number(keys, "cx", width / 2), _number(keys, "cy", height / 2)
    lens = Lens(width, height, fx or either, fy or either, *center, _distortion(keys))
    return Shot(name, lens, _placement(pose))


def _placement(pose: Any) -> dict[str, Any]:
    """`Camera` says what is wrong with one that is no matrix."""
    with suppress(ValueError, TypeError, IndexError, OverflowError), np.errstate(all="ignore"):
        matrix = np.array(pose, float)
        lengths = np.linalg.norm(matrix[:3, :3], axis=0)
        if is_lost(matrix, lengths):
            return {}
        # Blender's cameras may be scaled, which changes nothing that they see. Less is rounding.
        if np.abs(lengths - 1).max() > 1e-3:
            matrix[:3, :3] /= lengths
            pose = matrix
    return {"pose": pose}


def _number(keys: Mapping[str, Any], name: str, default: float = 0) -> float:
    value = keys.get(name, default)
    if not is_number(value) or not abs(value) < 1e30:
        raise SceneError(f'"{name}" must be a finite number, not {shown(value)}')
    return float(value)


def _focal_length(keys: Mapping[str, Any], axis: str, side: int) -> float | None:
    """From the first of the three keys, in instant-ngp's order."""
    if (name := f"{axis}_fov") in keys:
        if not 1e-7 < (degrees := _number(keys, name)) < 180:
            raise SceneError(f'"{name}" must be between 0 and 180 degrees, not {degrees:g}')
        return side / 2 / math.tan(math.radians(degrees) / 2)
    if (name := f"fl_{axis}") in keys:
        if (length := _number(keys, name)) <= 0:
            raise SceneError(f'"{name}" must be above 0, not {length:g}')
        return length
    if (name := f"camera_angle_{axis}") not in keys:
        return None
    if not 1e-9 < (angle := _number(keys, name)) < math.pi:
        raise SceneError(f'"{name}" must be between 0 and pi radians, not {angle:g}')
    return side / 2 / math.tan(angle / 2)


def _distortion(keys: dict[str, Any]) -> tuple[float, ...]:
    if (model := str(keys.get("camera_model", "OPENCV")).strip().upper()) not in _MODELS:
        raise unsupported(shown(model))
    if flag := next((name for name in _LENS_FLAGS if keys.get(name, False) is not False), ""):
        raise unsupported(f'with "{flag}"')
    if (packed := keys.get("distortion_params")) is not None:
        if not isinstance(packed, list) or len(packed) != len(_PACKED_DISTORTION):
            raise SceneError(f'"distortion_params" must be six numbers, not {shown(packed)}')
        keys = keys | dict(zip(_PACKED_DISTORTION, packed, strict=True))
    if higher := next((name for name in ("k4", "k5", "k6") if _number(keys, name)), ""):
        raise unsupported(f"{model} with {higher}")
    return tuple(_number(keys, name) for name in _DISTORTION)


def _size_of_picture(name: str, camera_file: Path, root: Path | None) -> tuple[int, int] | None:
    """The Blender scenes name their pictures without an ending."""
    gate = Gate(Boundary.of(camera_file, root))
    for suffix in _PICTURE_SUFFIXES:
        with suppress(MissingFile):
            picture = gate.find(name + suffix, camera_file.parent, search=False)
            with errors_about(
                f"cannot read the size of {shown(name + suffix)}", OSError, ValueError
            ):
                return picture_size(image_size(picture))
    return None


def nerf_photographs(path: Path, name: str) -> list[Path]:
    """Where the picture of that name may be."""
    return [path.parent / (name + suffix) for suffix in _PICTURE_SUFFIXES]


def write_nerf(path: Path, shots: Sequence[Shot]) -> None:
    """A lens that all share goes at the top, where every reader looks for it."""
    is_shared = len({shot.lens for shot in shots}) == 1
    frames = [
        {"file_path": shot.name, "transform_matrix": shot.placement["pose"].tolist()}
        | ({} if is_shared else _lens_keys(shot.lens))
        for shot in shots
    ]
    shared = _lens_keys(shots[0].lens) if is_shared else {}
    document = {"camera_model": "OPENCV", **shared, "frames": frames}
    write_bytes(path, json_with_mark(document, indent=1), marked=True)


def _lens_keys(lens: Lens) -> dict[str, Any]:
    return {
        "camera_angle_x": 2 * math.atan(lens.width / 2 / lens.fx),
        **dict(zip(("w", "h", "fl_x", "fl_y", "cx", "cy"), lens[:6], strict=True)),
        **dict(zip(_DISTORTION, lens.distortion, strict=True)),
    }
