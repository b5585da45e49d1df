"""A run of pictures as one looping file."""

from collections.abc import Iterable
from fractions import Fraction
from pathlib import Path

import numpy as np

from renderer.arrays import Array
from renderer.formats.images import opaque
from renderer.formats.output import replacing, require_extra

ANIMATION_SUFFIXES = (".gif", ".webp", ".mp4")
_BT709_TAGS = {
    "colorspace": "bt709",
    "color_primaries": "bt709",
    "color_trc": "bt709",
    "color_range": "tv",
}


def write_animation(path: Path, pictures: Iterable[Array], fps: float) -> None:
    write = {".gif": _gif, ".webp": _webp, ".mp4": _mp4}[path.suffix.lower()]
    with replacing(path) as scratch:
        write(scratch, pictures, fps)


def _gif(path: Path, pictures: Iterable[Array], fps: float) -> None:
    """One palette serves all frames, since a palette for each makes smooth shading flicker."""
    from PIL import Image

    frames = list(pictures)
    sample = np.concatenate(frames[:: 1 + len(frames) // 8])[::2, ::2, :3]
    palette = Image.fromarray(sample).quantize(255, kmeans=2)
    has_holes = any(each[..., 3].min() < 128 for each in frames)
    images = []
    for each in frames:
        image = Image.fromarray(each[..., :3]).quantize(palette=palette, dither=Image.Dither.NONE)
        if has_holes:
            image.paste(255, Image.fromarray(each[..., 3] < 128))
        images.append(image)
    keys = {"transparency": 255, "disposal": 2} if has_holes else {}
    duration = max(round(100 / fps), 2) * 10  # GIF counts hundredths, and viewers ignore under 2.
    images[0].save(
        path, "GIF", save_all=True, append_images=images[1:], duration=duration, loop=0, **keys
    )


def _webp(path: Path, pictures: Iterable[Array], fps: float) -> None:
    from PIL import Image

    first, *rest = map(Image.fromarray, pictures)
    duration = max(round(1000 / fps), 1)
    first.save(
        path, "WEBP", save_all=True, append_images=rest, duration=duration, loop=0, quality=92
    )


def _mp4(path: Path, pictures: Iterable[Array], fps: float) -> None:
    """H.264 in BT.709, and tagged so, since players guess the colours of an untagged file."""
    require_extra("av", "video")
    import av

    with path.open("wb") as file, av.open(file, "w", format="mp4") as container:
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
