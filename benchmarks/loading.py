"""From a file to vertex arrays with normals, ready to upload. Each load has its own process.

Also from a large scene file to a Scene.
"""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.model_writers import WRITERS, Faces, Points
from benchmarks.timing import interleaved, megabytes, table
from renderer.geometry import shapes

SMALL, LARGE = 131_000, 1_310_000
ROUNDS = 3
OBJECTS = 5_000


def ring(triangles: int) -> tuple[Points, Faces]:
    """A closed, rippled torus of about this many triangles, in the order of a scan."""
    across = round((triangles / 4) ** 0.5)
    mesh = shapes.torus(0.4, 2 * across, across)
    _, first = np.unique(mesh.welded, return_index=True)
    points = mesh.positions[first]
    points *= 1 + 0.03 * np.sin(9 * points[:, :1]) * np.sin(9 * points[:, 2:])
    return points.astype(np.float32), mesh.welded[mesh.corners[mesh.triangles]].tolist()


def _ours() -> Callable[[str], object]:
    import renderer
    from renderer.prepared.cache import posed_scene

    def load(path: str) -> object:
        batches = posed_scene(renderer.load(path)).batching.batches
        return [batch.surface.shared_vertices(None) for batch in batches]

    return load


def _trimesh() -> Callable[[str], object]:
    import trimesh

    return trimesh.load


def measure(path: Path, *loaders: str) -> list[tuple[float, float]]:
    """Median seconds and peak MB of each, less what its imports take."""
    commands = [[sys.executable, "-m", __name__, loader, str(path)] for loader in loaders]
    rounds = [[json.loads(subprocess.check_output(c)) for c in commands] for _ in range(ROUNDS)]
    return [
        (statistics.median(s for s, _ in runs), statistics.median(m for _, m in runs))
        for runs in zip(*rounds, strict=True)
    ]


def rows(folder: Path) -> Iterator[list[object]]:
    small_mesh, large_mesh = ring(SMALL), ring(LARGE)
    for name, write in WRITERS.items():
        path = folder / name
        path.write_bytes(write(*small_mesh))
        (small,) = measure(path, "ours")
        path.write_bytes(write(*large_mesh))
        large, *peer = measure(path, "ours", *(["trimesh"] if name.endswith(".obj") else []))
        yield [
            name,
            f"{path.stat().st_size / 1e6:.0f}",
            *(f"{seconds:.2f} s, {memory:.0f} MB" for seconds, memory in (small, large)),
            f"{large[0] / small[0]:.1f}, {large[1] / small[1]:.1f}",
            f"{large[0] / peer[0][0]:.2f}" if peer else "",
        ]
        path.unlink()


def scene_rows(folder: Path) -> Iterator[list[object]]:
    """Each is the time to load a file, against that of `Scene.from_dict` on the same keys."""
    import renderer

    places = np.random.default_rng(0).random((OBJECTS, 6)).round(4).tolist()
    bare = [{"shape": "box", "position": row[:3]} for row in places]
    painted = [
        {"shape": "sphere", "radius": 0.01, "position": row[:3], "material": {"color": row[3:]}}
        for row in places
    ]
    path = folder / "scene.yaml"
    for name, objects in (("placed", bare), ("placed and painted", painted)):
        keys = {"objects": objects}
        renderer.Scene.from_dict(keys).save(path)
        runs: dict[str, Callable[[int], object]] = {
            "file": lambda _: renderer.load(path),
            "keys": partial(lambda given, _: renderer.Scene.from_dict(given), keys),
        }
        file, given = interleaved(runs, ROUNDS).values()
        yield [name, f"{file:.2f} s", f"{given:.2f} s", f"{file / given:.1f}"]


def report() -> str:
    header = ["file", "MB", "0.13 M triangles", "1.3 M triangles", "growth", "time / trimesh.load"]
    with tempfile.TemporaryDirectory() as folder:
        scene_header = [f"{OBJECTS:,} objects", "YAML file", "Scene.from_dict", "ratio"]
        models = table(header, rows(Path(folder)))
        return f"{models}\n{table(scene_header, scene_rows(Path(folder)))}"


if __name__ == "__main__":
    loader = {"ours": _ours, "trimesh": _trimesh}[sys.argv[1]]()
    before, start = megabytes("VmHWM"), time.perf_counter()
    loader(sys.argv[2])
    print(json.dumps([time.perf_counter() - start, megabytes("VmHWM") - before]))
