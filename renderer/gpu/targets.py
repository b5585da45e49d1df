"""What gets drawn into."""

from typing import NamedTuple

import moderngl
import numpy as np

from renderer.arrays import Array

Rectangle = tuple[int, int, int, int]
"""Left, top, width and height in pixels. Pictures are drawn upside down, so row 0 is the top."""


class TargetKind(NamedTuple):
    """The size and format of a target."""

    size: tuple[int, int]
    dtype: str = "f1"
    """moderngl's name for the type of a channel."""
    samples: int = 1
    depth: bool = False
    channels: tuple[int, ...] = (4,)
    """For each of its textures."""
    copy: int | str = 0
    """Tells apart targets that are otherwise alike."""


class Target:
    """Textures in a framebuffer."""

    def __init__(self, gl: moderngl.Context, kind: TargetKind) -> None:
        samples = kind.samples if kind.samples > 1 else 0
        self.kind = kind
        self.textures = [
            gl.texture(kind.size, channels, samples=samples, dtype=kind.dtype)
            for channels in kind.channels
        ]
        self.texture = self.textures[0]
        for texture in () if samples else self.textures:
            texture.filter = moderngl.NEAREST, moderngl.NEAREST
        depth = gl.depth_renderbuffer(kind.size, samples=samples) if kind.depth else None
        self.framebuffer = gl.framebuffer(self.textures, depth)

    def use(self, part: Rectangle | None = None) -> None:
        """What is drawn next goes anywhere in it, or only in this part."""
        self.framebuffer.use()
        self.framebuffer.scissor = part or (0, 0, *self.kind.size)

    def clear(self, color: tuple[float, float, float, float]) -> None:
        self.use()
        self.framebuffer.clear(color=color)

    def read_into(
        self, pixels: Array, attachment: int = 0, corner: tuple[int, int] = (0, 0)
    ) -> None:
        """Fill an (H, W, channels) array, or a rectangle of a larger one, from this corner on."""
        height, width, channels = pixels.shape
        whole = pixels if pixels.flags.c_contiguous else np.empty(pixels.shape, pixels.dtype)
        self.framebuffer.read_into(
            whole, (*corner, width, height), channels, attachment, dtype=self.kind.dtype
        )
        if whole is not pixels:
            pixels[...] = whole
