"""What each of the savings for llvmpipe gives, and what a GPU's path costs there."""

import os
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from typing import Any
from unittest import mock

import numpy as np

import renderer
from benchmarks import workloads
from benchmarks.timing import interleaved, table
from renderer.methods.raster import software
from renderer.methods.raster.software import dense_meshes

Switch = Callable[[], AbstractContextManager[Any]]


def replaced(module: object, name: str, value: object) -> Switch:
    return partial(mock.patch.object, module, name, value)


SAVINGS = {
    "triangles chosen on the host": (replaced(dense_meshes, "FEWEST_PRIMITIVES", 10**9), "scan"),
    "a 2x2 grid": (replaced(software, "supersampling_is_cheaper", lambda _: False), "big"),
    "samples of 4 bytes": (replaced(software, "with_packed_samples", lambda it: it), "mid"),
    "a late depth test": (replaced(software, "late_depth_test_suits", lambda _: False), "mid"),
    "highlights by squaring": (
        replaced(dense_meshes, "with_whole_exponents", lambda it, _: it),
        "big",
    ),
    "spheres as points": (replaced(software, "FEWEST_SPHERES", 10**9), "spheres"),
}


def slowdown(scene: renderer.Scene, switch: Switch) -> float:
    def frame(gpu: renderer.Renderer, switch: Switch, step: int) -> None:
        with switch():
            gpu.render(scene, camera=workloads.camera(step))

    with switch():
        without = renderer.Renderer()
    with renderer.Renderer() as usual, without:
        runs = {
            "with": partial(frame, usual, nullcontext),
            "without": partial(frame, without, switch),
        }
        seconds = interleaved(runs, 45)
    return seconds["without"] / seconds["with"]


def report() -> str:
    loads = workloads.standard() | {"scan": workloads.everyday()["scan, with depth"]}
    scenes = {name: workloads.scene_of(load) for name, load in loads.items()}
    cloud = renderer.Mesh(np.random.default_rng(0).normal(0, 0.3, (100_000, 3)))
    scenes["spheres"] = renderer.Scene(objects=[{"mesh": cloud, "point_radius": 0.005}])
    generic = partial(mock.patch.dict, os.environ, RENDERER_PROFILE="generic")
    rows = [(name, *saving) for name, saving in SAVINGS.items()]
    rows += [("all: the generic profile", generic, work) for work in ("mid", "big", "scan")]
    return table(
        ["without", "work", "time"],
        ([name, work, f"{slowdown(scenes[work], switch):.2f}"] for name, switch, work in rows),
    )
