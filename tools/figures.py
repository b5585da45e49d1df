"""The pictures in the docs that no single command makes."""

import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from PIL import Image

import renderer
from renderer.formats.pictures.data_files import preview
from renderer.formats.scenes.overrides import parse_value
from renderer.sheets.layout import labelled
from renderer.study.plots import MODES
from tests.support.desktop import Window, virtual_screen


def photograph_window(path: Path) -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        virtual_screen() as display,
        Window(display, Path(folder), "vase", "--size", "1000x680") as window,
    ):
        window.click(466, 293, button=3)
        time.sleep(3)
        Image.fromarray(window.on_screen()).save(path)


def draw_gallery(page: Path, folder: Path) -> None:
    """Runs the page's own Python, whose pictures land in the folder."""
    code = "\n".join(re.findall(r"(?s)```python\n(.*?)```", page.read_text(encoding="utf-8")))
    folder.mkdir(exist_ok=True)
    code += 'sheet.savefig("methods.jpg")'  # The page shows its PDF as a picture.
    subprocess.run([sys.executable, "-c", code], cwd=folder, check=True)
    for each in folder.glob("*.pdf"):
        each.unlink()


def draw_tutorial(page: Path, folder: Path) -> None:
    """From the page's own scenes."""
    scenes = re.findall(r"(?s)```yaml\n(.*?)```", page.read_text(encoding="utf-8"))
    first, lit, full = (renderer.Scene.from_dict(parse_value(text, page.name)) for text in scenes)
    folder.mkdir(exist_ok=True)
    for number, scene in ((1, first), (2, lit), (4, full)):
        renderer.render(scene, size=(400, 300)).save(folder / f"{number}.png")
    lit.objects[0].segments = 14
    modes = [
        (name, renderer.render(lit, size=(240, 180), **keys).color) for name, keys in MODES.items()
    ]
    Image.fromarray(labelled(modes, 4)).save(folder / "3.png")
    traced = [
        ("raytrace", renderer.render(full, size=(400, 300), method="raytrace").color),
        (
            "pathtrace",
            renderer.render(full, size=(400, 300), method="pathtrace", samples=256).color,
        ),
    ]
    Image.fromarray(labelled(traced, 2)).save(folder / "5.png")


def draw_showcase(path: Path, size: tuple[int, int] = (400, 280)) -> None:
    """A figure, glTF's materials and a data set, side by side."""
    turn = np.linspace(0, 2 * np.pi, 400)
    radius = 2 + np.cos(3 * turn)
    points = np.column_stack(
        [radius * np.cos(2 * turn), np.sin(3 * turn), radius * np.sin(2 * turn)]
    )
    segments = np.arange(len(turn) - 1)[:, None] + [0, 1]
    knot = renderer.Object(
        mesh=renderer.Mesh(points, segments, scalars=points[:, 1]),
        line_radius=0.45,
        material={"colorbar_title": "height"},
    )
    figure = renderer.render(
        knot, camera={"elevation": 40}, size=size, style="clay", overlay=["colorbar"]
    )
    traced = renderer.render("still-life", size=size, method="pathtrace", samples=96, denoise=True)
    outputs = ("albedo", "depth", "normal", "part")
    half = size[0] // 2, size[1] // 2
    data = renderer.render("still-life", size=half, outputs=outputs)
    panes = [preview(name, getattr(data, name)) for name in outputs]
    labels = np.vstack([np.hstack(panes[:2]), np.hstack(panes[2:])])
    labels = np.where(labels[..., 3:] > 0, labels, np.array([0, 0, 0, 255], np.uint8))
    named = {"Figures": figure.color, "glTF's materials": traced.color, "Data sets": labels}
    Image.fromarray(labelled(list(named.items()), 3)).convert("RGB").save(
        path, quality=92, subsampling=0
    )
