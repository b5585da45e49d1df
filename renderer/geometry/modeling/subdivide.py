"""Loop subdivision (1987), with the crease rules of Hoppe et al. (1994)."""

import math
from dataclasses import replace

import numpy as np

from renderer.arrays import Array, group_sums, label_rows, normalized
from renderer.geometry.mesh import Attribute, PolyMesh
from renderer.geometry.modeling.editing import face_values, with_provenance

_CORNER_COSINE = math.cos(math.radians(75))
"""A crease that turns by more than this keeps its corner: a square's does, a hexagon's does not."""


def subdivide(mesh: PolyMesh, normals: Attribute, levels: int) -> PolyMesh:
    """An edge is a crease where `normals` differ across it, and so is a border."""
    corners = mesh.triangles.ravel()
    points = np.empty((mesh.welded.max() + 1, 3))
    points[mesh.welded] = mesh.local_positions
    faces = mesh.welded_corners[corners].reshape(-1, 3)
    # Corners with one fan share a vertex and a normal.
    directions = np.rint(normals.at(corners) * 1e3).astype(np.int64)
    fans = label_rows(np.column_stack([faces.ravel(), directions]))[0].reshape(-1, 3)
    mesh = with_provenance(mesh)
    attributes = {}
    for name, missing in (("uvs", 0), ("second_uvs", 0), ("colors", 1), ("source_weights", 0)):
        if given := getattr(mesh, name):
            labels, firsts = label_rows(given.indices[corners, None])
            attributes[name] = Attribute(given.at(corners[firsts], missing), labels)

    for _ in range(levels):
        points, faces = _smoothed(points, faces, fans)
        fans = quartered(fans, int(fans.max()) + 1)[0]
        attributes = {name: _interpolated(each) for name, each in attributes.items()}

    values = face_values(mesh, mesh.corner_faces[corners[::3]].repeat(4**levels))
    values |= {"smoothing_groups": None, **attributes}
    positions, sizes = points * mesh.reach + mesh.center, np.full(len(faces), 3)
    bare = PolyMesh.build(positions, faces.ravel(), sizes)
    shading = bare.mean_normals(bare.corner_faces, fans.ravel(), bare.corner_angles())
    return replace(bare, normals=Attribute(shading, fans.ravel()), **values)


def quartered(faces: Array, count: int) -> tuple[Array, Array, Array]:
    """Four triangles for each, with the edges' midpoints numbered from `count`.

    Also the ends of each edge, and for each corner the edge that leaves it.
    """
    ends = np.sort(np.stack([faces, np.roll(faces, -1, axis=1)], axis=-1).reshape(-1, 2))
    edges, first = label_rows(ends)
    (a, b, c), (ab, bc, ca) = faces.T, (count + edges.reshape(-1, 3)).T
    quarters = np.stack([a, ab, ca, ab, b, bc, ca, bc, c, ab, bc, ca], axis=1).reshape(-1, 3)
    return quarters, ends[first], edges


def _interpolated(attribute: Attribute) -> Attribute:
    quarters, ends, _ = quartered(attribute.indices.reshape(-1, 3), len(attribute.values))
    values = np.concatenate([attribute.values, attribute.values[ends].mean(axis=1)])
    return Attribute(values, quarters.ravel())


def _smoothed(points: Array, faces: Array, fans: Array) -> tuple[Array, Array]:
    quarters, ends, edges = quartered(faces, len(points))
    fan_edges = quartered(fans, 0)[2]
    across, own_edges = np.roll(faces, 1, axis=1).ravel(), edges
    if np.bincount(edges).max() > 2:  # A face that is stored for each side counts once.
        _, distinct = label_rows(np.column_stack([edges, across]))
        across, own_edges = across[distinct], edges[distinct]
    creased = np.bincount(own_edges) != 2
    creased[edges[np.bincount(fan_edges)[fan_edges] != 2]] = True

    middles = points[ends].mean(axis=1)
    opposite = group_sums(own_edges, points[across], len(ends))
    edge_points = np.where(creased[:, None], middles, 3 / 4 * middles + opposite / 8)

    def neighbors(pairs: Array) -> tuple[Array, Array, Array]:
        """For each vertex: how many, the sum of the offsets to them, and of their directions."""
        here, there = pairs.ravel(), pairs[:, ::-1].ravel()
        offsets = points[there] - points[here]
        sums = (group_sums(here, each, len(points)) for each in (offsets, normalized(offsets)))
        return np.bincount(here, minlength=len(points))[:, None], next(sums), next(sums)

    valence, pull, _ = neighbors(ends)
    valence = np.maximum(valence, 1)
    beta = (5 / 8 - (3 / 8 + np.cos(2 * math.pi / valence) / 4) ** 2) / valence
    creases, crease_pull, bend = neighbors(ends[creased])
    # Two unit directions that turn by t add up to a length of sqrt(2 - 2 cos t).
    follows = (creases == 2) & ((bend**2).sum(axis=1, keepdims=True) < 2 - 2 * _CORNER_COSINE)
    moved = points + np.where(creases < 2, beta * pull, follows * crease_pull / 8)
    return np.concatenate([moved, edge_points]), quarters
