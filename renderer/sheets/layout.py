"""A sheet of panes, with titles, headings and colour bars.

It is laid out in pixels, so that at its own resolution no pane is resampled. Every text is
measured, and broken into lines that fit its place.
"""

import io
import math
import re
import warnings
from bisect import bisect
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Literal, NamedTuple

import numpy as np
from matplotlib import rc_context, style
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import FixedFormatter
from matplotlib.transforms import Bbox

from renderer.arrays import Array
from renderer.errors import SceneError
from renderer.finish.overlays.ink import warn_of_missing_glyphs
from renderer.prepared.figures.colorbars import log_ticks
from renderer.prepared.materials.color_scales import ColorScale
from renderer.sheets.artists import AS_TYPED, Pane, mappable, show

Theme = Literal["light", "dark"]
_THEMES = {"light": ("white", "#1c1c1e", "#d0d3d9"), "dark": ("#0d0e12", "#e8eaee", "#343945")}
"""Paper, ink and faint lines."""
_REAL_FONTS = {"pdf.fonttype": 42, "ps.fonttype": 42, "svg.fonttype": "none"}
_CHANNELS, _AMBER = ("#ff6b6b", "#3fb872", "#5aa9ff"), "#e0a020"
_NEARLY_GREY = 10
"""Where the channels are never more levels apart, green stands for all three."""
_LONGEST_CAPTION = 300
_LEAST_BAR_ROOM = 6
"""In ems. A sheet of lower panes grows to it."""


class Captions(NamedTuple):
    """Each list is empty, or has a text for every pane, or for every row."""

    panes: Sequence[str] = ()
    rows: Sequence[str] = ()


class Sheet(Figure):
    """A figure that keeps its texts as text in PDF and SVG, and shows itself in a notebook."""

    def savefig(self, *arguments: Any, **keys: Any) -> None:
        with rc_context(_REAL_FONTS), _quiet_about_glyphs():  # type: ignore[arg-type]
            super().savefig(*arguments, **keys)

    def pixels(self) -> Array:
        with _quiet_about_glyphs():
            (canvas := FigureCanvasAgg(self)).draw()  # type: ignore[no-untyped-call]
        return np.array(canvas.buffer_rgba())  # type: ignore[no-untyped-call]

    def _repr_png_(self) -> bytes:
        self.savefig(file := io.BytesIO(), format="png")
        return file.getvalue()


@contextmanager
def _quiet_about_glyphs() -> Iterator[None]:
    """We warn of them once, and matplotlib would for each letter at each drawing."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


@contextmanager
def themed(theme: Theme) -> Iterator[None]:
    """Whatever the user's matplotlibrc says, but for its fonts."""
    if not isinstance(theme, str) or theme not in _THEMES:
        raise SceneError(f'theme must be "light" or "dark", not "{theme}"')
    from matplotlib import rcParams

    paper, ink, faint = _THEMES[theme]
    inked = "text.color", "axes.labelcolor", "axes.edgecolor", "xtick.color", "ytick.color"
    keys = {"figure.facecolor": paper, "axes.facecolor": "none", "grid.color": faint}
    fonts = {name: value for name, value in rcParams.items() if name.startswith("font.")}
    with (
        style.context(["default", fonts | keys | dict.fromkeys(inked, ink)]),
        _quiet_about_glyphs(),
    ):
        yield


def sheet_of(
    panes: Sequence[Pane | None],
    columns: int,
    captions: Captions,
    theme: Theme,
    profile: int | Literal["middle"] | None = None,
) -> Sheet:
    """`profile` is a row of pixels, whose levels are plotted under each pane."""
    texts = [*captions.panes, *captions.rows]
    for pane in filter(None, panes):
        texts += [*(each.text for each in pane.labels), *(each.title for each in pane.scales)]
    warn_of_missing_glyphs("".join(texts).replace("\n", ""), "a title or a text")
    with themed(theme):
        return _Layout(panes, columns, captions, profile).figure


class _Layout:
    """Lengths are pixels, from the sheet's top left."""

    def __init__(
        self,
        panes: Sequence[Pane | None],
        columns: int,
        captions: Captions,
        profile: int | Literal["middle"] | None,
    ) -> None:
        height, width = np.max([each.color.shape[:2] for each in panes if each], axis=0).tolist()
        self.em = em = max(round(math.sqrt(width * height) / 16), round(columns * width / 90), 11)
        # A power of two gives back the exact pixels. This one makes the text near 10 points.
        self.figure = Sheet(dpi=2 ** round(math.log2(7.2 * em)))
        FigureCanvasAgg(self.figure)
        gap, rows = max(em // 4, 2), math.ceil(len(panes) / columns)
        titles = [self._fitted(each, width) for each in captions.panes] or [("", 0)] * len(panes)
        headings = [self._fitted(each, height) for each in captions.rows]
        left = gap + max((depth for _, depth in headings), default=0)
        plot_height, tops, bottom = 0 if profile is None else 9 * em, [], 0
        for row in range(rows):
            band = max(depth for _, depth in titles[row * columns :][:columns])
            tops.append(bottom + gap + band)
            bottom = tops[-1] + height + plot_height
        scales = list(dict.fromkeys(scale for each in panes if each for scale in each.scales))
        if scales:
            bottom = max(bottom, tops[0] + plot_height + _LEAST_BAR_ROOM * em)
        right = left + columns * (width + gap)
        self._size = right + 12 * em * len(scales), bottom + gap
        self.figure.set_size_inches(*np.divide(self._size, self.figure.dpi))

        self._boxes: dict[Axes, tuple[int, int, int, int]] = {}
        for number, pane in enumerate(panes):
            if pane is None:
                continue
            (row, column), (down, across, _) = divmod(number, columns), pane.color.shape
            x = left + column * (width + gap) + (width - across) // 2
            ax = self._axes(x, tops[row] + (height - down) // 2, across, down)
            ax.set(xticks=[], yticks=[], frame_on=False)
            show(pane, ax)
            ax.set_title(titles[number][0], pad=self._points(0.4 * em), **self._font())
            if headings and not column:
                ax.set_ylabel(headings[row][0], labelpad=self._points(0.4 * em), **self._font())
            if profile is not None:
                plot = self._axes(x, tops[row] + height + em, across, plot_height - 2 * em)
                self._plot_levels(plot, pane.color, down // 2 if profile == "middle" else profile)
        for scale in scales:
            right = self._add_colorbar(scale, right, tops[0], bottom - plot_height)
        self._size = right, bottom + gap
        self.figure.set_size_inches(*np.divide(self._size, self.figure.dpi))
        for ax, box in self._boxes.items():
            ax.set_position(self._shares(*box))

    def _points(self, pixels: float) -> float:
        return 72 * pixels / self.figure.dpi

    def _font(self) -> dict[str, Any]:
        return {"fontsize": self._points(self.em), **AS_TYPED}

    def _shares(self, x: int, y: int, width: int, height: int) -> tuple[float, float, float, float]:
        across, down = self._size
        return x / across, 1 - (y + height) / down, width / across, height / down

    def _axes(self, *box: Any) -> Axes:
        ax = self.figure.add_axes(self._shares(*box))
        self._boxes[ax] = box
        return ax

    def _fitted(self, caption: str, room: int) -> tuple[str, int]:
        """The caption in lines of at most this length, and how deep its band must be."""
        if not caption.strip():
            return "", 0
        if len(caption) > _LONGEST_CAPTION:
            raise SceneError(
                f"a title has at most {_LONGEST_CAPTION} characters, not {len(caption)}"
            )
        probe = Text(**self._font())
        probe.set_figure(self.figure)

        def box_of(text: str) -> Bbox:
            probe.set_text(text)
            return probe.get_window_extent()

        lines = [each for line in caption.splitlines() for each in _broken(line, box_of, room - 2)]
        whole = "\n".join(lines)
        return whole, math.ceil(box_of(whole).height + 0.6 * self.em)

    def _add_colorbar(self, scale: ColorScale, left: int, top: int, bottom: int) -> int:
        """Gives the right edge of its labels."""
        em = self.em
        length = min(bottom - top - 2 * em, 24 * em)
        ax = self._axes(left + em // 2, (top + bottom - length) // 2, em, length)
        bar = self.figure.colorbar(mappable(scale), cax=ax)
        ax.tick_params(labelsize=self._points(0.9 * em), length=self._points(em / 4))
        if scale.is_log and scale.high < 100 * scale.low:
            _mark_round_numbers(ax, scale, length / em)
        ax.yaxis.get_offset_text().set(fontsize=self._points(0.8 * em), ha="left")
        ax.yaxis.set_offset_position("left")
        bar.set_label(self._fitted(scale.title, bottom - top)[0], **self._font())
        box = ax.get_tightbbox()
        assert box
        return math.ceil(float(box.x1) + em / 2)

    def _plot_levels(self, ax: Axes, picture: Array, row: int) -> None:
        height, width, _ = picture.shape
        if row not in range(height):
            raise SceneError(f"the profile's row must be from 0 to {height - 1}, not {row}")
        levels, small = picture[row, :, :3], self._points(0.75 * self.em)
        is_grey = np.ptp(levels, axis=1).max() <= _NEARLY_GREY
        curves = {_AMBER: levels[:, 1]} if is_grey else dict(zip(_CHANNELS, levels.T, strict=True))
        ax.set(xlim=(-0.5, width - 0.5), ylim=(0, 255), xticks=[], frame_on=False)
        # The axes are as wide as the picture, so their labels go inside.
        ax.set_yticks([0, 128, 255], ["0", "128", "255"], ha="left", va="bottom", size=small)
        ax.tick_params(length=0, pad=-1)
        ax.grid(True)
        ax.text(1, -0.02, f"row {row}", ha="right", va="top", size=small, transform=ax.transAxes)
        for color, values in curves.items():
            ax.plot(values, color=color, linewidth=self._points(2), clip_on=False, zorder=3)


def _mark_round_numbers(bar: Axes, scale: ColorScale, ems: float) -> None:
    """On a short logarithmic scale, matplotlib labels its minor ticks, whether or not they fit."""
    places, labels, offset = log_ticks(scale.low, scale.high, 1 + int(ems / 2))
    step = 1 if np.diff(places).min(initial=1) * ems > 1.1 else 2
    formatter = FixedFormatter(labels[::step])
    formatter.set_offset_string(offset)
    bar.set_yticks(scale.low * (scale.high / scale.low) ** np.array(places[::step]))
    bar.yaxis.set_major_formatter(formatter)
    bar.set_yticks([], minor=True)


def _broken(line: str, box_of: Callable[[str], Bbox], room: float) -> Iterator[str]:
    """After a space, a hyphen or a path's dot, or within a word that is too long by itself."""
    while len(line) > 1 and box_of(line).width > room:
        fitting = bisect(range(2, len(line)), room, key=lambda n: box_of(line[:n]).width) + 1
        dots = (each.start() for each in re.finditer(r"(?<=\w)\.(?=[a-z])", line[: fitting + 1]))
        end = (
            max(line.rfind(" ", 0, fitting + 1), line.rfind("-", 1, fitting), *dots) + 1 or fitting
        )
        yield line[:end].rstrip()
        line = line[end:].lstrip()
    yield line


def labelled(pictures: Sequence[tuple[str, Array]], columns: int, theme: Theme = "dark") -> Array:
    """The pixels of a sheet of these pictures, each under its label."""
    labels, panes = [label for label, _ in pictures], [Pane(each) for _, each in pictures]
    return sheet_of(panes, columns, Captions(labels), theme).pixels()
