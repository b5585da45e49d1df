"""The world's up axis and unit, and objects' places in it, against closed forms."""

import copy
import pickle
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.environment import ROOT
from support.pictures import QUAD, assert_alike

import renderer
from renderer import Mesh, Object, Scene, SceneError
from renderer.cli.main import main

CASES = ROOT / "tests/data/cases"
TALL = Mesh([[0, 0, 0], [1, 0, 0], [0, 2, 0], [0, 0, 3]], [[0, 2, 1], [0, 1, 3], [0, 3, 2]])
SQUARE = CASES / "textured.gltf"
"""From -1 to 1 in x and y, in metres, with y up."""
BLOCK = CASES / "unit.dae"
"""100, 200 and 400 mm along x, y and z, with z up."""


def sides(*objects, **keys):
    return np.ptp(Scene(objects=objects, **keys).bounds, axis=0).round(9).tolist()


@pytest.mark.parametrize(
    ("thing", "keys", "expected"),
    [
        ({"shape": "plane", "size": [1, 2]}, {"up": "z"}, [1, 2, 0]),
        ({"shape": "cylinder", "height": 5}, {"up": "z"}, [2, 2, 5]),
        ({"shape": "cylinder", "height": 5}, {"up": "-x"}, [5, 2, 2]),
        ({"shape": "polygon", "points": [[0, 0], [1, 0], [0, 2]]}, {"up": "z"}, [1, 2, 0]),
        ({"mesh": TALL}, {"up": "z", "unit": "mm"}, [1, 2, 3]),
        ({"mesh": TALL, "up": "y"}, {"up": "z"}, [1, 3, 2]),
        ({"mesh": TALL, "up": "z"}, {}, [1, 3, 2]),
        ({"mesh": TALL, "unit": "cm"}, {"unit": "mm"}, [10, 20, 30]),
        ({"mesh": SQUARE}, {"up": "z"}, [2, 0, 2]),
        ({"mesh": SQUARE, "up": "z"}, {"up": "z"}, [2, 2, 0]),
        ({"mesh": SQUARE, "matrix": np.eye(4)}, {"up": "z"}, [2, 2, 0]),
        ({"mesh": SQUARE, "matrix": np.eye(4), "up": "y"}, {"up": "z"}, [2, 0, 2]),
        ({"mesh": SQUARE}, {"unit": "cm"}, [200, 200, 0]),
        ({"mesh": SQUARE, "unit": "ft"}, {"unit": "in"}, [24, 24, 0]),
        ({"mesh": SQUARE, "fit": 3}, {"unit": "cm", "up": "z"}, [3, 0, 3]),
        ({"mesh": BLOCK}, {}, [0.1, 0.4, 0.2]),
        ({"mesh": BLOCK}, {"up": "z", "unit": "mm"}, [100, 200, 400]),
    ],
)
def test_what_is_turned_and_scaled(thing, keys, expected):
    assert sides(thing, **keys) == expected


def test_the_unit_is_millimetres_only_while_every_file_with_a_unit_is_for_printing():
    part = {"mesh": CASES / "inch.3mf"}
    alone = np.array(sides(part, {"mesh": TALL, "visible": False}))
    assert np.allclose(sides(part, {"mesh": SQUARE, "visible": False}), alone / 1000)
    assert np.allclose(sides(part, unit="mm"), alone)


def test_a_model_by_itself_keeps_its_coordinates(capsys):
    block = renderer.load(BLOCK)
    assert block.up == "z" and np.allclose(block.bounds, [[0, 0, 0], [0.1, 0.2, 0.4]])
    square = renderer.load(SQUARE, up="z")
    assert square.up == "z" and square.bounds.tolist() == [[-1, -1, 0], [1, 1, 0]]
    assert renderer.load("vase", up="z").up == "z"
    assert main(["info", str(BLOCK), "--set", "unit=cm", "--json"]) == 0
    assert "40.0" in capsys.readouterr().out


@pytest.mark.parametrize(
    "given", [TALL, [TALL], Object(mesh=TALL), Scene(objects=[TALL])], ids=type
)
def test_up_is_a_keyword_for_any_scene(given):
    frame = renderer.render(given, up="z", size=32, outputs=["depth"])
    right, down, _ = frame.camera.extrinsics[:3, :3]
    assert abs(right[2]) < 1e-12 and down[2] < -0.8
    points = frame.camera.points(frame.depth)[frame.depth > 0]
    assert (np.abs(points).min(axis=1) < 1e-4).all() and 2 < points[:, 2].max() <= 3


def test_edits_of_the_axes_show():
    scene = Scene(objects=[{"mesh": SQUARE}])
    assert scene.bounds[1].tolist() == [1, 1, 0]
    scene.up = "z"
    assert scene.bounds[1].tolist() == [1, 0, 1]
    scene.unit = "cm"
    assert scene.bounds[1].tolist() == [100, 0, 100]
    scene.objects[0].matrix = np.eye(4)
    assert scene.bounds[1].tolist() == [100, 100, 0]


@pytest.mark.parametrize("up", ["y", "z", "-x"])
@pytest.mark.parametrize("placed", [{}, {"matrix": np.eye(4)}], ids=["plain", "matrix"])
def test_an_arrow_runs_along_its_direction(up, placed):
    rows = {"positions": [[1, 2, 3]], "directions": [[2, -3, 6]]}
    mesh = Scene(up=up, objects=[{"shape": "arrow", "instances": rows, **placed}]).to_mesh()
    assert np.allclose(mesh.vertices[(mesh.vertices @ [2, -3, 6]).argmax()], [3, -1, 9])


def test_views_go_round_the_worlds_up_axis():
    scene = Scene(up="z", objects=[TALL])
    heights = [camera.position[2] for camera in renderer.orbit_views(scene, 5)]
    assert np.ptp(heights) < 1e-9 and heights[0] > 3
    heights = [each.position[2] for each in renderer.sphere_views(scene, 9, elevation=(0, 90))]
    assert heights == sorted(heights, reverse=True) and heights[-1] > 1.5


@pytest.mark.parametrize("seed", range(4))
def test_quaternions_turn_as_scipys(seed):
    x, y, z, w = xyzw = np.random.default_rng(seed).normal(size=4)
    for rotation in ({"xyzw": xyzw}, {"WXYZ": [w, x, y, z]}):
        scene = Scene(objects=[{"name": "a", "mesh": TALL, "rotation": rotation}])
        for each in (scene, Scene.from_dict(scene.to_dict())):
            assert np.allclose(each.world_matrix("a")[:3, :3], Rotation.from_quat(xyzw).as_matrix())
    scene.objects[0].rotation.xyzw = (0, 0, 1, 0)
    assert np.allclose(scene.bounds[0], [-1, -2, 0])


def test_quaternions_are_animated_the_short_way():
    ends = Rotation.from_euler("z", [[20], [140]], degrees=True).as_quat() * [[1], [-1]]
    thing = {"name": "a", "mesh": TALL, "rotation": {"xyzw": ends[0]}}
    keys = {"objects.a.rotation.xyzw": {0: ends[0], 4: ends[1]}}
    scene = Scene(objects=[thing], animate=keys, render={"time": 1})
    expected = Rotation.from_euler("z", 50, degrees=True).as_matrix()
    assert np.allclose(scene.world_matrix("a")[:3, :3], expected)


@pytest.mark.parametrize(
    ("rotation", "complaint"),
    [
        ([0, 0, 0, 1], "xyzw"),
        ({"xyzw": [0, 0, 0, 0]}, "all zeros"),
        ({"xyzw": [0, 0, 0, 1], "wxyz": [1, 0, 0, 0]}, "does not go with"),
    ],
)
def test_bad_quaternions(rotation, complaint):
    with pytest.raises(SceneError, match=complaint):
        Object(shape="box", rotation=rotation)


@pytest.mark.parametrize("method", ["raster", "raytrace"])
def test_an_invisible_object_is_as_if_absent_but_keeps_its_number(gpu, method):
    floor, ball = {"shape": "plane", "size": 4}, {"shape": "sphere", "radius": 0.3}
    roof = {"children": [{"shape": "box", "size": 3, "visible": True}], "position": [0, 4, 0]}
    keys = {"size": 32, "shadows": True, "method": method, "outputs": ["color", "id", "part"]}
    scene = Scene(objects=[floor, roof, ball], lights=[{"position": [0, 9, 1]}])
    shown = gpu.render(scene, **keys)
    scene.objects[1].visible = False
    hidden = gpu.render(scene, **keys)
    absent = gpu.render(scene.model_copy(update={"objects": [floor, ball]}), **keys)
    assert np.array_equal(hidden.color, absent.color)
    assert np.unique(hidden.id).tolist() == np.unique(hidden.part).tolist() == [0, 1, 3]
    assert list(hidden.parts) == list(shown.parts)


def test_visible_is_animated_in_steps():
    keys = {"objects.0.visible": {0: True, 1: False, 2: True}}
    scene = Scene(objects=[{"shape": "box", "size": 8}, {"shape": "box"}], animate=keys)
    for time, reach in ((0.9, 4), (1, 0.5), (1.9, 0.5), (2, 4)):
        scene.render.time = time
        assert scene.bounds.max() == reach


def rows_of(points):
    return np.unique(np.round(points, 9) + 0.0, axis=0)


def test_a_world_matrix_takes_the_files_coordinates_to_what_is_drawn():
    block = {
        "name": "block",
        "mesh": BLOCK,
        "fit": 2,
        "rotation": [10, 20, 30],
        "scale": [1, 2, -1],
    }
    group = {"name": "group", "children": [block], "position": [5, 6, 7], "rotation": [0, 40, 0]}
    scene = Scene(unit="cm", objects=[{"shape": "box"}, group])
    corners = np.indices((2, 2, 2)).reshape(3, -1).T * [100, 200, 400]
    matrix, mesh = scene.world_matrix("group/block"), scene.objects[1].children[0].to_mesh()
    assert np.allclose(rows_of(corners @ matrix[:3, :3].T + matrix[:3, 3]), rows_of(mesh.vertices))
    a, b, c = mesh.vertices[mesh.faces.T]
    assert np.linalg.det(np.stack([a, b, c], axis=1)).sum() / 6 == pytest.approx(2)
    planes = np.cross(b - a, c - a)
    assert np.allclose(
        mesh.normals[mesh.faces[:, 0]] * np.linalg.norm(planes, axis=1)[:, None], planes
    )
    assert len(scene.to_mesh().faces) == 24
    with pytest.raises(
        SceneError, match=r'no object or part "group/blok". Did you mean "group/block"'
    ):
        scene.world_matrix("group/blok")


def test_every_name_in_a_frames_parts_has_a_matrix(gpu):
    copies = {"positions": [[0, 0, 0], [0, 7, 0]]}
    scene = Scene(objects=[{"name": "a", "mesh": CASES / "two-nodes.glb", "instances": copies}])
    frame = gpu.render(scene, size=96, outputs=["part", "depth"])
    points, middles = frame.camera.points(frame.depth), []
    for number, name in enumerate(frame.parts, 1):
        local = np.linalg.inv(scene.world_matrix(name))
        middles.append(points[frame.part == number].mean(axis=0) @ local[:3, :3].T + local[:3, 3])
    assert len(middles) == 4 and np.ptp(middles, axis=0).max() < 0.2


def test_a_mesh_of_a_scene_gives_its_picture(gpu):
    texture = {"texture": np.arange(48, dtype=np.uint8).reshape(4, 4, 3) * 5, "back": "gold"}
    objects = [
        {"shape": "torus", "scale": [1, 2, -1], "edges": False},
        {"shape": "cone", "position": [2, 0, 0], "clip": {"normal": [0, 0, 1]}},
        {"mesh": QUAD, "instances": {"positions": [[0, 2, 0], [0, 3, 1]]}},
    ]
    scene = Scene(up="z", objects=[{"children": objects, "material": texture}])
    again = Scene(up="z", objects=[{"mesh": scene.to_mesh(), "material": texture}])
    assert_alike(gpu.render(again, size=64).color, gpu.render(scene, size=64).color, share=0.99)


def test_an_objects_mesh_is_in_the_world_of_its_scene():
    assert np.ptp(Object(shape="plane").to_mesh().vertices, axis=0).tolist() == [1, 0, 1]
    scene = Scene(up="z", objects=[{"shape": "plane"}])
    for each in (scene, copy.deepcopy(scene), pickle.loads(pickle.dumps(scene))):
        assert np.ptp(each.objects[0].to_mesh().vertices, axis=0).tolist() == [1, 1, 0]
    beads = Object(mesh=Mesh([[1, 2, 3]]), point_radius=0.5).to_mesh()
    assert np.allclose(np.linalg.norm(beads.vertices - [1, 2, 3], axis=1), 0.5)
    with pytest.raises(SceneError, match="draws no triangles"):
        Object(mesh=Mesh([[1, 2, 3]])).to_mesh()


def arm(**keys):
    hand = {"name": "hand", "shape": "box", "position": [0, 1, 2], "rotation": [20, 0, 50]}
    base = {"name": "arm", "children": [hand], "position": [3, 0, 1], "rotation": [0, 70, 10]}
    return Scene(objects=[base, {"shape": "torus", "scale": 4}], **keys)


def hand_matrix():
    matrices = np.array([np.eye(4)] * 2)
    matrices[:, :3, :3] = Rotation.from_euler("xyz", [[0, 70, 10], [20, 0, 50]], True).as_matrix()
    matrices[:, :3, 3] = [[3, 0, 1], [0, 1, 2]]
    return matrices[0] @ matrices[1]


@pytest.mark.parametrize("up", ["y", "z"])
@pytest.mark.parametrize(
    "camera",
    [
        {"position": [1, 2, 3], "target": [0, 1, 0]},
        {"position": [1, 2, 3], "target": [0, 1, 0], "up": [1, 1, 0]},
        {"azimuth": 40, "elevation": 90, "distance": 5, "target": [0, 0, 1]},
        {"pose": hand_matrix()},
        {"extrinsics": hand_matrix(), "intrinsics": {"fx": 9, "fy": 9, "cx": 4, "cy": 4}},
    ],
    ids=lambda keys: "-".join(keys),
)
def test_a_camera_is_placed_in_its_parents_frame(up, camera):
    free = renderer.calibrate(arm(up=up, camera=camera))
    fixed = renderer.calibrate(arm(up=up, camera=camera | {"parent": "arm/hand"}))
    assert np.allclose(fixed.pose, hand_matrix() @ free.pose)
    assert np.allclose(fixed.intrinsics, free.intrinsics)


def test_a_camera_rides_on_a_moving_parent_and_ignores_its_scale():
    scene = arm(camera={"parent": "arm/hand"}, animate={"objects.arm.position.0": {0: 3, 2: 5}})
    scene.objects[0].children[0].scale, scene.render.time = 0.01, 1
    expected = hand_matrix()
    expected[0, 3] += 1
    assert np.allclose(renderer.calibrate(scene).pose, expected)


@pytest.mark.parametrize("method", ["raster", "pathtrace"])
def test_a_light_is_placed_in_its_parents_frame(gpu, method):
    turn, origin = hand_matrix()[:3, :3], hand_matrix()[:3, 3]
    kinds = [{"type": "spot", "cutoff": 60}, {"type": "area", "size": [1, 3], "intensity": 9}]
    position, up, keys = np.array([1.0, 3, 0]), np.array([0, 1, 0]), {"size": 24, "method": method}
    fixed = [each | {"position": position, "parent": "arm/hand"} for each in kinds]
    free = [each | {"position": turn @ position + origin, "target": origin} for each in kinds]
    free[1]["up"] = turn @ up
    scene = arm(lights=fixed)
    assert_alike(gpu.render(scene, **keys).color, gpu.render(arm(lights=free), **keys).color)
    moved = arm(lights=[each | {"position": each["position"] + up} for each in free])
    for light in moved.lights:
        light.target = origin + up
    scene.objects[0].position = moved.objects[0].position = (3, 1, 1)
    assert_alike(gpu.render(scene, **keys).color, gpu.render(moved, **keys).color)


def test_a_parent_that_is_not_there_is_named():
    with pytest.raises(
        SceneError, match=r'lights\[0\].parent: .* "arm/hnd". Did you mean "arm/hand'
    ):
        renderer.calibrate(arm(lights=[{"parent": "arm/hnd"}]))


def test_threads_draw_one_scene_at_different_times():
    motions = {"objects.0.position.0": {0: -2, 3: 2}, "lights.0.color": {0: "red", 3: "blue"}}
    motions |= {"camera.fov": {0: 40, 3: 60}, "objects.0.material.shininess": {0: 1, 3: 90}}
    lights, camera = [{"position": [1, 2, 5]}], {"position": [0, 0, 7], "target": [0, 0, 0]}
    scene = Scene(objects=[{"shape": "torus"}], lights=lights, camera=camera, animate=motions)
    before, start = scene.to_dict(), threading.Barrier(4)

    def frames(time):
        with renderer.Renderer() as own:
            start.wait()
            return [own.render(scene, time=time, size=24).color for _ in range(25)]

    with ThreadPoolExecutor(4) as pool:
        drawn = list(pool.map(frames, range(4)))
    for time, pictures in enumerate(drawn):
        expected = renderer.render(copy.deepcopy(scene), time=time, size=24).color
        assert all(np.array_equal(each, expected) for each in pictures)
    assert scene.to_dict() == before
