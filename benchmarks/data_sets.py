"""Models a minute into a multi-view data set: `batch` beside a pyrender loop and an F3D loop."""

import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import trimesh
from PIL import Image

import renderer
from benchmarks.contenders.data_set_loops import SIDE
from benchmarks.environments import ROOT, python_with
from benchmarks.timing import table

VIEWS, DISTANCE = 8, 2.0
Command = Sequence[str | Path]


def write_models(folder: Path, count: int) -> list[Path]:
    """Lumpy balls of 5,120, 20,480 and 81,920 triangles in turn, each filling the unit cube."""
    folder.mkdir()
    random, balls = np.random.default_rng(0), [trimesh.creation.icosphere(n) for n in (4, 5, 6)]
    paths = [folder / f"model{number:03}.ply" for number in range(count)]
    for number, path in enumerate(paths):
        ball = balls[number % len(balls)]
        lumps = np.sin(ball.vertices @ random.normal(0, 4, (3, 6))).mean(axis=1, keepdims=True)
        vertices = ball.vertices * (1 + 0.3 * lumps)
        vertices -= (vertices.min(axis=0) + vertices.max(axis=0)) / 2
        mesh = trimesh.Trimesh(vertices / np.ptp(vertices, axis=0).max(), ball.faces, process=False)
        mesh.export(path, vertex_normal=True)
    return paths


def timed(commands: Sequence[Command]) -> tuple[float, float]:
    """The wall and CPU seconds of these processes together, from start to exit."""

    def now() -> tuple[float, float]:
        return time.perf_counter(), sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    start = now()
    processes = [subprocess.Popen(command, cwd=ROOT) for command in commands]
    statuses = [process.wait() for process in processes]
    assert not any(statuses), commands[0][:5]
    wall, cpu = np.subtract(now(), start)
    return wall, cpu


def check_files(folder: Path, ours: Path) -> None:
    """Every view is there, and shows the model where our depth does."""
    assert len(list(folder.glob("*.png"))) == len(list(ours.glob("*.png")))
    for path in sorted(ours.glob("*.depth.npy"))[::5]:
        we_cover = np.load(path) > 0
        color = np.asarray(Image.open(folder / path.name.replace("depth.npy", "png")))
        covered = (color != color[0, 0]).any(axis=2)
        overlap = (covered & we_cover).sum() / (covered | we_cover).sum()
        assert overlap > 0.95, f"{folder.name} covers other pixels: {overlap:.3f}"


def report(count: int = 90, turns: int = 3) -> str:
    cores = len(os.sched_getaffinity(0))
    with tempfile.TemporaryDirectory() as scratch:
        top = Path(scratch)
        models = write_models(top / "models", count)
        scene = renderer.Scene(objects=[{"mesh": models[0]}], camera={"distance": DISTANCE})
        cameras = renderer.sphere_views(scene, VIEWS)
        np.save(top / "poses.npy", [renderer.calibrate(scene, camera=c).pose for c in cameras])

        def ours(folder: Path, samples: int) -> list[Command]:
            words = f"""--views {VIEWS} --views-from sphere --size {SIDE}x{SIDE} --fit 1
                --jobs {cores} --outputs color,depth
                --antialias {samples} --set camera.distance={DISTANCE}"""
            batch = [sys.executable, "-m", "renderer", "batch", str(top / "models")]
            return [[*batch, "-o", folder, *words.split()]]

        def theirs(folder: Path, peer: str) -> list[Command]:
            loop = [python_with(peer.lower()), "-m", "benchmarks.contenders.data_set_loops", peer]
            return [[*loop, folder, top / "poses.npy", *models[n::cores]] for n in range(cores)]

        rows = []
        for peer, samples in (("pyrender", 4), ("F3D", 1)):
            times: dict[str, list[tuple[float, float]]] = {"ours": [], peer: []}
            for turn in range(turns):
                for name, found in times.items():
                    (folder := top / f"{name}-{samples}-{turn}").mkdir()
                    found.append(
                        timed(theirs(folder, peer) if name == peer else ours(folder, samples))
                    )
                    check_files(folder, top / f"ours-{samples}-{turn}")
            for name, found in times.items():
                wall, cpu = map(statistics.median, zip(*found, strict=True))
                rows.append(
                    [name, samples, f"{60 * count / wall:.0f}", f"{1000 * cpu / count:.0f}"]
                )
    return table(["", "samples", "models a minute", "CPU ms a model"], rows)
