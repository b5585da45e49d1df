"""How time and memory grow with the work, and what the light lists save."""

import json
import subprocess
import sys
import time
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from unittest import mock

import numpy as np

import renderer
from benchmarks import workloads
from benchmarks.timing import interleaved, megabytes, table
from benchmarks.work import Array
from renderer.geometry import shapes
from renderer.methods.raster import light_lists


def stage_lights() -> renderer.Scene:
    """64 narrow spots over a floor with 256 balls."""
    grid = (np.indices((16, 16)).reshape(2, -1).T - 7.5) / 2
    balls = [
        {"shape": "icosphere", "subdivisions": 2, "radius": 0.18, "position": (x, 0.18, z)}
        for x, z in grid
    ]
    spots = [
        {
            "type": "spot",
            "position": (x, 3, z),
            "direction": (0, -1, 0),
            "cutoff": 10,
            "color": f"hsv({47 * n}, 60%, 100%)",
        }
        for n, (x, z) in enumerate(np.indices((8, 8)).reshape(2, -1).T - 3.5)
    ]
    camera = {"position": (0, 6, 6), "target": (0, 0, 0.5)}
    objects = [{"shape": "plane", "size": 9}, *balls]
    return renderer.Scene(camera=camera, lights=spots, objects=objects, render={"size": (640, 480)})


def light_list_row() -> list[object]:
    scene = stage_lights()
    with renderer.Renderer() as gpu:

        def picture(fewest: int, _: int) -> Array:
            with mock.patch.object(light_lists, "FEWEST_LIGHTS", fewest):
                return gpu.render(scene).color

        runs = {"lists": partial(picture, light_lists.FEWEST_LIGHTS), "all": partial(picture, 999)}
        assert np.array_equal(runs["lists"](0), runs["all"](0))
        seconds = interleaved(runs, 15)
    return [
        "64 narrow spots: the loop over all lights / light lists",
        f"{seconds['all'] / seconds['lists']:.1f}",
        "",
    ]


def layers_row() -> list[object]:
    def stack(count: int) -> renderer.Scene:
        colors = [{"color": f"hsv({47 * n}, 60%, 100%)", "opacity": 0.1} for n in range(count)]
        sheets = [
            {"shape": "plane", "position": (0, n / count, 0), "material": color}
            for n, color in enumerate(colors)
        ]
        camera = {"position": (0, 4, 0.1), "target": (0, 0, 0)}
        return renderer.Scene(camera=camera, objects=sheets, render={"size": (256, 256)})

    with renderer.Renderer() as gpu:
        few, many = stack(20), stack(200)
        runs = {"few": lambda _: gpu.render(few), "many": lambda _: gpu.render(many)}
        seconds = interleaved(runs, 5)
    return ["10 times 20 translucent layers", f"{seconds['many'] / seconds['few']:.1f}", ""]


def job(what: str, factor: int) -> None:
    """From arrays to the last frame. Prints its seconds and its peak MB."""
    load, views = workloads.boxes((10, 10, 5 * factor if what == "objects" else 1)), 10
    if what == "triangles":
        mesh = workloads.triangles_of(shapes.torus(0.3, 250 * factor, 250))
        load = replace(load, meshes=[mesh], offsets=np.zeros((1, 3)))
    if what == "views":
        views = 50 * factor
    with renderer.Renderer() as gpu:
        # Programs and targets are made beforehand, since they do not grow.
        gpu.render(workloads.scene_of(workloads.boxes((2, 2, 2))))
        before, start = megabytes(), time.perf_counter()
        for _ in gpu.render_views(workloads.scene_of(load), map(workloads.camera, range(views))):
            pass
        print(json.dumps([time.perf_counter() - start, max(megabytes("VmHWM") - before, 1)]))


def worlds_job(factor: int) -> None:
    """The same for one batch. Its outputs do not count as memory."""
    load, count = workloads.worlds()["ten objects, new poses"], 1000 * factor
    poses, scene = load.poses(range(count)).swapaxes(0, 1), workloads.scene_of(load)
    vary = {f"objects.{number}.matrix": each for number, each in enumerate(poses)}
    with renderer.Renderer() as gpu:
        draw = partial(gpu.render_batch, scene, workloads.camera(0), outputs=("color", "depth"))
        draw(vary={path: rows[:2] for path, rows in vary.items()})
        before, start = megabytes(), time.perf_counter()
        batch = draw(vary=vary)
        outputs = (batch.color.nbytes + batch.depth.nbytes) / 2**20
        print(json.dumps([time.perf_counter() - start, megabytes("VmHWM") - before - outputs]))


def growth_rows() -> Iterator[list[object]]:
    bases = {"triangles": "125,000", "objects": "500", "views": "50", "worlds": "1,000"}
    for what, base in bases.items():
        commands = [[sys.executable, "-m", __name__, what, factor] for factor in ("1", "10")]
        runs = [[json.loads(subprocess.check_output(each)) for each in commands] for _ in range(3)]
        small, large = np.median(runs, axis=0)
        yield [f"10 times {base} {what}", *(f"{ratio:.1f}" for ratio in large / small)]


def report() -> str:
    return table(["ratio", "time", "memory"], [*growth_rows(), layers_row(), light_list_row()])


if __name__ == "__main__":
    (worlds_job if sys.argv[1] == "worlds" else partial(job, sys.argv[1]))(int(sys.argv[2]))
