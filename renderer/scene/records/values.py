"""The kinds of number, vector and table that keys hold, and how each is checked."""

import math
from numbers import Real
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from renderer import limits
from renderer.arrays import Array, Numbers, Vec3, as_array, as_plain, from_tensor, frozen, unmasked
from renderer.scene.records.keys import Key, Parser
from renderer.scene.records.mistakes import check, shown

_FINITE_RULE = f"must be finite and within {limits.MAGNITUDE:g}"


def is_number(value: object) -> bool:
    return type(value) in (float, int) or (isinstance(value, Real) and not isinstance(value, bool))


def numbers(value: Any, *counts: int, example: str) -> tuple[float, ...]:
    """Finite numbers, as many as one of `counts`. A bare number counts as one."""
    items = as_plain(value)
    items = list(map(as_plain, items)) if isinstance(items, list | tuple) else [items]
    check(len(items) in counts and all(map(is_number, items)), f"must be {example}", value)
    check(all(abs(item) <= limits.MAGNITUDE for item in items), _FINITE_RULE, value)
    return tuple(map(float, items))


def vector(value: Any) -> Vec3:
    items = value.tolist() if type(value) is np.ndarray else value
    if type(items) in (tuple, list) and len(items) == 3:
        x, y, z = items
        # The usual case, at a fraction of the cost.
        if type(x) is type(y) is type(z) is float and math.hypot(x, y, z) <= limits.MAGNITUDE:
            return x, y, z
    x, y, z = numbers(value, 3, example="three numbers, [x, y, z]")
    return x, y, z


def direction(value: Any) -> Vec3:
    check(any(parsed := vector(value)), "must point somewhere, such as [0, -1, 0]", value)
    return parsed


def spread(value: Any, count: int, example: str) -> tuple[float, ...]:
    """So many numbers, or one that stands for all."""
    parsed = numbers(value, 1, count, example=example)
    return parsed * (count // len(parsed))


def whole_numbers(value: Any, example: str) -> tuple[int, ...]:
    """One or two."""
    parsed = numbers(value, 1, 2, example=example)
    are_whole = all(each.is_integer() and each > 0 for each in parsed)
    check(are_whole, f"must be {example}, whole and above 0", value)
    return tuple(map(int, parsed))


def array_of_numbers(value: Any, example: str, kinds: str = "iuf") -> Array:
    try:
        array = as_array(value)
    except (TypeError, ValueError):
        array = np.array(None)
    check(array.dtype.kind in kinds, f"must be {example}", value)
    return array


def table(value: Any, *widths: int, example: str, allow_gaps: bool = False) -> Array:
    """A read-only float64 copy of rows of finite numbers. Gaps are NaN or infinite."""
    value = from_tensor(unmasked(value) if allow_gaps else value)
    try:
        rows = as_array(value)
    except ValueError:
        rows = np.empty(0)
    if rows.ndim != 2 or rows.shape[1] not in widths or rows.dtype.kind not in "iuf":
        got = f"an array of shape {value.shape}" if isinstance(value, np.ndarray) else shown(value)
        raise ValueError(f"must be a list of {example}, not {got}")
    rows = rows.astype(np.float64)
    usable = np.abs(rows) <= limits.MAGNITUDE
    if allow_gaps:
        usable |= ~np.isfinite(rows)
    if not usable.all():
        row = int(usable.all(axis=1).argmin())
        raise ValueError(f"row {row} must be finite, not {rows[row].tolist()}")
    return frozen(rows)


def affine_matrix(value: Any) -> Array:
    matrix = table(value, 4, example="four rows of four numbers")
    if len(matrix) == 3:
        return frozen(np.vstack([matrix, (0, 0, 0, 1)]))
    if len(matrix) != 4:
        raise ValueError(f"must have four rows, not {len(matrix)}")
    if np.abs(matrix[3] - (0, 0, 0, 1)).max() > 1e-6:
        raise ValueError(
            f"the last row must be [0, 0, 0, 1], not {matrix[3].tolist()}. "
            "Translation goes in the last column: transpose the matrix?"
        )
    return matrix


_FINITE = Field(allow_inf_nan=False, le=limits.MAGNITUDE)
Number = Annotated[float, _FINITE, Field(ge=-limits.MAGNITUDE)]
Positive = Annotated[float, _FINITE, Field(gt=0)]
NonNegative = Annotated[float, _FINITE, Field(ge=0)]
Fraction = Annotated[float, Field(ge=0, le=1)]
Angle = Annotated[float, Field(ge=0, le=180)]
Vector = Annotated[Key[Vec3, Numbers], Parser(vector, Vec3)]
OptionalVector = Annotated[Key[Vec3 | None, Numbers], Parser(vector, Vec3)]
Direction = Annotated[Key[Vec3, Numbers], Parser(direction, Vec3)]
OptionalDirection = Annotated[Key[Vec3 | None, Numbers], Parser(direction, Vec3)]
