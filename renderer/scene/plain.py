"""A scene as plain keys again, and what differs between two such."""

import math
import operator
from collections.abc import Callable, Iterator, Mapping
from itertools import takewhile
from typing import Any, NamedTuple

import numpy as np

from renderer.geometry.transforms import upright_from_axis
from renderer.reflection_models import UserShader
from renderer.scene.color.colors import Color, decode_rgba
from renderer.scene.instances import Instances
from renderer.scene.model import Model
from renderer.scene.objects import Object
from renderer.scene.records.mistakes import KeyPath
from renderer.scene.records.record import Record
from renderer.scene.textures import Image, MeasuredTable, Texture

Loaded = Model | Image | MeasuredTable | UserShader
Change = tuple[KeyPath, Any]
"""A key and its new value; None removes it."""


class Spliced(NamedTuple):
    """The new value of a list, as the entries that replace a run of its old ones."""

    start: int
    stop: int
    entries: list[Any]


def plain(value: Any, name_of: Callable[[Loaded], Any]) -> Any:
    """Lists, dicts, numbers and text. `name_of` says what stands for a file's contents."""
    if isinstance(value, Loaded):
        return name_of(value)
    if isinstance(value, Color):
        return plain(value.spelling, name_of)
    if isinstance(value, Object):
        return _object_keys(value, name_of, has_group_material=False)
    if isinstance(value, Record):
        keys = plain(value._without_gaps()._given(), name_of)  # JSON has no NaN.
        return keys["image"] if isinstance(value, Texture) and len(keys) == 1 else keys
    if isinstance(value, Mapping):
        return {plain(key, name_of): plain(each, name_of) for key, each in value.items()}
    if isinstance(value, np.ndarray) and value.dtype == np.uint8 and value.max(initial=0) == 1:
        # As whole numbers, these almost black vertex colours would be read back as full ones.
        return decode_rgba(value / 255).tolist()
    if isinstance(value, np.ndarray) and value.ndim == 1:  # Scalars, where null is NaN.
        return [None if math.isnan(each) else each for each in value.tolist()]
    if isinstance(value, np.ndarray):
        return value.tolist()
    if isinstance(value, list | tuple):
        items = [plain(each, name_of) for each in value]
        # One number stands for a size or a count of segments, and is held as a tuple of one.
        is_lone = isinstance(value, tuple) and len(items) == 1
        return items[0] if is_lone and isinstance(items[0], int | float) else items
    if isinstance(value, float):
        return int(value) if value.is_integer() and abs(value) < 1e15 else float(value)
    return value


def _object_keys(
    thing: Object, name_of: Callable[[Loaded], Any], *, has_group_material: bool
) -> dict[str, Any]:
    """A model stands as its file, so edits to its materials become the object's `materials`."""
    keys = thing._given()
    is_replaced = has_group_material or thing.material is not None
    if isinstance(thing.mesh, Model) and thing.mesh.path is None:
        of_children = ("mesh", "materials", "up", "instances")
        group = {name: keys[name] for name in keys if name not in of_children}
        children = list(_spelled_out(thing, thing.mesh, is_replaced=is_replaced))
        return dict(plain(group | {"children": children}, name_of))
    edited = thing.mesh.edited_materials() if isinstance(thing.mesh, Model) else {}
    if edited and not is_replaced:
        keys["materials"] = edited | keys.get("materials", {})
    return {
        name: [_object_keys(child, name_of, has_group_material=is_replaced) for child in value]
        if name == "children"
        else plain(value, name_of)
        for name, value in keys.items()
    }


def _spelled_out(thing: Object, model: Model, *, is_replaced: bool) -> Iterator[dict[str, Any]]:
    """A model that has no file, as the keys of an object for each place of each part."""
    object_from_model = upright_from_axis(thing.up)
    for part in model.parts:
        name = part.material_names[0] or ""
        own = None if is_replaced else model.materials.get(name)
        is_flat = part.mesh.smoothing_groups is not None and thing.normals in (None, "auto")
        for matrix in object_from_model @ part.model_from_mesh:
            keys: dict[str, Any] = {
                "mesh": part.source,
                "matrix": None if np.array_equal(matrix, np.eye(4)) else matrix,
                "material": (thing.materials or {}).get(name) or own,
                "normals": "faceted" if is_flat else None,
            }
            if thing.instances:
                matrices, colors, _ = thing.instances._drawn()
                copies = {"matrices": matrices @ matrix, "colors": colors}
                instances = Instances._parse(copies if len(matrices) else {"positions": []})
                keys |= {"matrix": None, "instances": instances}
            yield {key: value for key, value in keys.items() if value is not None}


def changes(before: Any, after: Any, path: KeyPath = ()) -> Iterator[Change]:
    """The fewest keys that turn one into the other."""
    if isinstance(before, dict) and isinstance(after, dict):
        for key in before | after:
            yield from changes(before.get(key), after.get(key), (*path, key))
    elif _are_entries(before) and _are_entries(after) and len(before) == len(after):
        for index, (old, new) in enumerate(zip(before, after, strict=True)):
            yield from changes(old, new, (*path, index))
    elif _are_entries(before) and _are_entries(after) and before and after:
        start = _alike(before, after)
        kept = _alike(before[start:][::-1], after[start:][::-1])
        yield path, Spliced(start, len(before) - kept, after[start : len(after) - kept])
    elif before != after:
        yield path, after


def _are_entries(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(each, dict) for each in value)


def _alike(a: list[Any], b: list[Any]) -> int:
    """How many entries they share at their start."""
    return len(list(takewhile(bool, map(operator.eq, a, b))))
