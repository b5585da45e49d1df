"""The lines that an object draws along its polygons' edges."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from renderer.scene.color.colors import BLACK, Radiance
from renderer.scene.materials import Material
from renderer.scene.records.mistakes import check
from renderer.scene.records.record import Record, key
from renderer.scene.records.values import Angle, Key, Keys, Parser, Positive


class Edges(Record):
    """Unlit lines along the edges of an object's polygons."""

    _topic = "objects"

    color: Radiance = key(BLACK, "Their colour.")
    width: Positive | None = key(None, "In pixels. Default: render.line_width.")
    angle: Angle | None = key(
        None, "Draws only borders, and creases where faces turn by more than these degrees."
    )

    def _material(self) -> Material:
        return self._cached(lambda: Material(color=self.color, shading="unlit"))


def _edges(value: Any) -> Edges | Literal[False]:
    if isinstance(value, bool):
        return Edges() if value else False
    check(isinstance(value, Edges | Mapping), "must be true, false or {color, width, angle}", value)
    return Edges._parse(value)


EdgesKey = Annotated[Key[Edges | Literal[False] | None, bool | Keys], Parser(_edges, bool, Edges)]
