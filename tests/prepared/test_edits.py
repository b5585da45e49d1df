"""An edit belongs to its record: who sees it, who does not, and what it costs."""

import copy
import gc
import inspect
import pickle
import pydoc
import re
import weakref

import numpy as np
import pydantic
import pytest
from support.environment import ROOT, python
from support.pictures import HEAD_ON, HEADLIGHT, QUAD, wall

import renderer
from renderer import Light, Material, Mesh, Object, Scene, SceneError, Texture
from renderer.methods.radiosity import method as radiosity
from renderer.methods.tracing import geometry
from renderer.prepared import cache
from renderer.scene.settings import SettingKeywords, Settings
from tests.api.test_python_api import count_calls

RED_OBJ = "mtllib red.mtl\nusemtl paint\nv -1 -1 0\nv 1 -1 0\nv 1 1 0\nv -1 1 0\nf 1 2 3 4\n"


def middle(gpu, scene):
    frame = gpu.render(scene, camera=HEAD_ON, size=(8, 8), shading="unlit")
    return frame.color[4, 4, :3].tolist()


@pytest.fixture
def red_file(write):
    write("red.mtl", "newmtl paint\nKd 1 0 0\n")
    return write("red.obj", RED_OBJ)


def test_editing_a_files_material_changes_that_load_alone(gpu, red_file):
    scene = renderer.load(red_file)
    twin, thawed = copy.deepcopy(scene), pickle.loads(pickle.dumps(scene))
    assert scene == twin == renderer.load(red_file)
    assert [middle(gpu, each) for each in (scene, twin, thawed)] == [[255, 0, 0]] * 3
    twin.objects[0].mesh.materials["paint"].diffuse = "blue"
    thawed.objects[0].mesh.materials["paint"] = {"color": "lime"}
    shown = [middle(gpu, each) for each in (scene, twin, thawed, red_file)]
    assert shown == [[255, 0, 0], [0, 0, 255], [0, 255, 0], [255, 0, 0]] and scene != twin
    scene.objects[0].mesh.materials["paint"].diffuse = "white"
    assert (middle(gpu, scene), middle(gpu, red_file)) == ([255] * 3, [255, 0, 0])


def test_an_edit_to_a_files_material_is_saved(gpu, red_file, tmp_path):
    scene = renderer.load(red_file)
    scene.objects[0].mesh.materials["paint"].diffuse = "blue"
    scene.save(tmp_path / "edited.yaml")
    assert middle(gpu, tmp_path / "edited.yaml") == [0, 0, 255]
    scene.objects = [Object(children=scene.objects, material={"color": "lime"})]
    assert middle(gpu, scene) == middle(gpu, scene.to_dict()) == [0, 255, 0]


def test_an_edit_elsewhere_costs_a_scene_nothing(gpu, monkeypatch):
    keys = wall({"color": 0.5}, lights=[HEADLIGHT])
    scene, other = Scene(**keys), Scene(**keys)
    scene.objects.append(gone := Object(shape="box", material={"color": 1}))
    gpu.render(scene), gpu.render(other)
    scene.objects.pop()
    gpu.render(scene, method="radiosity", patches=50)
    work = [count_calls(monkeypatch, cache, name) for name in ("flatten", "PosedScene", "Lighting")]
    work += [count_calls(monkeypatch, cache, "with_edited_materials")]
    work += [count_calls(monkeypatch, radiosity, "solve")]

    Material().shininess = 10
    Light().intensity = 2
    gone.position, gone.material.color = (1, 1, 1), 0.2
    other.objects[0].material.color = "red"
    other.objects[0].position = (0, 1, 0)
    other.objects.append({"shape": "box"})
    other.lights[0].intensity = 3
    gpu.render(scene, method="radiosity", patches=50)
    assert [len(calls) for calls in work] == [0] * 5


def test_a_record_in_two_scenes_is_seen_by_both(gpu):
    paint = Material(
        texture=Texture(image=np.uint8([[[255, 0, 0], [0, 0, 255]]]), filter="nearest")
    )
    scenes = [Scene(**wall(paint)) for _ in range(2)]
    assert [middle(gpu, each) for each in scenes] == [[0, 0, 255]] * 2
    paint.texture.offset = (0.5, 0)
    assert [middle(gpu, each) for each in scenes] == [[255, 0, 0]] * 2


@pytest.mark.parametrize(
    "edit",
    [
        "thing.rotation.angle = 50",
        "thing.material.back.color = 'blue'",
        "thing.material.subsurface = {}; render(); thing.material.subsurface.color = 0.1",
        "scene.lights[0].flaps.x = (0, 9)",
        "thing.rotation = {'axis': (0, 1, 0), 'angle': 9}; render(); thing.rotation.angle = 180",
        "thing.material.back.opacity = 0.5",
        "scene.materials['gold'] = {'color': 'blue'}",
    ],
)
@pytest.mark.filterwarnings("ignore:raster draws subsurface")
def test_an_edit_below_a_record_is_seen(gpu, edit):
    turn = {"axis": (0, 1, 0), "angle": 0 if "subsurface" in edit else 170}
    thing = Object(mesh=QUAD, rotation=turn, material={"back": {"color": "red"}})
    ball = Object(shape="sphere", radius=0.3, material="gold")
    scene = Scene(**wall({}, lights=[HEADLIGHT | {"flaps": {}}], objects=[thing, ball]))
    pictures = [gpu.render(scene).color]
    exec(edit, {"scene": scene, "thing": thing, "render": lambda: gpu.render(scene)})
    after = gpu.render(scene).color
    assert not np.array_equal(after, pictures[0])
    assert np.array_equal(after, gpu.render(copy.deepcopy(scene)).color)


def test_a_material_edit_flattens_nothing_and_uploads_no_traced_geometry(gpu, monkeypatch):
    scene = Scene(**wall({"texture": np.full((2, 2, 3), 200)}, lights=[HEADLIGHT]))
    before = gpu.render(scene, method="raytrace").color
    work = [
        count_calls(monkeypatch, cache, "flatten"),
        count_calls(monkeypatch, geometry, "Shapes"),
    ]
    work += [count_calls(monkeypatch, geometry, "linear_texels")]
    scene.objects[0].material.color = "red"
    assert not np.array_equal(gpu.render(scene, method="raytrace").color, before)
    assert [len(calls) for calls in work] == [0, 0, 0]
    scene.objects[0].material.opacity = 0.5
    gpu.render(scene, method="raytrace")
    assert [len(calls) for calls in work] == [1, 0, 0]


def test_a_scene_stays_wrong_until_it_is_mended(gpu):
    scene = Scene(**wall("paint", materials={"paint": {"color": "red"}}))
    middle(gpu, scene)
    del scene.materials["paint"]
    for _ in range(2):
        with pytest.raises(SceneError, match=r'objects\[0\]: unknown material "paint"'):
            gpu.render(scene)
    scene.materials["paint"] = {"color": "blue"}
    assert middle(gpu, scene) == [0, 0, 255]


def test_deleting_a_key_leaves_it_out(gpu):
    scene = Scene(**wall({"color": "red"}))
    middle(gpu, scene)
    del scene.objects[0].material.color
    assert middle(gpu, scene) == middle(gpu, wall({})) and scene.objects[0].material == Material()
    with pytest.raises(SceneError, match="cannot be left out"):
        del scene.objects[0].mesh.vertices


def test_model_copy_checks_its_update(gpu):
    red = Material(color="red", shininess=5)
    blue = red.model_copy(update={"color": "blue"})
    assert (middle(gpu, wall(red)), middle(gpu, wall(blue))) == ([255, 0, 0], [0, 0, 255])
    assert blue.shininess == 5
    assert Object(shape="sphere", radius=2).model_copy(update={"mesh": QUAD}) == Object(mesh=QUAD)
    with pytest.raises(SceneError, match="shininess"):
        red.model_copy(update={"shininess": -1})


def test_unpickled_pixels_are_read_only():
    texture = pickle.loads(pickle.dumps(Texture(image=np.zeros((2, 2, 3), np.uint8))))
    with pytest.raises(ValueError, match="read-only"):
        texture.image.pixels[0] = 1


def test_what_draws_differently_is_not_equal():
    scene = Scene()
    scene.render.reflection = scene.render.reflection
    assert scene != Scene() and Material(alpha_cutoff=0.5) != Material()
    dark, bright = (Mesh(**QUAD, colors=np.ones((4, 3), kind)) for kind in (np.uint8, float))
    assert dark != bright and Light(type="point") == Light()


@pytest.mark.parametrize("method", ["raster", "raytrace", "radiosity"])
def test_a_deleted_scenes_meshes_are_freed(gpu, method):
    scene = Scene(objects=[{"mesh": QUAD | {"vertices": np.array(QUAD["vertices"]) * 1.234}}])
    gpu.render(scene, shadows=True, method=method, size=(8, 8), patches=50)
    mesh = weakref.ref(cache.posed_scene(scene).flat.batches[0].surface.mesh)
    del scene
    gc.collect()
    assert mesh() is None


def test_a_shape_and_a_mesh_replace_each_other(gpu, red_file):
    thing = Object(shape="sphere", radius=0.1, position=(0, 0, -1))
    scene = Scene(objects=[thing])
    gpu.render(scene, size=(8, 8))
    with pytest.raises(SceneError):
        thing.mesh = {"vertices": []}
    assert thing.radius == 0.1
    thing.mesh = red_file
    assert middle(gpu, scene) == [255, 0, 0] and (thing.shape, thing.radius) == (None, None)
    thing.materials = {"paint": "gold"}
    with pytest.raises(SceneError, match="points"):
        thing.shape = "polygon"
    assert thing.mesh and thing.materials
    thing.shape = "box"
    assert thing == Object(shape="box", position=(0, 0, -1))


@pytest.mark.parametrize("cls", [Scene, renderer.Camera, Light, Material, Texture, Mesh, Object])
def test_help_and_the_signature_list_the_keys(cls):
    cls.model_rebuild()
    text = pydoc.render_doc(cls, renderer=pydoc.plaintext)
    words = " ".join(re.sub(r"(?m)^ \|", "", text).split())
    assert list(inspect.signature(cls).parameters) == list(cls.model_fields)
    assert all(field.description in words for field in cls.model_fields.values())
    members = set(re.findall(r"(?m)^ \|  (\w+)", text.partition("Method resolution order")[2]))
    assert members & set(dir(pydantic.BaseModel)) == {"model_copy"}


CONSTRUCTORS = """\
import numpy as np
from renderer import Camera, Light, Material, Mesh, Object, Scene

ball = Object(shape="sphere", position=[0, 1, 0], material=Material(color="red"))
cloud = Object(mesh=Mesh(vertices=np.zeros((3, 3))), material="gold")
scene = Scene(objects=[ball, cloud], lights=[Light(color=0.5)], camera=Camera(fov=30))
height: float = scene.objects[0].position[1]
ball.scale = 2
Light(type="spott")
Material(shinyness=3)
"""


def test_a_type_checker_knows_the_settings_and_takes_the_docs_examples(write):
    assert list(SettingKeywords.__annotations__) == list(Settings.model_fields)
    wrong = "import renderer\nrenderer.render('vase', shadng='flat')\n"
    wrong += "renderer.Renderer().render('vase', antialias='many')\n"
    files = [write("wrong.py", wrong), write("wrong_keys.py", CONSTRUCTORS)]
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        if blocks := re.findall(r"(?s)```python\n(.*?)```", page.read_text("utf-8")):
            files.append(write(f"docs_{page.stem}.py", "\n".join(blocks)))
    options = ["--cache-dir", write("c/x", "").parent, "--ignore-missing-imports"]
    result = python("-m", "mypy", "--config-file", "", *options, *files, cwd=ROOT)
    errors = re.findall(r"(\w+\.py:\d+): error", result.stdout)
    expected = {"wrong.py:2", "wrong.py:3", "wrong_keys.py:9", "wrong_keys.py:10"}
    assert {each for each in errors if re.match("docs_|wrong", each)} == expected, result.stdout


def test_new_vertices_give_the_picture_of_a_new_mesh(gpu):
    ball = renderer.geometry.shapes.icosphere(5)
    faces = ball.corners.reshape(-1, 3)
    mesh = renderer.Mesh(ball.positions, faces)
    scene = renderer.Scene(objects=[mesh], render={"size": (200, 200)})
    # Smooth, with creases, inside out, and with vertices that meet.
    shapes = [ball.positions * [1, 2, 1], ball.positions.clip(-0.6, 0.6), -ball.positions]
    pictures = []
    for vertices in (ball.positions, *shapes, ball.positions.round(1)):
        mesh.vertices = vertices
        pictures.append((vertices, gpu.render(scene).color))
    for vertices, picture in pictures:
        # Other numbers for the vertices, so that nothing is shared.
        anew = renderer.Mesh(vertices[::-1], len(vertices) - 1 - faces)
        expected = gpu.render(renderer.Scene(objects=[anew]), size=(200, 200)).color
        assert np.abs(picture.astype(int) - expected).max() <= 1
