"""Labels at points of the world."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Annotated

from renderer.scene.color.colors import Reflectance
from renderer.scene.records.edits import WatchedList
from renderer.scene.records.keys import Key, Keys, Parser, key
from renderer.scene.records.mistakes import Mistake
from renderer.scene.records.record import Record, exclusive
from renderer.scene.records.values import Vector


class Text(Record):
    """A label, centred on a point of the world. It is drawn over the picture, and nothing hides it.

    Example:
        >>> inlet = {"text": "inlet", "position": (0, 1.2, 0)}
        >>> frame = renderer.render(renderer.Scene(objects=[{"shape": "box"}], texts=[inlet]))
    """

    text: str | None = key(None, "Plain text, of one line or several.", max_length=1000)
    shading_of: str | None = key(
        None, "An object's name. In place of text, it says how that object is shaded just now."
    )
    position: Vector = key((0.0, 0.0, 0.0), "Where its middle is.")
    size: float | None = key(
        None, "Its height in pixels. Default: it follows the picture's size.", ge=4, le=512
    )
    color: Reflectance = key(None, "Default: dark or light, to suit what is behind it.")

    @classmethod
    def _clashes(cls, keys: Keys) -> Iterator[Mistake]:
        if "text" not in keys and "shading_of" not in keys:
            yield Mistake((), 'needs "text"')
        yield from exclusive(keys, "text", "shading_of")


TextsKey = Annotated[
    Key[list[Text], Sequence[Text | Keys]],
    Parser(partial(WatchedList, Text._parse, "texts"), list[Text]),
]
