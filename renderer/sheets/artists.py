"""A picture, its texts and its colour scale as matplotlib's artists."""

from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, LogNorm, Normalize
from matplotlib.image import AxesImage

from renderer.arrays import Array
from renderer.prepared.figures.labels import Label
from renderer.prepared.materials.color_scales import ColorScale
from renderer.scene.color.colormaps import srgb_bytes

AS_TYPED: dict[str, Any] = {"parse_math": False, "usetex": False}
"""For every text of a user's."""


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
    image, (height, width, _) = ax.imshow(pane.color, interpolation="none"), pane.color.shape
    if pane.scales:
        colors = mappable(pane.scales[0])
        image.set(cmap=colors.cmap, norm=colors.norm)
    ax.apply_aspect()
    points = 72 * ax.bbox.height / ax.figure.dpi / height
    for text, (column, row), size, color in pane.labels:
        near = pane.color[max(round(row - size), 0) : round(row + size) + 1]
        near = near[:, max(round(column - size), 0) : round(column + size) + 1] / 255
        is_dark = (1 + near[..., 3:] * (near[..., :3] - 1)).mean() < 0.45
        ink = srgb_bytes(color) / 255 if color else "#f0f0f0" if is_dark else "#1c1c1e"
        keys = {"size": size * points, "color": ink, "ha": "center", "va": "center", **AS_TYPED}
        artist = ax.text(column, row, text, **keys)
        # It moves in from the picture's edge as far as it must to be whole.
        across, down = artist.get_window_extent().size * height / ax.bbox.height / 2
        artist.set_position((_within(column, across, width), _within(row, down, height)))
    return image


def _within(middle: float, reach: float, side: int) -> float:
    reach = min(reach, side / 2)
    return min(max(middle, reach - 0.5), side - 0.5 - reach)
