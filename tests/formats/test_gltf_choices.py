"""Choosing a glTF file's scene, camera and variant."""

import json
import pickle

import numpy as np
import pytest
from PIL import Image
from support.environment import command
from support.gltf import saver
from support.models import front_view, read, summary_of

from benchmarks.model_writers import Gltf
from renderer import Object, SceneError, load


def paint(name, *color):
    return {"name": name, "pbrMetallicRoughness": {"baseColorFactor": [*color, 1]}}


def showroom(write, **tree):
    mappings = [{"material": 1, "variants": [0]}, {"material": 2, "variants": [1]}]
    names = [{"name": "Leaf #123"}, {"name": "0"}, {"name": "Plain"}]
    keys = {
        "materials": [paint("red", 1, 0, 0), paint("green", 0, 1, 0), paint("blue", 0, 0, 1)],
        "extensions": {"KHR_materials_variants": {"variants": names}},
        "cameras": [{"name": "Lens", "perspective": {"yfov": 1}}, {"perspective": {"yfov": 0.5}}],
        "nodes": [
            {"mesh": 0},
            {"camera": 0, "name": "Near", "translation": [0, 0, 3]},
            {"camera": 1, "translation": [0, 0, 7]},
            {"mesh": 0, "scale": [2, 2, 2]},
        ],
        "scenes": [{"name": "Small", "nodes": [0, 1, 2]}, {"name": "Large", "nodes": [3]}],
    }
    primitive = {"material": 0, "extensions": {"KHR_materials_variants": {"mappings": mappings}}}
    return saver(Gltf(), write)(primitive=primitive, **keys | tree)


@pytest.fixture
def path(write):
    return showroom(write)


def channel(scene):
    return "RGB"[front_view(scene)[4, 4].argmax()]


@pytest.mark.parametrize(
    ("variant", "seen"), [(None, "R"), ("leaf #123", "G"), (0, "G"), ("0", "B"), ("Plain", "R")]
)
def test_variants(path, variant, seen):
    assert channel(load(path, variant=variant)) == seen
    assert channel(Object(mesh=path, variant=variant)) == seen


def test_scenes_and_cameras(path):
    assert [summary_of(path, scene=each)["area"] for each in (None, "Large", 1)] == [4, 16, 16]
    wanted = (None, "Near", "Lens", 1, "1")
    assert [load(path, camera=each).camera.position[2] for each in wanted] == [3, 3, 3, 7, 7]


def test_a_choice_can_be_changed_saved_and_pickled(path, tmp_path):
    scene = load(path, camera=1)
    assert channel(scene) == "R"
    scene.objects[0].variant = 0
    scene.objects[0].scene = "Large"
    assert channel(scene) == "G"
    scene.save(tmp_path / "saved.yaml")
    for again in (load(tmp_path / "saved.yaml"), pickle.loads(pickle.dumps(scene))):
        assert (channel(again), again.camera.position) == ("G", (0, 0, 7))
    assert summary_of(tmp_path / "saved.yaml")["area"] == 16
    scene.objects[0].variant = None
    assert channel(scene) == "R"


def test_wrong_choices_list_the_right_ones(path, write):
    for keys, message in [
        ({"variant": "Gold"}, '0 "Leaf #123", 1 "0", 2 "Plain"'),
        ({"scene": 2}, '0 "Small", 1 "Large"'),
        ({"camera": -1}, '0 "Near", 1'),
        ({"camera": 0, "scene": 1}, "It has none"),
        ({"variant": 1.5}, "a name or a number"),
    ]:
        with pytest.raises(SceneError, match=message):
            load(path, **keys)
    with pytest.raises(SceneError, match="It has none"):
        load(write("a.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3"), variant=0)
    with pytest.raises(SceneError, match="needs a glTF file"):
        Object(shape="box", variant=0)
    thing = Object(mesh=path, variant=0)
    with pytest.raises(SceneError, match="Choose from"):
        thing.variant = 9
    assert (thing.variant, channel(thing)) == (0, "G")


def test_a_later_choice_stays_within_the_root(write, tmp_path_factory):
    outside = tmp_path_factory.mktemp("outside") / "secret.png"
    Image.new("RGB", (1, 1)).save(outside)
    materials = [{}, {"pbrMetallicRoughness": {"baseColorTexture": {"index": 0}}}]
    path = showroom(
        write, materials=materials, textures=[{"source": 0}], images=[{"uri": str(outside)}]
    )
    (thing,) = read(path, root=path.parent)[0].objects
    with pytest.raises(SceneError, match="outside the root"):
        thing.variant = 0
    assert "material 1" not in thing.mesh.materials


def test_the_command_line(path, tmp_path):
    summary = json.loads(command("info", path, "--json", "--variant", "Leaf #123").stdout)
    assert (summary["scenes"], summary["cameras"]) == (["Small", "Large"], ["Near", "1"])
    assert (summary["variants"], summary["materials"]) == (["Leaf #123", "0", "Plain"], ["green"])
    flags = ["--variant", "1", "--camera", "1", "--size", "8x8", "--shading", "unlit"]
    assert command("batch", path, "-o", tmp_path / "out", *flags).returncode == 0
    picture = np.asarray(Image.open(tmp_path / "out" / "a.png"))
    assert (picture[4, :, :3] == [0, 0, 255]).all(axis=1).sum() == 4
