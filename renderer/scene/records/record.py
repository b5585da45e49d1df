"""The base of everything that a scene file spells as a mapping of keys, and watches on its edits.

Whoever derives something from a scene watches the records that it read. Finding that nothing has
changed then takes constant time, and an edit to any other record costs nothing.
"""

import copy
import threading
import weakref
from collections.abc import Callable, Collection, Iterator, Mapping
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Self, TypeVar, cast

import numpy as np
from pydantic import BaseModel, ConfigDict, ValidationInfo, field_validator

from renderer.arrays import frozen
from renderer.scene.records.foreign_words import hint_for, our_word
from renderer.scene.records.keys import ShowsKeys, tidier_of
from renderer.scene.records.mistakes import Mistake, Mistakes, blaming, mistake, mistakes_in, shown

Topic = Literal["objects", "poses", "materials", "lights", "texts"]
"""What an edit changes. "objects" is geometry: what is drawn, and with which material."""
Watches = set[weakref.ref["Watch"]]
T = TypeVar("T")
_building = threading.RLock()


def folded(key: object) -> str:
    return str(key).lower().replace("-", "_")


class Watch:
    """The topics of the edits to some records. They do not keep it alive."""

    def __init__(self) -> None:
        self.edited: set[Topic] = set()
        self._reference = weakref.ref(self)

    def add(self, watched: Any) -> None:
        """`watched` is a record, or one of the lists or dicts in edits.py."""
        watches: Watches = watched._watches
        if self._reference not in watches:
            # Clearing out at each doubling keeps the cost of an addition constant.
            if watches and len(watches).bit_count() == 1:
                watches.difference_update([each for each in tuple(watches) if each() is None])
            watches.add(self._reference)


def announce(watches: Watches, topic: Topic) -> None:
    for reference in tuple(watches):
        if watch := reference():
            watch.edited.add(topic)


class DeferredModel(BaseModel):
    """A model whose validator is built at its first use, by one thread at a time."""

    model_config = ConfigDict(defer_build=True)

    @classmethod
    def model_rebuild(cls, **options: Any) -> bool | None:
        with _building:  # Before 2.14, pydantic has no lock of its own.
            return super().model_rebuild(**options)


class Record(DeferredModel, **({} if TYPE_CHECKING else {"metaclass": ShowsKeys})):
    """A set of keys, validated when it is made and on every assignment.

    None stands for a key that is left out.
    """

    __slots__ = ("_derived", "_watches")
    model_config = ConfigDict(extra="forbid", coerce_numbers_to_str=True)

    _topic: ClassVar[Topic | None] = None
    _topics_by_key: ClassVar[Mapping[str, Topic]] = {}
    _keeps_derived: ClassVar[bool] = False
    """Whether what is derived from it watches for edits itself."""
    _nested: ClassVar[Mapping[str, type["Record"]]] = {}
    """Keys whose own keys are often put one level too high."""
    _presence_matters: ClassVar[Collection[str]] = ()
    """Keys that change the picture by being given, even with their default value."""

    if TYPE_CHECKING:  # Type checkers derive each constructor from its class's keys.
        _derived: ClassVar[Any]
        _watches: ClassVar[Watches]
    else:

        def __new__(cls, /, *_, **__):
            record = super().__new__(cls)
            object.__setattr__(record, "_derived", None)
            object.__setattr__(record, "_watches", set())
            return record

        def __init__(self, /, **keys):
            self._fill(keys)

        def __setattr__(self, name, value):
            self._assign(name, value)

        def __delattr__(self, name):
            self._assign(name, None)

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """Make a copy, with some keys changed.

        Args:
            update: The keys to change. They are checked, and None leaves one out.
            deep: Whether the records inside are copied too. Otherwise they are shared.

        Returns:
            A new record of the same class.

        Example:
            >>> renderer.Camera(fov=30).model_copy(update={"azimuth": 90})
            Camera(azimuth=90.0, fov=30.0)
        """
        duplicate = copy.deepcopy(self) if deep else copy.copy(self)
        if not update:
            return duplicate
        keys = duplicate._given()
        for name in (folded(name) for name, value in update.items() if value is not None):
            keys |= dict.fromkeys(self._displaced_by(name))
        return self._parse(keys | {folded(name): value for name, value in update.items()})

    def _with(self, **values: Any) -> Self:
        """A copy with these values, which must be parsed and valid already."""
        return BaseModel.model_copy(self, update=values)

    @classmethod
    def _parse(cls, value: Any) -> Self:
        if isinstance(value, cls):
            return value
        if not isinstance(value, Mapping):
            example = ", ".join(list(cls.model_fields)[:4])
            raise ValueError(f"must be a mapping of keys ({example}, ...), not {shown(value)}")
        record = cls.__new__(cls)
        record._fill(value)
        return record

    @field_validator("*", mode="before")
    @classmethod
    def _tidied(cls, value: Any, info: ValidationInfo) -> Any:
        tidy = tidier_of(cls.__pydantic_fields__[info.field_name or ""])
        return tidy(value) if tidy else value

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
        """It is tried on a copy, so that a bad value changes nothing."""
        if name not in self.__pydantic_fields__:
            raise Mistakes(self._unknown(name))
        trial = copy.copy(self)
        with blaming():
            trial._set(name, value)
        for displaced in () if value is None else self._displaced_by(name):
            trial._set(displaced, None)
        given = {each: vars(trial)[each] for each in trial.model_fields_set}
        if found := list(self._clashes(given)):
            raise Mistakes(found)
        trial._check()
        vars(self).update(vars(trial))
        object.__setattr__(self, "__pydantic_fields_set__", trial.model_fields_set)
        if topic := self._topics_by_key.get(name, self._topic):
            announce(self._watches, topic)
        if not self._keeps_derived:
            object.__setattr__(self, "_derived", None)

    def _set(self, name: str, value: Any) -> None:
        """Validates the value by itself, and no more."""
        field = self.__pydantic_fields__[name]
        if value is not None:
            self.__pydantic_validator__.validate_assignment(self, name, value)
            return
        if field.is_required():
            raise mistake(name, "cannot be left out")
        vars(self)[name] = default = field.get_default(call_default_factory=True)
        if field.validate_default:
            self._set(name, default)
        self.model_fields_set.discard(name)

    def _displaced_by(self, name: str) -> Collection[str]:
        """The keys that are left out once this one is assigned."""
        return ()

    def _watch_with(self, watch: Watch) -> None:
        """Adds this record, and the records right below it, to a watch."""
        watch.add(self)
        for name in self.__pydantic_fields_set__:
            # isinstance is slow for pydantic's classes.
            if type(type(value := self.__dict__[name])) is ShowsKeys:
                watch.add(value)

    @classmethod
    def _unknown(cls, name: object) -> str:
        for home, nested in cls._nested.items():
            if name in nested.model_fields:
                return f'unknown key {shown(name)}. It goes under "{home}".'
        hint = hint_for(name, cls.model_fields)
        for home, nested in cls._nested.items():
            if not our_word(name, cls.model_fields) and our_word(name, nested.model_fields):
                hint = hint_for(name, nested.model_fields).replace("?", f', under "{home}"?', 1)
                break
        return f"unknown key {shown(name)}. {hint}"

    @classmethod
    def _clashes(cls, keys: Mapping[str, Any]) -> Iterator[Mistake]:
        """Keys that do not go together. Their values may not be valid yet."""
        return iter(())

    def _check(self) -> None:
        """Raise Mistakes where valid values do not go together."""

    def _cached(self, make: Callable[[], T]) -> T:
        """The one thing derived from this record, kept until an edit and left out of copies."""
        if self._derived is None:
            object.__setattr__(self, "_derived", make())
        return cast(T, self._derived)

    def _given(self) -> dict[str, Any]:
        """The keys that were given, or filled since, in the order of their definition."""
        return {
            name: value
            for name, value in self.__dict__.items()
            if name in self.__pydantic_fields_set__
            or (isinstance(value, list | dict) and value)
            or (isinstance(value, Record) and value._given())
        }

    def _without_gaps(self) -> Self:
        """Without the rows of its arrays that NaN keeps from being drawn."""
        return self

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, type(self)):
            return NotImplemented
        ours, theirs = vars(self._without_gaps()), vars(other._without_gaps())
        given_by_one = self.model_fields_set ^ other.model_fields_set
        return given_by_one.isdisjoint(self._presence_matters) and all(
            _are_equal(value, theirs[name]) for name, value in ours.items()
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


def _are_equal(a: Any, b: Any) -> bool:
    if isinstance(a, np.ndarray) and isinstance(b, np.ndarray):
        # Colours of 1 differ as bytes.
        return a.dtype == b.dtype and np.array_equal(a, b, equal_nan=True)
    return np.array_equal(a, b) if np.ndarray in (type(a), type(b)) else bool(a == b)


def exclusive(keys: Mapping[str, Any], name: str, *others: str) -> Iterator[Mistake]:
    """A mistake for each of `others` that is given beside `name`."""
    if name in keys:
        for other in others:
            if other in keys:
                yield Mistake((), f'"{other}" does not go with "{name}". Remove one.', other)
