"""The picture of the window or the widget. A traced one gets better between their frames."""

import time
from collections.abc import Iterator
from dataclasses import replace

from renderer.engine import Rendering
from renderer.gpu.device import Device
from renderer.prepared.frame_inputs import FrameInputs
from renderer.prepared.lights import Lighting
from renderer.prepared.markers import pinned_lights

_SLICE_SECONDS = 0.15


class Refiner:
    """A rendering, and the work that is left on it. The device must be current for each call."""

    rendering: Rendering

    def __init__(self) -> None:
        self.is_draft = False
        """The picture left something out to keep up with a drag, and must be drawn again after."""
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
        self._steps = None

    def begin(self, device: Device, inputs: FrameInputs, *, is_moving: bool) -> Rendering:
        """After `stop`. While the picture moves, it has no ambient occlusion and no ground."""
        self.is_draft = is_moving and bool(inputs.ground or inputs.settings.ambient_occlusion)
        if self.is_draft:
            settings = inputs.settings._with(ambient_occlusion=False)
            inputs = replace(inputs, ground=None, settings=settings)
        if inputs.settings.method == "radiosity":
            # Lights on the camera stay where they first were, or every move would need a solve.
            if self._pinned is None or self._pinned[0] is not inputs.lights:
                self._pinned = inputs.lights, pinned_lights(inputs)
            inputs = replace(inputs, lights=self._pinned[1])
        self.rendering = Rendering.start(device, inputs, ["color"])
        if not self.rendering.method.samples_done:
            self._steps, self._share = self.rendering.method.steps(), 0
        return self.rendering

    def advance(self) -> bool:
        """A moment's work. Returns whether the picture has changed."""
        steps, self._steps, method = self._steps, None, self.rendering.method  # An error ends it.
        deadline, before = time.monotonic() + _SLICE_SECONDS, method.samples_done
        for self._share in steps or ():
            if time.monotonic() > deadline:
                self._steps = steps
                break
        return method.samples_done != before
