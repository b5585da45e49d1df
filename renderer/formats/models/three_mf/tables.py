"""Runs of like elements, such as vertices and triangles, kept as columns."""

import math
from typing import NamedTuple, Self

import numpy as np

from renderer.arrays import Array

_CHUNK_ROWS = 4096


class Table:
    """Some attributes of many elements. A number that is absent is NaN, and a malformed one inf."""

    def __init__(self, numeric: tuple[str, ...], textual: tuple[str, ...]) -> None:
        self._numbers: dict[str, list[Array]] = {name: [] for name in numeric}
        self._texts: dict[str, list[str]] = {name: [] for name in textual}
        self._pending: list[dict[str, str]] = []
        self._count = 0

    def __len__(self) -> int:
        return self._count + len(self._pending)

    def add(self, attributes: dict[str, str]) -> None:
        self._pending.append(attributes)
        if len(self._pending) == _CHUNK_ROWS:
            self._convert()

    def numbers(self, *names: str) -> Array:
        """(N, len(names))."""
        self._convert()
        return np.stack([np.concatenate(self._numbers[name]) for name in names], axis=1)

    def texts(self, name: str) -> list[str]:
        """Empty where it is absent."""
        self._convert()
        return self._texts[name]

    def _convert(self) -> None:
        rows, self._pending = self._pending, []
        self._count += len(rows)
        present = set[str]().union(*rows)
        for name, chunks in self._numbers.items():
            if name in present:
                chunks.append(_column([row.get(name) for row in rows]))
            else:
                chunks.append(np.broadcast_to(np.nan, len(rows)))
        for name, texts in self._texts.items():
            texts += [row.get(name, "") for row in rows] if name in present else [""] * len(rows)


class Faces(NamedTuple):
    """Triangles, with what the file says of each. A pid or an index that it leaves out is NaN."""

    positions: Array
    corners: Array
    """(T, 3) indices into `positions`."""
    pids: Array
    """(T,) the id of a property group."""
    pindices: Array
    """(T, 3) indices into that group."""
    filaments: Array
    """(T,) a slicer's filament, from 1."""

    def taken(self, rows: Array) -> "Faces":
        return Faces(self.positions, *(column[rows] for column in self[1:]))

    def joined(self, other: Self) -> "Faces":
        moved = other._replace(corners=other.corners + len(self.positions))
        return Faces(*(np.concatenate(pair) for pair in zip(self, moved, strict=True)))


def _column(words: list[str | None]) -> Array:
    try:
        values = np.array(words, float)
        if np.isnan(values).sum() == words.count(None):
            return values
    except ValueError:
        pass
    return np.array([number(word) for word in words])


def number(word: str | None, default: float = math.nan) -> float:
    """As in a Table. Some writers use their locale's decimal comma."""
    if word is None:
        return default
    try:
        value = float(word.replace(",", "."))
    except ValueError:
        return math.inf
    return math.inf if math.isnan(value) else value


def filled(values: Array, default: Array | float) -> Array:
    return np.where(np.isnan(values), default, values)
