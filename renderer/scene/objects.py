"""Objects: a shape, a mesh or a group, with a place and a material."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from functools import partial
from os import PathLike
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal

import numpy as np

from renderer import limits
from renderer.arrays import Array, Numbers, Rows, Vec2, Vec3, Vec4
from renderer.errors import SceneError, suggestion
from renderer.geometry import transforms
from renderer.geometry.kinematics import Robot
from renderer.geometry.motion import Clip
from renderer.geometry.normals import NormalMode
from renderer.scene import loading
from renderer.scene.color.colors import BLACK, COLOR, Color, ColorLike, Radiance, parse_color
from renderer.scene.instances import InstancesKey
from renderer.scene.joints import JointsKey, joint_values
from renderer.scene.materials import MATERIALS, Material, MaterialKey, material_or_name
from renderer.scene.meshes import ConvertedMesh, Foreign, Mesh, library_of
from renderer.scene.model import DEFAULTS, Choice, Model, NameOrNumber
from renderer.scene.records import values
from renderer.scene.records.edits import WatchedDict, WatchedList
from renderer.scene.records.keys import Key, Keys, Parser, key, keyword, one_of
from renderer.scene.records.mistakes import Mistake, Mistakes, blaming, check, mistake, shown
from renderer.scene.records.record import Record, announce, exclusive
from renderer.scene.records.values import Angle, Direction, Number, Positive, Vector
from renderer.scene.settings import Shading
from renderer.scene.shape_keys import SHAPE_KEYS, UNSCALED, ShapeName, recipe_for
from renderer.scene.world import METRES, Axis, Conversion, Unit, World

_NEEDS_GLTF = 'needs a glTF file as this object\'s "mesh"'
_NEEDS_URDF = 'needs a URDF file as this object\'s "mesh"'
_ANY_SHAPE_KEY = frozenset().union(*SHAPE_KEYS.values())


class Turn(Record):
    """A right-handed rotation about an axis."""

    _topic = "poses"

    axis: Direction = key(..., "The axis.")
    angle: Number = key(..., "Degrees.")

    def _matrix(self) -> Array:
        return transforms.axis_rotation(self.axis, self.angle)[:3, :3]


def _quaternion(value: Any) -> tuple[float, ...]:
    parsed = values.numbers(value, 4, example="four numbers")
    check(any(parsed), "must not be all zeros", value)
    return parsed


_FourNumbers = Annotated[Key[Vec4 | None, Numbers], Parser(_quaternion, Vec4)]


class Quaternion(Record):
    """A rotation as a quaternion, under the key that names its order. It is normalised."""

    _topic = "poses"

    xyzw: _FourNumbers = key(None, "With the scalar last, as in SciPy, ROS and glTF.")
    wxyz: _FourNumbers = key(None, "With the scalar first, as in MuJoCo, COLMAP and Blender.")

    @classmethod
    def _clashes(cls, keys: Keys) -> Iterator[Mistake]:
        if not keys:
            yield Mistake((), 'needs "xyzw" or "wxyz"')
        yield from exclusive(keys, "xyzw", "wxyz")

    def _displaced_by(self, name: str) -> Collection[str]:
        return {"xyzw", "wxyz"} - {name}

    def _matrix(self) -> Array:
        xyzw = self.xyzw if self.wxyz is None else (*self.wxyz[1:], self.wxyz[0])
        return np.asarray(transforms.quaternion_rotations(np.array([xyzw]))[0])


def _rotation(value: Any) -> Turn | Quaternion | tuple[float, ...]:
    if isinstance(value, Turn | Quaternion):
        return value
    if isinstance(value, Mapping):
        is_quaternion = not {"xyzw", "wxyz"}.isdisjoint(map(keyword, value))
        return Quaternion._parse(value) if is_quaternion else Turn._parse(value)
    example = "[x, y, z] in degrees, {axis, angle}, or a quaternion as {xyzw: ...} or {wxyz: ...}"
    return values.numbers(value, 3, example=example)


def _size(value: Any) -> tuple[float, ...]:
    sides = values.numbers(value, 1, 2, 3, example="a number or a list of lengths")
    check(min(sides) > 0, "must be above 0", value)
    return sides


def _points(value: Any) -> tuple[tuple[float, ...], ...]:
    if len(rows := values.table(value, 2, 3, example="[x, y, z] or of [x, y]").tolist()) < 3:
        raise ValueError(f"needs at least 3 points, not {len(rows)}")
    return tuple((*row, 0.0)[:3] for row in rows)


def _profile(value: Any) -> tuple[tuple[float, ...], ...]:
    rows = values.table(value, 2, example="[radius, y]")
    is_valid = len(rows) >= 2 and rows[:, 0].min() >= 0
    check(is_valid, "needs at least 2 points and no negative radius", value)
    return tuple(map(tuple, rows.tolist()))


class Edges(Record):
    """Unlit lines along the edges of an object's polygons."""

    _topic = "objects"

    color: Radiance = key(BLACK, "Their colour.")
    width: Positive | None = key(None, "In pixels. Default: render.line_width.")
    angle: Angle | None = key(
        None, "Draws only borders, and creases where faces turn by more than these degrees."
    )

    def _material(self) -> Material:
        return self._cached(lambda: Material(color=self.color, shading="unlit"))


def _edges(value: Any) -> Edges | Literal[False]:
    if isinstance(value, bool):
        return Edges() if value else False
    check(isinstance(value, Edges | Mapping), "must be true, false or {color, width, angle}", value)
    return Edges._parse(value)


EdgesKey = Annotated[Key[Edges | Literal[False] | None, bool | Keys], Parser(_edges, bool, Edges)]


def _fill(value: Any) -> bool | Color:
    return value if isinstance(value, bool) else parse_color(value, reflectance=True)


_Fill = Annotated[Key[bool | Color, ColorLike], Parser(_fill, bool, COLOR)]


class ClipPlane(Record):
    """A plane in world space. What lies on the side that its normal points to is cut away."""

    _topic = "objects"

    point: Vector = key((0.0, 0.0, 0.0), "A point of the plane.")
    normal: Direction = key(..., "Points to the side that is cut away.")
    fill: _Fill = key(False, "Fills a closed mesh's cut: true in its own material, or a colour.")
    material: MaterialKey = key(None, "Fills the cut with this material.")

    @classmethod
    def _clashes(cls, keys: Keys) -> Iterator[Mistake]:
        if keys.get("fill") is not True:
            yield from exclusive(keys, "material", "fill")

    def _is_filled(self) -> bool:
        return self.fill is not False or self.material is not None

    def _fill_material(self) -> Material | str | None:
        """None where the cut takes the object's own."""
        if isinstance(color := self.fill, Color):
            return self._cached(lambda: Material(color=color))
        return self.material


def _planes(value: Any) -> WatchedList[ClipPlane]:
    is_single = isinstance(value, ClipPlane | Mapping)
    return WatchedList(ClipPlane._parse, "objects", [value] if is_single else value)


ClipKey = Annotated[
    Key[list[ClipPlane] | None, Sequence[ClipPlane | Keys] | Keys],
    Parser(_planes, list[ClipPlane], ClipPlane),
]


def _mesh(value: Any) -> Mesh | Model:
    if isinstance(value, Model):
        return value
    if library_of(value):
        from renderer.formats.foreign import convert

        return convert(value)
    if isinstance(value, Mesh | Mapping):
        return Mesh._parse(value)
    return loading.load(Model, value)


def _property_name(value: Any) -> str:
    if not isinstance(value, str):
        raise ValueError(
            f"must be the name of a PLY file's property, not {shown(value)}. "
            'Numbers go under "mesh", as in Mesh(V, F, scalars=s).'
        )
    return value


_scale = partial(values.spread, count=3, example="a number or [x, y, z]")
_POSE_PARSERS: dict[str, Callable[[Any], Any]] = {
    "position": values.vector,
    "rotation": _rotation,
    "scale": _scale,
    "matrix": values.affine_matrix,
}


def _object(value: Any) -> "Object":
    is_mesh = type(value) not in (Object, dict) and (isinstance(value, Mesh) or library_of(value))
    return Object._parse({"mesh": value} if is_mesh else value)


_segments = partial(values.whole_numbers, example="one number or two")
_NUMBERS = float | list[float]
_Table = Key[tuple[tuple[float, ...], ...] | None, Rows]
OBJECTS = Parser(partial(WatchedList, _object, "objects"), list["Object"])
ObjectsLike = Sequence["Object | Mesh | Foreign | Keys"]
Children = Annotated[Key["list[Object] | None", ObjectsLike], OBJECTS]
MeshKey = Annotated[
    Key[Mesh | Model | None, str | PathLike[str] | Foreign | Keys], Parser(_mesh, str, Mesh)
]
Shape = Annotated[Key[str | None, ShapeName], one_of(SHAPE_KEYS.keys)]
Rotation = Annotated[
    Key[Vec3 | Turn | Quaternion, Numbers | Keys], Parser(_rotation, Vec3, Turn, Quaternion)
]
Matrix = Annotated[Key[Array | None, Rows], Parser(values.affine_matrix, list[Vec4])]
Scale = Annotated[Key[Vec3, float | Numbers], Parser(_scale, float, Vec3)]
Size = Annotated[Key[tuple[float, ...] | None, float | Numbers], Parser(_size, _NUMBERS)]
Segments = Annotated[Key[tuple[int, ...] | None, int | Numbers], Parser(_segments, _NUMBERS)]
PropertyName = Annotated[Key[str | None, str], Parser(_property_name, str)]
Points = Annotated[_Table, Parser(_points, list[list[float]])]
Profile = Annotated[_Table, Parser(_profile, list[Vec2])]
_REPLACEMENTS = Parser(partial(WatchedDict, material_or_name, "objects"), MATERIALS)
Replacements = Annotated[Key[dict[str, Material | str] | None, Keys], _REPLACEMENTS]


class Object(Record):
    """A shape, a mesh or a group of `children`, with a place and a material.

    Give exactly one of `shape`, `mesh` and `children`. Children move with their group, and take
    its material and shading unless they have their own.

    Example:
        >>> box = renderer.Object(shape="box", rotation=(0, 30, 0), material="gold")
        >>> frame = renderer.render(box, size=(64, 48))
    """

    _topic = "objects"
    # Whether there is a `matrix` decides whether the model is turned.
    _topics_by_key = dict.fromkeys(_POSE_PARSERS.keys() - {"matrix"} | {"joints"}, "poses")
    _nested: ClassVar = {"material": Material}
    _presence_matters = ("up",)

    name: str | None = key(None, "A name for messages, --set and parent.")
    label: int | None = key(
        None,
        "A whole number for the output label. Children inherit it. Default 0.",
        ge=-(2**31),
        lt=2**31,
    )
    shape: Shape = key(None, "A built-in shape.")
    mesh: MeshKey = key(None, "A model file, or the keys of a mesh.")
    children: Children = key(None, "The objects of a group.")
    visible: bool = key(True, "false leaves it out of the picture, the shadows and the framing.")

    radius: Positive | None = key(
        None,
        "Of a sphere, icosphere, cylinder, cone or torus: default 1. Of an arrow's shaft: 0.035.",
    )
    size: Size = key(
        None,
        "Of a box, [width, height, depth], or a plane, [width, depth]; or one number. Default 1.",
    )
    height: Positive | None = key(None, "Of a cylinder or cone. Default 2.")
    tube: Positive | None = key(None, "The radius of a torus's tube. Default 0.25.")
    segments: Segments = key(
        None, "Faces around and along. Default [64, 32]; a plane has [1, 1], an arrow 12."
    )
    subdivisions: int | None = key(None, "Of an icosphere. Default 3.", ge=0)
    points: Points = key(None, "A polygon's corners, counter-clockwise from the front.")
    profile: Profile = key(None, "The [radius, height] pairs that a lathe turns about its axis.")

    up: Axis = key(
        "y", "Its own axis that is turned to the world's up. Left out, only a file's own applies."
    )
    unit: Unit | None = key(
        None, "Its own unit, which is scaled to the world's. Default: what its file declares."
    )
    fit: Positive | None = key(
        None, "Centres its bounds at rest on its origin, and scales their longest side to this."
    )
    scale: Scale = key(UNSCALED, "Applied after up, unit and fit.")
    rotation: Rotation = key(
        (0.0, 0.0, 0.0),
        "Degrees about the fixed x, then y, then z; {axis, angle}; or {xyzw} or {wxyz}.",
    )
    position: Vector = key((0.0, 0.0, 0.0), "Applied last.")
    matrix: Matrix = key(
        None,
        "A 4x4 matrix, row by row, in place of those three. Only up then turns the mesh.",
    )

    material: MaterialKey = key(
        None, "Keys change those keys of a file's materials. A name or a preset replaces them."
    )
    materials: Replacements = key(
        None, "Replaces some of a file's materials, by their names there."
    )
    shading: Shading | None = key(None, "Overrides render.shading.")
    cast_shadow: bool | None = key(None, "Whether it blocks light. Default true.")
    normals: NormalMode | None = key(
        None, "auto, the default, takes the file's or computes them, split at creases."
    )
    crease_angle: Angle | None = key(None, "Edges sharper than this stay sharp. Default 40.")
    subdivide: int | None = key(
        None,
        "Levels of Loop subdivision; each makes four times the triangles. Default 0.",
        ge=0,
        le=12,
    )
    scene: NameOrNumber = key(None, "One of a glTF file's scenes, by name or number from 0.")
    variant: NameOrNumber = key(None, "One of a glTF file's sets of materials, likewise.")
    animation: NameOrNumber = key(None, "The clip of a glTF file that plays. Default: the first.")
    joints: JointsKey = key(
        None, "A robot's joints, by name or as a list, in radians and metres. Default 0."
    )
    collision: bool = key(False, "Draws a robot's collision shapes in place of its visuals.")
    scalars: PropertyName = key(None, "The array of a PLY, VTK or scan file to colour by.")

    instances: InstancesKey = key(None, "Draws the shape or mesh once for each row of some arrays.")
    point_radius: Positive | None = key(None, "Draws points as spheres, in the world's units.")
    line_radius: Positive | None = key(None, "Draws lines as tubes, in the world's units.")
    edges: EdgesKey = key(None, "Draws the polygons' edges: true, or {color, width, angle}.")
    clip: ClipKey = key(None, "Planes in world space that cut it, besides those of its groups.")

    if not TYPE_CHECKING:

        def __setattr__(self, name, value):
            # No check concerns a new value for a pose, and thousands may come in a frame.
            if name in _POSE_PARSERS and name in self.__pydantic_fields_set__ and value is not None:
                try:
                    self.__dict__[name] = _POSE_PARSERS[name](value)
                    return announce(self._watches, "poses")
                except ValueError:
                    pass  # The usual way says what is wrong.
            return self._assign(name, value)

    def to_mesh(self) -> Mesh:
        """Give the triangles that it draws, as one mesh in the world's coordinates.

        The world is that of its scene; the one made last, if it is in several.

        Returns:
            A mesh with normals, and with uvs if any part of it has them.

        Example:
            >>> len(renderer.Object(shape="box", position=(5, 0, 0)).to_mesh().faces)
            12
        """
        from renderer.prepared.measures import object_mesh

        return object_mesh(self)

    @classmethod
    def _clashes(cls, keys: Keys) -> Iterator[Mistake]:
        if not ("shape" in keys or "mesh" in keys or "children" in keys):
            yield Mistake((), 'needs one of "shape", "mesh" or "children"')
            return
        yield from exclusive(keys, "shape", "mesh", "children")
        yield from exclusive(keys, "mesh", "children")
        yield from exclusive(keys, "children", "up", "unit", "instances")
        yield from exclusive(keys, "matrix", "position", "rotation", "scale")
        shape = str(keyword(keys.get("shape", "")))
        if shape and shape not in SHAPE_KEYS:
            return
        own = SHAPE_KEYS.get(shape, {})
        for name in keys:
            if name in _ANY_SHAPE_KEY and name not in own:
                hint = f"A {shape} has: {', '.join(own)}." if shape else 'Did you mean "scale"?'
                yield Mistake((), f'"{name}" does not apply here. {hint}', name)
        for name, default in own.items():
            if default is None and name not in keys:
                yield Mistake((), f'a {shape} needs "{name}"')

    def _check(self) -> None:
        if (self.joints is not None or self.collision) and not self._robot:
            raise mistake("collision" if self.collision else "joints", _NEEDS_URDF)
        self._follow_choice()
        if self.joints is not None:
            self._joint_values()
        if self.animation is not None:
            if not isinstance(self.mesh, Model):
                raise mistake("animation", _NEEDS_GLTF)
            with blaming("animation"):
                self.mesh.clip(self.animation)
        self._check_scalars()
        if self.materials:
            parts = self.mesh.parts if isinstance(self.mesh, Model) else ()
            names = sorted({name for part in parts for name in part.material_names if name})
            if found := [
                Mistake(("materials",), f"the model has no {shown(n)}. {suggestion(n, names)}", n)
                for n in self.materials
                if n not in names
            ]:
                raise Mistakes(found)
        if self.shape:
            self._cached(partial(recipe_for, self.shape, self._given()))  # Drawing needs it next.

    def _check_scalars(self) -> None:
        if self.scalars is None:
            return
        if not isinstance(self.mesh, Model) or not (names := self.mesh.property_names):
            needed = "a PLY, VTK or scan file with named arrays"
            raise mistake("scalars", f'needs {needed} as this object\'s "mesh"')
        if self.mesh.property_named(self.scalars) is None:
            hint = f"Choose from: {', '.join(names)}."
            raise mistake("scalars", f"the model has no {shown(self.scalars)}. {hint}")

    @property
    def _robot(self) -> Robot | None:
        return self.mesh.robot if isinstance(self.mesh, Model) else None

    def _joint_values(self) -> tuple[float, ...]:
        """One for each joint that can be set."""
        return joint_values(robot, self.joints) if (robot := self._robot) else ()

    def _rotation_matrix(self) -> Array:
        """(3, 3), of the key `rotation`."""
        if isinstance(self.rotation, tuple):
            return np.asarray(transforms.euler_rotations(np.array([self.rotation]))[0])
        return self.rotation._matrix()

    def _own_up(self) -> Axis | None:
        """None where its coordinates are the user's own, as a polygon's points are."""
        if "up" in self.__pydantic_fields_set__:
            return self.up
        if self.shape:
            return None if self.shape == "polygon" else "y"
        return self.mesh.up if isinstance(self.mesh, Model) else None

    def _conversion(self, world: World) -> Conversion:
        """What brings its shape or its mesh to the world's up axis and unit."""
        own_up = self._own_up() or world.up
        keeps_axes = self.matrix is not None and "up" not in self.__pydantic_fields_set__
        declared = self.mesh.unit if isinstance(self.mesh, Model) else None
        metres = METRES[self.unit] if self.unit else declared
        scale = metres / METRES[world.unit] if metres else 1.0
        return Conversion(own_up, own_up if keeps_axes else world.up, scale)

    def _material_changes(self, material: Material | str | None) -> Material | None:
        """Its own or its group's `material`, if that is keys and the mesh came with a look."""
        came_with_look = isinstance(self.mesh, Model) or type(self.mesh) is ConvertedMesh
        return material if came_with_look and isinstance(material, Material) else None

    def _came_with_look(self) -> bool:
        """Whether a file, another library's object or scalars give a look to it or to a child."""
        return any(
            each.mesh.has_look if isinstance(each.mesh, Model) else each.mesh._has_look
            for each in every_object([self])
            if each.mesh
        )

    def _playing(self) -> Clip | None:
        """The clip that `render.time` is a time in."""
        if not (isinstance(self.mesh, Model) and self.mesh.motion):
            return None
        clip = self.mesh.clip(self.animation)
        if clip.fault:
            raise SceneError(clip.fault)
        return clip

    def _follow_choice(self) -> None:
        """Makes `mesh` the scene, the variant and the shapes that are asked for."""
        model = self.mesh if isinstance(self.mesh, Model) and self.mesh.path else None
        choice = Choice(self.scene, self.variant, self.collision)
        held = model.choice if model else DEFAULTS
        if choice == held:
            return
        blamed = next(
            name for name in Choice._fields if getattr(choice, name) != getattr(held, name)
        )
        if model is None:
            raise mistake(blamed, _NEEDS_GLTF)
        with blaming(blamed):
            self.__dict__["mesh"] = model.with_choice(choice)

    def _displaced_by(self, name: str) -> Collection[str]:
        if name == "mesh" and self.shape:
            return {"shape", *_ANY_SHAPE_KEY}
        replaces_mesh = name == "shape" and self.mesh is not None
        of_mesh = ("mesh", "materials", "scene", "variant", "animation", "scalars")
        return (*of_mesh, "joints", "collision") if replaces_mesh else ()


def every_object(objects: Sequence[Object], depth: int = 0) -> Iterator[Object]:
    """Each before its children."""
    if depth > limits.NESTING:
        raise SceneError(f"groups nest more than {limits.NESTING} deep, or one contains itself")
    for thing in objects:
        yield thing
        if thing.children:
            yield from every_object(thing.children, depth + 1)


def default_unit(things: Iterable[Object]) -> Unit:
    """Metres, unless all the files that declare a unit are of parts to be made, as 3MF's are."""
    models = (thing.mesh for thing in things if isinstance(thing.mesh, Model))
    are_cad = [model.is_cad for model in models if model.unit]
    return "mm" if are_cad and all(are_cad) else "m"
