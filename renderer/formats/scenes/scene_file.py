"""From what a user names (a scene file, a model file or a bundled scene) to a Scene."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from renderer.errors import SceneError, suggestion
from renderer.formats.file_loader import DiskLoader
from renderer.formats.gate import checked_root
from renderer.formats.models import model_suffixes
from renderer.formats.models.conversions import conversion_hint
from renderer.formats.paths import Stamp, read_bytes, shown_path, stamp_of
from renderer.formats.scenes.overrides import Override, apply_override, texts_in
from renderer.formats.scenes.yaml_reader import Place, parse_yaml
from renderer.formats.text import read_text
from renderer.geometry.transforms import axis_direction
from renderer.resources import bundled_scenes
from renderer.scene.loading import reading_from
from renderer.scene.migration import upgraded
from renderer.scene.model import Choice, Model, name_or_number, pick
from renderer.scene.records.keys import keyword
from renderer.scene.records.mistakes import KeyPath, Mistake, Mistakes
from renderer.scene.records.record import folded
from renderer.scene.scene import Scene
from renderer.scene.world import METRES, scaled_camera_and_lights

SCENE_SUFFIXES = (".yaml", ".yml", ".json")
CHOICE_KEYS = {"scene": "objects.0.scene", "variant": "objects.0.variant", "camera": "camera"}
"""The overrides by which a name or a number picks among a model file's own."""
_CHOOSING = {key: what for what, key in CHOICE_KEYS.items()}


def choice_overrides(**wanted: Any) -> list[Override]:
    try:
        return [
            Override(CHOICE_KEYS[what], name_or_number(value), what)
            for what, value in wanted.items()
            if value is not None
        ]
    except ValueError as error:
        raise SceneError(f"a file's scene, camera or variant {error}") from None


class SceneFile:
    """A scene file, a model file or a bundled scene, which can be read again."""

    def __init__(
        self,
        name: str | os.PathLike[str],
        overrides: Sequence[Override] = (),
        root: str | os.PathLike[str] | None = None,
        up: str | None = None,
        *,
        is_found: bool = False,
    ) -> None:
        if not isinstance(name, str | os.PathLike):
            raise SceneError(f"a file name is text or a path, not {name!r:.60}")
        self.path = _locate(os.fspath(name))
        self.overrides = overrides
        self.root = None if self.is_bundled else checked_root(root)
        self.is_found = is_found
        """A search came upon it, so it is trusted no more than a model is."""
        self.up = up
        """The world's up axis, and a model's own."""
        self.stamps: dict[Path, Stamp] = {}
        """The inputs of the last `read`, whether or not it succeeded, as a `Gate` has them."""

    @property
    def is_bundled(self) -> bool:
        return self.path in bundled_scenes().values()

    @property
    def is_model(self) -> bool:
        return self.path.suffix.lower() not in SCENE_SUFFIXES

    def read(self) -> Scene:
        label = shown_path(self.path)
        self.stamps = {self.path: stamp_of(self.path)}
        source = DiskLoader(self.path.parent, self.root, self.stamps)
        if self.is_found and not self.is_model:
            source.confined_around = self.path
            source.own_names = texts_in([each.value for each in self.overrides])
        document: Any
        find_place = None
        complaints: list[str] = []
        overrides = self.overrides
        if self.is_model:
            document, overrides = self._opened_alone(source)
        else:
            document, find_place, complaints = parse_yaml(read_text(read_bytes(self.path)), label)
            if document is None:
                raise SceneError(f'{label} is empty. A scene starts with, say, "objects:".')
        if self.up:
            overrides = [Override("up", self.up, "up"), *overrides]
        overridden = []
        with reading_from(source):
            document = upgraded(document)
            for override in overrides:
                document, path = apply_override(document, override)
                overridden.append((path, override.label))
            try:
                scene = Scene.from_dict(document)
            except Mistakes as mistakes:
                top = find_place() if find_place else None
                complaints.append(_report(mistakes, label, top, overridden))
        if complaints:
            raise SceneError("\n".join(complaints))
        return scene

    def _opened_alone(self, source: DiskLoader) -> tuple[dict[str, Any], list[Override]]:
        """A model's scene, and the overrides that remain once the file's own options are chosen."""
        chosen: dict[str, Any] = {}
        overrides = []
        for each in self.overrides:
            if each.key in _CHOOSING and type(each.value) in (str, int):
                chosen[_CHOOSING[each.key]] = each.value
            else:
                overrides.append(each)
        camera = chosen.pop("camera", None)
        model = source.model_at(self.path, Choice(**chosen))
        camera_and_lights = own_camera_and_lights(model, self.up)
        if camera is not None:
            own = model.cameras[pick(list(model.cameras), camera, "camera")]
            camera_and_lights["camera"] = _standing_as_in(model, own) if self.up else own
        if model.unit:
            asked = [str(keyword(each.value)) for each in overrides if folded(each.key) == "unit"]
            metres = dict[Any, float](METRES).get(["mm" if model.is_cad else "m", *asked][-1], 1)
            camera_and_lights = scaled_camera_and_lights(camera_and_lights, model.unit / metres)
        is_relit = any(each.key == "lights" and each.value != [] for each in overrides)
        if camera_and_lights.get("lights") and not is_relit:
            model = model.with_dimmed_emission()
        is_moved = any(each.key == "camera.position" for each in overrides)
        if is_moved and camera_and_lights.get("camera"):
            # Its clip planes were meant for where it stood.
            camera_and_lights["camera"] = {**camera_and_lights["camera"], "near": None, "far": None}
        # It keeps its coordinates, and the world takes its up axis.
        thing = {"mesh": model, "up": self.up if model.up else None, **chosen}
        up = model.up or model.usual_up
        world = {} if up in (None, "y") else {"up": up}
        return {**world, **camera_and_lights, "objects": [thing]}, overrides


def own_camera_and_lights(model: Model, up: str | None) -> dict[str, Any]:
    """None if the file is wrong about its up axis, since they were set for it lying down."""
    return dict(model.camera_and_lights) if up in (None, model.up or "y") else {}


def _standing_as_in(model: Model, camera: Mapping[str, Any]) -> dict[str, Any]:
    return {"up": axis_direction(model.up or "y"), **camera}


def _report(
    mistakes: Mistakes, label: str, top: Place | None, overridden: list[tuple[KeyPath, str]]
) -> str:
    """The mistakes in the order of the file, each after its place."""

    def position(mistake: Mistake) -> tuple[int, ...]:
        return (place.line, place.column) if (place := top and top.of(mistake)) else ()

    def prefix(mistake: Mistake) -> str:
        steps = [folded(step) for step in (*mistake.path, mistake.key) if step is not None]
        for path, flag in reversed(overridden):
            if all(folded(a) == b for a, b in zip(path, steps, strict=False)) and (
                len(steps) >= len(path) or mistake.key is not None or top is None
            ):
                return f"{flag}: "
        return ":".join(map(str, (label, *position(mistake)))) + ": "

    return Mistakes(sorted(mistakes.found, key=position)).report(prefix)


def _locate(name: str) -> Path:
    """A file of that name beats a bundled scene."""
    path, bundled = Path(name), bundled_scenes()
    if "://" in name:
        raise SceneError(f'"{name}" is a URL, and those are never opened. Download it first.')
    if name.lower() in bundled and not path.is_file():
        return bundled[name.lower()]
    if stamp_of(path) is None:
        beside = [each.name for each in path.parent.glob("*.*")] if path.suffix else list(bundled)
        hint = suggestion(path.name, beside)
        if not hint.startswith("Did"):
            hint = "" if path.suffix else f"The bundled scenes are: {', '.join(bundled)}."
        raise SceneError(f'there is no file "{name}". {hint}'.strip())
    if path.is_dir():
        raise SceneError(f'"{name}" is a folder, not a scene or a model')
    known = (*SCENE_SUFFIXES, *model_suffixes())
    if path.suffix.lower() not in known:
        if conversion := conversion_hint(name):
            raise SceneError(f"{name}: {conversion}")
        raise SceneError(f'cannot tell what "{name}" is. Known endings: {", ".join(known)}.')
    return path.absolute()
