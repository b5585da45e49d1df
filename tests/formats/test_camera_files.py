"""NeRF's and COLMAP's camera files, and the data sets that are written with them."""

import json
import math
import random
import warnings
from pathlib import Path

import numpy as np
import pytest
import trimesh
from PIL import Image

import renderer
from renderer import RendererWarning, SceneError, load_cameras, save_cameras
from renderer.cli.main import main
from renderer.formats.cameras.colmap import MODEL_NAMES

CASES = Path(__file__).parents[1] / "data/cases"
POINTS = np.random.default_rng(0).uniform(-0.5, 0.5, (30, 3))
FROM_PLUS_Z = [[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 4], [0, 0, 0, 1]]
FORMS = pytest.mark.parametrize("binary", [False, True], ids=["text", "binary"])


@pytest.fixture
def pycolmap():
    return pytest.importorskip("pycolmap")


@pytest.fixture(scope="module")
def cameras():
    lenses = [None, [-0.1, 0.02], [0.1, 0.01, 0.002, -0.003, 0.004], None]
    places = [(0, 0, 4), (3, 1, -2), (-1, -3, 2), (0, 0, -4)]
    intrinsics = {"fx": 50, "fy": 55, "cx": 22.25, "cy": 14.5}
    return {
        f"images/{number}.png": renderer.calibrate(
            {"objects": [{"shape": "box"}]},
            camera={"position": place, "intrinsics": intrinsics, "distortion": lens},
            size=(40, 30),
        )
        for number, (lens, place) in enumerate(zip(lenses, places, strict=True))
    }


def assert_project_alike(model, cameras):
    assert {image.name for image in model.images.values()} == set(cameras)
    for image in model.images.values():
        theirs = np.array([image.project_point(point) for point in POINTS])
        assert np.abs(cameras[image.name].project(POINTS)[:, :2] + 0.5 - theirs).max() < 1e-8
        assert cameras[image.name].size == (image.camera.width, image.camera.height)


def transforms(write, frame=None, **keys):
    frames = [{"file_path": "./train/r_0", "transform_matrix": FROM_PLUS_Z, **(frame or {})}]
    return write("transforms.json", json.dumps({**keys, "frames": frames}))


@FORMS
def test_pycolmap_reads_what_we_write(pycolmap, cameras, tmp_path, binary):
    save_cameras(cameras, tmp_path, binary=binary)
    assert_project_alike(pycolmap.Reconstruction(tmp_path), cameras)


@FORMS
@pytest.mark.parametrize(
    ("model", "parameters"),
    [
        ("SIMPLE_PINHOLE", [900, 500, 380]),
        ("PINHOLE", [900, 950, 500, 380]),
        ("SIMPLE_RADIAL", [900, 500, 380, 0.1]),
        ("RADIAL", [900, 500, 380, 0.1, -0.02]),
        ("OPENCV", [900, 950, 500, 380, 0.1, -0.02, 0.01, 0.02]),
        ("FULL_OPENCV", [900, 950, 500, 380, 0.1, -0.02, 0.01, 0.02, 0.03, 0, 0, 0]),
    ],
)
def test_we_read_the_rigs_that_pycolmap_writes(pycolmap, tmp_path, binary, model, parameters):
    options = pycolmap.SyntheticDatasetOptions(
        num_rigs=2, num_cameras_per_rig=2, num_frames_per_rig=2, num_points3D=5
    )
    options.camera_model_id = getattr(pycolmap.CameraModelId, model)
    options.camera_params = parameters
    theirs = pycolmap.synthesize_dataset(options)
    (folder := tmp_path / "sparse/0").mkdir(parents=True)
    (theirs.write_binary if binary else theirs.write_text)(folder)
    assert_project_alike(theirs, load_cameras(tmp_path))
    with pytest.raises(SceneError, match="another model"):
        save_cameras(load_cameras(tmp_path), folder, binary=binary)


@FORMS
@pytest.mark.parametrize("name", [n for n in MODEL_NAMES[5:] if n != "FULL_OPENCV"])
def test_other_models_are_refused_by_name(pycolmap, tmp_path, binary, name):
    if (number := getattr(pycolmap.CameraModelId, name, None)) is None:
        pytest.skip(f"this pycolmap has no {name}")
    theirs = pycolmap.Reconstruction()
    theirs.add_camera(pycolmap.Camera.create_from_model_id(1, number, 50, 40, 30))
    (theirs.write_binary if binary else theirs.write_text)(tmp_path)
    with pytest.raises(SceneError, match=f"model {name} cannot"):
        load_cameras(tmp_path)


def test_the_blender_form_takes_its_size_from_the_picture_or_the_caller(write, tmp_path):
    path = transforms(write, camera_angle_x=2 * math.atan(0.5))
    with pytest.raises(SceneError, match="Give the size"):
        load_cameras(path)
    assert load_cameras(path, size=(8, 6))["train/r_0"].size == (8, 6)
    (tmp_path / "train").mkdir()
    Image.new("RGB", (40, 20)).save(tmp_path / "train/r_0.png")
    pixels = load_cameras(tmp_path)["train/r_0"].project([[0, 0, 0], [2, 1, 0]])
    assert np.allclose(pixels, [[19.5, 9.5, 4], [39.5, -0.5, 4]])


def test_a_frames_own_lens_beats_the_shared_one(write):
    own = {"fl_x": 70, "cx": 21, "distortion_params": [0.1, 0.2, 0.3, 0, 0.01, 0.02]}
    path = transforms(write, own, w=40.0, h=30.0, fl_x=50, fl_y=55, cx=20, cy=16, is_fisheye=False)
    (camera,) = load_cameras(path).values()
    assert np.allclose(camera.intrinsics, [[70, 0, 20.5], [0, 70, 15.5], [0, 0, 1]])
    assert camera.distortion.tolist() == [0.1, 0.2, 0.01, 0.02, 0.3]


@pytest.mark.parametrize(
    ("keys", "name"),
    [
        ({"camera_model": "OPENCV_FISHEYE"}, "OPENCV_FISHEYE"),
        ({"is_fisheye": True}, "is_fisheye"),
        ({"k4": 0.1}, "k4"),
    ],
)
def test_other_nerf_lenses_are_refused_by_name(write, keys, name):
    with pytest.raises(SceneError, match=f"{name}.* cannot be reproduced"):
        load_cameras(transforms(write, w=4, h=4, fl_x=4, **keys))


@pytest.mark.parametrize("name", ["fov", "comments", "start", "scaled"])
def test_instant_ngps_forms(name):
    (camera,) = load_cameras(CASES / f"ngp-{name}.json").values()
    assert np.allclose(np.diag(camera.intrinsics), [50, 50, 1])
    assert np.allclose(camera.pose, FROM_PLUS_Z)


def test_a_comment_is_not_sought_in_a_name(write):
    frame = json.dumps({"file_path": 'a//b/*"//.png', "transform_matrix": FROM_PLUS_Z})
    text = f'/* a "size"\n */ {{"w": 4, "h": 4, "y_fov": 90, // it\'s "wide\n"frames": [{frame}]}}'
    assert load_cameras(write("a.json", text))['a//b/*"//.png'].intrinsics[0, 0] == pytest.approx(2)


def test_colmaps_text_as_an_editor_leaves_it():
    assert list(load_cameras(CASES / "colmap-unended")) == ["a.png", "b.png"]
    with pytest.warns(RendererWarning, match="2 of the 3 images"):
        assert list(load_cameras(CASES / "colmap-deleted")) == ["a.png", "b.png"]


def test_a_picture_whose_pose_was_lost_is_left_out(write):
    with pytest.warns(RendererWarning, match='"1.jpg"'):
        assert list(load_cameras(CASES / "lost-pose.json")) == ["0.jpg", "2.jpg", "3.jpg"]
    write("m/cameras.txt", "1 PINHOLE 64 48 50 50 32 24")
    poses = {"a": "nan nan nan nan", "b": "1 0 0 0", "c": "0 0 0 0"}
    images = write("m/images.txt", "".join(f"1 {q} 0 0 4 1 {n}\n\n" for n, q in poses.items()))
    with pytest.warns(RendererWarning, match='"a", "c"'):
        assert list(load_cameras(images.parent)) == ["b"]


@pytest.mark.parametrize("name", ["transforms.json", "model"])
def test_saved_cameras_draw_the_same(gpu, cameras, tmp_path, name):
    save_cameras(cameras, tmp_path / name)
    loaded = load_cameras(tmp_path / name)
    assert list(loaded) == list(cameras)
    before, after = (
        gpu.render_batch({"objects": [{"shape": "box"}]}, each.values(), outputs=["depth"]).depth
        for each in (cameras, loaded)
    )
    assert before.any() and np.allclose(before, after, atol=1e-4)


@pytest.mark.filterwarnings("ignore::renderer.RendererWarning")
@pytest.mark.parametrize(
    "name", ["cameras.txt", "images.txt", "cameras.bin", "images.bin", "transforms.json"]
)
def test_damaged_files_give_a_scene_error(cameras, tmp_path, name):
    path, chance = tmp_path / name, random.Random(name)
    source = path if name.endswith("json") else tmp_path
    save_cameras(cameras, source, binary=name.endswith("bin"))
    whole = path.read_bytes()
    # A cut in COLMAP's last line of text cannot be told from a line that an editor left unended.
    end = whole.rstrip().rindex(b"\n") if name.endswith("txt") else len(whole) - 1
    for length in chance.sample(range(end), 60):
        path.write_bytes(whole[:length])
        with warnings.catch_warnings(action="error"), pytest.raises((SceneError, RendererWarning)):
            load_cameras(source)
    refused = 0
    for _ in range(150):
        at = chance.randrange(len(whole))
        noise = chance.choice(
            [chance.randbytes(2), b"\xff\x7f", b"e999", b"-", b"nan", b"\0", b"[]"]
        )
        path.write_bytes(whole[:at] + noise + whole[at + len(noise) :])
        try:
            loaded = load_cameras(source)
        except SceneError:
            refused += 1
        else:  # A changed digit is another camera.
            assert all(np.isfinite(c.intrinsics @ c.extrinsics[:3]).all() for c in loaded.values())
    assert refused > 15


def test_names_stay_inside_the_folder_and_apart(cameras, tmp_path):
    names = ["../up.png", str(tmp_path / "b.jpg"), "a.jpg", "A.png", "a.depth.png", "..\\c", ".."]
    save_cameras(dict.fromkeys(names, cameras["images/1.png"]), tmp_path / "t.json")
    words = ["--cameras", str(tmp_path / "t.json"), "--outputs", "color,depth"]
    assert (
        main(["render", "vase", "-o", str(tmp_path / "out"), *words, "--data-format", "png"]) == 0
    )
    assert {path.name for path in tmp_path.iterdir()} == {"t.json", "out"}
    pictures = {path.as_posix().lower() for path in (tmp_path / "out").rglob("*.png")}
    assert len(pictures) == 2 * len(names)
    assert Image.open(tmp_path / "out/up.png").size == (40, 30)


def test_a_data_sets_photographs_are_not_drawn_over(write, tmp_path, capsys):
    path, photo = transforms(write, w=8, h=8, fl_x=8), write("train/r_0.png", "a photograph")
    assert main(["render", "vase", "--cameras", str(path), "-o", str(tmp_path)]) != 0
    assert photo.read_text() == "a photograph" and "another folder" in capsys.readouterr().err


def box_data_set(tmp_path, *words):
    trimesh.creation.box(bounds=[(10, 20, 30), (18, 24, 36)]).export(tmp_path / "box.obj")
    shared = ["--views", "6", "--size", "48x40", "--outputs", "color,depth", "--jobs", "1"]
    assert main(["batch", str(tmp_path / "box.obj"), "-o", str(tmp_path), *shared, *words]) == 0


def fused_from_nerf(folder):
    """With NeRF's own rule for rays, and none of our code."""
    keys = json.loads((folder / "box.transforms.json").read_text())
    rows, columns = np.indices((keys["h"], keys["w"])) + 0.5
    x, y = (columns - keys["cx"]) / keys["fl_x"], (keys["cy"] - rows) / keys["fl_y"]
    for frame in keys["frames"]:
        depth = np.load((folder / frame["file_path"]).with_suffix(".depth.npy"))
        pose, seen = np.array(frame["transform_matrix"]), np.dstack([x, y, -np.ones_like(x)])
        points = (seen * depth[..., None])[depth > 0] @ pose[:3, :3].T + pose[:3, 3]
        yield points, np.asarray(Image.open(folder / frame["file_path"]))[depth > 0]


def assert_on_box(points, center, half, tolerance):
    assert len(points) > 2000
    assert np.abs((np.abs(points - center) - half).max(axis=1)).max() < tolerance
    assert np.allclose(np.ptp(points, axis=0), 2 * np.array(half), rtol=0.02)


def test_a_nerf_data_set_fuses_onto_the_model(tmp_path):
    box_data_set(tmp_path, "--views-from", "hemisphere", "--camera-format", "nerf")
    points = np.vstack([points for points, _ in fused_from_nerf(tmp_path)])
    assert_on_box(points, (14, 22, 33), (4, 2, 3), 0.005)
    assert all(c.pose[1, 3] > 22 for c in load_cameras(tmp_path / "box.transforms.json").values())


def test_a_colmap_data_set_with_a_lens_fuses_onto_the_model(pycolmap, tmp_path):
    lens = ["--set", "camera.distortion=-0.2,0.05,0.01,0.01", "--method", "raytrace"]
    box_data_set(tmp_path, "--views-from", "sphere", "--camera-format", "colmap", *lens)
    points = []
    for image in pycolmap.Reconstruction(tmp_path / "box.colmap").images.values():
        depth = np.load(tmp_path / Path(image.name).with_suffix(".depth.npy"))
        rays = image.camera.cam_from_img(np.argwhere(depth)[:, ::-1] + 0.5)
        seen = np.column_stack([rays, np.ones(len(rays))]) * depth[depth > 0][:, None]
        points.append(image.cam_from_world().inverse() * seen)
    assert_on_box(np.vstack(points), (14, 22, 33), (4, 2, 3), 0.001)


def test_fit_scales_the_model_and_fixes_the_lights(tmp_path):
    words = ["--views-from", "sphere", "--camera-format", "nerf", "--antialias", "1"]
    box_data_set(tmp_path, "--fit", "2", *words)
    views = list(fused_from_nerf(tmp_path))
    assert_on_box(np.vstack([points for points, _ in views]), 0, (1, 0.5, 0.75), 0.002)
    tops = [colors[points[:, 1] > 0.4999, :3] for points, colors in views]
    medians = [np.median(top) for top in tops if len(top) > 30]
    assert len(medians) > 1 and np.ptp(medians) < 8
    assert min(colors[:, :3].min() for _, colors in views) > 70
