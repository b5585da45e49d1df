"""COLMAP's camera models and poses, which its text and binary files share."""

from collections.abc import Sequence

import numpy as np

from renderer.arrays import Array
from renderer.errors import SceneError
from renderer.formats.cameras.shot import Lens, picture_size, unsupported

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


def parameter_names(model: str) -> list[str]:
    if model not in _PARAMETERS:
        raise unsupported(model[:40])
    return _PARAMETERS[model].split()


def lens_from(model: str, size: Sequence[int], parameters: Sequence[float]) -> Lens:
    if len(names := parameter_names(model)) != len(parameters):
        raise SceneError(f"{model} takes {len(names)} parameters, not {len(parameters)}")
    given = dict(zip(names, parameters, strict=True))
    if any(given.get(name) for name in ("k4", "k5", "k6")):
        raise unsupported(f"{model} with k4, k5 or k6")
    fx, fy = (given["f"],) * 2 if "f" in given else (given["fx"], given["fy"])
    distortion = tuple(given.get(name, 0.0) for name in ("k1", "k2", "p1", "p2", "k3"))
    return Lens(*picture_size(size), fx, fy, given["cx"], given["cy"], distortion)


def model_of(lens: Lens) -> tuple[str, tuple[float, ...]]:
    """The simplest model with two focal lengths that holds it, and its parameters."""
    model = "FULL_OPENCV" if lens.distortion[4] else "OPENCV" if any(lens.distortion) else "PINHOLE"
    parameters = (lens.fx, lens.fy, lens.cx, lens.cy, *lens.distortion, 0.0, 0.0, 0.0)
    return model, parameters[: len(parameter_names(model))]


def extrinsics_from(pose: Sequence[float]) -> Array:
    """From a unit quaternion with w first, and a translation."""
    if not all(abs(each) < 1e30 for each in pose):
        raise SceneError(f"the pose {list(pose)} is not finite")
    if abs((length := float(np.linalg.norm(pose[:4]))) - 1) > 1e-2:
        raise SceneError(f"the quaternion {list(pose[:4])} is not of length 1")
    w, x, y, z = np.divide(pose[:4], length)
    cross, matrix = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]]), np.eye(4)
    matrix[:3, :3] += 2 * w * cross + 2 * cross @ cross
    matrix[:3, 3] = pose[4:]
    return matrix


def pose_of(extrinsics: Array) -> list[float]:
    """The inverse of `extrinsics_from`, for the nearest true rotation (Bar-Itzhack 2000)."""
    turn = extrinsics[:3, :3]
    trace, skew = np.trace(turn), (turn - turn.T)[(2, 0, 1), (1, 2, 0)]
    form = np.block([[trace, skew], [skew[:, None], turn + turn.T - trace * np.eye(3)]])
    quaternion = np.linalg.eigh(form)[1][:, -1]
    return [*(quaternion * np.copysign(1, quaternion[0])).tolist(), *extrinsics[:3, 3].tolist()]
