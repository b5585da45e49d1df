"""The process that with_cycles.py drives: a scene on the first line, and then one order a line."""

import json
import os
import sys
from pathlib import Path

import bpy  # type: ignore[import-not-found]

from benchmarks import cycles_setup


def serve() -> None:
    # Blender writes its own progress to the standard output.
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    description = json.loads(input())
    scene = cycles_setup.empty_scene(**description["scene"])
    cycles_setup.add_camera(**description["camera"])
    for mesh in description["meshes"]:
        cycles_setup.add_mesh(**mesh)
    if "floor" in description:
        cycles_setup.make_clay_figure(scene, description["floor"])
    for order in map(json.loads, sys.stdin):
        if "seed" in order:
            scene.cycles.seed = order["seed"]
            bpy.ops.render.render()
        else:
            cycles_setup.save_linear(Path(order["save"]))
        print("done", file=answers, flush=True)


if __name__ == "__main__":
    serve()
