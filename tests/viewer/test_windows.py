"""Windows, on mocks: its messages to the window, and its pipes, waits and files in a batch."""

import ctypes
import json
import os
import subprocess
import sys
import threading
from pathlib import Path
from types import SimpleNamespace

import pytest
from support.foreign_windows import BALL, adopt, desktop, pyglet, pyglet_functions

import renderer
from renderer.batch import pools, worker
from renderer.cli.main import main


@pytest.fixture(scope="module")
def gpu():
    with renderer.Renderer() as one:
        yield one


def with_win32_handlers(native):
    """Give the stand-in window pyglet's handlers of mouse messages."""
    handlers = pyglet_functions(
        "window/win32/__init__.py",
        mouse=pyglet.window.mouse,
        c_int16=ctypes.c_int16,
        c_short=ctypes.c_short,
        constants=SimpleNamespace(WHEEL_DELTA=120),
        _user32=SimpleNamespace(SetCapture=id, ReleaseCapture=tuple),
    )
    adopt(native, handlers, "_event_mousebutton", "_event_rbuttondown", "_event_mousewheel")
    native._get_location = handlers["_get_location"]
    native._get_modifiers = lambda: 0
    native._view_hwnd = None
    native._mouse_scale = 1
    native._mouse_x = native._mouse_y = 0
    return native


@pytest.mark.parametrize("scale", [1, 1.5])
def test_a_right_click_explains_the_pixel_under_the_pointer(write, gpu, scale, capsys):
    with desktop("win32", scale, write("ball.yaml", BALL), gpu) as opened:
        with_win32_handlers(opened.native)._event_rbuttondown(0, 0, 200 << 16 | 170)
        opened.settle()
    size = int(320 * scale), int(500 * scale)
    expected = renderer.explain(opened.path, (170, 200), size=size, renderer=gpu)
    assert str(expected) in capsys.readouterr().out


def test_the_wheel_turned_forward_moves_closer(write, gpu):
    with desktop("win32", 1, write("ball.yaml", BALL), gpu) as opened:
        with_win32_handlers(opened.native)._event_mousewheel(0, 120 << 16, 0)
        opened.settle()
    assert opened.session.scene.camera.position == pytest.approx((0, 0, 5 * 0.88))


def test_a_shortcut_of_the_windows_key_does_nothing(write, gpu):
    key = pyglet.window.key
    with desktop("win32", 1, write("ball.yaml", BALL), gpu) as opened:
        opened.native.dispatch_event("on_key_press", key.D, key.MOD_WINDOWS)
        opened.native.dispatch_event("on_key_press", key.S, key.MOD_NUMLOCK)
        opened.settle()
    assert set(opened.session.scene.render.terms) == {"emission", "ambient", "diffuse"}


def test_a_library_that_loads_during_a_job_finds_no_pipe_on_standard_input():
    """libgfortran, within OpenBLAS, calls fstat on it. On Windows that waits for a pending read."""
    script = """
import os, stat
from renderer.batch import worker
from renderer.errors import RendererError

def load_library(*_):
    raise RendererError(f"pipe: {stat.S_ISFIFO(os.fstat(0).st_mode)}")

worker.Renderer = load_library
worker.serve(0)
"""
    pipe = subprocess.PIPE
    with subprocess.Popen([sys.executable, "-c", script], stdin=pipe, stdout=pipe) as process:
        # The parent's pipe is in text mode, which on Windows ends a line so.
        process.stdin.write(b'{"backend": "native", "device": null}\r\n')
        process.stdin.flush()
        answer = json.loads(process.stdout.readline())
    assert (answer["error"], process.returncode) == ("pipe: False", 0)


def test_ctrl_c_ends_a_batch_while_a_job_runs(monkeypatch):
    """In CPython's thread_nt.h no signal ends a wait on a lock. It is handled when that returns."""
    started, stopped, finished = threading.Event(), threading.Event(), threading.Event()
    interruptible_wait = pools.wait

    class SlowWorker:
        def __init__(self, slot):
            self.stop = stopped.set

        def run(self, job):
            started.set()
            if not stopped.wait(30):
                finished.set()

    def wait_through_ctrl_c(*arguments, **options):
        started.wait()
        interruptible_wait(*arguments, **options)
        raise KeyboardInterrupt

    monkeypatch.setattr(pools, "Worker", SlowWorker)
    monkeypatch.setattr(pools, "wait", wait_through_ctrl_c)
    with pytest.raises(KeyboardInterrupt):
        list(pools.run_locally(iter([{}]), 1))
    assert stopped.is_set() and not finished.is_set()


def test_a_worker_starts_out_of_the_reach_of_ctrl_c(monkeypatch):
    """CreateProcess turns Ctrl+C off for a new process group."""

    def refuse(*_, creationflags=0, **__):
        raise OSError(f"flags {creationflags:#x}")

    monkeypatch.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0x200, raising=False)
    monkeypatch.setattr(subprocess, "Popen", refuse)
    with pytest.raises(OSError, match="flags 0x200"):
        worker.Worker(0).run({})


def test_an_open_scratch_file_or_a_closed_folder_does_not_cost_the_results(write, monkeypatch):
    """Windows cannot delete an open file, and its os.access calls every folder readable."""
    in_use = write("out/.0123456789ab.partial", "")
    left_over = write("out/.ba9876543210.partial", "")
    out = write("out/private/notes.txt", "").parents[1]

    def refusing(function, name):
        def guarded(path, *arguments, **options):
            if Path(path).name == name:
                raise PermissionError(13, "Access is denied")
            return function(path, *arguments, **options)

        return guarded

    with monkeypatch.context() as patch:
        patch.setattr(os, "unlink", refusing(os.unlink, in_use.name))
        patch.setattr(os, "scandir", refusing(os.scandir, "private"))
        assert main(["batch", "vase", "-o", str(out), "--size", "8x8", "--jobs", "1"]) == 0
    lines = (out / "results.jsonl").read_bytes()
    assert json.loads(lines)["status"] == "ok" and lines.endswith(b"}\n")
    assert in_use.exists() and not left_over.exists()
