"""The ground as written."""

from typing import Annotated, Any

from renderer.scene.records.key_help import Key, Keys, Parser, key
from renderer.scene.records.record import Record
from renderer.scene.records.values import Direction, Fraction, Number


class Ground(Record):
    """An endless floor that shows only the shadows that fall on it."""

    height: Number | None = key(None, "Along `up`. Default: the objects' lowest point.")
    opacity: Fraction = key(1.0, "Multiplies the shadows.")
    up: Direction = key((0.0, 1.0, 0.0), "Its normal, for a world in which y is not up.")


def _ground(value: Any) -> Ground | bool:
    return value if isinstance(value, bool) else Ground._parse(value)


GroundKey = Annotated[Key[Ground | bool | None, Keys], Parser(_ground, bool, Ground)]
