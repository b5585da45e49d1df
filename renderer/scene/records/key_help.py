"""What `help` and `inspect.signature` show of a record: its keys, and none of pydantic."""

import inspect
import textwrap
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from renderer.scene.records.values import Parser


def choices_of(field: FieldInfo) -> tuple[Any, ...]:
    """The words that a key takes, if it takes only certain ones."""
    for parser in field.metadata:
        if isinstance(parser, Parser):
            return tuple(parser.schema.get("enum", ()))
    kinds = (field.annotation, *get_args(field.annotation))
    return next((get_args(kind) for kind in kinds if get_origin(kind) is Literal), ())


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
