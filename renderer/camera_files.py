"""Calibrations from and to the camera files of NeRF and COLMAP."""

import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from unicodedata import normalize

from renderer.errors import SceneError, errors_about, warn
from renderer.formats.cameras.colmap import (
    colmap_inputs,
    is_our_model,
    model_files,
    read_colmap,
    write_colmap,
)
from renderer.formats.cameras.nerf import nerf_photographs, read_nerf, write_nerf
from renderer.formats.cameras.shot import Lens, Shot, picture_size
from renderer.formats.gate import checked_root
from renderer.formats.output import NameTaken
from renderer.formats.paths import shown_path, stamp_of
from renderer.prepared.calibration import Calibration
from renderer.prepared.view import view_without_scene
from renderer.scene.camera import Camera
from renderer.scene.records.mistakes import shown

_PICTURE_ENDING = re.compile(r"(?i)\.(png|jpe?g|webp|exr|tiff?|bmp|ppm|pgm)$")
_DEVICE_NAME = re.compile(r"(?i)con|prn|aux|nul|com\d|lpt\d")


def load_cameras(
    path: str | os.PathLike[str],
    *,
    size: tuple[int, int] | None = None,
    root: str | os.PathLike[str] | None = None,
) -> dict[str, Calibration]:
    """Read the cameras of a NeRF or COLMAP data set.

    Args:
        path: A transforms.json, a folder that holds one, or a COLMAP model's folder.
        size: The pictures' (width, height), for a transforms.json that has neither `w` and `h`
            nor its pictures beside it.
        root: A folder from which its other files may be read, in place of those around it.

    Returns:
        Each picture's `Calibration`, by the picture's name. `render` takes one as its `camera`.

    Example:
        >>> renderer.save_cameras({"a.png": renderer.calibrate("vase", size=(64, 48))}, "sparse")
        >>> frame = renderer.render("vase", camera=renderer.load_cameras("sparse")["a.png"])
    """
    source, cameras = _source(Path(path)), dict[str, Calibration]()
    if not source.exists():
        raise SceneError(f'there is no file or folder "{path}"')
    with errors_about(shown_path(source)):
        if source.is_dir():
            shots = read_colmap(source, checked_root(root))
        elif source.suffix.lower() == ".json":
            shots = read_nerf(
                source, None if size is None else picture_size(size), checked_root(root)
            )
        else:
            raise SceneError("cameras come from a .json file, or from a COLMAP model's folder")
        lost = []
        for shot in shots:
            if shot.name in cameras:
                raise SceneError(f"two pictures have the name {shown(shot.name)}")
            if shot.placement:
                cameras[shot.name] = _calibration(shot)
            else:
                lost.append(shown(shot.name))
        if not cameras:
            raise SceneError("no picture has a pose" if lost else "it has no pictures")
    if lost:
        more = f" and {len(lost) - 5:,} more" if lost[5:] else ""
        warn(f"{shown_path(source)}: left out for lack of a pose: {', '.join(lost[:5])}{more}")
    return cameras


def _source(path: Path) -> Path:
    return path / "transforms.json" if (path / "transforms.json").is_file() else path


def data_set_files(path: Path, names: Iterable[str]) -> list[Path]:
    """The camera files that `load_cameras` reads, and the photographs of these names."""
    if (source := _source(path)).is_dir():
        found = colmap_inputs(source, names)
    else:
        found = [source, *(each for name in names for each in nerf_photographs(source, name))]
    return [each for each in found if stamp_of(each)]


def _calibration(shot: Shot) -> Calibration:
    lens = shot.lens
    intrinsics = {"fx": lens.fx, "fy": lens.fy, "cx": lens.cx - 0.5, "cy": lens.cy - 0.5}
    with errors_about(shown(shot.name), ValueError):
        camera = Camera._parse(
            {"intrinsics": intrinsics, "distortion": lens.distortion, **shot.placement}
        )
        if min(lens.fx, lens.fy) < 1e-6 or max(abs(lens.cx), abs(lens.cy)) > 1e9:
            raise SceneError(f"no camera has the intrinsics {intrinsics}")
    return Calibration(view_without_scene(camera, lens[:2]))


def save_cameras(
    cameras: Mapping[str, Calibration], path: str | os.PathLike[str], *, binary: bool = False
) -> None:
    """Write cameras in the format of NeRF or of COLMAP.

    Args:
        cameras: A perspective `Calibration` for each picture's name.
        path: A .json file, for NeRF's format. Any other name is a folder, for a COLMAP model.
            A model that is there is replaced only if it is as this function wrote it.
        binary: Whether a COLMAP model is binary instead of text.

    Example:
        >>> frame = renderer.render("vase", size=(64, 48))
        >>> renderer.save_cameras({"vase.png": frame.camera}, "transforms.json")
    """
    if not isinstance(cameras, Mapping) or not cameras:
        raise SceneError(
            f"cameras must be a dict from picture names to calibrations, not {shown(cameras)}"
        )
    place = Path(path)
    is_taken = any(map(os.path.lexists, model_files(place, binary=binary)))
    if is_taken and not is_our_model(place, binary=binary):
        complaint = f"{shown_path(place)} holds another model, which would be lost"
        raise NameTaken(f"{complaint}. Write to another folder.")
    write_cameras(cameras, place, binary=binary)


def write_cameras(cameras: Mapping[str, Calibration], path: Path, *, binary: bool) -> None:
    """`save_cameras`, for a caller that knows the place to be its own."""
    shots = [_shot(name, camera) for name, camera in cameras.items()]
    if path.suffix.lower() != ".json":
        write_colmap(path, shots, binary=binary)
    elif binary:
        raise SceneError("binary is for a COLMAP model's folder, not a .json file")
    else:
        write_nerf(path, shots)


def _shot(name: object, camera: object) -> Shot:
    name = Path(name).as_posix() if isinstance(name, os.PathLike) else name
    if not isinstance(name, str) or not name or re.search("[\0\ud800-\udfff]", name):
        raise SceneError(f"a picture's name must be text, not {shown(name)}")
    if not isinstance(camera, Calibration):
        raise SceneError(
            f"{shown(name)} must be a Calibration, as frame.camera and calibrate() give, "
            f"not {shown(camera)}"
        )
    if camera.projection != "perspective":
        raise SceneError(f"{shown(name)} is orthographic, which neither NeRF nor COLMAP describes")
    (fx, _, cx), (_, fy, cy), _ = camera.intrinsics.tolist()
    lens = Lens(*camera.size, fx, fy, cx + 0.5, cy + 0.5, tuple(camera.distortion.tolist()))
    return Shot(name, lens, {"extrinsics": camera.extrinsics, "pose": camera.pose})


def output_stems(names: Iterable[str]) -> list[str]:
    """For each picture's name, a path of its own below an output folder, without an ending.

    Dots are kept for what the outputs add, so that one picture's name is never another's output.
    """
    stems: dict[str, str] = {}
    for name in names:
        parts = [
            part for part in re.split(r"[/\\]", _PICTURE_ENDING.sub("", name)) if part.strip(".")
        ]
        parts = [re.sub(r'[.:*?"<>|\0-\x1f\ud800-\udfff]| $', "_", part) for part in parts]
        wanted = "/".join(f"{p}_" if _DEVICE_NAME.fullmatch(p) else p for p in parts) or "_"
        stem, copy = wanted, 1
        while (key := normalize("NFC", stem).casefold()) in stems:
            stem = f"{wanted}-{(copy := copy + 1)}"
        stems[key] = stem
    return list(stems.values())
