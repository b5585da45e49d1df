"""Flattening: a scene's tree of objects becomes instances, sorted into batches."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from renderer import limits
from renderer.arrays import Array, Vec3, run_starts, thin_product
from renderer.errors import SceneError
from renderer.geometry.mesh import TRIANGLE, PolyMesh
from renderer.geometry.surface import Surface
from renderer.geometry.transforms import scaling, translation
from renderer.prepared.figures.features import submeshes_of
from renderer.prepared.figures.fills import Fills
from renderer.prepared.figures.scalars import parts_with_scalars, position_colors, scalar_material
from renderer.prepared.figures.submeshes import Submesh, instanced
from renderer.prepared.materials.resolved import DrawKey, MaterialTable, MaterialUse
from renderer.prepared.objects import meshes, tree
from renderer.prepared.objects.flat_scene import Batch, FlatScene, Lineage
from renderer.prepared.objects.tree import Inherited, ModelNodes
from renderer.scene.materials import Material, look_up, preset
from renderer.scene.model import Model, ModelPose, Part, Poses
from renderer.scene.objects import Object, default_unit
from renderer.scene.records.record import Watch
from renderer.scene.scene import Scene
from renderer.scene.shape_keys import UNSCALED
from renderer.scene.world import Conversion, World

_BatchKey = tuple[Surface, tuple[int, int], DrawKey]


class _Leaf(NamedTuple):
    """An object that has a shape or a mesh, and what flattening knows about it."""

    thing: Object
    look: Inherited
    model: Model
    scale: Vec3
    """From a shape's own keys."""
    conversion: Conversion
    pose: ModelPose | None
    baked_pose: Array | None
    """Its world matrix, if its geometry depends on that."""
    changes: Material | None
    """Its material, if that is keys to lay over those of a file."""

    @property
    def is_baked(self) -> bool:
        """Instances and `baked_pose` act outside the model, so its nodes' matrices go into them."""
        return self.thing.instances is not None or self.baked_pose is not None


class _Share(NamedTuple):
    """What one object adds to a batch."""

    key: _BatchKey
    material: int
    submesh: Submesh
    model_nodes: Array
    """For each copy, its row of `ModelNodes`."""


_Placed = list[tuple[int, Vec3, _Share]]
"""A batch's shares, each after its object's number and the scale from its shape's keys."""


def flatten(
    scene: Scene,
    before: FlatScene | None,
    poses: Poses,
    object_watch: Watch,
    material_watch: Watch,
    is_clay: bool,
) -> FlatScene:
    """The scene as instances. Every record that is read is added to one of the watches."""
    object_watch.add(scene)
    object_watch.add(scene.objects)
    walked = list(tree.walk(scene.objects))
    things = [thing for thing, _, _, _ in walked]
    parents = np.array([parent for _, parent, _, _ in walked], int)
    looks = [look for _, _, _, look in walked]
    world = World(scene.up, scene.unit or default_unit(things))
    baked = [n for n, look in enumerate(looks) if look.needs_world_space]
    baked = [n for n in baked if things[n].children is None and looks[n].visible]
    matrices = tree.world_from_objects(things, parents, poses, world)[baked] if baked else ()
    baked_poses = dict(zip(baked, matrices, strict=True))

    sorter = _Sorter(scene, world, poses, object_watch, material_watch, is_clay)
    for number, (thing, _, _, look) in enumerate(walked):
        tree.watch_object(thing, object_watch)
        if thing.children is None:
            try:
                sorter.add(number, thing, look, baked_poses.get(number))
            except SceneError as error:
                name = thing.name or f"objects[{(parents[: number + 1] < 0).sum() - 1}]"
                raise SceneError(f"{name}: {error}") from None

    placed, batches, count = [*sorter.plain.values(), *sorter.figures.values()], [], 0
    for shares in placed:
        start, (_, _, first) = count, shares[0]
        count += sum(len(share.model_nodes) for _, _, share in shares)
        batches.append(Batch(*first.key, slice(start, count), is_sphere=first.submesh.is_sphere))
    flat = FlatScene(
        things,
        parents,
        np.array([depth for _, _, depth, _ in walked], int),
        np.array([look.cast_shadow for look in looks], bool),
        sorter.models,
        sorter.materials.resolved,
        batches,
        instance_nodes=np.empty(count, int),
        instance_materials=np.empty(count, int),
        instance_parts=np.empty(count, int),
        node_from_local=np.empty((count, 4, 4)),
        half_sizes=np.empty((count, 3)),
        radii=np.empty(count),
        instance_model_nodes=np.empty(count, int),
        model_nodes=sorter.model_nodes,
        world=world,
        hid_paint=list(sorter.hid_paint.values()),
        logs=sorter.logs,
        material_uses=sorter.materials.uses,
        lineage=before.lineage if before else Lineage(),
        poses=poses,
        baked_poses=baked_poses,
        baked_models=sorter.baked_models,
    )
    for batch, shares in zip(batches, placed, strict=True):
        _fill_rows(flat, batch, shares)
    return flat


class _Sorter:
    """What the objects draw, gathered by batch."""

    def __init__(
        self,
        scene: Scene,
        world: World,
        poses: Poses,
        object_watch: Watch,
        material_watch: Watch,
        is_clay: bool,
    ) -> None:
        self.materials = MaterialTable(scene, material_watch)
        self.models: list[Model] = []
        self.model_nodes = ModelNodes()
        self.baked_models: set[int] = set()
        self.hid_paint: dict[int, tuple[Material, bool]] = {}
        self.logs: list[tuple[Material | str, bool]] = []
        self.plain: dict[_BatchKey, _Placed] = {}
        self.figures: dict[_BatchKey, _Placed] = {}
        """Of the objects that have instances, radii, edges or clip planes."""
        self._shares: dict[Hashable, list[_Share]] = {}
        self._fills = Fills()
        self._instance_count = 0
        self._world = world
        self._poses = poses
        self._is_clay = is_clay
        self._defined = scene.materials
        self._object_watch = object_watch

    def add(self, number: int, thing: Object, look: Inherited, baked_pose: Array | None) -> None:
        model, scale = meshes.model_of(thing, exact_normals=look.normals == "auto")
        self.models.append(model)
        if not look.visible:
            return
        conversion, pose = thing._conversion(self._world), self._poses.get(id(thing))
        changes = thing._material_changes(look.material)
        if changes:
            self.hid_paint[id(changes)] = changes, changes._hides_paint
        leaf = _Leaf(thing, look, model, scale, conversion, pose, baked_pose, changes)
        is_figure = leaf.is_baked or look.edges
        # Plain objects come in thousands, and most draw just what another one does.
        likeness: Hashable = number
        if not (is_figure or pose or thing.materials):
            material = look.material if isinstance(look.material, str) else id(look.material)
            likeness = id(model), conversion, changes is None, thing.scalars, material, look[1:]
        if likeness not in self._shares:
            self._shares[likeness] = list(self._shares_of(leaf))
        batches = self.figures if is_figure else self.plain
        for share in self._shares[likeness]:
            placed = batches.setdefault(share.key, [])
            placed.append((number, UNSCALED if leaf.is_baked else scale, share))
            self._instance_count += len(share.model_nodes)
        limits.require(self._instance_count, limits.INSTANCES, "instances")

    def _shares_of(self, leaf: _Leaf) -> Iterator[_Share]:
        look, pose_key = leaf.look, id(leaf.thing) if leaf.pose else None
        first_node = self.model_nodes.add(leaf.model.nodes, leaf.conversion, pose_key)
        for part, first_twinned_slot in self._as_drawn(leaf):
            surface, places = meshes.surface_of(part, look.normals, look.crease_angle), part.places
            whole = Submesh(surface, places.node_from_mesh, places.numbers)
            whole = self._baked(leaf, part, surface) if leaf.is_baked else whole
            submeshes: Iterable[Submesh] = [whole]
            if leaf.is_baked or look.edges:
                map_scalars = partial(self._mapped_scalars, leaf, part)
                submeshes = submeshes_of(whole, look, map_scalars, self._fills)
            for submesh in submeshes:
                count = len(submesh.matrices)
                nodes = np.zeros(count, int) if leaf.is_baked else first_node + places.nodes
                for key, material in self._draws(leaf, part, first_twinned_slot, submesh):
                    yield _Share(key, material, submesh, nodes)

    def _as_drawn(self, leaf: _Leaf) -> Iterator[tuple[Part, int]]:
        """Each part after the keys that change its mesh, and its first slot of twinned faces."""
        look, scalars = leaf.look, leaf.thing.scalars
        parts: Sequence[Part]
        for parts in leaf.pose.meshes if leaf.pose else (leaf.model.parts,):
            if scalars is None and leaf.changes and leaf.changes._hides_paint:
                parts = [meshes.without_paint(part) for part in parts]
            elif scalars is not None or any(part.mesh.scalars for part in parts):
                owners = look.material, *(leaf.thing.materials or {}).values()
                logs = [(each, look_up(each, self._defined).log) for each in owners if each]
                self.logs += logs
                parts = parts_with_scalars(leaf.model, scalars, is_log=any(log for _, log in logs))
            if look.subdivide:
                how = look.subdivide, look.normals, look.crease_angle
                parts = [meshes.subdivided(part, *how) for part in parts]
            if self._is_clay:
                parts = [meshes.without_colors(part) for part in parts]
            yield from meshes.with_twins_apart(parts)

    def _baked(self, leaf: _Leaf, part: Part, surface: Surface) -> Submesh:
        instances, places, pose = leaf.thing.instances, part.places, leaf.baked_pose
        if leaf.pose:
            self.baked_models.add(id(leaf.thing))
            places = places.posed(leaf.pose.model_from_nodes)
            places = places.with_size() if instances else places
        matrices = leaf.conversion.object_from_model @ scaling(leaf.scale) @ places.model_from_mesh
        whole = Submesh(surface, matrices, places.numbers)
        if instances:
            parts_in_each = len(leaf.model.node_names) or 1
            whole = instanced(whole, instances, leaf.conversion.object_up, parts_in_each)
        if self._is_clay and TRIANGLE in (kind for _, kind in part.mesh.parts):
            whole = whole._replace(tints=None)
        return whole if pose is None else whole._replace(matrices=pose @ whole.matrices)

    def _draws(
        self, leaf: _Leaf, part: Part, first_twinned_slot: int, submesh: Submesh
    ) -> Iterator[tuple[_BatchKey, int]]:
        """The batch and the material's number for each material slot and kind of face."""
        mesh, tints, edges = submesh.surface.mesh, submesh.tints, submesh.edges
        has_alpha = mesh.has_alpha or bool(tints and tints.rgba[:, 3].min() < 1)
        scalars = None if submesh.material else part.scalar_encoding
        if scalars and submesh.sphere_slot is not None:
            scalars = scalars._replace(is_baked=True)
        for slot, kind in mesh.parts:
            source = slot if submesh.sphere_slot is None else submesh.sphere_slot
            given, changes = _material_of(leaf, part, source, bool(mesh.colors or tints))
            if self._is_clay and kind == TRIANGLE and not scalars:
                given, changes = _clay(), None
            elif submesh.material:
                given, changes = submesh.material, None
            has_twin = slot >= first_twinned_slot
            use = MaterialUse(
                given, leaf.look.shading, has_twin, has_alpha, scalars, changes=changes
            )
            if edges:
                use = use._replace(line_width=edges.width, lies_on_surface=True)
            for number in self.materials.add(use):
                key = self.materials.resolved[number].key
                if key.sides != "back" or kind == TRIANGLE:
                    yield (submesh.surface, (slot, kind), key), number

    def _mapped_scalars(self, leaf: _Leaf, part: Part, mesh: PolyMesh, slot: int) -> Array | None:
        if not part.scalar_encoding:
            return None
        given, changes = _material_of(leaf, part, slot, has_colors=False)
        material = look_up(given, self._defined)
        # The colours become part of the instances, so an edit to the colour map makes those anew.
        self._object_watch.add(self._defined)
        material._watch_with(self._object_watch)
        if changes:
            changes._watch_with(self._object_watch)
            material = changes._over(material)
        return position_colors(replace(part, mesh=mesh), material)


@cache
def _clay() -> Material:
    """The one matte material of `style: clay`."""
    return Material(color=(0.66, 0.6, 0.54))


def _material_of(
    leaf: _Leaf, part: Part, slot: int, has_colors: bool
) -> tuple[Material | str, Material | None]:
    """A material, and the keys to lay over it."""
    name = part.material_names[slot] or ""
    if replacement := (leaf.thing.materials or {}).get(name):
        return replacement, None
    if (from_file := leaf.model.materials.get(name)) and leaf.changes:
        return from_file, leaf.changes
    default = scalar_material() if part.scalar_encoding else preset("plastic", white=has_colors)
    if part.mesh.colors and leaf.changes and not part.scalar_encoding:
        return preset("plastic", white=True), leaf.changes
    return leaf.look.material or from_file or default, None


def _fill_rows(flat: FlatScene, batch: Batch, placed: _Placed) -> None:
    numbers, scales, shares = zip(*placed, strict=True)
    _, materials, submeshes, model_nodes = zip(*shares, strict=True)
    mesh, rows, counts = batch.surface.mesh, batch.rows, np.array(list(map(len, model_nodes)))
    flat.half_sizes[rows] = (mesh.bounds[1] - mesh.center) / mesh.reach
    flat.radii[rows] = mesh.local_radius
    flat.instance_nodes[rows] = np.repeat(numbers, counts)
    flat.instance_materials[rows] = np.repeat(materials, counts)
    flat.instance_model_nodes[rows] = np.concatenate(model_nodes)
    flat.instance_parts[rows] = np.concatenate([each.parts for each in submeshes])
    matrices = np.concatenate([each.matrices for each in submeshes], out=flat.node_from_local[rows])
    if not batch.is_sphere:
        mesh_from_local = translation(mesh.center) @ scaling(mesh.reach)
        matrices[:] = thin_product(matrices.reshape(-1, 4), mesh_from_local).reshape(-1, 4, 4)
        matrices[:, :3] *= np.repeat(scales, counts, axis=0)[:, :, None]
    for submesh, first in zip(submeshes, rows.start + run_starts(counts), strict=True):
        if submesh.tints:
            if flat.instance_colors is None or flat.instance_colors_are_srgb is None:
                flat.instance_colors = np.ones((len(flat.radii), 4))
                flat.instance_colors_are_srgb = np.zeros(len(flat.radii), bool)
            own = slice(first, first + len(submesh.matrices))
            flat.instance_colors[own], flat.instance_colors_are_srgb[own] = submesh.tints
