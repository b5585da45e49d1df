"""Writing scenes back, and the window's file handling, without a window."""

from functools import partial
from pathlib import Path

import numpy as np
import pytest
from support.environment import ROOT
from support.models import image_bytes

import renderer
from renderer.formats.scenes.scene_file import SceneFile
from renderer.formats.scenes.scene_writer import write_scene
from renderer.resources import bundled_scenes
from renderer.viewer import editing, files, navigation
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


def save_edit(path, edit):
    """As the window would, which must leave its scene in that very file."""
    session = Session(SceneFile(path), {})
    exec(edit, {"scene": session.scene})
    files.save(session)
    assert renderer.load(path) == session.scene


def picture(scene):
    return renderer.render(scene, size=(64, 48), samples=4, patches=2000).color


@pytest.mark.parametrize("name", [*bundled_scenes(), ROOT / "tests/data/version-1.yaml"], ids=str)
def test_a_written_scene_draws_the_same(name, tmp_path):
    expected = picture(name)
    for suffix in (".yaml", ".json"):
        write_scene(renderer.load(name), path := tmp_path / f"copy{suffix}")
        assert np.array_equal(picture(path), expected)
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
        "scene.lights = [{'position': (1, 2, 3)}]",
        "scene.render.terms = ['diffuse']",
    ],
)
@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_an_update_changes_only_what_was_edited(write, edit, ending):
    save_edit(path := write("s.yaml", TEXT.replace("\n", ending)), edit)
    for comment in ("Heading", "narrow", "The first", "round"):
        assert f"# {comment}{ending}".encode() in path.read_bytes()


def test_an_update_keeps_anchors_and_each_lights_comment(write):
    lights = "lights:\n  - {intensity: 3}  # key\n  - {intensity: 1}  # fill\n"
    edit = """
del scene.lights[0]
scene.lights[0].intensity = 2
scene.lights.append({'intensity': 3})
scene.materials['paint'].specular = 0.5
"""
    save_edit(path := write("s.yaml", TEXT + lights), edit)
    expected = TEXT.replace("specular: 1}", "specular: 0.5}")
    expected = expected.replace("shininess: 9", "shininess: 9, specular: 1")
    expected += "lights:\n  # key\n  - {intensity: 2}  # fill\n  - {intensity: 3}\n"
    assert path.read_text() == expected


def test_a_save_brings_a_version_1_file_up_to_date(write):
    mesh = "{vertices: [[0, 0, 0], [1, 0, 0], [0, 1, 0]], colors: [[0.5, 0.2, 0.1]%s]}"
    mesh %= 2 * ", [0.5, 0.2, 0.1]"
    path = write("s.yaml", text := f"version: 1  # old\nobjects:\n  - mesh: {mesh}  # dots\n")
    before = picture(path)
    save_edit(path, "")
    assert path.read_text() == text
    save_edit(path, "scene.objects[0].name = 'dots'")
    assert "version: 2  # old" in path.read_text() and "# dots" in path.read_text()
    assert np.array_equal(picture(path), before)


def test_a_bundled_scene_is_saved_with_its_comments_and_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "toon.yaml").symlink_to("nowhere")
    files.save(Session(SceneFile("toon"), {}))
    heading = bundled_scenes()["toon"].read_text().splitlines()[0]
    assert (tmp_path / "toon-2.yaml").read_text().startswith(heading)
    assert np.array_equal(picture("toon-2.yaml"), picture("toon")) and not Path("nowhere").exists()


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
        ("scene.camera.fov = None", ",\n         fov: 30", ""),
    ],
    ids=["camera", "material", "profile", "removal"],
)
def test_an_update_keeps_wrapped_lists_as_they_are(write, edit, old, new):
    save_edit(path := write("s.yaml", WRAPPED), edit)
    assert path.read_text() == WRAPPED.replace(old, new)


@pytest.mark.parametrize("name", bundled_scenes())
def test_an_update_makes_no_long_line(name, write):
    path = write("s.yaml", text := bundled_scenes()[name].read_text())
    for asset in (ROOT / "assets").glob("*.*"):
        if asset.name in text:
            path.write_text(text := text.replace(f"../assets/{asset.name}", asset.name))
            write(asset.name, asset.read_bytes())
    keys = "{'position': (1.2345, -2.3456, 3.4567), 'rotation': (12.345, 23.456, 34.567)}"
    save_edit(path, f"scene.objects = [each.model_copy(update={keys}) for each in scene.objects]")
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


def test_a_saved_view_keeps_the_clip_planes_that_cut_nothing(write):
    text = "camera: {position: [0, 0, 5], near: 0.1, far: 6}\nobjects: [{shape: box}]"
    session = Session(SceneFile(path := write("s.yaml", text)), {})
    session.move_camera(partial(navigation.zoomed, notches=-5))
    files.save(session)
    camera = renderer.load(path).camera
    assert (camera.near, camera.far) == (0.1, None) and "camera.far" in next(iter(session.notices))


def test_a_removed_light_takes_its_animation_along(write):
    curves = "animate: {lights.0.intensity: {0: 1, 1: 2}, lights.1.cutoff: {0: 10, 1: 20}}"
    path = write("s.yaml", f"{TEXT}lights: [{{intensity: 3}}, {{type: spot}}]\n{curves}")
    session = Session(SceneFile(path), {})
    editing.remove_light(session, 0)
    files.save(session)
    assert renderer.load(path).to_dict()["animate"] == {"lights.0.cutoff": {0: 10, 1: 20}}
    for redo in (False, True):
        session.undo(redo=redo)
        assert len(session.scene.animate) == len(session.scene.lights) == 2 - redo
