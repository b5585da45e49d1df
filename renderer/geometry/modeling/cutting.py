"""A mesh cut by a plane, and the flat faces that fill the cut.

A plane is (a, b, c, d), and cuts away where ax + by + cz + d > 0.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from renderer.arrays import Array, connected_components, label_rows, normalized
from renderer.geometry.mesh import LINE, Attribute, PolyMesh
from renderer.geometry.modeling.editing import (
    attributes_of,
    face_numbers,
    face_values,
    with_triangulated,
)
from renderer.geometry.transforms import turns_from_y
from renderer.geometry.triangulate import earcut

_ROUNDING = 1e-12
"""The share of its coordinates' size within which a vertex counts as on the plane."""


class Crossings(NamedTuple):
    """The edges that pass through a plane, in the order of the corners that they start from."""

    mesh: PolyMesh
    """The mesh, in which no face crosses more than twice."""
    is_kept: Array
    """For each corner."""
    starts: Array
    kept_ends: Array
    lost_ends: Array
    """These three are corners."""
    shares: Array
    """How far the plane is along the way from the kept end to the lost one."""

    def between(self, values: Array, indices: Array) -> Array:
        """A value for each crossing. Both faces at an edge get the very same numbers."""
        kept, lost = values[indices[self.kept_ends]], values[indices[self.lost_ends]]
        shares = self.shares.reshape(-1, *[1] * (values.ndim - 1))
        with np.errstate(invalid="ignore"):  # Scalars may be infinite.
            return np.asarray(kept + shares * (lost - kept))

    def interpolated(self, attribute: Attribute) -> Attribute:
        """With an index for each crossing. It has no value where either end has none."""
        values, indices = attribute
        has_value = (indices[self.kept_ends] >= 0) & (indices[self.lost_ends] >= 0)
        numbers = np.where(has_value, np.arange(len(has_value)), -1)
        return Attribute(self.between(values, indices), numbers)


def crossings_of(mesh: PolyMesh, plane: Array) -> Crossings:
    heights = mesh.positions @ plane[:3] + plane[3]
    heights[np.abs(heights) <= _ROUNDING * (np.abs(mesh.bounds) @ np.abs(plane[:3])).max()] = 0
    heights = heights[mesh.corners]
    is_kept, following = heights <= 0, mesh.neighbors(1)
    crosses = is_kept != is_kept[following]
    crosses[mesh.face_starts[mesh.face_sizes == LINE] + 1] = False  # A line has no way back.
    starts = np.flatnonzero(crosses)
    counts = np.bincount(mesh.corner_faces[starts], minlength=len(mesh.face_sizes))
    if counts.max() > 2:  # A concave polygon falls into several pieces.
        return crossings_of(with_triangulated(mesh, counts > 2), plane)
    kept_ends = np.where(is_kept[starts], starts, following[starts])
    lost_ends = np.where(is_kept[starts], following[starts], starts)
    shares = heights[kept_ends] / (heights[kept_ends] - heights[lost_ends])
    return Crossings(mesh, is_kept, starts, kept_ends, lost_ends, shares)


def cut(mesh: PolyMesh, plane: Array) -> PolyMesh | None:
    """What is left, if anything. Polygons stay polygons (Sutherland and Hodgman 1974)."""
    crossings = crossings_of(mesh, plane)
    if crossings.is_kept.all():
        return mesh
    if not crossings.is_kept.any():
        return None
    mesh = crossings.mesh
    # Each corner gives itself if it is kept, and then the crossing of the edge that it starts.
    gives = np.zeros((len(mesh.corners), 2), bool)
    gives[:, 0] = crossings.is_kept
    gives[crossings.starts, 1] = True
    sources, is_new = np.nonzero(gives)
    new = np.flatnonzero(is_new)

    def extended(old: Attribute, added: Attribute) -> Attribute:
        indices = old.indices[sources].astype(np.int64)
        indices[new] = np.where(added.indices < 0, -1, added.indices + len(old.values))
        return Attribute(np.concatenate([old.values, added.values]), indices)

    ends = mesh.corners[np.stack([crossings.kept_ends, crossings.lost_ends], axis=1)]
    edges, first_crossings = label_rows(ends)
    points = crossings.between(mesh.positions, mesh.corners)[first_crossings]
    positions, corners = extended(Attribute(mesh.positions, mesh.corners), Attribute(points, edges))
    sizes = np.bincount(mesh.corner_faces[sources])
    faces = np.flatnonzero(sizes)
    values = face_values(mesh, faces)
    for name, attribute in attributes_of(mesh):
        values[name] = extended(attribute, crossings.interpolated(attribute))
    return PolyMesh.build(positions, corners, sizes[faces], **values)


def section(mesh: PolyMesh, plane: Array) -> tuple[PolyMesh | None, bool]:
    """Triangles that face the side that is cut away, and whether all of the outline closes.

    The mesh must have only polygons. Its `source_faces` must number the solid that each face
    belongs to, since solids may overlap.
    """
    crossings = crossings_of(mesh, plane)
    if not len(crossings.starts):
        return None, True
    mesh = crossings.mesh
    faces = mesh.corner_faces[crossings.starts]
    solids = face_numbers(mesh)[faces]
    welded = mesh.welded_corners
    edges = np.stack([solids, welded[crossings.kept_ends], welded[crossings.lost_ends]], axis=1)
    nodes, _ = label_rows(edges)
    # Each face is left once and entered once. The outline runs from the entry to the exit.
    is_exit = crossings.is_kept[crossings.starts]
    entries, exits = np.flatnonzero(~is_exit), np.flatnonzero(is_exit)
    loops = [entries[loop] for loop in _loops(nodes[entries], nodes[exits])]
    is_whole = sum(map(len, loops)) == len(entries)

    points, normal = crossings.between(mesh.positions, mesh.corners), normalized(plane[:3])
    flat_points = (points - mesh.center) @ turns_from_y(normal[None])[0][:, [2, 0]]
    loops_of_solids = defaultdict(list)
    for loop in loops:
        loops_of_solids[solids[loop[0]]].append(loop)
    regions = [
        triangles
        for some in loops_of_solids.values()
        for rings in _outlines_with_holes(some, flat_points)
        if len(triangles := _triangles(rings, flat_points))
    ]
    if not regions:
        return None, is_whole

    corners = np.concatenate(regions).ravel()
    # A region takes its material and its texel from one point of its rim.
    anchors = np.repeat([each[0, 0] for each in regions], [len(each) for each in regions])
    values = face_values(mesh, faces[anchors])
    for name, attribute in attributes_of(mesh):
        rows, indices = crossings.interpolated(attribute)
        is_texel = name == "uvs" or (name == "second_uvs" and not mesh.scalars)
        values[name] = Attribute(rows, indices[anchors.repeat(3) if is_texel else corners])
    filling = PolyMesh.build(points, corners, np.full(len(anchors), 3), **values)
    return as_filling(filling, normal), is_whole


def as_filling(mesh: PolyMesh, normal: Array) -> PolyMesh:
    """It is flat, and none of its faces is one of the user's."""
    first = np.zeros_like(mesh.corners)
    return replace(
        mesh,
        normals=Attribute(normal[None], first),
        tangents=None,
        source_weights=Attribute(np.zeros((1, 3)), first),
        source_faces=np.full(len(mesh.face_sizes), -1),
    )


def _loops(tails: Array, heads: Array) -> Iterator[list[int]]:
    """The closed chains among segments that run from node to node."""
    count = int(max(tails.max(), heads.max())) + 1
    chains = connected_components(count, tails, heads)
    is_loose = np.bincount(tails, minlength=count) != np.bincount(heads, minlength=count)
    closed = np.flatnonzero(~np.isin(chains[tails], chains[is_loose]))
    arriving, leaving = (closed[np.argsort(ends[closed])].tolist() for ends in (heads, tails))
    following = dict(zip(arriving, leaving, strict=True))
    while following:
        first, segment = following.popitem()
        loop = [first]
        while segment != first:
            loop.append(segment)
            segment = following.pop(segment)
        yield loop


def _outlines_with_holes(loops: list[Array], points: Array) -> list[list[Array]]:
    """A hole runs against its outline, and belongs to the smallest one around it."""
    if len(loops) == 1:
        return [loops]
    areas = np.array([_area(points[loop]) for loop in loops])
    areas *= np.sign(areas[np.abs(areas).argmax()])  # The mesh may be inside out.
    regions = [[loops[number]] for number in np.argsort(areas) if areas[number] > 0]
    strays = []
    for hole in (loops[number] for number in np.flatnonzero(areas < 0)):
        around = (each for each in regions if _contains(points[each[0]], points[hole[0]]))
        if region := next(around, None):
            region.append(hole)
        else:
            strays.append([hole])
    return regions + strays


def _area(ring: Array) -> float:
    x, y = (ring - ring[0]).T
    return float(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2


def _contains(ring: Array, point: Array) -> bool:
    """Whether a ray from the point along +x crosses the ring an odd number of times."""
    x, y = (ring - point).T
    next_x, next_y = np.roll(x, -1), np.roll(y, -1)
    crosses = ((y > 0) != (next_y > 0)) & ((x * next_y > next_x * y) == (next_y > y))
    return bool(crosses.sum() % 2)


def _triangles(rings: list[Array], points: Array) -> Array:
    """(T, 3) indices into `points`, counter-clockwise."""
    members = np.concatenate(rings)
    ears = members[earcut(points[members], [len(ring) for ring in rings])]
    (x, y), (u, v) = ((points[ears[:, i]] - points[ears[:, 0]]).T for i in (1, 2))
    return np.asarray(ears if x @ v >= y @ u else ears[:, ::-1])
