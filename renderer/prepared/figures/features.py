"""The submeshes that an object draws if it has instances, radii, edges or clip planes."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np

from renderer import limits
from renderer.arrays import Array, label_rows, normalized
from renderer.errors import SceneError, warn
from renderer.geometry.mesh import LINE, POINT, TRIANGLE, Interior, PolyMesh
from renderer.geometry.modeling.cutting import as_filling, cut, section
from renderer.geometry.modeling.editing import regrouped, with_faces, with_provenance
from renderer.geometry.surface import Surface
from renderer.geometry.transforms import scaling
from renderer.prepared.figures.fills import Fills
from renderer.prepared.figures.submeshes import (
    MapScalars,
    Submesh,
    merged,
    spheres_of,
    tubes_of,
    unit_sphere,
)
from renderer.prepared.objects.meshes import derived
from renderer.prepared.objects.tree import Inherited
from renderer.scene.objects import ClipPlane, Edges
from renderer.scene.records.keys import Keys

_MOST_KEPT = 8
"""Of the cuts and edges of one surface."""
_MOST_FINE_SPHERES = 200
"""More cut spheres than this are small in the picture, and keep the coarser mesh."""
_WITHOUT_MATERIAL: Keys = dict.fromkeys(["uvs", "second_uvs", "colors", "scalars", "face_slots"])


def submeshes_of(
    whole: Submesh, look: Inherited, map_scalars: MapScalars, all_fills: Fills
) -> Iterator[Submesh]:
    """`whole` must be in world space if the look `needs_world_space`."""
    if look.point_radius or look.line_radius:  # A radius would outlast a scale of 0.
        whole = whole.copies(np.flatnonzero(whole.matrices[:, :3, :3].any(axis=(1, 2))))
    if not len(whole.matrices):
        return
    for kind, surface in _by_kind(whole.surface).items():
        submesh = whole._replace(surface=surface)
        if kind == POINT and look.point_radius:
            submeshes = list(spheres_of(submesh, look.point_radius, map_scalars))
        elif kind == LINE and look.line_radius:
            is_filled = any(plane._is_filled() for plane in look.clip)
            submeshes = list(tubes_of(submesh, look.line_radius, map_scalars, closed=is_filled))
        else:
            submeshes = [submesh]
        if edges := kind == TRIANGLE and look.edges:
            submeshes += _edges_of(submesh, edges, edges.angle)
        for each in submeshes:
            left, fills = _clipped(each, look.clip, all_fills) if look.clip else ([each], [])
            yield from left + fills
            if edges:
                yield from chain.from_iterable(_edges_of(fill, edges, angle=180) for fill in fills)


def _by_kind(surface: Surface) -> dict[int, Surface]:
    """Its polygons, its lines and its points, apart."""
    mesh = surface.mesh
    kinds = np.minimum(mesh.face_sizes, TRIANGLE)
    if kinds.min() == kinds.max():
        return {int(kinds[0]): surface}

    def split() -> dict[int, Surface]:
        return {
            kind: Surface(with_faces(mesh, faces), surface.mode, surface.crease_angle)
            for kind in (TRIANGLE, LINE, POINT)
            if len(faces := np.flatnonzero(kinds == kind))
        }

    return derived(surface, "kinds", split)


def _edges_of(submesh: Submesh, edges: Edges, angle: float | None) -> list[Submesh]:
    find = partial(_edge_lines, submesh.surface.mesh, angle)
    if not (lines := derived(submesh.surface, ("edges", angle), find, _MOST_KEPT)):
        return []
    material = edges._material()
    return [Submesh(lines, submesh.matrices, submesh.parts, material=material, edges=edges)]


def _edge_lines(mesh: PolyMesh, angle: float | None) -> Surface | None:
    """Each edge once. With an angle, only borders and where faces turn by more degrees than it."""
    following, vertices = mesh.neighbors(1), mesh.welded_corners
    has_area = np.asarray(mesh.face_normals.any(axis=1))[mesh.corner_faces]
    starts = np.flatnonzero(has_area & (vertices != vertices[following]))
    if not len(starts):
        return None
    a, b = vertices[starts], vertices[following[starts]]
    edges, firsts = label_rows(np.stack([np.minimum(a, b), np.maximum(a, b)], axis=1))
    if angle is not None:
        normals = mesh.face_normals[mesh.corner_faces[starts]]
        cosines = np.einsum("ei,ei->e", normals, normals[firsts[edges]])
        face_counts = np.bincount(edges)
        # A surface that is stored once for each side has no crease against its own twin.
        cosines = np.where(face_counts[edges] > 2, np.abs(cosines), cosines)
        is_drawn = face_counts == 1
        is_drawn[edges[cosines < math.cos(math.radians(angle)) - 1e-9]] = True
        firsts = firsts[is_drawn]
    if not len(firsts):
        return None
    ends = np.stack([starts[firsts], following[starts[firsts]]], axis=1)
    lines = PolyMesh.build(mesh.positions, mesh.corners[ends].ravel(), np.full(len(ends), LINE))
    return Surface(lines)


def _clipped(
    submesh: Submesh, clip: Sequence[ClipPlane], all_fills: Fills
) -> tuple[list[Submesh], list[Submesh]]:
    """What is left of a submesh in world space, and the faces that fill its cuts.

    Only the copies that a plane passes through become new meshes.
    """
    normals = normalized(np.array([plane.normal for plane in clip]))
    offsets = -(normals * [plane.point for plane in clip]).sum(axis=1)
    planes = np.column_stack([normals, offsets])
    lowest, highest = _height_ranges(submesh, planes)
    is_whole = highest.max(axis=1) <= 0
    is_crossed = ~is_whole & (lowest.max(axis=1) <= 0)
    left = [submesh.copies(is_whole)] if is_whole.any() else []
    fills = []
    for crossed, count in _as_single_copies(submesh.copies(is_crossed)._replace(is_sphere=False)):
        rest, *sections = _cut_surfaces(crossed, planes @ crossed.matrices[0], clip, count)
        if rest:
            left.append(crossed._replace(surface=rest))
        for plane, normal, surface in zip(clip, normals, sections, strict=True):
            if surface:
                material = plane._fill_material()
                tints = None if material else crossed.tints
                fill = crossed._replace(surface=surface, material=material, tints=tints)
                fills.append(all_fills.add(fill, normal))
    return left, fills


def _height_ranges(submesh: Submesh, planes: Array) -> tuple[Array, Array]:
    """(copies, planes) bounds on how far each copy reaches to the side that is cut away."""
    mesh, in_mesh = submesh.surface.mesh, planes @ submesh.matrices
    middles = in_mesh @ np.append(mesh.center, 1)
    by_box = np.abs(in_mesh[..., :3]) @ (mesh.bounds[1] - mesh.center)
    by_sphere = np.linalg.norm(in_mesh[..., :3], axis=2) * mesh.local_radius * mesh.reach
    reaches = np.minimum(by_box, by_sphere)
    return middles - reaches, middles + reaches


def _as_single_copies(submesh: Submesh) -> Iterator[tuple[Submesh, int]]:
    """Submeshes that are drawn once, each with the number of copies that were merged into it."""
    count = len(submesh.matrices)
    if submesh.sphere_slot is not None and count <= _MOST_FINE_SPHERES:
        submesh = submesh._replace(surface=unit_sphere(4 if count <= 20 else 3))
    if count == 1:
        yield submesh, 1
        return
    triangles = count * len(submesh.surface.mesh.triangles) if count else 0
    if excess := limits.triangle_excess(triangles):
        raise SceneError(f"clip cuts instances with {triangles:,} triangles in all, {excess}")
    # Mirrored copies are merged as their mirror images, so that their faces keep their winding.
    is_mirrored = np.linalg.det(submesh.matrices[:, :3, :3]) < 0
    for rows, flip in ((~is_mirrored, np.eye(4)), (is_mirrored, scaling((-1, 1, 1)))):
        if rows.any():
            some = submesh.copies(rows)
            flipped = some._replace(matrices=flip @ some.matrices)
            surface = Surface(merged(_with_normals(submesh.surface), flipped))
            single = submesh._replace(
                surface=surface, matrices=flip[None], parts=np.zeros(1, int), tints=None
            )
            yield single, len(some.matrices)


def _with_normals(surface: Surface) -> PolyMesh:
    """Normals that were worked out after the cut would bend along it."""
    mesh = surface.mesh
    return mesh if mesh.face_sizes[0] < TRIANGLE else replace(mesh, normals=surface.normals)


def _cut_surfaces(
    submesh: Submesh, planes: Array, clip: Sequence[ClipPlane], copies: int
) -> list[Surface | None]:
    """What is left, and then each plane's filling. The planes are in the mesh's coordinates."""
    has_polygons = submesh.surface.mesh.face_sizes[0] >= TRIANGLE
    fills = tuple((has_polygons and p._is_filled(), p._fill_material() is None) for p in clip)

    def make() -> list[Surface | None]:
        mesh = with_provenance(_with_normals(submesh.surface))
        meshes = [_cut_by_all(mesh, planes)]
        for number, (is_filled, is_own_material) in enumerate(fills):
            filling = None
            if is_filled and is_own_material and mesh.interior and (mesh.scalars or mesh.colors):
                filling = _through_interior(mesh.interior, planes[number])
            elif is_filled:
                filling = _filling(mesh, planes[number], copies)
            if filling and not is_own_material:
                filling = replace(filling, **_WITHOUT_MATERIAL)
            meshes.append(_cut_by_all(filling, np.delete(planes, number, axis=0)))
        return [Surface(each) if each else None for each in meshes]

    return derived(submesh.surface, (planes.tobytes(), fills), make, _MOST_KEPT)


def _filling(mesh: PolyMesh, plane: Array, copies: int) -> PolyMesh | None:
    solids = np.arange(copies).repeat(len(mesh.face_sizes) // copies)
    filling, is_whole = section(replace(mesh, source_faces=solids), plane)
    if not is_whole:
        warn("clip leaves a cut unfilled where the mesh is open, or its faces wind both ways")
    return filling


def _through_interior(interior: Interior, plane: Array) -> PolyMesh | None:
    if not (mesh := interior.section(plane)):
        return None
    mesh, normal = interior.finish(mesh) if interior.finish else mesh, normalized(plane[:3])
    corners = mesh.triangles
    is_backward = mesh.face_normals[mesh.corner_faces[corners[:, :1]]] @ normal < 0
    corners = np.where(is_backward, corners[:, ::-1], corners)
    mesh = regrouped(
        mesh, corners.ravel(), np.full(len(corners), 3), mesh.corner_faces[corners[:, 0]]
    )
    return as_filling(mesh, normal)


def _cut_by_all(mesh: PolyMesh | None, planes: Array) -> PolyMesh | None:
    for plane in planes:
        mesh = mesh and cut(mesh, plane)
    return mesh
