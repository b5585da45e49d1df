"""Playback of a skinned glTF model, beside F3D and VTK's own importer."""

import pickle
import subprocess
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.environments import ROOT, python_with
from benchmarks.model_writers import Gltf
from benchmarks.timing import table

_JOINTS = 24


def skinned_tube(around: int = 100, along: int = 100) -> bytes:
    """A GLB of 2 * around * along triangles that sways for 2 s. A vertex has four joints."""
    height, turn = (each.ravel() for each in np.mgrid[0 : 1 : (along + 1) * 1j, 0:around])
    angle = 2 * np.pi * turn / around
    normals = np.column_stack([np.cos(angle), 0 * angle, -np.sin(angle)])
    positions = 0.45 * normals + np.outer(3 * height - 1.5, (0, 1, 0))
    a = np.arange(along * around)
    b = a - a % around + (a + 1) % around
    faces = np.column_stack([a, b, b + around, a, b + around, a + around])
    place = height * (_JOINTS - 1)
    joints = np.clip(np.floor(place) - 1, 0, _JOINTS - 4)[:, None] + np.arange(4)
    weights = np.exp(-((joints - place[:, None]) ** 2))

    file, step = Gltf(), 3 / (_JOINTS - 1)
    binds = np.tile(np.eye(4), (_JOINTS, 1, 1))
    binds[:, 3, 1] = 1.5 - step * np.arange(_JOINTS)
    nodes: list[dict[str, Any]] = [
        {"translation": [0, step if n else -1.5, 0]}
        | ({"children": [n + 1]} if n + 1 < _JOINTS else {})
        for n in range(_JOINTS)
    ]
    times = np.linspace(0, 2, 31)
    halves = 0.04 * np.sin(np.pi * times + 0.3 * np.arange(_JOINTS)[:, None])
    turns = np.stack([0 * halves, 0 * halves, np.sin(halves), np.cos(halves)], axis=-1)
    clock = file.add(times[:, None], min=[0], max=[2])
    attributes = {
        "POSITION": file.add(positions, min=[-0.45, -1.5, -0.45], max=[0.45, 1.5, 0.45]),
        "NORMAL": file.add(normals),
        "JOINTS_0": file.add(joints, "u2"),
        "WEIGHTS_0": file.add(weights / weights.sum(axis=1, keepdims=True)),
    }
    indices = file.add(faces.reshape(-1, 1), "u4")
    clip = {
        "samplers": [{"input": clock, "output": file.add(each)} for each in turns],
        "channels": [
            {"sampler": n, "target": {"node": n, "path": "rotation"}} for n in range(_JOINTS)
        ],
    }
    return file.glb(
        scene=0,
        scenes=[{"nodes": [0, _JOINTS]}],
        nodes=[*nodes, {"mesh": 0, "skin": 0}],
        meshes=[{"primitives": [{"attributes": attributes, "indices": indices, "material": 0}]}],
        materials=[{"pbrMetallicRoughness": {"metallicFactor": 0, "roughnessFactor": 0.5}}],
        skins=[
            {"joints": list(range(_JOINTS)), "inverseBindMatrices": file.add(binds.reshape(-1, 16))}
        ],
        animations=[clip],
    )


def race(path: Path, turns: int) -> dict[str, tuple[float, float, float]]:
    """Each player's median seconds for a frame: by the clock, and of CPU. Then the least overlap
    of its silhouette with ours."""
    pythons = {"ours": sys.executable, "F3D": python_with("f3d"), "VTK": python_with("vtk")}
    with ExitStack() as stack:
        processes: dict[str, Any] = {}
        for name, python in pythons.items():
            command = [python, "-m", "benchmarks.contenders.players", name, str(path)]
            pipe = subprocess.PIPE
            processes[name] = stack.enter_context(
                subprocess.Popen(command, cwd=ROOT, stdin=pipe, stdout=pipe)
            )
            stack.callback(processes[name].kill)
        times: dict[str, list[Any]] = {name: [] for name in processes}
        overlaps = dict.fromkeys(processes, 1.0)
        for turn in range(turns + 1):
            covered = {}
            for name, process in processes.items():
                pickle.dump([(turn * 10 + n) / 30 % 2 for n in range(10)], process.stdin)
                process.stdin.flush()
                seconds, covered[name] = pickle.load(process.stdout)
                times[name] += [seconds] if turn else []
                both, either = covered[name] & covered["ours"], covered[name] | covered["ours"]
                overlaps[name] = min(overlaps[name], both.sum() / either.sum())
    medians = {name: np.median(each, axis=0) for name, each in times.items()}
    return {name: (wall, cpu, overlaps[name]) for name, (wall, cpu) in medians.items()}


def report(turns: int = 9) -> str:
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "tube.glb")).write_bytes(skinned_tube())
        times = race(path, turns)
    rows = []
    for name, (wall, cpu, overlap) in times.items():
        # A player that draws another pose has not done the work.
        ratio = f"{wall / times['ours'][0]:.2f}" if overlap > 0.97 else "does not play it"
        rows.append([name, f"{1000 * wall:.1f}", f"{1000 * cpu:.1f}", f"{overlap:.2f}", ratio])
    return table(("player", "ms a frame", "CPU ms", "overlap with ours", "ratio"), rows)
