"""A plot of a picture's brightness along one row."""

import numpy as np

from renderer.arrays import Array
from renderer.errors import SceneError

_HEIGHT, _MARGIN, _FINER = 160, 16, 3
_PAPER, _GRID, _INK = "#0d0e12", "#343945", "#aab0bd"
_GREY, _CHANNELS = "#ffd166", ("#ff6b6b", "#5fd38d", "#5aa9ff")
_NEARLY_GREY = 10
"""Where the channels are never more levels apart, green stands for all three."""


def with_profile(picture: Array, row: int | None = None) -> Array:
    """The picture, and under each column its levels in that row: by default, the middle one."""
    from PIL import Image, ImageDraw, ImageFont

    height, width, _ = picture.shape
    row = height // 2 if row is None else row
    if row not in range(height):
        raise SceneError(f"the profile's row must be from 0 to {height - 1}, not {row}")
    page = Image.new("RGBA", (width * _FINER, _HEIGHT * _FINER), _PAPER)
    pen, font = ImageDraw.Draw(page), ImageFont.load_default(11 * _FINER)
    heights = _FINER * np.linspace(_HEIGHT - _MARGIN, _MARGIN, 256)
    for level in (0, 128, 255):
        pen.line([0, heights[level], page.width, heights[level]], _GRID, _FINER)
        pen.text((3 * _FINER, heights[level] - 2 * _FINER), str(level), _INK, font, anchor="ls")
    corner = page.width - 3 * _FINER, page.height - 3 * _FINER
    pen.text(corner, f"row {row}", _INK, font, anchor="rs")

    levels, columns = picture[row, :, :3], _FINER * (np.arange(width) + 0.5)
    is_grey = np.ptp(levels, axis=1).max() <= _NEARLY_GREY
    curves = {_GREY: levels[:, 1]} if is_grey else dict(zip(_CHANNELS, levels.T, strict=True))
    for color, values in curves.items():
        points = np.column_stack([columns, heights[values]]).ravel().tolist()
        pen.line(points, color, round(1.5 * _FINER), "curve")
    return np.vstack([picture, np.asarray(page.reduce(_FINER))])
