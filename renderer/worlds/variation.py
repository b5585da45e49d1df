"""`vary`: for some of a scene's keys, one value for each picture."""

import copy
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from renderer import limits
from renderer.arrays import Array, as_array, unmasked
from renderer.errors import SceneError
from renderer.scene.animate import Handle, Override, steps_of
from renderer.scene.camera import Camera, Intrinsics
from renderer.scene.color.colors import Color
from renderer.scene.lights import Flaps, Light
from renderer.scene.materials import Material, Subsurface
from renderer.scene.meshes import Mesh
from renderer.scene.objects import Object, Quaternion, Turn
from renderer.scene.records.mistakes import shown
from renderer.scene.records.record import folded
from renderer.scene.scene import Scene
from renderer.scene.textures import Texture

POSE_KEYS = ("matrix", "position", "rotation", "scale")
_KEYS_THAT_VARY: dict[type, tuple[str, ...]] = {
    Object: (*POSE_KEYS, "visible", "joints"),
    Mesh: ("vertices",),
}
_ALL_NUMBERS_VARY = (
    Camera | Intrinsics | Light | Flaps | Material | Subsurface | Texture | Turn | Quaternion
)
_NUMERIC = int, float, tuple, np.ndarray, Intrinsics
_DISPLACED = {
    "matrix": ("position", "rotation", "scale"),
    "extrinsics": ("pose", "position", "target", "up", "azimuth", "elevation", "distance"),
    "pose": ("extrinsics", "position", "target", "up", "azimuth", "elevation", "distance"),
    "intrinsics": ("fov", "height", "aspect"),
}
"""A whole matrix takes the place of the keys that would say the same."""
_MOST_VERTICES = 2**16
"""In all the moments of a mesh that are prepared together. More would not stay in the cache."""
_OTHERWISE = "Give render_batch a list of Scenes that differ in it."


Values = dict[str, Array]
"""Of one record: for each key that varies, a row for each picture."""


class NotInArrays(Exception):
    """The variation needs each picture resolved by itself."""


class VariedKey(NamedTuple):
    """One key, and its value in each picture."""

    path: str
    handle: Handle
    rows: Array

    def set(self, value: Any, row: int) -> None:
        try:
            self.handle.set(value)
        except ValueError as error:
            raise SceneError(f"vary: {self.path}: row {row}: {error}") from None

    def value_at(self, row: int) -> Any:
        value = self.rows[row]
        return value if value.ndim > 1 else value.tolist()


def _set_row(keys: Sequence[VariedKey], row: int) -> None:
    try:
        for key in keys:
            key.set(key.value_at(row), row)
    except SceneError:
        # Keys that bound each other, such as near and far, may clash until all have the new row.
        for key in keys:
            record, name, component = key.handle
            if isinstance(record, Camera | Light) and component is None:
                with suppress(ValueError):
                    record._set(name, key.value_at(row))
        for key in keys:
            key.set(key.value_at(row), row)


class VariedValues:
    """The rows of some keys as numbers, by their records."""

    def __init__(self, keys: Sequence[VariedKey]) -> None:
        self._by_record: dict[int, Values] = {}
        for key in keys:
            own = self._by_record.setdefault(id(key.handle.record), {})
            own[key.handle.name] = _whole_rows(key, own.get(key.handle.name))

    def of(self, record: object, rows: slice = slice(None)) -> Values:
        return {name: each[rows] for name, each in self._by_record.get(id(record), {}).items()}


def _whole_rows(key: VariedKey, so_far: Array | None) -> Array:
    """Where one number of a vector varies, the others are filled in."""
    if (component := key.handle.component) is None:
        return key.rows.astype(np.float64, copy=False)
    if so_far is None:
        so_far = np.tile(key.handle._replace(component=None).get(), (len(key.rows), 1))
    whole = so_far.reshape(len(key.rows), -1).copy()
    whole[:, component] = key.rows.ravel()
    return whole


def vectors(values: Values, record: object, name: str, count: int) -> Array:
    """(count, 3), whether or not it varies."""
    given = values[name].reshape(count, -1) if name in values else getattr(record, name)
    return np.broadcast_to((0, 0, 0) if given is None else given, (count, 3))


def affine(matrices: Array) -> Array:
    """(N, 4, 4), from three rows or four."""
    whole = np.zeros((len(matrices), 4, 4))
    whole[:, :3], whole[:, 3, 3] = matrices[:, :3], 1
    return whole


class Variation:
    """A copy of a scene that can be set to any of the pictures, so the scene is never edited."""

    def __init__(self, scene: Scene, camera: Camera | None, vary: Mapping[str, Any]) -> None:
        override = Override(scene)
        self.scene: Scene = override.scene
        if camera is not None:
            self.scene.camera = camera
        tables = {str(path): _rows(str(path), given) for path, given in vary.items()}
        first, count = next(iter(tables)), len(next(iter(tables.values())))
        for path, rows in tables.items():
            if len(rows) != count:
                raise SceneError(f"vary: {path} has {len(rows)} rows, and {first} has {count}")
        self.count = count
        self.keys = [_varied(override, path, rows) for path, rows in tables.items()]
        inherited = override.inherited_paths(tables).items()
        # They go first, so that an object's own key wins.
        self.keys[:0] = [_varied(override, path, tables[source]) for path, source in inherited]
        self.show(0)
        for key in self.keys:
            _check_kind(key)
            if extremes := sorted(_extreme_rows(key) - {0}):
                fellows = [each for each in self.keys if each.handle.record is key.handle.record]
                for row in (*extremes, 0):
                    _set_row(fellows, row)

    def parts(self) -> Iterator[tuple[slice, "Variation"]]:
        """Runs of its rows, each showing its first. There is one, unless vertices vary."""
        vertices = sum(key.rows.shape[1] for key in self.keys if key.handle.name == "vertices")
        step = max(_MOST_VERTICES // vertices, 1) if vertices else self.count
        for start in range(0, self.count, step):
            part, rows = copy.copy(self), slice(start, min(start + step, self.count))
            part.keys = [key._replace(rows=key.rows[rows]) for key in self.keys]
            part.count = rows.stop - start
            self.show(start)
            yield rows, part

    def show(self, row: int) -> Scene:
        _set_row(self.keys, row)
        return self.scene


def _rows(path: str, given: Any) -> Array:
    try:
        rows = as_array(unmasked(given))
    except ValueError:
        shapes = [np.shape(each) for each in given]
        row = next(n for n, shape in enumerate(shapes) if shape != shapes[0])
        complaint = f"row {row} has the shape {shapes[row]}, and row 0 has {shapes[0]}"
        raise SceneError(f"vary: {path}: {complaint}") from None
    if not rows.ndim or not len(rows) or rows.dtype.kind not in "biufU":
        raise SceneError(
            f"vary: {path}: must have a row of numbers for each picture, not {shown(given)}"
        )
    return rows


def _varied(override: Override, path: str, rows: Array) -> VariedKey:
    steps = steps_of(path)
    try:
        if len(steps) > 2 and folded(steps[-1]) in ("xyzw", "wxyz"):
            override.handle(steps[:-1]).set({steps[-1]: (0, 0, 0, 1)})
        handle = override.handle(steps)
    except ValueError as error:
        raise SceneError(f"vary: {path}: {error}") from None
    record, name, _ = handle
    allowed = next((keys for kind, keys in _KEYS_THAT_VARY.items() if isinstance(record, kind)), ())
    if not (name in allowed or isinstance(record, _ALL_NUMBERS_VARY)) or (
        name == "size" and isinstance(record, Camera)
    ):
        raise _refusal(path)
    if rows.dtype.kind == "f":
        most = np.float64(limits.MAGNITUDE)  # As a float16, it would be infinite.
        is_bad = ~(np.abs(rows) <= most).reshape(len(rows), -1).all(axis=1)
        if is_bad.any():
            row = is_bad.argmax()
            complaint = f"must be finite and within {most:g}, not {shown(rows[row].tolist())}"
            raise SceneError(f"vary: {path}: row {row}: {complaint}")
    for displaced in _DISPLACED.get(name, ()):
        setattr(record, displaced, None)
    if isinstance(record, Mesh) and rows.shape[1:] != record.vertices.shape:
        wanted = f"(N, {len(record.vertices)}, 3)"
        raise SceneError(f"vary: {path}: row 0: must be of the shape {wanted}, not {rows.shape}")
    return VariedKey(path, handle, rows)


def _refusal(path: str) -> SceneError:
    return SceneError(f"vary: {path} cannot vary. {_OTHERWISE}")


def _check_kind(key: VariedKey) -> None:
    """By what its record has made of a row."""
    if not isinstance(value := key.handle.get(), _NUMERIC) or (
        isinstance(value, bool) and key.handle.name != "visible"
    ):
        raise _refusal(key.path)
    if isinstance(value, tuple) and any(isinstance(each, str | Color) for each in value):
        raise _refusal(key.path)


def _extreme_rows(key: VariedKey) -> set[int]:
    """Most pictures never pass through a record. If any row is out of range, one of these is."""
    rows = key.rows.reshape(len(key.rows), -1)
    if rows.dtype.kind not in "iuf" or key.handle.name in ("vertices", "joints"):
        return set()
    if key.rows.ndim == 3 and key.handle.name != "intrinsics":
        measures = [np.abs(key.rows[:, 3:] - (0, 0, 0, 1)).max(axis=(1, 2), initial=0)]
        if key.handle.name != "matrix":
            turns = key.rows[:, :3, :3].astype(float)
            measures += [np.abs(turns @ turns.swapaxes(1, 2) - np.eye(3)).max(axis=(1, 2))]
            measures += [-np.linalg.det(turns)]
    elif key.handle.name in POSE_KEYS:
        return set()
    elif key.handle.name == "visible":
        measures = [~np.isin(rows[:, 0], (0, 1))]
    else:
        columns = rows.T.astype(float)
        measures = [*columns, *-columns, -np.abs(columns).max(axis=0)]
    return {int(each.argmax()) for each in measures}
