"""A write that fails or is interrupted loses nothing, and leaves nothing behind."""

import errno
import io
import itertools
import os
import random
import shutil
import signal
import sys
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from support.environment import python
from support.in_process import in_process, tree

import renderer
from renderer.cli.main import main

__all__ = ["in_process"]
pytestmark = pytest.mark.usefixtures("in_process")
needs_posix = pytest.mark.skipif(sys.platform == "win32", reason="it needs POSIX")
DRAW = "box.yaml --size 24x16"


def command(text):
    return lambda: main(text.split())


def call(function):
    def status():
        try:
            function()
        except (renderer.RendererError, KeyboardInterrupt):
            return 1
        return 0

    return status


def cameras():
    return {"a.png": renderer.calibrate("box.yaml", size=8)}


WRITERS = {
    "png": command(f"render {DRAW} -o out/a.png"),
    "jpeg": command(f"render {DRAW} -o out/a.jpg"),
    "webp": command(f"render {DRAW} -o out/a.webp"),
    "npy": command(f"render {DRAW} -o out/a.npy"),
    "outputs": command(f"render {DRAW} --outputs color,depth,id -o out/deep/a.png"),
    "exr": command(f"render {DRAW} --outputs linear,depth --data-format exr -o out/a.exr"),
    "16 bits": command(f"render {DRAW} --outputs depth -o out/a.png"),
    "gif": command(f"render {DRAW} --turntable 2 -o out/a.gif"),
    "animated webp": command(f"render {DRAW} --turntable 2 -o out/a.webp"),
    "mp4": command(f"render {DRAW} --turntable 2 -o out/a.mp4"),
    "numbered": command(f"render {DRAW} --turntable 2 --outputs color,depth -o out/a.png"),
    "cameras": command("render box.yaml --cameras cameras.json -o out"),
    "mesh": command(f"render {DRAW} --method radiosity --patches 50 --samples 1 -o out/a.ply"),
    "export": command(f"export {DRAW} -o out/a.html"),
    "compare": command(f"compare {DRAW} --vary camera.fov=20,30 -o out/a.png"),
    "explain": command(f"explain {DRAW} --pixel 12,8 -o out/a.png"),
    "brdf": command("brdf box.yaml --angles 20 -o out/a.png"),
    "diff": command("diff one.png other.png --tolerance 255 -o out/a.png"),
    "examples": command("examples vase -o out/a.yaml"),
    "batch": command(f"batch {DRAW} --views 2 --camera-format nerf -o out"),
    "Frame.save": call(lambda: renderer.render("box.yaml", size=8).save("out/a.jpg")),
    "save_video": call(lambda: renderer.save_video([renderer.render("box.yaml", size=8)], "a.gif")),
    "colmap": call(lambda: renderer.save_cameras(cameras(), "out/sparse")),
    "nerf": call(lambda: renderer.save_cameras(cameras(), "out/a.json")),
    "Scene.save": call(lambda: renderer.load("box.yaml").save("out/a.yaml")),
}


def set_inputs(version):
    keys = f"{{shape: box, size: {1 + version}, material: {{color: {0.4 + version / 2}}}}}"
    Path("box.yaml").write_text(f"objects: [{keys}, {{shape: plane}}]")
    Image.new("RGB", (9, 9)).save("one.png")
    Image.fromarray(np.eye(9, k=version, dtype=np.uint8)).save("other.png")
    renderer.save_cameras(cameras(), "cameras.json")


class Disk:
    """One that fails the chosen one of the calls that change it. A full one stays full."""

    def __init__(self, patch, number, error):
        self.has_failed, self._left, self._error = False, number, error
        disk, usual_open = self, Path.open

        class File(io.FileIO):
            def write(self, data):
                if disk.has_failed and isinstance(error, OSError):
                    raise error
                disk.step()
                return super().write(data)

            def close(self):
                was_open = not self.closed
                super().close()
                if was_open:
                    disk.step()

        def opened(path, mode="r", *others, **keys):
            if mode[0] == "r":
                return usual_open(path, mode, *others, **keys)
            self.step()
            return io.BufferedRandom(File(path, mode))

        patch.setattr(Path, "open", opened)
        for name in ("replace", "chmod"):
            patch.setattr(os, name, self._failing(getattr(os, name)))
        patch.setattr(Path, "mkdir", self._failing(Path.mkdir))

    def _failing(self, function):
        return lambda *arguments, **keys: self.step() or function(*arguments, **keys)

    def step(self):
        self._left -= 1
        if self._left == -1:
            self.has_failed = True
            raise self._error


def groups_of(name, files):
    """The files that must change together. A batch's own records may change in any case."""
    files = {path: data for path, data in files.items() if not path.endswith((".sqlite", ".jsonl"))}
    if name == "numbered":
        return [{p: data for p, data in files.items() if f".00{n}." in p} for n in (0, 1)]
    return [{p: data for p, data in files.items() if name != "batch" or data is not None}]


class Trial:
    """A folder before and after a writer's work, to hold each failure against."""

    def __init__(self, name, folder, *, has_old_files):
        self.name, self.folder, self.run = name, folder / "now", WRITERS[name]
        self.folder.mkdir()
        os.chdir(self.folder)
        if has_old_files:
            set_inputs(0)
            assert self.run() == 0
        if has_old_files and name == "examples":
            Path("out/a.yaml").write_text("old")
        set_inputs(1)
        self._copy = shutil.copytree(self.folder, folder / "before")
        self.before = tree(self.folder)
        assert self.run() == 0
        self.after = tree(self.folder)
        assert self.after != self.before

    def reset(self):
        os.chdir(self.folder.parent)
        shutil.rmtree(self.folder)
        os.chdir(shutil.copytree(self._copy, self.folder))

    def assert_nothing_is_lost(self):
        now = tree(self.folder)
        assert now.keys() <= self.before.keys() | self.after.keys()
        if self.name not in ("batch", "numbered"):
            assert now == self.before
        states = (groups_of(self.name, each) for each in (now, self.before, self.after))
        assert all(group in (old, new) for group, old, new in zip(*states, strict=True))
        empty = [path for path in self.folder.rglob("*") if path.is_dir() and not tree(path)]
        assert not empty


@pytest.mark.parametrize(
    ("name", "has_old_files"),
    [(name, True) for name in WRITERS] + [("outputs", False), ("examples", False)],
)
def test_each_write_fails_in_turn(name, has_old_files, tmp_path, capsys):
    trial, seeded = Trial(name, tmp_path, has_old_files=has_old_files), random.Random(name)
    full = OSError(errno.ENOSPC, "No space left on device")
    for number in itertools.count():
        trial.reset()
        capsys.readouterr()
        error = KeyboardInterrupt() if seeded.random() < 0.25 else full
        with pytest.MonkeyPatch.context() as patch:
            disk = Disk(patch, number, error)
            status = trial.run()
        if not disk.has_failed:
            break
        assert status != 0, number
        assert "--debug" not in capsys.readouterr().err
        trial.assert_nothing_is_lost()
        if name == "batch" and seeded.random() < 0.2:
            assert trial.run() == 0
            assert groups_of(name, tree(trial.folder)) == groups_of(name, trial.after)
    assert status == 0 and number >= 4

    # The system's own limit reaches libraries that write past Python's files, and SQLite.
    changed = [data for path, data in trial.after.items() if data != trial.before.get(path)]
    # SQLite writes only some of its pages, but always the first.
    largest = 4096 if name == "batch" else max(map(len, changed))
    for size in (seeded.randrange(largest), largest - 1) if sys.platform != "win32" else ():
        trial.reset()
        with files_limited_to(size):
            status = trial.run()
        assert status != 0 and "--debug" not in capsys.readouterr().err
        trial.assert_nothing_is_lost()


@contextmanager
def files_limited_to(size):
    import resource

    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, usual[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)


@needs_posix
def test_a_batch_that_cannot_begin_leaves_no_folder(tmp_path, capsys):
    with files_limited_to(0):
        assert main(["batch", "vase", "-o", "new/out"]) == 2
    assert "new/out" in capsys.readouterr().err and tree(tmp_path) == {}


TERMINATED = """
import os, signal, numpy as np, renderer

def frames():
    yield np.zeros((8, 8))
    assert os.listdir("new")
    os.kill(os.getpid(), signal.SIGTERM)
    yield np.zeros((8, 8))

renderer.save_video(frames(), "new/a.webp")
"""


@needs_posix
def test_sigterm_ends_the_process_only_once_it_has_tidied_up(tmp_path):
    result = python("-c", TERMINATED, cwd=tmp_path)
    assert (result.returncode, result.stderr, tree(tmp_path)) == (-signal.SIGTERM, "", {})


def test_files_that_are_saved_while_a_video_is_made_do_not_depend_on_it(tmp_path):
    def frames():
        renderer.render({"objects": [{"shape": "box"}]}, size=8).save("still.png")
        yield "no frame"

    with pytest.raises(renderer.SceneError, match="frame 0"):
        renderer.save_video(frames(), "a.gif")
    assert list(tree(tmp_path)) == ["still.png"]
    assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL
