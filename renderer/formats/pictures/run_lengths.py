"""A mask in COCO's compressed run-length encoding."""

from typing import Any

import numpy as np

from renderer.arrays import Array


def run_lengths(mask: Array) -> dict[str, Any]:
    """The runs go down the columns, and the first is of pixels that are not set."""
    changes = np.flatnonzero(np.diff(mask.ravel("F"), prepend=False))
    runs = np.diff(changes, prepend=0, append=mask.size)
    runs[3:] -= runs[1:-2].copy()
    return {"size": list(mask.shape), "counts": "".join(map(_digits, runs.tolist()))}


def _digits(number: int) -> str:
    """Signed, five bits a character, lowest first. A sixth bit says that more follow."""
    if -16 <= number < 16:
        return chr(48 + number % 32)
    return chr(48 + 32 + number % 32) + _digits(number >> 5)
