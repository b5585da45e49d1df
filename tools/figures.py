"""The pictures in the docs that no single command makes."""

import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from PIL import Image, ImageDraw, ImageFont

import renderer
from tests.support.desktop import Window, virtual_screen


def plot_rows(scene: str, path: Path, height: int = 160) -> None:
    """The picture, and below it the green level along its middle row."""
    color = renderer.render(scene).color
    rows, columns = color.shape[:2]
    page = Image.new("RGB", (columns, rows + height), (13, 14, 18))
    page.paste(Image.fromarray(color))
    pen = ImageDraw.Draw(page)
    for level in (0, 128, 255):
        y = rows + height - 12 - level / 255 * (height - 24)
        pen.line([(28, y), (columns, y)], (52, 55, 64))
        pen.text((24, y), str(level), (160, 164, 174), ImageFont.load_default(11), anchor="rm")
    levels = enumerate(color[rows // 2, :, 1].tolist())
    curve = [(x, rows + height - 12 - level / 255 * (height - 24)) for x, level in levels]
    pen.line(curve[28:], (255, 205, 100), 2)
    page.save(path)


def photograph_window(path: Path) -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        virtual_screen() as display,
        Window(display, Path(folder), "vase", "--size", "1000x680") as window,
    ):
        window.drag((500, 400), (760, 400), button=2)
        window.click(726, 293, button=3)
        time.sleep(3)
        Image.fromarray(window.on_screen()).save(path)


def draw_gallery(page: Path, folder: Path) -> None:
    """Runs the page's own Python, whose pictures land in the folder."""
    code = "\n".join(re.findall(r"(?s)```python\n(.*?)```", page.read_text(encoding="utf-8")))
    folder.mkdir(exist_ok=True)
    subprocess.run([sys.executable, "-c", code], cwd=folder, check=True)
