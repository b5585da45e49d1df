"""A scene as plain keys again."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from renderer.scene.color.colors import Color
from renderer.scene.instances import Instances
from renderer.scene.materials import Material, preset
from renderer.scene.meshes import Mesh
from renderer.scene.model import Model
from renderer.scene.objects import Object
from renderer.scene.records.record import Record
from renderer.scene.textures import Image, MeasuredTable, Texture
from renderer.scene.world import World
from renderer.user_code.source import UserShader

Loaded = Model | Image | MeasuredTable | UserShader
_Y_UP = World()


def plain(value: Any, name_of: Callable[[Loaded], Any], world: World = _Y_UP) -> Any:
    """Lists, dicts, numbers and text. `name_of` says what stands for a file's contents."""
    if isinstance(value, Loaded):
        return name_of(value)
    if isinstance(value, Color):
        return plain(value.spelling, name_of)
    if isinstance(value, Object):
        return _object_keys(value, name_of, world, None)
    if isinstance(value, Record):
        world = getattr(value, "_world", world)  # A scene has one.
        keys = plain(value._without_gaps()._given(), name_of, world)  # JSON has no NaN.
        return keys["image"] if isinstance(value, Texture) and len(keys) == 1 else keys
    if isinstance(value, Mapping):
        return {plain(key, name_of): plain(each, name_of, world) for key, each in value.items()}
    if isinstance(value, np.ndarray) and value.dtype == np.uint8 and value.max(initial=0) == 1:
        # As whole numbers, these almost black vertex colours would be read back as full ones.
        return (value / 255).tolist()
    if isinstance(value, np.ndarray) and value.ndim == 1:  # Scalars, where null is NaN.
        return [None if math.isnan(each) else each for each in value.tolist()]
    if isinstance(value, np.ndarray):
        return value.tolist()
    if isinstance(value, list | tuple):
        items = [plain(each, name_of, world) for each in value]
        # One number stands for a size or a count of segments, and is held as a tuple of one.
        is_lone = isinstance(value, tuple) and len(items) == 1
        return items[0] if is_lone and isinstance(items[0], int | float) else items
    if isinstance(value, float):
        return int(value) if value.is_integer() and abs(value) < 1e15 else float(value)
    return value


def _object_keys(
    thing: Object, name_of: Callable[[Loaded], Any], world: World, of_group: Material | str | None
) -> dict[str, Any]:
    """A model stands as its file, so edits to its materials become the object's `materials`."""
    keys, material = thing._given(), thing.material or of_group
    if isinstance(thing.mesh, Model) and thing.mesh.path is None:
        of_children = ("mesh", "materials", "up", "unit", "instances")
        group = {name: keys[name] for name in keys if name not in of_children}
        children = list(_spelled_out(thing, thing.mesh, world, material))
        return dict(plain(group | {"children": children}, name_of))
    if isinstance(thing.mesh, Mesh):
        changes = thing._material_changes(material)
        keys["mesh"] = _as_drawn(thing.mesh, changes)
        if whole := _over_colors(keys["mesh"], changes):
            keys["material"] = whole
    elif thing.mesh and (edited := _under(thing.mesh.edited_materials(), material)):
        keys["materials"] = edited | keys.get("materials", {})
    return {
        name: [_object_keys(child, name_of, world, material) for child in value]
        if name == "children"
        else plain(value, name_of)
        for name, value in keys.items()
    }


def _under(own: Mapping[str, Material], material: Material | str | None) -> dict[str, Material]:
    """A model's own materials as an object's `material` leaves them."""
    if material is None:
        return dict(own)
    if isinstance(material, str) or material.preset:
        return {}
    return {name: material._over(each) for name, each in own.items()}


def _as_drawn(mesh: Mesh, changes: Material | None) -> Mesh:
    """Once it is saved, a converted mesh is the user's own, whose colours no `color` hides."""
    return mesh._without_paint() if changes and changes._hides_paint else mesh


def _over_colors(mesh: Mesh, changes: Material | None) -> Material | None:
    """Nor does it come with the white plastic that the keys change, so that is spelled out."""
    has_colors = mesh.colors is not None or mesh.face_colors is not None
    return changes._over(preset("plastic", white=True)) if changes and has_colors else None


def _spelled_out(
    thing: Object, model: Model, world: World, material: Material | str | None
) -> Iterator[dict[str, Any]]:
    """A model that has no file, as the keys of an object for each place of each part."""
    own = _under(model.materials, material) | (thing.materials or {})
    conversion, changes = thing._conversion(world), thing._material_changes(material)
    for part in model.parts:
        assert part.source
        mesh = _as_drawn(part.source, changes)
        is_flat = part.mesh.smoothing_groups is not None and thing.normals in (None, "auto")
        for matrix in conversion.object_from_model @ part.model_from_mesh:
            keys: dict[str, Any] = {
                "mesh": mesh,
                "matrix": None if np.array_equal(matrix, np.eye(4)) else matrix,
                "material": own.get(part.material_names[0] or "") or _over_colors(mesh, changes),
                "normals": "faceted" if is_flat else None,
            }
            if thing.instances:
                matrices, colors, _ = thing.instances._drawn(conversion.object_up)
                copies = {"matrices": matrices @ matrix, "colors": colors}
                copies["color_space"] = thing.instances._given().get("color_space")
                instances = Instances._parse(copies if len(matrices) else {"positions": []})
                keys |= {"matrix": None, "instances": instances}
            yield {key: value for key, value in keys.items() if value is not None}
