"""The meshes that objects draw. Equal ones are one object, and so one upload and one draw."""

from collections import deque
from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary, WeakValueDictionary

import numpy as np

from renderer import limits
from renderer.arrays import Vec3
from renderer.errors import SceneError, warn
from renderer.geometry.mesh import TRIANGLE, Attribute, PolyMesh
from renderer.geometry.modeling.subdivide import subdivide
from renderer.geometry.normals import NormalMode
from renderer.geometry.surface import Surface
from renderer.scene.color.colorimetry import decode_srgb
from renderer.scene.color.colors import ColorSpace
from renderer.scene.meshes import Mesh
from renderer.scene.model import Model, Part
from renderer.scene.objects import Object
from renderer.scene.shape_keys import UNSCALED, ShapeRecipe, recipe_for

_models: WeakValueDictionary[object, Model] = WeakValueDictionary()
# A script that makes one scene after another finds its usual shapes still on the GPU.
_recent_small_shapes: deque[Model] = deque(maxlen=16)
_derived: WeakKeyDictionary[Part, dict[tuple[Any, ...], Any]] = WeakKeyDictionary()


def model_of(thing: Object, *, exact_normals: bool) -> tuple[Model, Vec3]:
    """What an object draws, and the scale that a shape's own keys give it."""
    if shape := thing.shape:
        recipe = thing._cached(lambda: recipe_for(shape, thing._given()))
        return _shape_model(recipe, exact_normals=exact_normals)
    if isinstance(mesh := thing.mesh, Mesh):
        return mesh._cached(lambda: _mesh_model(mesh)), UNSCALED
    assert mesh is not None
    return mesh, UNSCALED


def _shape_model(recipe: ShapeRecipe, *, exact_normals: bool) -> tuple[Model, Vec3]:
    # Normals computed from the faces depend on the proportions, so those go into the mesh.
    stretch = UNSCALED if exact_normals or len(set(recipe.scale)) == 1 else recipe.scale
    identity = (recipe.build, recipe.arguments, stretch)
    model = _models.get(identity)
    if model is None:
        mesh = recipe.build(*recipe.arguments)
        if stretch != UNSCALED:
            mesh = mesh.stretched(np.array(stretch))
        model = _models[identity] = Model((Part(mesh),))
        if len(mesh.corners) < 50_000:
            _recent_small_shapes.append(model)
    return model, recipe.scale if stretch == UNSCALED else UNSCALED


def _mesh_model(mesh: Mesh) -> Model:
    model = _models.get(digest := mesh._digest())
    if model is None:
        model = _models[digest] = Model((Part(mesh._polygons()),))
    return model


def has_vertex_alpha(part: Part) -> bool:
    """Whether any of its vertex or face colours is not opaque."""
    if (colors := part.mesh.colors) is None:
        return False
    known = _derived.setdefault(part, {})
    if ("alpha",) not in known:
        known["alpha",] = colors.values[:, 3].min() < 1
    return bool(known["alpha",])


def surface_of(part: Part, mode: NormalMode, crease_angle: float) -> Surface:
    """The part with its normals: the same object each time, so that it stays on the GPU."""
    known = _derived.setdefault(part, {})
    if (mode, crease_angle) not in known:
        known[mode, crease_angle] = Surface(part.mesh, mode, crease_angle)
    surface: Surface = known[mode, crease_angle]
    return surface


def subdivided(part: Part, levels: int, mode: NormalMode, crease_angle: float) -> Part:
    """The part after Loop subdivision, with creases where its shading normals break."""
    mode = "auto" if mode == "faceted" else mode
    if not len(part.mesh.triangles):
        return part
    known = _derived.setdefault(part, {})
    if (levels, mode, crease_angle) not in known:
        count = len(part.mesh.triangles) * 4**levels
        if excess := limits.triangle_excess(count):
            raise SceneError(f"{count:,} triangles after subdivision, {excess}")
        if part.mesh.face_sizes.min() < TRIANGLE:
            warn("subdivide leaves out a mesh's lines and points")
        mesh = subdivide(part.mesh, surface_of(part, mode, crease_angle).normals, levels)
        known[levels, mode, crease_angle] = replace(part, mesh=mesh)
    finer: Part = known[levels, mode, crease_angle]
    return finer


def without_colors(part: Part) -> Part:
    """The part as `style: clay` draws it. Points and lines keep their colours."""
    if part.mesh.colors is None or part.mesh.face_sizes.max() < TRIANGLE:
        return part
    known = _derived.setdefault(part, {})
    if ("colorless",) not in known:
        known["colorless",] = replace(part, mesh=replace(part.mesh, colors=None))
    colorless: Part = known["colorless",]
    return colorless


def working_colors(mesh: PolyMesh, space: ColorSpace) -> Attribute | None:
    """The vertex colours that lighting is computed with."""
    if mesh.colors is None:
        return None
    rgba = mesh.colors.values
    if mesh.colors_are_srgb and space == "srgb":
        rgba = np.column_stack([decode_srgb(rgba[:, :3]), rgba[:, 3]])
    return Attribute(rgba, mesh.colors.indices)
