"""The kinds of value that keys hold: how each is parsed, typed and described in the schema."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from numbers import Real
from types import NoneType
from typing import TYPE_CHECKING, Annotated, Any, Generic, Literal, TypeVar, get_args, get_origin

import numpy as np
from pydantic import Field
from pydantic_core import core_schema

from renderer import limits
from renderer.arrays import Array, Vec3, as_array, from_tensor, frozen
from renderer.scene.records.foreign_words import hint_for
from renderer.scene.records.mistakes import check, shown

Keys = Mapping[str, Any]
Vec2 = tuple[float, float]
Vec4 = tuple[float, float, float, float]
Numbers = Sequence[float] | Array
Rows = Sequence[Any] | Array
"""Any, since mypy takes [[1, 0.5], [0, 1]] for a list of objects."""
Held = TypeVar("Held")
Given = TypeVar("Given")
_INTEGER = re.compile(r"\s*[-+]?[0-9]{1,30}\s*")
_FLOAT = re.compile(r"\s*[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?\s*")
_BARE_HEX_COLOR = re.compile(r"[0-9a-fA-F]{6}")
_LONG_LIST = 64
_FINITE_RULE = f"must be finite and within {limits.MAGNITUDE:g}"
_JSON_TYPES = {float: "number", int: "integer", str: "string", bool: "boolean", NoneType: "null"}

if TYPE_CHECKING:

    class Key(Generic[Held, Given]):
        """The type of a key that reads as `Held` and also accepts `Given`."""

        def __get__(self, record: object, owner: object) -> Held: ...
        def __set__(self, record: object, value: Held | Given) -> None: ...

else:

    class Key:
        """The same at run time, where it is only `Any`."""

        def __class_getitem__(cls, _):
            return Any


class Parser:
    """A key's annotation: the function that reads it, and each type that a file may give it."""

    def __init__(self, parse: Callable[[Any], Any], *spellings: Any) -> None:
        self.parse = parse
        self.schema = schema_of(*spellings)

    def __get_pydantic_core_schema__(self, *_: object) -> core_schema.CoreSchema:
        return core_schema.no_info_plain_validator_function(self.parse)

    def __get_pydantic_json_schema__(self, *_: object) -> dict[str, Any]:
        return dict(self.schema)


def schema_of(kind: Any, *others: Any) -> dict[str, Any]:
    """The JSON Schema of any of these: types, names of records, or schemas that are ready."""
    origin, inner = get_origin(kind), get_args(kind)
    if others:
        return {"anyOf": [schema_of(each) for each in (kind, *others)]}
    if isinstance(kind, dict):
        return kind
    if origin is Literal:
        return {"enum": list(inner)}
    if origin is dict:
        return {"type": "object", "additionalProperties": schema_of(inner[1])}
    if origin in (list, tuple):
        length = {"minItems": len(inner), "maxItems": len(inner)} if origin is tuple else {}
        return {"type": "array", "items": schema_of(inner[0]), **length}
    if origin:  # A union.
        return schema_of(*inner)
    if kind in _JSON_TYPES:
        return {"type": _JSON_TYPES[kind]}
    return {"record": getattr(kind, "__name__", kind)}  # scene_schema makes it a reference.


def is_number(value: object) -> bool:
    return type(value) in (float, int) or (isinstance(value, Real) and not isinstance(value, bool))


def _listed(value: Any) -> Any:
    """An array or a tensor as Python's own lists and numbers."""
    if type(value) in (float, int, list, tuple):
        return value
    array = from_tensor(value)
    return array.tolist() if isinstance(array, np.ndarray) else value


def numbers(value: Any, *counts: int, example: str) -> tuple[float, ...]:
    """Finite numbers, as many as one of `counts`. A bare number counts as one."""
    items = _listed(value)
    items = list(map(_listed, items)) if isinstance(items, list | tuple) else [items]
    check(len(items) in counts and all(map(is_number, items)), f"must be {example}", value)
    check(all(abs(item) <= limits.MAGNITUDE for item in items), _FINITE_RULE, value)
    return tuple(map(float, items))


def vector(value: Any) -> Vec3:
    items = value.tolist() if type(value) is np.ndarray else value
    if type(items) in (tuple, list) and len(items) == 3:
        x, y, z = items
        # The usual cases, at a fraction of the cost.
        if type(x) is type(y) is type(z) is float and math.hypot(x, y, z) <= limits.MAGNITUDE:
            return x, y, z
        if type(x) is type(y) is type(z) is int and abs(x) + abs(y) + abs(z) <= limits.MAGNITUDE:
            return float(x), float(y), float(z)
    x, y, z = numbers(value, 3, example="three numbers, [x, y, z]")
    return x, y, z


def direction(value: Any) -> Vec3:
    check(any(parsed := vector(value)), "must point somewhere, such as [0, -1, 0]", value)
    return parsed


def lengths(value: Any, *counts: int, example: str) -> tuple[float, ...]:
    parsed = numbers(value, *counts, example=example)
    check(min(parsed) > 0, "must be above 0", value)
    return parsed


def whole_numbers(value: Any, *counts: int, example: str) -> tuple[int, ...]:
    parsed = numbers(value, *counts, example=example)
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
    value = from_tensor(value)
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


def keyword(value: Any) -> Any:
    """A word of the format, in whatever letter case it was typed."""
    return value.strip().lower().replace("_", "-") if isinstance(value, str) else value


def chosen_word(value: Any, choices: Sequence[str]) -> str:
    if not isinstance(word := keyword(value), str) or word not in choices:
        raise ValueError(f"unknown value {shown(word)}. {hint_for(word, choices)}")
    return word


_FINITE = Field(allow_inf_nan=False, le=limits.MAGNITUDE)
Number = Annotated[float, _FINITE, Field(ge=-limits.MAGNITUDE)]
Positive = Annotated[float, _FINITE, Field(gt=0)]
NonNegative = Annotated[float, _FINITE, Field(ge=0)]
Fraction = Annotated[float, Field(ge=0, le=1)]
Angle = Annotated[float, Field(ge=0, le=180)]
Vector = Annotated[Key[Vec3, Numbers], Parser(vector, Vec3)]
OptionalVector = Annotated[Key[Vec3 | None, Numbers], Parser(vector, Vec3)]
Direction = Annotated[Key[Vec3, Numbers], Parser(direction, Vec3)]


def no_truth_value(value: Any) -> Any:
    """pydantic would take one for a number. It reads numbers in quotes by itself."""
    if isinstance(value := _listed(value), bool):
        raise ValueError(f"must be a number, not {str(value).lower()}")
    return value


def takes_numbers(schema: dict[str, Any]) -> bool:
    inner = [*schema.get("anyOf", ()), *filter(None, [schema.get("items")])]
    return schema.get("type") in ("number", "integer") or any(map(takes_numbers, inner))


def unquoted(value: Any, depth: int = 0) -> Any:
    """The value, with numbers in quotes, as templates and spreadsheets write them, as numbers."""
    kind = type(value)
    if kind is str:
        # "808080" is a colour that has lost its #, which has a message of its own.
        if not depth and _BARE_HEX_COLOR.fullmatch(value):
            return value
        if _INTEGER.fullmatch(value):
            return int(value)
        return float(value) if _FLOAT.fullmatch(value) else value
    if depth > 2:
        return value
    if kind is dict:
        return {k: v if k == "column" else unquoted(v, depth + 1) for k, v in value.items()}
    if kind is list or kind is tuple:
        # A mesh's table is too long to search, so its first row speaks for it.
        if len(value) > _LONG_LIST and not _holds_text(value[0]):
            return value
        if not set(map(type, value)) <= {int, float} and any(map(_holds_text, value)):
            return kind(unquoted(item, depth + 1) for item in value)
    return value


def _holds_text(row: Any) -> bool:
    return type(row) is str or (type(row) in (list, tuple) and str in map(type, row))
