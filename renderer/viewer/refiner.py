"""A traced picture that gets better between the window's frames."""

import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from renderer.arrays import Array
from renderer.backdrop import over_backdrop
from renderer.engine import Renderer
from renderer.methods.progressive import ProgressiveRender, start_progressive
from renderer.methods.raster import method as raster
from renderer.methods.screen_shading import with_screen_shading
from renderer.overlays import with_overlays
from renderer.prepared.frame_inputs import FrameInputs
from renderer.prepared.lights import Lighting
from renderer.prepared.markers import pinned_lights

_PREVIEW_PIXELS = 25_000
_SLICE_SECONDS = 0.15


class Refiner:
    """The window's traced picture, and the work that is left on it."""

    _inputs: FrameInputs

    def __init__(self) -> None:
        self.picture: Array | None = None
        self._progressive: ProgressiveRender | None = None
        self._steps: Iterator[float] | None = None
        self._share = 0.0
        self._pinned: tuple[Lighting, Lighting] | None = None

    @property
    def is_busy(self) -> bool:
        return self._steps is not None

    @property
    def status(self) -> str:
        return f", {int(100 * self._share)}%" if self.is_busy else ""

    def stop(self) -> None:
        self._progressive = self._steps = None

    def begin(self, renderer: Renderer, inputs: FrameInputs) -> bool:
        """Makes a first picture, coarse enough to follow a drag. False if raster must draw."""
        self.stop()
        if inputs.settings.method == "radiosity":
            # Lights on the camera stay where they first were, or every move would need a solve.
            if self._pinned is None or self._pinned[0] is not inputs.lights:
                self._pinned = inputs.lights, pinned_lights(inputs)
            inputs = replace(inputs, lights=self._pinned[1])
        with renderer._device.current():
            inputs = with_screen_shading(renderer._device, inputs)
            if (progressive := start_progressive(renderer._device, inputs)) is None:
                return False
            color = (
                progressive.arrays(["color"])["color"]
                if progressive.samples_done
                else _preview(renderer, inputs)
            )
        self._inputs = inputs
        self._show(renderer, color)
        self._progressive, self._steps, self._share = (
            progressive,
            None if progressive.samples_done else progressive.steps(),
            0,
        )
        return True

    def advance(self, renderer: Renderer) -> None:
        progressive, steps, self._steps = (
            self._progressive,
            self._steps,
            None,
        )  # An error ends the work.
        assert progressive and steps
        deadline, before = time.monotonic() + _SLICE_SECONDS, progressive.samples_done
        with renderer._device.current():
            for self._share in steps:
                if time.monotonic() > deadline:
                    self._steps = steps
                    break
            if progressive.samples_done == before and self.is_busy:
                return
            color = progressive.arrays(["color"])["color"]
        self._show(renderer, color)

    def _show(self, renderer: Renderer, color: Array) -> None:
        arrays = over_backdrop({"color": color}, self._inputs)
        self.picture = with_overlays(arrays, [self._inputs], renderer._data)["color"]


def _preview(renderer: Renderer, inputs: FrameInputs) -> Array:
    if inputs.settings.method == "radiosity":
        return raster.render(renderer._device, inputs, ["color"])["color"]
    width, height = inputs.view.size
    shrink = max((width * height / _PREVIEW_PIXELS) ** 0.5, 1)
    size = max(int(width / shrink), 1), max(int(height / shrink), 1)
    settings = inputs.settings._with(samples=1, denoise=False)
    progressive = start_progressive(
        renderer._device,
        replace(
            inputs,
            view=replace(inputs.view, size=size),
            settings=settings,
            underlay=None,
            screen_shading=None,
        ),
    )
    assert progressive
    for _ in progressive.steps():
        pass
    rows, columns = np.arange(height) * size[1] // height, np.arange(width) * size[0] // width
    return np.ascontiguousarray(progressive.arrays(["color"])["color"][rows][:, columns])
