"""The time from new arrays to a finished figure, beside PyVista's."""

import pickle
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import renderer
from benchmarks import with_cycles
from benchmarks.environments import ROOT
from benchmarks.scan import scan
from benchmarks.timing import interleaved, table
from benchmarks.work import Array
from renderer.arrays import normalized

Glyphs = tuple[Array, Array | None]
"""Positions, and the directions if they are arrows."""
GLYPH_HEADER = ("work, set-up included", "ours, ms", "PyVista, ms", "its fastest way", "ratio")


def points(count: int, seed: int) -> Glyphs:
    return np.random.default_rng(seed).uniform(-1, 1, (count, 3)), None


def arrows(count: int, seed: int) -> Glyphs:
    positions, _ = points(count, seed)
    return positions, 0.15 * normalized(np.cross(positions, (0.2, 1, 0)))


def race(glyphs: Callable[[int], Glyphs], ways: Sequence[str], turns: int) -> dict[str, float]:
    """Median seconds of ours and of each of PyVista's ways. Every turn has new arrays."""
    with ExitStack() as stack:
        processes: dict[str, Any] = {}
        for way in ("ours", *ways):
            command = [sys.executable, "-m", "benchmarks.contenders.glyph_figures", way]
            pipe = subprocess.PIPE
            processes[way] = stack.enter_context(
                subprocess.Popen(command, cwd=ROOT, stdin=pipe, stdout=pipe)
            )
            stack.callback(processes[way].kill)
        times: dict[str, list[float]] = {way: [] for way in processes}
        for turn in range(turns + 1):
            covered = {}
            for way, process in processes.items():
                pickle.dump(glyphs(turn), process.stdin)
                process.stdin.flush()
                seconds, covered[way] = pickle.load(process.stdout)
                times[way] += [seconds] if turn else []
                # PyVista's points have one size in pixels, so the pictures agree only roughly.
                both, either = covered[way] & covered["ours"], covered[way] | covered["ours"]
                overlap = both.sum() / either.sum()
                assert overlap > 0.6, f"{way} covers other pixels: the overlap is {overlap:.2f}"
    return {way: statistics.median(seconds) for way, seconds in times.items()}


def glyph_rows(
    point_count: int = 100_000, arrow_count: int = 10_000, turns: int = 7
) -> Iterator[list[object]]:
    works = {
        f"{point_count:,} points as spheres": (
            partial(points, point_count),
            ("points as spheres", "point Gaussians"),
        ),
        f"{arrow_count:,} arrows": (partial(arrows, arrow_count), ("glyph mapper", "glyph filter")),
    }
    for work, (glyphs, ways) in works.items():
        times = race(glyphs, ways, turns)
        best = min(ways, key=times.__getitem__)
        ours, theirs = times["ours"], times[best]
        yield [work, f"{1000 * ours:.0f}", f"{1000 * theirs:.0f}", best, f"{theirs / ours:.2f}"]


def clay_rows(samples: int = 32) -> Iterator[list[object]]:
    """The second picture of each, so neither pays for loading the mesh or building its BVH."""
    import trimesh

    vertices, _, faces, _ = scan(0)
    with tempfile.TemporaryDirectory() as folder, renderer.Renderer() as gpu:
        trimesh.Trimesh(vertices, faces).export(path := Path(folder) / "scan.ply")
        shared: dict[str, Any] = {
            "objects": [{"mesh": path, "material": {"color": 0.6}, "normals": "smooth"}],
            "camera": {"position": [3.4, 3.6, 5.9], "target": [0, 0.1, 0], "fov": 20},
            "ground": {"height": float(vertices[:, 1].min())},
            "render": {"size": [800, 600]},
        }
        scene, sky = renderer.Scene(**shared), {"type": "environment", "color": 0.35}
        with with_cycles.running(shared | {"lights": [sky]}, samples) as cycles:
            runs = {"ours": lambda _: gpu.render(scene, style="clay"), "Cycles": cycles}
            ours, theirs = interleaved(runs, 2, warm_ups=1).values()
    yield [
        f"clay, beside {samples} samples denoised",
        f"{ours:.1f}",
        f"{theirs:.1f}",
        f"{ours / theirs:.2f}",
    ]


def report() -> str:
    clay = table(
        ["800x600, 70,000 triangles", "ours, s", "Cycles, s", "ours / Cycles"], clay_rows()
    )
    return f"{table(GLYPH_HEADER, glyph_rows())}\n{clay}"
