"""Lens distortion, poses and distances, against OpenCV and closed forms."""

import json
from dataclasses import replace

import cv2
import numpy as np
import pytest

import renderer
from renderer import Camera, SceneError
from renderer.cli.main import main
from renderer.prepared.frame_inputs import frame_inputs

SIZE = (96, 72)
K = np.array([[80, 0, 50.2], [0, 84, 33.7], [0, 0, 1]])
BARREL, PINCUSHION = [-0.35, 0.15, 0.004, -0.006, -0.02], [0.4, -0.1, -0.01, 0.008]
LENSES = pytest.mark.parametrize("lens", [BARREL, PINCUSHION], ids=["barrel", "pincushion"])
METHODS = ["raster", "raytrace", "pathtrace", "radiosity"]
QUAD = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
WHITE = {"color": 1, "shading": "unlit"}


def camera(lens):
    return {"intrinsics": K, "extrinsics": np.eye(4), "distortion": lens}


def through_opencv(points, lens):
    points = np.asarray(points, float).reshape(-1, 3)
    return cv2.projectPoints(points, np.zeros(3), np.zeros(3), K, np.array(lens))[0][:, 0]


def plate(center, half, slope=(0, 0), material=WHITE, **keys):
    corners = np.column_stack([QUAD * half, QUAD @ slope * half]) + center
    return renderer.Object(mesh=renderer.Mesh(corners, [[3, 2, 1, 0]]), material=material, **keys)


def centroid(weights):
    rows, columns = np.indices(weights.shape)
    return np.array([(columns * weights).sum(), (rows * weights).sum()]) / weights.sum()


@LENSES
def test_projection_is_opencvs(lens):
    calibration = renderer.calibrate(plate((0, 0, 2), 1), camera=camera(lens), size=SIZE)
    points = np.random.default_rng(0).uniform((-1, -1, 2), (1, 1, 3), (200, 3))
    pixels = calibration.project(points)
    assert np.abs(pixels[:, :2] - through_opencv(points, lens)).max() < 1e-9
    assert np.abs(calibration.unproject(pixels) - points).max() < 1e-9
    assert calibration.distortion.tolist() == [*lens, 0][:5] == calibration.to_dict()["distortion"]
    assert np.isnan(calibration.project([3, 0, 1])[:2]).all()


@LENSES
@pytest.mark.parametrize("method", METHODS)
def test_data_reprojects_to_its_own_pixel(gpu, lens, method):
    """The depths of two planes, tilted along x and along y, give the ray that each pixel took."""
    keys = {"size": SIZE, "camera": camera(lens), "method": method, "outputs": ["depth"]}
    x, y = (
        2 * (1 - 2 / gpu.render(plate((0, 0, 2), 3.5, slope), **keys).depth.astype(float))
        for slope in ((0.5, 0), (0, 0.5))
    )
    landed = through_opencv(np.dstack([x, y, np.ones_like(x)]), lens)
    errors = np.linalg.norm(landed - np.indices(x.shape)[::-1].reshape(2, -1).T, axis=1)
    assert errors.max() < (0.02 if "trace" in method else 0.3)


def test_data_has_no_seams_between_its_parts(gpu, monkeypatch):
    monkeypatch.setattr("renderer.finish.lens._LARGEST_SOURCE", 100)
    test_data_reprojects_to_its_own_pixel(gpu, BARREL, "raster")


def test_a_picture_has_no_seams_between_its_parts(gpu, monkeypatch):
    keys = {"camera": {"distortion": [-0.2, 0.05]}, "size": (96, 72), "shadows": True}
    whole = gpu.render("vase", **keys).color
    monkeypatch.setattr("renderer.finish.lens._LARGEST_SOURCE", 64)
    assert np.abs(gpu.render("vase", **keys).color.astype(int) - whole).mean() < 0.02


def test_data_is_never_blended(gpu):
    plates = [plate((0, 0, 4), 9), plate((0, 0, 9), 1), plate((0.5, 0.2, 2), 0.5)]
    frame = gpu.render(plates, camera=camera(BARREL), size=SIZE, outputs=["depth", "id", "normal"])
    assert set(frame.id.flat) == {1, 3} and frame.id.dtype == np.int32
    assert np.allclose(frame.depth, np.where(frame.id == 1, 4, 2))
    assert np.allclose(frame.normal, (0, 0, -1), atol=1e-5)


@LENSES
@pytest.mark.parametrize("method", METHODS)
def test_colour_covers_what_opencv_projects(gpu, lens, method):
    center, keys = (0.8, 0.5, 2), {"size": SIZE, "method": method, "background": "transparent"}
    keys |= {"patches": 50} if method == "radiosity" else {}
    color = gpu.render(plate(center, 0.15), camera=camera(lens), **keys).color
    ends = np.column_stack([QUAD * 0.15, np.zeros(4)]) + center
    border = np.linspace(ends, np.roll(ends, -1, axis=0), 20, axis=1)
    shape = cv2.moments(through_opencv(border, lens).astype(np.float32))
    alpha = color[..., 3] / 255
    assert alpha.sum() == pytest.approx(shape["m00"], rel=0.02)
    assert (
        np.abs(centroid(alpha) - np.array([shape["m10"], shape["m01"]]) / shape["m00"]).max() < 0.1
    )
    assert (color[alpha > 0.1][:, :3] >= 254).all()


def test_a_flat_background_keeps_its_bytes_and_edges_blend_in_linear_light(gpu):
    scene, keys = plate((0.2, 0.1, 2), 0.4), {"size": SIZE, "camera": camera(BARREL)}
    alpha = gpu.render(scene, background="transparent", **keys).color[..., 3] / 255
    assert (gpu.render(scene, background="#0b7fc9", **keys).color[:9] == (11, 127, 201, 255)).all()
    on_black = gpu.render(scene, background="black", outputs=["color", "linear"], **keys)
    assert np.abs(((on_black.color[..., 0] / 255 + 0.055) / 1.055) ** 2.4 - alpha).max() < 0.02
    assert np.abs(on_black.linear[..., 0] - alpha).max() < 0.01


@pytest.mark.parametrize("material", [WHITE, {"transmission": 1}], ids=["opaque", "glass"])
def test_an_underlay_keeps_its_bytes(gpu, material):
    scene = renderer.Scene(objects=[plate((0.2, 0.1, 2), 0.3, material=material)])
    photo = np.random.default_rng(1).integers(11, 256, (*SIZE[::-1], 4))
    photo[..., 3] = 255
    underlay = (((photo / 255 + 0.055) / 1.055) ** 2.4).astype(np.float32)
    inputs = replace(frame_inputs(scene, camera(BARREL), {"size": SIZE}), underlay=underlay)
    color = gpu._frame(scene, inputs, ["color"]).color
    is_clear = gpu.render(scene, camera=camera(BARREL), size=SIZE, outputs=["id"]).id == 0
    is_clear = cv2.erode(is_clear.astype(np.uint8), np.ones((5, 5))) > 0
    assert (color[is_clear] == photo[is_clear]).all() and (color != photo).any()


@pytest.mark.parametrize("method", ["raster", "raytrace"])
def test_points_go_through_the_lens_and_keep_their_size(gpu, method):
    keys = {"camera": camera(BARREL), "size": SIZE, "method": method, "point_size": 8}

    def coverage(point):
        scene = [{"mesh": {"vertices": [point]}, "material": WHITE}, plate((9, 0, 2), 0.1)]
        return gpu.render(scene, background="transparent", **keys).color[..., 3] / 255

    assert coverage((0, 0, 2)).sum() == pytest.approx(16 * np.pi, rel=0.1)
    point = (1, 0.6, 2)
    assert np.abs(centroid(coverage(point)) - through_opencv(point, BARREL)).max() < 0.2


@pytest.mark.parametrize("edges", [{"color": 1, "width": 3}, {"color": 1}])
def test_edges_keep_their_width(gpu, edges):
    scene = plate((0, 0, 2), 0.3, material={"color": 0, "shading": "unlit"}, edges=edges)
    keys = {"size": SIZE, "background": "black", "outputs": ["linear"], "line_width": 2}
    light = gpu.render(scene, camera=camera(BARREL), **keys).linear[..., 0]
    assert light[34].sum() / 2 == pytest.approx(edges.get("width", 2), rel=0.12)


def test_the_outline_follows_the_lens(gpu):
    keys = {"camera": camera(BARREL), "size": SIZE, "background": "white", "overlay": "outline"}
    frame = gpu.render(plate((0.7, 0.3, 2), 0.4), outputs=["color", "id"], **keys)
    rim = cv2.morphologyEx(frame.id.astype(np.uint8), cv2.MORPH_GRADIENT, np.ones((3, 3))) > 0
    is_inked = frame.color[..., 0] < 128
    assert rim[is_inked].all() and is_inked.sum() > 0.4 * rim.sum()


def test_a_batch_may_mix_lenses(gpu):
    scene, cameras = plate((0.7, 0.3, 2), 0.4), [camera(None), camera(BARREL)]
    batch = gpu.render_batch(scene, cameras, size=SIZE)
    for frame in batch:
        assert (frame.color == gpu.render(scene, camera=frame.camera).color).all()
    assert (batch.color[0] != batch.color[1]).any()


def test_the_camera_file_has_the_lens(tmp_path):
    words = ["--size", "32x24", "--outputs", "color,depth", "--set", "camera.distortion=-0.1,0.02"]
    assert main(["render", "vase", "-o", str(tmp_path / "a.png"), *words]) == 0
    keys = json.loads((tmp_path / "a.camera.json").read_text())
    assert keys["distortion"] == [-0.1, 0.02, 0, 0, 0]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        (camera([-0.9, 0]), "folds over"),
        (camera([0, 0, 0.9, 0]), "folds over"),
        ({"distortion": [1, 2, 3]}, "k1, k2, p1, p2, k3"),
        ({"distortion": BARREL, "projection": "orthographic"}, "perspective"),
        ({"pose": np.diag([1, 1, -1, 1])}, "y up and z backward"),
        ({"pose": np.eye(4), "extrinsics": np.eye(4)}, "does not go with"),
        ({"distance": 2, "position": (0, 0, 3)}, "does not go with"),
    ],
)
def test_impossible_cameras_are_refused(keys, cause):
    with pytest.raises(SceneError, match=cause):
        renderer.calibrate("vase", camera=keys, size=SIZE)


def test_a_pose_is_world_from_camera_in_opengls_axes():
    pose = np.array([[0, 0, 1, 5], [0, 1, 0, 1], [-1, 0, 0, 2], [0, 0, 0, 1]])
    posed = renderer.calibrate("vase", camera=Camera(pose=pose))
    placed = renderer.calibrate("vase", camera=Camera(position=(5, 1, 2), target=(0, 1, 2)))
    assert np.allclose(posed.extrinsics, placed.extrinsics) and np.allclose(placed.pose, pose)


def test_distance_holds_for_one_view_and_for_a_hemisphere():
    scene = renderer.Scene(objects=[plate((1, 2, 3), 1)], camera={"azimuth": 90, "distance": 7})
    assert np.allclose(renderer.calibrate(scene).pose[:3, 3], (8, 2, 3))
    views = renderer.sphere_views(scene, 50, elevation=(0, 90))
    offsets = np.array([each.position for each in views]) - (1, 2, 3)
    assert np.allclose(np.linalg.norm(offsets, axis=1), 7) and offsets[:, 1].min() > 0
    # The centroid of a hemisphere is half way up.
    assert np.allclose(offsets.mean(axis=0), (0, 3.5, 0), atol=0.15)
    with pytest.raises(SceneError, match="elevation"):
        renderer.sphere_views(scene, 5, elevation=(60, 10))
