"""Numbers in quotes, as templates, spreadsheets and web forms write them."""

import re
from typing import Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from renderer.scene.records.values import Parser

_INTEGER = re.compile(r"\s*[-+]?[0-9]{1,30}\s*")
_FLOAT = re.compile(r"\s*[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?\s*")
_BARE_HEX_COLOR = re.compile(r"[0-9a-fA-F]{6}")
_LONG_LIST = 64


def takes_numbers(field: FieldInfo) -> bool:
    """Whether a key needs `unquoted`. pydantic does the same for a plain int or float."""
    if get_origin(field.annotation) is Literal:
        return any(isinstance(choice, int) for choice in get_args(field.annotation))
    return any(isinstance(each, Parser) and _is_numeric(each.schema) for each in field.metadata)


def _is_numeric(schema: dict[str, Any]) -> bool:
    inner = [*schema.get("anyOf", ()), *filter(None, [schema.get("items")])]
    return schema.get("type") in ("number", "integer") or any(map(_is_numeric, inner))


def unquoted(value: Any, depth: int = 0) -> Any:
    """The value, with each text that spells a number as that number."""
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
