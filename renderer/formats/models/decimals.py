"""Plain decimals read as integers, which is three times as fast and rounds the same.

A whole number of 15 digits and a power of ten are both exact as doubles, so their quotient is
correctly rounded (Clinger's fast path).
"""

import numpy as np

from renderer.arrays import Array, ranges

_MOST_DIGITS = 15
_POWERS_OF_TEN = np.array([10**n for n in range(_MOST_DIGITS + 1)], np.float64)


def parse_decimals(block: bytes) -> Array | None:
    """Each word's value, or None if many are not like -1.25. Raises if one is not a number."""
    text = np.frombuffer(block, np.uint8)
    edges = np.flatnonzero(np.diff(text > ord(" "), prepend=False, append=False))
    starts, stops = edges[::2], edges[1::2]
    if not len(starts) or (stops - starts).mean() > _MOST_DIGITS + 2:
        return None

    def words_at(places: Array) -> Array:
        return np.asarray(np.searchsorted(starts, places, "right") - 1)

    points, signs = np.flatnonzero(text == ord(".")), np.flatnonzero(text == ord("-"))
    # "-./0123456789" are neighbours in ASCII, and smaller bytes wrap round to large ones.
    is_other = (text - np.uint8(ord("-")) > 12) | (text == ord("/"))
    others = np.flatnonzero(is_other & (text != ord(" ")) & (text != ord("\n")))
    if len(others) > len(starts) // 8 or (text[others] < ord(" ")).any() or b"_" in block:
        return None
    pointed = words_at(points)
    point_counts = np.bincount(pointed, minlength=len(starts))
    is_negative = text[starts] == ord("-")
    digits = stops - starts - point_counts - is_negative
    is_unusual = (point_counts > 1) | (digits < 1) | (digits > _MOST_DIGITS)
    is_unusual[words_at(others)] = True
    is_unusual[words_at(signs[(signs > 0) & (text[signs - 1] > ord(" "))])] = True
    if len(unusual := np.flatnonzero(is_unusual)) > len(starts) // 8:
        return None

    plain = text.copy()
    plain[ranges(starts[unusual], (stops - starts)[unusual])] = ord("0")
    whole = np.fromstring(plain.tobytes().translate(None, b".-"), np.int64, sep=" ")
    places = np.zeros(len(starts), int)
    places[pointed] = stops[pointed] - points - 1
    values: Array = whole / _POWERS_OF_TEN.take(places, mode="clip") * (1 - 2 * is_negative)
    values[unusual] = [float(block[starts[word] : stops[word]]) for word in unusual]
    return values
