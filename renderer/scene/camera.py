"""The camera as written. `prepared/view.py` works out what it sees."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Annotated, Any, Literal

import numpy as np

from renderer.arrays import Array, Numbers, Rows, Vec3, Vec4
from renderer.scene.records import values
from renderer.scene.records.keys import Key, Keys, Parser, key
from renderer.scene.records.mistakes import Mistake, mistake
from renderer.scene.records.record import Record, exclusive
from renderer.scene.records.values import Direction, Number, OptionalVector, Positive
from renderer.scene.settings import picture_size

_NEGLIGIBLE_SKEW = 0.01
_OF_THE_OUTPUTS = ("depth_scale", "parts")
"""What a `.camera.json` holds besides its camera."""


class Intrinsics(Record):
    """A pinhole in pixels, with pixel centres at whole numbers, as in OpenCV."""

    fx: Positive = key(..., "The focal length across.")
    fy: Positive = key(..., "The focal length down.")
    cx: Number = key(..., "The principal point's column.")
    cy: Number = key(..., "The principal point's row.")

    def _scaled(self, across: float, down: float) -> "Intrinsics":
        """For the picture scaled about its corner, which is half a pixel from the first centre."""
        if across == down == 1:
            return self
        cx, cy = (self.cx + 0.5) * across - 0.5, (self.cy + 0.5) * down - 0.5
        return self._with(fx=self.fx * across, fy=self.fy * down, cx=cx, cy=cy)


def _intrinsics(value: Any) -> Intrinsics:
    if isinstance(value, Intrinsics | Mapping):
        return Intrinsics._parse(value)
    k = values.table(value, 3, 4, example="the three rows of K, or {fx, fy, cx, cy}")
    # All but these five entries are the identity's, also where K is padded to 4x4.
    fixed = k - np.eye(*k.shape)
    fixed[:1, :3] = fixed[1:2, 1:3] = 0
    if len(k) not in (3, k.shape[1]) or fixed.any():
        raise ValueError(f"must be [[fx, 0, cx], [0, fy, cy], [0, 0, 1]], not {k.tolist()}")
    if abs(k[0, 1]) > max(_NEGLIGIBLE_SKEW, 1e-9 * abs(k[0, 0])):
        raise ValueError(
            f"has a skew of {k[0, 1]:g}, and only up to {_NEGLIGIBLE_SKEW} of a pixel is supported"
        )
    return Intrinsics(fx=k[0, 0], fy=k[1, 1], cx=k[0, 2], cy=k[1, 2])


def _rigid(value: Any, axes: str) -> Array:
    matrix = values.affine_matrix(value)
    turn = matrix[:3, :3]
    # Published poses often have only three or four digits.
    if np.abs(turn @ turn.T - np.eye(3)).max() > 5e-3:
        raise ValueError("must be a rotation and a translation, without scale or shear")
    if np.linalg.det(turn) < 0:
        raise ValueError(f"is a mirror image. Its axes must be {axes}.")
    return matrix


def _distortion(value: Any) -> tuple[float, ...]:
    if isinstance(value, np.ndarray):
        value = value.ravel()  # OpenCV gives a row or a column.
    elif isinstance(value, list | tuple) and len(value) == 1:
        value = value[0] if isinstance(value[0], list | tuple) else value
    example = "OpenCV's [k1, k2, p1, p2, k3], or its first 2 or 4"
    terms = values.numbers(value, 2, 4, 5, 8, 12, 14, example=example)
    # OpenCV and ROS pad the five to the lengths of their other models.
    if any(terms[5:]):
        raise ValueError(f"must be {example}. Further terms must be 0, not {list(terms[5:])}")
    return terms[:5]


IntrinsicsKey = Annotated[
    Key[Intrinsics | None, Rows | Mapping[str, float]],
    Parser(_intrinsics, Intrinsics, tuple[Vec3, Vec3, Vec3], list[Vec4]),
]
_extrinsics = partial(_rigid, axes="x right, y down and z forward")
_pose = partial(_rigid, axes="x right, y up and z backward")
Extrinsics = Annotated[Key[Array | None, Rows], Parser(_extrinsics, list[Vec4])]
Pose = Annotated[Key[Array | None, Rows], Parser(_pose, list[Vec4])]
SizeKey = Annotated[
    Key[tuple[int, int] | None, Numbers | int | str],
    Parser(picture_size, tuple[int, int], int, str),
]
DistortionKey = Annotated[Key[tuple[float, ...] | None, Numbers], Parser(_distortion, list[float])]


class Camera(Record):
    """A viewpoint and a lens.

    Place it with `position`, `pose` or `extrinsics`. Without any of those it frames the objects,
    from the direction that `azimuth` and `elevation` give.

    Example:
        >>> camera = renderer.Camera(position=(0, 2, 5), target=(0, 1, 0), fov=30)
        >>> frame = renderer.render("vase", camera=camera, size=(64, 48))
    """

    _presence_matters = ("up",)

    position: OptionalVector = key(None, "Where the camera is.")
    target: OptionalVector = key(None, "The point it looks at. Default: the middle of the objects.")
    up: Direction = key(
        (0.0, 1.0, 0.0), "What is up in the picture. Left out, it is the world's up."
    )
    azimuth: Number | None = key(
        None, "For a framed view: 0 looks from the front, 90 from the right."
    )
    elevation: float | None = key(
        None, "For a framed view: 0 is level, 90 looks from above.", ge=-90, le=90
    )
    distance: Positive | None = key(
        None, "For a framed view: how far it is from the target. Default: fitted."
    )
    projection: Literal["perspective", "orthographic"] = key(
        "perspective", "The kind of projection."
    )
    fov: float = key(45.0, "The vertical field of view, in degrees.", gt=0, lt=180)
    height: Positive | None = key(None, "The height of an orthographic view. Default: fitted.")
    aspect: Positive | None = key(
        None,
        "Width over height of a view to keep whole: a narrower picture sees more above and below.",
    )
    size: SizeKey = key(
        None, "The picture's default size. The intrinsics are for it, and are scaled to any other."
    )
    intrinsics: IntrinsicsKey = key(
        None, "{fx, fy, cx, cy} or K, 3x3 or padded to 4x4, in place of fov or height."
    )
    extrinsics: Extrinsics = key(None, "Camera-from-world in OpenCV's axes, in place of position.")
    pose: Pose = key(None, "World-from-camera in OpenGL's axes, as in pyrender and NeRF.")
    distortion: DistortionKey = key(None, "OpenCV's [k1, k2, p1, p2, k3], or its first 2 or 4.")
    near: Number | None = key(None, "The distance of the near clip plane. Default: fitted.")
    far: Positive | None = key(None, "The distance of the far clip plane. Default: fitted.")
    parent: str | None = key(None, "The object or part to which it is fixed, such as arm/hand.")

    def _fill(self, spelled: Mapping[Any, Any]) -> None:
        super()._fill({name: spelled[name] for name in spelled if name not in _OF_THE_OUTPUTS})

    def _resized(self, size: tuple[int, int]) -> "Camera":
        """For a picture of that size. Without a size of its own, it stays as it is."""
        if self.size in (None, size):
            return self
        scales = (new / old for new, old in zip(size, self.size or size, strict=True))
        scaled = {"intrinsics": self.intrinsics._scaled(*scales)} if self.intrinsics else {}
        return self._with(size=size, **scaled)

    @classmethod
    def _clashes(cls, keys: Keys) -> Iterator[Mistake]:
        yield from exclusive(keys, "position", "azimuth", "elevation", "distance")
        yield from exclusive(keys, "intrinsics", "fov", "height", "aspect")
        placing = ("position", "target", "up", "azimuth", "elevation", "distance")
        yield from exclusive(keys, "extrinsics", "pose", *placing)
        yield from exclusive(keys, "pose", *placing)

    @property
    def _own_up(self) -> Vec3 | None:
        return self.up if "up" in self.model_fields_set else None

    @property
    def _has_matrix(self) -> bool:
        return self.extrinsics is not None or self.pose is not None

    def _check(self) -> None:
        if self.position is not None and self.position == self.target:
            raise mistake("target", f"must differ from the position, {list(self.position)}")
        if self.near is not None and self.far is not None and self.near >= self.far:
            raise mistake("far", f"must be beyond near ({self.near:g}), not {self.far:g}")
        if self.projection == "orthographic" and any(self.distortion or ()):
            raise mistake("distortion", "needs a perspective camera, not an orthographic one")
        if self.projection == "perspective" and self.height is not None:
            raise mistake("height", 'needs "projection: orthographic". Otherwise set fov.')
        if self.projection == "perspective" and self.near is not None and self.near <= 0:
            raise mistake("near", f"must be above 0, not {self.near:g}. Leave it out to fit it.")
