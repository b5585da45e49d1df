"""The four modes that are set side by side, and a polar plot of a lobe."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np

from renderer.arrays import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MODES: dict[str, dict[str, Any]] = {
    "Flat": {"shading": "flat"},
    "Gouraud": {"shading": "gouraud"},
    "Phong": {"shading": "phong", "reflection": "phong"},
    "Blinn-Phong": {"shading": "blinn-phong"},
}
"""The labels and settings of the default sheet. The window and the widget offer the same four."""
PAPER, _AMBER = (13, 14, 18, 255), "#ffd166"
_CHANNELS = ("#ff6b6b", "#5fd38d", "#5aa9ff")
_STYLE = {
    "figure.facecolor": np.divide(PAPER, 255),
    "axes.facecolor": "none",
    "axes.grid": True,
    "font.size": 12,
    "text.parse_math": False,
    **dict.fromkeys(("axes.edgecolor", "grid.color"), "#343945"),
    **dict.fromkeys(("text.color", "xtick.color", "ytick.color"), "#aab0bd"),
}
_DPI = 64
"""A power of two, so that a size in inches gives back the exact pixels."""


@contextmanager
def _figure_on(pixels: Array) -> Iterator["Figure"]:
    """A figure that is drawn into these (H, W, 4) pixels, whatever the user's matplotlibrc says."""
    from matplotlib import style
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    with style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure((pixels.shape[1] / _DPI, pixels.shape[0] / _DPI), _DPI)
        canvas = FigureCanvasAgg(figure)
        yield figure
        canvas.draw()  # type: ignore[no-untyped-call]
        pixels[:] = canvas.buffer_rgba()  # type: ignore[no-untyped-call]


def polar_plot(incidence: float, outgoing: Array, lobe: Array) -> Array:
    """A lobe's RGB values at the outgoing angles, in degrees from the normal.

    The radius is the square root of the BRDF, so that a tall lobe leaves the rest in sight.
    """
    peak, radii, degrees = lobe.max() or 1, np.linspace(0.25, 1, 4), np.arange(-60, 61, 30)
    is_grey = np.allclose(lobe, lobe[:, :1], rtol=1e-3)
    with _figure_on(plot := np.empty((290, 480, 4), np.uint8)) as figure:
        # matplotlib centres the half disc in a square, whose empty parts lie off the figure.
        axes = figure.add_axes((0.06, -0.25, 0.88, 1.46), polar=True)
        axes.set(theta_zero_location="N", theta_direction=-1, thetamin=-90, thetamax=90)
        axes.set_ylim(0, 1)
        axes.set_xticks(np.radians(degrees), [f"{abs(each)}°" for each in degrees])
        axes.set_yticks(radii, [f"{peak * each**2:.3g}" for each in radii])
        axes.plot(np.radians([-incidence] * 2), [0, 1], color=_AMBER, linewidth=2)
        for values, color in zip(lobe.T, ("white",) if is_grey else _CHANNELS, strict=False):
            radius = np.sqrt(values.clip(0) / peak)
            axes.plot(np.radians(outgoing), radius, color=color, linewidth=2, clip_on=False)
    return plot
