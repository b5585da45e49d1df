"""The base of everything that a scene file spells as a mapping of keys."""

from collections.abc import Callable, Iterator, Mapping
from functools import cache
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self, TypeVar

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, TypeAdapter

from renderer.arrays import frozen
from renderer.errors import suggestion
from renderer.scene import edits
from renderer.scene.deferred_model import DeferredModel
from renderer.scene.mistakes import Mistake, Mistakes, mistakes_in, shown

T = TypeVar("T")


def key(default: Any, meaning: str) -> Any:
    """A key's default, or `...` for none, and the words for the schema, flags and docs."""
    if default in ([], {}):
        return Field(default_factory=type(default), description=meaning, validate_default=True)
    return Field(default, description=meaning)


def folded(key: object) -> str:
    return str(key).lower().replace("-", "_")


class Node(DeferredModel):
    """Validated when made and on every assignment. None stands for a key that is left out."""

    __slots__ = ("_derived",)
    model_config = ConfigDict(extra="forbid", coerce_numbers_to_str=True)

    _topic: ClassVar[edits.Topic | None] = None
    _topics_by_key: ClassVar[Mapping[str, edits.Topic]] = {}
    _keeps_derived: ClassVar[bool] = False
    """Whether what is derived from it watches the edit stamps for itself."""
    _nested: ClassVar[Mapping[str, type["Node"]]] = {}
    """Keys whose own keys are often put one level too high."""

    if not TYPE_CHECKING:  # Type checkers derive each constructor from its class's keys.

        def __init__(self, /, **keys):
            self._fill(keys)

        def __setattr__(self, name, value):
            self._assign(name, value)

    @classmethod
    def _parse(cls, value: Any) -> Self:
        if isinstance(value, cls):
            return value
        if not isinstance(value, Mapping):
            example = ", ".join(list(cls.model_fields)[:4])
            raise ValueError(f"must be a mapping of keys ({example}, ...), not {shown(value)}")
        node = cls.__new__(cls)
        node._fill(value)
        return node

    def _fill(self, spelled: Mapping[Any, Any]) -> None:
        cls, fields = type(self), type(self).__pydantic_fields__
        keys: dict[str, Any] = {}
        found = []
        for spelling, value in spelled.items():
            name = spelling if spelling in fields else folded(spelling)
            if name not in fields:
                found.append(Mistake((), cls._unknown(spelling), spelling))
            elif name in keys:
                found.append(Mistake((), f'"{name}" is given twice', spelling))
            elif value is not None:
                keys[name] = value
        # A misspelt key would also be reported as a missing one.
        found += [] if found else cls._clashes(keys)
        try:
            BaseModel.__init__(self, **keys)
            if not found:
                self._check()
        except ValueError as error:
            found += mistakes_in(error, ())
        if found:
            raise Mistakes(found)

    def _assign(self, name: str, value: Any) -> None:
        cls, values, given = type(self), self.__dict__, self.__pydantic_fields_set__
        if name not in cls.__pydantic_fields__:
            raise Mistakes([Mistake((), cls._unknown(name))])
        before, was_given = values[name], name in given
        try:
            values[name] = _validator(cls, name)(value)
        except ValueError as error:
            raise Mistakes(mistakes_in(error, (name,))) from None
        (given.discard if value is None else given.add)(name)
        try:
            if found := list(cls._clashes({each: values[each] for each in given})):
                raise Mistakes(found)
            self._check()
        except Mistakes:
            values[name] = before
            (given.add if was_given else given.discard)(name)
            raise
        if topic := self._topics_by_key.get(name, self._topic):
            edits.note(topic)
        if not self._keeps_derived:
            object.__setattr__(self, "_derived", None)

    @classmethod
    def _unknown(cls, name: object) -> str:
        for home, nested in cls._nested.items():
            if name in nested.model_fields:
                return f'unknown key {shown(name)}. It goes under "{home}".'
        return f"unknown key {shown(name)}. {suggestion(name, cls.model_fields)}"

    @classmethod
    def _clashes(cls, keys: Mapping[str, Any]) -> Iterator[Mistake]:
        """Keys that do not go together. Their values may not be valid yet."""
        return iter(())

    def _check(self) -> None:
        """Raise Mistakes where valid values do not go together."""

    def _cached(self, make: Callable[[], T]) -> T:
        """The one thing derived from this node, kept until an edit and left out of copies."""
        derived: T | None = getattr(self, "_derived", None)
        if derived is None:
            derived = make()
            object.__setattr__(self, "_derived", derived)
        return derived

    def _given(self) -> dict[str, Any]:
        """The keys that were given, or filled since, in the order of their definition."""
        return {
            name: value
            for name, value in self.__dict__.items()
            if name in self.__pydantic_fields_set__
            or (isinstance(value, list | dict) and value)
            or (isinstance(value, Node) and value._given())
        }

    def __eq__(self, other: object) -> bool:
        if type(other) is not type(self):
            return NotImplemented
        pairs = ((value, other.__dict__[name]) for name, value in self.__dict__.items())
        return all(
            np.array_equal(a, b) if np.ndarray in (type(a), type(b)) else a == b for a, b in pairs
        )

    def __repr_args__(self) -> Iterator[tuple[str, Any]]:
        return iter(self._given().items())

    def __deepcopy__(self, memo: dict[int, Any] | None = None) -> Self:
        return super().__deepcopy__(memo)._refrozen()

    def __setstate__(self, state: dict[Any, Any]) -> None:
        super().__setstate__(state)
        self._refrozen()

    def _refrozen(self) -> Self:
        for value in self.__dict__.values():
            if isinstance(value, np.ndarray):
                frozen(value)
        return self


@cache
def _validator(cls: type[Node], name: str) -> Callable[[Any], Any]:
    field = cls.model_fields[name]
    annotation: Any = Annotated[field.annotation, None, *field.metadata]
    validate = TypeAdapter(annotation).validator.validate_python

    def validate_or_reset(value: Any) -> Any:
        if value is not None:
            return validate(value)
        if field.is_required():
            raise ValueError("cannot be left out")
        default = field.get_default(call_default_factory=True)
        return validate(default) if field.validate_default else default

    return validate_or_reset


def exclusive(keys: Mapping[str, Any], name: str, *others: str) -> Iterator[Mistake]:
    """A mistake for each of `others` that is given beside `name`."""
    if name in keys:
        for other in others:
            if other in keys:
                yield Mistake((), f'"{other}" does not go with "{name}". Remove one.', other)
