"""Copies of one surface: what instances, spheres, tubes, edges and cuts are all made of.

Points become spheres, and lines tubes with a sphere at each joint, all in world space.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from renderer import limits
from renderer.arrays import Array, label_rows
from renderer.errors import SceneError
from renderer.geometry import shapes
from renderer.geometry.mesh import Attribute, PolyMesh
from renderer.geometry.modeling.editing import face_values, merged_copies
from renderer.geometry.surface import Surface
from renderer.geometry.transforms import compose, transform_points, turns_from_y
from renderer.scene.color.colors import decode_rgba
from renderer.scene.instances import Instances
from renderer.scene.materials import Material
from renderer.scene.meshes import rgba_of
from renderer.scene.objects import Edges
from renderer.scene.world import Axis

MapScalars = Callable[[PolyMesh, int], Array | None]
"""From a mesh and a material slot to an sRGB colour for each position, if it has scalars."""
_SIDES = 24
"""With so many, a flat side is 0.86% of the radius inside the true cylinder."""


class Tints(NamedTuple):
    """A colour for each of some things."""

    rgba: Array
    """(N, 4), from 0 to 1."""
    are_srgb: bool

    def linear(self) -> Array:
        return decode_rgba(self.rgba) if self.are_srgb else self.rgba


class Submesh(NamedTuple):
    """A surface, and each place where one object draws it."""

    surface: Surface
    matrices: Array
    """(N, 4, 4), from the mesh's coordinates to the object's or, once it is baked, the world's."""
    parts: Array
    """For each copy, which of its object's parts it is."""
    tints: Tints | None = None
    """For each copy."""
    sphere_slot: int | None = None
    """For copies of the unit sphere, the material slot of the points that they stand for."""
    is_sphere: bool = False
    """They are whole, so every method draws them exact."""
    material: Material | str | None = None
    """In place of the object's."""
    edges: Edges | None = None
    """For the lines along another submesh's edges, how they are drawn."""

    def copies(self, rows: Array) -> "Submesh":
        tints = self.tints and self.tints._replace(rgba=self.tints.rgba[rows])
        return self._replace(matrices=self.matrices[rows], parts=self.parts[rows], tints=tints)


def instanced(once: Submesh, instances: Instances, up: Axis, parts_in_each: int) -> Submesh:
    """`once` has each place that the mesh has without instances."""
    matrices, colors, rows = instances._drawn(up)
    limits.require(len(matrices) * len(once.matrices), limits.INSTANCES, "instances")
    tints = None
    if colors is not None:
        rgba = rgba_of(colors).repeat(len(once.matrices), axis=0)
        tints = Tints(rgba, instances.color_space == "srgb")
    placed = (matrices[:, None] @ once.matrices).reshape(-1, 4, 4)
    parts = (rows[:, None] * parts_in_each + once.parts).ravel()
    return Submesh(once.surface, placed, parts, tints)


def merged(mesh: PolyMesh, submesh: Submesh) -> PolyMesh:
    """One mesh for all the submesh's copies, which keeps their tints and their parts."""
    matrices, tints = submesh.matrices, submesh.tints
    whole = with_parts(merged_copies(mesh, matrices), submesh.parts.repeat(len(mesh.face_sizes)))
    if tints is None:
        return whole
    copies = np.arange(len(matrices)).repeat(len(mesh.corners))
    if whole.colors is None:
        return replace(whole, colors=Attribute(tints.rgba, copies), colors_are_srgb=tints.are_srgb)
    own = Tints(whole.colors.at(slice(None), missing=1), whole.colors_are_srgb)
    colors = Attribute(own.linear() * tints.linear()[copies], np.arange(len(copies)))
    return replace(whole, colors=colors, colors_are_srgb=False)


def with_parts(mesh: PolyMesh, added: Array) -> PolyMesh:
    """`added` has a number for each face."""
    return replace(mesh, face_parts=added if mesh.face_parts is None else mesh.face_parts + added)


@cache
def unit_sphere(subdivisions: int = 2) -> Surface:
    """Its local coordinates are its own: the centre is 0, and the radius 1."""
    mesh = shapes.icosphere(subdivisions)
    return Surface(replace(mesh, positions=mesh.positions.clip(-1, 1), uvs=None))


def spheres_of(points: Submesh, radius: float, map_scalars: MapScalars) -> Iterator[Submesh]:
    mesh = _in_world(points, "points with a point_radius")
    return _spheres_at(mesh, np.arange(len(mesh.corners)), radius, map_scalars)


def tubes_of(
    lines: Submesh, radius: float, map_scalars: MapScalars, *, closed: bool
) -> Iterator[Submesh]:
    """`closed` gives each tube ends inside its spheres, which a filled cut needs."""
    count = 2 * _SIDES * len(lines.matrices) * len(lines.surface.mesh.face_sizes)
    if excess := limits.triangle_excess(count):
        raise SceneError(f"line_radius gives {count:,} triangles, {excess}")
    mesh = _in_world(lines, "lines with a line_radius")
    tubes = Surface(_tubes(mesh, radius, closed=closed))
    yield Submesh(tubes, np.eye(4)[None], np.zeros(1, int))
    _, joints = label_rows(mesh.welded_corners[:, None])
    # Within the tube's flat sides, or each would show as a ring.
    yield from _spheres_at(mesh, joints, radius * math.cos(math.pi / _SIDES), map_scalars)


def _tubes(lines: PolyMesh, radius: float, *, closed: bool) -> PolyMesh:
    """A prism around each line, shaded as round, with the colours and uvs of the line's ends."""
    ends = lines.positions[lines.corners].reshape(-1, 2, 3)
    count = len(ends)
    angles = np.linspace(0, math.tau, _SIDES, endpoint=False)
    circle = np.stack([np.sin(angles), np.zeros(_SIDES), np.cos(angles)], axis=1)
    outward = circle @ turns_from_y(ends[:, 1] - ends[:, 0]).transpose(0, 2, 1)
    positions = ends[:, :, None] + radius * outward[:, None]

    here = np.arange(_SIDES)
    after = np.roll(here, -1)
    pattern = np.stack([here, after, after + _SIDES, here + _SIDES], axis=1).ravel()
    sizes = [4] * _SIDES
    if closed:
        pattern = np.concatenate([pattern, here[::-1], here + _SIDES])
        sizes += [_SIDES, _SIDES]
    numbers = np.arange(count)[:, None]
    line_corners = (2 * numbers + pattern // _SIDES).ravel()
    values = face_values(lines, np.arange(count).repeat(len(sizes)))
    for name in ("colors", "uvs", "second_uvs", "scalars"):
        if attribute := getattr(lines, name):
            values[name] = attribute.of_corners(line_corners)
    normals = Attribute(outward.reshape(-1, 3), (_SIDES * numbers + pattern % _SIDES).ravel())
    corners = (2 * _SIDES * numbers + pattern).ravel()
    return PolyMesh(positions.reshape(-1, 3), corners, np.tile(sizes, count), normals, **values)


def _in_world(submesh: Submesh, what: str) -> PolyMesh:
    """Every copy's points or lines in the world. Their colours include the copies' tints."""
    mesh = submesh.surface.mesh
    limits.require(len(submesh.matrices) * len(mesh.face_sizes), limits.INSTANCES, what)
    if len(submesh.matrices) == 1 and submesh.tints is None:
        placed = replace(mesh, positions=transform_points(submesh.matrices[0], mesh.positions))
        return with_parts(placed, submesh.parts.repeat(len(mesh.face_sizes)))
    return merged(mesh, submesh)


def _spheres_at(
    mesh: PolyMesh, corners: Array, radius: float, map_scalars: MapScalars
) -> Iterator[Submesh]:
    slots = np.zeros_like(corners)
    if mesh.face_slots is not None:
        slots = mesh.face_slots[mesh.corner_faces[corners]]
    for slot in np.flatnonzero(np.bincount(slots)).tolist():
        some = corners[slots == slot]
        matrices = compose(mesh.positions[mesh.corners[some]], np.eye(3), np.full((1, 3), radius))
        assert mesh.face_parts is not None
        parts = mesh.face_parts[mesh.corner_faces[some]]
        tints = _tints(mesh, some, map_scalars(mesh, slot))
        yield Submesh(unit_sphere(), matrices, parts, tints, slot, is_sphere=True)


def _tints(mesh: PolyMesh, corners: Array, mapped_scalars: Array | None) -> Tints | None:
    """The spheres' colours. A tube needs none, since it has its line's colours and scalars."""
    own = Tints(mesh.colors.at(corners, missing=1), mesh.colors_are_srgb) if mesh.colors else None
    if mapped_scalars is None:
        return own
    mapped = Tints(mapped_scalars[mesh.corners[corners]], are_srgb=True)
    return Tints(mapped.linear() * own.linear(), are_srgb=False) if own else mapped
