"""A scene's `animate` block: values at times, for any key that holds numbers."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Any

import numpy as np

from renderer import limits
from renderer.errors import SceneError
from renderer.geometry.motion.keyframes import locate
from renderer.scene.color.colors import Color, ColorSpace
from renderer.scene.key_paths import Handle, Override, steps_of
from renderer.scene.model import Model
from renderer.scene.objects import Object
from renderer.scene.plain import plain
from renderer.scene.records.key_help import Key, Parser, unquoted
from renderer.scene.records.mistakes import blaming, check, parse_each, shown
from renderer.scene.records.record import folded
from renderer.scene.records.values import is_number

Keyframes = dict[float, Any]
_FIXED_KEYS = ("time", "size", "version", "animation", "scene", "variant")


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
        if value is None or not is_numeric or np.asarray(parsed).dtype.kind not in "iuf":
            raise ValueError(f"only numbers, vectors and colours can change, not {shown(value)}")
        return parsed

    def at(self, time: float, space: ColorSpace) -> Any:
        """As a user would spell it. Whole numbers stay whole."""
        key, share = locate(self.times, time)
        if not share or self._spelled[key] == self._spelled[key + 1]:
            return self._spelled[key]
        ends = self._values[key : key + 2]
        if isinstance(ends[0], Color):
            count = 3 if all(each.alpha == 1 for each in ends) else 4
            ends = [(*each.working(space), each.alpha)[:count] for each in ends]
        start, end = np.array(ends, float)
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
        # An object's own copy of a named material still follows that material.
        inherited = {
            ".".join([*way, *curve.steps[2:]]): keys[curve.path]
            for way, name in override.forks
            for curve in curves
            if (folded(curve.steps[0]), *curve.steps[1:2]) == ("materials", name)
        }
        taken = {(id(curve.handle.record), curve.handle.name) for curve in curves}
        more = _curves(override, inherited)
        return curves + [c for c in more if (id(c.handle.record), c.handle.name) not in taken]


def animated_objects(
    objects: Sequence[Object], above: tuple[int, ...] = ()
) -> Iterator[tuple[tuple[int, ...], Object]]:
    """Those whose files have clips, each after its place in every list on the way to it."""
    if len(above) > limits.NESTING:
        raise SceneError(f"groups nest more than {limits.NESTING} deep, or one contains itself")
    for number, thing in enumerate(objects):
        if thing.children:
            yield from animated_objects(thing.children, (*above, number))
        elif isinstance(thing.mesh, Model) and thing.mesh.motion:
            yield (*above, number), thing
