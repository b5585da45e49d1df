"""A scene's surfaces as meshes of patches, and those as a scene to trace or to draw."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from renderer import limits
from renderer.arrays import Array, group_sums, label_rows, normalized
from renderer.geometry.mesh import TRIANGLE, Attribute, PolyMesh
from renderer.geometry.normals import CREASE_ANGLE
from renderer.geometry.surface import Surface
from renderer.geometry.transforms import scaling, translation
from renderer.methods.radiosity.patches import areas_of, divide, welded
from renderer.prepared.draw_shading import resolve_shading
from renderer.prepared.frame_inputs import FrameInputs
from renderer.prepared.materials.maps import MAPS
from renderer.prepared.materials.resolved import ResolvedMaterial
from renderer.prepared.objects.flat_scene import Batch, FlatScene
from renderer.prepared.objects.meshes import working_colors
from renderer.prepared.objects.posed_scene import PosedScene
from renderer.scene.color.colors import ColorSpace
from renderer.scene.objects import Object

_MOST_CORRECTED = 300_000
"""More patches than this are too small for their grid to show."""

_MOST_TRIANGLES = 2_000_000
# The columns of a corner.
_POSITION, _NORMAL = slice(0, 3), slice(3, 6)
_UV, _SECOND_UV, _TINT = slice(6, 8), slice(8, 10), slice(10, 14)


class PatchMaterial(NamedTuple):
    """What the patches of one patch mesh share."""

    material: ResolvedMaterial
    casts_shadow: bool


@dataclass
class PatchMesh:
    """All the patches that have one material."""

    kind: PatchMaterial
    mesh: PolyMesh
    """In the world. Its attributes are all indexed as its positions are."""
    nodes: Array
    """(patches, 3): the corners that share their light have one number."""
    areas: Array


def patch_meshes_of(inputs: FrameInputs) -> list[PatchMesh]:
    posed, wanted, space = inputs.posed, inputs.settings.patches, inputs.settings.color_space
    flat, kinds = posed.flat, dict[PatchMaterial, int]()
    batches = [batch for batch in posed.batching.batches if batch.part[1] == TRIANGLE]
    sizes = [len(b.surface.mesh.parts[b.part]) * (b.rows.stop - b.rows.start) for b in batches]
    limits.require(sum(sizes), _MOST_TRIANGLES, "triangles for radiosity")
    corners, owners = [], []
    for batch in batches:
        both_sides = _world_corners(posed, batch, space).reshape(batch.copies, -1, 3, 14)
        singles = _without_twins(batch, both_sides[0], flat)
        own = both_sides if singles is None else both_sides[:, singles]
        corners.append(own.reshape(-1, 3, 14))
        for row in posed.batching.order[batch.rows]:
            node, material = (
                flat.instance_nodes[row],
                flat.materials[flat.instance_materials[row]],
            )
            material = material if singles is None else material.with_key(has_twin=False)
            kind = PatchMaterial(_matte(material, batch, inputs), bool(flat.casts_shadow[node]))
            owner = kinds.setdefault(kind, len(kinds)), row
            owners.append(np.tile(owner, (own.shape[1], 1)))
    center, radius = _detail(posed)
    given = np.concatenate(corners)
    patches = divide(given[..., _POSITION] - center, wanted, radius)
    values = patches.weights @ given[patches.sources]
    kind_numbers, instances = np.concatenate(owners)[patches.sources].T
    keys = np.stack(np.broadcast_arrays(instances[:, None], patches.regions % 2**50), axis=2)
    keys = np.concatenate(
        [keys, patches.points * (1e7 / radius), 20 * values[..., _NORMAL]], axis=2
    )
    order = np.argsort(kind_numbers, kind="stable")
    runs = np.split(order, np.cumsum(np.bincount(kind_numbers))[:-1])
    return [
        _patch_mesh(kind, values[run], keys[run], has_shader=bool(inputs.settings.shader))
        for kind, run in zip(kinds, runs, strict=True)
    ]


def _without_twins(batch: Batch, corners: Array, flat: FlatScene) -> Array | None:
    """One triangle of each pair, if all are stored twice and look the same from both sides.

    A patch has two sides of its own, so that halves the work. Only a front emits, though.
    """
    if not batch.key.has_twin or batch.key.sides != "both":
        return None
    if any(any(material.emission) for material in flat.materials if material.key == batch.key):
        return None
    mesh = batch.surface.mesh
    vertices = mesh.welded_corners[mesh.parts[batch.part][:, :: -1 if batch.mirrored else 1]]
    looks = welded(vertices[..., None], 1e6 * corners[..., _UV.start :])[0].reshape(-1, 3)
    pairs, firsts = label_rows(np.sort(looks, axis=1))
    return firsts if (np.bincount(pairs) == 2).all() else None


def _detail(posed: PosedScene) -> tuple[Array, float]:
    """Where patches are finest: everywhere, unless a few objects, as a floor, dwarf the rest."""
    small = posed.world_radii < posed.sphere[1] / 4
    if small.all() or not small.any():
        return posed.sphere
    center, radius = posed.sphere_around(small)
    is_dwarfed = radius < posed.sphere[1] / 6 and not _is_room(posed, ~small, center)
    return (center, 1.5 * radius) if is_dwarfed else posed.sphere


def _is_room(posed: PosedScene, large: Array, world_point: Array) -> bool:
    """The large objects are round the point, and not all about one plane."""
    (low, high), sides = posed.box_around(large), np.ptp(posed.bounds, axis=0)
    return bool(
        sides.min() > sides.max() / 5 and ((low < world_point) & (world_point < high)).all()
    )


def _matte(material: ResolvedMaterial, batch: Batch, inputs: FrameInputs) -> ResolvedMaterial:
    """Its key says whether it is unlit, whoever chose that. Glass only lets light pass."""
    shaded = resolve_shading(batch, inputs.traced_choices)
    maps = tuple(each for each in shaded.maps if MAPS[each[0]].suits_vertex_lighting)
    color = material.base_color if shaded.has_base_color else material.diffuse
    matte = material._replace(diffuse=color, mirror=0, medium=None)
    matte = matte.with_key(is_glass=False, is_mirror=False, measured=None)
    return matte.with_key(
        shading=shaded.shading, reflection="lambert", maps=maps, rolls_off=shaded.rolls_off
    )


def _world_corners(posed: PosedScene, batch: Batch, space: ColorSpace) -> Array:
    mesh = batch.surface.mesh
    triangles = mesh.parts[batch.part][:, :: -1 if batch.mirrored else 1].ravel()
    matrices = posed.world_from_local[batch.rows]
    values = np.ones((len(matrices), len(triangles), 14))
    points = mesh.local_positions[mesh.corners[triangles]]
    values[..., _POSITION] = points @ matrices[:, :3, :3].swapaxes(1, 2) + matrices[:, None, :3, 3]
    turns = posed.normal_matrices[batch.rows].swapaxes(1, 2)
    values[..., _NORMAL] = normalized(batch.surface.normals.at(triangles) @ turns)
    others = (_UV, mesh.uvs), (_SECOND_UV, mesh.second_uvs), (_TINT, working_colors(mesh, space))
    for columns, attribute in others:
        if attribute:
            values[..., columns] = attribute.at(triangles, missing=1)
    if (colors := posed.flat.working_instance_colors(space)) is not None:
        values[..., _TINT] *= colors[posed.batching.order[batch.rows], None]
    return values.reshape(-1, 3, 14)


def _patch_mesh(kind: PatchMaterial, values: Array, keys: Array, *, has_shader: bool) -> PatchMesh:
    nodes = welded(keys)[0].reshape(-1, 3)
    corners, first = welded(nodes[..., None], 1e6 * values[..., _UV.start :])
    vertices = values.reshape(-1, 14)[first]
    normals, uvs, second_uvs, colors = (
        Attribute(vertices[:, columns], corners) for columns in (_NORMAL, _UV, _SECOND_UV, _TINT)
    )
    mesh = PolyMesh(
        vertices[:, _POSITION],
        corners,
        np.full(len(values), 3),
        normals,
        uvs,
        second_uvs,
        colors=colors,
    )
    if not (kind.material.key.maps or has_shader):
        mesh = replace(mesh, uvs=None, second_uvs=None)
    return PatchMesh(kind, mesh, nodes, areas_of(values[..., _POSITION]))


def posed_scene_from(parts: Sequence[tuple[PatchMaterial, PolyMesh]]) -> PosedScene:
    """With one instance for each, in this order."""
    numbers, meshes = np.arange(len(parts)), [mesh for _, mesh in parts]
    batches = [
        Batch(
            Surface(mesh, "auto", CREASE_ANGLE),
            (0, TRIANGLE),
            kind.material.key,
            slice(row, row + 1),
        )
        for row, (kind, mesh) in enumerate(parts)
    ]
    flat = FlatScene(
        nodes=[Object(children=[])] * len(parts),
        parents=np.full(len(parts), -1),
        depths=np.zeros(len(parts), int),
        casts_shadow=np.array([kind.casts_shadow for kind, _ in parts]),
        models=[],
        materials=[kind.material for kind, _ in parts],
        batches=batches,
        instance_nodes=numbers,
        instance_materials=numbers,
        instance_parts=np.zeros_like(numbers),
        node_from_local=np.array([translation(m.center) @ scaling(m.reach) for m in meshes]),
        half_sizes=np.array([(m.bounds[1] - m.center) / m.reach for m in meshes]),
        radii=np.array([m.local_radius for m in meshes]),
    )
    return PosedScene(flat, None)


def at_vertices(patch_mesh: PatchMesh, on_sides: Array, rounds: int) -> Array:
    """(vertices, 2, 3): the mean of the patches round each, by area, smoothed `rounds` times."""
    nodes, count = patch_mesh.nodes.ravel(), int(patch_mesh.nodes.max()) + 1
    areas = patch_mesh.areas.repeat(3)[:, None]
    totals = np.maximum(group_sums(nodes, areas, count), 1e-300)
    points = patch_mesh.mesh.local_positions[patch_mesh.mesh.corners]
    values = np.hstack([on_sides.reshape(-1, 6), points.reshape(-1, 3, 3).mean(axis=1)])
    for _ in range(rounds + 1):
        means = group_sums(nodes, values.repeat(3, axis=0) * areas, count) / totals
        values = means[patch_mesh.nodes].mean(axis=1)
    light, places = means[nodes, :6], means[nodes, 6:]
    # A mean belongs to the middle of its patches. Along a border that is off the vertex, by more
    # at every other one, which would scallop a steep slope.
    if len(patch_mesh.areas) <= _MOST_CORRECTED:
        change = np.einsum("ci,cik->ck", points - places, _slopes(patch_mesh.nodes, means)[nodes])
        light = light + change.clip(-light, light)
    result = np.empty((len(patch_mesh.mesh.positions), 6))
    result[patch_mesh.mesh.corners] = light
    return result.reshape(-1, 2, 3)


def _slopes(nodes: Array, means: Array) -> Array:
    """(nodes, 3, 6), by least squares over the edges of the patches round each."""
    steps = means[np.roll(nodes, 1, axis=1)] - means[nodes]
    moments = np.einsum("pei,pek->pik", steps[..., 6:], steps).reshape(len(nodes), -1)
    sums = group_sums(nodes.ravel(), moments.repeat(3, axis=0), len(means)).reshape(-1, 3, 9)
    # The ridge settles the slope along the normal, of which a flat mesh says nothing.
    ridge = 0.01 * np.trace(sums[..., 6:], axis1=1, axis2=2)[:, None, None] + 1e-30
    return np.linalg.solve(sums[..., 6:] + ridge * np.eye(3), sums[..., :6])
