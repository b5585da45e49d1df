"""Flattening: a scene's tree of objects becomes instances, sorted into batches."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from renderer import limits
from renderer.arrays import Array, Vec3, thin_product
from renderer.errors import SceneError
from renderer.geometry.mesh import TRIANGLE, PolyMesh
from renderer.geometry.surface import Surface
from renderer.geometry.transforms import scaling, translation, upright_from_axis
from renderer.prepared.figures.features import instanced, submeshes_of
from renderer.prepared.figures.glyphs import is_unit_sphere
from renderer.prepared.figures.scalars import parts_with_scalars, position_colors, scalar_material
from renderer.prepared.figures.submeshes import Submesh
from renderer.prepared.materials.resolved import DrawKey, MaterialTable, MaterialUse
from renderer.prepared.objects.flat_scene import Batch, FlatScene, Lineage
from renderer.prepared.objects.meshes import (
    has_vertex_alpha,
    model_of,
    subdivided,
    surface_of,
    with_twins_apart,
    without_colors,
)
from renderer.prepared.objects.tree import Inherited, ModelNodes, walk, world_from_objects
from renderer.scene.materials import Material, look_up, preset
from renderer.scene.model import Model, ModelPose, Part, Poses
from renderer.scene.objects import Object
from renderer.scene.records.edits import Watch
from renderer.scene.scene import Scene

_BatchKey = tuple[Surface, tuple[int, int], DrawKey]
_scalars_of = attrgetter("mesh.scalars")


class _Leaf(NamedTuple):
    """An object that has a shape or a mesh, and what flattening knows about it."""

    number: int
    thing: Object
    look: Inherited
    model: Model
    scale: Vec3
    """From a shape's own keys."""
    up: str
    first_node: int
    """The row of `ModelNodes` at which its model's nodes start."""
    pose: ModelPose | None


class _PlacedSubmesh(NamedTuple):
    """One submesh's share of a batch."""

    number: int
    material: int
    submesh: Submesh
    model_nodes: Array | int


def flatten(
    scene: Scene,
    before: FlatScene | None,
    poses: Poses,
    object_watch: Watch,
    material_watch: Watch,
    *,
    is_clay: bool = False,
) -> FlatScene:
    """The scene as instances. Every record that is read is added to one of the watches."""
    object_watch.add(scene)
    object_watch.add(scene.objects)
    walked = list(walk(scene.objects))
    things = [thing for thing, _, _, _ in walked]
    parents = np.array([parent for _, parent, _, _ in walked], int)
    looks = [look for _, _, _, look in walked]
    baked = [n for n, look in enumerate(looks) if look.needs_world_space]
    baked = [n for n in baked if things[n].children is None]
    matrices = world_from_objects(things, parents, poses)[baked] if baked else ()
    baked_poses = dict(zip(baked, matrices, strict=True))

    sorter = _Sorter(scene, poses, object_watch, material_watch, is_clay)
    for number, (thing, _, _, look) in enumerate(walked):
        _watch_object(thing, object_watch)
        if thing.children is None:
            try:
                sorter.add(number, thing, look, baked_poses.get(number))
            except SceneError as error:
                name = thing.name or f"objects[{(parents[: number + 1] < 0).sum() - 1}]"
                raise SceneError(f"{name}: {error}") from None

    count = sorter.instance_count
    limits.require(count, limits.INSTANCES, "instances")
    flat = FlatScene(
        things,
        parents,
        np.array([depth for _, _, depth, _ in walked], int),
        np.array([look.cast_shadow for look in looks], bool),
        sorter.models,
        sorter.materials.resolved,
        batches=[],
        instance_nodes=np.empty(count, int),
        instance_materials=np.empty(count, int),
        instance_parts=np.empty(count, int),
        node_from_local=np.empty((count, 4, 4)),
        half_sizes=np.empty((count, 3)),
        radii=np.empty(count),
        instance_model_nodes=np.empty(count, int),
        model_nodes=sorter.model_nodes,
        material_uses=sorter.materials.uses,
        lineage=before.lineage if before else Lineage(),
        poses=poses,
        baked_poses=baked_poses,
        baked_models=sorter.baked_models,
    )
    for (part, batch_key), placed in sorter.plain.items():
        rows = _add_batch(flat, batch_key, len(placed) * len(part.places.nodes), is_sphere=False)
        _fill_rows(flat, rows, part, placed)
    for batch_key, shares in sorter.submeshes.items():
        count = sum(len(each.submesh.matrices) for each in shares)
        rows = _add_batch(flat, batch_key, count, is_unit_sphere(batch_key[0]))
        _fill_submesh_rows(flat, rows.start, shares)
    return flat


class _Sorter:
    """What the objects draw, gathered by batch.

    Plain objects come in thousands, so their matrices are left to be made all at once.
    """

    def __init__(
        self, scene: Scene, poses: Poses, object_watch: Watch, material_watch: Watch, is_clay: bool
    ) -> None:
        self.materials = MaterialTable(scene, material_watch)
        self.models: list[Model] = []
        self.model_nodes = ModelNodes()
        self.baked_models: set[int] = set()
        self.plain: dict[tuple[Part, _BatchKey], list[tuple[_Leaf, int]]] = {}
        """Each object with its material's number."""
        self.submeshes: dict[_BatchKey, list[_PlacedSubmesh]] = {}
        self.instance_count = 0
        self._poses = poses
        self._is_clay = is_clay
        self._defined = scene.materials
        self._object_watch = object_watch

    def add(self, number: int, thing: Object, look: Inherited, baked_pose: Array | None) -> None:
        model, scale = model_of(thing, exact_normals=look.normals == "auto")
        self.models.append(model)
        up = thing.up if "up" in thing.__pydantic_fields_set__ else model.up
        pose = self._poses.get(id(thing))
        first_node = self.model_nodes.add(model.nodes, up, id(thing) if pose else None)
        leaf = _Leaf(number, thing, look, model, scale, up, first_node, pose)
        for parts in pose.meshes if pose else (model.parts,):
            for part, first_twinned_slot in self._as_drawn(leaf, parts):
                if baked_pose is None and not (thing.instances or look.edges):
                    self._add_plain(leaf, part, first_twinned_slot)
                else:
                    self._add_figure(leaf, part, first_twinned_slot, baked_pose)

    def _as_drawn(self, leaf: _Leaf, parts: Sequence[Part]) -> list[tuple[Part, int]]:
        """Each part after the keys that change its mesh, and its first slot of twinned faces."""
        look, scalars = leaf.look, leaf.thing.scalars
        if scalars is not None or any(map(_scalars_of, parts)):
            parts = parts_with_scalars(leaf.model, scalars)
        if look.subdivide:
            parts = [subdivided(p, look.subdivide, look.normals, look.crease_angle) for p in parts]
        if self._is_clay:
            parts = [without_colors(part) for part in parts]
        return with_twins_apart(parts)

    def _add_plain(self, leaf: _Leaf, part: Part, first_twinned_slot: int) -> None:
        look, has_alpha = leaf.look, has_vertex_alpha(part)
        surface = surface_of(part, look.normals, look.crease_angle)
        for slot, kind in part.mesh.parts:
            given = _material_of(leaf, part, slot, part.mesh.colors is not None)
            has_twin = slot >= first_twinned_slot
            use = MaterialUse(given, look.shading, has_twin, has_alpha, part.scalar_encoding)
            for material, key in self._draws(use, kind):
                placed = self.plain.setdefault((part, (surface, (slot, kind), key)), [])
                placed.append((leaf, material))
                self.instance_count += len(part.places.nodes)

    def _add_figure(
        self, leaf: _Leaf, part: Part, first_twinned_slot: int, baked_pose: Array | None
    ) -> None:
        """A part of an object that has instances, radii, edges or clip planes."""
        thing, look, places = leaf.thing, leaf.look, part.places
        model_nodes: Array | int = leaf.first_node + places.nodes
        matrices = scaling(leaf.scale) @ places.node_from_mesh
        if thing.instances or baked_pose is not None:
            # These act between the model and the world, so its nodes' matrices are baked in.
            if leaf.pose:
                self.baked_models.add(id(thing))
                places = places.posed(leaf.pose.model_from_nodes)
                places = places.with_size() if thing.instances else places
            model_nodes = 0
            matrices = upright_from_axis(leaf.up) @ scaling(leaf.scale) @ places.model_from_mesh
        once = Submesh(surface_of(part, look.normals, look.crease_angle), matrices, places.numbers)
        parts_in_each = len(leaf.model.node_names) or 1
        if leaf.pose and thing.instances:  # Its parts are numbered node by node: see labels.py.
            once, parts_in_each = once._replace(parts=once.parts * thing.instances._count()), 1
        whole = instanced(once, thing.instances, parts_in_each)
        if self._is_clay and TRIANGLE in (kind for _, kind in part.mesh.parts):
            whole = whole._replace(tints=None)
        if baked_pose is not None:
            whole = whole._replace(matrices=baked_pose @ whole.matrices)
        for submesh in submeshes_of(whole, look, partial(self._mapped_scalars, leaf, part)):
            for faces, use in _material_uses(leaf, part, first_twinned_slot, submesh):
                for material, key in self._draws(use, kind=faces[1]):
                    placed = self.submeshes.setdefault((submesh.surface, faces, key), [])
                    placed.append(_PlacedSubmesh(leaf.number, material, submesh, model_nodes))
                    self.instance_count += len(submesh.matrices)
                    limits.require(self.instance_count, limits.INSTANCES, "instances")

    def _mapped_scalars(self, leaf: _Leaf, part: Part, mesh: PolyMesh, slot: int) -> Array | None:
        if not part.scalar_encoding:
            return None
        material = look_up(_material_of(leaf, part, slot, has_colors=False), self._defined)
        # The colours become part of the instances, so an edit to the colour map makes those anew.
        self._object_watch.add(self._defined)
        material._watch_with(self._object_watch)
        return position_colors(replace(part, mesh=mesh), material)

    def _draws(self, use: MaterialUse, kind: int) -> Iterator[tuple[int, DrawKey]]:
        """The number and the key of each material that draws these faces."""
        if self._is_clay and kind == TRIANGLE and not use.scalars:
            use = use._replace(given=_clay())
        for number in self.materials.add(use):
            key = self.materials.resolved[number].key
            if key.sides != "back" or kind == TRIANGLE:
                yield number, key


@cache
def _clay() -> Material:
    """The one matte material of `style: clay`."""
    return Material(color=(0.66, 0.6, 0.54))


def _watch_object(thing: Object, watch: Watch) -> None:
    watch.add(thing)
    contents = thing.mesh.materials if isinstance(thing.mesh, Model) else thing.mesh
    edges = thing.edges or None
    for held in (contents, thing.children, thing.materials, thing.instances, edges, thing.clip):
        if held is not None:
            watch.add(held)
    for plane in thing.clip or ():
        watch.add(plane)


def _material_of(leaf: _Leaf, part: Part, slot: int, has_colors: bool) -> Material | str:
    name = part.material_names[slot] or ""
    return (
        (leaf.thing.materials or {}).get(name)
        or leaf.look.material
        or leaf.model.materials.get(name)
        or (part.scalar_encoding and scalar_material())
        or preset("plastic", white=has_colors)
    )


def _material_uses(
    leaf: _Leaf, part: Part, first_twinned_slot: int, submesh: Submesh
) -> Iterator[tuple[tuple[int, int], MaterialUse]]:
    """Each material slot and kind of face that the submesh has, and the material that draws it."""
    mesh, edges = submesh.surface.mesh, submesh.edges
    colors = [each[0] for each in (mesh.colors, submesh.tints) if each]
    has_alpha = any(rgba[:, 3].min() < 1 for rgba in colors)
    scalars = None if submesh.material else part.scalar_encoding
    if scalars and submesh.sphere_slot is not None:
        scalars = scalars._replace(is_baked=True)
    for slot, kind in mesh.parts:
        source_slot = slot if submesh.sphere_slot is None else submesh.sphere_slot
        given = submesh.material or _material_of(leaf, part, source_slot, bool(colors))
        use = MaterialUse(given, leaf.look.shading, slot >= first_twinned_slot, has_alpha, scalars)
        if edges:
            use = use._replace(line_width=edges.width, lies_on_surface=True)
        yield (slot, kind), use


def _add_batch(flat: FlatScene, batch_key: _BatchKey, count: int, is_sphere: bool) -> slice:
    start = flat.batches[-1].rows.stop if flat.batches else 0
    mesh, rows = batch_key[0].mesh, slice(start, start + count)
    flat.batches.append(Batch(*batch_key, rows, is_sphere=is_sphere))
    flat.half_sizes[rows] = (mesh.bounds[1] - mesh.center) / mesh.reach
    flat.radii[rows] = mesh.local_radius
    return rows


def _mesh_from_local(mesh: PolyMesh) -> Array:
    return np.asarray(translation(mesh.center) @ scaling(mesh.reach))


def _fill_rows(flat: FlatScene, rows: slice, part: Part, placed: list[tuple[_Leaf, int]]) -> None:
    places, copies = part.places, len(part.places.nodes)
    leaves, materials = zip(*placed, strict=True)
    numbers, _, _, _, scales, _, first_nodes, _ = zip(*leaves, strict=True)
    flat.instance_nodes[rows] = np.repeat(numbers, copies)
    flat.instance_model_nodes[rows] = np.add.outer(first_nodes, places.nodes).ravel()
    flat.instance_materials[rows] = np.repeat(materials, copies)
    flat.instance_parts[rows] = np.tile(places.numbers, len(placed))
    node_from_local = places.node_from_mesh @ _mesh_from_local(part.mesh)
    flat.node_from_local[rows] = np.tile(node_from_local, (len(placed), 1, 1))
    flat.node_from_local[rows, :3] *= np.repeat(scales, copies, axis=0)[:, :, None]


def _fill_submesh_rows(flat: FlatScene, start: int, placed: list[_PlacedSubmesh]) -> None:
    mesh_from_local = _mesh_from_local(placed[0].submesh.surface.mesh)
    for number, material, submesh, model_nodes in placed:
        rows = slice(start, start + len(submesh.matrices))
        start = rows.stop
        flat.instance_nodes[rows] = number
        flat.instance_model_nodes[rows] = model_nodes
        flat.instance_materials[rows] = material
        flat.instance_parts[rows] = submesh.parts
        matrix_rows = submesh.matrices.reshape(-1, 4)
        if not is_unit_sphere(submesh.surface):
            matrix_rows = thin_product(matrix_rows, mesh_from_local)
        flat.node_from_local[rows] = matrix_rows.reshape(-1, 4, 4)
        if submesh.tints:
            if flat.instance_colors is None or flat.instance_colors_are_srgb is None:
                flat.instance_colors = np.ones((len(flat.radii), 4))
                flat.instance_colors_are_srgb = np.zeros(len(flat.radii), bool)
            flat.instance_colors[rows], flat.instance_colors_are_srgb[rows] = submesh.tints
