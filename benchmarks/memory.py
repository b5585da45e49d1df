"""Memory over many scenes, many renderers and many inputs. Each figure has its own process."""

import gc
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import renderer
from benchmarks.timing import megabytes, table
from renderer.cli.main import main as command
from tests.support.cluster import dask_cluster

OUTPUTS = ("color", "depth", "id")


def different_scene(seed: int) -> renderer.Scene:
    """Its own mesh, texture, tessellation, colours, light and size."""
    random = np.random.default_rng(seed)
    mesh = renderer.Mesh(
        vertices=random.normal(size=(600, 3)),
        faces=random.integers(0, 600, (900, 3)),
        uvs=random.random((600, 2)),
    )
    skin = renderer.Material(texture=random.integers(0, 256, (64, 64, 3)))
    ball = {"shape": "sphere", "segments": random.integers(8, 40, 2), "material": "gold"}
    return renderer.Scene(
        lights=[renderer.Light(position=random.normal(size=3), frame="camera")],
        objects=[renderer.Object(mesh=mesh, material=skin), ball],
        render={"size": random.integers(48, 96, 2)},
    )


def growth_over_scenes(count: str = "2000", warm_ups: str = "20") -> float:
    with renderer.Renderer() as gpu:
        for seed in range(int(warm_ups) + int(count)):
            if seed == int(warm_ups):
                before = megabytes()
            gpu.render(different_scene(seed), outputs=OUTPUTS)
        return megabytes() - before


def growth_over_renderers() -> float:
    for number in range(-2, 100):
        if number == 0:
            before = megabytes()
        with renderer.Renderer() as gpu:
            gpu.render("vase", size=(320, 240), outputs=OUTPUTS)
    gc.collect()
    return megabytes() - before


def peak_of_batch(count: str, *flags: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        for number in range(int(count)):
            Path(folder, f"{number}.obj").write_text(
                f"v 0 0 0\nv 1 0 0\nv 0 1 {number % 3}\nf 1 2 3\n"
            )
        assert command(["batch", folder, "-o", f"{folder}/.out", "--size", "16x16", *flags]) == 0
    return megabytes("VmHWM")


def measured(name: str, *arguments: str) -> str:
    printed = subprocess.check_output([sys.executable, "-m", __name__, name, *arguments], text=True)
    return f"{float(printed):.1f}"


def report() -> str:
    rows = [
        ["growth over 2,000 different scenes in one renderer", measured("growth_over_scenes")],
        ["growth over 100 renderers, opened and closed", measured("growth_over_renderers")],
    ]
    with tempfile.TemporaryDirectory() as folder, dask_cluster(Path(folder)) as (address, _):
        for where, flags in (("local", []), ("Dask", ["--scheduler", address])):
            peaks = (measured("peak_of_batch", count, *flags) for count in ("1000", "10000"))
            rows.append(
                [f"peak of a {where} batch's driver, 1,000 and 10,000 inputs", ", ".join(peaks)]
            )
    return table(["resident memory", "MB"], rows)


if __name__ == "__main__":
    print(globals()[sys.argv[1]](*sys.argv[2:]))
