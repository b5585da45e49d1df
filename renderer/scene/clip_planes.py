"""Planes that cut a part of an object away."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Any

from renderer.scene.color.colors import COLOR, Color, ColorLike, parse_color
from renderer.scene.materials import Material, MaterialKey
from renderer.scene.records.edits import WatchedList
from renderer.scene.records.key_help import Key, Keys, Parser, key
from renderer.scene.records.mistakes import Mistake
from renderer.scene.records.record import Record, exclusive
from renderer.scene.records.values import Direction, Vector


def _fill(value: Any) -> bool | Color:
    return value if isinstance(value, bool) else parse_color(value, reflectance=True)


_Fill = Annotated[Key[bool | Color, ColorLike], Parser(_fill, bool, COLOR)]


class ClipPlane(Record):
    """A plane in world space. What lies on the side that its normal points to is cut away."""

    _topic = "objects"

    point: Vector = key((0.0, 0.0, 0.0), "A point of the plane.")
    normal: Direction = key(..., "Points to the side that is cut away.")
    fill: _Fill = key(False, "Fills a closed mesh's cut: true in its own material, or a colour.")
    material: MaterialKey = key(None, "Fills the cut with this material.")

    @classmethod
    def _clashes(cls, keys: Keys) -> Iterator[Mistake]:
        if keys.get("fill") is not True:
            yield from exclusive(keys, "material", "fill")

    def _is_filled(self) -> bool:
        return self.fill is not False or self.material is not None

    def _fill_material(self) -> Material | str | None:
        """None where the cut takes the object's own."""
        if isinstance(color := self.fill, Color):
            return self._cached(lambda: Material(color=color))
        return self.material


def _planes(value: Any) -> WatchedList[ClipPlane]:
    is_single = isinstance(value, ClipPlane | Mapping)
    return WatchedList(ClipPlane._parse, "objects", [value] if is_single else value)


ClipKey = Annotated[
    Key[list[ClipPlane] | None, Sequence[ClipPlane | Keys] | Keys],
    Parser(_planes, list[ClipPlane], ClipPlane),
]
