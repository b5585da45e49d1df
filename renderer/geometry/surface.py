"""A mesh with its shading normals chosen, and the vertex arrays that draw it."""

from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from renderer.arrays import Array, first_members
from renderer.geometry.mesh import TRIANGLE, Attribute, PolyMesh
from renderer.geometry.normals import NormalMode, corner_normals, corner_tangents
from renderer.geometry.provenance import corner_weights, face_channel
from renderer.geometry.solidity import is_solid, openings

FlatAt = Literal["face", "first-vertex", "last-vertex"]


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


class Surface:
    """A mesh with one choice of shading normals."""

    def __init__(self, mesh: PolyMesh, mode: NormalMode, crease_angle: float) -> None:
        self.mesh = mesh
        self.mode = mode
        self.crease_angle = crease_angle
        self._tangents: dict[int, Attribute] = {}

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

    def _uvs_at(self, corners: Array | slice) -> Array | None:
        first, second = self.mesh.uvs, self.mesh.second_uvs
        if second is None:
            return first.at(corners) if first else None
        return np.hstack([(first or second).at(corners), second.at(corners)])

    def shared_vertices(
        self, colors: Attribute | None, tangents: Attribute | None = None
    ) -> Vertices:
        """Corners that agree in everything become one vertex.

        `colors` are the mesh's, converted by the caller, who knows the colour space.
        """
        mesh = self.mesh
        rows, count = mesh.corners, len(mesh.positions)
        others = [each for each in (mesh.uvs, mesh.second_uvs, colors, tangents) if each]
        positions = mesh.local_columns.astype(np.float32)
        if not others and self.normals.indices is rows:
            return Vertices(rows, positions.T, self.normals.values[:count], None, None)
        for attribute in (self.normals, *others):
            if attribute.indices is not rows:
                rows, count = _split(rows, count, attribute.indices)
        corners = first_members(rows, count)
        return Vertices(
            rows,
            positions.take(mesh.corners[corners], axis=1).T,
            self.normals.at(corners, dtype=np.float32),
            self._uvs_at(corners),
            colors.at(corners, missing=1) if colors else None,
            tangents=tangents.at(corners) if tangents else None,
        )

    def corner_vertices(self, colors: Attribute | None, tangents: Attribute | None) -> Vertices:
        """Each corner is a vertex that knows its face, and its place in it."""
        mesh, every = self.mesh, slice(None)
        return Vertices(
            np.arange(len(mesh.corners)),
            mesh.local_positions.astype(np.float32).take(mesh.corners, axis=0),
            self.normals.at(every, dtype=np.float32),
            self._uvs_at(every),
            colors.at(every, missing=1) if colors else None,
            tangents=tangents.at(every) if tangents else None,
            **self._provenance(),
        )

    def flat_vertices(self, colors: Attribute | None, flat_at: FlatAt) -> Vertices:
        """Each corner is a vertex that has its polygon's anchor, normal and colour.

        So it does not matter which vertex provokes a triangle's flat varyings.
        """
        mesh, every = self.mesh, slice(None)
        positions = mesh.local_positions.take(mesh.corners, axis=0)
        tints = colors.at(every, missing=1) if colors else None
        if flat_at == "face":
            anchors, normals = mesh.face_centroids, mesh.face_normals
            if mesh.normals is not None and (planeless := mesh.face_sizes < TRIANGLE).any():
                normals = np.where(planeless[:, None], self.normals.at(mesh.face_starts), normals)
            if tints is not None:
                tints = np.add.reduceat(tints, mesh.face_starts) / mesh.face_sizes[:, None]
        else:
            chosen = mesh.face_starts + (mesh.face_sizes - 1 if flat_at == "last-vertex" else 0)
            anchors, normals = positions[chosen], self.normals.at(chosen)
            tints = None if tints is None else tints[chosen]
        return Vertices(
            np.arange(len(positions)),
            positions,
            normals[mesh.corner_faces],
            self._uvs_at(every),
            None if tints is None else tints[mesh.corner_faces],
            anchors[mesh.corner_faces],
            **self._provenance(),
        )

    def _provenance(self) -> dict[str, Array]:
        return {
            "weights": corner_weights(self.mesh).at(slice(None), dtype=np.float32),
            "face_numbers": face_channel(self.mesh, self.mesh.corner_faces),
        }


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
