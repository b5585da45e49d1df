"""Editing scenes between frames, and what stays on the GPU."""

import copy
import pickle

import moderngl
import numpy as np
import pytest
from support.pictures import HEAD_ON, HEADLIGHT, QUAD, assert_alike, read_picture

import renderer
from renderer import Camera, Scene, SceneError
from renderer.methods.raster import canvas


def two_balls():
    return Scene.from_dict(
        {
            "camera": HEAD_ON | {"height": 5},
            "lights": [HEADLIGHT],
            "materials": {"paint": {"color": "red"}},
            "objects": [
                {"shape": "sphere", "material": "paint"},
                {"children": [{"mesh": QUAD, "position": [2, 0, 0]}]},
            ],
            "render": {"size": (48, 32)},
        }
    )


EDITS = [
    "scene.objects[0].position = (0, 1, 0)",
    "scene.objects[0].radius = 2",
    "scene.objects[0].material = 'gold'",
    "scene.objects[1].scale = (-1, 1, 1)",
    "scene.objects[1].children[0].rotation = {'axis': (0, 0, 1), 'angle': 30}",
    "scene.objects[1].children[0].mesh.vertices = np.array(QUAD['vertices']) / 2",
    "scene.objects.append({'shape': 'box', 'position': (-2, 0, 0)})",
    "scene.objects += [{'shape': 'box', 'position': (-2, 0, 0)}]",
    "scene.objects[1].children.clear()",
    "del scene.objects[0]",
    "scene.materials['paint'].color = 'blue'",
    "scene.materials['paint'] = {'color': 'blue'}",
    "scene.lights[0].direction = (1, 0, -1)",
    "scene.lights.append({'position': (2, 2, 2)})",
    "scene.lights = None",
    "scene.camera.height = 3",
    "scene.ambient = 0.9",
    "scene.background = 'white'",
    "scene.render.shading = 'unlit'",
]


@pytest.mark.parametrize("edit", EDITS)
def test_the_next_render_sees_an_edit_and_the_last_frame_does_not(gpu, edit):
    scene = two_balls()
    before = gpu.render(scene)
    kept = before.color.copy()
    exec(edit, {"scene": scene, "np": np, "QUAD": QUAD})
    after = gpu.render(scene).color
    assert not np.array_equal(after, kept)
    assert np.array_equal(after, gpu.render(pickle.loads(pickle.dumps(scene))).color)
    assert np.array_equal(before.color, kept)


@pytest.mark.parametrize(
    "edit",
    [
        "scene.objects[0].position = (0, 1)",
        "scene.objects[0].positon = (0, 1, 0)",
        "scene.objects[0].size = 2",
        "scene.objects[1].children[0].mesh.vertices = np.zeros((2, 3))",
        "scene.objects.append({'shape': 'ball'})",
        "scene.camera.target = scene.camera.position",
        "scene.render.antialias = 0",
    ],
)
def test_a_bad_edit_is_refused_and_changes_nothing(edit):
    scene = two_balls()
    with pytest.raises(SceneError):
        exec(edit, {"scene": scene, "np": np})
    assert scene == two_balls()


def test_arrays_are_copied_and_cannot_be_changed_unseen():
    vertices = np.array(QUAD["vertices"], float)
    scene = Scene.from_dict({"objects": [{"mesh": QUAD | {"vertices": vertices}}]})
    vertices[:] = 0
    for each in (scene, copy.deepcopy(scene), pickle.loads(pickle.dumps(scene))):
        assert each.objects[0].mesh.vertices.any()
        with pytest.raises(ValueError, match="read-only"):
            each.objects[0].mesh.vertices[0] = 1


def test_bad_arguments_are_scene_errors(gpu):
    for call in (
        lambda: Camera(fov=-1),
        lambda: Scene.from_dict([]),
        lambda: gpu.render(two_balls(), shadng="flat"),
        lambda: gpu.render(two_balls(), camera=3),
        lambda: gpu.render(3),
        lambda: renderer.load("no such file.obj"),
    ):
        with pytest.raises(SceneError) as caught:
            call()
        assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def test_a_group_that_contains_itself_is_refused(gpu):
    scene = two_balls()
    scene.objects[1].children.append(scene.objects[1])
    with pytest.raises(SceneError, match="contains itself"):
        gpu.render(scene)


def count_calls(monkeypatch, owner, name):
    calls, original = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *a, **k: calls.append(a) or original(*a, **k))
    return calls


def test_repeated_meshes_are_one_draw_and_a_move_makes_nothing_anew(gpu, monkeypatch):
    boxes = [
        {"shape": "box", "size": [1, 1 + i / 9, 1], "position": [2 * i, 0, 0]}
        | {"material": {"color": i / 50, "specular": 0.5, "shininess": i}}
        for i in range(50)
    ]
    quads = [{"mesh": dict(QUAD), "position": [3 * i, 9, 0]} for i in range(20)]
    scene = Scene.from_dict({"objects": boxes + quads, "render": {"antialias": 1}})
    gpu.render(scene)
    draws = count_calls(monkeypatch, moderngl.VertexArray, "render")
    kinds = ("buffer", "program", "texture", "framebuffer", "vertex_array")
    made = [count_calls(monkeypatch, moderngl.Context, kind) for kind in kinds]
    scene.objects[3].position = (0, 5, 0)
    gpu.render(scene, camera=Camera(azimuth=10))
    assert (len(draws), sum(map(len, made))) == (2, 0)


@pytest.mark.parametrize("shading", ["flat", "gouraud", "phong"])
def test_instances_look_as_they_do_alone(gpu, shading):
    balls = [
        {"shape": "sphere", "position": [x, 0, 0], "scale": [sign, 1, 0.7]}
        | {"material": {"color": color, "specular": 1, "shininess": 9 + x, "sides": "front"}}
        for x, sign, color in [(-3, -1, "red"), (0, 1, "blue"), (3, -1, "green")]
    ]
    keys = {"camera": HEAD_ON | {"height": 3}, "background": 0, "render": {"size": (96, 32)}}
    alone = [gpu.render(keys | {"objects": [ball]}, shading=shading).color for ball in balls]
    assert_alike(
        gpu.render(keys | {"objects": balls}, shading=shading).color, np.max(alone, axis=0)
    )


@pytest.mark.parametrize("antialias", [1, 4, 16])
def test_tiles_leave_no_seams(gpu, monkeypatch, antialias):
    whole = gpu.render("vase", size=(151, 113), antialias=antialias).color
    monkeypatch.setattr(canvas, "TILE_SIDE", 64)
    assert_alike(gpu.render("vase", size=(151, 113), antialias=antialias).color, whole, share=0.999)


def test_one_line_to_a_file(tmp_path):
    frame = renderer.render("vase", size=(40, 30), shading="gouraud")
    frame.save(tmp_path / "new" / "vase.png")
    assert (frame.color.shape, frame.color.dtype) == ((30, 40, 4), np.uint8)
    assert np.array_equal(read_picture(tmp_path / "new" / "vase.png"), frame.color)


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    from renderer.formats import output

    def disk_full(*_):
        raise OSError(28, "No space left on device")

    (tmp_path / "old.png").write_bytes(b"old")
    monkeypatch.setattr(output.shutil, "copymode", disk_full)
    with pytest.raises(SceneError, match="No space left"):
        renderer.render("vase", size=(40, 30)).save(tmp_path / "old.png")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


def test_typed_constructors_give_the_same_scene_as_keys(tmp_path):
    texture = np.arange(48, dtype=np.uint8).reshape(4, 4, 3) * 5
    keys = {"lights": [HEADLIGHT], "objects": [{"mesh": QUAD, "material": {"texture": texture}}]}
    material = renderer.Material(texture=renderer.Texture(image=texture))
    square = renderer.Object(mesh=renderer.Mesh(**QUAD), material=material)
    scene = Scene(lights=[renderer.Light(**HEADLIGHT)], objects=[square])
    scene.save(tmp_path / "s.yaml")
    expected = renderer.render(keys, size=(32, 32)).color
    for each in (scene, scene.to_dict(), tmp_path / "s.yaml", pickle.loads(pickle.dumps(scene))):
        assert np.array_equal(renderer.render(each, size=(32, 32)).color, expected)


def test_a_trimesh_keeps_its_colours_and_its_texture(gpu):
    import trimesh
    from PIL import Image

    mesh = trimesh.Trimesh(QUAD["vertices"], [[0, 1, 2], [0, 2, 3]], process=False)
    keys = {"camera": HEAD_ON, "size": (8, 8), "shading": "unlit"}
    mesh.visual.face_colors = [[200, 0, 0, 255], [0, 90, 0, 255]]
    assert gpu.render(mesh, **keys).color[[7, 0], [7, 0], :3].tolist() == [[200, 0, 0], [0, 90, 0]]
    mesh.visual = trimesh.visual.TextureVisuals(QUAD["uvs"], image=Image.new("RGB", (2, 2), "navy"))
    assert_alike(gpu.render(mesh, **keys).color, [0, 0, 128], within=0)


@pytest.mark.parametrize(
    ("edit", "uploads"),
    [("scene.materials['paint'].color = 'blue'", 0), (EDITS[5], 1), ("scene.objects.reverse()", 0)],
)
def test_an_edit_uploads_only_the_mesh_that_changed(gpu, monkeypatch, edit, uploads):
    from renderer.gpu import device

    gpu.render(scene := two_balls())
    made = count_calls(monkeypatch, device, "MeshBuffers")
    exec(edit, {"scene": scene, "np": np, "QUAD": QUAD})
    gpu.render(scene)
    assert len(made) == uploads


@pytest.mark.parametrize("shadows", [False, True])
def test_new_colours_and_vertices_rewrite_the_buffers_that_there_are(gpu, monkeypatch, shadows):
    mesh = renderer.Mesh(**QUAD)
    scene = Scene(objects=[{"mesh": mesh, "material": {"color": "red"}}], camera=HEAD_ON)
    gpu.render(scene, size=32, shadows=shadows)
    made = [count_calls(monkeypatch, moderngl.Context, kind) for kind in ("buffer", "vertex_array")]
    for step, color in enumerate(["blue", "gold", "teal"], 1):
        scene.objects[0].material.color = color
        scene.objects[0].mesh.vertices = np.array(QUAD["vertices"]) * (1 - step / 7)
        edited = gpu.render(scene, size=32, shadows=shadows).color
    assert made == [[], []]
    fresh = Scene.from_dict(scene.to_dict())
    assert np.array_equal(edited, renderer.render(fresh, size=32, shadows=shadows).color)


def test_render_views_gives_what_render_does_and_sees_edits_between_frames(gpu):
    scene, cameras = two_balls(), [Camera(azimuth=5 * step) for step in range(12)]
    for number, frame in enumerate(gpu.render_views(scene, cameras, outputs=("color", "id"))):
        alone = gpu.render(scene, camera=cameras[number], outputs=("color", "id"))
        assert np.array_equal(frame.color, alone.color) and np.array_equal(frame.id, alone.id)
        exec(EDITS[[0, 10, 12, 16, 17, 18][number // 2]], {"scene": scene})
    assert number == 11


def test_keywords_are_read_anew_when_they_change_in_place(gpu):
    scene, size, exposure = renderer.Scene(objects=[{"shape": "box"}]), [1, 16], np.array(0.0)
    gpu.render(scene, size=size)
    size[0] = 16
    dim = gpu.render(scene, size=size, exposure=exposure).color
    exposure += 2
    assert dim.shape == (16, 16, 4)
    assert gpu.render(scene, size=size, exposure=exposure).color.sum() > dim.sum()
    with pytest.raises(renderer.SceneError, match="size"):
        gpu.render(scene, size=[True, 16])


def test_the_darkest_byte_colours_stay_dark_as_keys(gpu):
    mesh = renderer.Mesh(vertices=np.eye(3), faces=[[0, 1, 2]], colors=np.eye(3, dtype=np.uint8))
    scene = renderer.Scene(objects=[{"mesh": mesh}], background=1, render={"size": (16, 16)})
    before, after = (gpu.render(each, shading="unlit").color for each in (scene, scene.to_dict()))
    assert before[..., :3].min() <= 1 and np.array_equal(before, after)
