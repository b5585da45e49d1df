"""The outputs that label pixels, against OpenCV, Embree and the arrays that were given."""

import json

import numpy as np
import PIL.Image
import PIL.ImageOps
import pytest
import trimesh
from support.environment import command

import renderer
from renderer import Mesh, SceneError
from renderer.geometry.mesh import PolyMesh
from renderer.scene.model import Model, Part

METHODS = ["raster", "raytrace", "pathtrace", "radiosity", "photon"]
DATA = ["depth", "normal", "id", "albedo", "face", "barycentric", "uv", "part", "label"]
K = np.array([[150.0, 0, 61.3], [0, 148, 50.2], [0, 0, 1]])
SIZE = (128, 96)
STRONG_LENS = [-0.28, 0.09, 0.002, -0.001, -0.01]
FRONT = {"position": [0, 0, 5], "target": [0, 0, 0], "projection": "orthographic", "height": 4}
SQUARE = np.array([[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0]], float)


def lumpy(subdivisions=2):
    """With its faces shuffled, and each starting from another corner."""
    ball, random = trimesh.creation.icosphere(subdivisions), np.random.default_rng(1)
    faces = np.array([np.roll(face, random.integers(3)) for face in random.permutation(ball.faces)])
    return ball.vertices * (1 + 0.2 * np.sin(3 * ball.vertices[:, 1:2])), faces


def camera(**more):
    return {"position": [1, 1.5, 3.5], "target": [0, 0, 0], "intrinsics": K, **more}


def reprojection_errors(frame, vertices, faces, distortion=None):
    cv2 = pytest.importorskip("cv2")
    rows, columns = np.nonzero(frame.face >= 0)
    corners = vertices[faces[frame.face[rows, columns]]]
    points = np.einsum("pc,pcx->px", frame.barycentric[rows, columns], corners)
    pose = frame.camera.extrinsics
    coefficients = np.array(distortion or [0.0] * 5)
    pixels, _ = cv2.projectPoints(
        points, cv2.Rodrigues(pose[:3, :3])[0], pose[:3, 3], K, coefficients
    )
    assert len(rows) > 500
    return np.linalg.norm(pixels[:, 0] - np.column_stack([columns, rows]), axis=1)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("distortion", "tolerance"), [(None, 0.02), (STRONG_LENS, 0.3)])
def test_a_point_from_face_and_weights_projects_to_its_pixel(gpu, method, distortion, tolerance):
    vertices, faces = lumpy()
    frame = gpu.render(
        Mesh(vertices, faces),
        camera=camera(distortion=distortion),
        size=SIZE,
        method=method,
        outputs=["face", "barycentric"],
    )
    assert reprojection_errors(frame, vertices, faces, distortion).max() < tolerance


@pytest.mark.parametrize("method", ["raster", "raytrace"])
@pytest.mark.filterwarnings("ignore:raytrace has its own shading")
@pytest.mark.parametrize("keys", [{"shading": "flat"}, {"scale": [-1, 1, 1]}, {"edges": True}])
def test_face_is_what_embree_hits(gpu, method, keys):
    pytest.importorskip("embreex")
    vertices, faces = lumpy(3)
    scene = {"objects": [{"mesh": Mesh(vertices, faces), **keys}]}
    for _ in range(3):  # Later frames may draw the triangles in another order.
        frame = gpu.render(
            scene, camera=camera(), size=SIZE, method=method, outputs=["face", "barycentric"]
        )
    world_from_camera = np.linalg.inv(frame.camera.extrinsics)
    columns, rows = np.meshgrid(*map(np.arange, SIZE))
    rays = np.dstack([columns, rows, np.ones_like(rows)]).reshape(-1, 3) @ np.linalg.inv(K).T
    mesh = trimesh.Trimesh(vertices * keys.get("scale", 1), faces, process=False)
    origins = np.tile(world_from_camera[:3, 3], (len(rays), 1))
    hits = mesh.ray.intersects_first(origins, rays @ world_from_camera[:3, :3].T)
    is_inside = frame.barycentric.min(axis=2).ravel() > 0.02
    assert is_inside.sum() > 3000
    assert np.array_equal(frame.face.ravel()[is_inside], hits[is_inside])
    assert np.mean(frame.face.ravel() != hits) < 0.002


@pytest.mark.parametrize("method", ["raster", "raytrace"])
def test_a_cut_triangle_keeps_its_number_and_its_weights(gpu, method):
    vertices, faces = lumpy(1)
    clip = [{"point": [0.1, 0, 0], "normal": [1, 0.3, 0.2], "fill": True}]
    scene = {"objects": [{"mesh": Mesh(vertices, faces), "clip": clip}]}
    frame = gpu.render(scene, camera=camera(), size=SIZE, method=method, outputs=DATA)
    assert reprojection_errors(frame, vertices, faces).max() < 0.02
    is_filling = (frame.id == 1) & (frame.face == -1)
    assert is_filling.sum() > 100
    assert not frame.barycentric[is_filling].any()


@pytest.mark.parametrize("method", ["raster", "raytrace"])
@pytest.mark.parametrize("keys", [{}, {"subdivide": 1}])
def test_polygons_keep_their_numbers(gpu, method, keys):
    vertices = np.vstack([0.9 * SQUARE - (1, 0, 0), 0.9 * SQUARE + (1, 0, 0)])
    mesh = Mesh(vertices, [[4, 5, 6], [0, 1, 2, 3], [4, 6, 7]])
    scene = {"objects": [{"mesh": mesh, **keys}]}
    frame = gpu.render(scene, camera=FRONT, size=(40, 40), method=method, outputs=DATA)
    assert frame.face[[25, 15, 25, 15, 0], [14, 6, 34, 26, 0]].tolist() == [1, 1, 0, 2, -1]
    assert frame.barycentric[25, 34].sum() == pytest.approx(1, abs=1e-5)
    assert np.isnan(frame.barycentric[25, 14]).all()


@pytest.mark.parametrize("method", ["raster", "raytrace"])
def test_numbers_stay_exact_past_what_a_float_holds(gpu, method):
    numbers = np.array([2**24 + 1, 2**31 - 2])
    mesh = PolyMesh(SQUARE, np.array([0, 1, 2, 0, 2, 3]), np.array([3, 3]), source_faces=numbers)
    scene = {"objects": [{"mesh": Model((Part(mesh),)).editable(), "label": 2**31 - 1}]}
    frame = gpu.render(scene, camera=FRONT, size=(16, 16), method=method, outputs=DATA)
    assert np.unique(frame.face).tolist() == [-1, *numbers]
    assert np.unique(frame.label).tolist() == [0, 2**31 - 1]


@pytest.mark.parametrize("method", METHODS)
def test_albedo_and_uv_are_the_surfaces_own(gpu, method):
    texels = np.array([[[255, 128, 0], [0, 128, 255]]], np.uint8)
    mesh = Mesh(
        SQUARE,
        [[0, 1, 2, 3]],
        uvs=(SQUARE[:, :2] + 1) / 2,
        colors=[[1, 1, 0.5]] * 4,
        color_space="linear",
    )
    material = {
        "color": [0.5, 1, 1],
        "emission": 1,
        "texture": {"image": texels, "filter": "nearest"},
    }
    scene = {"objects": [{"mesh": mesh, "material": material}]}
    frame = gpu.render(scene, camera=FRONT, size=(16, 16), method=method, outputs=["albedo", "uv"])
    grey = ((128 / 255 + 0.055) / 1.055) ** 2.4
    expected = [[0.5, grey, 0], [0, grey, 0.5], [0, 0, 0]]
    np.testing.assert_allclose(frame.albedo[8, [5, 10, 0]], expected, atol=2e-3)
    steps = (np.arange(8) + 0.5) / 8
    np.testing.assert_allclose(
        frame.uv[4:12, 4:12], np.dstack(np.meshgrid(steps, steps[::-1])), atol=1e-5
    )


def grid_scene(**keys):
    positions = [[-1.5, -1, 0], [np.nan, 0, 0], [-0.5, -1, 0], [0.5, -1, 0]]
    box = {"shape": "box", "size": 0.8}
    group = [
        {**box, "position": [-1, 1, 0]},
        {**box, "name": "lid", "label": 3, "position": [1, 1, 0]},
    ]
    return {
        "objects": [
            {"name": "crate", "label": 7, "children": group},
            {**box, "instances": {"positions": positions}, **keys},
        ]
    }


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("keys", [{}, {"clip": [{"point": [0, -0.8, 0], "normal": [0, 1, 0]}]}])
def test_every_leaf_and_instance_is_a_part(gpu, method, keys):
    frame = gpu.render(grid_scene(**keys), camera=FRONT, size=(40, 40), method=method, outputs=DATA)
    assert frame.parts == ["crate/children.0", "crate/lid", *(f"objects.1[{n}]" for n in range(4))]
    at = [10, 10, 31, 31, 31, 0], [10, 30, 5, 15, 25, 0]
    assert frame.part[at].tolist() == [1, 2, 3, 5, 6, 0]
    assert frame.label[at].tolist() == [7, 3, 0, 0, 0, 0]
    assert frame.id[at].tolist() == [1, 1, 2, 2, 2, 0]
    assert np.unique(frame.part).tolist() == [0, 1, 2, 3, 5, 6]


def names_across(frame):
    return [frame.parts[number - 1] for number in frame.part[20, [5, 20, 35]]]


def three_boxes():
    scene, box = trimesh.Scene(), trimesh.creation.box()
    scene.add_geometry(
        box, "left", "box", transform=trimesh.transformations.translation_matrix([-1.5, 0, 0])
    )
    scene.add_geometry(trimesh.creation.icosphere(1, 0.5), "middle", "ball")
    shift = trimesh.transformations.translation_matrix([1.5, 0, 0])
    scene.graph.update("right", matrix=shift, geometry="box")
    return scene


def test_a_files_nodes_are_parts(gpu, tmp_path):
    three_boxes().export(tmp_path / "three.glb")
    for given in (tmp_path / "three.glb", three_boxes()):
        frame = gpu.render(given, camera=FRONT, size=(40, 40), outputs=["part"])
        assert [name.split("/")[1] for name in names_across(frame)] == ["left", "middle", "right"]


@pytest.mark.parametrize("method", ["raster", "raytrace"])
def test_an_objs_groups_are_parts_and_skipped_faces_are_counted(gpu, tmp_path, method):
    points = np.vstack([0.4 * SQUARE + (x, 0, 0) for x in (-1.5, 0, 1.5)])
    lines = [f"v {x} {y} {z}" for x, y, z in points]
    lines += [
        "o car",
        "g door",
        "f 1 2 3 4",
        "f 1 2",
        "g wheel",
        "f 5 6 7 8",
        "o road",
        "f 9 10 11 12",
    ]
    (tmp_path / "car.obj").write_text("\n".join(lines) + "\n")
    with pytest.warns(renderer.RendererWarning, match="under 3 corners"):
        scene = renderer.Scene(objects=[{"name": "m", "mesh": tmp_path / "car.obj"}])
    frame = gpu.render(scene, camera=FRONT, size=(40, 40), method=method, outputs=["part", "face"])
    assert names_across(frame) == ["m/car/door", "m/car/wheel", "m/road"]
    assert frame.face[20, [5, 20, 35]].tolist() == [0, 2, 3]


def test_a_batch_has_the_outputs_of_single_frames(gpu):
    cameras = renderer.orbit_views(scene := grid_scene(), 3)
    batch = gpu.render_batch(scene, cameras, size=(48, 32), outputs=DATA)
    for each, batched in zip(cameras, batch, strict=True):
        alone = gpu.render(scene, camera=each, size=(48, 32), outputs=DATA)
        assert batched.parts == alone.parts
        for name in DATA:
            a, b = getattr(batched, name), getattr(alone, name)
            assert np.isclose(a, b, atol=1e-3, equal_nan=True).mean() > 0.995, name


def test_each_output_is_written_and_shown(gpu, tmp_path):
    renderer.Scene.from_dict(grid_scene()).save(tmp_path / "s.yaml")
    frame = gpu.render(tmp_path / "s.yaml", size=(40, 30), outputs=DATA)
    flags = ["--size", "40x30", "--outputs", ",".join(["color", *DATA]), "--data-format", "png"]
    done = command("render", tmp_path / "s.yaml", "-o", tmp_path / "p.png", *flags)
    assert done.returncode == 0, done.stderr
    for name, shift in (("part", 0), ("label", 0), ("face", 1)):
        levels = np.asarray(PIL.Image.open(tmp_path / f"p.{name}.png"), int)
        assert np.array_equal(levels - shift, getattr(frame, name))
    assert np.array_equal(np.load(tmp_path / "p.uv.npy"), frame.uv)
    assert json.loads((tmp_path / "p.camera.json").read_text())["parts"] == frame.parts
    (tmp_path / "shown.png").write_bytes(frame._repr_png_())
    assert PIL.Image.open(tmp_path / "shown.png").size == (120, 90)


def photograph(width=64, height=48):
    return np.random.default_rng(0).integers(0, 256, (height, width, 3), np.uint8)


@pytest.mark.parametrize("method", METHODS)
def test_a_photograph_is_untouched_where_nothing_covers_it(gpu, method):
    photo, scene = photograph(), {"objects": [{"shape": "icosphere", "subdivisions": 1}]}
    keys = {"method": method, "samples": 2, "exposure": 1, "tonemap": "neutral"}
    frame = gpu.render(scene, background=photo, **keys)
    alone = gpu.render(scene, background="transparent", size=(64, 48), **keys).color
    assert np.array_equal(frame.color[alone[..., 3] == 0, :3], photo[alone[..., 3] == 0])
    assert np.array_equal(frame.color[alone[..., 3] == 255], alone[alone[..., 3] == 255])
    assert frame.color[..., 3].min() == 255


def test_a_shadow_falls_on_a_photograph_from_a_scene_file(gpu, tmp_path):
    PIL.Image.new("RGB", (80, 60), (200, 180, 160)).save(tmp_path / "photo.png")
    (tmp_path / "s.yaml").write_text(
        "background: {image: photo.png}\nground: true\nambient: 0\n"
        "camera: {position: [0, 12, 0], target: [0, 0, 0], up: [0, 0, -1]}\n"
        "lights: [{type: directional, direction: [1, -1, 0]}]\n"
        "objects: [{shape: box, size: [0.5, 2, 2]}]\n"
    )
    scene = renderer.load(tmp_path / "s.yaml")
    picture = gpu.render(scene).color
    assert picture[30, 30].tolist() == [200, 180, 160, 255]
    assert picture[30, 47, :3].max() < 100
    (tmp_path / "out").mkdir()
    scene.save(tmp_path / "out" / "s.yaml")
    assert np.array_equal(gpu.render(tmp_path / "out" / "s.yaml").color, picture)


def test_a_photograph_covers_a_picture_of_another_size(gpu):
    photo = np.zeros((40, 120, 3), np.uint8)
    photo[:, 40:60], photo[:, 60:80] = (255, 0, 0), (0, 0, 255)
    scene = {"objects": [{"shape": "sphere", "radius": 0.3}], "background": photo}
    top = gpu.render(scene, camera=FRONT, size=(20, 20)).color[0]
    assert top[[2, 17], :3].tolist() == [[255, 0, 0], [0, 0, 255]]


def test_a_missing_photograph_is_named():
    with pytest.raises(SceneError, match=r"nowhere\.jpg"):
        renderer.Scene(background={"image": "nowhere.jpg"})


def test_fit_comes_after_up_and_before_scale():
    mesh = Mesh(SQUARE * (300, 100, 1) + (5000, 0, 70), [[0, 1, 2, 3]])
    thing = {"mesh": mesh, "fit": 3, "up": "z", "scale": 2, "position": [0, 1, 0]}
    bounds = renderer.Scene(objects=[thing]).bounds
    np.testing.assert_allclose(bounds, [[-3, 1, -1], [3, 1, 1]], atol=1e-9)


def test_a_group_is_fitted_as_a_whole_and_follows_its_children():
    turned = {"shape": "box", "rotation": [0, 0, 45], "position": [9, 0, 0]}
    scene = renderer.Scene(objects=[{"fit": 1, "children": [{"shape": "box"}, turned]}])
    for x in (9, 3):
        scene.objects[0].children[1].position = (x, 0, 0)
        sides = np.array([x + 0.5 + 0.5**0.5, 2**0.5, 1])
        np.testing.assert_allclose(scene.bounds, np.outer([-0.5, 0.5], sides / sides[0]), atol=1e-9)


def test_an_animated_model_keeps_its_parts_and_its_fit(gpu, models):
    path = next(models.parent.rglob("Fox.glb"))
    scene = renderer.Scene(objects=[{"mesh": path, "fit": 1}])
    sizes = []
    for time in (None, 0.1, 1.0):
        frame = gpu.render(scene, camera=FRONT, size=(200, 200), time=time, outputs=["part"])
        assert frame.parts == ["objects.0/fox"]
        sizes.append(np.count_nonzero(frame.part))
    assert 0.7 * sizes[0] < min(sizes[1:]) < max(sizes[1:]) < 1.5 * sizes[0]


@pytest.mark.parametrize("orientation", range(1, 9))
def test_a_photograph_stands_as_its_exif_says(gpu, tmp_path, orientation):
    exif = PIL.Image.Exif()
    exif[0x0112] = orientation
    PIL.Image.fromarray(photograph(24, 16)).save(tmp_path / "p.jpg", exif=exif)
    expected = np.asarray(PIL.ImageOps.exif_transpose(PIL.Image.open(tmp_path / "p.jpg")))
    scene = {"objects": [{"shape": "sphere", "radius": 0.3}], "background": tmp_path / "p.jpg"}
    assert np.array_equal(gpu.render(scene, camera=FRONT).color[:4, :, :3], expected[:4])


@pytest.mark.parametrize("method", ["raster", "raytrace"])
def test_glass_shows_a_photographs_colour(gpu, method):
    photo = np.full((32, 32, 3), (40, 200, 90), np.uint8)
    scene = {"objects": [{"shape": "sphere", "material": "glass"}], "lights": []}
    middle = gpu.render(scene, background=photo, method=method).color[16, 16, :3]
    np.testing.assert_allclose(middle, photo[0, 0], atol=25)


def test_the_background_flag_finds_a_photograph_in_the_working_folder(write, tmp_path):
    write("models/a.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n")
    PIL.Image.fromarray(photograph()).save(tmp_path / "p: 1.png")
    done = command("render", "models/a.obj", "--background", "p: 1.png", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert np.array_equal(np.asarray(PIL.Image.open(tmp_path / "a.png"))[0, :, :3], photograph()[0])


def test_faces_count_on_through_a_gltf_meshs_primitives(gpu, tmp_path):
    def merged(tree):
        tree["meshes"][0]["primitives"] += tree["meshes"].pop()["primitives"]
        tree["nodes"], tree["scenes"] = [{"mesh": 0}], [{"nodes": [0]}]

    halves = [trimesh.Trimesh(SQUARE, [face]) for face in ([0, 1, 2], [0, 2, 3])]
    trimesh.Scene(halves).export(tmp_path / "two.glb", tree_postprocessor=merged)
    frame = gpu.render(tmp_path / "two.glb", camera=FRONT, size=40, outputs=["face"])
    assert frame.face[[25, 15], [25, 15]].tolist() == [0, 1]
