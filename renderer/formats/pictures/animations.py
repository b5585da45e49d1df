"""A run of frames or arrays as one looping file: a GIF, a WebP or an MP4."""

import io
import os
import struct
import tempfile
import zlib
from collections.abc import Iterable, Iterator, Sized
from fractions import Fraction
from numbers import Real
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import ArrayLike

from renderer import limits
from renderer.arrays import Array, from_tensor
from renderer.errors import SceneError, warn
from renderer.formats.marks import MARK, XMP
from renderer.formats.output import check_outputs, replacing, require_extra, require_suffix
from renderer.formats.pictures.images import opaque
from renderer.formats.progress import Bar
from renderer.scene.records.mistakes import shown

ANIMATION_SUFFIXES = (".gif", ".webp", ".mp4")
_BT709_TAGS = {
    "colorspace": "bt709",
    "color_primaries": "bt709",
    "color_trc": "bt709",
    "color_range": "tv",
}
_LONGEST_SIDES = {".gif": 65_535, ".webp": 16_383, ".mp4": 16_384}
_RATES = 0.01, 1000
_FASTEST_GIF = 50
"""A GIF counts hundredths of a second, and viewers slow down a frame that lasts only one."""
_HOLE = 255
"""The transparent entry of a GIF's palette."""


def save_video(frames: Iterable[ArrayLike], path: str | os.PathLike[str], fps: float = 30) -> None:
    """Write frames as a video. They are taken one at a time, so a generator saves memory.

    Args:
        frames: Frames or arrays, all of one size. An array is grey, RGB or RGBA, in sRGB: whole
            numbers run to 255, and floats to 1.
        path: A name that ends in .gif, .webp or .mp4. MP4 needs the `video` extra.
        fps: Frames a second. A GIF shows at most 50, and leaves some out to keep its length.

    Example:
        >>> cameras = renderer.orbit_views("vase", 4)
        >>> frames = (renderer.render("vase", camera=each, size=(64, 48)) for each in cameras)
        >>> renderer.save_video(frames, "spin.gif", fps=4)
    """
    if not isinstance(path, str | os.PathLike):
        raise SceneError(f"a file name is text or a path, not {shown(path)}")
    require_suffix(path, ANIMATION_SUFFIXES)
    if not (isinstance(fps, Real) and float(fps) > 0):
        raise SceneError(f"fps must be a number above 0, not {shown(fps)}")
    if not np.iterable(frames):
        raise SceneError(f"frames must be a list or another iterable, not {shown(frames)}")
    with Bar("Writing") as bar:
        counted = bar.over(frames, len(frames) if isinstance(frames, Sized) else None)
        write_animation(Path(path), _pictures(counted, Path(path)), float(fps))


def _pictures(frames: Iterable[Any], path: Path) -> Iterator[Array]:
    checked = ()
    for number, frame in enumerate(frames):
        # A `Frame` knows what it was drawn from, and a GIF may be a texture.
        if (inputs := getattr(frame, "_input_files", ())) != checked:
            check_outputs([path], checked := inputs, given=path)
        yield _rgba(frame, f"frame {number}")


def _rgba(frame: Any, label: str) -> Array:
    given = np.asarray(from_tensor(frame))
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
    rgba = np.full((*pixels.shape[:2], 4), 255, np.uint8)
    rgba[..., : max(pixels.shape[2], 3)] = pixels
    return rgba


def write_animation(path: Path, pictures: Iterable[Array], fps: float) -> None:
    """The pictures are RGBA. No format holds more than a few of them in memory."""
    if not _RATES[0] <= fps <= _RATES[1]:
        raise SceneError(f"fps must be from {_RATES[0]} to {_RATES[1]}, not {fps:g}")
    suffix = path.suffix.lower()
    write = {".gif": _gif, ".webp": _webp, ".mp4": _mp4}[suffix]
    with replacing(path, marked=True) as file:
        write(file, _checked(pictures, suffix), fps)


def _checked(pictures: Iterable[Array], suffix: str) -> Iterator[Array]:
    size = None
    for number, rgba in enumerate(pictures):
        limits.require(number + 1, limits.FRAMES, "frames")
        limits.require(max(rgba.shape), _LONGEST_SIDES[suffix], f"pixels a side in a {suffix} file")
        own = f"{rgba.shape[1]}x{rgba.shape[0]}"
        if own != (size := size or own):
            raise SceneError(f"frame {number} is {own}, and those before it are {size}")
        yield rgba
    if size is None:
        raise SceneError("a video needs at least one frame")


def _ticks(number: int, per_frame: float) -> int:
    """How long a frame shows. The roundings do not add up, so the whole keeps its length."""
    return round((number + 1) * per_frame) - round(number * per_frame)


def _gif(file: IO[bytes], pictures: Iterable[Array], fps: float) -> None:
    """One palette serves all frames, since a palette for each makes smooth shading flicker.

    So the frames wait in a temporary file until all have been seen.
    """
    from PIL import GifImagePlugin, Image

    with tempfile.TemporaryFile(dir=Path(file.name).parent) as spool:
        spans, has_holes = [], False
        for rgba in pictures:
            spans.append((spool.tell(), spool.write(zlib.compress(rgba.tobytes(), 1))))
            shape, has_holes = rgba.shape, has_holes or rgba[..., 3].min() < 128

        if fps > _FASTEST_GIF:
            warn(
                f"a GIF shows at most {_FASTEST_GIF} frames a second, so some are left out. "
                "WebP and MP4 hold them all."
            )
            step = fps / _FASTEST_GIF
            spans = [spans[int(n * step)] for n in range(max(round(len(spans) / step), 1))]
            fps = _FASTEST_GIF

        def spooled(start: int, length: int) -> Array:
            spool.seek(start)
            return np.frombuffer(zlib.decompress(spool.read(length)), np.uint8).reshape(shape)

        sample = np.vstack([spooled(*each)[::2, ::2, :3] for each in spans[:: 1 + len(spans) // 8]])
        palette = Image.fromarray(sample).quantize(_HOLE, kmeans=2)
        colors = bytes(palette.getpalette() or ()).ljust(768, b"\0")
        file.write(b"GIF89a" + struct.pack("<HHBBB", shape[1], shape[0], 0xF7, _HOLE, 0) + colors)
        file.write(b"!\xff\x0bNETSCAPE2.0\x03\x01\0\0\0")  # Loop for ever.
        file.write(b"!\xfe%c%s\0" % (len(MARK), MARK.encode()))  # A comment.
        before = None
        for number, span in enumerate(spans):
            rgba = spooled(*span)
            image = Image.fromarray(rgba[..., :3]).quantize(
                palette=palette, dither=Image.Dither.NONE
            )
            indices, box = np.asarray(image), (0, 0, *image.size)
            if has_holes:
                image.paste(_HOLE, Image.fromarray(rgba[..., 3] < 128))
            elif before is not None:  # Only the part that changed is stored.
                box = Image.fromarray(indices != before).getbbox() or (0, 0, 1, 1)
            keys = {"transparency": _HOLE, "disposal": 2} if has_holes else {"disposal": 1}
            keys["duration"], before = 10 * _ticks(number, 100 / fps), indices
            file.writelines(chunks := GifImagePlugin.getdata(image.crop(box), box[:2], **keys))
            chunks.clear()  # Pillow's list is freed only by the garbage collector.
        file.write(b";")


def _webp(file: IO[bytes], pictures: Iterable[Array], fps: float) -> None:
    """Each frame is a still WebP in a chunk of its own: Pillow's animations are made in memory."""
    from PIL import Image

    def chunk(kind: bytes, *numbers: int, data: bytes) -> bytes:
        data = b"".join(each.to_bytes(3, "little") for each in numbers) + data
        return kind + struct.pack("<I", len(data)) + data + bytes(len(data) % 2)

    for number, rgba in enumerate(pictures):
        right, bottom = rgba.shape[1] - 1, rgba.shape[0] - 1
        if not number:
            sides = right.to_bytes(3, "little") + bottom.to_bytes(3, "little")
            file.write(b"RIFF\0\0\0\0WEBP")
            file.write(chunk(b"VP8X", data=b"\x16\0\0\0" + sides))  # Animated, with alpha and XMP.
            file.write(chunk(b"ANIM", data=bytes(6)))  # Over nothing, for ever.
        Image.fromarray(rgba).save(still := io.BytesIO(), "WEBP", quality=92)
        body = still.getvalue()[12:]
        body = body[18:] if body.startswith(b"VP8X") else body
        shown_for, unblended = _ticks(number, 1000 / fps), b"\x02"
        file.write(chunk(b"ANMF", 0, 0, right, bottom, shown_for, data=unblended + body))
        limits.require(file.tell() + len(XMP), 2**32 - 12, "bytes in a .webp file")
    file.write(chunk(b"XMP ", data=XMP))
    size = file.tell() - 8
    file.seek(4)
    file.write(struct.pack("<I", size))


def _mp4(file: IO[bytes], pictures: Iterable[Array], fps: float) -> None:
    """H.264 in BT.709, and tagged so, since players guess the colours of an untagged file."""
    require_extra("av", "video")
    import av

    # By name, since PyAV would swallow a Ctrl+C that came while it wrote to our file object.
    with av.open(file.name, "w", format="mp4") as container:
        container.metadata["comment"] = MARK
        rate = Fraction(fps).limit_denominator(1001)
        stream = container.add_stream("h264", rate, {"crf": "18", **_BT709_TAGS})
        for number, rgba in enumerate(pictures):
            # Players want 4:2:0 colour, which needs even sides.
            rgb = np.pad(
                opaque(rgba, "MP4"), [(0, side % 2) for side in rgba.shape[:2]] + [(0, 0)], "edge"
            )
            if not number:
                stream.height, stream.width, stream.pix_fmt = *rgb.shape[:2], "yuv420p"
            # Left to the encoder, the conversion would use BT.601 whatever the tags say.
            frame = av.VideoFrame.from_ndarray(rgb, "rgb24").reformat(
                format="yuv420p", dst_colorspace="ITU709", dst_color_range="MPEG"
            )
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
