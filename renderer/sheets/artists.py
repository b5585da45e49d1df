"""A picture, its texts and its colour scale as matplotlib's artists."""

import math
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, LogNorm, Normalize, to_rgba
from matplotlib.image import AxesImage
from matplotlib.text import Text

from renderer.arrays import Array
from renderer.prepared.figures.labels import Label
from renderer.prepared.materials.color_scales import ColorScale
from renderer.scene.color.colormaps import srgb_bytes

AS_TYPED: dict[str, Any] = {"parse_math": False, "usetex": False}
"""For every text of a user's."""
_DARK, _LIGHT = "#1c1c1e", "#f0f0f0"


class Pane(NamedTuple):
    """A picture, and what goes with it."""

    color: Array
    labels: tuple[Label, ...] = ()
    scales: tuple[ColorScale, ...] = ()


class _FixedLogNorm(LogNorm):
    """matplotlib's own would look for a range in the image's colours, and fail."""

    def autoscale_None(self, A: Any) -> None:
        pass


def mappable(scale: ColorScale) -> ScalarMappable:
    name = scale.colormap if isinstance(scale.colormap, str) else "from_list"
    table = scale.table[:: len(scale.table) // (scale.bands or len(scale.table))]
    norm = (_FixedLogNorm if scale.is_log else Normalize)(scale.low, scale.high)
    return ScalarMappable(norm, ListedColormap(table / 255, name))


def show(pane: Pane, ax: Axes) -> AxesImage:
    image = ax.imshow(pane.color, interpolation="none", origin="upper", aspect="equal")
    height, width, _ = pane.color.shape
    if pane.scales:
        colors = mappable(pane.scales[0])
        image.set(cmap=colors.cmap, norm=colors.norm)
    ax.apply_aspect()
    points = 72 * ax.bbox.height / ax.figure.dpi / height
    page = _level_over(np.array(to_rgba(ax.figure.get_facecolor())), 1)
    for text, (column, row), size, color in pane.labels:
        artist = ax.text(
            column, row, text, size=size * points, ha="center", va="center", **AS_TYPED
        )
        # It moves in from the picture's edge as far as it must to be whole.
        across, down = artist.get_window_extent().size * height / ax.bbox.height / 2
        x, y = _within(column, across, width), _within(row, down, height)
        artist.set_position((x, y))
        if color:
            artist.set_color(tuple(srgb_bytes(color) / 255))
        else:
            behind = pane.color[_span(y, down), _span(x, across)] / 255
            _make_legible(artist, _level_over(behind, page))
    return image


def _make_legible(text: Text, levels: Array) -> None:
    """Across light and dark it gets a plate. A halo would turn a PDF's text into outlines."""
    is_dark = levels.mean() < 0.45
    ink, paper = (_LIGHT, _DARK) if is_dark else (_DARK, _LIGHT)
    text.set_color(ink)
    if (levels > 0.6 if is_dark else levels < 0.3).mean() > 0.02:
        text.set_bbox({"boxstyle": "round,pad=0.15", "fc": paper, "ec": "none", "alpha": 0.75})


def _level_over(rgba: Array, beneath: Array | float) -> Array:
    return np.asarray(beneath + rgba[..., 3] * (rgba[..., :3].mean(axis=-1) - beneath))


def _span(middle: float, reach: float) -> slice:
    return slice(max(math.floor(middle - reach), 0), math.ceil(middle + reach) + 1)


def _within(middle: float, reach: float, side: int) -> float:
    reach = min(reach, side / 2)
    return min(max(middle, reach - 0.5), side - 0.5 - reach)
