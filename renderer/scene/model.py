"""What an object draws: a model file's contents, an inline mesh or a shape."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import numpy as np

from renderer.arrays import Array
from renderer.errors import SceneError
from renderer.geometry.kinematics import Robot
from renderer.geometry.mesh import PolyMesh
from renderer.geometry.motion import Clip, Deformer, Pose, Skin
from renderer.geometry.nodes import AT_ORIGIN, NO_NODES, NodeTree, Places
from renderer.scene import loading
from renderer.scene.color.colors import BLACK, WHITE, Color
from renderer.scene.materials import Material
from renderer.scene.meshes import Mesh
from renderer.scene.records.edits import WatchedDict
from renderer.scene.records.keys import Keys, Parser
from renderer.scene.records.mistakes import check, shown
from renderer.scene.world import Axis

_MOST_LISTED = 50


class Option(NamedTuple):
    """One scene, camera or variant of a file."""

    number: int
    name: str | None
    other_name: str | None = None


class Choice(NamedTuple):
    """Names or numbers, as the user gave them. None is the file's default."""

    scene: str | int | None = None
    variant: str | int | None = None
    collision: bool = False


DEFAULTS = Choice()


def name_or_number(value: Any) -> str | int:
    is_valid = isinstance(value, str | int | np.integer) and not isinstance(value, bool)
    check(is_valid, "must be a name or a number from 0", value)
    return value if isinstance(value, str) else int(value)


NameOrNumber = Annotated[str | int | None, Parser(name_or_number, {"type": ["string", "integer"]})]
"""Not `str, int`, which would have a name such as "007" taken for a number in quotes."""


def options_named(names: Iterable[str | None]) -> tuple[Option, ...]:
    return tuple(Option(number, name) for number, name in enumerate(names))


def listed(options: Iterable[Option]) -> str:
    return ", ".join(
        f'{each.number} "{each.name}"' if each.name else str(each.number) for each in options
    )


def pick(options: Sequence[Option], wanted: str | int, what: str) -> Option:
    """Text is a name before it is a number. Letter case matters only where names need it."""
    text = str(wanted)
    numbered = [each for each in options if str(each.number) == text]
    found = [
        *(numbered if isinstance(wanted, int) else ()),
        *(each for each in options if each.name == text),
        *(each for each in options if each.other_name == text),
        *(each for each in options if each.name and each.name.casefold() == text.casefold()),
        *numbered,
    ]
    if found:
        return found[0]
    more = " and more" if len(options) > _MOST_LISTED else ""
    hint = f"Choose from: {listed(options[:_MOST_LISTED])}{more}." if options else "It has none."
    raise SceneError(f"the model has no {what} {shown(wanted)}. {hint}")


class ScalarEncoding(NamedTuple):
    """How one model's scalars became coordinates: u = (scalar - origin) / unit."""

    origin: float
    """A value from amid the data. float32 is finest there, whatever their offset or outliers."""
    unit: float
    finite_range: tuple[float, float]
    name: str | None
    is_baked: bool = False
    """The mesh has the mapped colours themselves, and no such coordinates."""
    is_log: bool = False
    """The numbers above are then those of the scalars' logarithms."""
    data_range: tuple[float, float] | None = None
    """`finite_range` in the scalars' own terms, unless none of them is finite."""


@dataclass(frozen=True, eq=False)
class Part:
    """One mesh, and each place where its model has it."""

    mesh: PolyMesh
    material_names: tuple[str | None, ...] = (None,)
    """For each of the mesh's slots, its name in `Model.materials`."""
    places: Places = AT_ORIGIN
    source: Mesh | None = None
    """In a model that has no file, what the mesh was made from and is saved as."""
    scalar_encoding: ScalarEncoding | None = None
    """Once the mesh's scalars have been made its second set of texture coordinates."""

    @property
    def model_from_mesh(self) -> Array:
        """(N, 4, 4), at rest."""
        return self.places.model_from_mesh


def bounds_of(parts: Sequence[Part]) -> tuple[Array, Array]:
    """The lowest and highest corners of a box around the parts' own boxes."""
    ends = []
    for part in parts:
        centers = (part.model_from_mesh @ (*part.mesh.center, 1))[:, :3]
        reaches = np.abs(part.model_from_mesh[:, :3, :3]) @ (part.mesh.bounds[1] - part.mesh.center)
        ends += [(centers - reaches).min(axis=0), (centers + reaches).max(axis=0)]
    return np.min(ends, axis=0), np.max(ends, axis=0)


class AnimatedMesh(NamedTuple):
    """One of a file's meshes as clips move it. All its parts have the same places."""

    parts: tuple[Part, ...]
    node: int
    """The node whose morph weights it takes."""
    deformers: tuple[Deformer, ...] = ()
    """If it has a skin or morphs, one for each part."""
    skin: Skin | None = None


@dataclass(frozen=True, eq=False)
class Motion:
    """A file's clips, and what they move."""

    rest: Pose
    clips: tuple[Clip, ...]
    meshes: tuple[AnimatedMesh, ...]
    """Unlike `Model.parts`, these include what a scale of 0 hides until a clip shows it."""
    camera_nodes: tuple[int, ...]
    light_nodes: tuple[int, ...]
    """In the order of the file's lights."""


class ModelPose(NamedTuple):
    """A model away from its rest pose."""

    model_from_nodes: Array
    """In place of `NodeTree.model_from_nodes`."""
    meshes: tuple[tuple[Part, ...], ...]
    """In place of `Model.parts`, by mesh. It stays the same tuple while no vertex moves."""


Poses = Mapping[int, ModelPose]
"""The poses of a scene's models, each by the `id` of its object. The others are at rest."""


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """The contents of a model file, or of another library's object.

    All that load one file share its parts, which never change.
    """

    parts: tuple[Part, ...]
    materials: Mapping[str, Material] = field(default_factory=dict)
    path: Path | None = None
    camera_and_lights: Mapping[str, Any] = field(default_factory=dict)
    """The file's own `camera` and `lights`, as scene keys. They apply when it is opened alone."""
    up: Axis | None = None
    """The axis that the file declares to be up. An object's own `up` beats it."""
    usual_up: Axis | None = None
    """That of its kind of file, such as a survey. It sets the world's if it is opened alone."""
    original: "Model | None" = None
    """For a copy whose materials may be edited, the model as it was read."""
    scenes: tuple[Option, ...] = ()
    variants: tuple[Option, ...] = ()
    cameras: Mapping[Option, Keys] = field(default_factory=dict)
    """The keys of each camera of the scene that was read, where the format lets one be chosen."""
    choice: Choice = DEFAULTS
    root: Path | None = None
    """The folder that its reading was confined to."""
    files: tuple[Path, ...] = ()
    """Its own file, those that it names, used or not, and where missing ones were sought."""
    node_names: tuple[str, ...] = ()
    """The names in `frame.parts`: of the file's nodes or groups that have something to draw."""
    nodes: NodeTree = NO_NODES
    motion: Motion | None = None
    robot: Robot | None = None
    unit: float | None = None
    """The unit that the file declares, in metres. Its camera and lights are in that unit too."""
    is_cad: bool = False
    """Its format is for parts to be made, whose users count in millimetres."""
    dimming: float = 1
    """What its own lights were multiplied by, so that they do not overexpose it."""

    @property
    def has_look(self) -> bool:
        """Whether it has materials, colours or scalars of its own."""
        meshes = (part.mesh for part in self.parts)
        return bool(self.materials) or any(mesh.colors or mesh.scalars for mesh in meshes)

    @property
    def clips(self) -> tuple[Clip, ...]:
        return self.motion.clips if self.motion else ()

    def clip(self, wanted: str | int | None) -> Clip:
        """By name or number; by default the first."""
        options = options_named(each.name for each in self.clips)
        return self.clips[pick(options, 0 if wanted is None else wanted, "animation").number]

    def with_choice(self, choice: Choice) -> "Model":
        """Its file in another scene or variant. Edits stay with the materials that both have."""
        chosen = loading.load(Model, self.path, choice=choice, root=self.root)
        edits = {
            name: each for name, each in self.edited_materials().items() if name in chosen.materials
        }
        return replace(chosen, materials={**chosen.materials, **edits}).editable()

    @property
    def property_names(self) -> list[str]:
        """What an object's `scalars` may name."""
        return list(dict.fromkeys(name for part in self.parts for name in part.mesh.properties))

    def property_named(self, wanted: str) -> str | None:
        """As the file spells it. Letter case matters only where names need it."""
        names = self.property_names
        alike = (name for name in names if name.casefold() == wanted.casefold())
        return wanted if wanted in names else next(alike, None)

    def with_dimmed_emission(self) -> "Model":
        """A copy for its own lights, whose emission is dimmed as much as they were."""
        model = self.editable()
        for material in model.materials.values():
            emission = material.emission or (WHITE if material.emission_texture else BLACK)
            if self.dimming != 1 and any(emission):
                material.emission = Color.linear(np.multiply(emission, self.dimming))
        return model

    def editable(self) -> "Model":
        """A copy with materials of its own."""
        materials = WatchedDict(Material._parse, "objects", deepcopy(dict(self.materials)))
        return replace(self, materials=materials, original=self.original or self)

    def edited_materials(self) -> dict[str, Material]:
        as_read = (self.original or self).materials
        return {name: each for name, each in self.materials.items() if each != as_read.get(name)}

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Model):
            return NotImplemented
        return self.parts is other.parts and self.materials == other.materials

    def __hash__(self) -> int:
        return id(self.parts)

    def __repr__(self) -> str:
        return f"Model({str(self.path)!r})" if self.path else f"<Model of {len(self.parts)} parts>"

    def __deepcopy__(self, memo: dict[int, Any]) -> "Model":
        return replace(self, materials=deepcopy(self.materials, memo))


def model_named(mesh: Any) -> Model | None:
    """The model that a `mesh` key names, before that is validated. None if it names none."""
    with suppress(ValueError):
        return mesh if isinstance(mesh, Model) else loading.load(Model, mesh)
    return None
