"""Round numbers along a range, and their labels."""

import math
from decimal import Decimal
from typing import NamedTuple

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


def round_ticks(low: float, high: float, most: int) -> Ticks:
    """Multiples of 1, 2 or 5 times a power of ten: as many as `most` allows, and at least two."""
    start, end = Decimal(repr(low)), Decimal(repr(high))
    width = end - start
    slack = width / 10_000  # Data that end at 0.99999 still get their 1.
    values: list[Decimal] = []
    for power in range(width.adjusted(), width.adjusted() - 3, -1):
        for digit in (5, 2, 1):
            step = Decimal(digit).scaleb(power)
            first, last = math.ceil((start - slack) / step), math.floor((end + slack) / step)
            if last - first < most or len(values) < 2:
                values = [count * step for count in range(first, last + 1)]
    offset = Decimal(0)
    if abs(start) > _FARTHEST_WITHOUT_OFFSET * width:
        offset = round(start, -width.adjusted() - 2)
    return Ticks(
        [min(max(float((value - start) / width), 0), 1) for value in values],
        _labels([value - offset for value in values]),
        "+" * (offset > 0) + _labels([offset])[0] if offset else "",
    )


def _labels(values: list[Decimal]) -> list[str]:
    """All with the same number of decimals, or else all with exponents."""
    values = [value.normalize() for value in values]
    decimals = max(0, *(-int(value.as_tuple().exponent) for value in values))
    labels = [f"{value:.{decimals}f}" for value in values]
    short = [f"{value:e}".replace("e+", "e") if value else "0" for value in values]
    if max(map(len, labels)) > max(_LONGEST_PLAIN_LABEL, *map(len, short)):
        labels = short
    return [label.replace("-", "\N{MINUS SIGN}") for label in labels]
