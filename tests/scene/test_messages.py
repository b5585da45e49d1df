"""Errors as objects, suggestions, and the files that people type: YAML and spectra."""

import pickle
import sys
import traceback
from typing import get_args

import numpy as np
import pytest
from support.environment import ROOT

from renderer import Camera, Light, Material, Object, Scene, SceneError, limits, load, render
from renderer.formats.measurements import read_spectrum
from renderer.formats.paths import MissingFile
from renderer.formats.scenes import yaml_reader
from renderer.formats.scenes.yaml_events import Declined, fast_events
from renderer.geometry import shapes
from renderer.gpu.backends import NoSuchDevice
from renderer.scene.materials import PRESETS, PresetName
from renderer.scene.shape_keys import SHAPE_KEYS, ShapeName


def refusal(make, *arguments, **keys):
    with pytest.raises(SceneError) as caught:
        make(*arguments, **keys)
    return caught.value


@pytest.mark.parametrize(
    "make",
    [
        lambda: refusal(Camera, fov=200, near="x"),
        lambda: SceneError("wrong"),
        lambda: MissingFile("lost"),
        lambda: NoSuchDevice("absent"),
    ],
)
def test_an_error_survives_a_worker_pool_and_shows_as_a_scene_error(make):
    error = make()
    error.add_note("in a worker")
    assert str(type(error)("text")) == "text"
    assert repr(error) == f"SceneError({str(error)!r})"
    assert traceback.format_exception_only(error)[0].startswith("renderer.errors.SceneError: ")
    # PyTorch sends the class, and the others the error.
    kind, copy = pickle.loads(pickle.dumps((type(error), error)))
    assert kind is type(copy) is type(error)
    assert (str(copy), vars(copy)) == (str(error), vars(error))


def test_a_users_own_subclass_keeps_its_name():
    class Mine(SceneError):
        pass

    assert repr(Mine("text")) == "Mine('text')"


@pytest.mark.parametrize(
    ("record", "theirs", "ours"),
    [
        (Material, "reflectivity", '"mirror"'),
        (Material, "colour", '"color"'),
        (Material, "baseColorFactor", '"color"'),
        (Material, "metalness", '"metallic"'),
        (Material, "normalMap", '"normal_texture"'),
        (Camera, "look_at", '"target"'),
        (Camera, "lookAt", '"target"'),
        (Camera, "pos", '"position"'),
        (Camera, "yfov", '"fov"? It is vertical, in degrees.'),
        (Camera, "znear", '"near"'),
        (Light, "energy", '"intensity"'),
        (Light, "angle", '"cutoff"'),
        (Object, "castShadow", '"cast_shadow"'),
        (Object, "location", '"position"'),
        (Object, "colour", '"color", under "material"'),
        (Scene, "bg_color", '"background"'),
        (Scene, "spp", '"samples", under "render"'),
    ],
)
def test_other_tools_words_are_known(record, theirs, ours):
    assert f"Did you mean {ours}" in str(refusal(record, **{theirs: 1}))


def test_other_tools_values_are_known():
    assert 'Did you mean "directional"' in str(refusal(Light, type="SUN"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("camera:\n  fov: 30\n    near: 1\n", ':3:5: bad indentation: "near: 1" is further in'),
        ("camera:\n    fov: 30\n  near: 1\n", ':3:3: bad indentation: "near: 1" does not fit'),
        ("objects:\n  - shape: box\n  size: 2\n", ':3:3: bad indentation: "size: 2"'),
        ("objects:\n  - shape: box\n   size: 2\n", ':3:4: bad indentation: "size: 2"'),
        ("objects:\n  - shape: box\n - shape: cone\n", ":3:2: bad indentation"),
        ("camera:\n  fov:30\n  near: 1\n", ":2:3: a key needs a colon and a space"),
        ("camera:\n  near: 1\n  fov 30\nambient: 1\n", ":3:3: a key needs a colon"),
        ('// mine\n{"ambient": 1}', ":1:1: a comment starts with #"),
        ("```yaml\nambient: 1\n```", ":1:1: remove the fence"),
        ("camera: fov: 30\n", ":1:12: a second colon"),
        ("ambient: [1, 1, 1\ncamera: {}\n", "the bracket on line 1 is never closed"),
        *((text, "s.yaml is empty") for text in ("", " \n", "# later\n", "---\n", "\ufeff")),
    ],
)
def test_what_is_not_a_scene_gets_a_plain_message(write, text, message):
    assert message in str(refusal(load, write("s.yaml", text)))


def test_names_with_accents(write):
    text = "materials: {émail: chalk}\nobjects: [{shape: box, material: émail}]\n"
    assert list(load(write("a.yaml", text.encode() + b"# caf\xe9")).materials) == ["émail"]
    decomposed = write("b.yaml", text.replace("é", "e\u0301", 1))
    assert "accents are encoded another way" in str(refusal(load, decomposed))


def test_quoted_numbers_are_numbers_and_names_stay_text(write):
    text = """\
camera: {fov: <30>, position: [<1>, 2, <-3e0>]}
ambient: <0.5>
lights: [{color: {xyz: [<1>, <1>, <1>]}, attenuation: [<1>, 0, 0]}]
materials: {"007": {roughness: <.5>, color: {spectrum: {400: <0.5>}}}}
objects:
  - {name: "1.50", shape: sphere, segments: <8>, scale: <2>, material: "007"}
  - {mesh: {vertices: [[<0>, 0, 0], [1, <0>, 0], [0, 1, 0]], faces: [[<0>, <1>, <2>]]}}
render: {size: [<64>, <48>], antialias: <4>, samples: <4>}
"""
    quoted, bare = (text.replace("<", mark).replace(">", mark) for mark in ('"', ""))
    scene = load(write("quoted.yaml", quoted))
    assert scene == load(write("bare.yaml", bare))
    assert (scene.objects[0].name, scene.objects[0].material) == ("1.50", "007")
    assert '"#808080"' in str(refusal(Material, color="808080"))
    assert "three numbers" in str(refusal(Camera, position=["1", "2", "x"]))


@pytest.mark.parametrize(
    ("text", "column"),
    [
        ("red,nm\n0.1,400\n0.9,700\n", None),
        ("0.1,400\n0.9,700\n", None),
        ("white;Wavelength (nm);red\n1;400;0,1\n1;700;0,9\n", "red"),
        ("lambda,white,red\nnm,-,-\n400,1,0.1\n700,1,0.9\n", "Red"),
        ("Paint\nx\tred\n[nm]\t[%]\n400\t10\n700\t90\n", "red"),
        ("wavelength (µm),R (%)\n0.4,10%\n0.7,90%\n", None),
        (",wavelength,red\n0,400,0.1\n1,700,0.9\n", None),
        ("sample,nm,red\nA,400,0.1\nA,700,0.9\n", None),
        ("nm,1,2\n400,1,0.1\n700,1,0.9\n", "2"),
        ("400 0.1\n700 0.9\n# measured 1, 2 May\n", None),
    ],
)
def test_spectra_as_instruments_write_them(text, column):
    assert read_spectrum(text.encode(), "", column).tolist() == [[400, 0.1], [700, 0.9]]


def test_an_unclear_spectrum_is_refused():
    assert "s:2: expected" in str(refusal(read_spectrum, b"nm,w,r\n400,1,\n500,1,", "s", "r"))
    assert "cannot tell which" in str(refusal(read_spectrum, b"1,400,500\n2,700,600", "", None))
    assert "s:3: expected" in str(refusal(read_spectrum, b"nm,r\n400,1\n500,?\n600,1", "s", None))


def outcome(text):
    try:
        value, _, complaints = yaml_reader.parse_yaml(text, "s")
    except SceneError as error:
        return str(error)
    return repr(value), complaints


def test_both_parsers_give_the_same_values_and_messages(monkeypatch):
    random = np.random.default_rng(0)
    valid = (
        'a: &x {b: [1, no, 010], c: "q", d: rgb(1, 2, 3)}\ne:\n  - *x\n  - k: 1:30\n    <<: *x\n'
    )
    pieces = [*" \n:,[]{}#&*!?|>-'\"%\\\t\x85é", "- ", ": ", "---\n", "e: 1\n", ""]
    texts = [path.read_text("utf-8") for path in sorted((ROOT / "scenes").glob("[a-c]*.yaml"))]
    for at in random.integers(len(valid), size=400):
        texts.append(valid[:at] + random.choice(pieces) + valid[at + random.integers(3) :])
    assert list(fast_events(valid)) and list(fast_events('{\n\t"a":[1]\n}\n'))
    fast = list(map(outcome, texts))
    monkeypatch.setitem(sys.modules, "yaml.cyaml", None)
    with pytest.raises(Declined):
        next(fast_events(valid))
    assert fast == list(map(outcome, texts))


def test_a_valid_scene_needs_no_ruamel(monkeypatch):
    monkeypatch.setitem(sys.modules, "ruamel.yaml", None)
    assert load("vase").objects


def ring(corners, inner_radius=1):
    angle = np.linspace(0, 2 * np.pi, corners, endpoint=False)
    radius = np.where(np.arange(corners) % 2, inner_radius, 1)
    return np.stack([radius * np.cos(angle), radius * np.sin(angle), 0 * angle], axis=1)


def test_a_huge_polygon_is_drawn_if_convex_and_refused_if_not():
    mesh = shapes.polygon(ring(200_000).round(6))
    a, b, c = mesh.positions[mesh.triangles.T]
    assert np.abs(np.cross(b - a, c - a)).sum() / 2 == pytest.approx(np.pi, rel=1e-4)
    star = Object(shape="polygon", points=ring(limits.CONCAVE_CORNERS + 2, 0.5))
    assert "50,002 corners is past the limit" in str(refusal(render, Scene(objects=[star])))


def test_a_shape_past_the_machines_memory_is_refused(monkeypatch):
    assert limits.machine_memory() > 2**27
    monkeypatch.setattr(limits, "machine_memory", lambda: 2e9)
    assert Object(shape="sphere", segments=[1000, 1000]).segments == (1000, 1000)
    for keys in (
        {"shape": "sphere", "segments": [5000, 5000]},
        {"shape": "icosphere", "subdivisions": 10},
        {"shape": "cylinder", "segments": 2_000_000},
    ):
        assert "GB of memory. There is 2.0 GB" in str(refusal(Object, **keys))


def test_type_checkers_are_told_every_shape_and_preset():
    assert set(get_args(ShapeName)) == set(SHAPE_KEYS)
    assert set(get_args(PresetName)) == set(PRESETS)
