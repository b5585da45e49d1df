"""Points as balls, and lines as tubes with a ball at each joint. All of it is in world space."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache

import numpy as np

from renderer import limits
from renderer.arrays import Array, label_rows
from renderer.errors import SceneError
from renderer.geometry import shapes
from renderer.geometry.editing import placed_points
from renderer.geometry.mesh import PolyMesh
from renderer.geometry.surface import Surface
from renderer.geometry.transforms import compose
from renderer.geometry.tubes import SIDES, tubes
from renderer.prepared.pieces import Piece, Tints, as_surface, merged

_balls: set[Surface] = set()


@cache
def unit_ball(subdivisions: int = 2) -> Surface:
    """Its local coordinates are its own: the centre is 0, and the radius 1."""
    mesh = shapes.icosphere(subdivisions)
    ball = as_surface(replace(mesh, positions=mesh.positions.clip(-1, 1), uvs=None))
    _balls.add(ball)
    return ball


def is_unit_ball(surface: Surface) -> bool:
    return surface in _balls


def balls_of(points: Piece, radius: float) -> Iterator[Piece]:
    mesh = _colored_skeleton(points, "points with a point_radius")
    return _balls_at(mesh, np.arange(len(mesh.corners)), radius)


def tubes_of(lines: Piece, radius: float, *, closed: bool) -> Iterator[Piece]:
    """`closed` gives each tube ends inside its balls, which a filled cut needs."""
    count = 2 * SIDES * len(lines.matrices) * len(lines.surface.mesh.face_sizes)
    if excess := limits.triangle_excess(count):
        raise SceneError(f"line_radius gives {count:,} triangles, {excess}")
    mesh = _colored_skeleton(lines, "lines with a line_radius")
    yield Piece(as_surface(tubes(mesh, radius, closed=closed)), np.eye(4)[None])
    _, joints = label_rows(mesh.welded_corners[:, None])
    yield from _balls_at(mesh, joints, radius)


def _colored_skeleton(piece: Piece, what: str) -> PolyMesh:
    """Every copy's points or lines in the world. Balls and tubes take their colours from here."""
    mesh = piece.surface.mesh
    limits.require(len(piece.matrices) * len(mesh.face_sizes), limits.INSTANCES, what)
    if len(piece.matrices) == 1 and piece.tints is None:
        return replace(mesh, positions=placed_points(piece.matrices, mesh.positions))
    return merged(mesh, piece.matrices, piece.tints)


def _balls_at(mesh: PolyMesh, corners: Array, radius: float) -> Iterator[Piece]:
    centers = mesh.positions[mesh.corners[corners]]
    tints = mesh.colors and Tints(mesh.colors.at(corners, missing=1), mesh.colors_are_srgb)
    balls = Piece(unit_ball(), compose(centers, np.eye(3), np.full((1, 3), radius)), tints, 0)
    if mesh.face_slots is None:
        yield balls
        return
    slots = mesh.face_slots[mesh.corner_faces[corners]]
    for slot in np.flatnonzero(np.bincount(slots)).tolist():
        yield balls.copies(slots == slot)._replace(ball_slot=slot)
