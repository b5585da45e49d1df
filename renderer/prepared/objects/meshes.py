"""The meshes that objects draw. Equal ones are one object, and so one upload and one draw."""

from collections import deque
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar
from weakref import WeakKeyDictionary, WeakValueDictionary

import numpy as np

from renderer import limits
from renderer.arrays import Array, Vec3
from renderer.errors import SceneError, warn
from renderer.geometry.mesh import TRIANGLE, Attribute, PolyMesh
from renderer.geometry.modeling.subdivide import subdivide
from renderer.geometry.normals import NormalMode
from renderer.geometry.surface import Surface
from renderer.geometry.twins import SHARP, twinned_faces
from renderer.scene.color.colors import ColorSpace, decode_rgba
from renderer.scene.meshes import Mesh
from renderer.scene.model import Model, Part
from renderer.scene.objects import Object
from renderer.scene.shape_keys import UNSCALED, ShapeRecipe, recipe_for

T = TypeVar("T")
_UNKNOWN: Any = object()
_models: WeakValueDictionary[object, Model] = WeakValueDictionary()
# A script that makes one scene after another finds its usual shapes still on the GPU.
_recent_small_shapes: deque[Model] = deque(maxlen=16)
_derived: WeakKeyDictionary[object, dict[Hashable, Any]] = WeakKeyDictionary()


def model_of(thing: Object, *, exact_normals: bool) -> tuple[Model, Vec3]:
    """What an object draws, and the scale that a shape's own keys give it."""
    if shape := thing.shape:
        recipe = thing._cached(lambda: recipe_for(shape, thing._given()))
        return _shape_model(recipe, exact_normals=exact_normals)
    if isinstance(mesh := thing.mesh, Model):
        return mesh, UNSCALED
    assert mesh is not None
    return mesh._cached(lambda: _mesh_model(mesh)), UNSCALED


def _shape_model(recipe: ShapeRecipe, *, exact_normals: bool) -> tuple[Model, Vec3]:
    # Normals computed from the faces depend on the proportions, so those go into the mesh.
    stretch = UNSCALED if exact_normals or len(set(recipe.scale)) == 1 else recipe.scale
    identity = (recipe.build, recipe.arguments, stretch)
    model = _models.get(identity)
    if model is None:
        mesh = recipe.build(*recipe.arguments)
        if stretch != UNSCALED:
            mesh = replace(mesh, positions=mesh.positions * stretch, normals=None)
        model = _models[identity] = Model((Part(mesh),))
        if len(mesh.corners) < 50_000:
            _recent_small_shapes.append(model)
    return model, recipe.scale if stretch == UNSCALED else UNSCALED


def _mesh_model(mesh: Mesh) -> Model:
    model = _models.get(digest := mesh._digest())
    if model is None:
        model = _models[digest] = Model((Part(mesh._polygons()),))
    return model


def show_moments(mesh: Mesh, vertices: Array) -> None:
    """Until its next edit, the mesh is drawn with one of these (N, V, 3) in each picture."""
    mesh.vertices = vertices[0]
    used = np.flatnonzero(np.bincount(mesh._corners_and_sizes()[0]))
    polygons = mesh._polygons().in_moments(vertices[:, used].astype(np.float64))
    mesh._cached(lambda: Model((Part(polygons),)))


def derived(owner: object, key: Hashable, make: Callable[[], T], most: int | None = None) -> T:
    """One result for the owner's life, so that it stays on the GPU. It must not hold the owner.

    Where keys keep coming, as those of a moving object do, only the `most` last used are kept.
    """
    known = _derived.get(owner) or _derived.setdefault(owner, {})  # get makes no weak reference.
    # Threads share these, so each step on the dict is a single operation.
    result: T = known.pop(key, _UNKNOWN) if most else known.get(key, _UNKNOWN)
    known[key] = result = make() if result is _UNKNOWN else result
    for stale in list(known)[:-most] if most else ():
        known.pop(stale, None)
    return result


def surface_of(part: Part, mode: NormalMode, crease_angle: float) -> Surface:
    """The part with its normals."""
    return derived(part, (mode, crease_angle), lambda: Surface(part.mesh, mode, crease_angle))


def subdivided(part: Part, levels: int, mode: NormalMode, crease_angle: float) -> Part:
    """The part after Loop subdivision, with creases where its shading normals break."""
    mode = "auto" if mode == "faceted" else mode

    def make() -> Part:
        count = len(part.mesh.triangles) * 4**levels
        if excess := limits.triangle_excess(count):
            raise SceneError(f"{count:,} triangles after subdivision, {excess}")
        if part.mesh.face_sizes.min() < TRIANGLE:
            warn("subdivide leaves out a mesh's lines and points")
        normals = surface_of(part, mode, crease_angle).normals
        return replace(part, mesh=subdivide(part.mesh, normals, levels))

    return derived(part, (levels, mode, crease_angle), make) if len(part.mesh.triangles) else part


def without_colors(part: Part) -> Part:
    """The part as `style: clay` draws it. Points and lines keep their colours."""
    if part.mesh.colors is None or part.mesh.face_sizes.max() < TRIANGLE:
        return part
    return derived(part, "clay", lambda: replace(part, mesh=replace(part.mesh, colors=None)))


def without_paint(part: Part) -> Part:
    """The part without its colours and its scalars, for a `color` to take their place."""
    if part.mesh.colors is None and part.mesh.scalars is None:
        return part
    bare = partial(replace, part.mesh, colors=None, scalars=None, interior=None)
    return derived(part, "bare", lambda: replace(part, mesh=bare()))


def with_twins_apart(parts: Sequence[Part]) -> list[tuple[Part, int]]:
    """The parts, with the faces that are stored once for each side in material slots of their own.

    Each comes with the number of its first such slot, which is past its last if it has no twins.
    """
    split = derived(parts[0], ("twins", *map(id, parts)), lambda: _split_twins(parts))
    return [(new or old, len(old.material_names)) for new, old in zip(split, parts, strict=True)]


def _split_twins(parts: Sequence[Part]) -> list[Part | None]:
    """The two sides may be in different meshes, as they are in glTF, if those are placed alike."""
    groups: dict[bytes, list[int]] = {}
    for number, part in enumerate(parts):
        groups.setdefault(part.places.model_from_mesh.tobytes(), []).append(number)
    split: list[Part | None] = [None] * len(parts)
    for numbers in groups.values():
        meshes = [parts[number].mesh for number in numbers]
        if (twinned := _twinned(meshes)) is None:
            continue
        ends = np.cumsum([len(mesh.face_sizes) for mesh in meshes])
        for number, flags in zip(numbers, np.split(twinned, ends[:-1]), strict=True):
            split[number] = _with_more_slots(parts[number], flags) if flags.any() else None
    return split


def _twinned(meshes: Sequence[PolyMesh]) -> Array | None:
    """Twins move together, so an animation's are found once."""
    rests = [mesh.rest for mesh in meshes if mesh.rest]
    if len(rests) == len(meshes):
        return derived(rests[0], ("twins", *map(id, rests)), lambda: _twinned(rests))
    mesh = PolyMesh.joined(meshes) if len(meshes) > 1 else meshes[0]
    may_fold = mesh.face_sizes.max() >= TRIANGLE and mesh.least_agreement < SHARP
    return twinned_faces(mesh) if may_fold else None


def _with_more_slots(part: Part, is_twinned: Array) -> Part:
    slots = 0 if part.mesh.face_slots is None else part.mesh.face_slots
    mesh = replace(part.mesh, face_slots=slots + len(part.material_names) * is_twinned)
    return replace(part, mesh=mesh, material_names=part.material_names * 2)


def working_colors(mesh: PolyMesh, space: ColorSpace) -> Attribute | None:
    """The vertex colours that lighting is computed with."""
    if mesh.colors and mesh.colors_are_srgb and space == "srgb":
        return Attribute(decode_rgba(mesh.colors.values), mesh.colors.indices)
    return mesh.colors
