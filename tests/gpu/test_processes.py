"""Threads, forks and leaks."""

import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from conftest import BACKENDS, opened
from support.environment import ROOT, command, python

import renderer


@pytest.mark.parametrize("backend", BACKENDS)
def test_one_renderer_in_each_thread(backend):
    names, together = ["vase", "textures", "modes"], threading.Barrier(3)

    def pictures(name):
        with opened(backend) as own:
            together.wait(120)
            return [own.render(name, size=(64, 48)).color for _ in range(10)]

    with ThreadPoolExecutor(3) as threads:
        for name, made in zip(names, threads.map(pictures, names), strict=True):
            assert (np.array(made) == renderer.render(name, size=(64, 48)).color).all()


def test_threads_may_be_the_first_to_use_the_package():
    script = """
import renderer, sys
from concurrent.futures import ThreadPoolExecutor
sys.setswitchinterval(1e-5)
with ThreadPoolExecutor(6) as threads:
    made = list(threads.map(lambda _: renderer.render("textures", size=(16, 12)).color, range(12)))
print(all((each == made[0]).all() for each in made))
"""
    result = python("-c", script)
    assert (result.stdout, result.stderr) == ("True\n", "")


def test_the_wrong_thread_is_told_what_to_do(gpu):
    with (
        ThreadPoolExecutor(1) as threads,
        pytest.raises(renderer.ContextError, match="each thread"),
    ):
        threads.submit(gpu.render, "vase").result()
    assert gpu.render("vase", size=(8, 8)).color.any()


def test_a_forked_child_is_told_what_to_do_and_a_fork_before_any_context_works():
    script = """
import os, renderer

def in_child(call):
    if os.fork() == 0:
        try:
            print("works" if call() else "", flush=True)
        except renderer.ContextError as error:
            print("spawn" in str(error), flush=True)
        os._exit(0)
    os.wait()

in_child(lambda: renderer.render("vase", size=(8, 8)))
gpu = renderer.Renderer()
for call in (lambda: gpu.render("vase"), renderer.Renderer, lambda: renderer.render("vase")):
    in_child(call)
print(gpu.render("vase", size=(8, 8)))
"""
    assert python("-c", script).stdout.split("\n")[:5] == [
        "works",
        *["True"] * 3,
        "<Frame 8x8: color>",
    ]


def test_the_device_is_chosen_by_flag_or_variable(tmp_path):
    def status(*flags, **variables):
        return command(
            "render", "vase", "--size", "8x8", *flags, cwd=tmp_path, **variables
        ).returncode

    assert (status("--device", "99"), status(RENDERER_DEVICE="99")) == (2, 2)
    assert status("--device", "0", RENDERER_DEVICE="99") == 0


@pytest.mark.parametrize(("over", "megabytes"), [("scenes 500 200", 5), ("renderers", 40)])
def test_memory_does_not_grow_over(over, megabytes):
    result = python("-m", "benchmarks.memory", *f"growth_over_{over}".split(), cwd=ROOT)
    assert result.returncode == 0, result.stderr
    assert float(result.stdout) < megabytes
