"""The objects of trimesh, PyVista and Open3D."""

import copy
import pickle
import sys
from types import SimpleNamespace

import numpy as np
import pytest
import pyvista
import trimesh
from PIL import Image
from support.environment import ROOT
from support.pictures import HEAD_ON, QUAD, assert_alike
from support.stand_ins import Open3DGeometry, Open3DImage, TensorMap, legacy_mesh, open3d_tensor
from trimesh.visual import TextureVisuals
from trimesh.visual.material import MultiMaterial, PBRMaterial, SimpleMaterial

import renderer
from renderer import Mesh, Object, RendererWarning, Scene, SceneError

CASES = ROOT / "tests/data/cases"
CORNERS, HALVES = np.array(QUAD["vertices"], float), np.array([[0, 1, 2], [0, 2, 3]])
RED, GREEN, BLUE = [255, 0, 0], [0, 255, 0], [0, 0, 255]
RED_OVER_BLUE = np.array([[RED], [BLUE]], np.uint8).repeat(8, axis=0)


def unlit(thing):
    keys = {"shading": "unlit", "antialias": 1, "background": "transparent"}
    return renderer.render(thing, camera=HEAD_ON, size=8, **keys).color


def halves(thing):
    """The colours of the square's lower right and upper left."""
    return unlit(thing)[[6, 1], [6, 1], :3].tolist()


def lit(thing, **keys):
    return renderer.render(thing, size=32, **keys).color


def square(material=None, **keys):
    visual = None if material is None else TextureVisuals(QUAD["uvs"], material, **keys)
    return trimesh.Trimesh(CORNERS, HALVES, visual=visual, process=False)


def tree():
    """One mesh at two nested nodes, and another with a translucent map."""
    scene, move = trimesh.Scene(), trimesh.transformations.translation_matrix
    gold = PBRMaterial("gold", baseColorFactor=[250, 180, 40, 255], roughnessFactor=0.4)
    scene.add_geometry(square(gold), "a", "square", transform=move([0, 0, 1]))
    scene.graph.update("b", "a", matrix=move([2.5, 0, 0]), geometry="square")
    veil = Image.new("RGBA", (4, 4), (0, 90, 200, 128))
    glass = PBRMaterial("veil", baseColorTexture=veil, alphaMode="BLEND", metallicFactor=0)
    scene.add_geometry(square(glass), transform=move([1, 1, 2]))
    return scene


def test_a_scene_gives_the_picture_of_its_file(tmp_path):
    assert_alike(lit(trimesh.load(CASES / "two-nodes.glb")), lit(CASES / "two-nodes.glb"))
    tree().export(tmp_path / "tree.glb")
    assert_alike(lit(tree()), lit(tmp_path / "tree.glb"))
    assert_alike(
        lit(Object(mesh=tree()), shading="flat"), lit(tmp_path / "tree.glb", shading="flat")
    )
    assert Scene(objects=[tree()]).bounds == pytest.approx(tree().bounds)


def test_factors_and_tints_show():
    assert halves(trimesh.load(CASES / "kd.obj")) == [GREEN, GREEN]
    assert halves(trimesh.load(CASES / "tint.gltf", force="mesh")) == [RED, RED]
    assert unlit(trimesh.load(CASES / "g16.obj"))[4, 1].tolist() == [100, 100, 100, 255]


def test_a_colour_that_is_changed_after_loading_beats_the_files():
    mesh = trimesh.load(CASES / "kd.obj")
    mesh.visual.material.diffuse = np.array([0, 0, 255, 255], np.uint8)
    assert halves(mesh) == [BLUE, BLUE]


@pytest.mark.parametrize(("mode", "alpha"), [(None, 255), ("BLEND", 64), ("MASK", 0)])
@pytest.mark.filterwarnings("ignore:the picture is empty")
def test_alpha_modes(mode, alpha):
    material = PBRMaterial(baseColorFactor=[255, 0, 0, 64], alphaMode=mode)
    assert unlit(square(material))[4, 4, 3] == alpha


def test_face_colours_keep_their_alpha_and_are_not_taken_for_the_vertices():
    mesh = square()
    mesh.visual.face_colors = [255, 0, 0, 64]
    assert unlit(mesh)[4, 2].tolist() == [255, 0, 0, 64]
    four = trimesh.Trimesh(CORNERS + np.eye(4, 3) * (0, 0, 0.1), [*HALVES, [0, 0, 1], [1, 1, 2]])
    four.visual.face_colors = [RED, GREEN, BLUE, BLUE]
    assert halves(four) == [RED, GREEN]


def test_each_face_has_its_own_material():
    both = MultiMaterial([SimpleMaterial(diffuse=RED), SimpleMaterial(diffuse=BLUE)])
    assert halves(square(both, face_materials=[1, 0])) == [BLUE, RED]


def test_assigning_another_replaces_the_material_too():
    thing = Object(mesh=square(SimpleMaterial(image=Image.fromarray(RED_OVER_BLUE))))
    scene = Scene(objects=[thing])
    assert halves(scene) == [BLUE, RED]
    thing.mesh = trimesh.load(CASES / "kd.obj")
    assert halves(scene) == [GREEN, GREEN]
    thing.mesh = square()
    assert halves(scene) == halves(Mesh(CORNERS, HALVES))
    assert np.array_equal(thing.mesh.vertices, CORNERS)


def test_normals_that_trimesh_computed_do_not_round_a_box():
    box = trimesh.creation.box()
    sharp = lit(box)
    assert len(box.vertex_normals) == 8
    assert_alike(lit(box), sharp, within=0)
    box.vertex_normals = np.tile([0.0, 1, 0], (8, 1))
    assert renderer.render(box, size=8, outputs=["normal"]).normal[4, 4] == pytest.approx(
        [0, 1, 0], abs=1e-6
    )


def test_paths_and_clouds():
    path = trimesh.load_path([[[-1, 0.6, 0], [1, 0.6, 0]], [[-1, -0.6, 0], [1, -0.6, 0]]])
    path.colors = [[*RED, 255], [*BLUE, 255]]
    order = np.argsort([-path.vertices[each.points[0], 1] for each in path.entities])
    assert unlit(path)[[1, 6], 4].tolist() == path.colors[order].tolist()
    assert not unlit(path)[2:6].any()
    circle = Object(mesh=trimesh.path.creation.circle(radius=2)).mesh
    assert np.linalg.norm(circle.vertices, axis=1) == pytest.approx(2) and len(circle.faces) > 20
    cloud = trimesh.PointCloud(0.6 * CORNERS, colors=[GREEN, RED, GREEN, BLUE])
    assert halves(cloud) == [RED, BLUE]


def test_a_scene_keeps_a_camera_that_it_was_given():
    scene = tree()
    scene.set_camera(angles=(0.2, 0.5, 0.1), distance=9, fov=(30, 30))
    seen = np.linalg.inv(renderer.calibrate(scene).extrinsics) @ np.diag([1, -1, -1, 1])
    assert seen == pytest.approx(scene.camera_transform)


def test_maps_that_trimesh_did_not_load_are_named():
    with pytest.warns(RendererWarning, match="does not load the map_bump"):
        Object(mesh=square(SimpleMaterial(map_bump=["n.png"])))


@pytest.mark.parametrize("name", ["saved.yaml", "saved.json"])
def test_such_scenes_are_saved_copied_and_pickled(name, tmp_path):
    faceted = trimesh.creation.icosphere(1).export(file_type="glb", include_normals=False)
    ball = trimesh.load(trimesh.util.wrap_as_stream(faceted), file_type="glb")
    repainted = Object(mesh=tree(), up="-z", scale=(1, 2, 1), materials={"gold": "chalk"})
    scene = Scene(objects=[repainted, Object(mesh=ball), Object(mesh=tree(), material="copper")])
    scene.save(tmp_path / name)
    expected = lit(scene)
    copies = copy.deepcopy(scene), pickle.loads(pickle.dumps(scene)), scene.to_dict()
    for each in (*copies, tmp_path / name):
        assert_alike(lit(each), expected)


def test_one_object_given_twice_shares_its_geometry_but_not_its_materials():
    a, b = Object(mesh=tree()), Object(mesh=tree())
    a.mesh.materials["gold"].color = "red"
    assert a.mesh.parts is b.mesh.parts and b.mesh.materials["gold"].color[1] > 0.5


@pytest.mark.parametrize(
    ("thing", "complaint"),
    [
        (trimesh.Trimesh(), "is empty"),
        (trimesh.Scene(), "is empty"),
        (pyvista.PolyData(), "is empty"),
        (legacy_mesh([], []), "is empty"),
        (legacy_mesh(CORNERS, [[0, 1, 9]], triangle_uvs=np.zeros((3, 2))), "no vertex 9"),
        (SimpleMaterial(), "cannot draw a SimpleMaterial"),
        (pyvista.Light(), "cannot draw a Light"),
        (Open3DGeometry(voxel_size=1), "only Open3D's TriangleMesh"),
    ],
    ids=lambda each: type(each).__name__,
)
def test_what_cannot_be_drawn_is_refused(thing, complaint):
    with pytest.raises(SceneError, match=complaint):
        renderer.render(thing)


def test_pyvistas_cells_of_every_kind_have_their_own_colours():
    points = np.vstack([CORNERS * 0.25 + (x, y, 0) for y in (0.5, -0.5) for x in (-0.5, 0.5)])
    cells = {"verts": [1, 0], "lines": [3, 4, 5, 6], "faces": [4, 8, 9, 10, 11]}
    data = pyvista.PolyData(points, strips=[4, 12, 13, 15, 14], **cells)
    data.cell_data["RGB"] = np.array([RED, GREEN, BLUE, [9, 90, 200]], np.uint8)
    mesh = Object(mesh=data).mesh
    assert [len(face) for face in mesh.faces] == [1, 2, 2, 4, 3, 3]
    assert mesh.colors.tolist() == [RED, GREEN, GREEN, BLUE, [9, 90, 200], [9, 90, 200]]
    picture = unlit(Object(mesh=data, material={"diffuse": 1, "sides": "front"}))
    assert_alike(picture[5:7, 1:3], BLUE, within=0)
    assert_alike(picture[5:7, 5:7], [9, 90, 200], within=0)


def test_pyvistas_shapes_clouds_and_grids():
    ball = pyvista.Sphere()
    expected = Mesh(ball.points, ball.regular_faces, normals=ball["Normals"])
    assert_alike(lit(ball), lit(expected), within=0)
    cloud = pyvista.PolyData(0.6 * CORNERS)
    cloud["colors"] = np.array([GREEN, [200, 100, 50], GREEN, BLUE]) / 255
    assert halves(cloud) == [[200, 100, 50], BLUE]
    blocks = pyvista.MultiBlock([pyvista.ImageData(dimensions=(3, 4, 5)), ball])
    assert Scene(objects=[blocks]).bounds == pytest.approx(np.reshape(blocks.bounds, (3, 2)).T)
    high = ball.elevation()
    assert np.array_equal(Object(mesh=high).mesh.scalars, high["Elevation"])


def test_open3ds_colours_are_srgb():
    brown = [200, 100, 50]
    floats = np.array([brown] * 4) / 255
    for each in (
        legacy_mesh(CORNERS, HALVES, vertex_colors=floats),
        Open3DGeometry(points=0.6 * CORNERS, colors=floats, normals=[]),
        Open3DGeometry(points=CORNERS, lines=[[1, 3]], colors=floats[:1]),
        Open3DGeometry(point=TensorMap(positions=0.6 * CORNERS, colors=np.uint8([brown] * 4))),
        Open3DGeometry(
            vertex=TensorMap(positions=CORNERS),
            triangle=TensorMap(indices=HALVES, colors=floats[:2]),
        ),
    ):
        assert halves(each) == [brown, brown]
    assert "open3d" not in sys.modules


def test_open3ds_textures_are_upright():
    uvs = np.array(QUAD["uvs"])[HALVES]
    textures = [Open3DImage([]), Open3DImage(RED_OVER_BLUE[::-1])]
    legacy = legacy_mesh(
        CORNERS,
        HALVES,
        triangle_uvs=uvs.reshape(-1, 2),
        textures=textures,
        triangle_material_ids=[1, 1],
    )
    albedo = SimpleNamespace(as_tensor=lambda: open3d_tensor(RED_OVER_BLUE))
    tensor = Open3DGeometry(
        vertex=TensorMap(positions=CORNERS),
        triangle=TensorMap(indices=HALVES, texture_uvs=uvs),
        material=SimpleNamespace(texture_maps={"albedo": albedo}),
    )
    assert halves(legacy) == halves(tensor) == [BLUE, RED]
