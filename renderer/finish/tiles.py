"""Tiles: the parts of a picture that are drawn one at a time, and the steps that work on one."""

import math
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

from renderer.arrays import Array
from renderer.gpu.device import Device
from renderer.gpu.glsl import Stage
from renderer.gpu.programs import FULLSCREEN
from renderer.gpu.targets import Rectangle, Target, TargetKind
from renderer.gpu.textures import Texture

PICTURES = "color", "linear"
"""The outputs that are not made from channels."""
_LARGEST_IMAGE = 4096


class Resolve(NamedTuple):
    """How a target's samples become pixels."""

    dtype: str
    defines: tuple[tuple[str, int], ...]
    """For shaders/finish/resolve.frag."""


class Drawn(NamedTuple):
    """One tile of one output of one picture, on the GPU. It is what every method ends with."""

    picture: int
    output: str
    """`color`, `linear`, or a channel of renderer/outputs.py."""
    tile: Rectangle
    target: Target
    attachment: int = 0
    resolve: Resolve | None = None
    """None once the target holds pixels, with straight alpha."""

    @property
    def texture(self) -> Texture:
        return self.target.textures[self.attachment]

    def kind(self, size: tuple[int, int], copy: int | str) -> TargetKind:
        """Of a target that holds such pixels and nothing else."""
        dtype = self.resolve.dtype if self.resolve else self.target.kind.dtype
        channels = 4 if self.resolve else self.target.kind.channels[self.attachment]
        return TargetKind(size, dtype, channels=(channels,), copy=copy)


Flights = Iterator[list[Drawn]]
"""The tiles of a flight are all on the GPU at once. The next flight draws over them.

Nothing waits for the driver until a whole flight is under way.
"""


def tiles_of(part: Rectangle, side: int) -> tuple[Rectangle, ...]:
    """Tiles of one size, so that they share a target. The last ones may overhang."""
    x, y, width, height = part
    # Even sizes keep the 2x2 blocks in which a GPU takes derivatives where they would be.
    across, down = (
        length if length <= side else 2 * math.ceil(length / math.ceil(length / (side & ~1)) / 2)
        for length in (width, height)
    )
    tops, lefts = range(y, y + height, down), range(x, x + width, across)
    return tuple((left, top, across, down) for top in tops for left in lefts)


def tile_of(image: Array, tile: Rectangle) -> tuple[Array, int]:
    """A tile's part of an image that has the picture's size, and the step at which it was taken."""
    left, top, width, height = tile
    step = math.ceil(max(width, height) / _LARGEST_IMAGE)
    left, top = min(left, image.shape[1] - 1), min(top, image.shape[0] - 1)
    return image[top : top + height : step, left : left + width : step], step


def filtered(
    device: Device,
    drawn: Drawn,
    fragment: str,
    defines: Mapping[str, int],
    vertex: Stage = FULLSCREEN,
    **uniforms: Any,
) -> Drawn:
    """The tile after a fragment shader, which reads it as `picture`."""
    copy = "filtered again" if drawn.target.kind.copy == "filtered" else "filtered"
    target = device.target(drawn.kind(drawn.tile[2:], copy))
    target.use()
    program = device.program(vertex, fragment, defines)
    program.set(picture=drawn.texture, **uniforms)
    device.cover(program)
    return Drawn(drawn.picture, drawn.output, drawn.tile, target)


def resolved(device: Device, drawn: Drawn) -> Drawn:
    """With each pixel's samples averaged, and then encoded."""
    if not drawn.resolve:
        return drawn
    return filtered(device, drawn, "finish/resolve.frag", dict(drawn.resolve.defines))


def copy_into(device: Device, drawn: Drawn, target: Target, corner: tuple[int, int]) -> None:
    """Put a resolved tile at this place in a larger target."""
    target.use((*corner, *drawn.tile[2:]))
    device.shade("finish/copy.frag", {}, picture=drawn.texture, corner=corner)


def gathered(
    device: Device, flights: Iterable[list[Drawn]], part: Rectangle, name: str
) -> dict[str, Drawn]:
    """Each output's tiles, resolved, as the one tile `part`, in targets kept under this name."""
    whole: dict[str, Drawn] = {}
    for flight in flights:
        for drawn in flight:
            if drawn.output not in whole:
                kind = drawn.kind(part[2:], f"{drawn.output} of {name}")
                target = device.latest(
                    device, str(kind.copy), kind, partial(Target, device.gl, kind)
                )
                whole[drawn.output] = Drawn(drawn.picture, drawn.output, part, target)
            corner = drawn.tile[0] - part[0], drawn.tile[1] - part[1]
            copy_into(device, resolved(device, drawn), whole[drawn.output].target, corner)
    return whole
