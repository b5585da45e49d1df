"""Path tracing beside Mitsuba, and the hierarchy's build beside Embree's."""

import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import renderer
from benchmarks.timing import interleaved, table
from benchmarks.work import Array
from renderer.geometry import shapes
from renderer.geometry.mesh import PolyMesh
from renderer.methods.radiosity.patch_meshes import patch_meshes_of
from renderer.methods.tracing.shapes import tree_of
from renderer.prepared.frame_inputs import frame_inputs
from tests.support import oracle, rooms

SIZE, SAMPLES = 256, 64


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


def race(gpu: renderer.Renderer, keys: dict[str, Any]) -> list[str]:
    """The squared error of an unbiased picture is half that between two seeds."""
    theirs = oracle.mi.load_dict(oracle.translated(keys))
    runs: list[Callable[[int], Array]] = [ours(gpu, keys, SAMPLES)]
    runs.append(partial(oracle.picture, theirs, SAMPLES))
    seconds, errors = np.zeros(2), np.zeros(2)
    runs[0](9)
    pictures: list[list[Array]] = [[], []]
    for seed in range(2):
        for place, run in enumerate(runs):
            start = time.perf_counter()
            pictures[place].append(run(seed))
            seconds[place] += time.perf_counter() - start
    for place, (a, b) in enumerate(pictures):
        errors[place] = ((a - b) ** 2 / (((a + b) / 2) ** 2 + 0.01)).mean()
    rate, costs = 2 * SIZE**2 * SAMPLES / seconds / 1e6, seconds * errors
    return [f"{n:.2f}" for n in (*rate, rate[0] / rate[1], costs[1] / costs[0])]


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
    mitsuba = timed(partial(oracle.picture, oracle.translated(keys), 256))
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
        rows = [["box", *race(gpu, rooms.room(size=SIZE))], ["70,000 triangles", *race(gpu, small)]]
        times = interleaved({"small": ours(gpu, small, 16), "large": ours(gpu, large, 16)}, 3)
        others = global_methods(gpu)
    header = ["scene", "ours, Msamples/s", "Mitsuba", "ours / Mitsuba", "the same at equal error"]
    seconds, ratio = build_ratio()
    growth = times["large"] / times["small"]
    return table(header, rows) + (
        f"\nTen times the triangles take {growth:.2f} times as long a sample. The hierarchy over\n"
        f"a million builds in {seconds:.1f} s, {ratio:.1f} times Embree's time through embreex.\n"
        f"\n{others}"
    )
