"""Meshes, lights and lines as people really give them, in every method that draws them."""

import warnings

import numpy as np
import pytest
from support.environment import ROOT
from support.pictures import HEAD_ON, HEADLIGHT, QUAD, assert_alike

import renderer
from renderer import Mesh, Scene
from renderer.geometry import shapes
from renderer.geometry.normals import corner_normals
from renderer.geometry.surface import is_solid

CASES = ROOT / "tests/data/cases"
LOCAL = ["raster", "raytrace"]
FRONT = {"position": [0, 0, 4], "target": [0, 0, 0]}
QUICK = {"samples": 2, "patches": 100, "size": (32, 24)}


@pytest.mark.parametrize(
    "keys", [{"shading": "phong"}, {"shading": "flat"}, {"method": "raytrace", "samples": 1}]
)
def test_a_light_in_the_floors_plane_gives_no_highlight(gpu, keys):
    scene = renderer.load(CASES / "light-in-plane.yaml")
    sun = {"type": "directional", "direction": [0, 0, 1]}
    panel = {"type": "area", "position": [0, 0, 0], "direction": [0, -1, 0]}
    for lights in scene.lights, [sun, panel]:
        scene.lights = lights
        with warnings.catch_warnings(action="ignore"):  # That the lights reach nothing.
            frame = gpu.render(scene, size=(201, 151), antialias=1, outputs=["color", "id"], **keys)
        assert np.ptp(frame.color[frame.id > 0], axis=0).max() <= 1


@pytest.mark.parametrize(
    "keys", [{"style": "clay"}, *({"method": m} for m in ("raytrace", "pathtrace"))]
)
def test_a_scale_of_0_is_invisible(gpu, keys):
    scene = renderer.load(CASES / "grow-from-nothing.yaml")
    frame = gpu.render(scene, time=0, outputs=["color", "id"], **QUICK | keys)
    assert np.unique(frame.id).tolist() == [0, 2]


def test_so_are_points_and_lines_at_that_scale(gpu):
    marks = [{"vertices": np.eye(3)}, {"vertices": np.eye(3), "faces": [[0, 1]]}]
    objects = [{"mesh": m, "scale": 0} | r for m in marks for r in ({}, {"point_radius": 0.2})]
    scene = {"objects": [*objects, {"shape": "box", "position": [2, 0, 0]}]}
    assert np.unique(gpu.render(scene, outputs=["id"], line_width=3, size=48).id).tolist() == [0, 5]


@pytest.mark.parametrize(
    "keys", [{}, {"normals": "smooth"}, {"normals": "average"}, {"subdivide": 1}]
)
def test_faces_stored_twice_are_lit_as_single_ones(gpu, write, keys):
    lines = (CASES / "twin-smoothing.obj").read_text().splitlines()
    faces = [line for line in lines if line.startswith("f")]
    once = write("once.obj", "\n".join([*lines[: -len(faces)], *faces[::2]]))
    twice, single = (
        gpu.render({"objects": [{"mesh": path, **keys}]}, size=48, antialias=1).color
        for path in (CASES / "twin-smoothing.obj", once)
    )
    assert_alike(twice, single, share=0.995)


def test_each_side_of_a_doubled_junction_keeps_its_own_normal():
    points = [[x, y, z] for x, y in ((0, 0), (1, 0), (-1, 0), (0, 1)) for z in (0, 1)]
    faces = [[0, 1, 3, 2], [1, 0, 4, 5], [0, 1, 7, 6]]
    mesh = Mesh(points, faces + [face[::-1] for face in faces])._polygons()
    normals = corner_normals(mesh, "smooth", 40).at(slice(None))
    assert np.allclose(normals, mesh.face_normals[mesh.corner_faces])


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("normals-against-winding.obj", {}),
        ("normals-against-winding.obj", {"method": "raytrace", "samples": 1}),
        ("cloud-normals-away.ply", {}),
        ("cloud-normals-away.ply", {"shading": "gouraud"}),
    ],
)
def test_normals_that_point_away_are_turned_to_the_camera(gpu, name, keys):
    objects = [{"mesh": CASES / name, "material": {"color": 1}}]
    scene = {"objects": objects, "camera": FRONT, "lights": [HEADLIGHT], "ambient": 0}
    frame = gpu.render(scene, size=48, antialias=1, outputs=["linear", "normal", "id"], **keys)
    facing = frame.normal[frame.id > 0, 2]
    assert facing.min() > 0 and np.allclose(frame.linear[frame.id > 0, 0], facing, atol=1e-3)


def test_a_normal_map_does_not_depend_on_the_winding(gpu):
    tilted = {"normal_texture": np.full((1, 1, 3), [170, 150, 240], np.uint8)}
    for faces in [[0, 1, 2, 3]], [[3, 2, 1, 0]]:
        mesh = QUAD | {"faces": faces, "normals": [[0, 0, 1]] * 4}
        scene = {"objects": [{"mesh": mesh, "material": tilted}], "camera": HEAD_ON}
        normal = gpu.render(scene, size=4, outputs=["normal"]).normal
        assert np.allclose(normal, [0.347, 0.184, 0.92], atol=0.01)


def figure_eight(steps, thin=0.45):
    """A ring whose section is an 8, with the smaller lobe inside out."""
    u, v = (np.indices((steps, steps)) + 0.5) * 2 * np.pi / steps
    radius, y = 2 + 0.4 * np.sin(2 * v), np.sin(v) * np.where(np.sin(v) > 0, 1, thin)
    points = np.dstack([radius * np.cos(u), y, radius * np.sin(u)]).reshape(-1, 3)
    a = np.arange(steps**2).reshape(steps, steps)
    b, d = np.roll(a, -1, axis=1), np.roll(a, -1, axis=0)
    return points, np.dstack([a, b, np.roll(b, -1, axis=0), d]).reshape(-1, 4)


@pytest.mark.parametrize("kind", ["the case", "dense", "dense, with a hole"])
def test_a_lobe_that_is_inside_out_is_drawn(gpu, kind):
    points, quads = figure_eight(100)
    mesh = (
        CASES / "figure-eight.obj" if kind == "the case" else Mesh(points, quads["hole" in kind :])
    )
    for elevation in (-50, 50):
        keys = {"camera": {"elevation": elevation}, "size": 48, "outputs": ["depth"], "samples": 1}
        drawn, traced = (gpu.render({"objects": [{"mesh": mesh}]}, method=m, **keys) for m in LOCAL)
        assert (np.abs(drawn.depth - traced.depth) < 0.02).mean() > 0.995


def test_only_such_a_lobe_keeps_a_mesh_from_being_solid():
    ring = shapes.torus(0.3, 24, 12)
    assert is_solid(ring)
    points, quads = figure_eight(24)
    for winding in (quads, quads[:, ::-1]):
        faces = np.vstack([ring.corners.reshape(-1, 4) + len(points), winding])
        tiny_beside_it = Mesh(np.vstack([points / 2000 + 1, ring.positions]), faces)
        assert not is_solid(tiny_beside_it._polygons())


def test_a_light_in_an_open_lathe_is_not_shut_in(gpu):
    """The camera is as far above the rim as the light is below, so their windings differ by 1."""
    cup = {"shape": "lathe", "profile": [[0, 0], [1, 0], [1, 1], [0.1, 1.5]]}
    camera = {"position": [0.01, 9, 0], "target": [0, 0, 0]}
    scene = Scene(objects=[cup], lights=[{"position": [0, 0.5, 0]}], camera=camera)
    with warnings.catch_warnings(action="error"):
        assert gpu.render(scene, shadows=True, size=32).color.any()


@pytest.mark.parametrize("method", LOCAL)
def test_one_of_two_overlapping_fills_wins(gpu, method):
    scene = renderer.load(CASES / "overlapping-fills.yaml")
    core = {"shape": "sphere", "radius": 0.2, "material": {"color": "lime"}}
    scene.objects[0].children = [core, *scene.objects[0].children]
    color = gpu.render(scene, camera=FRONT, method=method, size=96, antialias=1).color[..., :3]
    winners = color.argmax(axis=2)
    assert (winners[45:51, 45:51] == 1).all()
    assert len(np.unique(winners[np.r_[34:40, 56:62], 42:54])) == 1


@pytest.mark.parametrize("method", LOCAL)
@pytest.mark.parametrize("faces", [[[0, 1]], None], ids=["line", "points"])
@pytest.mark.parametrize("opacity", [1, 0.6])
def test_a_mark_on_a_plane_keeps_all_its_ink(gpu, method, faces, opacity):
    mark = {"mesh": Mesh([[-1, 0, 0], [1, 0, 0.3]], faces), "material": {"color": 0}}
    floor = {"shape": "plane", "size": 5, "material": {"color": 1, "opacity": opacity}}
    keys = {"camera": {"position": [0, 1, 4], "target": [0, 0, 0]}, "background": "white"}
    keys["render"] = {"shading": "unlit", "line_width": 3, "point_size": 5, "size": (64, 48)}
    on_floor, alone = (
        (1 - gpu.render(keys | {"objects": objects}, method=m, outputs=["linear"]).linear[..., 0])
        for objects, m in (([floor, mark], method), ([mark], "raster"))
    )
    assert on_floor.sum() == pytest.approx(alone.sum(), rel=0.05)


@pytest.mark.parametrize("method", LOCAL)
def test_a_quad_has_no_barycentric_weights(gpu, tmp_path, method):
    scene = {"objects": [{"mesh": QUAD, "scale": 0.5}], "camera": HEAD_ON}
    frame = gpu.render(scene, method=method, size=8, outputs=["barycentric", "id"])
    assert np.isnan(frame.barycentric[frame.id > 0]).all() and frame.id.any()
    assert not frame.barycentric[frame.id == 0].any()
    frame.save(tmp_path / "weights.png", "barycentric")
