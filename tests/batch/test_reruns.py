"""What a batch calls up to date, and what it replaces and removes."""

import json
import os
import shutil
import sys
from concurrent.futures import CancelledError
from pathlib import Path
from types import SimpleNamespace

import pytest
from release.ledgers import attach_ledger
from support.environment import ROOT
from support.in_process import in_process, tree
from support.models import image_bytes
from support.pictures import assert_alike, read_picture

from renderer.batch import contents, ledger
from renderer.batch.job import perform
from renderer.cli.main import main

__all__ = ["in_process"]
pytestmark = pytest.mark.usefixtures("in_process")
QUAD = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nvt 0 0\nf 1/1 2/1 3/1 4/1\n"
RED = image_bytes([[[200, 0, 0]]])
RECORDS = {".batch.sqlite", "results.jsonl"}


@pytest.fixture
def batch(capsys):
    """Runs one, and gives how many were rendered, up to date and failed."""

    def counts(text="in -o out"):
        status = main(["batch", "--size", "16x12", *text.split()])
        said = capsys.readouterr().err.splitlines()[-1].split()
        assert status == int(said[6] != "0")
        return int(said[0]), int(said[2]), int(said[6])

    return counts


@pytest.fixture
def textured(write):
    def write_model(name, texture):
        write(f"in/{name}.mtl", f"newmtl m\nKd 1 1 1\nmap_Kd {texture}\n")
        return write(f"in/{name}.obj", f"mtllib {name}.mtl\nusemtl m\n{QUAD}")

    return write_model


def outputs(folder="out"):
    return tree(Path(folder)).keys() - RECORDS


def listed(folder="out"):
    lines = Path(folder, "results.jsonl").read_text().splitlines()
    return [name for line in lines for name in json.loads(line).get("outputs", ())]


def test_a_rerun_does_only_what_is_missing_or_changed(batch, write):
    write("in/a.obj", QUAD)
    write("in/b.obj", QUAD)
    write("in/c.obj", "mtllib c.mtl\nusemtl m\n" + QUAD)
    assert (batch(), batch(), batch("in -o out --timeout 99")) == ((3, 0, 0), (0, 3, 0), (0, 3, 0))
    for change in (
        lambda: write("in/a.obj", QUAD + "v 0 0 0"),
        Path("out/b.png").unlink,
        lambda: write("in/c.mtl", "newmtl m\nKd 1 0 0"),
        lambda: write("in/c.mtl", "newmtl m\nKd 0 0 1"),
    ):
        change()
        assert (batch(), batch()) == ((1, 2, 0), (0, 3, 0))
    assert batch("in -o out --shading flat") == (3, 0, 0) and len(outputs()) == 3


@pytest.mark.parametrize("place", ["in/t.png", "in/T.PNG", "in/textures/t.png", "textures/t.png"])
def test_a_missing_texture_turns_up(batch, textured, write, place):
    textured("a", "t.png")
    assert (batch(), batch()) == ((1, 0, 0), (0, 1, 0))
    write(place, RED)
    assert (batch(), batch()) == ((1, 0, 0), (0, 1, 0))
    red, green = read_picture("out/a.png")[6, 8, :2].tolist()
    assert red > green + 80


@pytest.mark.parametrize("name", ["in/a.obj", "s.glsl"])
def test_contents_count_and_times_do_not(batch, write, name):
    write("in/a.obj", QUAD + "# 1\n")
    write("s.glsl", (ROOT / "tests/release/every-name.glsl").read_text() + "// # 1\n")
    assert batch(text := "in -o out --shader s.glsl") == (1, 0, 0)
    for path in (name, "out/a.png"):
        os.utime(path, (5, 5))
    assert batch(text) == (0, 1, 0)
    os.utime(write(name, Path(name).read_text().replace("# 1", "# 2")), (5, 5))
    assert batch(text) == (1, 0, 0)


@pytest.mark.parametrize("name", ["a.png", "a.depth.npy"])
@pytest.mark.parametrize("length", [0, 140])
def test_an_output_that_is_emptied_or_cut_short_is_drawn_again(batch, write, name, length):
    write("in/a.obj", QUAD)
    batch(text := "in -o out --outputs color,depth")
    whole = Path("out", name).read_bytes()
    write(f"out/{name}", whole[:length])
    assert batch(text) == (1, 0, 0) and Path("out", name).read_bytes() == whole


def test_any_change_to_the_renderer_is_another_release(batch, write, monkeypatch):
    write("in/a.obj", QUAD)
    monkeypatch.setattr(contents, "SHADERS", write("shaders/a.glsl", "1").parent)
    try:
        for text, counts in (("1", (1, 0, 0)), ("1", (0, 1, 0)), ("2", (1, 0, 0))):
            write("shaders/a.glsl", text)
            contents.release_digest.cache_clear()
            assert batch() == counts
    finally:
        contents.release_digest.cache_clear()


def test_outputs_that_are_now_wrong_are_removed_but_not_the_users(batch, write):
    write("in/a.obj", QUAD)
    write("in/deep/b.obj", QUAD)
    batch("in -o out --views 3 --camera-format colmap")
    write("out/a.002.png", RED)
    assert main(["render", "vase", "--size", "8", "-o", "out/a.001.png"]) == 0
    assert batch("in -o out --views 1") == (2, 0, 0) and len(listed()) == 4
    assert outputs() == {*listed(), "deep", "a.001.png", "a.002.png"}
    write("in/deep/b.obj", "f 1 2 3")
    assert batch("in -o out --views 1") == (0, 1, 1)
    assert outputs() == {"a.000.png", "a.000.camera.json", "a.001.png", "a.002.png"}


def test_a_mistake_in_the_command_or_another_batch_removes_nothing(batch, write):
    write("in/a.obj", QUAD)
    batch()
    assert batch("in -o out --set camera.fow=3") == (0, 0, 1)
    assert batch("vase -o out") == (1, 0, 0) and outputs() == {"a.png", "vase.png"}


def test_an_output_that_the_user_has_replaced_is_kept(batch, write):
    write("in/a.obj", QUAD)
    batch()
    mine = write("out/a.png", RED)
    assert (batch(), batch()) == ((1, 0, 0), (0, 1, 0))
    assert mine.read_bytes() == RED and len(outputs()) == 2 and listed() != ["a.png"]


def test_a_colmap_model_that_the_user_has_worked_on_is_kept_whole(batch, write):
    write("in/a.obj", QUAD)
    batch("in -o out --views 2 --camera-format colmap")
    write("out/a.colmap/points3D.bin", "triangulated")
    model = tree(Path("out/a.colmap"))
    assert batch("in -o out --views 2 --camera-format colmap") == (1, 0, 0)
    assert tree(Path("out/a.colmap")) == model


def test_in_the_inputs_own_folder_nothing_of_the_users_changes(batch, textured, write):
    write("in/a.obj", QUAD)
    textured("b", "a.png")
    textured("c", "c.png")  # It is missing, and no output is to pass for it.
    write("in/a.png", RED)
    write("in/results.jsonl", '{"accuracy": 0.9}\n')
    before = tree(Path("in"))
    for flags in ("--views 2", ""):
        assert batch(f"in -o in {flags}") == (3, 0, 0)
        assert tree(Path("in")).items() >= before.items()
    assert batch("in -o in") == (0, 3, 0) and not Path("in/c.png").exists()
    assert len(Path("in/results-2.jsonl").read_text().splitlines()) == 3
    assert len(tree(Path("in"))) == len(before) + 3 + 2


def test_an_output_that_has_become_a_texture_is_kept(batch, textured, write):
    write("in/a.obj", QUAD)
    batch("in -o in")
    texture = Path("in/a.png").read_bytes()
    textured("b", "a.png")
    for flags in ("--views 1", "--background red"):
        assert batch(f"in -o in {flags}") == (2, 0, 0)
        assert Path("in/a.png").read_bytes() == texture


def test_files_that_were_written_but_never_recorded_are_still_ours(batch, write, monkeypatch):
    write("in/a.obj", QUAD)
    text = "in -o out --outputs color,depth --camera-format colmap"
    with monkeypatch.context() as patch:
        patch.setattr(ledger.Ledger, "record", lambda *_: sys.exit())
        with pytest.raises(SystemExit):
            batch(text)
    written = outputs()
    assert batch(text) == (1, 0, 0) and outputs() == written and len(written) == 7


def test_a_scene_that_was_found_is_confined_and_one_that_was_named_is_not(batch, write):
    write("private/t.png", RED)
    write("in/a.yaml", "objects: [{shape: box, material: {texture: ../private/t.png}}]")
    assert batch("in in/a.yaml -o out") == (1, 0, 0)
    for word in ("in", "in/*.yaml"):
        assert batch(f"{word} -o out") == (0, 0, 1) and not outputs()


def test_the_lights_of_fit_follow_the_up_axis(batch, write):
    for up, corners in (("y", "0 0 0,1 0 0,0 2 0,0 0 1"), ("z", "0 0 0,1 0 0,0 0 2,0 -1 0")):
        vertices = "".join(f"v {each}\n" for each in corners.split(","))
        write(f"{up}.obj", vertices + "f 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n")
        batch(f"{up}.obj -o out --fit 1 --up {up}")
    assert_alike(read_picture("out/y.png"), read_picture("out/z.png"))


@pytest.mark.parametrize("release", ["53765a4", "628d5fd"])
def test_an_earlier_releases_outputs_are_ours_unless_replaced_since(batch, write, release):
    shutil.copytree(ROOT / f"tests/release/{release}/batch", ".", dirs_exist_ok=True)
    attach_ledger()
    later = Path("out/.batch.sqlite").stat().st_mtime + 1
    os.utime(write("out/part.001.depth.npy", "mine"), (later, later))
    assert batch("models -o out --views 1") == (1, 0, 1)
    assert outputs() == {"part.000.png", "part.000.camera.json", "part.001.depth.npy"}


@pytest.mark.parametrize("moment", ["submit", "wait", "result"])
def test_a_lost_scheduler_gets_a_message_and_the_batch_resumes(
    batch, write, gpu, monkeypatch, capsys, moment
):
    finished = []

    def lose(now):
        if finished and now == moment:
            Client.status = "connecting"
            raise RuntimeError("closed") if now == "submit" else CancelledError()

    class Client:
        status = "running"
        __init__ = __exit__ = wait_for_workers = lambda *_, **__: None

        def __enter__(self):
            return self

        def nthreads(self):
            return {"worker": 1}

        def submit(self, _, job, pure):
            lose("submit")
            return Future(job)

    class Future:
        status = "finished"

        def __init__(self, job):
            self.job = job

        def result(self):
            lose("result")
            finished.append(self)
            return perform(gpu, self.job)

    def wait(futures, *_):
        lose("wait")
        return SimpleNamespace(done=futures[:1])

    for number in range(5):
        write(f"in/{number}.obj", QUAD)
    batch("in -o out --background red")
    monkeypatch.setattr("renderer.batch.pools.require_extra", lambda *_: None)
    monkeypatch.setitem(sys.modules, "distributed", SimpleNamespace(Client=Client, wait=wait))
    assert main(["batch", "in", "-o", "out", "--size", "16x12", "--scheduler", "mock"]) == 1
    assert "lost the Dask scheduler at mock" in capsys.readouterr().err
    assert (listed(), len(outputs())) == (["0.png"], 5)
    assert batch() == (4, 1, 0) and len(outputs()) == 5
