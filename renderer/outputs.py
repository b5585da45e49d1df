"""The table of outputs. Frames, methods, files and the command line all read it."""

from typing import Literal, NamedTuple

Output = Literal[
    "color",
    "linear",
    "depth",
    "normal",
    "id",
    "albedo",
    "face",
    "barycentric",
    "uv",
    "part",
    "label",
    "mask",
    "camera_normal",
    "annotations",
]
Channel = Literal["depth", "normal", "albedo", "uv", "barycentric", "instance", "face"]
CHANNELS: dict[str, int] = {
    "depth": 1,
    "normal": 3,
    "albedo": 3,
    "uv": 2,
    "barycentric": 3,
    "instance": 1,
    "face": 3,
}
"""What a method finds at a pixel's centre, as so many floats, which are 0 where nothing is.

`instance` is 1 + the flat scene's row. `face` is 1 + its number, in two halves of 16 bits so that
it stays exact, and then its entry in `PolyMesh.face_parts`.
"""


class OutputKind(NamedTuple):
    """What one output is made from, and how it is written."""

    channels: tuple[Channel, ...]
    """A picture has none."""
    suffixes: tuple[str, ...]
    exr_channels: str = ""
    is_number: bool = False
    """It holds int32 numbers that stand for things."""


_DATA = (".npy", ".png", ".exr")
OUTPUTS: dict[str, OutputKind] = {
    "color": OutputKind((), (".png", ".jpg", ".jpeg", ".webp", ".npy")),
    "linear": OutputKind((), (".npy", ".exr"), "RGBA"),
    "depth": OutputKind(("depth",), _DATA, "Z"),
    "normal": OutputKind(("normal",), _DATA, "RGB"),
    "id": OutputKind(("instance",), _DATA, "id", is_number=True),
    "albedo": OutputKind(("albedo",), _DATA, "RGB"),
    "face": OutputKind(("face",), _DATA, "face", is_number=True),
    "barycentric": OutputKind(("barycentric",), _DATA, "RGB"),
    "uv": OutputKind(("uv",), (".npy", ".exr"), "RGB"),
    "part": OutputKind(("instance",), _DATA, "part", is_number=True),
    "label": OutputKind(("instance",), _DATA, "label", is_number=True),
    "mask": OutputKind(("instance",), (".npy", ".png")),
    "camera_normal": OutputKind(("normal",), _DATA, "RGB"),
    "annotations": OutputKind(("depth", "instance"), (".json",)),
}
