"""Shapes, normals, triangulation and transforms, against closed forms."""

from math import pi, sqrt

import numpy as np
import pytest
from support import reference

from renderer import Scene
from renderer.arrays import connected_components, label_rows, thin_product
from renderer.geometry import shapes, transforms
from renderer.geometry.mesh import PolyMesh
from renderer.geometry.normals import corner_normals
from renderer.prepared.cache import posed_scene
from renderer.prepared.summary import summarize


def summary(*objects):
    return summarize(Scene.from_dict({"objects": objects}))


def polygons(points, faces):
    sizes = np.array([len(face) for face in faces])
    return PolyMesh.build(np.array(points, float), np.concatenate(faces), sizes)


def normals_of(mesh, mode, crease_angle=40):
    return corner_normals(mesh, mode, crease_angle).at(slice(None))


SOLIDS = [
    ({"shape": "sphere", "radius": 2}, 16 * pi, 32 / 3 * pi, [2, 2, 2]),
    ({"shape": "icosphere", "subdivisions": 4}, 4 * pi, 4 / 3 * pi, [1, 1, 1]),
    ({"shape": "cube"}, 6, 1, [0.5, 0.5, 0.5]),
    ({"shape": "box", "size": [1, 2, 3], "normals": "smooth"}, 22, 6, [0.5, 1, 1.5]),
    ({"shape": "cylinder", "radius": 2, "height": 1}, 12 * pi, 4 * pi, [2, 0.5, 2]),
    ({"shape": "cone"}, pi + pi * sqrt(5), 2 / 3 * pi, [1, 1, 1]),
    ({"shape": "torus", "radius": 2, "tube": 0.5}, 4 * pi**2, pi**2, [2.5, 0.5, 2.5]),
    (
        {"shape": "lathe", "profile": [[0, -1], [1, 0], [0, 1]]},
        2 * pi * sqrt(2),
        2 * pi / 3,
        [1] * 3,
    ),
    (
        {"shape": "lathe", "profile": [[0, 1], [1, 0], [0, -1]]},
        2 * pi * sqrt(2),
        2 * pi / 3,
        [1] * 3,
    ),
]


@pytest.mark.parametrize(("keys", "area", "volume", "half_size"), SOLIDS, ids=str)
def test_solids_have_their_measure_and_face_outward(keys, area, volume, half_size):
    found = summary(keys)
    assert found["area"] == pytest.approx(area, rel=0.005)
    assert np.allclose(found["bounds"], [np.negative(half_size), half_size])
    posed = posed_scene(Scene.from_dict({"objects": [keys]}))
    surface = posed.batching.batches[0].surface
    mesh = surface.mesh
    points = transforms.transform_points(posed.world_from_local[0], mesh.local_positions)
    assert np.linalg.det(points[mesh.corners[mesh.triangles]]).sum() / 6 == pytest.approx(
        volume, rel=0.01
    )
    agreement = (surface.normals.at(slice(None)) * mesh.face_normals[mesh.corner_faces]).sum(1)
    assert agreement.min() > (0.5 if "normals" in keys or "profile" in keys else 0.99)


def test_a_plane_faces_up():
    found = summary({"shape": "plane", "size": [6, 2], "segments": [3, 2]})
    assert (found["triangles"], found["bounds"]) == (12, [[-3, 0, -1], [3, 0, 1]])
    assert np.allclose(shapes.plane(3, 2).face_normals, [0, 1, 0])


def test_scale_then_rotation_then_position_then_the_group():
    part = {"shape": "box", "size": [2, 1, 1], "scale": [2, 1, 1], "position": [0, 10, 0]}
    for rotation in ([90, 0, 90], {"axis": [0, 0, 3], "angle": 90}):
        group = {"children": [part | {"rotation": rotation}], "rotation": [90, 0, 0], "scale": 2}
        assert np.allclose(summary(group)["bounds"], [[-1, -1, 16], [1, 1, 24]])
    matrix = [[0, -1, 0, 5], [1, 0, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]]
    found = summary({"mesh": {"vertices": [[1, 0, 0]]}, "matrix": matrix})
    assert found["bounds"][0] == [5, 1, 0]


def test_rotations_are_right_handed_about_fixed_axes():
    assert np.allclose(transforms.axis_rotation((0, 0, 1), 90) @ (1, 0, 0, 0), (0, 1, 0, 0))
    angles = np.random.default_rng(0).uniform(-180, 180, (5, 3))
    expected = [reference.linear_part({"rotation": each}) for each in angles]
    assert np.allclose(transforms.euler_rotations(angles), expected)


def test_look_along_is_pyrrs():
    from pyrr import matrix44

    eye, forward, up = np.random.default_rng(1).normal(size=(3, 3))
    expected = matrix44.create_look_at(eye, eye + forward, up).T
    assert np.allclose(transforms.look_along(eye, forward, up), expected)


def test_smooth_weighs_by_angle_and_average_does_not():
    """At a cube's corner, one side is split in two."""
    points = [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1]]
    corner = polygons(points, [[0, 1, 2], [0, 2, 3], [0, 3, 4], [0, 4, 1]])
    assert np.allclose(normals_of(corner, "smooth")[0], np.ones(3) / sqrt(3))
    assert np.allclose(normals_of(corner, "average")[0], np.array([1, 1, 2]) / sqrt(6))
    for mode in ("faceted", "auto"):
        assert np.allclose(normals_of(corner, mode)[::3], np.eye(3)[[2, 2, 0, 1]])
    assert np.allclose(normals_of(corner, "auto", 91), normals_of(corner, "smooth"))


def test_computed_normals_keep_a_rim_sharp_and_a_side_smooth_across_loose_triangles():
    exact = shapes.cylinder(24)
    corners = exact.triangles.ravel()
    soup = polygons(exact.positions[exact.corners[corners]], np.arange(len(corners)).reshape(-1, 3))
    assert np.allclose(normals_of(soup, "auto"), exact.normals.at(corners), atol=1e-6)


@pytest.mark.parametrize("seed", range(20))
def test_concave_faces_keep_their_area_and_winding(seed):
    random = np.random.default_rng(seed)
    count = 4 + seed % 9
    angles = (np.arange(count) + random.uniform(0, 0.8, count)) * 2 * pi / count
    radii = random.uniform(0.1, 1, count)
    x, y = np.roll([radii * np.cos(angles), radii * np.sin(angles)], seed, axis=1)
    turn = reference.linear_part({"rotation": random.uniform(-180, 180, 3)})
    mesh = polygons(np.stack([x, y, 0 * x], axis=1) @ turn.T, [np.arange(count)])
    a, b, c = mesh.positions[mesh.triangles.T]
    areas = np.cross(b - a, c - a) @ turn[:, 2] / 2
    assert areas.min() >= 0
    assert areas.sum() == pytest.approx((x * np.roll(y, -1) - y * np.roll(x, -1)).sum() / 2)


def test_array_helpers():
    labels, first = label_rows(np.array([[3, -1], [0, 0], [3, -1], [-1, 3]]))
    assert (labels.tolist(), first.tolist()) == ([0, 1, 0, 2], [0, 1, 3])
    roots = connected_components(6, np.array([5, 4, 1]), np.array([2, 5, 3]))
    assert roots.tolist() == [0, 1, 2, 1, 2, 2]


def subdivided(keys, levels):
    posed = posed_scene(Scene.from_dict({"objects": [keys | {"subdivide": levels}]}))
    return posed.batching.batches[0].surface.mesh


def test_loop_subdivision_of_an_octahedron():
    """Loop's weights: a vertex of four keeps 1 - 4 * 31/256, and an edge takes 3/8 of each end."""
    faces = [
        [x, y, z][:: (-1) ** (x // 3 + y // 3 + z // 3)]
        for x in (0, 3)
        for y in (1, 4)
        for z in (2, 5)
    ]
    solid = {"mesh": {"vertices": np.vstack([np.eye(3), -np.eye(3)]), "faces": faces}}
    radii = np.linalg.norm(subdivided(solid | {"normals": "smooth"}, 1).positions, axis=1)
    assert sorted(radii) == pytest.approx([33 / 64] * 6 + [3 / 8 * sqrt(2)] * 12)
    assert summary(solid | {"subdivide": 2})["area"] == pytest.approx(4 * sqrt(3))


def test_subdivision_rounds_a_cylinder_and_keeps_its_rims():
    mesh = subdivided({"shape": "cylinder", "segments": 12}, 3)
    x, y, z = mesh.positions.T
    radii = np.hypot(x, z)
    rim = radii[(y == y.max()) & (radii > 0.94)]
    assert (y.min(), y.max()) == pytest.approx((-1, 1)) and len(rim) >= 96
    assert np.ptp(np.sort(rim)[-96:]) < 1e-3
    upward = np.abs(mesh.normals.at(slice(None))[:, 1])
    assert ((upward > 0.999) | (upward < 0.1)).all()


def test_subdivision_carries_texture_coordinates_and_keeps_a_squares_corners():
    mesh = subdivided({"shape": "plane"}, 2)
    x, _, z = mesh.positions[mesh.corners].T
    assert np.allclose(mesh.uvs.at(slice(None)), np.stack([x + 0.5, 0.5 - z], axis=1), atol=0.05)
    assert len(mesh.triangles) == 32 and np.allclose(mesh.bounds, [[-0.5, 0, -0.5], [0.5, 0, 0.5]])


@pytest.mark.parametrize("count", [0, 5, 50_001])
def test_a_thin_product_is_the_whole_product(count):
    random = np.random.default_rng(0)
    rows, matrix = random.integers(-9, 9, (count, 4)).astype("f4"), random.integers(-9, 9, (4, 3))
    product = thin_product(rows, matrix.astype("f8"))
    assert product.dtype == np.float64
    assert np.array_equal(product, np.einsum("ni,ij->nj", rows, matrix))


def test_a_triangles_angles_keep_their_precision_from_needles_to_caps():
    wanted = np.array([1e-9, 1e-4, 0.3, np.pi / 2, 2, np.pi - 1e-4])
    points = np.zeros((len(wanted), 3, 3))
    points[:, 1, 0], points[:, 2, 0], points[:, 2, 1] = 1, np.cos(wanted), np.sin(wanted)
    mesh = PolyMesh(points.reshape(-1, 3), np.arange(3 * len(wanted)), np.full(len(wanted), 3))
    at_base = (np.pi - wanted) / 2
    assert np.allclose(mesh.corner_angles(), np.c_[wanted, at_base, at_base].ravel(), 1e-6, 0)


def test_corner_angles_are_exact_from_needles_to_caps():
    at_first = np.concatenate([10.0 ** -np.arange(1, 9), np.linspace(0.01, np.pi - 1e-6, 500)])
    far = 0.6 * np.column_stack([np.cos(at_first), np.sin(at_first), 0 * at_first])
    positions = np.vstack([[0, 0, 0], [1, 0, 0], far])
    corners = np.array([[0, 1, 2 + each] for each in range(len(far))])
    mesh = PolyMesh.build(positions, corners.ravel(), np.full(len(far), 3))
    angles = mesh.corner_angles().reshape(-1, 3)
    assert np.allclose(angles[:, 0], at_first, rtol=5e-7, atol=0)
    assert np.allclose(angles.sum(axis=1), np.pi, rtol=0, atol=1e-6)


def test_meshes_share_a_topology_only_if_all_their_triangles_are_equal():
    ball = shapes.icosphere(3)
    moved = PolyMesh(ball.positions * 2, ball.corners.copy(), ball.face_sizes)
    flipped_corners = ball.corners.copy()
    flipped_corners[3:6] = flipped_corners[5:2:-1]
    flipped = PolyMesh(ball.positions, flipped_corners, ball.face_sizes)
    assert moved.topology is ball.topology
    assert (ball.topology.is_on_rim.sum(), flipped.topology is ball.topology) == (0, False)
