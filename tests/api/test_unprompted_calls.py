"""Calls that people write without reading the manual."""

import io
import json
import pickle

import numpy as np
import pytest
from PIL import Image
from support.environment import ROOT
from support.pictures import HEAD_ON, QUAD, assert_alike, encode, read_picture, wall
from support.stand_ins import ArrayLike, TorchTensor

import renderer
from renderer import Camera, Material, Mesh, Object, RendererWarning, Scene, SceneError, Texture
from renderer.cli.main import main

CASES = ROOT / "tests/data/cases"
METHODS = ("raster", "raytrace", "pathtrace", "radiosity", "photon")
V, F = np.array(QUAD["vertices"], float), np.array([[0, 1, 2], [0, 2, 3]])
K = np.array([[40, 0, 15.5], [0, 42, 11.5], [0, 0, 1]])
BALL = {"objects": [{"shape": "sphere"}]}


def middle(scene, **keys):
    keys = {"shading": "unlit", "background": "transparent", "camera": HEAD_ON, "size": 8} | keys
    return renderer.render(scene, **keys).color[4, 2].tolist()


def test_a_mesh_takes_vertices_and_faces_by_position():
    assert Mesh(V, F) == Mesh(vertices=V, faces=F) != Mesh(V)
    with pytest.raises(SceneError, match='Did you mean "colors"'):
        Mesh(V, F, colers=V)
    with pytest.raises(SceneError, match='"vertices" is missing'):
        Mesh()


def test_a_list_holds_objects_meshes_and_files(tmp_path):
    things = [
        Object(shape="sphere", position=(-3, 0, 0)),
        CASES / "kd.obj",
        Mesh(V + np.array([3, 0, 0]), F),
        {"shape": "box", "position": (6, 0, 0)},
    ]
    frame = renderer.render(things, camera={"azimuth": 0}, size=(64, 16), outputs=["id"])
    assert list(dict.fromkeys(frame.id[8].tolist())) == [0, 1, 2, 3, 4]
    with pytest.raises(SceneError, match=r"objects\[1\]"):
        renderer.render([things[0], 7])
    with pytest.raises(SceneError, match="root"):
        renderer.render(things, root=tmp_path)


@pytest.mark.parametrize("tensor", [TorchTensor, ArrayLike])
def test_a_tensor_goes_wherever_an_array_does(tensor):
    def scene(make):
        mesh = Mesh(
            make(V[None]), make(F[None]), colors=make([[9, 9, 200]] * 4), uvs=make(V[:, :2])
        )
        paint = Material(color=make([1, 0.5, 0]), texture=make([[0.25, 1]]), opacity=make(0.5))
        return Scene(
            camera=Camera(intrinsics=make(K), extrinsics=make(np.eye(4))),
            lights=[{"position": make([1, 2, 3]), "color": make([1, 1, 0.5])}],
            objects=[
                Object(mesh=mesh, material=paint, position=[make(1.0), 0, make(5.0)]),
                Object(mesh=Mesh([make(row) for row in V], [make(row) for row in F])),
                Object(shape="box", matrix=make(np.eye(4)), size=make([1, 2, 3])),
            ],
            render={"size": make([32, 24])},
        )

    assert scene(tensor).to_dict()["camera"] == scene(np.array).to_dict()["camera"]
    assert_alike(*(renderer.render(scene(each)).color for each in (tensor, np.array)), within=0)
    camera = renderer.calibrate(scene(tensor))
    assert camera.project(tensor([0, 0, 2.0])) == pytest.approx([15.5, 11.5, 2])
    assert camera.points(tensor(np.ones((24, 32))))[..., 2] == pytest.approx(1)


def test_a_batch_of_meshes_is_refused():
    with pytest.raises(SceneError, match="for one mesh"):
        Mesh(TorchTensor([V, V]), F)


@pytest.mark.parametrize("red", [(1, 0, 0, 0.2), "#ff000033", "#f003", "rgba(255, 0, 0, 20%)"])
def test_a_colours_fourth_number(red):
    scene = Scene(**wall({"color": red}))
    for each in (scene, scene.to_dict(), pickle.loads(pickle.dumps(scene))):
        assert middle(each) == [255, 0, 0, 51]
    assert Material(color=red) != Material(color=(1, 0, 0))
    lit = (wall({}, lights=[{"position": (0, 0, 2), "color": each}]) for each in (red, "red"))
    assert_alike(*(renderer.render(each).color for each in lit), within=0)


@pytest.mark.parametrize(
    ("color", "complaint"),
    [
        ((255, 0, 0, 51), r"rgba\(255, 0, 0, 0.2\)"),
        ((1, 0, 0, 2), "alpha"),
        ("#ff00000", "rrggbbaa"),
    ],
)
def test_a_wrong_alpha_is_refused(color, complaint):
    with pytest.raises(SceneError, match=complaint):
        Material(color=color)


@pytest.mark.parametrize("method", ["raster", "raytrace"])
def test_a_backgrounds_alpha(method):
    keys = {"size": 16, "method": method, "outputs": ("color", "linear")}
    for background, corner in (
        ("#10305080", [16, 48, 80, 128]),
        ((1, 1, 1, 0), [255, 255, 255, 0]),
    ):
        frame = renderer.render(BALL, background=background, **keys)
        assert frame.color[0, 0].tolist() == corner and frame.color[8, 8, 3] == 255
        assert frame.linear[0, 0, 3] == pytest.approx(corner[3] / 255)


def test_a_translucent_surface_over_a_translucent_background():
    expected = [*255 * encode(np.array([2 / 3, 0, 1 / 3])), 0.75 * 255]
    seen = middle(wall({"color": (1, 0, 0, 0.5)}), background=(0, 0, 1, 0.5))
    assert seen == pytest.approx(expected, abs=1)


def test_the_background_keyword_leaves_the_scene_alone(gpu):
    scene = Scene(background="red", **BALL)
    (frame,) = gpu.render_views(scene, [{}], background="navy", size=8)
    assert frame.color[0, 0].tolist() == [0, 0, 128, 255]
    assert gpu.render(scene, size=8).color[0, 0].tolist() == [255, 0, 0, 255]
    with pytest.raises(SceneError, match="background: unknown colour"):
        gpu.render(scene, background="nevy")


def test_flags_for_the_background_the_angles_and_a_square(write, tmp_path):
    path = write("s.yaml", "camera: {position: [0, 0, 9]}\nobjects: [{shape: cone}]")
    flags = ["--background", "#ffffff", "--azimuth", "-70", "--elevation", "15", "--size", "24"]
    assert not main(["render", str(path), "-o", str(tmp_path / "a.png"), *flags])
    camera = {"azimuth": -70, "elevation": 15}
    expected = renderer.render(path, camera=camera, size=(24, 24), background=1)
    assert_alike(read_picture(tmp_path / "a.png"), expected.color, within=0)


def test_intrinsics_may_be_padded_or_slightly_skewed():
    padded, skewed = np.eye(4), K.copy()
    padded[:3, :3], skewed[0, 1] = K, 0.009
    for each in (padded, padded[:3], skewed):
        assert Camera(intrinsics=each) == Camera(intrinsics=K)
    padded[0, 3], skewed[0, 1] = 5, 0.02
    for each in (padded, skewed, K.T, K[:2]):
        with pytest.raises(SceneError, match="intrinsics"):
            Camera(intrinsics=each)


def test_our_camera_file_is_a_camera_with_a_size(write, tmp_path):
    path = write("s.yaml", "objects: [{shape: cone}]\nrender: {size: 50}")
    flags = ["--outputs", "color,depth", "--data-format", "png", "--size", "30x20"]
    assert not main(["render", str(path), "-o", str(tmp_path / "a.png"), *flags])
    camera = json.loads((tmp_path / "a.camera.json").read_text())
    expected = read_picture(tmp_path / "a.png")
    frame = renderer.render(path, camera=camera)
    assert_alike(frame.color, expected)
    assert_alike(renderer.render(path, camera=frame.camera).color, expected)
    assert_alike(renderer.render(Scene(camera=camera, objects=[{"shape": "cone"}])).color, expected)
    assert renderer.calibrate(path, camera=camera, size=(9, 7)).size == (9, 7)


def test_a_frame_is_its_picture():
    frame = renderer.render(BALL, size=8, outputs=("depth", "color"))
    assert np.array_equal(np.asarray(frame), frame.color)
    assert not np.shares_memory(np.array(frame), frame.color)
    assert np.asarray(frame, float).dtype == float
    assert np.asarray(renderer.render(BALL, size=8, outputs=["depth"])).shape == (8, 8)


def test_bounds_follow_edits():
    box = Object(shape="box", size=(2, 4, 6), rotation=(0, 0, 90))
    scene = Scene(objects=[Object(children=[box], position=(10, 0, 0))])
    assert scene.bounds == pytest.approx(np.array([[8, -1, -3], [12, 1, 3]]))
    scene.bounds[:] = 0
    box.position = (0, 1, 0)
    assert scene.bounds == pytest.approx(np.array([[8, 0, -3], [12, 2, 3]]))


@pytest.mark.parametrize("method", METHODS)
def test_alpha_in_vertex_and_face_colours_shows(method):
    by_vertex = Mesh(V, F[:1], colors=[[255, 0, 0, 64]] * 4)
    by_face = Mesh(V, F[1:], colors=[[255, 0, 0, 64]])
    keys = {"method": method, "samples": 16, "patches": 50, "background": "transparent"}
    color = renderer.render([by_vertex, by_face], camera=HEAD_ON, size=16, **keys).color
    assert color[..., 3].mean() == pytest.approx(64, abs=5)


def test_the_alpha_that_does_not_show():
    assert middle(Mesh(V, F, colors=["#ff000040"] * 4)) == [255, 0, 0, 64]
    assert middle(Mesh(V, F, colors=[[255, 0, 0, 0]] * 4)) == [255, 0, 0, 255]
    mesh = Mesh(V, F, colors=[[255, 0, 0, 64]] * 4)
    assert middle(Object(mesh=mesh, material={"alpha_mode": "opaque"}))[3] == 255


@pytest.mark.parametrize("name", ["cloud.yaml", "cloud.json"])
def test_a_cloud_with_gaps_draws_its_finite_points(name, tmp_path):
    frame = renderer.render(BALL, size=12, outputs=("color", "depth"))
    points, seen = frame.camera.points(frame.depth), frame.depth > 0
    scene = Scene(objects=[Mesh(points, colors=frame.color)])
    expected = renderer.render(Mesh(points[seen], colors=frame.color[seen]), size=16).color
    assert_alike(renderer.render(scene, size=16).color, expected, within=0)
    scene.save(tmp_path / name)
    assert renderer.load(tmp_path / name).objects == scene.objects


def test_gaps_that_cannot_be_drawn_are_refused():
    with pytest.raises(SceneError, match="one face whose vertices are all finite"):
        Mesh([[0, 0, 0], [np.nan, 0, 0], [0, 1, 0]], [[0, 1, 2]])
    with pytest.raises(SceneError, match="at least one point that is finite"):
        Mesh(np.full((3, 3), np.nan))
    with pytest.raises(SceneError, match="normals: row 0 must be finite"):
        Mesh(V, normals=V * np.nan)


def test_a_mesh_in_camera_coordinates_is_told_of_extrinsics():
    ahead = Mesh(V + np.array([0.3, 0, 6]), F)
    with pytest.warns(RendererWarning, match=r"extrinsics=np.eye\(4\)"):
        renderer.render(ahead, camera=Camera(intrinsics=K), size=(32, 24))
    # Any warning would be an error.
    renderer.render(ahead, camera=Camera(intrinsics=K, extrinsics=np.eye(4)), size=(32, 24))
    renderer.render(ahead, camera=Camera(intrinsics=K, azimuth=0), size=(32, 24))
    renderer.render(Mesh(V, F), camera=Camera(intrinsics=K), size=(32, 24))


def pixels(image):
    return Texture(image=image).image.pixels


@pytest.mark.parametrize(
    ("levels", "kind", "rgba"),
    [
        (np.array(True), "png", [255, 255, 255, 255]),
        (np.uint8(100), "png", [100, 100, 100, 255]),
        (np.uint8([100, 7]), "png", [100, 100, 100, 7]),
        (np.uint8([1, 2, 3]), "png", [1, 2, 3, 255]),
        (np.uint8([1, 2, 3, 4]), "png", [1, 2, 3, 4]),
        (np.uint16(25700), "png", [100, 100, 100, 255]),
        (np.array(25700, ">u2"), "tiff", [100, 100, 100, 255]),
        (np.int32(25700), "tiff", [100, 100, 100, 255]),
        (np.float32(2.5), "tiff", [2.5, 2.5, 2.5, 1]),
    ],
)
def test_an_image_is_the_same_as_a_file_from_pillow_and_as_an_array(levels, kind, rgba, tmp_path):
    array = np.full((2, 3, *levels.shape), levels, levels.dtype)
    Image.fromarray(array).save(path := tmp_path / f"image.{kind}")
    with Image.open(path) as opened:
        for each in (path, opened, array):
            assert pixels(each).tolist() == [[rgba] * 3] * 2


def test_pillows_other_modes_and_bad_images():
    with Image.open(CASES / "g16.png") as deep:
        assert pixels(deep)[0, 0].tolist() == [100, 100, 100, 255]
    for mode in ("P", "CMYK", "HSV", "RGBX"):
        assert pixels(Image.new("RGB", (1, 1), "red").convert(mode)).tolist() == [
            [[255, 0, 0, 255]]
        ]
    assert pixels(Image.new("La", (1, 1), (51, 51))).tolist() == [[[255, 255, 255, 51]]]
    with pytest.raises(SceneError, match="channels last"):
        pixels(np.zeros((3, 8, 8)))
    Image.effect_noise((64, 64), 50).save(file := io.BytesIO(), "PNG")
    with pytest.raises(SceneError, match="cannot read the image"):
        pixels(Image.open(io.BytesIO(file.getvalue()[:200])))
