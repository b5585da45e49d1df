"""A scene's tree of objects flattened into instances, sorted so that alike ones share a draw."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from renderer.arrays import Array, run_starts
from renderer.geometry.mesh import LINE, POINT
from renderer.geometry.surface import Surface
from renderer.prepared.materials.resolved import DrawKey, MaterialUse, ResolvedMaterial
from renderer.prepared.objects.meshes import derived
from renderer.prepared.objects.tree import ModelNodes, world_from_objects
from renderer.scene.color.colors import ColorSpace, decode_srgb
from renderer.scene.materials import Material
from renderer.scene.model import Model, Poses
from renderer.scene.objects import Object
from renderer.scene.world import World


class Batch(NamedTuple):
    """One instanced draw: the faces of one material slot of a surface."""

    surface: Surface
    part: tuple[int, int]
    """A key of `surface.mesh.parts`."""
    key: DrawKey
    rows: slice
    mirrored: bool = False
    is_sphere: bool = False
    """Each is the unit sphere, scaled evenly but not turned. Every method draws it exact."""

    @property
    def copies(self) -> int:
        return int(self.rows.stop - self.rows.start)

    @property
    def primitive_count(self) -> int:
        mesh = self.surface.mesh
        return len(mesh.parts[self.part]) // mesh.moments * self.copies


class Lineage:
    """The owner of the caches that outlive an edit. All flat scenes of one scene share it."""


@dataclass(eq=False)
class FlatScene:
    """The scene's table of nodes, and a flat list of instances on them, sorted into batches.

    The table holds the objects (`nodes`) and the nodes of their models (`model_nodes`). An instance
    names one of each, so its matrix is world_from_object @ object_from_node @ node_from_local.
    Posing supplies the first two, so a flat scene holds until objects or materials are edited.
    """

    nodes: list[Object]
    """Every object, parents first."""
    parents: Array
    """For each node, its parent's index, or -1."""
    depths: Array
    casts_shadow: Array
    models: list[Model]
    """Of the nodes that have no children. This keeps the shared shapes alive."""
    materials: list[ResolvedMaterial]
    batches: list[Batch]
    # One row for each instance:
    instance_nodes: Array
    instance_materials: Array
    instance_parts: Array
    """Which of its object's parts it is: the first copy's come first, in the file's order."""
    node_from_local: Array
    """Local coordinates are the mesh's own, centred and scaled to within -1 to 1."""
    half_sizes: Array
    radii: Array
    """These two are of the mesh's box and sphere, in local coordinates."""
    instance_model_nodes: Array = field(default_factory=lambda: np.empty(0, int))
    """A row of `model_nodes`. Left empty, every instance is in its object's own frame."""
    instance_colors: Array | None = None
    """(N, 4) RGBA from 0 to 1, which multiply the material as vertex colours do."""
    instance_colors_are_srgb: Array | None = None
    model_nodes: ModelNodes = field(default_factory=ModelNodes)
    world: World = field(default_factory=World)
    hid_paint: Collection[tuple[Material, bool]] = ()
    """The keys that were laid over files' materials, and whether each hid the vertex colours."""
    logs: Collection[tuple[Material | str, bool]] = ()
    """The materials of scalars, and whether each had their logarithms taken."""
    material_uses: list[MaterialUse] = field(default_factory=list)
    """What `materials` was resolved from, in its order."""
    lineage: Lineage = field(default_factory=Lineage)
    poses: Poses = field(default_factory=dict)
    """The models' poses when it was made. Its batches have their vertices."""
    baked_poses: dict[int, Array] = field(default_factory=dict)
    """The world matrices of the nodes whose geometry depends on them, as a cut does.

    For their instances, `node_from_local` leads straight to the world.
    """
    baked_models: Collection[int] = ()
    """The keys of `poses` whose node matrices have gone into `node_from_local`."""

    def __post_init__(self) -> None:
        """What the methods ask of the scene as a whole, for every frame."""
        batches, keys = self.batches, [batch.key for batch in self.batches]
        points = [batch for batch in batches if batch.part[1] == POINT]
        self.primitive_count = sum(batch.primitive_count for batch in batches)
        self.sphere_count = sum(batch.copies for batch in batches if batch.is_sphere)
        self.has_round_sprites = bool(points or self.sphere_count)
        self.has_bare_points = any(
            batch.surface.mesh.normals is None and batch.key.shading != "unlit" for batch in points
        )
        self.has_lines_or_maps = any(batch.key.maps or batch.part[1] == LINE for batch in batches)
        self.has_face_parts = any(batch.surface.mesh.face_parts is not None for batch in batches)
        self.has_glass = any(key.is_glass for key in keys)
        self.has_veils = self.has_glass or any(key.alpha_mode == "blend" for key in keys)
        """Surfaces that let some light through."""
        self.has_layers = any(key.has_layers for key in keys)
        self.has_ideal_surfaces = any(each.mirror or each.transmission for each in self.materials)
        self.has_media = any(each.medium for each in self.materials)
        self.edge_widths = {key.line_width for key in keys if key.lies_on_surface}
        """In pixels, or None for the settings' own."""
        self.rows_of_meshes: Array | slice = slice(None)
        """The instances that are not spheres."""
        if self.sphere_count:
            rows = [np.r_[batch.rows] for batch in batches if not batch.is_sphere]
            self.rows_of_meshes = np.concatenate(rows) if rows else slice(0)

    def world_from_nodes(self, poses: Poses | None = None) -> Array:
        """The world matrix of each object, by its keys as they are now."""
        return world_from_objects(self.nodes, self.parents, poses or self.poses, self.world)

    def object_from_local(self, poses: Poses) -> Array:
        """For each instance, the matrix that leads through its model's nodes to its object."""
        if not len(rows := np.flatnonzero(self.instance_model_nodes)):
            return self.node_from_local
        object_from_nodes = self.model_nodes.object_from_nodes(poses)
        matrices = self.node_from_local.copy()
        matrices[rows] = object_from_nodes[self.instance_model_nodes[rows]] @ matrices[rows]
        return matrices

    def can_take(self, poses: Poses) -> bool:
        """Whether posing is enough: no vertex has moved, and nor has anything that is baked in."""
        if any(poses[key].meshes is not pose.meshes for key, pose in self.poses.items()):
            return False
        if any(poses[key] is not self.poses[key] for key in self.baked_models):
            return False
        return not self.baked_poses or np.array_equal(
            self.world_from_nodes(poses)[list(self.baked_poses)], list(self.baked_poses.values())
        )

    def working_instance_colors(self, space: ColorSpace) -> Array | None:
        if self.instance_colors is None or self.instance_colors_are_srgb is None or space == "raw":
            return self.instance_colors
        colors, is_srgb = self.instance_colors.copy(), self.instance_colors_are_srgb
        colors[is_srgb, :3] = decode_srgb(colors[is_srgb, :3])
        return colors

    def object_indices(self) -> Array:
        """For each instance, the index of its outermost object in `scene.objects`."""
        return np.asarray((np.cumsum(self.parents < 0) - 1)[self.instance_nodes])


class Labels(NamedTuple):
    """What the outputs `part` and `label` give to each instance."""

    parts: Array
    labels: Array


def labels_of(flat: FlatScene) -> Labels:
    return derived(flat, "labels", lambda: _labels(flat))


def _labels(flat: FlatScene) -> Labels:
    counts, labels = np.zeros((2, len(flat.nodes)), np.int64)
    models = iter(flat.models)
    for number, (node, parent) in enumerate(zip(flat.nodes, flat.parents, strict=True)):
        inherited = labels[parent] if parent >= 0 else 0
        labels[number] = inherited if node.label is None else node.label
        if node.children is None:
            copies = node.instances._count() if node.instances else 1
            counts[number] = copies * (len(next(models).node_names) or 1)
    firsts, nodes = 1 + run_starts(counts), flat.instance_nodes
    return Labels(firsts[nodes] + flat.instance_parts, labels[nodes])


def object_paths(flat: FlatScene) -> list[str]:
    """For each node, its name after those of its groups, such as "arm/hand" or "objects.2"."""
    paths: list[str] = []
    seen: dict[int, int] = {}
    for node, parent in zip(flat.nodes, flat.parents.tolist(), strict=True):
        place = seen[parent] = seen.get(parent, -1) + 1
        name = node.name or (f"objects.{place}" if parent < 0 else f"children.{place}")
        paths.append(name if parent < 0 else f"{paths[parent]}/{name}")
    return paths


class PartNames:
    """The names of a flat scene's parts as it is now, spelled out only if they are asked for."""

    def __init__(self, flat: FlatScene) -> None:
        self._leaves: list[tuple[str, int | None, tuple[str, ...]]] = []
        models = iter(flat.models)
        for node, path in zip(flat.nodes, object_paths(flat), strict=True):
            if node.children is None:
                count = node.instances._count() if node.instances else None
                self._leaves.append((path, count, next(models).node_names))

    def __iter__(self) -> Iterator[str]:
        for path, count, file_nodes in self._leaves:
            rows = [""] if count is None else [f"[{row}]" for row in range(count)]
            nodes = [f"/{name}" for name in file_nodes] or [""]
            yield from (path + row + node for row in rows for node in nodes)
