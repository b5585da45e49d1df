"""A mesh cut by a plane. A plane is (a, b, c, d), and cuts away where ax + by + cz + d > 0."""

from typing import NamedTuple

import numpy as np

from renderer.arrays import Array, label_rows
from renderer.geometry.mesh import LINE, Attribute, PolyMesh
from renderer.geometry.modeling.editing import attributes_of, face_values, with_triangulated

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
