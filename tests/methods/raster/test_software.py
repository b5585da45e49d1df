"""What is done for llvmpipe alone changes nothing that can be seen."""

import numpy as np
import pytest
from support.pictures import assert_alike

import renderer
from benchmarks.scan import scan
from renderer import Camera, Mesh, Scene
from renderer.geometry.surface import is_solid, openings
from renderer.methods.raster import software
from renderer.methods.raster.software import dense_meshes
from renderer.methods.raster.software.clusters import Clusters

SCAN = scan(0, side=40)
VERTICES, FACES = SCAN.vertices, SCAN.faces
FLIPPED = np.where((VERTICES[FACES[:, 0], 0] > 0.7)[:, None], FACES[:, ::-1], FACES)
X, Z = np.indices((101, 101)).reshape(2, -1) / 50 - 1
FIRSTS = np.arange(101**2).reshape(101, 101)[:-1, :-1].reshape(-1, 1)
MESHES = {
    "holes": (VERTICES, FACES),
    "inside out": (VERTICES, FACES[:, ::-1]),
    "a flipped patch": (VERTICES, FLIPPED),
    "cut open": (VERTICES, FACES[VERTICES[FACES[:, 0], 1] > -0.45]),
    "one shell inside out": (
        np.vstack([VERTICES, VERTICES / 3 + 0.9]),
        np.vstack([FACES, FACES[:, ::-1] + len(VERTICES)]),
    ),
    "a bumpy sheet": (
        np.column_stack([X, 0.3 * np.sin(6 * X) * np.sin(6 * Z), Z]),
        (FIRSTS + np.array([0, 1, 102, 0, 102, 101])).reshape(-1, 3),
    ),
}
CAMERAS = [
    Camera(azimuth=80, elevation=-50),
    Camera(azimuth=200, elevation=5, projection="orthographic"),
    Camera(position=(0.1, 0, 0), target=(1, 0.1, 0.4), fov=100),
]


def frames(gpu, mesh, **keys):
    scene = Scene(objects=[{"mesh": mesh, "scale": [-1, 1.2, 1]} | keys])
    return gpu.render_batch(scene, CAMERAS, size=(100, 80), outputs=["color", "depth"])


def assert_same_unclustered(gpu, monkeypatch, mesh, **keys):
    clustered = frames(gpu, mesh, **keys)
    with monkeypatch.context() as patched:
        patched.setattr(dense_meshes, "FEWEST_PRIMITIVES", 10**9)
        gpu._device.forget()
        plain = frames(gpu, mesh, **keys)
    gpu._device.forget()
    assert clustered.depth.any(axis=(1, 2)).all()
    assert np.allclose(clustered.depth, plain.depth, rtol=1e-5)
    assert np.abs(clustered.color.astype(int) - plain.color).max() <= 1


@pytest.mark.parametrize("name", MESHES)
def test_backs_show_wherever_they_would(gpu, monkeypatch, name):
    assert_same_unclustered(gpu, monkeypatch, Mesh(*MESHES[name]))


def test_later_layers_are_drawn_only_where_they_are(gpu, monkeypatch):
    assert_same_unclustered(gpu, monkeypatch, Mesh(*MESHES["holes"]), material={"opacity": 0.4})


def test_a_scan_that_we_did_not_make(gpu, monkeypatch, models):
    assert_same_unclustered(gpu, monkeypatch, str(models / "classic/horse.ply"), scale=5)


@pytest.mark.parametrize("is_shuffled", [False, True])
def test_only_a_mesh_in_a_poor_order_is_sorted(gpu, monkeypatch, is_shuffled):
    ball = renderer.geometry.shapes.icosphere(5)
    faces = ball.corners.reshape(-1, 3)[320:]  # Five whole patches make a hole.
    mesh = Mesh(
        ball.positions, np.random.default_rng(0).permutation(faces) if is_shuffled else faces
    )
    clusters, rows = Clusters(mesh._polygons(), (0, 3)), np.arange(len(faces))
    assert (clusters.in_order(rows) != rows).any() == is_shuffled
    assert np.median(np.ptp(clusters.boxes, axis=1).max(axis=1)) < 0.4
    assert_same_unclustered(gpu, monkeypatch, mesh)


def test_a_scan_has_only_its_holes_for_openings():
    boxes = openings(Mesh(VERTICES, FACES)._polygons())
    assert (
        len(boxes) == 5 and np.ptp(boxes, axis=1).max() < 0.3
    )  # Each is 0.2 wide, and has a ring of triangles.


def test_a_mesh_that_turns_inside_out_is_no_longer_taken_for_solid():
    ball = renderer.geometry.shapes.icosphere(2)
    faces = ball.corners.reshape(-1, 3)
    answers = [is_solid(Mesh(ball.positions * x, faces)._polygons()) for x in (1, -1, 2)]
    assert answers == [True, False, True]


def test_supersampling_gives_the_picture_that_multisampling_does(gpu, monkeypatch):
    scene = Scene(objects=[{"mesh": Mesh(VERTICES, FACES)}], render={"size": (200, 200)})
    fine = gpu.render(scene, antialias=16).color.astype(int)
    errors = []
    for is_cheaper in (True, False):
        monkeypatch.setattr(software, "supersampling_is_cheaper", lambda *_, it=is_cheaper: it)
        errors.append(np.abs(gpu.render(scene).color - fine).mean())
    assert max(errors) < 0.25


def test_a_flat_cloud_keeps_the_order_of_its_points(gpu):
    places = np.random.default_rng(0).uniform(-1, 1, (40_000, 3)) * (1, 1, 0)
    colors = np.repeat([[1.0, 0, 0], [0, 0, 1.0]], 20_000, axis=0)
    camera = Camera(azimuth=0, projection="orthographic")
    color = gpu.render(
        Mesh(places, colors=colors), camera=camera, size=(64, 64), point_size=4
    ).color
    assert_alike(color[16:48, 16:48], [255, 0, 0])


SPHERE_CAMERAS = {
    "whole": Camera(azimuth=30, elevation=20),
    "cut by the picture's sides": Camera(position=(0.5, 0.2, 3), target=(0.3, 0, 0), fov=25),
    "wide": Camera(position=(0, 0, 2.6), target=(2, 1, 0), fov=110),
    "orthographic": Camera(azimuth=10, projection="orthographic", height=1.5),
}


@pytest.mark.parametrize("has_floor", [False, True])
@pytest.mark.parametrize("camera", SPHERE_CAMERAS)
def test_spheres_as_points_look_as_they_do_as_squares(gpu, monkeypatch, camera, has_floor):
    random = np.random.default_rng(0)
    cloud = Mesh(random.uniform(-0.8, 0.8, (1200, 3)), colors=random.uniform(size=(1200, 3)))
    floor = [{"shape": "plane", "size": 1.6}] * has_floor
    scene = Scene(objects=[{"mesh": cloud, "point_radius": 0.05}, *floor])
    choices, choose = [], software.spheres_suit_points

    def recorded(*arguments):
        choices.append(choose(*arguments))
        return choices[-1]

    pictures = []
    for replacement in (recorded, lambda *_: False):
        monkeypatch.setattr(software, "spheres_suit_points", replacement)
        frame = gpu.render(scene, camera=SPHERE_CAMERAS[camera], size=(160, 120), shadows=has_floor)
        pictures.append(frame.color)
    assert choices == [True] * gpu._device.profile.is_software
    # A sample on a ball's very outline may round either way.
    assert_alike(*pictures, share=0.995)


@pytest.mark.parametrize(
    "keys",
    [{}, {"antialias": 1}, {"shading": "unlit"}, {"shadows": True}, {"background": "transparent"}],
)
def test_clouds_of_spheres_hide_each_other_and_other_things_as_squares_do(gpu, monkeypatch, keys):
    clouds = np.random.default_rng(1).uniform(-0.8, 0.8, (3, 600, 3))
    paints = [{"color": "red"}, {"color": "green"}, {"color": "blue", "reflection": "ggx"}]
    objects = [
        *(
            {"mesh": Mesh(points), "point_radius": 0.06, "material": paint}
            for points, paint in zip(clouds, paints, strict=True)
        ),
        {"shape": "torus"},
        {"shape": "plane", "size": 2, "position": [0, 0.4, 0], "material": {"opacity": 0.5}},
    ]
    scene = Scene(objects=objects, render={"size": (160, 120)})
    as_points = gpu.render(scene, **keys).color
    monkeypatch.setattr(software, "spheres_suit_points", lambda *_: False)
    assert_alike(as_points, gpu.render(scene, **keys).color, share=0.995)


def test_spheres_beside_the_camera_stay_squares(gpu):
    vertices = np.vstack([np.random.default_rng(0).uniform(-9, -5, (1200, 3)), [[0, 0, 0]]])
    scene = Scene(objects=[{"mesh": Mesh(vertices), "point_radius": 1}], background="transparent")
    camera = Camera(position=(0, 0, 1.5), target=(0, 0, 0), fov=60)
    assert gpu.render(scene, camera=camera, size=(200, 200)).color[100, :, 3].min() == 255


@pytest.mark.parametrize("reflection", ["phong", "blinn-phong"])
@pytest.mark.parametrize("exponents", [(0, 1, 7), (40, 170, 255), (3, 256, 5), (3, 12.5, 5)])
def test_whole_exponents_give_the_same_highlights(gpu, monkeypatch, exponents, reflection):
    spot = {"type": "spot", "position": [1, 2, 6], "target": [0, 0, 0], "exponent": 2.5}
    light = spot if exponents[0] == 40 and reflection == "phong" else {"position": [1, 2, 6]}
    balls = [
        {"shape": "sphere", "position": [2 * x - 2, 0, 0], "material": {"specular": 1} | keys}
        for x, keys in enumerate({"shininess": each} for each in exponents)
    ]
    scene = Scene(objects=balls, lights=[light])
    keys = {"size": (192, 64), "outputs": ["linear"], "reflection": reflection}
    squared = gpu.render(scene, terms=["specular"], **keys).linear
    monkeypatch.setattr(dense_meshes, "with_whole_exponents", lambda plain, _: plain)
    gpu._device.forget()
    general = gpu.render(scene, terms=["specular"], **keys).linear
    assert np.ptp(general[..., 0]) > 0.5
    assert np.allclose(squared, general, rtol=0, atol=1e-4)


@pytest.mark.parametrize("keys", [{}, {"shading": "gouraud"}, {"overlay": "wireframe"}])
def test_a_late_depth_test_still_decides_each_sample(gpu, monkeypatch, keys):
    checks = np.full((8, 8, 4), 255, np.uint8)
    checks[::2, ::2, 3] = 0
    cut_out = {"texture": checks, "alpha_mode": "mask"}
    boxes = [
        {"shape": "box", "rotation": [20 * turn, 35 * turn, 0], "material": material}
        for turn, material in enumerate([{"color": "red"}, {"color": "lime"}, cut_out])
    ]
    for objects in (boxes, boxes[:2]):
        late = gpu.render(Scene(objects=objects), size=96, **keys).color
        with monkeypatch.context() as patch:
            patch.setattr(software, "late_depth_test_suits", lambda _: False)
            early = gpu.render(Scene(objects=objects), size=96, **keys).color
        assert np.abs(late.astype(int) - early).max() <= 1


def test_shadows_where_things_touch_do_not_depend_on_the_depth_test(gpu, monkeypatch):
    scene = renderer.load("still-life")
    chosen = gpu.render(scene, size=(320, 240)).color
    monkeypatch.setattr(software, "late_depth_test_suits", lambda _: False)
    assert np.array_equal(chosen, gpu.render(scene, size=(320, 240)).color)
