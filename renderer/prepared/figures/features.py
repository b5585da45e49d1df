"""The submeshes that an object draws if it has instances, radii, edges or clip planes."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from renderer import limits
from renderer.arrays import label_rows
from renderer.geometry.mesh import LINE, POINT, TRIANGLE, PolyMesh
from renderer.geometry.modeling.editing import with_faces
from renderer.geometry.surface import Surface
from renderer.prepared.figures.glyphs import MapScalars, spheres_of, tubes_of
from renderer.prepared.figures.submeshes import Submesh, Tints, as_surface, remembered
from renderer.prepared.objects.tree import Inherited
from renderer.scene.clip_planes import ClipPlane
from renderer.scene.edges import Edges
from renderer.scene.instances import Instances


def instanced(once: Submesh, instances: Instances | None, parts_in_each: int) -> Submesh:
    """`once` has each place that the mesh has without instances."""
    if instances is None:
        return once
    node_from_mesh = once.matrices
    matrices, colors, rows = instances._cached(instances._drawn)
    limits.require(len(matrices) * len(node_from_mesh), limits.INSTANCES, "instances")
    tints = None
    if colors is not None:
        is_srgb = colors.dtype == np.uint8
        rgba = np.ones((len(colors), 4))
        rgba[:, : colors.shape[1]] = colors / (255 if is_srgb else 1)
        rgba[:, 3] = rgba[:, 3].clip(max=1)
        tints = Tints(rgba.repeat(len(node_from_mesh), axis=0), is_srgb)
    parts = (rows[:, None] * parts_in_each + once.parts).ravel()
    return Submesh(
        once.surface, (matrices[:, None] @ node_from_mesh).reshape(-1, 4, 4), parts, tints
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
            yield from _clipped(each, look.clip, edges) if look.clip else [each]


def _clipped(
    submesh: Submesh, planes: Sequence[ClipPlane], edges: Edges | None
) -> Iterator[Submesh]:
    """What is left of it, the fills of its cuts, and their edges."""
    from renderer.prepared.figures.clipping import clipped

    left, fills = clipped(submesh, planes)
    yield from left + fills
    if edges:
        for fill in fills:
            yield from _edges_of(fill, edges, angle=180)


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

    return remembered(surface, "kinds", split)


def _edges_of(submesh: Submesh, edges: Edges, angle: float | None) -> list[Submesh]:
    def find() -> Surface | None:
        lines = _edge_lines(submesh.surface.mesh, angle)
        return as_surface(lines) if lines else None

    lines = remembered(submesh.surface, ("edges", angle), find)
    if lines is None:
        return []
    return [
        Submesh(lines, submesh.matrices, submesh.parts, material=edges._material(), edges=edges)
    ]


def _edge_lines(mesh: PolyMesh, angle: float | None) -> PolyMesh | None:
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
    return PolyMesh.build(mesh.positions, mesh.corners[ends].ravel(), np.full(len(ends), LINE))
