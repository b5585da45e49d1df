"""What users ask of a scene in the world's coordinates: its bounds, matrices and triangles."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from renderer import limits
from renderer.arrays import Array, label_rows, normalized, run_starts
from renderer.errors import SceneError
from renderer.geometry import transforms
from renderer.geometry.mesh import TRIANGLE
from renderer.prepared.cache import posed_scene
from renderer.prepared.objects.flat_scene import Batch
from renderer.prepared.parents import frame_named
from renderer.scene.meshes import Mesh
from renderer.scene.objects import Object, every_object
from renderer.scene.records.mistakes import shown
from renderer.scene.scene import Scene, scene_of


class _Triangles(NamedTuple):
    """Those of some instances of one batch."""

    vertices: Array
    faces: Array
    normals: Array
    uvs: Array
    has_uvs: bool


def world_bounds(scene: Scene) -> Array:
    return np.asarray(posed_scene(scene).bounds + 0.0)


def world_matrix(scene: Scene, name: str) -> Array:
    if not isinstance(name, str):
        raise SceneError(f"the name of an object or a part is text, not {shown(name)}")
    return np.asarray(frame_named(posed_scene(scene), name).world_from_local + 0.0)


def object_mesh(thing: Object) -> Mesh:
    scene = scene_of(thing)
    # By its place, since an animation draws a copy of it.
    return world_mesh(scene, list(map(id, every_object(scene.objects))).index(id(thing)))


def world_mesh(scene: Scene, only: int | None = None) -> Mesh:
    """`only` picks an object, with its children, by its place in `FlatScene.nodes`."""
    posed = posed_scene(scene)
    flat = posed.flat
    is_wanted = np.array([only in (None, number) for number in range(len(flat.nodes))], bool)
    for number, parent in enumerate(flat.parents.tolist()):
        is_wanted[number] |= parent >= 0 and is_wanted[parent]
    is_wanted = is_wanted[flat.instance_nodes[posed.batching.order]]
    chosen = [
        (batch, posed.world_from_local[rows])
        for batch in posed.batching.batches
        if batch.part[1] == TRIANGLE and batch.key.is_own_surface
        if len(rows := batch.rows.start + np.flatnonzero(is_wanted[batch.rows]))
    ]
    if not chosen:
        raise SceneError(f"the {'scene' if only is None else 'object'} draws no triangles")
    return mesh_of(chosen)


def mesh_of(chosen: Sequence[tuple[Batch, Array]]) -> Mesh:
    """The triangles of these batches, once at each of their (N, 4, 4) matrices."""
    count = sum(len(batch.surface.mesh.parts[batch.part]) * len(each) for batch, each in chosen)
    if excess := limits.triangle_excess(count):
        raise SceneError(f"the mesh would have {count:,} triangles, {excess}")
    vertices, faces, normals, uvs, has_uvs = zip(
        *(_triangles(*each) for each in chosen), strict=True
    )
    starts = run_starts(np.array([len(each) for each in vertices]))
    return Mesh(
        np.concatenate(vertices),
        np.concatenate([each + start for each, start in zip(faces, starts, strict=True)]),
        normals=np.concatenate(normals),
        uvs=np.concatenate(uvs) if any(has_uvs) else None,
    )


def _triangles(batch: Batch, matrices: Array) -> _Triangles:
    """Corners that agree in everything become one vertex. All stays in float64."""
    mesh, normals = batch.surface.mesh, batch.surface.normals
    triangles = mesh.parts[batch.part]
    corners, (normal_matrices, are_mirrored) = (
        triangles.ravel(),
        transforms.normal_matrices(matrices),
    )
    indices = [mesh.corners, normals.indices, *([mesh.uvs.indices] if mesh.uvs else [])]
    faces, firsts = label_rows(np.column_stack([each[corners] for each in indices]))
    corners, faces = corners[firsts], faces.reshape(-1, 3)
    faces = np.where(are_mirrored[:, None, None], faces[:, ::-1], faces)
    local = mesh.positions[mesh.corners[corners]]
    if not batch.is_sphere:
        local = (local - mesh.center) / mesh.reach
    vertices = local @ matrices[:, :3, :3].swapaxes(1, 2) + matrices[:, None, :3, 3]
    turned = normals.at(corners) @ normal_matrices.swapaxes(1, 2)
    uvs = mesh.uvs.at(corners) if mesh.uvs else np.zeros((len(corners), 2))
    return _Triangles(
        vertices.reshape(-1, 3),
        (faces + len(corners) * np.arange(len(matrices))[:, None, None]).reshape(-1, 3),
        normalized(turned).reshape(-1, 3),
        np.tile(uvs, (len(matrices), 1)),
        mesh.uvs is not None,
    )
