"""A COLMAP model's folder, in text or binary.

A model with rigs and frames also has each picture's whole pose among its images, so those two files
need not be read.
"""

import math
import re
import struct
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import product
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from renderer.arrays import Array
from renderer.errors import SceneError, errors_about, warn
from renderer.formats.cameras.shot import Lens, Shot, is_lost, picture_size, unsupported
from renderer.formats.gate import Boundary
from renderer.formats.marks import as_text
from renderer.formats.output import together, write_bytes
from renderer.formats.paths import MissingFile, read_bytes, shown_path
from renderer.formats.text import read_text
from renderer.geometry.transforms import quaternion_rotations
from renderer.scene.records.mistakes import shown

T = TypeVar("T")
_PARTS = ("cameras", "images", "points3D")
_COUNT, _CAMERA, _IMAGE = "<Q", "<IiQQ", "<I7dI"
_BYTES_PER_POINT = 24
_Image = tuple[str, int, Sequence[float]]
"""Its name, its camera's number, and its pose."""
MODEL_NAMES = (
    "SIMPLE_PINHOLE",
    "PINHOLE",
    "SIMPLE_RADIAL",
    "RADIAL",
    "OPENCV",
    "OPENCV_FISHEYE",
    "FULL_OPENCV",
    "FOV",
    "SIMPLE_RADIAL_FISHEYE",
    "RADIAL_FISHEYE",
    "THIN_PRISM_FISHEYE",
    "RAD_TAN_THIN_PRISM_FISHEYE",
    "SIMPLE_DIVISION",
    "DIVISION",
    "SIMPLE_FISHEYE",
    "FISHEYE",
    "EUCM",
    "EQUIRECTANGULAR",
)
"""In the order of their numbers."""
_PARAMETERS = {
    "SIMPLE_PINHOLE": "f cx cy",
    "PINHOLE": "fx fy cx cy",
    "SIMPLE_RADIAL": "f cx cy k1",
    "RADIAL": "f cx cy k1 k2",
    "OPENCV": "fx fy cx cy k1 k2 p1 p2",
    "FULL_OPENCV": "fx fy cx cy k1 k2 p1 p2 k3 k4 k5 k6",
}


def _parameter_names(model: str) -> list[str]:
    if model not in _PARAMETERS:
        raise unsupported(model[:40])
    return _PARAMETERS[model].split()


def lens_from(model: str, size: Sequence[int], parameters: Sequence[float]) -> Lens:
    if len(names := _parameter_names(model)) != len(parameters):
        raise SceneError(f"{model} takes {len(names)} parameters, not {len(parameters)}")
    given = dict(zip(names, parameters, strict=True))
    if any(given.get(name) for name in ("k4", "k5", "k6")):
        raise unsupported(f"{model} with k4, k5 or k6")
    fx, fy = (given["f"],) * 2 if "f" in given else (given["fx"], given["fy"])
    distortion = tuple(given.get(name, 0.0) for name in ("k1", "k2", "p1", "p2", "k3"))
    return Lens(*picture_size(size), fx, fy, given["cx"], given["cy"], distortion)


def extrinsics_from(pose: Sequence[float]) -> Array:
    """From a unit quaternion with w first, and a translation."""
    if not all(abs(each) < 1e30 for each in pose):
        raise SceneError(f"the pose {list(pose)} is not finite")
    if abs(math.hypot(*pose[:4]) - 1) > 1e-2:
        raise SceneError(f"the quaternion {list(pose[:4])} is not of length 1")
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = quaternion_rotations(np.roll([pose[:4]], -1))[0], pose[4:]
    return matrix


def pose_of(extrinsics: Array) -> list[float]:
    """The inverse of `extrinsics_from`, for the nearest true rotation (Bar-Itzhack 2000)."""
    turn = extrinsics[:3, :3]
    trace, skew = np.trace(turn), (turn - turn.T)[(2, 0, 1), (1, 2, 0)]
    form = np.block([[trace, skew], [skew[:, None], turn + turn.T - trace * np.eye(3)]])
    quaternion = np.linalg.eigh(form)[1][:, -1]
    return [*(quaternion * np.copysign(1, quaternion[0])).tolist(), *extrinsics[:3, 3].tolist()]


def model_files(folder: Path, *, binary: bool) -> list[Path]:
    return [folder / f"{part}.{'bin' if binary else 'txt'}" for part in _PARTS]


def _find_model(folder: Path) -> list[Path]:
    """The files of cameras and images, here or where a COLMAP project keeps its first model."""
    for place, binary in product((".", "0", "sparse", "sparse/0"), (True, False)):
        if all(map(Path.is_file, paths := model_files(folder / place, binary=binary)[:2])):
            return paths
    raise SceneError("it has no transforms.json, nor COLMAP's cameras and images as .bin or .txt")


def read_colmap(folder: Path, root: Path | None) -> Iterator[Shot]:
    cameras, images = _find_model(folder)
    # The user named neither, so each is the other's side file.
    for path, other in ((cameras, images), (images, cameras)):
        if path not in (boundary := Boundary.of(other, root)):
            raise boundary.refusal(path.name, path)
    is_binary = cameras.suffix == ".bin"
    with errors_about(cameras.name, ValueError):
        listed = list((_binary_cameras if is_binary else _text_cameras)(read_bytes(cameras)))
        if len(lenses := dict(listed)) < len(listed):
            raise SceneError("two cameras have the same number")
    with errors_about(images.name, ValueError):
        read_images = _binary_images if is_binary else _text_images
        for name, camera, pose in read_images(read_bytes(images)):
            if camera not in lenses:
                raise SceneError(f"{shown(name)} has the camera {camera}, and there is none such")
            placement = {} if is_lost(pose, pose[:4]) else {"extrinsics": extrinsics_from(pose)}
            yield Shot(name, lenses[camera], placement)


class _Cursor:
    """A place in a binary file."""

    def __init__(self, data: bytes) -> None:
        self._data, self._at = data, 0

    def read(self, count: int) -> bytes:
        self._at += count
        if self._at > len(self._data):
            raise SceneError("it is cut short")
        return self._data[self._at - count : self._at]

    def take(self, layout: str) -> tuple[Any, ...]:
        return struct.unpack(layout, self.read(struct.calcsize(layout)))

    def entries(self) -> Iterator[int]:
        """Counts off the file's entries, which must fill it."""
        yield from range(self.take(_COUNT)[0])
        if self._at < len(self._data):
            raise SceneError("it goes on after its last entry")


def _binary_cameras(data: bytes) -> Iterator[tuple[int, Lens]]:
    cursor = _Cursor(data)
    for _ in cursor.entries():
        number, kind, *size = cursor.take(_CAMERA)
        model = MODEL_NAMES[kind] if 0 <= kind < len(MODEL_NAMES) else f"number {kind}"
        yield number, lens_from(model, size, cursor.take(f"<{len(_parameter_names(model))}d"))


def _binary_images(data: bytes) -> Iterator[_Image]:
    cursor = _Cursor(data)
    for _ in cursor.entries():
        _, *pose, camera = cursor.take(_IMAGE)
        yield b"".join(iter(lambda: cursor.read(1), b"\0")).decode(), camera, pose
        cursor.read(cursor.take(_COUNT)[0] * _BYTES_PER_POINT)


def _text_entries(data: bytes, what: str) -> Iterator[tuple[int, str]]:
    """With their lines' numbers. An image's line is followed by one of points, which may be empty.

    Messages give those and quote nothing, since the user named only the folder.
    """
    text = read_text(data)
    lines, count = enumerate((line.strip() for line in text.split("\n")), 1), 0
    for number, line in lines:
        if line and not line.startswith("#"):
            yield number, line
            count += 1
            if what == "images" and len(next(lines, (0, ""))[1].split()) % 3:
                raise SceneError(f"line {number + 1} is not a list of points")
    # People delete the entries that they do not want, and leave the count.
    stated = re.search(r"(?m)^# Number of \w+: (\d{1,18})", text[:1000])
    if stated and int(stated[1]) > count:
        warn(f"{what}.txt has {count} of the {stated[1]} {what} that its header counts")


def _numbers(words: Sequence[str], kind: Callable[[str], T], line: int) -> list[T]:
    try:
        return list(map(kind, words))
    except ValueError:
        raise SceneError(f"line {line} has a word where a number should be") from None


def _text_cameras(data: bytes) -> Iterator[tuple[int, Lens]]:
    for at, line in _text_entries(data, "cameras"):
        if len(words := line.split()) < 5:
            raise SceneError(f"line {at} is not a camera")
        number, *size = _numbers([words[0], *words[2:4]], int, at)
        yield number, lens_from(words[1].upper(), size, _numbers(words[4:], float, at))


def _text_images(data: bytes) -> Iterator[_Image]:
    for at, line in _text_entries(data, "images"):
        if len(words := line.split(maxsplit=9)) < 10:
            raise SceneError(f"line {at} is not an image")
        yield words[9], _numbers(words[8:9], int, at)[0], _numbers(words[1:8], float, at)


def colmap_inputs(folder: Path, names: Iterable[str]) -> list[Path]:
    """A model's files, and its pictures where projects keep them, since it does not say."""
    model = _find_model(folder)
    home = model[0].parent.resolve()
    places = [each / "images" for each in (folder, home, *home.parents[:2])]
    return model + [place / name for name in names for place in places]


def _no_points(cameras: bytes, images: bytes, binary: bool) -> bytes:
    """The file of points has room for the whole model's mark: no reader looks past the last."""
    mark = b"# %s\n" % as_text(zlib.crc32(images, zlib.crc32(cameras)))
    return _listing("points", [], binary) + mark


def _listing(what: str, entries: Sequence[bytes], binary: bool) -> bytes:
    comment = f"# Number of {what}: {len(entries)}\n".encode()
    return (struct.pack(_COUNT, len(entries)) if binary else comment) + b"".join(entries)


def is_our_model(folder: Path, *, binary: bool) -> bool:
    """Whether the folder holds a model just as we wrote it."""
    cameras, images, points = model_files(folder, binary=binary)
    with suppress(OSError, MissingFile):
        if points.stat().st_size == len(_no_points(b"", b"", binary)):  # Others may be huge.
            return read_bytes(points) == _no_points(read_bytes(cameras), read_bytes(images), binary)
    return False


def write_colmap(folder: Path, shots: Sequence[Shot], *, binary: bool) -> None:
    paths = model_files(folder, binary=binary)
    # COLMAP prefers binary to text, and takes poses from the frames where there are any.
    for part, suffix in product((*_PARTS, "rigs", "frames"), ("bin", "txt")):
        if (path := folder / f"{part}.{suffix}") not in paths and path.exists():
            complaint = f"{shown_path(path)} is of another model, and would be read with this one"
            raise SceneError(f"{complaint}. Write to another folder.")
    lenses = {lens: n for n, lens in enumerate(dict.fromkeys(shot.lens for shot in shots), 1)}
    cameras = [_camera_entry(number, lens, binary) for lens, number in lenses.items()]
    images = [_image_entry(n, shot, lenses[shot.lens], binary) for n, shot in enumerate(shots, 1)]
    contents = _listing("cameras", cameras, binary), _listing("images", images, binary)
    with together():
        for path, data in zip(paths, (*contents, _no_points(*contents, binary)), strict=True):
            write_bytes(path, data)


def _camera_entry(number: int, lens: Lens, binary: bool) -> bytes:
    """In the simplest model with two focal lengths that holds it."""
    model = "FULL_OPENCV" if lens.distortion[4] else "OPENCV" if any(lens.distortion) else "PINHOLE"
    count = len(_parameter_names(model))
    parameters = (lens.fx, lens.fy, lens.cx, lens.cy, *lens.distortion, 0.0, 0.0, 0.0)
    values = lens.width, lens.height, *parameters[:count]
    if binary:
        return struct.pack(f"{_CAMERA}{count}d", number, MODEL_NAMES.index(model), *values)
    return " ".join(map(str, (number, model, *values))).encode() + b"\n"


def _image_entry(number: int, shot: Shot, camera: int, binary: bool) -> bytes:
    """With an empty list of points."""
    name, values = shot.name, (number, *pose_of(shot.placement["extrinsics"]), camera)
    if binary:
        return struct.pack(_IMAGE, *values) + name.encode() + b"\0" + struct.pack(_COUNT, 0)
    if name.split() != [name]:
        complaint = f"COLMAP's text cannot hold the name {shown(name)}, which has a space"
        raise SceneError(f"{complaint}. Save with binary=True.")
    return " ".join(map(str, (*values, name))).encode() + b"\n\n"
