"""A scene's `animate` block: values at times, for any key that holds numbers.

Keys are named by paths, as `--set` spells them, and are edited in an override: a copy of the scene.
"""

import copy
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Annotated, Any, NamedTuple, cast

import numpy as np

from renderer import limits
from renderer.errors import SceneError, suggestion
from renderer.geometry.motion import locate, slerp
from renderer.scene.background import Ground
from renderer.scene.color.colors import Color, ColorSpace, parse_color
from renderer.scene.joints import unknown_joint, with_joint
from renderer.scene.materials import Material, look_up
from renderer.scene.model import Model
from renderer.scene.objects import Object, Quaternion, every_object
from renderer.scene.plain import plain
from renderer.scene.records.keys import Key, Parser, unquoted
from renderer.scene.records.mistakes import Mistakes, blaming, check, parse_each, shown
from renderer.scene.records.record import Record, folded
from renderer.scene.records.values import is_number

Keyframes = dict[float, Any]
_FIXED_KEYS = ("time", "size", "version", "animation", "scene", "variant")


def steps_of(path: str) -> list[str]:
    return [step for step in re.split(r"[.\[\]]", path) if step]


class Handle(NamedTuple):
    """One key of a record, or one number of that key."""

    record: Record
    name: str
    component: int | None = None

    def get(self) -> Any:
        value = getattr(self.record, self.name)
        return value if self.component is None else value[self.component]

    def set(self, value: Any) -> None:
        if self.component is not None:
            numbers = list(getattr(self.record, self.name))
            numbers[self.component] = value
            value = numbers
        try:
            setattr(self.record, self.name, value)
        except Mistakes as mistakes:
            first = mistakes.found[0]
            is_of_another_key = first.path and first.path[0] != self.name
            raise ValueError(str(first) if is_of_another_key else first.message) from None


class JointHandle(Handle):
    """A robot's joints as a list, or one of them, whether its object lists or names them."""

    @classmethod
    def of(cls, thing: Object, name: str) -> "JointHandle":
        """`name` may be a joint's number, or nothing for them all."""
        if not (robot := thing._robot):
            raise ValueError("the object is not a robot")
        numbers = {str(n): n for n in range(len(robot.names))}
        numbers |= {each: n for n, each in enumerate(robot.names)}
        if name and name not in numbers:
            raise ValueError(unknown_joint(robot, name))
        return cls(thing, "joints", numbers.get(name))

    def get(self) -> Any:
        values = cast(Object, self.record)._joint_values()
        return values if self.component is None else values[self.component]

    def set(self, value: Any) -> None:
        thing = cast(Object, self.record)
        if self.component is not None and thing._robot:
            value = with_joint(thing._robot, thing.joints, self.component, value)
        Handle(thing, "joints").set(value)


class Override:
    """A copy of a scene to edit. It shares every record but those on the way to an edited key."""

    def __init__(self, scene: Any) -> None:
        self.scene = copy.copy(scene)
        self.originals: list[Any] = []
        """All that was copied."""
        self.forks: list[tuple[list[str], str]] = []
        """The way to each place where a material's name became a copy of it, and that name."""
        self._own: dict[int, Any] = {}

    def handle(self, steps: list[str]) -> Handle:
        """Raises ValueError if there is no such key."""
        holder, inherited = self.scene, None
        for number, step in enumerate(steps):
            place, rest = _place(holder, step), steps[number + 1 :]
            if isinstance(holder, Object) and place == "joints":
                return JointHandle.of(holder, ".".join(rest))  # A name may have dots.
            if isinstance(holder, Record):
                if not rest:
                    return Handle(holder, place)
                if len(rest) == 1 and _are_numbers(numbers := getattr(holder, place)):
                    return Handle(holder, place, _place(list(numbers), rest[0]))
            if isinstance(holder, Object):
                inherited = holder.material or inherited
                if place == "material":
                    holder.material = inherited or ({} if holder._came_with_look() else "plastic")
            held = (vars(holder) if isinstance(holder, Record) else holder)[place]
            if isinstance(held, str):
                self.forks.append((steps[: number + 1], held))
            holder = self.own(holder, place)
        raise ValueError("must lead to a key that holds numbers")

    def inherited_paths(self, paths: Collection[str]) -> dict[str, str]:
        """An object's own copy of a named material still follows these paths into that material.

        Each path into a copy comes with the one that it follows.
        """
        return {
            ".".join([*way, *steps[2:]]): path
            for way, name in self.forks
            for path, steps in zip(paths, map(steps_of, paths), strict=True)
            if (folded(steps[0]), *steps[1:2]) == ("materials", name)
        }

    def take_keys(self, other: Record, but: Collection[str]) -> None:
        """Takes another scene's top-level keys as they are, with no check and no announcement."""
        taken = {name: each for name, each in vars(other).items() if name not in but}
        vars(self.scene).update(taken)
        self.scene.model_fields_set.clear()
        self.scene.model_fields_set.update(other.model_fields_set)

    def own(self, holder: Any, place: Any) -> Any:
        """The override's own copy of `holder[place]`. The holder must be such a copy too."""
        entries = vars(holder) if isinstance(holder, Record) else holder
        if id(held := entries[place]) in self._own:
            return held
        is_named = isinstance(held, str)
        if place == "ground" and held is True:
            held = Ground()
        elif isinstance(held, str | None) and (place == "material" or isinstance(holder, dict)):
            try:
                held = look_up(held or "plastic", self.scene.materials)
            except SceneError as error:
                raise ValueError(str(error)) from None
        if isinstance(held, Model):
            raise ValueError(
                f"{shown(place)} is a whole model, which has no keys. To change its vertices, "
                "first give the object a Mesh, as from to_mesh()."
            )
        if not isinstance(held, Record | list | dict):
            state = "left out" if held is None else shown(held)
            raise ValueError(f"{shown(place)} is {state}, so it has no keys")
        self.originals.append(held)
        entries[place] = duplicate = copy.copy(held)
        if is_named and isinstance(duplicate, Material) and not duplicate.preset:
            duplicate.preset = "plain"  # As the name did, it replaces a file's materials.
        self._own[id(duplicate)] = duplicate
        return duplicate


def _are_numbers(value: Any) -> bool:
    return isinstance(value, tuple) and all(isinstance(each, int | float) for each in value)


def _place(holder: Any, step: str) -> Any:
    if isinstance(holder, Record):
        if folded(step) not in type(holder).model_fields:
            raise ValueError(holder._unknown(step))
        return folded(step)
    if isinstance(holder, dict):
        if step not in holder:
            raise ValueError(f"there is no {shown(step)}. {suggestion(step, holder)}")
        return step
    names = [getattr(each, "name", None) for each in holder]
    if step in names:
        return names.index(step)
    if re.fullmatch(r"-?[0-9]{1,9}", step) and -len(holder) <= int(step) < len(holder):
        return int(step)
    choices = [*filter(None, names), *map(str, range(len(holder)))]
    raise ValueError(f"there is no entry {shown(step)}. {suggestion(step, choices)}")


def _keyframes(given: Any) -> Keyframes:
    is_mapping = isinstance(given, Mapping) and given
    check(is_mapping, "must map times to values, as in {0: 1, 2: 5}", given)
    keyframes = {}
    for spelled, value in given.items():
        time = unquoted(spelled, depth=1)  # JSON has only text for keys.
        is_time = is_number(time) and abs(time) <= limits.MAGNITUDE
        check(is_time, "a time is a number of seconds", spelled)
        if time in keyframes:
            raise ValueError(f"the time {time:g} is given twice")
        if isinstance(value, Mapping) and "spectrum" in map(folded, value):
            # Its file is read now, from the scene's folder and within the scene's boundary.
            value = parse_color(value, reflectance=False)
        keyframes[float(time)] = value.tolist() if hasattr(value, "tolist") else plain(value, str)
    return dict(sorted(keyframes.items()))


def _animate(given: Any) -> dict[str, Keyframes]:
    check(isinstance(given, Mapping), "must map keys' paths to their values at times", given)
    return parse_each(_keyframes, ((str(path), keys) for path, keys in given.items()))


AnimateKey = Annotated[
    Key[dict[str, Keyframes] | None, Mapping[str, Mapping[Any, Any]]],
    Parser(_animate, {"type": "object", "additionalProperties": {"type": "object"}}),
]


class Curve:
    """One animated key. Making it tries each of its values on the override."""

    def __init__(self, override: Override, path: str, keyframes: Keyframes) -> None:
        self.path, self.steps = path, steps_of(path)
        self.handle = handle = override.handle(self.steps)
        is_objects_size = handle.name == "size" and folded(self.steps[0]) != "render"
        if handle.name in _FIXED_KEYS and not is_objects_size:
            raise ValueError("cannot be animated")
        self.times = np.array(list(keyframes))
        self._spelled = list(keyframes.values())
        by_time = {str(time).removesuffix(".0"): value for time, value in keyframes.items()}
        self._values = list(parse_each(self._tried, by_time.items()).values())
        kinds = {Color if isinstance(each, Color) else np.shape(each) for each in self._values}
        if len(kinds) > 1:
            raise ValueError("its values must all be of one kind and length")

    def _tried(self, value: Any) -> Any:
        self.handle.set(value)
        parsed = self.handle.get()
        is_numeric = isinstance(parsed, int | float | tuple | np.ndarray | Color)
        kinds = "b" if self.handle.name == "visible" else "iuf"
        if value is None or not is_numeric or np.asarray(parsed).dtype.kind not in kinds:
            raise ValueError(f"only numbers, vectors and colours can change, not {shown(value)}")
        return parsed

    def at(self, time: float, space: ColorSpace) -> Any:
        """As a user would spell it. Whole numbers stay whole, and `visible` changes at its keys."""
        key, share = locate(self.times, time)
        is_stepped = self.handle.name == "visible"
        if not share or is_stepped or self._spelled[key] == self._spelled[key + 1]:
            return self._spelled[key]
        ends = self._values[key : key + 2]
        if isinstance(ends[0], Color):
            count = 3 if all(each.alpha == 1 for each in ends) else 4
            ends = [(*each.working(space), each.alpha)[:count] for each in ends]
        start, end = np.array(ends, float)
        if isinstance(self.handle.record, Quaternion) and self.handle.component is None:
            return slerp(start.tolist(), end.tolist(), share).tolist()
        value = start + share * (end - start)
        is_whole = np.asarray(ends).dtype.kind in "iu" and not isinstance(self._values[0], Color)
        return (np.rint(value).astype(int) if is_whole else value).tolist()

    def apply(self, value: Any, handle: Handle | None = None) -> None:
        try:
            (handle or self.handle).set(value)
        except ValueError as error:
            raise SceneError(f"animate: {self.path}: {error}") from None


def _curves(override: Override, keys: Mapping[str, Keyframes]) -> list[Curve]:
    paths = zip(keys, keys, strict=True)
    return list(parse_each(lambda path: Curve(override, path, keys[path]), paths).values())


def curves_of(override: Override, animate: Any) -> list[Curve]:
    with blaming("animate"):
        keys = {} if animate is None else _animate(animate)
        curves = _curves(override, keys)
        inherited = {path: keys[source] for path, source in override.inherited_paths(keys).items()}
        taken = {(id(curve.handle.record), curve.handle.name) for curve in curves}
        more = _curves(override, inherited)
        return curves + [c for c in more if (id(c.handle.record), c.handle.name) not in taken]


def animated_objects(objects: Sequence[Object]) -> Iterator[Object]:
    """Those whose files have clips."""
    things = every_object(objects)
    return (each for each in things if isinstance(each.mesh, Model) and each.mesh.motion)
