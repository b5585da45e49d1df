"""Walks a scene's tree, and sorts what its objects draw into the batches of a flat scene."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from renderer import limits
from renderer.arrays import Array, Vec3, thin_product
from renderer.errors import SceneError
from renderer.geometry.mesh import TRIANGLE, PolyMesh
from renderer.geometry.surface import Surface
from renderer.geometry.transforms import scaling, translation, upright_from_axis
from renderer.prepared.figures.features import instanced, pieces_of
from renderer.prepared.figures.glyphs import is_unit_sphere
from renderer.prepared.figures.scalars import parts_with_scalars, position_colors, scalar_material
from renderer.prepared.figures.submeshes import Piece
from renderer.prepared.material_table import MaterialTable
from renderer.prepared.materials.clay import clay, without_colors
from renderer.prepared.materials.resolved import DrawKey
from renderer.prepared.objects.flat_scene import Batch, FlatScene, Lineage, MaterialUse
from renderer.prepared.objects.meshes import has_vertex_alpha, model_of, subdivided, surface_of
from renderer.prepared.objects.tree import Inherited, walk, world_from_nodes
from renderer.prepared.objects.twins import with_twins_apart
from renderer.scene.materials import Material, look_up, preset
from renderer.scene.model import Model, Part
from renderer.scene.objects import Object
from renderer.scene.records.edits import Watch
from renderer.scene.scene import Scene


class _Placement(NamedTuple):
    """One object's share of a batch."""

    node: int
    material: int
    scale: Vec3
    up: str


class _PlacedPiece(NamedTuple):
    """One piece's share of a batch."""

    node: int
    material: int
    piece: Piece


_BatchKey = tuple[Surface, tuple[int, int], DrawKey]


def flatten(
    scene: Scene,
    before: FlatScene | None,
    object_watch: Watch,
    material_watch: Watch,
    *,
    is_clay: bool = False,
) -> FlatScene:
    """Every record that is read is added to one of the watches."""
    object_watch.add(scene)
    object_watch.add(scene.objects)
    walked = list(walk(scene.objects))
    nodes = [node for node, _, _, _ in walked]
    parents = [parent for _, parent, _, _ in walked]
    depths = [depth for _, _, depth, _ in walked]
    looks = [look for _, _, _, look in walked]
    tree = nodes, np.array(parents, int), np.array(depths, int)
    baked = [n for n, look in enumerate(looks) if look.needs_world_space]
    baked = [n for n in baked if nodes[n].children is None]
    poses = dict(zip(baked, world_from_nodes(*tree)[baked], strict=True)) if baked else {}

    sorter = _Sorter(scene, object_watch, material_watch, is_clay)
    for number, (node, _, _, look) in enumerate(walked):
        _watch_object(node, object_watch)
        if node.children is None:
            try:
                sorter.add(number, node, look, poses.get(number))
            except SceneError as error:
                name = node.name or f"objects[{parents[: number + 1].count(-1) - 1}]"
                raise SceneError(f"{name}: {error}") from None

    count = sorter.instance_count
    limits.require(count, limits.INSTANCES, "instances")
    flat = FlatScene(
        *tree,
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
        material_uses=sorter.materials.uses,
        lineage=before.lineage if before else Lineage(),
        baked_poses=poses,
    )
    for (part, batch_key), placed in sorter.plain.items():
        rows = _add_batch(flat, batch_key, len(placed) * len(part.model_from_mesh))
        _fill_rows(flat, rows, part, placed)
    for batch_key, pieces in sorter.pieces.items():
        rows = _add_batch(flat, batch_key, sum(len(each.piece.matrices) for each in pieces))
        _fill_piece_rows(flat, rows.start, pieces)
    return flat


class _Sorter:
    """What the objects draw, gathered by batch.

    Plain objects come in thousands, so their matrices are left to be made all at once.
    """

    def __init__(
        self, scene: Scene, object_watch: Watch, material_watch: Watch, is_clay: bool
    ) -> None:
        self.materials = MaterialTable(scene, material_watch)
        self.models: list[Model] = []
        self.plain: dict[tuple[Part, _BatchKey], list[_Placement]] = {}
        self.pieces: dict[_BatchKey, list[_PlacedPiece]] = {}
        self.instance_count = 0
        self._is_clay = is_clay
        self._defined = scene.materials
        self._object_watch = object_watch

    def add(self, number: int, node: Object, look: Inherited, baked_pose: Array | None) -> None:
        model, scale = model_of(node, exact_normals=look.normals == "auto")
        self.models.append(model)
        up = node.up if "up" in node.__pydantic_fields_set__ else model.up
        parts = [
            subdivided(part, look.subdivide, look.normals, look.crease_angle)
            for part in parts_with_scalars(model, node.scalars)
        ]
        if self._is_clay:
            parts = [without_colors(part) for part in parts]
        for part, first_twinned_slot in with_twins_apart(parts):
            surface = surface_of(part, look.normals, look.crease_angle)
            if baked_pose is None and not (node.instances or look.edges):
                for slot, kind in part.mesh.parts:
                    given = _material_of(
                        node, look, model, part, slot, part.mesh.colors is not None
                    )
                    use = MaterialUse(
                        given,
                        look.shading,
                        slot >= first_twinned_slot,
                        has_vertex_alpha(part),
                        part.scalar_encoding,
                    )
                    for material, key in self._draws(use, kind):
                        placed = self.plain.setdefault((part, (surface, (slot, kind), key)), [])
                        placed.append(_Placement(number, material, scale, up))
                        self.instance_count += len(part.model_from_mesh)
                continue
            node_from_mesh = upright_from_axis(up) @ scaling(scale) @ part.model_from_mesh
            once = Piece(surface, node_from_mesh, part.file_nodes)
            whole = instanced(once, node.instances, len(model.node_names) or 1)
            if self._is_clay and TRIANGLE in (kind for _, kind in part.mesh.parts):
                whole = whole._replace(tints=None)
            if baked_pose is not None:
                whole = whole._replace(matrices=baked_pose @ whole.matrices)
            map_scalars = partial(self._mapped_scalars, node, look, part)
            for piece in pieces_of(whole, look, map_scalars):
                self._add_piece(number, node, look, part, first_twinned_slot, piece)

    def _mapped_scalars(
        self, node: Object, look: Inherited, part: Part, mesh: PolyMesh, slot: int
    ) -> Array | None:
        if not part.scalar_encoding:
            return None
        given = _material_of(node, look, self.models[-1], part, slot, has_colors=False)
        material = look_up(given, self._defined)
        # The colours become part of the instances, so an edit to the colour map makes those anew.
        self._object_watch.add(self._defined)
        material._watch_with(self._object_watch)
        return position_colors(replace(part, mesh=mesh), material)

    def _add_piece(
        self,
        number: int,
        node: Object,
        look: Inherited,
        part: Part,
        first_twinned_slot: int,
        piece: Piece,
    ) -> None:
        mesh, edges = piece.surface.mesh, piece.edges
        colors = [each[0] for each in (mesh.colors, piece.tints) if each]
        has_alpha = any(rgba[:, 3].min() < 1 for rgba in colors)
        scalars = None if piece.material else part.scalar_encoding
        if scalars and piece.sphere_slot is not None:
            scalars = scalars._replace(is_baked=True)
        for slot, kind in mesh.parts:
            source_slot = slot if piece.sphere_slot is None else piece.sphere_slot
            given = piece.material or _material_of(
                node, look, self.models[-1], part, source_slot, bool(colors)
            )
            use = MaterialUse(given, look.shading, slot >= first_twinned_slot, has_alpha, scalars)
            if edges:
                use = use._replace(line_width=edges.width, lies_on_surface=True)
            for material, key in self._draws(use, kind):
                placed = self.pieces.setdefault((piece.surface, (slot, kind), key), [])
                placed.append(_PlacedPiece(number, material, piece))
                self.instance_count += len(piece.matrices)
                limits.require(self.instance_count, limits.INSTANCES, "instances")

    def _draws(self, use: MaterialUse, kind: int) -> Iterator[tuple[int, DrawKey]]:
        """The number and the key of each material that draws these faces."""
        if self._is_clay and kind == TRIANGLE and not use.scalars:
            use = use._replace(given=clay())
        for number in self.materials.add(use):
            key = self.materials.resolved[number].key
            if key.sides != "back" or kind == TRIANGLE:
                yield number, key


def _watch_object(node: Object, watch: Watch) -> None:
    watch.add(node)
    contents = node.mesh.materials if isinstance(node.mesh, Model) else node.mesh
    edges = node.edges or None
    for held in (contents, node.children, node.materials, node.instances, edges, node.clip):
        if held is not None:
            watch.add(held)
    for plane in node.clip or ():
        watch.add(plane)


def _material_of(
    node: Object, look: Inherited, model: Model, part: Part, slot: int, has_colors: bool
) -> Material | str:
    name = part.material_names[slot] or ""
    return (
        (node.materials or {}).get(name)
        or look.material
        or model.materials.get(name)
        or (part.scalar_encoding and scalar_material())
        or preset("plastic", white=has_colors)
    )


def _add_batch(flat: FlatScene, batch_key: _BatchKey, count: int) -> slice:
    surface, start = batch_key[0], flat.batches[-1].rows.stop if flat.batches else 0
    mesh, rows = surface.mesh, slice(start, start + count)
    flat.batches.append(Batch(*batch_key, rows, is_sphere=is_unit_sphere(surface)))
    flat.half_sizes[rows] = (mesh.bounds[1] - mesh.center) / mesh.reach
    flat.radii[rows] = mesh.local_radius
    return rows


def _mesh_from_local(mesh: PolyMesh) -> Array:
    return np.asarray(translation(mesh.center) @ scaling(mesh.reach))


def _fill_rows(flat: FlatScene, rows: slice, part: Part, placed: list[_Placement]) -> None:
    copies = len(part.model_from_mesh)
    nodes, materials, scales, ups = zip(*placed, strict=True)
    flat.instance_nodes[rows] = np.repeat(nodes, copies)
    flat.instance_materials[rows] = np.repeat(materials, copies)
    flat.instance_parts[rows] = np.tile(part.file_nodes, len(placed))
    model_from_local = part.model_from_mesh @ _mesh_from_local(part.mesh)
    flat.node_from_local[rows] = np.tile(model_from_local, (len(placed), 1, 1))
    flat.node_from_local[rows, :3] *= np.repeat(scales, copies, axis=0)[:, :, None]
    for up in set(ups) - {"y"}:
        turned = rows.start + np.flatnonzero(np.repeat(np.equal(ups, up), copies))
        flat.node_from_local[turned] = upright_from_axis(up) @ flat.node_from_local[turned]


def _fill_piece_rows(flat: FlatScene, start: int, placed: list[_PlacedPiece]) -> None:
    mesh_from_local = _mesh_from_local(placed[0].piece.surface.mesh)
    for node, material, piece in placed:
        rows = slice(start, start + len(piece.matrices))
        start = rows.stop
        flat.instance_nodes[rows] = node
        flat.instance_materials[rows] = material
        flat.instance_parts[rows] = piece.parts
        matrix_rows = piece.matrices.reshape(-1, 4)
        if not is_unit_sphere(piece.surface):
            matrix_rows = thin_product(matrix_rows, mesh_from_local)
        flat.node_from_local[rows] = matrix_rows.reshape(-1, 4, 4)
        if piece.tints:
            if flat.instance_colors is None or flat.instance_colors_are_srgb is None:
                flat.instance_colors = np.ones((len(flat.radii), 4))
                flat.instance_colors_are_srgb = np.zeros(len(flat.radii), bool)
            flat.instance_colors[rows], flat.instance_colors_are_srgb[rows] = piece.tints
