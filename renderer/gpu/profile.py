"""All that depends on which driver this is.

A profile may change speed, and where a pixel's samples lie, and nothing else.
"""

import os
from typing import NamedTuple

import moderngl

from renderer.errors import ContextError

TEXTURE_UNITS = 16
"""As many as OpenGL 3.3 promises to a stage, and all that macOS has. No program uses more."""


class Profile(NamedTuple):
    """A driver's limits, and the way of working that suits it. The defaults are a GPU's."""

    is_software: bool = False
    """It is llvmpipe, which gains from what methods/raster/software does."""
    trace_tile_side: int = 1024
    """A GPU needs many pixels at once to be busy."""
    trace_draw_work: int = 2**31
    """Loop iterations of all pixels in one draw. A system resets a GPU that takes seconds."""
    trace_pixel_work: int = 8000
    """The same for one pixel."""
    atlas_pixels: int = 2**24
    """The samples of the target that the small pictures of a batch share."""
    largest_point: float = 64
    """In pixels. Apple's GPUs stop there."""
    most_samples: int = 4
    largest_target: int = 4096
    largest_texture: int = 8192
    largest_block: int = 65536
    """Of a uniform block, in bytes."""
    is_softpipe: bool = False
    """Mesa's reference driver, which shaders/trace must work round."""


_STENCIL_EXPORT = "GL_ARB_shader_stencil_export"
_LLVMPIPE = Profile(
    is_software=True,
    trace_tile_side=256,  # Its state then stays in the processor's cache.
    trace_pixel_work=4000,  # It stops a shader after 65,535 iterations, for eight pixels together.
    atlas_pixels=2**20,
    largest_point=255,
)


def profile_of(gl: moderngl.Context) -> Profile:
    """The driver's own. With RENDERER_PROFILE=generic, every driver takes a GPU's path."""
    chosen, info = os.environ.get("RENDERER_PROFILE") or "auto", gl.info
    if chosen not in ("auto", "generic"):
        raise ContextError(f'RENDERER_PROFILE must be auto or generic, not "{chosen}"')
    is_llvmpipe = chosen == "auto" and info["GL_RENDERER"].startswith("llvmpipe")
    # The savings need this extension, which llvmpipe has unless a user turns it off.
    habits = _LLVMPIPE if is_llvmpipe and _STENCIL_EXPORT in gl.extensions else Profile()
    return habits._replace(
        largest_point=min(habits.largest_point, info["GL_POINT_SIZE_RANGE"][1]),
        most_samples=min(gl.max_samples, info["GL_MAX_COLOR_TEXTURE_SAMPLES"]),
        largest_target=info["GL_MAX_RENDERBUFFER_SIZE"],
        largest_texture=info["GL_MAX_TEXTURE_SIZE"],
        largest_block=info["GL_MAX_UNIFORM_BLOCK_SIZE"],
        is_softpipe=info["GL_RENDERER"] == "softpipe",
    )
