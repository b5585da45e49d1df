"""The kinds of value that keys hold: how each is parsed, typed and described in the schema."""

import math
import re
from collections.abc import Callable, Sequence
from numbers import Real
from typing import TYPE_CHECKING, Annotated, Any, Generic, Literal, TypeVar, get_args, get_origin

import numpy as np
from pydantic import BeforeValidator, Field
from pydantic.fields import FieldInfo
from pydantic_core import core_schema

from renderer import limits
from renderer.arrays import Array, Vec3, as_array, from_tensor, frozen
from renderer.scene.records.mistakes import shown

Schema = dict[str, Any]
Numbers = Sequence[float] | Array
Rows = Sequence[Any] | Array
"""Any, since mypy takes [[1, 0.5], [0, 1]] for a list of objects."""
Held = TypeVar("Held")
Given = TypeVar("Given")
_INTEGER = re.compile(r"\s*[-+]?[0-9]{1,30}\s*")
_FLOAT = re.compile(r"\s*[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?\s*")
_BARE_HEX_COLOR = re.compile(r"[0-9a-fA-F]{6}")
_LONG_LIST = 64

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
    """A key's annotation: the function that reads it, and the JSON Schema of each spelling."""

    def __init__(self, parse: Callable[[Any], Any], *spellings: Schema) -> None:
        self.parse = parse
        self.schema = spellings[0] if len(spellings) == 1 else any_of(*spellings)

    def __get_pydantic_core_schema__(self, *_: object) -> core_schema.CoreSchema:
        return core_schema.no_info_plain_validator_function(self.parse)

    def __get_pydantic_json_schema__(self, *_: object) -> Schema:
        return dict(self.schema)


NUMBER: Schema = {"type": "number"}
TEXT: Schema = {"type": "string"}


def list_of(item: Schema, length: int | None = None) -> Schema:
    return {"type": "array", "items": item} | (
        {"minItems": length, "maxItems": length} if length else {}
    )


def any_of(*choices: Schema) -> Schema:
    return {"anyOf": list(choices)}


def record_schema(class_name: str) -> Schema:
    """Stands for a nested record until `scene_schema` turns it into a reference."""
    return {"record": class_name}


def is_number(value: object) -> bool:
    return type(value) in (float, int) or (isinstance(value, Real) and not isinstance(value, bool))


def _listed(value: Any) -> Any:
    """An array or a tensor as Python's own lists and numbers."""
    if type(value) in (float, int, list, tuple):
        return value
    array = from_tensor(value)
    return array.tolist() if isinstance(array, np.ndarray) else value


def numbers(value: Any, *lengths: int, example: str) -> tuple[float, ...]:
    """Finite numbers, as many as one of `lengths`. A bare number counts as one."""
    items = _listed(value)
    items = list(map(_listed, items)) if isinstance(items, list | tuple) else [items]
    if len(items) not in lengths or not all(map(is_number, items)):
        raise ValueError(f"must be {example}, not {shown(value)}")
    for item in items:
        if not abs(item) <= limits.MAGNITUDE:
            raise ValueError(f"must be finite and within {limits.MAGNITUDE:g}, not {shown(value)}")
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
    if not any(parsed := vector(value)):
        raise ValueError(f"must point somewhere, such as [0, -1, 0], not {shown(value)}")
    return parsed


def whole_numbers(value: Any, *lengths: int, example: str) -> tuple[int, ...]:
    parsed = numbers(value, *lengths, example=example)
    if not all(each.is_integer() and each > 0 for each in parsed):
        raise ValueError(f"must be {example}, whole and above 0, not {shown(value)}")
    return tuple(map(int, parsed))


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


def _no_truth_value(value: Any) -> Any:
    if isinstance(value := _listed(value), bool):
        raise ValueError(f"must be a number, not {str(value).lower()}")
    return value


KEYWORD = BeforeValidator(keyword)
NUMERIC = BeforeValidator(_no_truth_value)
_FINITE = Field(allow_inf_nan=False, le=limits.MAGNITUDE)

Number = Annotated[float, _FINITE, Field(ge=-limits.MAGNITUDE), NUMERIC]
Positive = Annotated[float, _FINITE, Field(gt=0), NUMERIC]
NonNegative = Annotated[float, _FINITE, Field(ge=0), NUMERIC]
Fraction = Annotated[float, Field(ge=0, le=1), NUMERIC]
Angle = Annotated[float, Field(ge=0, le=180), NUMERIC]
Count = Annotated[int, Field(ge=0), NUMERIC]

VECTOR = list_of(NUMBER, 3)
Vector = Annotated[Key[Vec3, Numbers], Parser(vector, VECTOR)]
OptionalVector = Annotated[Key[Vec3 | None, Numbers], Parser(vector, VECTOR)]
Direction = Annotated[Key[Vec3, Numbers], Parser(direction, VECTOR)]
OptionalDirection = Annotated[Key[Vec3 | None, Numbers], Parser(direction, VECTOR)]
Matrix = Annotated[Key[Array | None, Rows], Parser(affine_matrix, list_of(list_of(NUMBER, 4)))]


def takes_numbers(field: FieldInfo) -> bool:
    """Whether a key needs `unquoted`. pydantic does the same for a plain int or float."""
    if get_origin(field.annotation) is Literal:
        return any(isinstance(choice, int) for choice in get_args(field.annotation))
    return any(isinstance(each, Parser) and _is_numeric(each.schema) for each in field.metadata)


def _is_numeric(schema: dict[str, Any]) -> bool:
    inner = [*schema.get("anyOf", ()), *filter(None, [schema.get("items")])]
    return schema.get("type") in ("number", "integer") or any(map(_is_numeric, inner))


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
