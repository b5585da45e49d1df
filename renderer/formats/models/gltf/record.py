"""The base of glTF's JSON objects, and the types of their values."""

import math
from collections.abc import Sequence
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, AliasPath, BeforeValidator, ConfigDict, Field, field_validator
from pydantic.alias_generators import to_camel

from renderer.errors import SceneError
from renderer.scene.records.mistakes import mistakes_in, shown
from renderer.scene.records.record import DeferredModel

T = TypeVar("T")
R = TypeVar("R", bound="Record")
READ_EXTENSIONS = {"KHR_mesh_quantization"}
"""That one has no keys. The others are added as `extension` declares them."""


def clamped(low: float, high: float = math.inf) -> AfterValidator:
    return AfterValidator(lambda value: min(max(value, low), high))


Index = Annotated[int, Field(ge=0, lt=2**53)]
Real = Annotated[float, Field(ge=-1e30, le=1e30)]
Amount = Annotated[Real, clamped(0)]
Share = Annotated[Real, clamped(0, 1)]
Triple = tuple[Real, Real, Real]
Rgb = tuple[Amount, Amount, Amount]


class Record(DeferredModel):
    """The base of glTF's objects, whose keys are in camel case."""

    model_config = ConfigDict(alias_generator=to_camel, frozen=True)


class Extensible(Record):
    """An object that has fields declared with `extension`."""

    extensions: dict[str, Any] = Field(default_factory=dict)

    @field_validator("extensions")
    @classmethod
    def _are_objects(cls, extensions: dict[str, Any]) -> dict[str, Any]:
        for name, keys in extensions.items():
            if name in READ_EXTENSIONS and not isinstance(keys, dict):
                raise ValueError(f"{name} must be an object, not {shown(keys)}")
        return extensions


def extension(name: str, *key: str, default: Any = None) -> Any:
    """A field that is read from the object's extension of this name, or from one key of that."""
    READ_EXTENSIONS.add(name)
    return Field(default, validation_alias=AliasPath("extensions", name, *key))


def entry(items: Sequence[T], index: int, what: str) -> T:
    if not 0 <= index < len(items):
        raise SceneError(f"there is no {what} {index}: it has {len(items)}")
    return items[index]


class Named(Record):
    """An object that a user may ask for by name. A name that is not text is passed over."""

    name: Annotated[
        str | None, BeforeValidator(lambda name: name if isinstance(name, str) else None)
    ] = None


def validated(kind: type[R], keys: Any) -> R:
    """Raises the first mistake as a SceneError."""
    try:
        return kind.model_validate(keys)
    except ValueError as error:
        raise SceneError(str(next(mistakes_in(error, ())))) from None
