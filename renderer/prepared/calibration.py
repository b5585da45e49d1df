"""A camera's pose and lens in OpenCV's terms."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from renderer.arrays import as_array
from renderer.errors import SceneError, errors_about
from renderer.prepared.view import OPENCV_FROM_VIEW, View
from renderer.scene.records.values import numbers
from renderer.scene.settings import Settings


class Calibration:
    """A camera's pose and lens as OpenCV has them. It can be passed wherever a camera can.

    Axes are x right, y down and z forward. Pixel centres are at whole numbers.
    """

    def __init__(self, view: View) -> None:
        self._view = view

    @property
    def size(self) -> tuple[int, int]:
        """Width and height."""
        return self._view.size

    @property
    def projection(self) -> str:
        return "orthographic" if self._view.orthographic else "perspective"

    @property
    def intrinsics(self) -> NDArray[np.float64]:
        """The 3x3 K. It acts on (x/z, y/z, 1), or on (x, y, 1) when orthographic."""
        (left, right, bottom, top), (width, height) = self._view.window, self.size
        fx, fy = width / (right - left), height / (top - bottom)
        return np.array([[fx, 0, -left * fx - 0.5], [0, fy, top * fy - 0.5], [0, 0, 1]])

    @property
    def extrinsics(self) -> NDArray[np.float64]:
        """The 4x4 camera-from-world matrix."""
        return np.asarray(OPENCV_FROM_VIEW @ self._view.view_from_world + 0.0)

    @property
    def pose(self) -> NDArray[np.float64]:
        """The 4x4 world-from-camera matrix in OpenGL's axes: x right, y up and z backward."""
        return np.vstack([np.linalg.inv(self._view.view_from_world)[:3] + 0.0, (0, 0, 0, 1)])

    @property
    def distortion(self) -> NDArray[np.float64]:
        """k1, k2, p1, p2 and k3. They are 0 for a pinhole."""
        return np.array(self._view.distortion or (0.0,) * 5)

    def project(self, points: ArrayLike) -> NDArray[np.float64]:
        """(..., 3) world points to (..., 3): x and y in pixels, and depth along the view axis."""
        return self._view.project(_rows(points, "points"))

    def unproject(self, pixels: ArrayLike) -> NDArray[np.float64]:
        """The inverse of `project`."""
        return self._view.unproject(_rows(pixels, "pixels, each with its depth,"))

    def points(self, depth: ArrayLike) -> NDArray[np.float64]:
        """(H, W, 3) world points from a depth picture; NaN where it is 0."""
        depths = np.asarray(as_array(depth), np.float64)
        if depths.shape != self.size[::-1]:
            raise SceneError(f"depth must have the shape {self.size[::-1]}, not {depths.shape}")
        rows, columns = np.indices(depths.shape)
        return self.unproject(np.dstack([columns, rows, np.where(depths == 0, np.nan, depths)]))

    def resized(self, size: Sequence[int] | int) -> "Calibration":
        """Give the calibration of the picture when it is scaled, as by `cv2.resize`.

        Args:
            size: The new (width, height).

        Example:
            >>> renderer.calibrate("vase", size=(640, 480)).resized((320, 240)).size
            (320, 240)
        """
        return Calibration(replace(self._view, size=_checked_size(size)))

    def cropped(self, box: ArrayLike) -> "Calibration":
        """Give the calibration of a part of the picture, `picture[y : y + h, x : x + w]`.

        Args:
            box: (x, y, w, h) in pixels. It may reach beyond the picture, to pad it.

        Example:
            >>> renderer.calibrate("vase", size=(640, 480)).cropped((80, 0, 480, 480)).size
            (480, 480)
        """
        with errors_about("the box to crop", ValueError):
            x, y, *sides = numbers(box, 4, example="(x, y, width, height)")
        width, height = size = _checked_size(sides)
        left, right, bottom, top = self._view.window
        across, down = (right - left) / self.size[0], (top - bottom) / self.size[1]
        left, top = left + x * across, top - y * down
        window = left, left + width * across, top - height * down, top
        return Calibration(replace(self._view, size=size, window=window))

    def to_dict(self) -> dict[str, Any]:
        """The keys of a `camera` that gives this view. Fitted clip planes are left out."""
        keys: dict[str, Any] = {
            "size": list(self.size),
            "projection": self.projection,
            "intrinsics": self.intrinsics.tolist(),
            "extrinsics": self.extrinsics.tolist(),
        }
        if self._view.distortion:
            keys["distortion"] = list(self._view.distortion)
        planes = zip(("near", "far"), self._view.given_planes, strict=True)
        return keys | {name: plane for name, plane in planes if plane is not None}

    def __repr__(self) -> str:
        return f"Calibration({self.to_dict()})"


def _checked_size(size: Any) -> tuple[int, int]:
    if size is None:
        raise SceneError("size must be (width, height), not None")
    return Settings(size=size).size


def _rows(values: ArrayLike, what: str) -> NDArray[np.float64]:
    rows = np.asarray(as_array(values), np.float64)
    if rows.shape[-1:] != (3,):
        raise SceneError(f"{what} must have the shape (..., 3), not {rows.shape}")
    return rows
