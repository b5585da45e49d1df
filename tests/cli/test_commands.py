"""The command line."""

import json

import numpy as np
import pytest
from support.environment import command
from support.pictures import difference, read_picture

import renderer
from renderer.cli.main import main
from renderer.resources import bundled_scenes

TRIANGLE = "v 0 0 0\nv 2 0 0\nv 0 1 0\nf 1 2 3\n"


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_flags_are_the_keywords():
    flags = ["--size", "64x48", "--color-space", "RAW", "--terms", "ambient,diffuse"]
    assert main(["render", "vase", *flags, "--set", "camera.fov=50"]) == 0
    scene = renderer.load("vase")
    scene.camera.fov = 50
    frame = renderer.render(scene, size=(64, 48), color_space="raw", terms=["ambient", "diffuse"])
    assert np.array_equal(read_picture("vase.png"), frame.color)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["render", "vaze"], 'Did you mean "vase"'),
        (["render", "vase", "--shading", "fong"], '--shading: unknown value "fong"'),
        (["batch", "vase", "-o", "out", "--workers", "2"], "--jobs"),
        (["render", "vase", "--shadin", "flat"], 'Did you mean "--shading"'),
        (["render", "vase", "--size", "0x5"], "--size"),
        (["render", "vase", "-o", "old.bmp3"], "must end in"),
        (["render", "bad.yaml"], 'bad.yaml:1:1: unknown key "object"'),
        (["rendre"], 'Did you mean "render"'),
        ([], "usage"),
    ],
)
def test_bad_input_is_status_2_and_loses_nothing(write, words, message):
    write("bad.yaml", "object: []")
    old = write("bad.png", "old")
    result = command(*words)
    assert (result.returncode, result.stdout, old.read_text()) == (2, "", "old")
    assert message in result.stderr and "Traceback" not in result.stderr


def test_debug_shows_the_traceback(capsys):
    assert main(["render", "vaze", "--debug"]) == 2
    assert "Traceback" in capsys.readouterr().err


def test_a_picture_never_replaces_its_own_texture(write, capsys):
    renderer.render("vase", size=(8, 8)).save("crate.png")
    write("crate.yaml", "objects: [{shape: box, material: {texture: crate.png}}]")
    assert main(["render", "crate.yaml"]) == 2
    assert "one of the inputs" in capsys.readouterr().err
    assert read_picture("crate.png").shape == (8, 8, 4)


def test_info(write, capsys):
    write("one.obj", "usemtl lost\n" + TRIANGLE)
    assert main(["info", "one.obj", "--json", "--set", "objects.0.scale=2"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["triangles"], found["area"], found["bounds"]) == (1, 4, [[0, 0, 0], [4, 2, 0]])
    assert len(found["warnings"]) == 1 and "lost" in found["warnings"][0]
    assert main(["info", "one.obj"]) == 0
    printed = capsys.readouterr()
    assert "triangles  1" in printed.out and printed.err.startswith("warning: one.obj")


@pytest.mark.parametrize("name", bundled_scenes())
def test_each_example_is_listed_and_its_copy_draws_the_same(name, capsys, write):
    assert main(["examples"]) == 0
    assert f"\n{name} " in "\n" + capsys.readouterr().out
    assert main(["examples", name]) == 0
    keys = {"size": (48, 36), "samples": 2, "patches": 500}
    copied = renderer.render(f"{name}.yaml", **keys).color
    assert np.array_equal(copied, renderer.render(name, **keys).color)
    assert (difference(copied, copied[0, 0]) > 8).mean() > 0.05
    edited = write(f"{name}.yaml", "# mine")
    assert (main(["examples", name]), edited.read_text()) == (2, "# mine")


def test_version_schema_and_doctor():
    assert command("--version").stdout == f"renderer {renderer.__version__}\n"
    assert "objects" in json.loads(command("schema").stdout)["properties"]
    doctor = command("doctor", DISPLAY=None)
    assert doctor.returncode == 0
    assert "egl device 0: works" in doctor.stdout
    # With no DISPLAY the native back end tries :0, where another test may have a server.
    assert "native: fails" in doctor.stdout or "native: works" in doctor.stdout


def test_view_without_a_display_says_so():
    result = command("view", DISPLAY=None)
    assert result.returncode == 1 and "cannot open a window" in result.stderr
