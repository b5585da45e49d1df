"""Values at times, and the values between them."""

import math
import operator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from renderer.arrays import Array

Interpolation = Literal["STEP", "LINEAR", "CUBICSPLINE"]


def locate(times: Array, time: float) -> tuple[int, float]:
    """The key in force, and the share of the way to the next. Past either end the share is 0."""
    key = int(times.searchsorted(time, side="right")) - 1
    if key < 0 or key == len(times) - 1:
        return max(key, 0), 0.0
    return key, float((time - times[key]) / (times[key + 1] - times[key]))


@dataclass(frozen=True, eq=False)
class Track:
    """One property through time, as a glTF sampler gives it."""

    times: Array
    values: Array
    """(keys, 1, width); for a spline (keys, 3, width): in-tangent, value and out-tangent."""
    interpolation: Interpolation
    is_rotation: bool = False

    def at(self, time: float) -> Array:
        key, share = locate(self.times, time)
        if not share or self.interpolation == "STEP":
            return np.asarray(self.values[key, self.values.shape[1] // 2])
        if self.interpolation == "CUBICSPLINE":
            (_, start, leaving), (arriving, end, _) = self.values[key : key + 2]
            span, rest = self.times[key + 1] - self.times[key], 1 - share
            eased = start + share * share * (3 - 2 * share) * (end - start)
            return np.asarray(eased + span * share * rest * (rest * leaving - share * arriving))
        start, end = self.values[key : key + 2, 0]
        if self.is_rotation:
            return _slerp(start.tolist(), end.tolist(), share)
        return np.asarray(start + share * (end - start))


def _slerp(start: list[float], end: list[float], share: float) -> Array:
    """The short way round, and not of unit length. Plain numbers cost less than arrays here."""
    start_length, end_length = math.hypot(*start) or 1, math.hypot(*end) or 1
    cosine = sum(map(operator.mul, start, end)) / start_length / end_length
    angle = max(math.acos(min(abs(cosine), 1)), 1e-6)
    of_start = math.sin((1 - share) * angle) / angle / start_length
    of_end = math.copysign(math.sin(share * angle), cosine) / angle / end_length
    return np.array([of_start * a + of_end * b for a, b in zip(start, end, strict=True)])
