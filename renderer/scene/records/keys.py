"""A record's keys: how they are declared, how they may be spelled, and what `help` shows."""

import inspect
import re
import textwrap
from collections.abc import Callable, Collection, Mapping
from functools import cache, partial
from types import NoneType
from typing import TYPE_CHECKING, Any, Generic, Literal, TypeVar, get_args, get_origin

from pydantic import BaseModel, Field
from pydantic.fields import FieldInfo
from pydantic_core import core_schema

from renderer.arrays import as_plain
from renderer.scene.records.foreign_words import hint_for
from renderer.scene.records.mistakes import shown

Keys = Mapping[str, Any]
Held = TypeVar("Held")
Given = TypeVar("Given")
_INTEGER = re.compile(r"\s*[-+]?[0-9]{1,30}\s*")
_FLOAT = re.compile(r"\s*[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?\s*")
_BARE_HEX_COLOR = re.compile(r"[0-9a-fA-F]{6}")
_LONG_LIST = 64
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


def key(default: Any, meaning: str, **bounds: Any) -> Any:
    """A key's default, or `...` for none, and the words for the schema, flags and docs.

    A number's `bounds` are pydantic's: `ge`, `gt`, `le` and `lt`.
    """
    if default in ([], {}):
        return Field(default_factory=type(default), description=meaning, validate_default=True)
    return Field(default, description=meaning, **bounds)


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
    if origin in (list, tuple):
        length = {"minItems": len(inner), "maxItems": len(inner)} if origin is tuple else {}
        return {"type": "array", "items": schema_of(inner[0]), **length}
    if origin:  # A union.
        return schema_of(*inner)
    if kind in _JSON_TYPES:
        return {"type": _JSON_TYPES[kind]}
    return {"record": getattr(kind, "__name__", kind)}  # scene_schema makes it a reference.


def one_of(names: Callable[[], Collection[str]]) -> Parser:
    """For a key that takes the names in a table, as that is when the key is read."""
    return Parser(lambda word: chosen_word(word, names()), {"enum": [*names()], "type": "string"})


def choices_of(field: FieldInfo) -> tuple[Any, ...]:
    """The words that a key takes, if it takes only certain ones."""
    for parser in field.metadata:
        if isinstance(parser, Parser):
            return tuple(parser.schema.get("enum", ()))
    kinds = (field.annotation, *get_args(field.annotation))
    return next((get_args(kind) for kind in kinds if get_origin(kind) is Literal), ())


def keyword(value: Any) -> Any:
    """A word of the format, in whatever letter case it was typed."""
    return value.strip().lower().replace("_", "-") if isinstance(value, str) else value


def chosen_word(value: Any, choices: Collection[str]) -> str:
    spellings = {keyword(each): each for each in choices}
    if not isinstance(word := keyword(value), str) or word not in spellings:
        raise ValueError(f"unknown value {shown(word)}. {hint_for(word, choices)}")
    return str(spellings[word])


@cache
def tidier_of(field: FieldInfo) -> Callable[[Any], Any] | None:
    """What a key's value goes through first: words lose their case, and numbers their quotes."""
    if parser := next((each for each in field.metadata if isinstance(each, Parser)), None):
        return unquoted if _takes_numbers(parser.schema) else None
    if choices := choices_of(field):
        return partial(chosen_word, choices=choices) if isinstance(choices[0], str) else unquoted
    return _no_truth_value if _is_plain_number(field.annotation) else None


def _is_plain_number(kind: Any) -> bool:
    return kind in (int, float) or any(map(_is_plain_number, get_args(kind)))


def _no_truth_value(value: Any) -> Any:
    """pydantic would take one for a number. It reads numbers in quotes by itself."""
    if isinstance(value := as_plain(value), bool):
        raise ValueError(f"must be a number, not {str(value).lower()}")
    return value


def _takes_numbers(schema: dict[str, Any]) -> bool:
    inner = [*schema.get("anyOf", ()), *filter(None, [schema.get("items")])]
    return schema.get("type") in ("number", "integer") or any(map(_takes_numbers, inner))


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


def _default_of(field: FieldInfo) -> Any:
    if field.is_required():
        return inspect.Parameter.empty
    return None if field.default_factory else getattr(field.default, "spelling", field.default)


def _described(name: str, field: FieldInfo) -> str:
    default, choices = _default_of(field), choices_of(field)
    heading = name if default in (None, inspect.Parameter.empty) else f"{name} = {default!r}"
    listed = f" One of {', '.join(map(str, choices))}." if choices else ""
    meaning = textwrap.fill(f"{field.description}{listed}", 84, break_on_hyphens=False)
    return f"{heading}\n{textwrap.indent(meaning, '    ')}"


class ShowsKeys(type(BaseModel)):  # type: ignore[misc]
    """The metaclass of records. It works these out only when asked, to keep the start short."""

    @property
    def __doc__(cls) -> str:  # type: ignore[override]
        keys = "\n".join(_described(*each) for each in cls.__pydantic_fields__.items())
        return f"{inspect.cleandoc(vars(cls)['__doc__'] or '')}\n\nKeys\n----\n{keys}"

    @property
    def __signature__(cls) -> inspect.Signature:
        return inspect.Signature(
            [
                inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=_default_of(field))
                for name, field in cls.__pydantic_fields__.items()
            ]
        )

    @__signature__.setter
    def __signature__(cls, _: object) -> None:
        """pydantic sets one of its own."""

    def __dir__(cls) -> list[str]:
        return [name for name in vars(cls) if not name.startswith(("_", "model_"))] + ["model_copy"]
