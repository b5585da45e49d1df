"""Points as balls, and lines as tubes with a ball at each joint. All of it is in world space."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache

import numpy as np

from renderer import limits
from renderer.arrays import Array, label_rows
from renderer.errors import SceneError
from renderer.geometry import shapes
from renderer.geometry.mesh import PolyMesh
from renderer.geometry.modeling.tubes import SIDES, tubes
from renderer.geometry.surface import Surface
from renderer.geometry.transforms import compose, transform_points
from renderer.prepared.figures.submeshes import Piece, Tints, as_surface, merged, with_parts

MapScalars = Callable[[PolyMesh, int], Array | None]
"""From a mesh and a material slot to an sRGB colour for each position, if it has scalars."""
_balls: set[Surface] = set()


@cache
def unit_ball(subdivisions: int = 2) -> Surface:
    """Its local coordinates are its own: the centre is 0, and the radius 1."""
    mesh = shapes.icosphere(subdivisions)
    ball = as_surface(replace(mesh, positions=mesh.positions.clip(-1, 1), uvs=None))
    _balls.add(ball)
    return ball


def is_unit_sphere(surface: Surface) -> bool:
    return surface in _balls


def balls_of(points: Piece, radius: float, map_scalars: MapScalars) -> Iterator[Piece]:
    mesh = _colored_skeleton(points, "points with a point_radius")
    return _balls_at(mesh, np.arange(len(mesh.corners)), radius, map_scalars)


def tubes_of(
    lines: Piece, radius: float, map_scalars: MapScalars, *, closed: bool
) -> Iterator[Piece]:
    """`closed` gives each tube ends inside its balls, which a filled cut needs."""
    count = 2 * SIDES * len(lines.matrices) * len(lines.surface.mesh.face_sizes)
    if excess := limits.triangle_excess(count):
        raise SceneError(f"line_radius gives {count:,} triangles, {excess}")
    mesh = _colored_skeleton(lines, "lines with a line_radius")
    yield Piece(as_surface(tubes(mesh, radius, closed=closed)), np.eye(4)[None], np.zeros(1, int))
    _, joints = label_rows(mesh.welded_corners[:, None])
    # Within the tube's flat sides, or each would show as a ring.
    yield from _balls_at(mesh, joints, radius * math.cos(math.pi / SIDES), map_scalars)


def _colored_skeleton(piece: Piece, what: str) -> PolyMesh:
    """Every copy's points or lines in the world. Their colours include the copies' tints."""
    mesh = piece.surface.mesh
    limits.require(len(piece.matrices) * len(mesh.face_sizes), limits.INSTANCES, what)
    if len(piece.matrices) == 1 and piece.tints is None:
        placed = replace(mesh, positions=transform_points(piece.matrices[0], mesh.positions))
        return with_parts(placed, piece.parts.repeat(len(mesh.face_sizes)))
    return merged(mesh, piece)


def _balls_at(
    mesh: PolyMesh, corners: Array, radius: float, map_scalars: MapScalars
) -> Iterator[Piece]:
    slots = np.zeros_like(corners)
    if mesh.face_slots is not None:
        slots = mesh.face_slots[mesh.corner_faces[corners]]
    for slot in np.flatnonzero(np.bincount(slots)).tolist():
        some = corners[slots == slot]
        matrices = compose(mesh.positions[mesh.corners[some]], np.eye(3), np.full((1, 3), radius))
        assert mesh.face_parts is not None
        parts = mesh.face_parts[mesh.corner_faces[some]]
        yield Piece(unit_ball(), matrices, parts, _tints(mesh, some, map_scalars(mesh, slot)), slot)


def _tints(mesh: PolyMesh, corners: Array, mapped_scalars: Array | None) -> Tints | None:
    """The balls' colours. A tube needs none, since it has its line's colours and scalars."""
    own = Tints(mesh.colors.at(corners, missing=1), mesh.colors_are_srgb) if mesh.colors else None
    if mapped_scalars is None:
        return own
    mapped = Tints(mapped_scalars[mesh.corners[corners]], are_srgb=True)
    return Tints(mapped.linear() * own.linear(), are_srgb=False) if own else mapped
