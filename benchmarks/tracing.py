"""Path tracing beside Mitsuba and Cycles, and the hierarchy's build beside Embree's."""

import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

import renderer
from benchmarks import with_cycles, with_mitsuba
from benchmarks.timing import interleaved, table
from benchmarks.work import Array
from renderer.geometry import shapes
from renderer.geometry.mesh import PolyMesh
from renderer.methods.radiosity.patch_meshes import patch_meshes_of
from renderer.methods.tracing.shapes import tree_of
from renderer.prepared.frame_inputs import frame_inputs
from tests.support import oracle, rooms

SIZE, SAMPLES = 256, 64
ROUNDS = 3
VARIANTS = ("llvm_ad_rgb", "scalar_rgb")


def knobbly(triangles: int) -> tuple[Array, Array]:
    """A torus with bumps that shadow and light each other."""
    across = round((triangles / 4) ** 0.5)
    mesh = shapes.torus(0.45, 2 * across, across)
    bumps = np.sin(9 * mesh.positions).prod(axis=1, keepdims=True)
    return mesh.positions * (1 + 0.1 * bumps), mesh.corners[mesh.triangles]


def mesh_scene(folder: Path, triangles: int) -> dict[str, Any]:
    import trimesh

    trimesh.Trimesh(*knobbly(triangles)).export(path := folder / f"{triangles}.ply")
    return {
        "camera": {"position": [0, 3, 3.5], "target": [0, 0, 0], "fov": 36},
        "objects": [{"mesh": path, "material": {"color": 0.7}, "normals": "smooth"}],
        "lights": [{"type": "environment", "color": 1}],
        "background": "environment",
        "render": {"size": [SIZE, SIZE]},
    }


def ours(gpu: renderer.Renderer, keys: dict[str, Any], samples: int) -> Callable[[int], Array]:
    scene = renderer.Scene(**keys)
    draw = partial(gpu.render, scene, outputs=["linear"], method="pathtrace", samples=samples)
    return lambda seed: draw(seed=seed + 2).linear[..., :3]


def relative_variance(pictures: list[Array], mean: Array) -> float:
    """The relative squared error of an unbiased picture, from its spread over seeds."""
    return float((np.var(pictures, axis=0, ddof=1) / (mean**2 + 0.01)).mean())


def race(gpu: renderer.Renderer, label: str, keys: dict[str, Any]) -> Iterator[list[str]]:
    """A row for each peer. All take turns, and must agree on the picture."""
    with with_cycles.running(keys, SAMPLES) as cycles:
        runs: dict[str, Callable[[int], Array | Callable[[], Array]]] = {
            "ours": ours(gpu, keys, SAMPLES),
            **{f"Mitsuba `{each}`": with_mitsuba.prepare(keys, each, SAMPLES) for each in VARIANTS},
            "Cycles": cycles,
        }
        times: dict[str, list[float]] = {name: [] for name in runs}
        pictures: dict[str, list[Array]] = {name: [] for name in runs}
        for step, (name, run) in product(range(ROUNDS + 1), runs.items()):
            start = time.perf_counter()
            drawn = run(step)
            times[name].append(time.perf_counter() - start)
            pictures[name].append(drawn() if callable(drawn) else drawn)
    # The first round loads and compiles. Its picture is as good as any.
    seconds = {name: statistics.median(each[1:]) for name, each in times.items()}
    means = {name: np.mean(each, axis=0) for name, each in pictures.items()}
    shared_mean = np.mean(list(means.values()), axis=0)
    costs = {name: seconds[name] * relative_variance(pictures[name], shared_mean) for name in runs}
    rates = {name: SIZE**2 * SAMPLES / seconds[name] / 1e6 for name in runs}
    for peer in list(runs)[1:]:
        bias = oracle.block_error(means["ours"], means[peer])
        assert bias < 0.01, f"{peer} draws another picture of {label}: {bias:.1%} apart"
        speed, at_equal_error = rates["ours"] / rates[peer], costs[peer] / costs["ours"]
        figures = rates["ours"], rates[peer], speed, at_equal_error
        yield [label, peer, *(f"{figure:.2f}" for figure in figures)]


def build_ratio() -> tuple[float, float]:
    from embreex import mesh_construction, rtcore_scene

    vertices, faces = knobbly(1_000_000)

    def with_embree(_: int) -> None:
        scene = rtcore_scene.EmbreeScene()
        mesh_construction.TriangleMesh(scene, vertices.astype("f4"), faces.astype("i4"))
        scene.run(np.zeros((1, 3), "f4"), np.ones((1, 3), "f4"))  # This makes it build.

    def with_ours(_: int) -> None:
        mesh = PolyMesh(vertices, faces.ravel(), np.full(len(faces), 3))
        tree_of(mesh, *mesh.parts)

    times = interleaved({"ours": with_ours, "Embree": with_embree}, 3)
    return times["ours"], times["ours"] / times["Embree"]


def global_methods(gpu: renderer.Renderer) -> str:
    keys = rooms.room(size=SIZE)

    def timed(run: Callable[[], object]) -> float:
        start = time.perf_counter()
        run()
        return time.perf_counter() - start

    scene = renderer.Scene(**keys)
    draw = with_mitsuba.prepare(keys, VARIANTS[0], 256)
    draw(0)  # This compiles it.
    mitsuba = timed(partial(draw, 1))
    rows = [
        [f"{method} at its defaults / Mitsuba's 256 samples", f"{seconds / mitsuba:.2f}"]
        for method in ("radiosity", "photon")
        for seconds in [timed(partial(gpu.render, scene, method=method))]
    ]
    patches = [
        {
            "mesh": {
                "vertices": patch_mesh.mesh.positions,
                "faces": patch_mesh.mesh.corners.reshape(-1, 3),
            }
        }
        for patch_mesh in patch_meshes_of(frame_inputs(scene, None, {}))
    ]
    plain = renderer.Scene(objects=patches, camera=scene.camera, render=scene.render)
    times = interleaved(
        {
            "solved": lambda _: gpu.render(scene, method="radiosity"),
            "plain": lambda _: gpu.render(plain),
        },
        40,
    )
    ratio = times["solved"] / times["plain"]
    rows.append(["a solved radiosity frame / a raster frame of its patches", f"{ratio:.2f}"])
    return table(["on the box", "time"], rows)


def report() -> str:
    with renderer.Renderer() as gpu, tempfile.TemporaryDirectory() as folder:
        small, large = (mesh_scene(Path(folder), count) for count in (70_000, 700_000))
        rows = [*race(gpu, "box", rooms.room(size=SIZE)), *race(gpu, "70,000 triangles", small)]
        times = interleaved({"small": ours(gpu, small, 8), "large": ours(gpu, large, 8)}, 3)
        others = global_methods(gpu)
    header = ["scene", "peer", "ours, Msamples/s", "the peer", "ours / peer", "at equal error"]
    seconds, ratio = build_ratio()
    growth = times["large"] / times["small"]
    return table(header, rows) + (
        f"\nTen times the triangles take {growth:.2f} times as long a sample. The hierarchy over\n"
        f"a million builds in {seconds:.1f} s, {ratio:.1f} times Embree's time through embreex.\n"
        f"\n{others}"
    )
