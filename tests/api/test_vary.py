"""`render_batch` against a loop over `render`, for everything that can vary."""

import copy
import multiprocessing
import pickle
import tracemalloc

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.pictures import QUAD, with_profile

import renderer
from renderer import Mesh, Scene, SceneError
from renderer.worlds import batch as batches
from renderer.worlds import requests

COUNT, SIZE = 5, (63, 47)
DATA = ["depth", "normal", "id", "albedo", "face", "barycentric", "uv", "part", "label"]
CAMERA = {"position": [0, 2, 6], "target": [0, 0, 0]}
TETRAHEDRON = np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]]) * 0.6


def scene_of(**keys):
    texture = np.random.default_rng(0).integers(40, 255, (8, 8, 3)).astype(np.uint8)
    gem = Mesh(TETRAHEDRON, [[0, 1, 2], [0, 3, 1], [0, 2, 3], [1, 3, 2]])
    pair = [{"name": "hand", "shape": "cone", "scale": 0.4, "position": [0, 1, 0], "segments": 8}]
    objects = [
        {
            "name": "floor",
            "shape": "plane",
            "size": 30,
            "position": [0, -1, 0],
            "material": "paint",
        },
        {"name": "ball", "shape": "sphere", "segments": 12, "material": {"specular": 0.5}},
        {"name": "box", "shape": "box", "fit": 1.2, "position": [2, 0, 0], "label": 7},
        {"name": "gem", "mesh": gem, "position": [-2, 0, 0], "material": "paint"},
        {"name": "arm", "children": pair, "position": [0, 0.5, 0], "material": {"roughness": 0.4}},
    ]
    objects[2]["material"] = {"texture": {"image": texture, "offset": [0.1, 0]}}
    lights = [
        {"position": [2, 4, 3], "attenuation": [1, 0.01, 0.01], "flaps": {"x": [-2.5, 9]}},
        {"type": "spot", "position": [-3, 3, 2], "cutoff": 40, "exponent": 3, "intensity": 0.5},
        {"type": "directional", "frame": "camera", "direction": [0, 0, -1], "color": 0.2},
    ]
    materials = {"paint": {"color": "teal", "specular": 0.3}}
    return Scene(
        **{"camera": CAMERA, "lights": lights, "materials": materials, "objects": objects} | keys
    )


def matrices(random, reach):
    made = np.tile(np.eye(4), (COUNT, 1, 1))
    made[:, :3, :3] = Rotation.from_rotvec(random.normal(0, reach, (COUNT, 3))).as_matrix()
    made[:, :3, 3] = random.normal(0, reach, (COUNT, 3))
    return made


def variations(random):
    """Each with whether it is drawn from arrays, with no Python for each picture."""

    def rows(low, high, *shape):
        return random.uniform(low, high, (COUNT, *shape))

    poses = matrices(random, 0.15) + np.outer([0, 0, 6, 0], [0, 0, 0, 1])
    intrinsics = np.eye(3) + rows(0.8, 1.2, 3, 3) * [[50, 0, 31], [0, 50, 23], [0, 0, 0]]
    yield True, {"objects.box.matrix": matrices(random, 1), "camera.pose": poses}
    yield (
        True,
        {
            "objects.ball.position": rows(-2, 7, 3),
            "objects.ball.scale": rows(0.5, 1.5, 3) * random.choice([1, -1], (COUNT, 3)),
            "objects.box.rotation": rows(-180, 180, 3),
            "objects.gem.rotation.wxyz": rows(-1, 1, 4),
            "objects.gem.position.1": rows(0, 1),
            "objects.arm.scale": rows(0.5, 2),
            "objects.arm.children.hand.rotation.xyzw": rows(-1, 1, 4),
        },
    )
    yield True, {"objects.arm.visible": rows(0, 1) < 0.5, "objects.0.visible": np.arange(COUNT) > 1}
    yield (
        True,
        {
            "camera.extrinsics": np.diag([1, -1, -1, 1]) @ np.linalg.inv(poses),
            "camera.intrinsics": intrinsics,
        },
    )
    yield (
        True,
        {
            "camera.position": rows(1, 5, 3),
            "camera.target": rows(-1, 0, 3),
            "camera.fov": rows(30, 90),
        },
    )
    yield (
        True,
        {
            "lights.0.position": rows(1, 5, 3),
            "lights.0.color": rows(0, 1, 3),
            "lights.1.target": rows(-1, 1, 3),
            "lights.1.intensity": rows(0, 1),
            "lights.2.direction": rows(-1, 0, 3),
            "lights.2.ambient": rows(0, 0.3),
        },
    )
    yield (
        True,
        {
            "objects.ball.material.color": rows(0, 1, 3),
            "objects.ball.material.shininess": rows(1, 400),
            "objects.box.material.specular": rows(0, 1) * (np.arange(COUNT) > 0),
            "objects.gem.material.emission": rows(0, 0.3, 3),
            "materials.paint.diffuse": rows(0, 1, 3),
            "objects.arm.material.metallic": rows(0, 1),
        },
    )
    yield (
        False,
        {
            "lights.1.cutoff": rows(10, 60),
            "lights.0.attenuation": rows(0.02, 0.1, 3),
            "camera.near": rows(4, 5),
        },
    )
    yield (
        False,
        {
            "objects.box.material.texture.offset": rows(0, 1, 2),
            "objects.ball.material.color": ["red", "tan"] * 2 + ["blue"],
        },
    )
    yield (
        False,
        {
            "objects.gem.mesh.vertices": TETRAHEDRON + rows(-0.3, 0.3, 4, 3),
            "materials.paint.opacity": rows(0.5, 2).clip(max=1),
        },
    )
    shapes = TETRAHEDRON * np.where(np.arange(4)[:, None] < 2, 1, rows(-0.5, 1.5, 4, 3))
    yield True, {"objects.gem.mesh.vertices": shapes, "objects.gem.scale": rows(-2, 2)}


def with_row(scene, vary, row):
    """Through `--set`'s own code, which shares nothing with `vary`."""
    from renderer.formats.scenes.overrides import Override, apply_override

    keys = scene.to_dict()
    for path, rows in sorted(vary.items(), key=lambda each: each[0].startswith("objects")):
        holder, _, name = path.rpartition(".")
        displaced = {"matrix": ["position"], "pose": CAMERA, "extrinsics": CAMERA}.get(name, ())
        value = np.asarray(rows[row]).tolist()
        changes = [*((f"{holder}.{each}", None) for each in displaced), (path, value)]
        for key, each in [(holder, {name: value})] if name in ("xyzw", "wxyz") else changes:
            keys = apply_override(keys, Override(key, each, key))[0]
    return Scene.from_dict(keys)


def assert_same_frames(batch, frames, outputs):
    for number, (got, expected) in enumerate(zip(batch, frames, strict=True)):
        assert np.allclose(got.camera.intrinsics, expected.camera.intrinsics), number
        assert np.allclose(got.camera.extrinsics, expected.camera.extrinsics), number
        for name in outputs:
            a, b = (
                np.nan_to_num(np.atleast_3d(getattr(each, name)).astype(float), nan=-9)
                for each in (got, expected)
            )
            if name == "linear":
                a, b = np.rint(255 * a), np.rint(255 * b)
            tolerance = 1 if name in ("color", "linear") else 2e-3 * np.maximum(np.abs(b), 1)
            assert (np.abs(a - b) <= tolerance).all(axis=2).mean() > 0.99, (number, name)


@pytest.fixture(params=["own", "generic"])
def driver(request, gpu, monkeypatch):
    """With room for only four tiles, in two columns, so that a batch takes two atlases."""
    habits = {"is_software": False, "largest_point": 4} if request.param == "generic" else {}
    with_profile(gpu, monkeypatch, largest_target=256, **habits)
    return gpu


@pytest.fixture
def counted(monkeypatch):
    counts = {"atlases": 0, "resolved": 0}

    def counting(name, function):
        def call(*arguments):
            counts[name] += 1
            return function(*arguments)

        return call

    monkeypatch.setattr(batches, "draw_atlas", counting("atlases", batches.draw_atlas))
    monkeypatch.setattr(requests, "frame_inputs", counting("resolved", requests.frame_inputs))
    return counts


@pytest.mark.parametrize("number", range(11))
def test_picture_i_is_what_render_gives_with_row_i(driver, counted, number):
    is_in_arrays, vary = list(variations(np.random.default_rng(number)))[number]
    scene, outputs = scene_of(), ["color", *DATA]
    before = copy.deepcopy(scene)
    batch = driver.render_batch(scene, vary=vary, size=SIZE, outputs=outputs)
    assert (counted["resolved"] < COUNT) == is_in_arrays and (
        counted["atlases"] or number in (8, 9)
    )
    frames = (
        driver.render(with_row(scene, vary, n), size=SIZE, outputs=outputs) for n in range(COUNT)
    )
    assert_same_frames(batch, frames, outputs)
    assert (
        scene.to_dict().keys() == before.to_dict().keys()
        and scene.objects[:2] == before.objects[:2]
    )
    assert (scene.camera, scene.lights, scene.materials) == (
        before.camera,
        before.lights,
        before.materials,
    )


@pytest.mark.parametrize(
    "keys",
    [
        {"shading": "flat", "antialias": 1, "color_space": "raw"},
        {"shading": "gouraud", "outputs": ["color"]},
        {"shading": "blinn-phong", "antialias": 16, "background": "transparent"},
        {"shading": "unlit", "tonemap": "reinhard"},
        {"shadows": True},
        {"method": "raytrace", "samples": 1},
    ],
    ids=lambda keys: "-".join(map(str, keys.values())),
)
def test_every_mode_and_method(driver, keys):
    chosen = [vary for _, vary in variations(np.random.default_rng(11))]
    scene, vary = scene_of(), chosen[0] | chosen[5] | chosen[6] | chosen[10]
    # Each kind of material is more programs to compile.
    del scene.objects[4], scene.objects[1]
    vary = {path: rows for path, rows in vary.items() if "ball" not in path and "arm" not in path}
    keys = {"size": SIZE, "outputs": ["color", "linear"]} | keys
    frames = (driver.render(with_row(scene, vary, n), **keys) for n in range(COUNT))
    assert_same_frames(driver.render_batch(scene, vary=vary, **keys), frames, keys["outputs"])


@pytest.mark.parametrize("projection", ["perspective", "orthographic"])
@pytest.mark.parametrize("width", [1, 9])
def test_nothing_bleeds_into_the_next_tile(driver, counted, projection, width):
    random = np.random.default_rng(width)
    ends = random.uniform(-4, 4, (40, 3))
    rim = np.array([[x, y, 0] for x in (-2.75, 0, 2.75) for y in (-2.05, 2.05)])
    crowd = [
        {"mesh": Mesh(np.vstack([ends, rim]))},
        {"mesh": Mesh(ends, np.arange(40).reshape(-1, 2)), "material": {"color": "red"}},
        {"mesh": QUAD, "scale": 40, "rotation": [80, 0, 0], "position": [0, -1, 0]},
        {"shape": "box", "size": 9, "position": [0, 0, 11]},
    ]
    camera = {"position": [0, 0, 5], "target": [0, 0, 0], "projection": projection}
    camera |= {"height": 4} if projection == "orthographic" else {}
    keys = {"size": SIZE, "point_size": 9, "line_width": width, "outputs": ["color", "id"]}
    keys |= {"shading": "unlit", "background": "transparent"}
    scene = Scene(objects=[{"children": crowd}, {"mesh": QUAD, "scale": 0.2}])
    cameras = [camera | {"position": [0, 0, -30], "target": [0, 0, -40]}, camera] * 3
    with pytest.warns(renderer.RendererWarning, match="picture is empty"):
        batch = driver.render_batch(scene, cameras, **keys)
    assert counted["atlases"] and not batch.color[::2].any() and not batch.id[::2].any()
    expected = driver.render(scene, camera=camera, **keys)
    assert_same_frames(batch[1::2], [expected] * 3, keys["outputs"])


def test_spheres_edges_and_an_environment_in_tiles(driver, counted):
    random = np.random.default_rng(3)
    objects = [
        {
            "mesh": Mesh(random.uniform(-1, 1, (9, 3))),
            "point_radius": 0.3,
            "material": {"metallic": 1},
        },
        {"shape": "box", "edges": True, "material": "mirror"},
    ]
    sky = {"type": "environment", "image": random.uniform(0, 1, (4, 8, 3)), "rotation": 40}
    scene, keys = (
        Scene(up="z", objects=objects, lights=[sky]),
        {"size": SIZE, "outputs": ["color", "normal"]},
    )
    cameras = renderer.sphere_views(scene, COUNT)
    frames = [driver.render(scene, camera=each, **keys) for each in cameras]
    assert_same_frames(driver.render_batch(scene, cameras, **keys), frames, keys["outputs"])
    assert counted["atlases"]


def robot_variations(random):
    """Each with the keys of its camera."""

    def rows(low, high, *shape):
        return random.uniform(low, high, (COUNT, *shape))

    joints = {
        "objects.arm.joints": [0, 0.3, 1.4, 1.3, 0.02] + rows(-0.02, 0.02, 5) * [9, 9, 9, 9, 1]
    }
    on_wrist = {"parent": "arm/camera", "extrinsics": np.eye(4), "fov": 80}
    behind = {"parent": "arm/hand", "position": [-0.2, 0.1, -0.2], "target": [0, 0, 0.1]}
    yield None, joints | {"objects.arm.rotation": rows(-9, 9, 3)}
    yield None, {"objects.arm.joints.elbow": rows(0, 2), "objects.arm.joints.0": rows(-1, 1)}
    yield on_wrist, joints | {"objects.arm.scale": rows(0.8, 1.3), "camera.fov": rows(60, 90)}
    yield on_wrist, joints | {"camera.extrinsics": matrices(random, 0.002)}
    yield behind, joints | {"camera.position.1": rows(0, 0.2), "lights.1.position": rows(0, 0.1, 3)}
    yield behind, {"camera.target": rows(0, 0.1, 3), "lights.1.color": rows(0, 1, 3)}


@pytest.mark.parametrize("number", range(6))
def test_joints_and_what_rides_on_links_are_drawn_from_arrays(gpu, counted, number):
    camera, vary = list(robot_variations(np.random.default_rng(number)))[number]
    scene, keys = renderer.load("robot"), {"size": SIZE, "outputs": ["color", "depth", "part"]}
    scene.camera = camera or scene.camera
    scene.objects.append({"mesh": scene.objects[0].mesh, "position": [0.3, 0.3, 0]})
    scene.lights = [
        {"type": "directional", "parent": "arm/turret", "direction": [-1, 1, -1], "color": 0.5},
        {"type": "spot", "parent": "arm/hand", "direction": [0, 0, 1], "exponent": 4},
    ]
    batch = gpu.render_batch(scene, vary=vary, **keys)
    assert counted["resolved"] < COUNT and counted["atlases"]
    frames = (gpu.render(with_row(scene, vary, n), **keys) for n in range(COUNT))
    assert_same_frames(batch, frames, keys["outputs"])


def test_a_framing_camera_frames_each_picture(gpu):
    scene, vary = scene_of(camera={}), {"objects.floor.scale": np.linspace(0.1, 1, COUNT)}
    frames = [gpu.render(with_row(scene, vary, n), size=SIZE) for n in range(COUNT)]
    assert_same_frames(gpu.render_batch(scene, vary=vary, size=SIZE), frames, ["color"])


def test_one_camera_or_one_for_each_picture(gpu):
    scene, vary = scene_of(), {"objects.box.position.0": np.linspace(-1, 1, COUNT)}
    cameras = [
        renderer.calibrate(scene, camera=each, size=SIZE)
        for each in renderer.orbit_views(scene, COUNT)
    ]
    for given in (cameras, cameras[2]):
        each = given if given is cameras else [given] * COUNT
        frames = [gpu.render(with_row(scene, vary, n), camera=each[n]) for n in range(COUNT)]
        assert_same_frames(gpu.render_batch(scene, given, vary=vary), frames, ["color"])


def test_a_list_of_scenes_gives_a_picture_of_each(gpu):
    scenes = [Scene(objects=[{"name": name, "shape": name}]) for name in ("box", "torus", "cone")]
    keys = {"size": SIZE, "outputs": ["color", "part"]}
    batch = gpu.render_batch(scenes, **keys)
    assert_same_frames(batch, [gpu.render(each, **keys) for each in scenes], keys["outputs"])
    assert [list(frame.parts) for frame in batch[1:]] == [["torus"], ["cone"]]


def bad(values, row, value):
    rows = np.array([values] * 4, float)
    rows[row] = value
    return rows


@pytest.mark.parametrize(
    ("vary", "complaint"),
    [
        (
            {"objects.box.position": bad([0, 0, 0], 2, np.nan)},
            "objects.box.position: row 2: must be finite",
        ),
        ({"objects.box.position": np.zeros((4, 2))}, "objects.box.position: row 0: must be three"),
        (
            {"objects.box.position": [[0, 0, 0], [0, 0]]},
            r"objects.box.position: row 1 has the shape \(2,\)",
        ),
        ({"objects.box.matrix": bad(np.eye(4), 3, 1)}, "objects.box.matrix: row 3: the last row"),
        ({"camera.pose": bad(np.eye(4), 1, np.diag([2, 1, 1, 1]))}, "row 1: must be a rotation"),
        ({"camera.fov": [40, 50, 200, 60]}, "camera.fov: row 2"),
        ({"lights.2.direction": bad([0, 1, -1], 3, 0)}, "row 3: must point somewhere"),
        ({"objects.ball.material.color": bad([1, 1, 1], 1, -1)}, "row 1: must not be negative"),
        ({"objects.gem.mesh.vertices": np.zeros((4, 5, 3))}, r"shape \(N, 4, 3\)"),
        (
            {"camera.fov": [40, 50], "objects.0.scale": [1, 2, 3]},
            "scale has 3 rows, and camera.fov has 2",
        ),
        ({"objects.bal.scale": [1, 2]}, 'Did you mean "ball"'),
        ({"objects.ball.radius": [1, 2]}, "radius cannot vary.*a list of Scenes"),
        ({"render.exposure": [1, 2]}, "exposure cannot vary"),
        ({"lights.0.type": ["point", "spot"]}, "type cannot vary"),
        ({"camera.fov": 40}, "a row of numbers for each picture"),
        ({"objects.box.visible": [1, 0.5, 0]}, "visible: row 1: must be a valid boolean"),
        ({"objects.box.scale": np.ma.masked_equal([1, 9], 9)}, "row 1: must be finite"),
        ({"objects.box.scale": np.array([1, np.inf], np.float16)}, "row 1: must be finite"),
        (np.zeros((2, 3)), "vary must map"),
    ],
    ids=range(19),
)
def test_a_bad_row_or_key_is_named(gpu, vary, complaint):
    with pytest.raises(SceneError, match=complaint):
        gpu.render_batch(scene_of(), vary=vary, size=8)


def test_the_vertices_of_a_file_say_how_to_get_a_mesh(gpu, write):
    scene = renderer.load(write("a.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n"))
    vary = {"objects.0.mesh.vertices": [np.eye(3), 2 * np.eye(3)]}
    with pytest.raises(SceneError, match=r"a whole model.*to_mesh\(\)"):
        gpu.render_batch(scene, vary=vary, size=8)
    scene.objects[0].mesh = scene.objects[0].to_mesh()
    assert len(gpu.render_batch(scene, vary=vary, size=8)) == 2


def test_memory_beyond_the_outputs_does_not_grow_with_the_batch(gpu, monkeypatch):
    with_profile(gpu, monkeypatch, atlas_pixels=2**15)
    extras = []
    for count in (300, 300, 3000):
        vary = {"objects.box.rotation.1": np.arange(count)}
        tracemalloc.start()
        batch = gpu.render_batch(scene_of(), vary=vary, size=16, antialias=1)
        extras.append(tracemalloc.get_traced_memory()[1] - batch.color.nbytes)
        tracemalloc.stop()
    assert extras[2] - extras[1] < 64 * 2700  # Each has its row and its clip planes.


def test_a_pickled_renderer_opens_its_own_context(gpu):
    copy_of_it = pickle.loads(pickle.dumps(gpu))
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        frame = pool.apply(copy_of_it.render, ("vase",), {"size": 16})
    assert np.array_equal(frame.color, gpu.render("vase", size=16).color)
    copy_of_it.close()


@pytest.mark.parametrize("shadows", [False, True])
def test_keys_that_bound_each_other_are_checked_within_a_row(gpu, shadows):
    stops = np.array([[0, 0, 3], [0, 0, -3], [0, 0, 3], [0.1, 0, -2]])
    spot = {"type": "spot", "position": [1, 1, 4], "cutoff": 3, "ambient": 0.2}
    scene = Scene(objects=[{"shape": "box"}], lights=[spot], camera={"target": stops[0]})
    vary = {"camera.position": stops[:-1], "camera.target": stops[1:]}
    if shadows:
        vary |= {"lights.0.inner_cutoff": [4, 20, 35], "lights.0.cutoff": [8, 30, 40]}
    batch = gpu.render_batch(scene, vary=vary, size=8, shadows=shadows)
    assert np.allclose([each.pose[:3, 3] for each in batch.cameras], stops[:-1])
    with pytest.raises(SceneError, match="row 1: far: must be beyond near"):
        gpu.render_batch(scene, vary={"camera.near": [1, 6], "camera.far": [2, 5]})
