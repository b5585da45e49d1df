"""The built-in shapes at unit size, with exact normals and texture coordinates."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations, pairwise, product

import numpy as np

from renderer.arrays import Array, Vec3, normalized
from renderer.geometry.mesh import Attribute, PolyMesh
from renderer.geometry.modeling.subdivide import quartered


def sphere(around: int, rings: int) -> PolyMesh:
    latitude = np.linspace(-math.pi / 2, math.pi / 2, rings + 1)
    profile = np.stack([np.cos(latitude), np.sin(latitude)], axis=1)
    profile[[0, -1], 0] = 0
    return _revolve(profile, around, profile)


def torus(tube: float, around: int, across: int) -> PolyMesh:
    angle = np.linspace(-math.pi, math.pi, across + 1)
    normals = np.stack([np.cos(angle), np.sin(angle)], axis=1)
    return _revolve(normals * tube + (1, 0), around, normals)


def cylinder(around: int) -> PolyMesh:
    side = _revolve(np.array([[1.0, -1], [1, 1]]), around, np.array([[1.0, 0], [1, 0]]))
    return _join([side, _cap(around, -1), _cap(around, 1)])


def capsule(radius: float, length: float, around: int) -> PolyMesh:
    """`length` is between the centres of its ends."""
    latitude = np.linspace(0, math.pi / 2, around // 4 + 1)
    upper = np.stack([np.cos(latitude), np.sin(latitude)], axis=1)
    upper[-1, 0] = 0
    normals = np.vstack([upper[::-1] * (1, -1), upper])
    centers = np.repeat([(0, -length / 2), (0, length / 2)], len(upper), axis=0)
    return _revolve(centers + radius * normals, around, normals)


def cone(around: int) -> PolyMesh:
    slope = normalized(np.array([[2.0, 1], [2, 1]]))
    return _join([_revolve(np.array([[1.0, -1], [0, 1]]), around, slope), _cap(around, -1)])


def arrow(around: int, radius: float) -> PolyMesh:
    """From the origin to (0, 1, 0). `radius` is the shaft's."""
    barb, neck = 2.75 * radius, 0.7
    outline = np.array([[0, 0], [radius, 0], [radius, neck], [barb, neck], [0, 1]])
    bands = []
    for start, end in pairwise(outline):
        outward, upward = normalized(end - start)
        bands.append(_revolve(np.array([start, end]), around, np.array([[upward, -outward]] * 2)))
    return _join(bands)


def lathe(profile: Sequence[tuple[float, float]], around: int) -> PolyMesh:
    """The front faces outward, whichever way the profile runs."""
    points = np.array(profile, float)
    # Closed along the axis, the outline's signed area says which way it runs around the solid.
    radii, heights = points.T
    if ((radii[1:] + radii[:-1]) * np.diff(heights)).sum() < 0:
        points = points[::-1]
    return _revolve(points, around, None)


def plane(columns: int, rows: int) -> PolyMesh:
    v, u = np.meshgrid(np.linspace(0, 1, rows + 1), np.linspace(0, 1, columns + 1), indexing="ij")
    positions = np.stack([u - 0.5, np.zeros_like(u), 0.5 - v], axis=-1).reshape(-1, 3)
    corners = _grid_quads(rows, columns).ravel()
    normals = Attribute(np.array([[0.0, 1, 0]]), np.zeros_like(corners))
    uvs = Attribute(np.stack([u, v], axis=-1).reshape(-1, 2), corners)
    return PolyMesh(positions, corners, np.full(rows * columns, 4), normals, uvs)


def box() -> PolyMesh:
    """Every side shows the whole texture, upright on the four walls."""
    normals = np.array([[0.0, 0, 1], [1, 0, 0], [0, 0, -1], [-1, 0, 0], [0, 1, 0], [0, -1, 0]])
    ups = np.array([[0.0, 1, 0]] * 4 + [[0, 0, -1], [0, 0, 1]])
    uvs = np.array([[0.0, 0], [1, 0], [1, 1], [0, 1]])
    axes = np.stack([np.cross(ups, normals), ups], axis=1)
    positions = normals[:, None] / 2 + (uvs - 0.5) @ axes
    corners = np.arange(24)
    return PolyMesh(
        positions.reshape(-1, 3),
        corners,
        np.full(6, 4),
        normals=Attribute(normals, corners // 4),
        uvs=Attribute(uvs, corners % 4),
    )


def polygon(points: Sequence[Vec3]) -> PolyMesh:
    """The texture spans the polygon, with u along its first edge."""
    corners = np.arange(len(points))
    mesh = PolyMesh(np.array(points, float), corners, np.array([len(points)]))
    along = normalized(mesh.local_positions[1] - mesh.local_positions[0])
    uvs = mesh.local_positions @ np.stack([along, np.cross(mesh.face_normals[0], along)], axis=1)
    uvs = (uvs - uvs.min(axis=0)) / np.maximum(np.ptp(uvs, axis=0), 1e-30)
    return replace(mesh, uvs=Attribute(uvs, corners))


def icosphere(subdivisions: int) -> PolyMesh:
    positions, faces = _icosahedron()
    for _ in range(subdivisions):
        faces, ends, _ = quartered(faces, len(positions))
        positions = np.concatenate([positions, normalized(positions[ends].sum(axis=1))])
    normals, uvs = Attribute(positions, faces.ravel()), _spherical_uvs(positions, faces)
    return PolyMesh(positions, normals.indices, np.full(len(faces), 3), normals, uvs)


def _icosahedron() -> tuple[Array, Array]:
    """Three golden rectangles; the faces are the triples of mutual neighbours."""
    golden = (1 + math.sqrt(5)) / 2
    rectangle = np.array(list(product([0.0], [-1, 1], [-golden, golden])))
    points = np.concatenate([np.roll(rectangle, turn, axis=1) for turn in range(3)])
    triples = np.array(list(combinations(range(12), 3)))
    sides = np.linalg.norm(points[triples] - points[np.roll(triples, 1, axis=1)], axis=2)
    faces = triples[np.isclose(sides, 2).all(axis=1)]
    inward = np.linalg.det(points[faces]) < 0
    faces[inward] = faces[inward, ::-1]
    return normalized(points), faces


def _spherical_uvs(positions: Array, faces: Array) -> Attribute:
    """As on `sphere`. A triangle across the seam takes copies whose u runs on past 1."""
    x, y, z = positions.T
    uvs = np.stack([np.arctan2(x, z) / math.tau + 0.5, np.arcsin(y.clip(-1, 1)) / math.pi + 0.5], 1)
    u = uvs[faces, 0]
    wrapped = u.max(axis=1, keepdims=True) - u > 0.5
    return Attribute(np.vstack([uvs, uvs + np.eye(2)[0]]), (faces + wrapped * len(uvs)).ravel())


def _grid_quads(rows: int, columns: int) -> Array:
    """(rows * columns, 4) corners over a grid of points stored row after row."""
    first = np.arange(rows)[:, None] * (columns + 1) + np.arange(columns)
    return np.asarray(first.reshape(-1, 1) + np.array([0, 1, columns + 2, columns + 1]))


def _revolve(profile: Array, around: int, profile_normals: Array | None) -> PolyMesh:
    """Turn (radius, y) pairs about the y axis. The texture's seam is at the back."""
    angle = np.linspace(-math.pi, math.pi, around + 1)

    def sweep(pairs: Array) -> Array:
        radius, y = pairs[:, :1], pairs[:, 1:]
        x, z = radius * np.sin(angle), radius * np.cos(angle)
        return np.stack([x, np.broadcast_to(y, x.shape), z], axis=-1).reshape(-1, 3)

    length = np.append(0, np.cumsum(np.hypot(*np.diff(profile, axis=0).T)))
    v, u = np.meshgrid(length / max(length[-1], 1e-300), angle / math.tau + 0.5, indexing="ij")

    # A quad with one edge on the axis is a triangle.
    quads = _grid_quads(len(profile) - 1, around)
    on_axis = np.repeat(profile[:, 0] == 0, around + 1)[quads]
    kept = ~(on_axis & [False, True, False, True])
    corners = quads[kept]
    normals = None if profile_normals is None else Attribute(sweep(profile_normals), corners)
    uvs = Attribute(np.stack([u, v], axis=-1).reshape(-1, 2), corners)
    return PolyMesh.build(sweep(profile), corners, kept.sum(axis=1), normals=normals, uvs=uvs)


def _cap(around: int, y: int) -> PolyMesh:
    """A unit disc at y = 1 that faces up, or at y = -1 that faces down."""
    angle = np.linspace(-math.pi, math.pi, around + 1)[:-1]
    x, z = np.sin(angle), np.cos(angle)
    corners = np.arange(around)[::y]
    positions = np.stack([x, np.full(around, float(y)), z], axis=1)
    normals = Attribute(np.array([[0.0, y, 0]]), np.zeros_like(corners))
    uvs = Attribute(np.stack([x, -y * z], axis=1) / 2 + 0.5, corners)
    return PolyMesh(positions, corners, np.array([around]), normals, uvs)


def _join(meshes: list[PolyMesh]) -> PolyMesh:
    normals = Attribute.joined([mesh.normals for mesh in meshes if mesh.normals])
    uvs = Attribute.joined([mesh.uvs for mesh in meshes if mesh.uvs])
    return PolyMesh.joined(meshes, normals=normals, uvs=uvs)
