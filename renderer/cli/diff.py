"""`renderer diff`: how two pictures differ."""

import argparse
import json
import math
from pathlib import Path

import numpy as np

from renderer.arrays import Array
from renderer.cli import options
from renderer.cli.options import Flag
from renderer.errors import SceneError
from renderer.formats.paths import read_bytes
from renderer.formats.pictures.images import decode_image, write_picture

# Blue, red, yellow and white, each brighter than the last.
_RAMP = np.array([[30, 50, 170], [205, 45, 70], [250, 190, 40], [255, 255, 255]])

FLAGS = (
    Flag("A", "A picture.", Path),
    Flag("B", "Another of the same size.", Path),
    Flag("-o --output FILE", "The heat map. Default: diff.png.", Path),
    Flag("--tolerance LEVELS", "Exit with 1 if any channel differs by more.", float, default=0),
    options.JSON,
)


def run(arguments: argparse.Namespace) -> int:
    if not arguments.tolerance >= 0:
        raise SceneError(f"--tolerance must be 0 or more, not {arguments.tolerance}")
    a, b = _picture(arguments.a), _picture(arguments.b)
    if a.shape != b.shape:
        sizes = " and ".join(f"{each.shape[1]}x{each.shape[0]}" for each in (a, b))
        raise SceneError(f"{arguments.a} and {arguments.b} differ in size: {sizes}")
    output = arguments.output or Path("diff.png")
    options.check_written(arguments, [output], [arguments.a, arguments.b])
    errors = _errors(a, b)
    worst = errors.max(axis=2)
    write_picture(output, _heat_map(worst))

    largest, past = int(worst.max()), int((worst > arguments.tolerance).sum())
    mean, squared = float(errors.mean()), float((errors**2).mean())
    psnr = 10 * math.log10(255**2 / squared) if squared else math.inf
    y, x = divmod(int(worst.argmax()), a.shape[1])
    if arguments.json:
        found = {"max": largest, "at": [x, y], "mean": mean, "psnr": psnr if squared else None}
        print(json.dumps(found | {"past": past}))
    else:
        print(f"max error   {largest} of 255" + (f", at pixel {x},{y}" if largest else ""))
        print(f"mean error  {mean:.4f}\nPSNR        {psnr:.2f} dB")
        print(f"{past:,} of {worst.size:,} pixels are past {arguments.tolerance:g}")
    options.report_written(output)
    return int(past > 0)


def _picture(path: Path) -> Array:
    pixels = decode_image(read_bytes(path), str(path))
    if pixels.dtype != np.uint8:
        raise SceneError(f"{path} holds floats, and diff compares 8-bit pictures")
    return pixels


def _errors(a: Array, b: Array) -> Array:
    """In levels, for each channel. Alpha counts if either has any, and hidden colour does not."""
    a, b = (picture.astype(np.int32) * (picture[..., 3:] > 0) for picture in (a, b))
    channels = 3 if min(a[..., 3].min(), b[..., 3].min()) == 255 else 4
    return np.asarray(np.abs(a - b)[..., :channels])


def _heat_map(errors: Array) -> Array:
    """Black where the pictures agree. The ramp runs from an error of 1 to the largest."""
    places = (errors - 1) / max(errors.max() - 1, 1) * (len(_RAMP) - 1)
    rgb = [np.interp(places, range(len(_RAMP)), channel) * (errors > 0) for channel in _RAMP.T]
    return np.dstack([*rgb, np.full(places.shape, 255)]).round().astype(np.uint8)
