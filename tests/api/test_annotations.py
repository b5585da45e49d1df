"""Annotations against closed forms, and data sets read back by other programs."""

import json
import pickle

import numpy as np
import PIL.Image
import pytest
import trimesh
from pycocotools import mask as rle
from pycocotools.coco import COCO
from scipy.spatial.distance import pdist
from support.environment import command
from support.in_process import tree
from support.pictures import QUAD, with_profile

import renderer
from renderer import Mesh, Scene, SceneError
from renderer.data_sets import bop
from renderer.data_sets.bop_models import diameter
from renderer.formats.pictures.run_lengths import run_lengths

pytestmark = pytest.mark.filterwarnings("ignore:__array__ implementation:DeprecationWarning")
K = [[40, 0, 19.5], [0, 40, 14.5], [0, 0, 1]]
CAMERA = {"intrinsics": K, "extrinsics": np.eye(4), "size": (40, 30)}
BOTH = ("color", "annotations")
RECTANGLES = {
    "front": (5, 5, 10, 10, 2),
    "half hidden": (10, 5, 10, 10, 3),
    "hidden": (6, 7, 3, 4, 4),
    "cut by the edge": (34, 24, 20, 20, 2),
    "beside": (50, 5, 5, 5, 2),
    "behind": (5, 5, 10, 10, -2),
    "wall": (-9, -9, 99, 29, 9),
}
"""In pixels: x, y, width and height; and the depth."""


def rectangles():
    objects = []
    for name, (x, y, width, height, depth) in RECTANGLES.items():
        corners = np.array([[0, 0], [0, 1], [1, 1], [1, 0]]) * (width, height) + (x - 20, y - 15)
        mesh = Mesh(np.column_stack([corners / 40, np.ones(4)]) * depth, [[0, 1, 2, 3]])
        objects.append({"name": name, "mesh": mesh})
    objects += [{"name": "unseen", "mesh": QUAD, "visible": False, "label": 7}]
    return Scene(objects=objects, camera=CAMERA)


def assert_closed_forms(annotations):
    masks = np.zeros((8, 30, 40), bool)
    for mask, (x, y, width, height, depth) in zip(masks, RECTANGLES.values(), strict=False):
        mask[max(y, 0) : y + height, max(x, 0) : x + width] = depth > 0
    for number, each in enumerate(annotations):
        assert np.array_equal(each.mask, masks[number]), each
        assert np.array_equal(each.visible_mask, masks[number] & ~masks[:number].any(axis=0)), each
    assert [each.visible_fraction for each in annotations] == [1, 0.5, 0, 1, 0, 0, 650 / 800, 0]
    boxes = [(each.box, each.visible_box) for each in annotations]
    assert boxes[1:3] == [((10, 5, 10, 10), (15, 5, 5, 10)), ((6, 7, 3, 4), None)]
    assert boxes[3:5] == [((34, 24, 6, 6), (34, 24, 6, 6)), (None, None)]
    assert [(each.name, each.id, each.label) for each in annotations[6:]] == [
        ("wall", 7, 0),
        ("unseen", 8, 7),
    ]


@pytest.mark.parametrize("method", ["raster", "raytrace", "pathtrace", "radiosity", "photon"])
def test_masks_and_fractions_have_their_closed_forms(gpu, method):
    frame = gpu.render(rectangles(), outputs=["annotations", "mask"], method=method, patches=20)
    assert_closed_forms(frame.annotations)
    assert np.array_equal(frame.mask, np.any([each.mask for each in frame.annotations], axis=0))
    assert_closed_forms(pickle.loads(pickle.dumps(frame)).annotations)


def test_so_they_have_through_a_lens_and_under_a_program(gpu):
    lens = CAMERA | {"distortion": [1e-5, 0]}
    assert_closed_forms(gpu.render(rectangles(), camera=lens, outputs=["annotations"]).annotations)
    program = renderer.load("phong-program").render
    keys = {"vertex_shader": program.vertex_shader, "fragment_shader": program.fragment_shader}
    assert_closed_forms(gpu.render(rectangles(), outputs=["annotations"], **keys).annotations)


def crowd():
    """With every kind of key that lies between a model's coordinates and the camera's."""
    wedge = Mesh(
        [[1, 1, 1], [4, 1, 1], [1, 3, 1], [1, 1, 2]], [[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]]
    )
    pair = [{"shape": "box", "size": 5}, {"shape": "cone", "position": [0, 0, 3], "scale": 4}]
    objects = [
        {"name": "wedge", "mesh": wedge, "fit": 14, "up": "y", "label": 3},
        {"name": "mirrored", "mesh": wedge, "unit": "in", "scale": [-1, 2, 1.5], "label": 4},
        {"name": "ring", "shape": "torus", "scale": 7, "position": [-9, 0, 0], "label": 0},
        {"name": "pair", "children": pair, "position": [9, 3, 0], "label": 9},
        {"name": "table", "shape": "plane", "size": 200, "position": [0, 0, -9]},
    ]
    camera = {"position": [5, -45, 20], "target": [0, 0, 0], "size": (64, 48)}
    return Scene(up="z", unit="cm", objects=objects, camera=camera)


def poses(count):
    random = np.random.default_rng(0)
    vary = {f"objects.{n}.rotation": random.uniform(0, 360, (count, 3)) for n in range(4)}
    return vary | {"objects.0.position": random.uniform(-1, 1, (count, 3)) * (22, 5, 3)}


@pytest.mark.parametrize("keys", [{}, {"shadows": True}], ids=["atlas", "one by one"])
def test_a_batchs_masks_are_those_of_each_object_alone(gpu, monkeypatch, keys):
    with_profile(gpu, monkeypatch, largest_target=128)  # So that the tiles take several sheets.
    scene, vary = crowd(), poses(4)
    batch = gpu.render_batch(scene, vary=vary, outputs=BOTH, antialias=1, **keys)
    for row, annotations in enumerate(batch.annotations):
        for path, rows in vary.items():
            setattr(scene.objects[int(path.split(".")[1])], path.split(".")[2], rows[row])
        for each, thing in zip(annotations, scene.objects, strict=True):
            alone = Scene(up="z", unit="cm", objects=[thing], camera=scene.camera)
            assert (each.mask != gpu.render(alone, outputs=["mask"]).mask).sum() <= 1
            expected = batch[row].camera.extrinsics @ scene.world_matrix(each.name)
            assert np.allclose(each.camera_from_model, expected), (row, each.name)


def test_camera_from_model_takes_a_files_own_vertices_to_their_pixels(gpu):
    frame = gpu.render(scene := crowd(), size=(320, 240), outputs=["annotations"])
    for each, thing in zip(frame.annotations[:2], scene.objects, strict=False):
        points = trimesh.transform_points(thing.mesh.vertices, each.camera_from_model)
        pixels = (points / points[:, 2:]) @ frame.camera.intrinsics[:2].T
        ends = [*pixels.min(axis=0), *pixels.max(axis=0)]
        assert np.allclose(ends, [*each.box[:2], *np.add(each.box[:2], each.box[2:]) - 1], atol=3)


def test_camera_normal_is_in_opencvs_axes(gpu):
    cameras = [{"position": each, "target": [0, 0, 0]} for each in ([0, 3, 3], [0, 0.01, 3])]
    batch = gpu.render_batch([{"shape": "plane"}], cameras, size=9, outputs=["camera_normal"])
    single = gpu.render([{"shape": "plane"}], camera=cameras[0], size=9, outputs=["camera_normal"])
    for frame in (batch[0], single):
        assert np.allclose(frame.camera_normal[4, 4], [0, -(0.5**0.5), -(0.5**0.5)], atol=1e-5)
        assert not frame.camera_normal[0, 0].any()


def test_the_command_writes_them(tmp_path):
    rectangles().save(tmp_path / "scene.yaml")
    wanted = "color,annotations,mask,camera_normal"
    command("render", tmp_path / "scene.yaml", "-o", tmp_path / "a.png", "--outputs", wanted)
    entry = json.loads((tmp_path / "a.annotations.json").read_text())["annotations"][1]
    assert (entry["visible_box"], rle.area(entry["mask"])) == ([15, 5, 5, 10], 100)
    assert np.load(tmp_path / "a.mask.npy").sum() == 836


def test_run_lengths_and_diameters_are_those_of_other_libraries():
    random = np.random.default_rng(0)
    for share in (0, 0.002, 0.5, 0.998, 1):
        mask = random.random((61, 47)) < share
        assert run_lengths(mask)["counts"] == rle.encode(np.asfortranarray(mask))["counts"].decode()
    points = random.normal(size=(3000, 3)) * (3, 1, 1) + 1
    assert diameter(points) == pytest.approx(pdist(points).max())


def test_pycocotools_reads_a_coco_set(gpu, tmp_path):
    batch = gpu.render_batch(crowd(), vary=poses(3), outputs=BOTH)
    renderer.save_dataset(iter(batch), tmp_path, format="coco")
    coco = COCO(tmp_path / "annotations.json")
    assert {n: each["name"] for n, each in coco.cats.items()}.items() >= {(0, "ring"), (5, "table")}
    for image, frame in zip(coco.imgs.values(), batch, strict=True):
        assert np.array_equal(PIL.Image.open(tmp_path / image["file_name"]), frame.color[..., :3])
        seen = [each for each in frame.annotations if each.visible_box]
        for entry, each in zip(coco.imgToAnns[image["id"]], seen, strict=True):
            assert np.array_equal(coco.annToMask(entry), each.visible_mask)
            assert rle.toBbox(entry["segmentation"]).tolist() == entry["bbox"]
            assert rle.area(entry["segmentation"]) == entry["area"]


def covered(model, pose, camera, size):
    """The pixels whose centres a triangle covers, and the depth there, with no renderer."""
    points = model.vertices @ np.reshape(pose["cam_R_m2c"], (3, 3)).T + pose["cam_t_m2c"]
    corners = (points @ np.reshape(camera["cam_K"], (3, 3)).T)[model.faces]
    corners = corners[np.abs(np.linalg.det(corners)) > 1e-6]
    rays = np.vstack([np.indices(size)[::-1].reshape(2, -1), np.ones(size[0] * size[1])])
    weights = np.linalg.inv(corners.swapaxes(1, 2)) @ rays
    nearness = np.where((weights >= 0).all(axis=1), weights.sum(axis=1), 0).max(axis=0)
    return np.divide(1, nearness, out=0 * nearness, where=nearness > 0).reshape(size)


def test_a_bop_set_is_rebuilt_from_its_files(gpu, tmp_path, monkeypatch):
    monkeypatch.setattr(bop, "_PICTURES_IN_A_SCENE", 2)
    scene = crowd()
    scene.objects[2].segments = 12
    renderer.save_dataset(
        gpu.render_batch(scene, vary=poses(3), outputs=BOTH), tmp_path, ignore=["table"]
    )
    facts = json.loads((tmp_path / "models/models_info.json").read_text())
    models = {int(n): trimesh.load(tmp_path / f"models/obj_{int(n):06}.ply") for n in facts}
    assert sorted(models) == [0, 3, 4, 9] and models[3].extents.max() == pytest.approx(140)
    assert np.allclose(models[4].extents, 25.4 * np.array([3, 4, 1.5])) and models[4].volume > 0
    for number, model in models.items():
        assert np.allclose(model.bounds.sum(axis=0), 0, atol=1e-4)
        assert facts[str(number)]["diameter"] == pytest.approx(pdist(model.vertices).max())
    for folder, image in (("000000", 0), ("000000", 1), ("000001", 0)):
        folder = tmp_path / "train" / folder
        camera, truths, infos = (
            json.loads((folder / f"scene_{name}.json").read_text())[str(image)]
            for name in ("camera", "gt", "gt_info")
        )
        depth = np.array(PIL.Image.open(folder / f"depth/{image:06}.png")) * camera["depth_scale"]
        for number, (pose, info) in enumerate(zip(truths, infos, strict=True)):
            assert np.linalg.det(np.reshape(pose["cam_R_m2c"], (3, 3))) == pytest.approx(1)
            mask, visible = (
                np.array(PIL.Image.open(folder / f"{kind}/{image:06}_{number:06}.png")) == 255
                for kind in ("mask", "mask_visib")
            )
            expected = covered(models[pose["obj_id"]], pose, camera, mask.shape)
            assert ((expected > 0) != mask).sum() <= 1 and info["px_count_all"] == mask.sum()
            assert np.median(np.abs(depth - expected)[visible]) < 0.1


@pytest.mark.parametrize("format", ["bop", "coco"])
def test_only_what_the_earlier_set_listed_is_removed(gpu, tmp_path, format):
    def files(folder):
        return {path.relative_to(folder) for path in folder.rglob("*.*")}

    batch = gpu.render_batch(crowd(), vary=poses(2), outputs=BOTH)
    renderer.save_dataset(batch, again := tmp_path / "again", format)
    batch[0].save(own := min(again.rglob("000001.png")).with_stem("000002"))
    for folder in (again, fresh := tmp_path / "fresh"):
        renderer.save_dataset(batch[:1], folder, format, ignore="wedge")
    assert files(again) == files(fresh) | {own.relative_to(again)}
    with pytest.raises(TypeError, match="as an integer"):
        batch[[0, 1]]


def test_a_data_set_replaces_only_our_own_and_is_whole_or_absent(gpu, tmp_path):
    scene = crowd()
    batch = gpu.render_batch(scene, vary=poses(2), outputs=BOTH)
    renderer.save_dataset(batch, tmp_path)
    (tmp_path / "train/000000/rgb/000009.png").write_text("mine")
    renderer.save_dataset(batch[:1], tmp_path)
    assert sorted(path.stem for path in tmp_path.glob("train/*/rgb/*")) == ["000000", "000009"]

    def drawn(**keys):
        return gpu.render(scene, outputs=BOTH, **keys)

    scene.objects[0].scale = 2
    refused = {
        "two shapes or sizes, in wedge": [batch[0], drawn()],
        "pinholes": [drawn(camera={"projection": "orthographic"})],
        "outputs=.*annotations": [gpu.render(scene)],
        "at least one frame": [],
        "made of frames": [batch.color],
    }
    scene.objects[0].label = 5
    refused["wedge and .* would share category 5"] = [drawn()]
    scene.objects = [{"name": "cup", "shape": "box"}]
    cup = drawn()
    scene.objects[0].name = "can"
    refused["cup and can would share category 1"] = [cup, drawn()]
    refused[r"made of frames, not Scene"] = [scene]
    with pytest.raises(SceneError, match="folder must be a path"):
        renderer.save_dataset(tmp_path, batch)
    with pytest.raises(SceneError, match="format must be"):
        renderer.save_dataset(batch, tmp_path, ["bop", "coco"])
    for ignore in (1, scene.objects):
        with pytest.raises(SceneError, match="ignore must be objects' names"):
            renderer.save_dataset(batch, tmp_path, ignore=ignore)
    before = tree(tmp_path)
    for complaint, frames in refused.items():
        with pytest.raises(renderer.RendererError, match=complaint):
            renderer.save_dataset(frames, tmp_path)
        assert tree(tmp_path) == before
    (tmp_path / "camera.json").write_text("{}")
    with pytest.raises(SceneError, match=r"camera\.json would be lost"):
        renderer.save_dataset(batch, tmp_path)
