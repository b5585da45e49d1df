"""Whether a program's pictures are the right ones, and if not, how they differ."""

from typing import NamedTuple

import numpy as np

from renderer.arrays import Array
from renderer.grading.checks import CHECKS, Check, Mode
from renderer.grading.drawing import Pictures

TOLERANCE = 3 / 255
"""In any channel, of linear light."""
_STRAY_PIXELS = 4
"""Rounding may put a pixel on either side of a shadow's or a spot's edge."""


class Comparison(NamedTuple):
    """One scene, drawn both ways."""

    words: str
    theirs: Array
    right: Array

    @property
    def errors(self) -> Array:
        """The largest in each pixel. NaN counts as infinite."""
        errors = np.abs(self.theirs - self.right).max(axis=2)
        return np.where(np.isnan(errors), np.inf, errors)

    @property
    def is_alike(self) -> bool:
        return bool((self.errors > TOLERANCE).sum() <= _STRAY_PIXELS)


class Verdict(NamedTuple):
    """The result of one check."""

    name: str
    hint: str
    """Empty if it passed."""
    comparisons: tuple[Comparison, ...] = ()

    @property
    def passed(self) -> bool:
        return not self.hint


def judged(name: str, mode: Mode, theirs: Pictures, right: Pictures) -> Verdict:
    check = CHECKS[name]
    comparisons = tuple(Comparison(words, theirs[words], right[words]) for words in right)
    wrong = next((each for each in comparisons if not each.is_alike), None)
    return Verdict(name, _hint(check, mode, wrong) if wrong else "", comparisons)


def _hint(check: Check, mode: Mode, wrong: Comparison) -> str:
    is_drawn, is_due = (picture[..., 3] != 0 for picture in (wrong.theirs, wrong.right))
    if (is_drawn != is_due).sum() > _STRAY_PIXELS:
        symptom = (
            "other pixels are covered than should be" if is_drawn.any() else "nothing is drawn"
        )
        return (
            f"{wrong.words}, {symptom}. gl_Position is projection * model_view * "
            "vec4(position, 1.0), in that order. No fragment is to be discarded."
        )
    if count := int((~np.isfinite(wrong.theirs)).any(axis=2).sum()):
        return (
            f"{wrong.words}, {count:,} pixels are NaN or infinite. Look for pow or sqrt of a "
            f"negative number, or a division by 0. {check.lesson_for(mode)}"
        )
    y, x = np.unravel_index(wrong.errors.argmax(), wrong.errors.shape)
    given, due = (_spelled(picture[y, x]) for picture in (wrong.theirs, wrong.right))
    example = f"pixel {x},{y} is {given} and should be {due}"
    return f"{wrong.words}, {_symptom(check, wrong)}: {example}. {check.lesson_for(mode)}"


def _symptom(check: Check, wrong: Comparison) -> str:
    if not wrong.theirs[..., :3].any():
        return "all is black"
    is_black = ~wrong.theirs[..., :3].any(axis=2) & (wrong.errors > TOLERANCE)
    if is_black.any():
        return "parts are pure black, as NaN or a negative colour is after a clamp"
    excess = wrong.theirs - wrong.right
    has_bright, has_dark = (excess > TOLERANCE).any(), (excess < -TOLERANCE).any()
    if has_bright and has_dark:
        return check.both
    return check.too_bright if has_bright else check.too_dark


def _spelled(color: Array) -> str:
    return "({:.3g}, {:.3g}, {:.3g})".format(*(round(float(each), 2) + 0.0 for each in color[:3]))
