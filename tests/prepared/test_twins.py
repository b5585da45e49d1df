"""Faces that are stored once for each side show the side that faces the camera."""

import numpy as np
import pytest
from support.environment import ROOT
from support.pictures import HEAD_ON, QUAD

import renderer
from renderer.geometry import shapes
from renderer.geometry.mesh import PolyMesh
from renderer.geometry.twins import twinned_faces

METHODS = ["raster", "raytrace", "pathtrace", "radiosity", "photon"]
SMALL = {"size": (32, 32), "samples": 2, "patches": 300, "antialias": 1}
RED, BLUE = {"color": "red"}, {"color": "blue"}
SQUARE = np.array(QUAD["vertices"], float)
HEXAGON = np.array([[np.cos(a), np.sin(a), 0] for a in np.arange(6) * np.pi / 3])
WARPED = SQUARE + np.array([[0, 0, 0.1], [0, 0, -0.1], [0, 0, 0.1], [0, 0, -0.1]])
SHEETS = {
    "the same triangles": (SQUARE, [[0, 1, 2], [0, 2, 3]], [[2, 1, 0], [3, 2, 0]]),
    "the other diagonal": (SQUARE, [[0, 1, 2], [0, 2, 3]], [[3, 1, 0], [3, 2, 1]]),
    "a polygon and a fan": (HEXAGON, [list(range(6))], [[1, (i + 1) % 6, i] for i in range(2, 6)]),
    "a warped quad": (WARPED, [[0, 1, 2, 3]], [[3, 2, 1, 0]]),
    "a warped quad, cut inside out": (WARPED, [[0, 1, 3], [1, 2, 3]], [[2, 1, 0], [3, 2, 0]]),
}


def assert_only(channel, frame):
    seen = frame.color[frame.id > 0, :3].astype(int)
    assert len(seen) > 100 and np.median(seen[:, channel]) > 60
    assert seen[:, 2 - channel].max() == 0


def assert_red_in_front_and_blue_behind(gpu, scene, method):
    for azimuth, channel in ((25, 0), (205, 2)):
        camera = {"azimuth": azimuth, "elevation": 20}
        frame = gpu.render(scene, camera=camera, method=method, outputs=["color", "id"], **SMALL)
        assert_only(channel, frame)


def obj_of(write, vertices, front, back):
    write("sides.mtl", "newmtl red\nKd 1 0 0\nnewmtl blue\nKd 0 0 1\n")
    lines = ["mtllib sides.mtl", *("v {} {} {}".format(*vertex) for vertex in vertices)]
    for name, faces in (("blue", back), ("red", front)):
        lines += [f"usemtl {name}", *("f " + " ".join(str(i + 1) for i in face) for face in faces)]
    return write("sheet.obj", "\n".join(lines) + "\n")


@pytest.mark.parametrize("method", METHODS)
def test_the_case(gpu, method):
    scene = {"objects": [{"mesh": ROOT / "tests/data/cases/two-sided.obj"}], "background": 0}
    assert_red_in_front_and_blue_behind(gpu, scene, method)


@pytest.mark.parametrize("method", ["raster", "raytrace"])
@pytest.mark.parametrize("name", SHEETS)
def test_sides_that_are_cut_differently(gpu, write, name, method):
    scene = {"objects": [{"mesh": obj_of(write, *SHEETS[name])}], "background": 0}
    assert_red_in_front_and_blue_behind(gpu, scene, method)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("segments", [1, 7])
def test_sides_in_different_objects(gpu, method, segments):
    back = {"shape": "plane", "size": 2, "segments": segments, "rotation": [-90, 0, 0]}
    objects = [back | {"material": BLUE}, {"mesh": QUAD, "material": RED}]
    assert_red_in_front_and_blue_behind(gpu, {"objects": objects, "background": 0}, method)


@pytest.mark.parametrize("method", ["raster", "raytrace", "pathtrace", "radiosity"])
@pytest.mark.parametrize("name", SHEETS)
def test_a_translucent_sheet_is_one_layer(gpu, name, method):
    vertices, front, back = SHEETS[name]
    sheet = {"mesh": {"vertices": vertices, "faces": front + back}, "material": {"opacity": 0.5}}
    scene = {"objects": [sheet], "camera": HEAD_ON | {"height": 1}, "background": "transparent"}
    alpha = gpu.render(scene, method=method, **SMALL | {"samples": 8}).color[..., 3]
    assert alpha.mean() == pytest.approx(127.5, abs=2)


def test_sides_in_two_meshes_of_a_file_are_one_layer(gpu, tmp_path):
    import trimesh

    vertices, *sides = SHEETS["the other diagonal"]
    meshes = [trimesh.Trimesh(vertices, faces, process=False) for faces in sides]
    trimesh.Scene(meshes).export(tmp_path / "sheet.glb")
    sheet = {"mesh": tmp_path / "sheet.glb", "material": {"opacity": 0.5}}
    frame = gpu.render({"objects": [sheet], "background": "transparent"}, camera=HEAD_ON, **SMALL)
    assert np.abs(frame.color[..., 3] - 127.5).max() < 1


def test_explain_takes_the_side_that_is_drawn(write):
    path = obj_of(write, *SHEETS["a warped quad, cut inside out"])
    found = renderer.explain(path, (15, 17), camera=HEAD_ON, size=(32, 32))
    assert found["side"] == "front" and found["total"] == found["gpu"][:3]


def test_what_only_looks_folded_has_no_twins():
    ball = shapes.icosphere(2)
    triangles = ball.corners.reshape(-1, 3).copy()
    is_flipped = np.random.default_rng(0).random(len(triangles)) < 0.5
    triangles[is_flipped] = triangles[is_flipped, ::-1]
    frame = np.vstack([SQUARE, SQUARE / 2])
    rim = [[(i + 1) % 4, i, 4 + i, 4 + (i + 1) % 4] for i in range(4)]
    for mesh in (
        PolyMesh(ball.positions, triangles.ravel(), ball.face_sizes),
        shapes.lathe(((0, -0.05), (1, 0), (0, 0.05)), 16),
        PolyMesh(frame, np.ravel([[0, 1, 2, 3], *rim]), np.full(5, 4)),
    ):
        assert twinned_faces(mesh) is None


def test_the_vase_has_no_specks_at_its_foot(gpu):
    red = gpu.render("vase").color[465:490, 360:445, 0].astype(int)
    neighbours = np.maximum(np.maximum(red[:-2, 1:-1], red[2:, 1:-1]), red[1:-1, :-2])
    assert (red[1:-1, 1:-1] - np.maximum(neighbours, red[1:-1, 2:])).max() < 10
