"""The pieces that an object draws if it has instances, radii, edges or clip planes."""

from collections.abc import Iterator, Sequence

import numpy as np

from renderer import limits
from renderer.geometry.mesh import LINE, POINT, TRIANGLE
from renderer.geometry.modeling.edges import edge_lines
from renderer.geometry.modeling.editing import with_faces
from renderer.geometry.surface import Surface
from renderer.prepared.figures.glyphs import MapScalars, balls_of, tubes_of
from renderer.prepared.figures.submeshes import Piece, Tints, as_surface, remembered
from renderer.prepared.objects.tree import Inherited
from renderer.scene.clip_planes import ClipPlane
from renderer.scene.edges import Edges
from renderer.scene.instances import Instances


def instanced(once: Piece, instances: Instances | None, parts_in_each: int) -> Piece:
    """`once` has each place that the mesh has without instances."""
    if instances is None:
        return once
    node_from_mesh = once.matrices
    matrices, colors, rows = instances._cached(instances._drawn_rows)
    limits.require(len(matrices) * len(node_from_mesh), limits.INSTANCES, "instances")
    tints = None
    if colors is not None:
        is_srgb = colors.dtype == np.uint8
        rgba = np.ones((len(colors), 4))
        rgba[:, : colors.shape[1]] = colors / (255 if is_srgb else 1)
        rgba[:, 3] = rgba[:, 3].clip(max=1)
        tints = Tints(rgba.repeat(len(node_from_mesh), axis=0), is_srgb)
    parts = (rows[:, None] * parts_in_each + once.parts).ravel()
    return Piece(once.surface, (matrices[:, None] @ node_from_mesh).reshape(-1, 4, 4), parts, tints)


def pieces_of(whole: Piece, look: Inherited, map_scalars: MapScalars) -> Iterator[Piece]:
    """`whole` must be in world space if the look `needs_world_space`."""
    if not len(whole.matrices):
        return
    for kind, surface in _by_kind(whole.surface).items():
        piece = whole._replace(surface=surface)
        if kind == POINT and look.point_radius:
            pieces = list(balls_of(piece, look.point_radius, map_scalars))
        elif kind == LINE and look.line_radius:
            is_filled = any(plane._is_filled() for plane in look.clip)
            pieces = list(tubes_of(piece, look.line_radius, map_scalars, closed=is_filled))
        else:
            pieces = [piece]
        edges = look.edges if look.edges and kind == TRIANGLE else None
        if edges:
            pieces += _edges_of(piece, edges, edges.angle)
        for each in pieces:
            yield from _clipped(each, look.clip, edges) if look.clip else [each]


def _clipped(piece: Piece, planes: Sequence[ClipPlane], edges: Edges | None) -> Iterator[Piece]:
    """What is left of it, the fills of its cuts, and their edges."""
    from renderer.prepared.figures.clipping import clipped

    left, fills = clipped(piece, planes)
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


def _edges_of(piece: Piece, edges: Edges, angle: float | None) -> list[Piece]:
    def find() -> Surface | None:
        lines = edge_lines(piece.surface.mesh, angle)
        return as_surface(lines) if lines else None

    lines = remembered(piece.surface, ("edges", angle), find)
    if lines is None:
        return []
    return [Piece(lines, piece.matrices, piece.parts, material=edges._material(), edges=edges)]
