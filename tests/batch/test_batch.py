"""Batches, with their failures, kills and reruns."""

import json
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import psutil
import pytest
from support.cluster import dask_cluster
from support.desktop import wait_for
from support.environment import ROOT
from support.models import image_bytes
from support.pictures import read_picture

import renderer
from renderer.cli.main import main

SMALL = ["--size", "48x36"]
needs_signals = pytest.mark.skipif(sys.platform == "win32", reason="it sends POSIX signals")


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def tent(height):
    return f"v 0 0 0\nv 1 0 0\nv 0 {height} 0\nv 0 0 1\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n"


@pytest.fixture
def many(write):
    for number in range(40):
        write(f"in/{number % 3}/{number}.obj", tent(1 + number / 20))
    return ["in", "--size", "200x150", "--views", "3"]


def results(folder="out"):
    return [json.loads(line) for line in Path(folder, "results.jsonl").read_text().splitlines()]


def files(folder):
    """Every file but the records, which hold times."""
    paths = (
        path for path in Path(folder).rglob("*") if path.suffix not in ("", ".jsonl", ".sqlite")
    )
    return {path.relative_to(folder): path.read_bytes() for path in paths}


def started(*words):
    command = [sys.executable, "-m", "renderer", "batch", *words]
    return psutil.Popen(command, stderr=subprocess.PIPE, text=True)


def wait_for_pictures(count, folder="out"):
    wait_for(lambda: len(list(Path(folder).rglob("*.png"))) >= count, "some pictures")


def test_files_folders_and_globs_with_equal_names_and_a_bad_one(write):
    inputs = ["a/part.obj", "b/part.obj", "tree/Part.OBJ", "tree/deep/er/part.obj", "g/x.1.obj"]
    for number, name in enumerate(inputs):
        write(name, tent(number + 1))
    write("tree/notes.txt", "")
    write("tree/broken.stl", "solid\nfacet")
    words = [
        "a/part.obj",
        "b/part.obj",
        "tree",
        "g/**/*.obj",
        "./a/part.obj",
        "lost.obj",
        "no*.ply",
    ]
    assert main(["batch", *words, "-o", "out", *SMALL]) == 1
    by_input = {each["input"]: each for each in results()}
    assert len(results()) == 8
    assert [name for name, each in by_input.items() if each["status"] == "failed"] == [
        "tree/broken.stl",
        "lost.obj",
        "no*.ply",
    ]
    assert "cut short" in by_input["tree/broken.stl"]["error"]
    for name in inputs:
        (output,) = by_input[name]["outputs"]
        assert np.array_equal(
            read_picture(f"out/{output}"), renderer.render(name, size=(48, 36)).color
        )


def test_a_later_batch_overwrites_neither_an_earlier_ones_files_nor_the_users(write):
    mine = write("out/b.png", image_bytes([[1]]))
    for name in ("one/a.obj", "two/a.obj", "b.obj"):
        assert main(["batch", str(write(name, tent(len(name)))), "-o", "out", *SMALL]) == 0
    assert len(files("out")) == 4 and mine.read_bytes() == image_bytes([[1]])


def test_views_come_with_their_cameras(write):
    path = write("a.obj", tent(1))
    assert (
        main(["batch", "a.obj", "-o", "out", "--views", "3", "--outputs", "color,depth", *SMALL])
        == 0
    )
    assert len(results()[0]["outputs"]) == 9
    camera = json.loads(Path("out/a.002.camera.json").read_text())
    frame = renderer.render(path, size=camera.pop("size"), camera=camera, outputs=["depth"])
    assert np.allclose(frame.depth, np.load("out/a.002.depth.npy"))


def test_a_ledger_of_format_1_does_not_vouch_for_a_file_that_it_cannot_have_written(write):
    """The ledger stands for users' saved results. It is never edited to suit the code."""
    mine = write("out/vase.png", image_bytes([[1]]))
    shutil.copy(ROOT / "tests/data/batch-1.sqlite", "out/.batch.sqlite")
    assert main(["batch", "vase", "-o", "out", *SMALL]) == 0
    assert mine.read_bytes() == image_bytes([[1]])
    assert read_picture(Path("out", *results()[0]["outputs"])).shape == (36, 48, 4)


@needs_signals
@pytest.mark.parametrize("how", ["SIGKILL", "SIGINT"])
def test_killed_midway_and_rerun(many, write, how):
    assert main(["batch", *many, "-o", "calm"]) == 0
    batch = started(*many, "-o", "out")
    wait_for_pictures(10)
    workers = batch.children()
    batch.send_signal(signal.Signals[how])
    assert "Traceback" not in batch.communicate(timeout=120)[1]
    wait_for(lambda: not any(is_running(each) for each in workers), "the workers to leave")
    assert how == "SIGKILL" or not list(Path("out").rglob("*.partial"))
    assert len(files("out")) < len(files("calm"))
    assert all(read_picture(path).any() for path in Path("out").rglob("*.png"))

    write("out/0/.0123456789ab.partial", "as if cut off while writing")
    assert main(["batch", *many, "-o", "out"]) == 0
    assert files("out") == files("calm") and len(results()) == 40


@pytest.mark.parametrize("moment", ["asking", "waiting"])
def test_a_worker_leaves_quietly_whenever_its_driver_dies(moment):
    """The pipes of a killed driver close one at a time, and its last line may be cut short."""
    command = [sys.executable, "-m", "renderer.batch.worker", "0"]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    job = json.dumps({"backend": "no such", "device": None})
    with subprocess.Popen(command, text=True, **pipes) as worker:
        try:
            if moment == "asking":
                worker.stdin.write(job[:10])
                worker.stdin.close()
            else:
                worker.stdout.close()
                print(job, file=worker.stdin, flush=True)
            status = worker.wait(timeout=60)
        finally:
            worker.kill()
        assert (status, worker.stderr.read()) == (0, "")


def is_running(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@needs_signals
@pytest.mark.parametrize(("how", "said"), [("SIGKILL", "crashed"), ("SIGSTOP", "timed out")])
def test_a_crashed_or_hung_worker_fails_one_input_alone(many, how, said):
    batch = started(*many, "-o", "out", "--jobs", "1", "--timeout", "10")
    wait_for_pictures(4)
    (worker,) = batch.children()
    for process in (batch, worker):
        assert not process.net_connections("inet")
    # A worker that dies between two jobs is replaced and fails none, so hold it until it has one.
    worker.suspend()
    time.sleep(1)
    worker.send_signal(signal.Signals[how])
    batch.communicate(timeout=300)
    (failed,) = [each for each in results() if each["status"] == "failed"]
    assert (batch.returncode, len(results())) == (1, 40) and said in failed["error"]


def test_a_dask_cluster_that_loses_a_worker_gives_the_same_pictures(many, tmp_path):
    assert main(["batch", *many, "-o", "local"]) == 0
    with dask_cluster(tmp_path) as (address, workers):
        batch = started(*many, "-o", "out", "--scheduler", address)
        wait_for(
            lambda: all(psutil.Process(each.pid).children() for each in workers), "both to work"
        )
        wait_for_pictures(10)
        workers[0].kill()
        assert batch.poll() is None
        messages = batch.communicate(timeout=300)[1]
    assert batch.returncode == 0, messages
    assert files("out") == files("local")


def test_bad_usage_is_status_2_before_any_work(write):
    write("empty/notes.txt", "")
    for words in (["empty"], ["vase", "--shading", "fong"], ["vase", "--outputs", "colour"]):
        assert main(["batch", *words, "-o", "out"]) == 2
    assert not Path("out").exists()
