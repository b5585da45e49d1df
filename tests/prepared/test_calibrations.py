"""Calibrated cameras at other sizes, before photographs and used again, against OpenCV."""

import json

import cv2
import numpy as np
import pytest
from PIL import Image

import renderer
from renderer import Camera, Scene, SceneError
from renderer.cli.main import main

K = np.array([[572.4114, 0, 325.2611], [0, 573.57043, 242.04899], [0, 0, 1]])
SIZE, LENS = (640, 480), [-0.2, 0.05, 0.002, -0.001]
ASIDE = (0.1, -0.06, 0.5)


def ball(position=(0, 0, 0.5), radius=0.05, **keys):
    white = {"color": 1, "shading": "unlit"}
    thing = {"shape": "sphere", "radius": radius, "position": position, "material": white}
    return Scene(**{"objects": [thing], "background": "black"} | keys)


def calibrated(**keys):
    return renderer.calibrate(
        ball(), camera=Camera(intrinsics=K, extrinsics=np.eye(4), **keys), size=SIZE
    )


def through_opencv(point, lens=()):
    return cv2.projectPoints(np.array([point]), np.zeros(3), np.zeros(3), K, np.array(lens))[0][
        0, 0
    ]


def middle(picture):
    moments = cv2.moments(np.where(picture[..., 0] > 0, (picture[..., 0] / 255) ** 2.2, 0))
    return np.array([moments["m10"], moments["m01"]]) / moments["m00"]


def test_a_background_changes_neither_the_intrinsics_nor_their_size(gpu):
    photo = np.zeros((490, 654, 3), np.uint8)
    bare = Camera(intrinsics=K, extrinsics=np.eye(4))
    for keys in ({"camera": calibrated()}, {"camera": bare, "size": SIZE}):
        frame = gpu.render(ball(), background=photo, **keys)
        assert frame.camera.size == SIZE and np.allclose(frame.camera.intrinsics, K)
        assert middle(frame.color) == pytest.approx(through_opencv((0, 0, 0.5)), abs=0.05)


def test_another_size_scales_the_picture(gpu):
    half = gpu.render(ball(), camera=calibrated(), size=(320, 240))
    assert middle(half.color) == pytest.approx((162.4, 120.8), abs=0.05)


def test_the_keys_of_a_calibration_bring_its_size(gpu):
    keys = calibrated().to_dict()
    for scene, camera in ((ball(), keys), (ball(), Camera(**keys)), (ball(camera=keys), None)):
        assert renderer.calibrate(scene, camera=camera).size == SIZE
    scene = ball(camera=keys, render={"size": (64, 48)})
    for camera in (
        None,
        scene.camera,
        *renderer.orbit_views(scene, 2),
        *renderer.sphere_views(scene, 1),
    ):
        small = renderer.calibrate(scene, camera=camera)
        assert small.size == (64, 48) and small.intrinsics[0, 0] == pytest.approx(K[0, 0] / 10)


@pytest.mark.parametrize("method", ["raster", "raytrace"])
def test_clip_planes_are_fitted_again_unless_they_were_given(gpu, method):
    for depth in (0.2, 0.54, 3):
        scene = ball((0, 0, depth), radius=depth / 10)
        frame = gpu.render(
            scene, camera=calibrated(), size=(64, 48), outputs="depth", method=method
        )
        assert frame.depth[24, 32] == pytest.approx(0.9 * depth, rel=0.002)
    assert calibrated(far=2).resized(8).to_dict().items() >= {"far": 2}.items()
    assert "near" not in calibrated(far=2).to_dict()


@pytest.mark.parametrize("method", ["raster", "raytrace", "pathtrace", "photon", "radiosity"])
def test_every_method_scales_a_lens_along_each_side(gpu, method):
    keys = {"size": (128, 60), "method": method, "samples": 16, "patches": 50}
    frame = gpu.render(ball(ASIDE, 0.02), camera=calibrated(distortion=LENS), **keys)
    expected = (through_opencv(ASIDE, LENS) + 0.5) * (128 / 640, 60 / 480) - 0.5
    assert middle(frame.color) == pytest.approx(expected, abs=0.15)


def test_a_photograph_is_scaled_with_its_camera(gpu):
    photo = np.zeros((480, 700, 3), np.uint8)
    cv2.circle(photo, (500, 100), 30, (255, 255, 255), -1)
    expected = cv2.resize(photo[:, 30:670], (64, 96), interpolation=cv2.INTER_AREA)
    scene = ball(background=photo)
    scene.objects[0].material.color = "blue"
    frame = gpu.render(scene, camera=calibrated(), size=(64, 96))
    assert middle(frame.color) == pytest.approx(middle(expected), abs=0.1)


def test_resized_and_cropped_follow_their_pictures(gpu):
    scene, camera = ball(ASIDE), calibrated(distortion=LENS).resized((160, 120))
    whole = gpu.render(scene, camera=camera).color
    parts = camera.cropped((90, 20, 50, 40)), camera.cropped((100, -5, 50, 40))
    first, second = gpu.render_batch(scene, parts).color
    assert middle(first) == pytest.approx(middle(whole[20:60, 90:140]), abs=0.05)
    assert middle(second[5:]) == pytest.approx(middle(whole[:35, 100:150]), abs=0.05)
    expected = (through_opencv(ASIDE, LENS) + 0.5) / 4 - (90, 20)
    assert parts[0].resized((100, 20)).project(ASIDE)[:2] == pytest.approx(
        expected * (2, 0.5) - 0.5
    )
    for wrong in ((0, 0, 0, 4), (1, 2, 3), (0, 0, 2.5, 4), (np.nan, 0, 4, 4)):
        with pytest.raises(SceneError):
            camera.cropped(wrong)


def test_camera_files_are_scaled_by_size_and_read_back(tmp_path):
    ball(ASIDE, 0.02).save(scene := tmp_path / "ball.yaml")
    renderer.save_cameras({"a.png": calibrated()}, tmp_path / "sparse")
    words = ["--cameras", tmp_path / "sparse", "--size", "64x48", "--outputs", "color,part"]
    assert main(["render", *map(str, [scene, *words, "-o", tmp_path])]) == 0
    picture = np.asarray(Image.open(tmp_path / "a.png"))
    assert middle(picture) == pytest.approx((through_opencv(ASIDE) + 0.5) / 10 - 0.5, abs=0.1)
    keys = json.loads((tmp_path / "a.camera.json").read_text())
    assert np.allclose(renderer.calibrate(scene, camera=keys, size=SIZE).intrinsics, K)


@pytest.mark.parametrize(
    ("size", "focal", "center"),
    [
        (None, 90, (41, 28)),
        ((40, 30), 45, (20.25, 13.75)),
        ((30, 30), 45, (15.25, 13.75)),
        ((82, 58), 90, (41, 28)),
    ],
)
def test_a_version_1_camera_still_goes_with_its_photograph(size, focal, center):
    """These are the figures of the last release that wrote version 1."""
    camera = {"intrinsics": [[90, 0, 41], [0, 90, 28], [0, 0, 1]], "extrinsics": np.eye(4)}
    photo = np.zeros((60, 80, 3), np.uint8)
    scene = ball(version=1, camera=camera, background=photo, render={"size": size})
    expected = [[focal, 0, center[0]], [0, focal, center[1]], [0, 0, 1]]
    assert np.allclose(renderer.calibrate(scene).intrinsics, expected)
