"""Blender's Cycles, in a process of its own, drawing our diffuse scenes."""

import json
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.environments import ROOT, python_with
from benchmarks.work import Array


@contextmanager
def running(keys: dict[str, Any], samples: int) -> Iterator[Callable[[int], Callable[[], Array]]]:
    """A function that draws with a seed for each step from -2 on.

    What it returns fetches that picture, until the next is drawn, so the files need not be timed.
    """
    command = [python_with("bpy"), "-m", "benchmarks.cycles_worker"]
    pipe = subprocess.PIPE
    with (
        tempfile.TemporaryDirectory() as folder,
        subprocess.Popen(command, cwd=ROOT, stdin=pipe, stdout=pipe, text=True) as worker,
    ):

        def order(**what: object) -> None:
            print(json.dumps(what), file=worker.stdin, flush=True)
            if not (worker.stdout and worker.stdout.readline()):
                raise RuntimeError("Cycles' process ended early: see its message above")

        def fetch() -> Array:
            order(save=str(path := Path(folder) / "picture.npy"))
            return np.asarray(np.load(path))

        def draw(step: int) -> Callable[[], Array]:
            order(seed=step + 2)
            return fetch

        print(json.dumps(translated(keys, samples)), file=worker.stdin, flush=True)
        yield draw


def translated(keys: dict[str, Any], samples: int) -> dict[str, Any]:
    """The arguments of cycles_setup's functions."""
    assert all(light["type"] == "environment" for light in keys["lights"])
    sky = _rgb(sum(np.asarray(light["color"]) for light in keys["lights"]))
    return {
        "scene": {"size": keys["render"]["size"], "samples": samples, "sky": sky},
        "camera": keys["camera"],
        "meshes": [_mesh(thing) for thing in keys["objects"]],
    } | ({"floor": keys["ground"]["height"]} if "ground" in keys else {})


def _rgb(color: Any) -> list[float]:
    return [float(each) for each in np.broadcast_to(color, 3)]


def _mesh(thing: dict[str, Any]) -> dict[str, Any]:
    import trimesh

    if "mesh" in thing:
        mesh = trimesh.load_mesh(thing["mesh"])
    elif thing["shape"] == "plane":
        corners = np.array([[-1, 0, 1], [1, 0, 1], [1, 0, -1], [-1, 0, -1]]) / 2
        mesh = trimesh.Trimesh(corners, [[0, 1, 2], [0, 2, 3]])
    else:
        assert thing["shape"] == "box"
        mesh = trimesh.creation.box()
    x, y, z = np.radians(thing.get("rotation", (0, 0, 0)))
    rotation = trimesh.transformations.euler_matrix(x, y, z)[:3, :3]  # type: ignore[no-untyped-call]
    vertices = (mesh.vertices * thing.get("scale", 1)) @ rotation.T + thing.get("position", 0)
    material = thing["material"]
    assert set(material) <= {"color", "emission"}
    return {
        "vertices": vertices.tolist(),
        "faces": mesh.faces.tolist(),
        "color": _rgb(material["color"]),
        "emission": _rgb(material.get("emission", 0)),
        "smooth": thing.get("normals") == "smooth",
    }
