"""The scale of a file's colours, where the file does not state it."""

from typing import Any

import numpy as np

from renderer import limits
from renderer.arrays import Array


def full_level(rgb: Array, given_as: np.dtype[Any] | None = None) -> int:
    """Whether colours run to 1, 255 or 65535. Most of them decide, and a stray one does not."""
    lit = rgb[(np.abs(rgb) <= limits.MAGNITUDE).all(axis=1)].max(axis=1, initial=0)
    lit = lit[lit > 0]
    typical = float(np.median(lit)) if len(lit) else 0
    are_fractions = lit.max(initial=0) <= 2 or (typical <= 1 and (lit % 1).any())
    if are_fractions and (given_as is None or given_as.kind == "f"):
        return 1
    return 255 if typical <= 255 or given_as in (np.uint8, np.int8) else 65535
