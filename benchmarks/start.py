"""From process start to an 800x600 PNG, beside F3D. Each uses its default camera and lights."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from benchmarks import model_writers
from benchmarks.environments import python_with
from benchmarks.loading import LARGE, ring
from benchmarks.model_writers import Faces, Points
from benchmarks.scan import scan
from benchmarks.timing import interleaved, table

F3D_ALONE = """
import sys, f3d
engine = f3d.Engine.create_egl()
engine.options["render.backface_type"] = "hidden"
engine.window.size = 800, 600
engine.scene.add(sys.argv[1])
engine.window.render_to_image().save(sys.argv[2])
"""
# This has more to import, but draws once where `render_to_image` draws twice.
F3D_IN_OUR_CONTEXT = """
import sys, f3d, moderngl
gl = moderngl.create_context(standalone=True, backend="egl")
target = gl.simple_framebuffer((800, 600))
target.use()
engine = f3d.Engine.create_external_egl()
engine.options["render.backface_type"] = "hidden"
engine.window.size = 800, 600
engine.scene.add(sys.argv[1])
target.use()
engine.window.render()
image = f3d.Image(800, 600, 3, f3d.Image.ChannelType.BYTE)
image.content = target.read()
image.save(sys.argv[2])
"""


def process(*command: str | Path) -> Callable[[int], object]:
    # pip has compiled F3D's Python. Ours is compiled by the rounds that warm up, if they may.
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}
    return lambda _: subprocess.run(command, check=True, capture_output=True, env=environment)


def row(folder: Path, points: Points, faces: Faces, rounds: int) -> list[object]:
    model, picture = folder / "model.obj", folder / "picture.png"
    model.write_bytes(model_writers.obj(points, faces))
    seconds = interleaved(
        {
            "ours": process(sys.executable, "-m", "renderer", "render", model, "-o", picture),
            "alone": process(python_with("f3d"), "-c", F3D_ALONE, model, picture),
            "in our context": process(python_with("f3d"), "-c", F3D_IN_OUR_CONTEXT, model, picture),
        },
        rounds,
    )
    ours = seconds.pop("ours")
    theirs = min(seconds.values())
    label = f"{len(faces):,} triangles, {model.stat().st_size / 1e6:.0f} MB"
    return [label, *(f"{each:.2f}" for each in (ours, theirs, ours / theirs))]


def rows() -> Iterator[list[object]]:
    with tempfile.TemporaryDirectory() as folder:
        mesh = scan(0)
        yield row(Path(folder), mesh.vertices.astype("f4"), np.asarray(mesh.faces).tolist(), 45)
        yield row(Path(folder), *ring(LARGE), 5)


def report() -> str:
    return table(["OBJ file", "ours, s", "F3D, s", "ours / F3D"], rows())
