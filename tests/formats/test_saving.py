"""Writing scenes back, and the window's file handling, without a window."""

import numpy as np
import pytest
from support.environment import ROOT
from support.models import image_bytes

import renderer
from renderer.formats.scenes.scene_file import SceneFile
from renderer.formats.scenes.scene_writer import update_scene, write_scene
from renderer.resources import bundled_scenes
from renderer.viewer import editing, files
from renderer.viewer.session import Session
from renderer.viewer.shortcuts import toggled

TEXT = """\
# Heading
CAMERA: {FOV: 30}  # narrow
materials:
  paint: &paint {color: rgb(200, 30, 30), specular: 1}
  other: {<<: *paint, shininess: 9}
  bright: gold
objects:
  # The first
  - children: &pair
      - shape: sphere  # round
        radius: 0.5
        material: paint
  - {position: [2, 0, 0], children: *pair}
"""


def picture(scene):
    return renderer.render(scene, size=(64, 48), samples=4, patches=2000).color


@pytest.mark.parametrize("name", [*bundled_scenes(), ROOT / "tests/data/version-1.yaml"], ids=str)
@pytest.mark.parametrize("suffix", [".yaml", ".json"])
def test_a_written_scene_draws_the_same(name, suffix, tmp_path):
    write_scene(renderer.load(name), path := tmp_path / f"copy{suffix}")
    assert np.array_equal(picture(path), picture(name))
    assert "assets" not in path.read_text()


@pytest.mark.parametrize(
    "edit",
    [
        "scene.camera.fov = 40",
        "scene.camera = {'position': (1, 2, 9)}",
        "scene.materials['paint'].specular = 0.5",
        "scene.materials['other'].color = 'blue'",
        "scene.materials['other'].specular = None",
        "scene.materials['bright'].shininess = 3",
        "scene.objects[0].children[0].radius = None",
        "scene.objects[1].children[0].radius = 0.2",
        "scene.objects.append({'shape': 'box'})",
        "del scene.objects[1]",
        "scene.lights = [{'position': (1, 2, 3)}]",
        "scene.render.terms = ['diffuse']",
    ],
)
@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_an_update_changes_only_what_was_edited(write, edit, ending):
    scene = renderer.load(path := write("s.yaml", TEXT.replace("\n", ending)))
    exec(edit, {"scene": scene})
    assert update_scene(scene, path)
    assert renderer.load(path) == scene
    for comment in ("Heading", "narrow", "The first", "round"):
        assert f"# {comment}{ending}".encode() in path.read_bytes()


def test_an_update_keeps_anchors_and_each_entrys_comment(write):
    lights = "lights:\n  - {position: [1, 0, 0]}  # key\n  - {position: [0, 1, 0]}  # fill\n"
    scene = renderer.load(path := write("s.yaml", TEXT + lights))
    del scene.lights[0]
    scene.materials["paint"].specular = 0.5
    assert update_scene(scene, path) and renderer.load(path) == scene
    text = path.read_text()
    assert "<<: *paint" in text and "# key" not in text and "[0, 1, 0]}  # fill" in text


WRAPPED = """\
camera: {position: [0, 1, 6], target: [0, 0, 0],
         fov: 30}
objects:
  - {shape: sphere, radius: 0.5,
     material: {color: red,
                shininess: 9}}  # wrapped twice
  - shape: lathe
    profile: [[0, 0], [1, 0], [1.2, 0.5],
              [1, 1], [0.5, 2]]
  - shape: box
    matrix: [
      [1, 0,   0, 3],
      [0, 1.5, 0, 0],
      [0, 0,   1, 0],
      [0, 0,   0, 1],
    ]
"""


@pytest.mark.parametrize(
    ("edit", "old", "new"),
    [
        ("scene.camera.fov = 40", "fov: 30", "fov: 40"),
        ("scene.objects[0].material.shininess = 7", "shininess: 9", "shininess: 7"),
        (
            "scene.objects[1].profile = [[0, 0.1], *scene.objects[1].profile[1:]]",
            "[[0, 0]",
            "[[0, 0.1]",
        ),
        (
            "del scene.objects[1]",
            WRAPPED[WRAPPED.index("  - shape: l") : WRAPPED.index("  - shape: b")],
            "",
        ),
    ],
    ids=["camera", "material", "profile", "removal"],
)
def test_an_update_keeps_wrapped_lists_as_they_are(write, edit, old, new):
    scene = renderer.load(path := write("s.yaml", WRAPPED))
    exec(edit, {"scene": scene})
    assert update_scene(scene, path)
    assert path.read_text().replace("}  #", "} #") == WRAPPED.replace(old, new).replace(
        "}  #", "} #"
    )


@pytest.mark.parametrize("name", bundled_scenes())
def test_an_update_makes_no_long_line(name, write):
    path = write("s.yaml", text := bundled_scenes()[name].read_text())
    for asset in (ROOT / "assets").glob("*.*"):
        if asset.name in text:
            path.write_text(text := text.replace(f"../assets/{asset.name}", asset.name))
            write(asset.name, asset.read_bytes())
    scene = renderer.load(path)
    for thing in scene.objects:
        thing.position, thing.rotation = (1.2345, -2.3456, 3.4567), (12.345, 23.456, 34.567)
    assert update_scene(scene, path) and renderer.load(path) == scene
    lines = [line.partition(" #")[0] for line in path.read_text().splitlines()]
    assert max(map(len, lines)) <= max(100, *map(len, text.splitlines()))


@pytest.mark.parametrize("settings", ["", "render: {size: [30, 20], overlay: [lights]}\n"])
def test_the_windows_size_and_light_markers_are_not_saved(gpu, write, settings):
    session = session_of(path := write("s.yaml", TEXT + settings), gpu)
    session.size = 100, 90
    for setting, word in (("overlay", "lights"), ("terms", "ambient"), ("terms", "ambient")):
        session.set(**toggled(setting, word, session.scene.render))
    files.save(session)
    assert path.read_text() == TEXT + settings


def session_of(path, gpu):
    session = Session(SceneFile(path), {"size": (64, 48)})
    session.renderer = gpu
    return session


def test_a_file_that_is_broken_now_is_not_overwritten(gpu, write, tmp_path):
    session = session_of(path := write("s.yaml", TEXT), gpu)
    write("s.yaml", "half: [typed")
    files.save(session)
    assert path.read_text() == "half: [typed"
    assert renderer.load(tmp_path / "s-2.yaml").objects == session.scene.objects


def test_a_reload_keeps_the_edits_that_the_file_did_not_overtake(gpu, write):
    session = session_of(write("s.yaml", TEXT), gpu)
    session.scene.materials["paint"].shininess = 77
    session.scene.materials["paint"].specular = 0.1
    write("s.yaml", TEXT.replace("specular: 1", "specular: 0.9"))
    files.reload(session)
    paint = session.scene.materials["paint"]
    assert (paint.shininess, paint.specular[0]) == (77, 0.9)


def test_a_dropped_model_opens_and_its_edits_save_as_a_new_scene(gpu, write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("m/t.png", image_bytes([[[0, 200, 0]]]))
    write("m/a.mtl", "newmtl skin\nKd 1 1 1\nmap_Kd t.png\n")
    model = write(
        "m/a.obj", "mtllib a.mtl\nusemtl skin\nv 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0 0\nf 1/1 2/1 3/1\n"
    )
    session = session_of("vase", gpu)
    with pytest.raises(renderer.SceneError, match=r"nothing\.obj"):
        files.open_file(session, tmp_path / "nothing.obj")
    assert session.document.path.name == "vase.yaml"

    files.open_file(session, model)
    editing.own_material(session, tuple(session.scene.objects), "skin").emission = "red"
    editing.move_light(session, 0, np.array([20, 5]))
    files.save(session)
    assert np.array_equal(picture("a.yaml"), picture(session.scene))
    assert picture(model)[..., 0].max() < 100 < picture("a.yaml")[..., 0].max()
