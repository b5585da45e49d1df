"""The lines that an object draws along its polygons' edges."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from renderer.scene.color.colors import BLACK, Radiance
from renderer.scene.materials import Material
from renderer.scene.records.mistakes import shown
from renderer.scene.records.record import Record, key
from renderer.scene.records.values import Angle, Key, Parser, Positive, record_schema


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
    if not isinstance(value, Edges | Mapping):
        raise ValueError(f"must be true, false or {{color, width, angle}}, not {shown(value)}")
    return Edges._parse(value)


EdgesKey = Annotated[
    Key[Edges | Literal[False] | None, bool | Mapping[str, Any]],
    Parser(_edges, {"type": "boolean"}, record_schema("Edges")),
]
