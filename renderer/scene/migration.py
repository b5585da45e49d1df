"""The migration of a version 1 scene's keys to version 2's, which give the same picture.

It is the only code that knows what version 1 meant. It changes as few keys as it can, and leaves
whatever is malformed for validation to report.
"""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from renderer.arrays import as_array, as_plain
from renderer.errors import SceneError
from renderer.scene.background import Photograph, parse_background
from renderer.scene.camera import Camera
from renderer.scene.model import Model, model_named
from renderer.scene.records.keys import Keys, unquoted
from renderer.scene.records.record import folded
from renderer.scene.settings import Settings

_COLOR_MAPS = (
    "texture",
    "emission_texture",
    "specular_texture",
    "specular_color_texture",
    "sheen_texture",
)


def upgraded(scene: Any) -> Any:
    """The keys as the present version spells them. Those of any other version come back as given.

    The files that they name are read, so call it where their loader is the current one.
    """
    if str(_get(scene, "version")) not in ("1", "1.0"):
        return scene
    objects = _Objects()
    scene = _changed(scene, "objects", objects.upgraded)
    scene = _changed(scene, "materials", _materials)
    scene = _changed(scene, "background", _picture)
    with suppress(ValueError, SceneError):
        scene = _changed(scene, "camera", partial(_camera, scene=scene))
    return _with(scene, version=2, **({"unit": "m"} if objects.have_units else {}))


class _Objects:
    """The migration of objects, and what it has found out that concerns the whole scene."""

    def __init__(self) -> None:
        self._files_with_looks = 0
        self.have_units = False

    def upgraded(self, objects: Any) -> Any:
        return list(map(self._object, objects)) if isinstance(objects, list | tuple) else objects

    def _object(self, thing: Any) -> Any:
        before = self._files_with_looks
        thing = _changed(thing, "children", self.upgraded)
        thing = _changed(_changed(thing, "mesh", _colors), "instances", _colors)
        thing = _changed(_changed(thing, "material", _material), "materials", _materials)
        thing = _changed(thing, "clip", _clip)
        if model := model_named(_get(thing, "mesh")):
            thing = self._placed_as_before(thing, model)
            self._files_with_looks += model.has_look
        return thing if self._files_with_looks == before else _changed(thing, "material", _whole)

    def _placed_as_before(self, thing: Keys, model: Model) -> Keys:
        """No file was scaled. 3MF's were not turned, and the others were even beside a `matrix`."""
        if model.is_cad or model.unit not in (None, 1):
            thing, self.have_units = _with(thing, unit="m"), True
        if _get(thing, "up") is None and model.up not in (None, "y"):
            if model.is_cad:
                return _with(thing, up="y")
            if _get(thing, "matrix") is not None:
                return _with(thing, up=model.up)
        return thing


def _whole(material: Any) -> Any:
    """Keys replaced a file's materials, as only a preset now does."""
    has_only_keys = isinstance(material, Mapping) and _get(material, "preset") is None
    return _with(material, preset="plain") if has_only_keys else material


def _camera(camera: Any, scene: Keys) -> Any:
    """Intrinsics went with a photograph, if their centre was nearer its than the picture's."""
    intrinsics, background = _get(camera, "intrinsics"), _get(scene, "background")
    if intrinsics is None or background is None or _get(camera, "size") is not None:
        return camera
    k, photograph = Camera(intrinsics=intrinsics).intrinsics, parse_background(background)
    if not (k and isinstance(photograph, Photograph)):
        return camera
    own, asked = np.array(photograph._size), _get(_get(scene, "render"), "size")
    size = own if asked is None else np.array(Settings(size=asked).size)
    offsets = [np.array([k.cx, k.cy]) - (each - 1) / 2 for each in (own, size)]
    if (own != size).any() and np.hypot(*offsets[1]) <= np.hypot(*offsets[0]):
        return camera
    if own[0] * size[1] == own[1] * size[0]:
        return _with(camera, size=own.tolist())
    zoom = float(max(size / own))  # They were scaled evenly, and cropped.
    cx, cy = (offsets[0] * zoom + (size - 1) / 2).tolist()
    cropped = {"fx": k.fx * zoom, "fy": k.fy * zoom, "cx": cx, "cy": cy}
    return _with(camera, intrinsics=cropped, size=size.tolist())


def _colors(holder: Any) -> Any:
    """Floats were linear. So were integers that are all 0 or 1, which mean the same either way."""
    is_float = _are_floats(_get(holder, "colors"))
    return _with(holder, color_space="linear") if is_float else holder


def _clip(planes: Any) -> Any:
    if isinstance(planes, list | tuple):
        return [_changed(each, "material", _material) for each in planes]
    return _changed(planes, "material", _material)


def _materials(by_name: Any) -> Any:
    if not isinstance(by_name, Mapping):
        return by_name
    return {name: _material(each) for name, each in by_name.items()}


def _material(material: Any) -> Any:
    for name in _COLOR_MAPS:
        material = _changed(material, name, _picture)
    stops = as_plain(_get(material, "colormap"))
    if isinstance(stops, list | tuple) and not all(isinstance(each, str) for each in stops):
        material = _with(material, color_space="linear")
    return _changed(material, "back", _material)


def _picture(picture: Any) -> Any:
    """A texture or a photograph, as its keys or as a bare array."""
    image = _get(picture, "image") if isinstance(picture, Mapping) else picture
    if not _are_floats(image):
        return picture
    return _with(
        picture if isinstance(picture, Mapping) else {"image": image}, color_space="linear"
    )


def _are_floats(table: Any) -> bool:
    try:
        array = as_array(unquoted(table))
    except (TypeError, ValueError):
        return False
    return array.ndim >= 2 and array.dtype.kind == "f"


def _spelling(keys: Keys, name: str) -> str:
    return next((each for each in keys if folded(each) == name), name)


def _get(keys: Any, name: str) -> Any:
    return keys.get(_spelling(keys, name)) if isinstance(keys, Mapping) else None


def _with(keys: Keys, **values: Any) -> Keys:
    """A copy, since YAML's aliases share what they name."""
    return {**keys, **{_spelling(keys, name): value for name, value in values.items()}}


def _changed(keys: Any, name: str, change: Callable[[Any], Any]) -> Any:
    return keys if (value := _get(keys, name)) is None else _with(keys, **{name: change(value)})
