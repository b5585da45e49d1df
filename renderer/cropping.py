"""The setting `crop`: pictures trimmed to what is drawn in any of them."""

from collections.abc import Mapping, Sequence

import numpy as np

from renderer.arrays import Array
from renderer.diagnosis import background_bytes
from renderer.prepared.calibration import Calibration
from renderer.prepared.figures.labels import Label
from renderer.prepared.frame_inputs import FrameInputs
from renderer.prepared.view import View
from renderer.scene.textures import Image


class Crop:
    """The rows and the columns that hold an object, a shadow or an overlay."""

    def __init__(self, outputs: Sequence[str]) -> None:
        self._asked_for = outputs
        self.outputs = (*outputs, "mask")
        """Those to draw. The mask finds an object that has the background's colour."""
        self._is_drawn: Array = np.zeros((1, 1), bool)

    def add(self, arrays: Mapping[str, Array], inputs: FrameInputs) -> None:
        is_drawn = arrays["mask"].any(axis=0)
        is_plain = not (inputs.shows_environment or isinstance(inputs.backdrop, Image))
        if "color" in arrays and is_plain:
            color = arrays["color"]
            behind = color[:, :1, :1] if inputs.backdrop else background_bytes(inputs)
            is_drawn |= (np.abs(color - behind.astype(np.int16)) > 1).any(axis=(0, 3))
        self._is_drawn = self._is_drawn | is_drawn

    def add_place_of(self, label: Label) -> None:
        """For a text that will be drawn later, by a rough measure of its letters."""
        (column, row), lines = label.pixel, label.text.split("\n")
        across, down = 0.33 * label.size * max(map(len, lines)) + 1, 0.6 * label.size * len(lines)
        rows = slice(max(round(row - down), 0), round(row + down) + 1)
        self._is_drawn[rows, max(round(column - across), 0) : round(column + across) + 1] = True

    def applied(
        self, arrays: Mapping[str, Array], views: Sequence[View]
    ) -> tuple[dict[str, Array], Sequence[View]]:
        """An empty picture stays whole."""
        rows, columns = (np.flatnonzero(self._is_drawn.any(axis=n)).tolist() for n in (1, 0))
        kept = {name: array for name, array in arrays.items() if name in self._asked_for}
        if not rows:
            return kept, views
        part = slice(rows[0], rows[-1] + 1), slice(columns[0], columns[-1] + 1)
        for name, array in kept.items():
            if name == "annotations":
                kept[name] = np.array([each.cropped(*part) for each in array], object)
            else:
                kept[name] = array[:, *part].copy()
        box = columns[0], rows[0], columns[-1] + 1 - columns[0], rows[-1] + 1 - rows[0]
        return kept, [Calibration(view).cropped(box)._view for view in views]
