"""The ticks of a colour bar: matplotlib's round numbers, and their labels."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

_LONGEST_PLAIN_LABEL = 7
_FARTHEST_WITHOUT_OFFSET = 10_000
"""From 0, in widths of the range."""


class Ticks(NamedTuple):
    """The marks on a scale."""

    places: list[float]
    """From 0 at the low end to 1 at the high end."""
    labels: list[str]
    offset: str
    """What must be added to every label, if anything."""


@lru_cache(64)
def round_ticks(low: float, high: float, most: int) -> Ticks:
    """Multiples of 1, 2 or 5 times a power of ten: as many as `most` allows, and at least two."""
    from matplotlib.ticker import MaxNLocator

    width, offset = high - low, 0.0
    power = math.floor(math.log10(width))
    if abs(low) > _FARTHEST_WITHOUT_OFFSET * width:
        offset = round(low, -power - 2)
    unit = 10.0**power or width
    slack = 1e-4 * width / unit  # Data that end at 0.99999 still get their 1.
    start, end = (low - offset) / unit - slack, (high - offset) / unit + slack
    for bins in range(most + 1, 0, -1):
        found = MaxNLocator(bins, steps=[1, 2, 5]).tick_values(start, end)
        if len(inside := [each for each in map(float, found) if start <= each <= end]) <= most:
            break
    values = [round(each * unit, 2 - power) + 0.0 for each in inside]
    return Ticks(
        [min(max((value + (offset - low)) / width, 0), 1) for value in values],
        _labels(values),
        "+" * (offset > 0) + _labels([offset])[0] if offset else "",
    )


def _labels(values: list[float]) -> list[str]:
    """All with the same number of decimals, or else all with exponents."""
    decimals = max(len(np.format_float_positional(each).partition(".")[2]) for each in values)
    labels = [np.format_float_positional(each, min_digits=decimals).rstrip(".") for each in values]
    short = [np.format_float_scientific(each, trim="-", exp_digits=1) for each in values]
    short = [label.replace("e+", "e").replace("0e0", "0") for label in short]
    if max(map(len, labels)) > max(_LONGEST_PLAIN_LABEL, *map(len, short)):
        labels = short
    return [label.replace("-", "\N{MINUS SIGN}") for label in labels]
