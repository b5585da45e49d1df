"""The base of glTF's JSON objects, and the types of their values."""

from typing import Annotated, Any

from pydantic import AfterValidator, AliasPath, BeforeValidator, ConfigDict, Field
from pydantic.alias_generators import to_camel

from renderer.scene.records.record import DeferredModel

Index = Annotated[int, Field(ge=0, lt=2**53)]
Real = Annotated[float, Field(ge=-1e30, le=1e30)]
Amount = Annotated[Real, AfterValidator(lambda value: max(value, 0))]
Share = Annotated[Real, AfterValidator(lambda value: min(max(value, 0), 1))]
Angle = Annotated[float, Field(ge=-1e6, le=1e6)]
UvSet = Annotated[int, AfterValidator(lambda value: max(value, 0))]
"""Some exporters write -1 for the first."""
Triple = tuple[Real, Real, Real]
Rgb = tuple[Amount, Amount, Amount]
Rgba = Annotated[
    tuple[Amount, ...], Field(min_length=3, max_length=4), AfterValidator(lambda rgb: (*rgb, 1)[:4])
]


class Record(DeferredModel):
    """The base of glTF's objects, whose keys are in camel case."""

    model_config = ConfigDict(alias_generator=to_camel, frozen=True)


class Extensible(Record):
    """An object that has fields declared with `extension`."""

    extensions: dict[str, Any] | None = None


def extension(name: str) -> Any:
    """A field that is read from the object's extension of this name."""
    return Field(None, validation_alias=AliasPath("extensions", name))


class Named(Record):
    """An object that a user may ask for by name. A name that is not text is passed over."""

    name: Annotated[
        str | None, BeforeValidator(lambda name: name if isinstance(name, str) else None)
    ] = None
