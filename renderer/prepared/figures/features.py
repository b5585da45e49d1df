"""The submeshes that an object draws if it has instances, radii, edges or clip planes."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import chain

import numpy as np

from renderer import limits
from renderer.arrays import label_rows
from renderer.geometry.mesh import LINE, POINT, TRIANGLE, PolyMesh
from renderer.geometry.modeling.editing import with_faces
from renderer.geometry.surface import Surface
from renderer.prepared.figures.clipping import clipped
from renderer.prepared.figures.glyphs import MapScalars, spheres_of, tubes_of
from renderer.prepared.figures.submeshes import MOST_KEPT, Submesh, Tints, as_surface
from renderer.prepared.objects.meshes import derived
from renderer.prepared.objects.tree import Inherited
from renderer.scene.edges import Edges
from renderer.scene.instances import Instances
from renderer.scene.meshes import rgba_of


def instanced(once: Submesh, instances: Instances, parts_in_each: int) -> Submesh:
    """`once` has each place that the mesh has without instances."""
    matrices, colors, rows = instances._cached(instances._drawn)
    limits.require(len(matrices) * len(once.matrices), limits.INSTANCES, "instances")
    tints = None
    if colors is not None:
        tints = Tints(rgba_of(colors).repeat(len(once.matrices), axis=0), colors.dtype == np.uint8)
    placed = (matrices[:, None] @ once.matrices).reshape(-1, 4, 4)
    return Submesh(
        once.surface, placed, (rows[:, None] * parts_in_each + once.parts).ravel(), tints
    )


def submeshes_of(whole: Submesh, look: Inherited, map_scalars: MapScalars) -> Iterator[Submesh]:
    """`whole` must be in world space if the look `needs_world_space`."""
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
        edges = look.edges if look.edges and kind == TRIANGLE else None
        if edges:
            submeshes += _edges_of(submesh, edges, edges.angle)
        for each in submeshes:
            left, fills = clipped(each, look.clip) if look.clip else ([each], [])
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
    lines = derived(submesh.surface, ("edges", angle), find, MOST_KEPT)
    if lines is None:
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
    return as_surface(lines)
