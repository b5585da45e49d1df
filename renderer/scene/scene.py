"""The scene: the top level of a scene file."""

import os
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Annotated, Any, ClassVar, Self
from weakref import WeakValueDictionary

import numpy as np
from numpy.typing import NDArray

from renderer.errors import SceneError
from renderer.scene import loading
from renderer.scene.animate import AnimateKey, Override, animated_objects, curves_of
from renderer.scene.background import BackgroundKey, Ground, GroundKey, Photograph, parse_background
from renderer.scene.camera import Camera
from renderer.scene.color.colors import Radiance, grey
from renderer.scene.lights import Light
from renderer.scene.materials import MATERIALS, Material, known_names
from renderer.scene.meshes import Mesh
from renderer.scene.migration import upgraded
from renderer.scene.objects import OBJECTS, Object, ObjectsLike, default_unit, every_object
from renderer.scene.plain import Loaded, plain
from renderer.scene.records.edits import WatchedDict, WatchedList
from renderer.scene.records.keys import Key, Keys, Parser, key, keyword
from renderer.scene.records.mistakes import Mistakes, mistakes_in, shown
from renderer.scene.records.record import Record, Topic
from renderer.scene.settings import Settings
from renderer.scene.texts import TextsKey
from renderer.scene.textures import Image
from renderer.scene.world import Axis, Unit, World

FORMAT_VERSION = 2
_TOPICS: dict[str, Topic] = {"objects": "objects", "up": "objects", "unit": "objects"}
_TOPICS |= {"materials": "materials", "lights": "lights"}

_alive: "WeakValueDictionary[int, Scene]" = WeakValueDictionary()
"""By their ids, oldest first. An object has no link to its scene, since it may be in several."""


def _version(value: Any) -> int:
    if str(value) not in (f"{FORMAT_VERSION}", f"{FORMAT_VERSION}.0"):
        raise ValueError(
            f"this release reads versions up to {FORMAT_VERSION}, not {shown(value)}. "
            "A later version needs a later release."
        )
    return FORMAT_VERSION


def _file_or_pixels(loaded: Loaded) -> Any:
    return loaded.pixels if isinstance(loaded, Image) and not loaded.path else str(loaded.path)


_VERSIONS = {"type": "integer", "minimum": 1, "maximum": FORMAT_VERSION}
Version = Annotated[Key[int, int], Parser(_version, _VERSIONS)]
CameraKey = Annotated[Key[Camera, Keys], Parser(Camera._parse, Camera)]
SettingsKey = Annotated[Key[Settings, Keys], Parser(Settings._parse, Settings)]
Objects = Annotated[Key[list[Object], ObjectsLike], OBJECTS]
_LIGHTS = Parser(partial(WatchedList, Light._parse, "lights"), list[Light])
Lights = Annotated[Key[list[Light] | None, Sequence[Light | Keys]], _LIGHTS]
_MATERIALS = Parser(partial(WatchedDict, Material._definition, "materials"), MATERIALS)
Materials = Annotated[Key[dict[str, Material], Keys], _MATERIALS]


class Scene(Record):
    """Everything that makes a picture: a camera, lights, materials, objects and settings.

    Its keywords and attributes are the keys of a scene file, and all are optional. Each assignment
    is checked, and shows in the next picture.

    Example:
        >>> scene = renderer.Scene(objects=[{"shape": "sphere"}], background="white")
        >>> scene.objects[0].position = (0, 1, 0)
        >>> renderer.render(scene, size=(64, 48)).save("sphere.png")
    """

    _topics_by_key = _TOPICS
    _keeps_derived = True
    _presence_matters = ("background", "ambient")
    _nested: ClassVar = {"render": Settings, "camera": Camera, "ground": Ground}

    version: Version = key(FORMAT_VERSION, "The version of the scene format.")
    up: Axis = key("y", "The world's up axis.")
    unit: Unit | None = key(
        None, "The world's unit, for files that declare theirs. Default: m; mm for 3MF and CAD."
    )
    camera: CameraKey = key({}, "Left out, it frames the objects.")
    background: BackgroundKey = key(
        parse_background("#20232a"), "A colour, transparent, environment, or {image: photo.jpg}."
    )
    ambient: Radiance = key(grey(0.2), "The scene's ambient light.")
    lights: Lights = key(None, "Left out: a rig that follows the camera. []: no lights.")
    materials: Materials = key({}, "Materials by name.")
    objects: Objects = key([], "What is drawn.")
    texts: TextsKey = key([], "Labels at points of the world.")
    ground: GroundKey = key(None, "true, or the keys of a floor that shows only shadows.")
    animate: AnimateKey = key(None, "For a key's path, as --set spells it, its values at times.")
    render: SettingsKey = key({}, "How the picture is made.")

    @property
    def bounds(self) -> NDArray[np.float64]:
        """The lowest and the highest world coordinates, of shape (2, 3); zeros without objects.

        Example:
            >>> renderer.Scene(objects=[{"shape": "box", "size": 2}]).bounds.tolist()
            [[-1.0, -1.0, -1.0], [1.0, 1.0, 1.0]]
        """
        from renderer.prepared.measures import world_bounds

        return world_bounds(self)

    def world_matrix(self, name: str) -> NDArray[np.float64]:
        """Give the matrix that takes an object's or a part's own coordinates to the world's.

        For a mesh those are its vertices as given, so `up`, `unit` and `fit` are in the matrix.

        Args:
            name: As in `frame.parts`, such as "mug", "arm/hand" or "objects.2"; or a group's.

        Returns:
            The 4x4 matrix, at the scene's `render.time`.

        Example:
            >>> box = renderer.Object(name="box", shape="box", position=(1, 2, 3))
            >>> renderer.Scene(objects=[box]).world_matrix("box")[:3, 3].tolist()
            [1.0, 2.0, 3.0]
        """
        from renderer.prepared.measures import world_matrix

        return world_matrix(self, name)

    def to_mesh(self) -> Mesh:
        """Give the triangles that are drawn, as one mesh in the world's coordinates.

        Returns:
            A mesh with normals, and with uvs if any object has them.

        Example:
            >>> len(renderer.Scene(objects=[{"shape": "box"}] * 2).to_mesh().faces)
            24
        """
        from renderer.prepared.measures import world_mesh

        return world_mesh(self)

    @property
    def _world(self) -> World:
        return World(self.up, self.unit or default_unit(every_object(self.objects)))

    @property
    def _size(self) -> tuple[int, int]:
        """Of its picture, if nothing else sets that."""
        return self._size_with(self.background)

    def _size_with(self, background: Any) -> tuple[int, int]:
        if "size" in self.render.model_fields_set:
            return self.render.size
        of_photograph = background._size if isinstance(background, Photograph) else None
        return self.camera.size or of_photograph or self.render.size

    @property
    def duration(self) -> float:
        """The time in seconds at which the last thing stops moving; 0 if nothing moves.

        Example:
            >>> renderer.Scene(animate={"camera.fov": {0: 30, 2: 60}}).duration
            2.0
        """
        clips = (thing._playing() for thing in animated_objects(self.objects))
        ends = [max(keys) for keys in (self.animate or {}).values()]
        return float(max([0, *ends, *(clip.duration for clip in clips if clip)]))

    @classmethod
    def from_dict(cls, keys: Mapping[str, Any]) -> "Scene":
        """Make a scene from plain keys.

        Args:
            keys: What a scene file would hold. Paths are relative to the working folder.

        Returns:
            The scene. If keys are wrong, a `SceneError` lists every mistake.

        Example:
            >>> scene = renderer.Scene.from_dict({"objects": [{"shape": "torus"}]})
        """
        try:
            return cls._parse(keys)
        except ValueError as error:
            raise Mistakes(mistakes_in(error, ())) from None
        except RecursionError:
            raise SceneError("the scene is nested too deeply, or contains itself") from None

    def to_dict(self) -> dict[str, Any]:
        """Give the scene as plain keys, from which `from_dict` makes it again.

        Returns:
            The keys that were given. Each file stands as its path.

        Example:
            >>> renderer.Scene(camera={"fov": 30}).to_dict()
            {'camera': {'fov': 30}}
        """
        return dict(plain(self, _file_or_pixels))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the scene to a file. Textures that have no file are written beside it.

        Args:
            path: A name that ends in .yaml, .yml or .json.

        Example:
            >>> renderer.load("vase").save("my-vase.yaml")
        """
        from renderer.formats.scenes.scene_writer import write_scene

        write_scene(self, Path(path))

    def _fill(self, spelled: Mapping[Any, Any]) -> None:
        with loading.reading_from(loading.current()):
            self._fill_current(upgraded(spelled))
        _alive[id(self)] = self

    def _refrozen(self) -> Self:
        _alive[id(self)] = self
        return super()._refrozen()

    def _fill_current(self, spelled: Mapping[Any, Any]) -> None:
        defined = next((v for k, v in spelled.items() if keyword(k) == "materials"), None)
        token = known_names.set(list(map(str, defined)) if isinstance(defined, Mapping) else [])
        try:
            super()._fill(spelled)
        finally:
            known_names.reset(token)
        if self.animate:
            curves_of(Override(self), self.animate)

    def _assign(self, name: str, value: Any) -> None:
        if name == "animate":
            curves_of(Override(self), value)
        super()._assign(name, value)


def scene_of(thing: Object) -> Scene:
    """The newest scene that holds this object, or else one of it alone."""
    for reference in reversed(_alive.valuerefs()):
        if (scene := reference()) and any(each is thing for each in every_object(scene.objects)):
            return scene
    return Scene(up=(thing.shape is None and thing._own_up()) or "y", objects=[thing])
