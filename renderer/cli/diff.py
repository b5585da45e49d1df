"""`renderer diff`: how two pictures differ."""

import argparse
import json
import math
import sys
from pathlib import Path

import numpy as np

from renderer.arrays import Array
from renderer.errors import SceneError
from renderer.formats.output import refuse_to_overwrite
from renderer.formats.paths import read_bytes
from renderer.formats.pictures.images import decode_image, write_picture
from renderer.study.difference import compare


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("a", type=Path, metavar="A", help="A picture.")
    parser.add_argument("b", type=Path, metavar="B", help="Another of the same size.")
    parser.add_argument(
        "-o", "--output", type=Path, default=Path("diff.png"), metavar="FILE", help="The heat map."
    )
    parser.add_argument(
        "--tolerance",
        type=float,
        default=0,
        metavar="LEVELS",
        help="Exit with 1 if any channel differs by more, out of 255. Default: 0.",
    )
    parser.add_argument("--json", action="store_true", help="Print JSON.")


def run(arguments: argparse.Namespace) -> int:
    if not arguments.tolerance >= 0:
        raise SceneError(f"--tolerance must be 0 or more, not {arguments.tolerance}")
    a, b = _picture(arguments.a), _picture(arguments.b)
    if a.shape != b.shape:
        sizes = " and ".join(f"{each.shape[1]}x{each.shape[0]}" for each in (a, b))
        raise SceneError(f"{arguments.a} and {arguments.b} differ in size: {sizes}")
    refuse_to_overwrite([arguments.output], [arguments.a, arguments.b])
    found = compare(a, b)
    write_picture(arguments.output, found.heat_map())

    largest, past = int(found.errors.max()), int((found.errors > arguments.tolerance).sum())
    y, x = divmod(int(found.errors.argmax()), a.shape[1])
    if arguments.json:
        psnr = found.psnr if math.isfinite(found.psnr) else None
        print(
            json.dumps(
                {"max": largest, "at": [x, y], "mean": found.mean, "psnr": psnr, "past": past}
            )
        )
    else:
        print(f"max error   {largest} of 255" + (f", at pixel {x},{y}" if largest else ""))
        print(f"mean error  {found.mean:.4f}\nPSNR        {found.psnr:.2f} dB")
        print(f"{past:,} of {found.errors.size:,} pixels are past {arguments.tolerance:g}")
    print(f"wrote {arguments.output}", file=sys.stderr)
    return int(past > 0)


def _picture(path: Path) -> Array:
    pixels = decode_image(read_bytes(path), str(path))
    if pixels.dtype != np.uint8:
        raise SceneError(f"{path} holds floats, and diff compares 8-bit pictures")
    return pixels
