"""A mesh with its shading normals chosen, and the vertex arrays that draw it."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from renderer.arrays import Array, first_members
from renderer.geometry.mesh import TRIANGLE, Attribute, PolyMesh
from renderer.geometry.normals import CREASE_ANGLE, NormalMode, corner_normals, corner_tangents
from renderer.geometry.provenance import corner_weights, face_channel
from renderer.geometry.solidity import is_solid, openings

FlatAt = Literal["face", "first-vertex", "last-vertex"]
Values = Attribute | None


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
            self._tangents[uv_set] = corner_tangents(self.mesh, self.normals, uv_set)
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
