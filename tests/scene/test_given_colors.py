"""Colours that come as arrays, holes in a user's data, and material keys over a file's."""

import numpy as np
import pytest
import pyvista
import trimesh
from matplotlib import colormaps
from support.environment import ROOT
from support.pictures import HEAD_ON, QUAD, assert_alike, encode, read_picture, wall

import renderer
from renderer import Mesh, Object, RendererWarning, Scene, SceneError
from renderer.cli.main import main

CASES = ROOT / "tests/data/cases"
BYTES = np.array([200, 100, 50], np.uint8)
UNLIT = {"shading": "unlit", "antialias": 1, "tonemap": "none"}
HOLDERS = {
    "mesh": lambda rgb, keys: wall(None, mesh=QUAD | {"colors": [rgb] * 4, **keys}),
    "faces": lambda rgb, keys: wall(None, mesh=QUAD | {"face_colors": [rgb], **keys}),
    "instances": lambda rgb, keys: (
        wall(None)
        | {
            "objects": [
                {"mesh": QUAD, "instances": {"positions": [[0] * 3], "colors": [rgb], **keys}}
            ]
        }
    ),
    "colormap": lambda rgb, keys: wall(
        {"colormap": [rgb.tolist()] * 2, **keys}, mesh=QUAD | {"scalars": [0, 1, 2, 3]}
    ),
    "texture": lambda rgb, keys: wall({"texture": {"image": rgb[None, None], **keys}}),
    "emission": lambda rgb, keys: wall(
        {"color": 0, "emission_texture": {"image": rgb[None, None], **keys}}
    ),
    "background": lambda rgb, keys: (
        wall({"opacity": 0}) | {"background": {"image": rgb[None, None], **keys}}
    ),
}


@pytest.mark.filterwarnings("ignore:the picture is empty")
@pytest.mark.parametrize("holder", HOLDERS)
def test_an_array_of_colours_is_srgb_whatever_its_type(gpu, holder, tmp_path):
    def shown(rgb, **keys):
        Scene(**HOLDERS[holder](rgb, keys)).save(tmp_path / "a.json")
        saved = gpu.render(tmp_path / "a.json", **UNLIT).color
        assert np.array_equal(saved, gpu.render(HOLDERS[holder](rgb, keys), **UNLIT).color)
        return saved

    for rgb in (BYTES, BYTES.astype(int), BYTES / 255, np.float32(BYTES / 255)):
        assert_alike(shown(rgb), BYTES, within=0)
    assert_alike(shown(BYTES / 255, color_space="linear"), 255 * encode(BYTES / 255), within=0.6)


def test_matplotlibs_floats_come_back_as_its_bytes(gpu):
    colors = colormaps["viridis"](np.full(4, 0.5))
    assert_alike(
        gpu.render(wall(None, mesh=QUAD | {"colors": colors}), **UNLIT).color, [33, 145, 140]
    )


def test_maps_of_data_and_environments_stay_linear(gpu):
    half = np.full((1, 1, 3), 0.5)
    veil = wall({"color": 1, "opacity_texture": half}, background=0)
    assert np.allclose(
        gpu.render(veil, outputs=["linear"], **UNLIT).linear[..., :3], 0.5, atol=2e-3
    )
    sky = {"background": "environment", "lights": [{"type": "environment", "image": half}]}
    assert np.allclose(gpu.render(sky, size=4, outputs=["linear"]).linear[..., :3], 0.5, atol=2e-3)


def test_a_mesh_with_as_many_faces_as_vertices():
    vertices, faces = np.eye(4, 3), [[0, 1, 2], [0, 3, 1], [1, 3, 2], [2, 3, 0]]
    for name, values in (("colors", np.eye(4, 3)), ("scalars", [0, 1, 2, 3])):
        with pytest.warns(RendererWarning, match="face_colors or face_scalars"):
            by_vertex = Mesh(vertices, faces, **{name: values})
        by_face = Mesh(vertices, faces, **{f"face_{name}": values})
        for mesh, is_even in ((by_vertex, False), (by_face, True)):
            frame = renderer.render(mesh, size=24, outputs=["color", "face", "id"], **UNLIT)
            first = frame.color[(frame.face == 0) & (frame.id == 1)]
            assert len(first) > 20 and (first == first[0]).all() == is_even
    with pytest.raises(SceneError, match="face_scalars: has 3 entries for 4 faces"):
        Mesh(vertices, faces, face_scalars=[1, 2, 3])


@pytest.mark.parametrize("name", ["nan-heights.txt", "masked-heights.txt"])
def test_a_missing_height_is_a_hole(gpu, name, tmp_path):
    heights = np.ma.masked_equal(np.loadtxt(CASES / name), -9999)
    y, x = np.indices(heights.shape) / 2 - 1
    quads = np.arange(25).reshape(5, 5)[:-1, :-1].reshape(-1, 1) + np.array([0, 1, 6, 5])
    mesh = Mesh(np.ma.dstack([x, y, heights]).reshape(-1, 3), quads, face_scalars=np.arange(16))
    scene = Scene(objects=[mesh], camera=HEAD_ON)
    frame = gpu.render(scene, size=4, outputs=["color", "face", "id"], **UNLIT)
    assert scene.bounds.tolist() == [[-1, -1, 0], [1, 1, 0]]
    assert frame.id[::-1].ravel().tolist() == [1] * 15 + [0]
    assert frame.face[::-1].ravel()[:15].tolist() == list(range(15))
    scene.save(tmp_path / "a.json")
    assert np.array_equal(gpu.render(tmp_path / "a.json", size=4, **UNLIT).color, frame.color)


def albedo(gpu, thing, **keys):
    scene = thing if isinstance(thing, Scene) else Scene(objects=[thing], **keys)
    return gpu.render(scene, camera=HEAD_ON, size=8, **UNLIT).color[..., :3]


def test_keys_change_only_those_keys_of_a_files_material(gpu, write):
    path = CASES / "textured.gltf"
    edited = write(
        "a.gltf", path.read_text().replace('"roughnessFactor": 0.9', '"roughnessFactor": 0.2')
    )
    expected = gpu.render(Object(mesh=edited), camera=HEAD_ON, size=16).color
    assert np.abs(expected - gpu.render(Object(mesh=path), camera=HEAD_ON, size=16).color).max() > 8
    keys, plain = {"roughness": 0.2}, {"mesh": path}
    animated = {"objects.0.material.roughness": {0: 0.2}}
    for scene in (
        Scene(objects=[plain | {"material": keys}]),
        Scene(objects=[{"children": [plain], "material": keys}]),
        Scene(objects=[plain], animate=animated, render={"time": 0}),
    ):
        assert_alike(gpu.render(scene, camera=HEAD_ON, size=16).color, expected, within=0)
    out = edited.with_name("out.png")
    assert (
        main(["render", str(path), "--set", "objects.0.material.roughness=0.2", "-o", str(out)])
        == 0
    )
    assert_alike(renderer.render(edited).color, read_picture(out), within=0)


def test_a_key_of_a_material_that_is_left_out_can_be_animated(gpu):
    group = {"children": [{"mesh": QUAD}], "material": {"emission": (0, 0, 1)}}
    for thing, path, blue in (({"mesh": QUAD}, "0", 0), (group, "0.children.0", 255)):
        animate = {f"objects.{path}.material.color": {0: "black", 1: "red"}}
        shown = albedo(gpu, thing, animate=animate, render={"time": 1})
        assert_alike(shown, [255, 0, blue], within=0)


def test_a_name_or_a_preset_replaces_a_files_material(gpu):
    path, grey = CASES / "textured.gltf", np.rint(255 * encode(np.full(3, 0.8)))
    named = {"materials": {"mine": {"shininess": 3}}}
    assert_alike(albedo(gpu, {"mesh": path, "material": "mine"}, **named), grey)
    assert_alike(albedo(gpu, {"mesh": path, "material": {"preset": "plain"}}), grey)
    keys = {"animate": {"objects.0.material.shininess": {0: 5}}, "render": {"time": 0}}
    assert_alike(albedo(gpu, {"mesh": path, "material": "mine"}, **named, **keys), grey)


def test_an_opacity_shows_on_a_material_that_its_file_calls_opaque(gpu):
    thing = Object(mesh=CASES / "textured.gltf", material={"opacity": 0.5})
    frame = gpu.render(thing, camera=HEAD_ON, size=4, background="transparent")
    assert np.abs(frame.color[..., 3] - 127.5).max() <= 1


def painted_squares(write):
    corners = np.array(QUAD["vertices"], float)
    cells = pyvista.PolyData(corners, [4, 0, 1, 2, 3])
    cells["height"] = corners[:, 1]
    green = trimesh.Trimesh(corners, [[0, 1, 2], [0, 2, 3]], vertex_colors=[0, 255, 0])
    moved = trimesh.Scene()
    moved.add_geometry(green, transform=np.diag([2, 2, 2, 1]))
    return [
        CASES / "textured.gltf",
        write("a.ply", green.export(file_type="ply")),
        cells,
        green,
        moved,
    ]


def test_a_color_takes_the_place_of_textures_vertex_colours_and_scalars(gpu, write, tmp_path):
    for mesh in painted_squares(write):
        scene = Scene(objects=[{"mesh": mesh, "material": {"diffuse": 1}}])
        before = albedo(gpu, scene)
        scene.objects[0].material = {"color": "#c86432"}
        assert_alike(albedo(gpu, scene), BYTES, within=0)
        scene.save(tmp_path / "a.yaml")
        assert_alike(albedo(gpu, renderer.load(tmp_path / "a.yaml")), BYTES, within=0)
        scene.objects[0].material.diffuse, scene.objects[0].material.color = 1, None
        assert_alike(albedo(gpu, scene), before, within=0)
        assert before.min(axis=2).max() < 200


def test_keys_leave_a_files_vertex_colours_as_bright_as_they_are(gpu, write, tmp_path):
    _, ply, _, converted, converted_scene = painted_squares(write)
    for mesh in (ply, converted, converted_scene):
        expected = gpu.render(Object(mesh=mesh), camera=HEAD_ON, size=8).color
        scene = Scene(objects=[{"mesh": mesh, "material": {"sides": "both"}}])
        scene.save(tmp_path / "a.yaml")
        for each in (scene, tmp_path / "a.yaml"):
            assert np.array_equal(gpu.render(each, camera=HEAD_ON, size=8).color, expected)


def test_an_edit_of_a_files_material_is_saved_under_the_objects_keys(gpu, tmp_path):
    scene = Scene(objects=[{"mesh": CASES / "textured.gltf", "material": {"diffuse": 0.5}}])
    before = albedo(gpu, scene)
    scene.objects[0].mesh.materials["paint"].emission = (0, 0.5, 0)
    assert_alike(albedo(gpu, scene)[..., [0, 2, 2]], before[..., [0, 2, 2]], within=0)
    assert albedo(gpu, scene)[..., 1].min() >= 187
    scene.save(tmp_path / "a.yaml")
    assert np.array_equal(albedo(gpu, renderer.load(tmp_path / "a.yaml")), albedo(gpu, scene))


def test_a_version_1_scene_as_people_type_it(gpu, write):
    text = f"""
        Version: "1"
        Objects:
          - Mesh: {CASES / "textured.gltf"}
            Material: &grey {{Shininess: 3}}
          - {{shape: box, size: 0.01, position: [9, 9, 0], material: *grey}}
    """
    scene = renderer.load(write("a.yaml", text))
    assert [each.material.preset for each in scene.objects] == ["plain", None]
    assert scene.version == 2 and Scene.from_dict(scene.to_dict()) == scene
    with pytest.raises(SceneError, match=r"a.yaml:2:\d+: objects\[0\].*must be"):
        renderer.load(write("a.yaml", "version: 1\nobjects: [{mesh: 3, material: [[0.5]]}]"))
