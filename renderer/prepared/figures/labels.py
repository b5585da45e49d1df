"""A scene's texts, each with its wording and its place in a picture."""

import math
import unicodedata
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from renderer.errors import SceneError, suggestion
from renderer.prepared.draw_shading import ShadingChoices
from renderer.prepared.drawn_mode import drawn_mode
from renderer.prepared.objects.flat_scene import FlatScene, object_paths
from renderer.prepared.view import View
from renderer.scene.color.colors import Color
from renderer.scene.texts import Text


class Label(NamedTuple):
    """A text as it is shown."""

    text: str
    pixel: tuple[float, float]
    """The column and the row of its middle, with pixel centres at whole numbers."""
    size: float
    color: Color | None


def label_size(size: tuple[int, int]) -> int:
    """The default, in pixels."""
    return max(round(math.sqrt(size[0] * size[1]) / 28), 9)


def labels_in(
    texts: Sequence[Text], flat: FlatScene, choices: ShadingChoices, view: View
) -> Iterator[Label]:
    """Those whose points are in the picture."""
    for text in texts:
        column, row, depth = view.project(np.array(text.position)).tolist()
        is_ahead = depth > 0 or view.orthographic
        if is_ahead and -0.5 <= column <= view.size[0] and -0.5 <= row <= view.size[1]:
            size = text.size or label_size(view.size)
            yield Label(wording(text, flat, choices), (column, row), size, text.color)


def wording(text: Text, flat: FlatScene, choices: ShadingChoices) -> str:
    if text.shading_of is not None:
        return _shading_name(text.shading_of, flat, choices)
    whole = (text.text or "").expandtabs(4)
    return "".join(c for c in whole if c == "\n" or unicodedata.category(c) not in ("Cc", "Cs"))


def _shading_name(name: str, flat: FlatScene, choices: ShadingChoices) -> str:
    """That of the object, or of the first thing in it. Empty if it draws nothing."""
    if name not in (paths := object_paths(flat)):
        raise SceneError(f'texts: there is no object "{name}". {suggestion(name, paths)}')
    inside = [n for n, path in enumerate(paths) if path == name or path.startswith(f"{name}/")]
    for batch in flat.batches:
        if np.isin(flat.instance_nodes[batch.rows], inside).any():
            return drawn_mode([batch], choices).name
    return ""
