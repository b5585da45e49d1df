"""Any run of frames or arrays as a video file."""

import os
from collections.abc import Iterable, Iterator, Sized
from itertools import chain
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from renderer.arrays import Array, from_tensor
from renderer.errors import SceneError
from renderer.formats.pictures.animations import ANIMATION_SUFFIXES, write_animation
from renderer.formats.progress import Bar
from renderer.scene.records.mistakes import shown


def save_video(frames: Iterable[ArrayLike], path: str | os.PathLike[str], fps: float = 30) -> None:
    """Write an MP4, a GIF or a WebP, taking one frame at a time.

    Arrays are grey, RGB or RGBA, in sRGB: whole numbers to 255, or floats to 1.
    """
    if not isinstance(path, str | os.PathLike):
        raise SceneError(f"a file name is text or a path, not {shown(path)}")
    if Path(path).suffix.lower() not in ANIMATION_SUFFIXES:
        endings = ", ".join(ANIMATION_SUFFIXES)
        raise SceneError(f'cannot write "{path}": the name must end in {endings}')
    if not (isinstance(fps, Real) and float(fps) > 0):
        raise SceneError(f"fps must be a number above 0, not {shown(fps)}")
    try:
        source = iter(frames)
    except TypeError:
        raise SceneError(
            f"frames must be a list or another iterable, not {shown(frames)}"
        ) from None
    with Bar("Writing") as bar:
        pictures = _pictures(bar.over(source, len(frames) if isinstance(frames, Sized) else None))
        if (first := next(pictures, None)) is None:
            raise SceneError("a video needs at least one frame")
        write_animation(Path(path), chain([first], pictures), float(fps))


def _pictures(frames: Iterable[Any]) -> Iterator[Array]:
    size = None
    for number, frame in enumerate(frames):
        rgba = _rgba(np.asarray(from_tensor(frame)), f"frame {number}")
        own = f"{rgba.shape[1]}x{rgba.shape[0]}"
        if own != (size := size or own):
            raise SceneError(f"frame {number} is {own}, and those before it are {size}")
        yield rgba


def _rgba(given: Array, label: str) -> Array:
    pixels = given[..., None] if given.ndim == 2 else given
    is_picture = pixels.ndim == 3 and pixels.shape[2] in (1, 3, 4) and pixels.size
    if not is_picture or pixels.dtype.kind not in "biuf":
        raise SceneError(
            f"{label} must be a frame, or numbers of shape (H, W), (H, W, 3) or (H, W, 4), "
            f"not {given.dtype} of shape {given.shape}"
        )
    if pixels.dtype != np.uint8:
        full = 255 if pixels.dtype.kind in "iu" else 1
        low, high = float(pixels.min()), float(pixels.max())
        if not -1e-3 <= low <= high <= full + 1e-3:
            raise SceneError(
                f"{label} runs from {low:g} to {high:g}. Floats run from 0 to 1, "
                "and whole numbers to 255."
            )
        pixels = np.rint(pixels * (255 / full)).astype(np.uint8)
    if pixels.shape[2] == 4:
        return pixels
    rgba = np.full((*pixels.shape[:2], 4), 255, np.uint8)
    rgba[..., :3] = pixels
    return rgba
