"""Calibrated cameras, the outputs besides colour, and their files."""

import json

import av
import cv2
import numpy as np
import OpenEXR
import pytest
from PIL import Image, ImageSequence
from support.pictures import HEADLIGHT, QUAD, assert_alike, difference, encode, read_picture, wall

import renderer
from renderer import Camera, Object, Scene, SceneError
from renderer.cli.main import main
from renderer.methods.raster import canvas

ALL = ("color", "linear", "depth", "normal", "id")
SIZE = (320, 240)
K = np.array([[410.0, 0, 131.3], [0, 352, 148.9], [0, 0, 1]])
RVEC, TVEC = np.array([2.6, 0.5, -0.3]), np.array([0.2, -0.3, 6])
POSE = np.vstack([np.column_stack([cv2.Rodrigues(RVEC)[0], TVEC]), [0, 0, 0, 1]])
BOXES = [((-0.6, 0, 0), (1.5, 1, 2)), ((0.9, 0.3, 0.4), (1, 2, 0.5))]


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def boxes(**keys):
    objects = [Object(shape="box", position=at, size=size) for at, size in BOXES]
    return Scene(objects=objects, render={"size": SIZE}, **keys)


def cast(k, orthographic, shift=(0, 0)):
    """Depth, id and normal by the slab method, through OpenCV's pinhole."""
    rows, columns = np.indices(SIZE[::-1]) + np.reshape(shift, (2, 1, 1))
    rays = np.dstack([columns, rows, np.ones_like(rows)]) @ np.linalg.inv(k).T
    starts = rays * (1, 1, 0) if orthographic else 0 * rays
    origins, directions = (starts - TVEC) @ POSE[:3, :3], (rays - starts) @ POSE[:3, :3]
    depth, ids, normal = np.full(SIZE[::-1], np.inf), np.zeros(SIZE[::-1], int), 0 * rays
    for number, (at, size) in enumerate(BOXES, 1):
        ends = np.array(
            [(np.add(at, np.multiply(size, s)) - origins) / directions for s in (-0.5, 0.5)]
        )
        entries = ends.min(axis=0)
        hit = (entries.max(axis=2) < ends.max(axis=0).min(axis=2)) & (entries.max(axis=2) < depth)
        depth[hit], ids[hit] = entries.max(axis=2)[hit], number
        normal[hit] = (-np.sign(directions) * np.eye(3)[entries.argmax(axis=2)])[hit]
    return np.where(ids, depth, 0), ids, normal


@pytest.mark.parametrize("projection", ["perspective", "orthographic"])
@pytest.mark.parametrize("antialias", [1, 4])
def test_an_off_centre_camera_gives_the_analytic_masks_depth_and_normals(
    gpu, projection, antialias
):
    orthographic = projection == "orthographic"
    k = K * [[1 / 6, 1, 1], [1, 1 / 6, 1], [1, 1, 1]] if orthographic else K
    camera = Camera(intrinsics=k, extrinsics=POSE, projection=projection)
    frame = gpu.render(
        boxes(background="transparent"), camera=camera, outputs=ALL, antialias=antialias
    )
    depth, ids, normal = cast(k, orthographic)
    # Left out: pixels whose centre is within the rasteriser's 1/256 of an edge.
    around = [cast(k, orthographic, (y / 256, x / 256)) for x in (-1, 1) for y in (-1, 1)]
    clear = np.all([(i == ids) & (n == normal).all(axis=2) for _, i, n in around], axis=0)
    assert (~clear).sum() < 30 and min((ids == 1).sum(), (ids == 2).sum()) > 2000
    assert np.array_equal(frame.id[clear], ids[clear])
    assert np.allclose(frame.depth[clear], depth[clear], rtol=1e-4, atol=0)
    assert np.allclose(frame.normal[clear], normal[clear], atol=1e-5)
    if antialias == 1:
        assert np.array_equal(frame.color[..., 3] > 0, frame.id > 0)
    assert [getattr(frame, name).dtype for name in ALL] == ["u1", "f4", "f4", "f4", "i4"]


def test_points_land_where_opencv_puts_them(gpu):
    points = np.random.default_rng(0).uniform(-1, 1, (200, 3))
    expected = cv2.projectPoints(points, RVEC, TVEC, K, None)[0][:, 0]
    keys = {"intrinsics": {"fx": 410, "fy": 352, "cx": 131.3, "cy": 148.9}, "extrinsics": POSE[:3]}
    frame = gpu.render(boxes(camera=keys), outputs=["depth"])
    assert np.abs(frame.camera.project(points)[:, :2] - expected).max() < 0.01
    assert np.allclose(frame.camera.unproject(frame.camera.project(points)), points)
    assert np.allclose(frame.camera.intrinsics, K) and np.allclose(frame.camera.extrinsics, POSE)

    # And on the GPU: a square that shows its own coordinates, read at each pixel's centre.
    corners = np.array(QUAD["vertices"], float)
    ramp = Object(
        mesh=QUAD | {"colors": corners + 1, "color_space": "linear"}, material={"color": 1}
    )
    drawn = gpu.render(
        ramp, camera=keys, size=SIZE, outputs=["linear", "id"], shading="unlit", antialias=1
    )
    seen = drawn.linear[drawn.id == 1, :3].astype(float) - 1
    pixels = cv2.projectPoints(seen, RVEC, TVEC, K, None)[0][:, 0]
    assert np.abs(pixels - np.argwhere(drawn.id)[:, ::-1]).max() < 0.01


@pytest.mark.parametrize(
    "camera",
    [{}, {"position": [3, 2, 4], "fov": 30}, {"projection": "orthographic"}, {"intrinsics": K}],
    ids=str,
)
def test_any_camera_reads_back(gpu, camera):
    frame = gpu.render(boxes(camera=camera), outputs=ALL)
    assert renderer.calibrate(boxes(), camera=camera).to_dict() == frame.camera.to_dict()
    assert_alike(gpu.render(boxes(), camera=frame.camera).color, frame.color, share=0.999)
    points = frame.camera.points(frame.depth)[frame.id == 1]
    assert np.allclose((np.abs(points - BOXES[0][0]) / BOXES[0][1]).max(axis=1), 0.5, atol=1e-3)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"extrinsics": POSE.T}, "transpose"),
        ({"extrinsics": POSE * [2, 2, 2, 1]}, "without scale"),
        ({"extrinsics": np.diag([1, 1, -1, 1])}, "mirror"),
        ({"intrinsics": K.T}, "fx, 0, cx"),
        ({"intrinsics": K + np.eye(3, k=1) * [[3], [0], [0]]}, "skew"),
        ({"intrinsics": K, "fov": 40}, "does not go with"),
        ({"intrinsics": {"fx": 1, "fy": 1, "cx": 1}}, '"cy" is missing'),
    ],
)
def test_a_wrong_calibration_is_named(keys, message):
    with pytest.raises(SceneError, match=message):
        Camera(**keys)


def test_linear_is_before_the_clamp_except_gourauds(gpu):
    scene = wall({"diffuse": [2, 0.5, 0]}, lights=[HEADLIGHT], ambient=0)
    assert np.allclose(gpu.render(scene, outputs=["linear"]).linear, [2, 0.5, 0, 1])
    assert np.allclose(
        gpu.render(scene, outputs="linear", shading="gouraud").linear, [1, 0.5, 0, 1]
    )
    frame = gpu.render(boxes(), outputs=ALL)
    assert_alike(frame.color, 255 * encode(frame.linear))
    assert np.array_equal(frame.color, gpu.render(boxes()).color)


def test_normals_are_those_that_shading_uses_and_ids_those_of_outer_objects(gpu):
    ball = {"shape": "sphere", "segments": [8, 4], "scale": [-1, 1, 1]}
    scene = {
        "objects": [
            {"mesh": QUAD, "position": [3, 0, 0], "rotation": [0, 180, 0]},
            {"children": [ball]},
        ]
    }
    smooth, flat = (
        gpu.render(scene, outputs=ALL, size=SIZE, shading=s) for s in ("gouraud", "flat")
    )
    assert np.allclose(smooth.normal[smooth.id == 1], [0, 0, 1], atol=1e-6)
    on_ball = smooth.camera.points(smooth.depth)[smooth.id == 2]
    assert np.allclose(
        smooth.normal[smooth.id == 2], on_ball / np.linalg.norm(on_ball, axis=1)[:, None], atol=1e-3
    )
    assert len(np.unique(flat.normal[flat.id == 2].round(3) + 0, axis=0)) <= 16


def test_only_what_was_asked_for_is_read_back(gpu, monkeypatch):
    from renderer.gpu.targets import Target

    reads, read = [], Target.read_into
    monkeypatch.setattr(
        Target, "read_into", lambda t, a, *r: reads.append(a.shape) or read(t, a, *r)
    )
    frame = gpu.render(boxes(), outputs=["depth"])
    assert reads == [(240, 320, 1)]
    with pytest.raises(renderer.RendererError, match=r"outputs=\('depth', 'color'\)"):
        _ = frame.color
    with pytest.raises(SceneError, match='Did you mean "normal"'):
        gpu.render(boxes(), outputs=["normals"])


def test_data_has_no_seams_in_tiles(gpu, monkeypatch):
    whole = gpu.render(boxes(), outputs=ALL)
    monkeypatch.setattr(canvas, "TILE_SIDE", 100)
    tiled = gpu.render(boxes(), outputs=ALL)
    for name in ALL[1:]:
        assert np.isclose(getattr(tiled, name), getattr(whole, name), atol=1e-3).mean() > 0.9999


def test_a_picture_past_the_drivers_limit(gpu):
    ramp = QUAD | {"colors": [[0.0] * 3, [1.0] * 3, [1.0] * 3, [0.0] * 3]}
    scene = wall({"color": 1}, mesh=ramp, size=(20_000, 4))
    scene["objects"][0]["scale"] = [5000, 1, 1]
    color = gpu.render(scene, shading="unlit").color
    assert_alike(color, 255 * encode((np.arange(20_000)[:, None] + 0.5) / 20_000) * np.ones(3))


def test_files_hold_what_the_frame_does():
    frame = renderer.render(boxes(background="transparent"), outputs=ALL)
    for name in ALL:
        frame.save(f"{name}.npy", name)
        assert np.array_equal(np.load(f"{name}.npy"), getattr(frame, name))
    frame.save("a.WEBP")
    assert np.array_equal(read_picture("a.WEBP"), frame.color)
    with pytest.warns(renderer.RendererWarning, match="no transparency"):
        frame.save("a.jpg")
    assert difference(read_picture("a.jpg"), frame.color)[frame.id > 0].mean() < 2

    frame.save("depth.png", "depth", depth_scale=5000)
    assert (
        np.abs(cv2.imread("depth.png", cv2.IMREAD_UNCHANGED) / 5000 - frame.depth).max() < 1.01e-4
    )
    with Image.open("depth.png") as image:
        assert image.text == {"depth_scale": "5000"}
    with pytest.raises(SceneError, match="depth scale of 10000"):
        frame.save("depth.png", "depth", depth_scale=1e5)
    frame.save("id.png", "id")
    assert np.array_equal(cv2.imread("id.png", cv2.IMREAD_UNCHANGED), frame.id)

    frame.save("depth.exr", "depth")
    frame.save("picture.exr")
    assert np.array_equal(OpenEXR.File("depth.exr").channels()["Z"].pixels, frame.depth)
    premultiplied = OpenEXR.File("picture.exr").channels()["RGBA"].pixels
    assert np.allclose(premultiplied[..., :3], frame.linear[..., :3] * frame.linear[..., 3:])
    assert frame._repr_png_().startswith(b"\x89PNG")


def test_the_command_writes_data_and_the_camera_beside_the_picture(tmp_path):
    assert main(["render", "vase", "--size", "64x48", "--outputs", "color,depth,normal,id"]) == 0
    names = {"vase.png", "vase.depth.npy", "vase.normal.npy", "vase.id.npy", "vase.camera.json"}
    assert {path.name for path in tmp_path.iterdir()} == names
    camera = json.loads((tmp_path / "vase.camera.json").read_text())
    again = renderer.render("vase", size=camera.pop("size"), camera=camera, outputs=["id"])
    assert np.array_equal(again.id, np.load("vase.id.npy"))

    assert main(["render", "vase", "--size", "64x48", "--outputs", "depth", "-o", "d.png"]) == 0
    assert json.loads((tmp_path / "d.camera.json").read_text())["depth_scale"] == 1000


@pytest.mark.parametrize("camera", [{}, {"projection": "orthographic"}, {"up": [0, 0, 1]}], ids=str)
@pytest.mark.parametrize("views", [renderer.orbit_views, renderer.sphere_views])
def test_generated_views_keep_their_distance_and_show_everything(gpu, views, camera):
    scene = boxes(camera=camera)
    cameras = views(scene, 60)
    offsets = np.array([np.subtract(each.position, each.target) for each in cameras])
    distances = np.linalg.norm(offsets, axis=1)
    assert np.ptp(distances) < 1e-9
    spread = np.abs((offsets / distances[0]).mean(axis=0))
    assert np.sort(spread)[1 if views is renderer.orbit_views else 2] < 0.02
    for frame in gpu.render_views(scene, cameras, outputs=["id"], size=(80, 60)):
        assert frame.id.any() and frame.id[1:-1, 1:-1].sum() == frame.id.sum()


def test_an_orbit_starts_from_the_scenes_own_camera():
    first, second, *_ = renderer.orbit_views("vase", 4)
    assert first.position == pytest.approx((0, 3.1, 5.4)) and first.fov == 30
    assert second.position == pytest.approx((5.4, 3.1, 0))


def test_turntables():
    scene = boxes()
    scene.render.size = (81, 60)
    scene.save("s.yaml")
    expected = [
        renderer.render(scene, camera=each).color for each in renderer.orbit_views(scene, 5)
    ]
    for name in ("t.png", "t.gif", "t.webp", "t.mp4"):
        assert main(["render", "s.yaml", "--turntable", "5", "-o", name]) == 0
    assert np.array_equal([read_picture(f"t.{n:03}.png") for n in range(5)], expected)
    with Image.open("t.gif") as gif, Image.open("t.webp") as webp, av.open("t.mp4") as video:
        films = [
            [np.array(f.convert("RGB")) for f in ImageSequence.Iterator(i)] for i in (gif, webp)
        ]
        films.append([frame.to_ndarray(format="rgb24")[:, :81] for frame in video.decode()])
    for film in films:
        assert difference(film, expected).mean() < 4


@pytest.mark.parametrize(
    "keys", [{"background": np.full((6, 8, 3), 90, np.uint8)}, {"overlay": ["axes", "outline"]}]
)
def test_an_empty_picture_is_noticed_behind_a_photograph_or_under_overlays(gpu, keys):
    away = {"position": [0, 0, 5], "target": [0, 0, 9]}
    with pytest.warns(renderer.RendererWarning, match="behind the camera"):
        gpu.render([{"shape": "box"}], camera=away, size=(160, 120), **keys)
    gpu.render([{"shape": "box"}], size=(160, 120), **keys)
