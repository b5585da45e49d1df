"""A mesh with its shading normals chosen, the vertex arrays that draw it, and its inside."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from renderer.arrays import Array, first_members
from renderer.geometry.mesh import TRIANGLE, Attribute, PolyMesh, joined_by
from renderer.geometry.modeling.editing import corner_weights, face_channel
from renderer.geometry.normals import (
    CREASE_ANGLE,
    NormalMode,
    corner_normals,
    corner_tangents,
    turned_at,
)
from renderer.geometry.winding import inside_out_triangles

FlatAt = Literal["face", "first-vertex", "last-vertex"]
Values = Attribute | None
_WIDEST_HOLE = 0.4
"""As a share of its shell's width. With a wider one, a shell may be a sheet and have no inside."""


class Vertices(NamedTuple):
    """One row for each vertex that the GPU processes, in the mesh's local coordinates."""

    of_corner: Array
    """For each corner of the mesh, its row."""
    positions: Array
    normals: Array
    uvs: Array | None
    """The first set, then the second if there is one."""
    colors: Array | None
    anchors: Array | None = None
    """For flat shading, the point of the polygon at which lighting is evaluated."""
    tangents: Array | None = None
    weights: Array | None = None
    face_numbers: Array | None = None
    """These two are the channels `barycentric` and `face`."""


@dataclass(eq=False)
class Surface:
    """A mesh with one choice of shading normals."""

    mesh: PolyMesh
    mode: NormalMode = "auto"
    crease_angle: float = CREASE_ANGLE
    _tangents: dict[int, Attribute] = field(default_factory=dict)

    @cached_property
    def normals(self) -> Attribute:
        return corner_normals(self.mesh, self.mode, self.crease_angle)

    def tangents(self, uv_set: int) -> Attribute:
        if uv_set not in self._tangents:
            tangents = corner_tangents(self.mesh, self.normals, uv_set)
            if self.mode == "auto" and self.mesh.normals:
                # They turn with their normals, so that bumps stay bumps. A file's sign turns too.
                signs = -1, -1, -1, -1 if self.mesh.tangents else 1
                tangents = turned_at(self.mesh.backward_corners, tangents, signs)
            self._tangents[uv_set] = tangents
        return self._tangents[uv_set]

    @cached_property
    def is_solid(self) -> bool:
        """Never said of one moment of an animation, whose limbs may pass through each other."""
        return not self.mesh.rest and is_solid(self.mesh)

    @cached_property
    def openings(self) -> Array:
        return openings(self.mesh)

    def shared_vertices(self, colors: Values, tangents: Values = None) -> Vertices:
        """Corners that agree in everything become one vertex.

        `colors` are the mesh's, converted by the caller, who knows the colour space.
        """
        mesh, normals = self.mesh, self.normals
        rows, count = mesh.corners, len(mesh.positions)
        others = [each for each in (mesh.uvs, mesh.second_uvs, colors, tangents) if each]
        if not others and normals.indices is rows:
            positions = mesh.local_columns.astype(np.float32).T
            return Vertices(rows, positions, normals.values[:count], None, None)
        for attribute in (normals, *others):
            if attribute.indices is not rows:
                rows, count = _split(rows, count, attribute.indices)
        return self._vertices(rows, first_members(rows, count), normals, colors, tangents)

    def corner_vertices(self, colors: Values, tangents: Values, normals: Values = None) -> Vertices:
        """Each corner is a vertex that knows its face, and its place in it."""
        every = np.arange(len(self.mesh.corners))
        return self._vertices(every, every, normals or self.normals, colors, tangents)._replace(
            weights=corner_weights(self.mesh).at(every, dtype=np.float32),
            face_numbers=face_channel(self.mesh, self.mesh.corner_faces),
        )

    def flat_vertices(self, colors: Values, flat_at: FlatAt) -> Vertices:
        """Each corner is a vertex that has its polygon's anchor, normal and colour.

        So it does not matter which vertex provokes a triangle's flat varyings.
        """
        mesh, faces = self.mesh, self.mesh.corner_faces
        if flat_at == "face":
            anchors, normals = mesh.face_centroids, mesh.face_normals
            if mesh.normals is not None and (planeless := mesh.face_sizes < TRIANGLE).any():
                normals = np.where(planeless[:, None], self.normals.at(mesh.face_starts), normals)
            if colors:
                sums = np.add.reduceat(colors.at(slice(None), missing=1), mesh.face_starts)
                colors = Attribute(sums / mesh.face_sizes[:, None], faces)
        else:
            chosen = mesh.face_starts + (mesh.face_sizes - 1 if flat_at == "last-vertex" else 0)
            anchors, normals = mesh.local_positions[mesh.corners[chosen]], self.normals.at(chosen)
            colors = colors and colors.of_corners(chosen[faces])
        vertices = self.corner_vertices(colors, None, Attribute(normals, faces))
        return vertices._replace(anchors=anchors[faces])

    def _vertices(
        self, rows: Array, corners: Array, normals: Attribute, colors: Values, tangents: Values
    ) -> Vertices:
        """A vertex for each of `corners`."""
        mesh = self.mesh
        uv_sets = [each for each in (mesh.uvs or mesh.second_uvs, mesh.second_uvs) if each]
        return Vertices(
            rows,
            mesh.local_columns.astype(np.float32).take(mesh.corners[corners], axis=1).T,
            normals.at(corners, dtype=np.float32),
            np.hstack([each.at(corners) for each in uv_sets]) if uv_sets else None,
            colors.at(corners, missing=1) if colors else None,
            tangents=tangents.at(corners) if tangents else None,
        )


def _split(rows: Array, count: int, index: Array) -> tuple[Array, int]:
    """Add rows until all corners of a row have one `index`. Only those on seams get sorted."""
    usual = np.empty(count, index.dtype)
    usual[rows] = index
    odd = np.flatnonzero(usual[rows] != index)
    if not len(odd):
        return rows, count
    if len(odd) > 0.75 * len(rows):  # Faceted: there is little to share.
        return np.arange(len(rows)), len(rows)
    pairs = rows[odd].astype(np.int64) * (int(index.max()) + 2) + index[odd] + 1
    distinct, added = np.unique(pairs, return_inverse=True)
    rows = rows.astype(np.int64)
    rows[odd] = count + added
    return rows, count + len(distinct)


def is_solid(mesh: PolyMesh) -> bool:
    """It is closed, every shell and lobe winds outward, and no face is folded over another."""
    if mesh.face_sizes.min() < TRIANGLE or mesh.least_agreement < 0:
        return False
    topology = mesh.welded_topology
    if topology.is_on_rim.any():
        return False
    volumes = mesh.triangle_frames.volumes.sum(keepdims=True)
    if topology.shells.any():
        shells = topology.shells.take(topology.by_corner[0])
        volumes = np.bincount(shells, mesh.triangle_frames.volumes)[np.bincount(shells) > 0]
    return bool((volumes > 0).all()) and not len(inside_out_triangles(mesh))


def openings(mesh: PolyMesh) -> Array:
    """(N, 2, 3) local boxes. A ray from outside that first meets a back passes through one.

    With a cap over each hole the mesh would be solid, so such a ray has crossed a cap. A fold
    counts as a hole, and so does the whole of a shell that would not be solid.
    """
    topology = mesh.welded_topology
    by_corner, shells = topology.by_corner, topology.shells
    points = np.zeros((len(shells), 3))
    points[mesh.welded] = mesh.local_columns.T
    is_open = topology.is_on_rim.copy()
    if mesh.least_agreement < 0:
        is_open[mesh.welded_corners[mesh.normal_agreement < 0]] = True
    around = by_corner.take(np.flatnonzero(is_open.take(by_corner).any(axis=0)), axis=1)
    members = np.flatnonzero(np.bincount(around.ravel()))  # np.unique would import numpy.ma.
    holes = joined_by(around, len(points))[members]
    hole_boxes, firsts = _boxes(points[members], holes)

    shell_boxes, _ = _boxes(points, shells)
    numbers = np.cumsum(shells == np.arange(len(shells)))[shells] - 1
    shell_of_holes = numbers[members[firsts]]
    hole_widths = np.linalg.norm(np.ptp(hole_boxes, axis=1), axis=1)
    shell_widths = np.linalg.norm(np.ptp(shell_boxes, axis=1), axis=1)
    is_wide = hole_widths > _WIDEST_HOLE * shell_widths[shell_of_holes]
    # An open shell's volume depends on where it is measured from, least so from its middle.
    volumes, shell_of_triangles = mesh.triangle_frames.volumes, numbers[by_corner[0]]
    if len(shell_boxes) > 1:
        a, b, c = points[by_corner] - shell_boxes.mean(axis=1)[shell_of_triangles]
        volumes = np.einsum("ti,ti->t", a, np.cross(b, c))
    has_no_inside = np.bincount(shell_of_triangles, volumes, len(shell_boxes)) <= 0
    has_no_inside[shell_of_holes[is_wide]] = True
    if not has_no_inside.all():
        inverted = inside_out_triangles(mesh)
        inverted = inverted[~is_open[by_corner[:, inverted]].any(axis=0)]
        has_no_inside[shell_of_triangles[inverted]] = True
    return np.concatenate([hole_boxes, shell_boxes[has_no_inside]])


def _boxes(points: Array, groups: Array) -> tuple[Array, Array]:
    """The box round each group, in the order of their labels, and the first point of each."""
    if not len(points):
        return np.empty((0, 2, 3)), np.empty(0, int)
    order = np.argsort(groups, kind="stable")
    starts = np.flatnonzero(np.diff(groups[order], prepend=-1))
    columns = points.T.take(order, axis=1)
    ends = [each.reduceat(columns, starts, axis=1).T for each in (np.minimum, np.maximum)]
    return np.stack(ends, axis=1), order[starts]
