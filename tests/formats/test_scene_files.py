"""Reading scenes: the format, overrides, and what is said about mistakes."""

import json

import jsonschema
import pytest
from support.environment import ROOT

from renderer import RendererWarning, Scene, SceneError, load
from renderer.cli.schema import scene_schema
from renderer.formats.scenes.overrides import parse_override
from renderer.formats.scenes.scene_file import SceneFile
from renderer.formats.scenes.yaml_reader import parse_yaml
from renderer.resources import bundled_scenes

SMALL = """\
# Scène
camera: {fov: 3e1}
materials:
  émail: {color: "#b5342b", shininess: 80}
objects:
  - {name: ball, shape: sphere, material: émail}
"""


def complaints(write, text):
    with pytest.raises(SceneError) as caught:
        load(write("s.yaml", text))
    return [line.partition("s.yaml:")[2] for line in str(caught.value).splitlines()]


def test_all_mistakes_are_reported_with_their_places(write):
    text = """\
camera: {fov: 200}
materials:
  glaze:
    shinyness: 80
    color: [255, 128, 0]
objects:
  - {shape: spere}
  - {shape: box, radius: 1, material: glase, position: [1, 2]}
render: {shading: gourad}
"""
    assert complaints(write, text) == [
        "1:15: camera.fov: must be less than 180, not 200",
        '4:5: materials.glaze: unknown key "shinyness". Did you mean "shininess"?',
        "5:12: materials.glaze.color: [255, 128, 0] is linear, where 1 is full. "
        'For 0 to 255, write "rgb(255, 128, 0)".',
        '7:13: objects[0].shape: unknown value "spere". Did you mean "sphere"?',
        '8:18: objects[1]: "radius" does not apply here. A box has: size.',
        '8:39: objects[1].material: unknown material "glase". Did you mean "glaze"?',
        "8:56: objects[1].position: must be three numbers, [x, y, z], not [1, 2]",
        '9:19: render.shading: unknown value "gourad". Did you mean "gouraud"?',
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("background: #ff0000", 'in quotes: "#ff0000"'),
        ("materials:\n  m: {color: #ff0000, specular: 1}\nambient: 1", 'in quotes: "#ff0000"'),
        ("background: 128", '"rgb(128, 128, 128)"'),
        ("background: rgb(0.8, 0.1, 0.1)", "write [r, g, b]"),
        ("background: {xyz: [41, 21, 2]}", "by 100"),
        ("background: {spectrum: {400: 10, 700: 80}}", "percent"),
        ("objects: [{shape: box, color: red}]", 'goes under "material"'),
        ("background: bleu", 'Did you mean "blue"'),
        ("background: 'hsv(10, 80, 90)'", "like hsv(210, 80%, 90%)"),
        ("ambient: 1\nambient: 2", "also on line 1"),
        ("ambient: .nan", "finite"),
        ("version: 3", "later release"),
        ("- 1", "mapping of keys"),
        ("objects: {shape: box}", "must be a list"),
        ("objects:\n\t- shape: box", "not tabs"),
        ("objects: [{}]", 'needs one of "shape"'),
        ("objects: [{shape: lathe}]", 'needs "profile"'),
        ("objects: [{shape: box, material: red}]", '{color: "red"}'),
        ("objects: [{shape: sphere, radius: true}]", "must be a number"),
        ("objects: [{shape: sphere, segments: [2, 2]}]", "at least"),
        ("objects: [{shape: icosphere, subdivisions: 40}]", "past the limit"),
        ("objects: [{mesh: nothing.obj}]", 'cannot find "nothing.obj"'),
        ("objects: [{mesh: 'http://127.0.0.1:9/a.obj'}]", "never opened"),
        ("objects: [{mesh: {vertices: [[0, 0, 0]], faces: [[0, 1, 2]]}}]", "no vertex 1"),
        ("objects: [{shape: box, matrix: [[1,0,0,0], [0,1,0,0], [0,0,1,0], [5,0,0,1]]}]", "column"),
        ("camera: {position: [1, 1, 1], target: [1, 1, 1]}", "must differ"),
        ("camera: {position: [1, 1, 1], azimuth: 3}", "does not go with"),
        ("camera: {height: 2}", "orthographic"),
        ("lights: [{attenuation: [0, 0, 0]}]", "above 0"),
        ("render: {size: [100000, 10]}", "past the limit"),
        ("a: !!python/object/apply:os.getcwd []", "not allowed"),
        ("objects: &loop [{children: *loop}]", "no finished anchor"),
        ("a: " + "[" * 5000, "nested past the limit"),
        (
            "a0: &a0 [1]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(40)),
            "aliases expand past the limit",
        ),
    ],
    ids=lambda text: text[:30],
)
def test_a_mistake_names_its_cause(write, text, message):
    (line,) = complaints(write, text)
    assert message in line
    assert line.split(":")[0].isdigit()


def test_a_light_with_keys_of_another_type_warns():
    with pytest.warns(RendererWarning, match="point light does not use cutoff"):
        Scene.from_dict({"lights": [{"cutoff": 20}]})


@pytest.mark.parametrize(
    "saved",
    [
        *(SMALL.encode(each) for each in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        *(SMALL.replace("\n", ending).encode() for ending in ("\r\n", "\r")),
        SMALL.replace("shape: sphere", "Shape: SPHERE").replace("camera", "CAMERA").encode(),
        SMALL.replace('"#b5342b"', "rgb(181, 52, 43)").encode(),
        ("---\n" + SMALL + "lights:\n...\n").encode(),
    ],
)
def test_as_people_save_it(write, saved):
    assert load(write("saved.YML", saved)) == load(write("plain.yaml", SMALL))


def test_anchors_and_merges(write):
    scene = load(write("s.yaml", "objects: [&a {shape: box, size: 2}, {<<: *a, size: 3}, *a]"))
    assert [each.size for each in scene.objects] == [(2,), (3,), (2,)]


def test_overrides(write):
    def changed(*texts):
        return SceneFile(write("s.yaml", SMALL), [parse_override(t) for t in texts]).read()

    scene = changed(
        "camera.fov=50",
        "objects.ball.position=1,2,3",
        "objects[0].material.specular=0.5",
        "objects.1={shape: box}",
        "background=#102030",
        "lights.0.type=directional",
    )
    ball = scene.objects[0]
    assert (scene.camera.fov, ball.position, scene.objects[1].shape) == (50, (1, 2, 3), "box")
    assert (ball.material.specular, ball.material.shininess) == ((0.5, 0.5, 0.5), 80)
    assert scene.materials["émail"].specular is None
    assert (scene.background.spelling, scene.lights[0].type) == ("#102030", "directional")
    assert changed("objects.1.shape=box", "objects.1.material.color=red").objects[1].material.preset
    with pytest.warns(RendererWarning, match='Did you mean "émail"'):
        changed("materials.email.color=red")
    for text, message in [
        ("camera.fow=1", '--set camera.fow=1: camera: unknown key "fow"'),
        ("objects.7.radius=1", "no entry"),
        ("camera.fov.x=1", "has no keys"),
        ("camera", "KEY=VALUE"),
    ]:
        with pytest.raises(SceneError, match=message):
            changed(text)


def test_the_schema_accepts_the_bundled_scenes():
    schema = json.loads(json.dumps(scene_schema()))
    (validator := jsonschema.validators.validator_for(schema)).check_schema(schema)
    for name, path in bundled_scenes().items():
        validator(schema).validate(parse_yaml(path.read_text(), name)[0])


@pytest.mark.parametrize(
    "document",
    [{"object": []}, {"camera": {"fov": 200}}, {"objects": [{"children": [{"shape": "ball"}]}]}],
)
def test_the_schema_rejects_mistakes(document):
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(document, scene_schema())


def test_format_version_1_opens_whole(gpu):
    """This file stands for users' saved scenes. It is never edited to suit the code."""
    scene = load(ROOT / "tests/data/version-1.yaml")
    assert (len(scene.objects), len(scene.lights), scene.render.flat_at) == (12, 6, "last-vertex")
    assert gpu.render(scene).color.std() > 10
