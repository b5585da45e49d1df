"""A scene's tree of objects flattened into instances, sorted so that alike ones share a draw."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from renderer import limits
from renderer.arrays import Array, Vec3
from renderer.errors import SceneError
from renderer.geometry.mesh import POINT, TRIANGLE
from renderer.geometry.normals import CREASE_ANGLE, NormalMode
from renderer.geometry.scalars import ScalarEncoding
from renderer.geometry.surface import Surface
from renderer.geometry.transforms import scaling, translation, upright_from_world
from renderer.prepared.clay import clay, without_colors
from renderer.prepared.materials import DrawKey, ResolvedMaterial, resolve_material
from renderer.prepared.meshes import has_vertex_alpha, model_of, subdivided, surface_of
from renderer.prepared.scalars import parts_with_scalars, scalar_material
from renderer.prepared.twins import with_twins_apart
from renderer.scene.colorimetry import decode_srgb
from renderer.scene.colors import ColorSpace
from renderer.scene.edits import Watch
from renderer.scene.materials import Material, look_up, preset
from renderer.scene.model import Model, Part
from renderer.scene.objects import Object
from renderer.scene.scene import Scene
from renderer.scene.settings import Shading


class Batch(NamedTuple):
    """One instanced draw: the faces of one material slot of a surface."""

    surface: Surface
    part: tuple[int, int]
    """A key of `surface.mesh.parts`."""
    key: DrawKey
    rows: slice
    mirrored: bool = False
    is_ball: bool = False
    """Each instance is the unit sphere, scaled evenly. Every method draws it as an exact one."""


class _Inherited(NamedTuple):
    """The keys that a group hands down."""

    material: Material | str | None = None
    shading: Shading | None = None
    normals: NormalMode = "auto"
    crease_angle: float = CREASE_ANGLE
    subdivide: int = 0
    cast_shadow: bool = True


class MaterialUse(NamedTuple):
    """A material as some objects use it."""

    given: Material | str
    shading: Shading | None
    """The objects' own."""
    has_twin: bool
    """The faces are stored once for each side."""
    has_vertex_alpha: bool
    scalars: ScalarEncoding | None


class Lineage:
    """The owner of the caches that outlive an edit. All flat scenes of one scene share it."""


class _Placement(NamedTuple):
    """One object's share of a batch."""

    node: int
    material: int
    scale: Vec3
    up: str


@dataclass(eq=False)
class FlatScene:
    """The scene's tree as a flat list of instances, sorted into batches.

    It holds until objects or materials are edited. Poses are not part of it.
    """

    nodes: list[Object]
    """Every object, parents first."""
    parents: Array
    """For each node, its parent's index, or -1."""
    depths: Array
    casts_shadow: Array
    models: list[Model]
    """Keeps the shared shapes alive."""
    materials: list[ResolvedMaterial]
    batches: list[Batch]
    # One row for each instance:
    instance_nodes: Array
    instance_materials: Array
    node_from_local: Array
    """Local coordinates are the mesh's own, centred and scaled to within -1 to 1."""
    half_sizes: Array
    radii: Array
    """These two are of the mesh's box and sphere, in local coordinates."""
    instance_colors: Array | None = None
    """(N, 4) RGBA from 0 to 1, which multiply the material as vertex colours do."""
    instance_colors_are_srgb: Array | None = None
    material_uses: list[MaterialUse] = field(default_factory=list)
    """What `materials` was resolved from, in its order."""
    lineage: Lineage = field(default_factory=Lineage)

    @cached_property
    def has_ideal_surfaces(self) -> bool:
        return any(material.mirror or material.transmission for material in self.materials)

    @cached_property
    def has_bare_points(self) -> bool:
        """Without normals, and not unlit by choice."""
        return any(
            batch.part[1] == POINT
            and batch.surface.mesh.normals is None
            and batch.key.shading != "unlit"
            for batch in self.batches
        )

    @cached_property
    def has_round_sprites(self) -> bool:
        return any(batch.part[1] == POINT or batch.is_ball for batch in self.batches)

    @cached_property
    def widest_edge(self) -> float:
        """In pixels; 0 without edges."""
        return max(
            (b.key.line_width or 1 for b in self.batches if b.key.lies_on_surface), default=0
        )

    @cached_property
    def has_glass(self) -> bool:
        return any(batch.key.is_glass for batch in self.batches)

    @cached_property
    def has_layers(self) -> bool:
        return any(batch.key.has_layers for batch in self.batches)

    @cached_property
    def is_all_ggx(self) -> bool:
        """Unless the settings choose another shading or model."""
        return bool(self.batches) and all(
            batch.part[1] == TRIANGLE
            and batch.key.shading in (None, "phong")
            and (batch.key.reflection or (batch.key.suits_ggx and "ggx")) == "ggx"
            for batch in self.batches
        )

    @cached_property
    def has_media(self) -> bool:
        return any(material.medium for material in self.materials)

    def working_instance_colors(self, space: ColorSpace) -> Array | None:
        if self.instance_colors is None or self.instance_colors_are_srgb is None or space == "raw":
            return self.instance_colors
        colors, is_srgb = self.instance_colors.copy(), self.instance_colors_are_srgb
        colors[is_srgb, :3] = decode_srgb(colors[is_srgb, :3])
        return colors

    def object_indices(self) -> Array:
        """For each instance, the index of its outermost object in `scene.objects`."""
        return np.asarray((np.cumsum(self.parents < 0) - 1)[self.instance_nodes])


def flatten(
    scene: Scene,
    before: FlatScene | None,
    object_watch: Watch,
    material_watch: Watch,
    *,
    is_clay: bool = False,
) -> FlatScene:
    """Every record that is read is added to one of the watches."""
    nodes, parents, depths, casting, models = [], [], [], [], []
    materials = _Materials(scene, material_watch)
    groups: dict[tuple[Part, Surface, tuple[int, int], DrawKey], list[_Placement]] = {}
    object_watch.add(scene)
    object_watch.add(scene.objects)
    for node, parent, depth, look in _walk(scene.objects):
        nodes.append(node)
        parents.append(parent)
        depths.append(depth)
        casting.append(look.cast_shadow)
        _watch_object(node, object_watch)
        if node.children is not None:
            continue
        model, scale = model_of(node, exact_normals=look.normals == "auto")
        models.append(model)
        up = node.up if "up" in node.__pydantic_fields_set__ else model.up
        parts = [
            subdivided(part, look.subdivide, look.normals, look.crease_angle)
            for part in parts_with_scalars(model, node.scalars)
        ]
        if is_clay:
            parts = [without_colors(part) for part in parts]
        for part, first_twinned_slot in with_twins_apart(parts):
            surface = surface_of(part, look.normals, look.crease_angle)
            for slot, kind in part.mesh.parts:
                given = _material_of(node, look, model, part, slot)
                if is_clay and kind == TRIANGLE and not part.scalar_encoding:
                    given = clay()
                try:
                    numbers = materials.add(
                        given,
                        look.shading,
                        slot >= first_twinned_slot,
                        has_vertex_alpha(part),
                        part.scalar_encoding,
                    )
                except SceneError as error:
                    name = node.name or f"objects[{parents.count(-1) - 1}]"
                    raise SceneError(f"{name}: {error}") from None
                for number in numbers:
                    key = materials.resolved[number].key
                    if key.sides != "back" or kind == TRIANGLE:
                        group = groups.setdefault((part, surface, (slot, kind), key), [])
                        group.append(_Placement(len(nodes) - 1, number, scale, up))

    counts = [len(placed) * len(part.model_from_mesh) for (part, *_), placed in groups.items()]
    limits.require(sum(counts), limits.INSTANCES, "instances")
    flat = FlatScene(
        nodes,
        np.array(parents, int),
        np.array(depths, int),
        np.array(casting, bool),
        models,
        materials.resolved,
        batches=[],
        instance_nodes=np.empty(sum(counts), int),
        instance_materials=np.empty(sum(counts), int),
        node_from_local=np.empty((sum(counts), 4, 4)),
        half_sizes=np.empty((sum(counts), 3)),
        radii=np.empty(sum(counts)),
        material_uses=materials.uses,
        lineage=before.lineage if before else Lineage(),
    )
    start = 0
    for ((part, surface, slot_and_kind, key), placed), count in zip(
        groups.items(), counts, strict=True
    ):
        flat.batches.append(Batch(surface, slot_and_kind, key, slice(start, start + count)))
        _fill_rows(flat, flat.batches[-1].rows, part, placed)
        start += count
    return flat


def with_edited_materials(flat: FlatScene, scene: Scene, watch: Watch) -> FlatScene | None:
    """The same instances with their materials resolved anew, unless that changes the batches."""
    materials = _Materials(scene, watch)
    try:
        for use in flat.material_uses:
            materials.add(*use)
    except SceneError:  # Flattening will name the object.
        return None
    if [each.key for each in materials.resolved] != [each.key for each in flat.materials]:
        return None
    return replace(flat, materials=materials.resolved)


def _watch_object(node: Object, watch: Watch) -> None:
    watch.add(node)
    contents = node.mesh.materials if isinstance(node.mesh, Model) else node.mesh
    for held in (contents, node.children, node.materials):
        if held is not None:
            watch.add(held)


def _fill_rows(flat: FlatScene, rows: slice, part: Part, placed: list[_Placement]) -> None:
    mesh, copies = part.mesh, len(part.model_from_mesh)
    nodes, materials, scales, ups = zip(*placed, strict=True)
    flat.instance_nodes[rows] = np.repeat(nodes, copies)
    flat.instance_materials[rows] = np.repeat(materials, copies)
    flat.half_sizes[rows] = (mesh.bounds[1] - mesh.center) / mesh.reach
    flat.radii[rows] = mesh.local_radius
    model_from_local = part.model_from_mesh @ translation(mesh.center) @ scaling(mesh.reach)
    flat.node_from_local[rows] = np.tile(model_from_local, (len(placed), 1, 1))
    flat.node_from_local[rows, :3] *= np.repeat(scales, copies, axis=0)[:, :, None]
    for up in set(ups) - {"y"}:
        axis = [float(name == up[-1]) * (-1 if up[0] == "-" else 1) for name in "xyz"]
        turned = rows.start + np.flatnonzero(np.repeat(np.equal(ups, up), copies))
        upright = upright_from_world((axis[0], axis[1], axis[2])).round()
        flat.node_from_local[turned] = upright @ flat.node_from_local[turned]


def _walk(objects: Sequence[Object]) -> Iterator[tuple[Object, int, int, _Inherited]]:
    """Each object with its parent's place in this order, its depth and its look."""
    stack = [(node, -1, 0, _Inherited()) for node in reversed(objects)]
    index = 0
    while stack:
        node, parent, depth, inherited = stack.pop()
        if depth > limits.NESTING:
            raise SceneError(f"groups nest more than {limits.NESTING} deep, or one contains itself")
        limits.require(index, limits.INSTANCES, "objects")
        look = _Inherited(
            node.material or inherited.material,
            node.shading or inherited.shading,
            node.normals or inherited.normals,
            inherited.crease_angle if node.crease_angle is None else node.crease_angle,
            inherited.subdivide if node.subdivide is None else node.subdivide,
            inherited.cast_shadow if node.cast_shadow is None else node.cast_shadow,
        )
        yield node, parent, depth, look
        stack += [(child, index, depth + 1, look) for child in reversed(node.children or ())]
        index += 1


def _material_of(
    node: Object, look: _Inherited, model: Model, part: Part, slot: int
) -> Material | str:
    name = part.material_names[slot] or ""
    return (
        (node.materials or {}).get(name)
        or look.material
        or model.materials.get(name)
        or (part.scalar_encoding and scalar_material())
        or preset("plastic", white=part.mesh.colors is not None)
    )


class _Materials:
    """The materials of a flat scene, each resolved once and numbered."""

    def __init__(self, scene: Scene, watch: Watch) -> None:
        self.resolved: list[ResolvedMaterial] = []
        self.uses: list[MaterialUse] = []
        self._defined = scene.materials
        self._watch = watch
        self._numbers: dict[tuple[object, ...], range] = {}
        watch.add(scene)
        watch.add(scene.materials)

    def add(
        self,
        given: Material | str,
        shading: Shading | None,
        has_twin: bool,
        has_alpha: bool,
        scalars: ScalarEncoding | None,
    ) -> range:
        """The number of each draw's material: two where the back is a draw of its own."""
        identity = (
            given if isinstance(given, str) else id(given),
            shading,
            has_twin,
            has_alpha,
            scalars,
        )
        if identity not in self._numbers:
            first = len(self.resolved)
            front = look_up(given, self._defined)
            if front.back and not has_twin:
                self._resolve(front, shading, "front", has_alpha, scalars, has_twin=True)
                self._resolve(
                    look_up(front.back, self._defined),
                    shading,
                    "back",
                    has_alpha,
                    scalars,
                    has_twin=True,
                )
            else:
                self._resolve(front, shading, front.sides, has_alpha, scalars, has_twin)
            self._numbers[identity] = range(first, len(self.resolved))
            self.uses.append(MaterialUse(given, shading, has_twin, has_alpha, scalars))
        return self._numbers[identity]

    def _resolve(
        self,
        material: Material,
        shading: Shading | None,
        sides: str,
        has_alpha: bool,
        scalars: ScalarEncoding | None,
        has_twin: bool,
    ) -> None:
        material._watch_with(self._watch)
        resolved = resolve_material(material, has_vertex_alpha=has_alpha, scalars=scalars)
        self.resolved.append(
            resolved.with_key(shading=material.shading or shading, sides=sides, has_twin=has_twin)
        )
