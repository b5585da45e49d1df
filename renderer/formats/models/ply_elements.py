"""The container of PLY: a header, then tables of scalars and lists, as text or as bytes."""

import re
import struct
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from renderer.arrays import Array, ranges, run_starts
from renderer.errors import SceneError
from renderer.formats.model_file import ModelFile
from renderer.formats.models.checks import are_indices
from renderer.formats.models.lines import Lines
from renderer.formats.text import plain_bytes, read_text

_TYPES = {
    **dict(zip(("char", "uchar", "short", "ushort", "int", "uint"), "bBhHiI", strict=True)),
    **dict(zip(("int8", "uint8", "int16", "uint16", "int32", "uint32"), "bBhHiI", strict=True)),
    **{"int64": "q", "uint64": "Q", "float": "f", "float32": "f", "double": "d", "float64": "d"},
}
_ORDERS = {"ascii": "", "binary_little_endian": "<", "binary_big_endian": ">"}


class Property(NamedTuple):
    """One column of an element, as the header declares it."""

    name: str
    code: str
    """The type of its values, as `struct` and NumPy both spell it."""
    length_code: str | None


@dataclass
class Element:
    """One table of a PLY file, as the header declares it."""

    name: str
    count: int
    properties: list[Property] = field(default_factory=list)
    values: dict[str, Array] = field(default_factory=dict)
    lengths: dict[str, Array] = field(default_factory=dict)
    """For each list, its length in each row. Its values lie end to end."""
    spellings: dict[str, str] = field(default_factory=dict)
    """Each property's name as the file has it. Here it is in lower case, unless that is taken."""
    row_error: Callable[[int, str], SceneError] = lambda _, message: SceneError(message)

    def declare(self, spelling: str, code: str, length_code: str | None = None) -> None:
        name = spelling.lower()
        if self.spellings.get(name, spelling) != spelling:
            name = f"{spelling} {len(self.properties)}"
        self.spellings[name] = spelling
        self.properties.append(Property(name, code, length_code))

    def dtype_of(self, name: str) -> np.dtype[Any]:
        return np.dtype(next(each.code for each in self.properties if each.name == name))


def read_elements(file: ModelFile) -> tuple[dict[str, Element], list[str]]:
    """The elements by name, and the header's comments."""
    data = file.read()
    if not re.match(rb"(?i)(\xef\xbb\xbf)?\s*ply\s[^\0]*?format\s+binary", data[:65536]):
        data = plain_bytes(data)
    start = re.match(rb"(?i)(\xef\xbb\xbf)?\s*ply\s", data)
    # Where lines end in \r alone, a \n after the last is the first byte of the data.
    last_line = rb"(?i)\r[ \t]*end_header[ \t]*\r|[\r\n][ \t]*end_header[ \t]*(\r\n|\n|\r|$)"
    end = re.search(last_line, data[: 1 << 20])
    if start is None or end is None:
        cause = 'it does not start with "ply"' if start is None else "its header is cut short"
        raise file.error(f"not a PLY model: {cause}", 1)
    order, elements, comments = _header(file, read_text(data[: end.start()]))
    rows = [element for element in elements if element.count and element.properties]
    if order:
        _read_bytes(file, data, end.end(), order, rows)
    else:
        _read_words(Lines(file, data), data.count(b"\n", 0, end.end()), rows)
    for name, count in Counter(element.name for element in rows).items():
        if count > 1:
            file.warn(f'the element "{name}" is there twice; the last is used')
    return {element.name: element for element in rows}, comments


def _header(file: ModelFile, text: str) -> tuple[str, list[Element], list[str]]:
    order, comments = None, []
    elements: list[Element] = []
    for number, line in enumerate(text.split("\n"), 1):
        match line.lower().split():
            case ["format", name, *_] if name in _ORDERS:
                order = _ORDERS[name]
            case ["element", name, count, *_] if re.fullmatch("[0-9]{1,18}", count):
                elements.append(Element(name, int(count)))
            case ["property", "list", length, kind, _, *_] if (
                elements and kind in _TYPES and _TYPES.get(length, "f") not in "fd"
            ):
                elements[-1].declare(line.split()[4], _TYPES[kind], _TYPES[length])
            case ["property", kind, _, *_] if elements and kind in _TYPES:
                elements[-1].declare(line.split()[2], _TYPES[kind])
            case ["format" | "element" | "property", *_]:
                raise file.error(f"cannot read the header's line {line.strip()[:80]!r}", number)
            case ["comment", _, *_]:
                comments.append(line.split(None, 1)[1].strip())
            case words if "texturefile" in words:
                file.warn(
                    'a texture is left out: its line must start "comment TextureFile"', number
                )
    if order is None:
        raise file.error("the header names no format", 1)
    return order, elements, comments


def _read_bytes(file: ModelFile, data: bytes, start: int, order: str, rows: list[Element]) -> None:
    widths = {code: struct.calcsize(order + code) for code in _TYPES.values()}
    cells = {
        code: np.ndarray((len(data) - width + 1,), order + code, data, strides=(1,))
        for code, width in widths.items()
    }
    body = _Body(file, cells, widths, lambda at, why: file.error(why, offset=at), start, len(data))
    for element in rows:
        body.read(element)
    if data[body.cursor :].strip(b"\0\r\n "):
        file.warn(f"{body.size - body.cursor:,} bytes follow what the header describes")


def _read_words(text: Lines, header_lines: int, rows: list[Element]) -> None:
    lines = text.filled[text.filled >= header_lines]
    numbers, counts = text.numbers(lines)
    line_starts = run_starts(counts)

    def error(offset: int, message: str) -> SceneError:
        row = np.searchsorted(line_starts, offset, side="right") - 1
        return text.file.error(message, lines[row] + 1 if row >= 0 else len(text.starts))

    cells, widths = dict.fromkeys(_TYPES.values(), numbers), dict.fromkeys(_TYPES.values(), 1)
    body = _Body(text.file, cells, widths, error, 0, len(numbers))
    # With a line for each row, a short or long line cannot shift the rows after it.
    ends = np.cumsum([element.count for element in rows])
    is_by_line = len(lines) == sum(element.count for element in rows)
    for element, end in zip(rows, ends, strict=True):
        body.read(element, line_starts[end - element.count : end] if is_by_line else None)
    if body.cursor < body.size:
        text.file.warn(f"{body.size - body.cursor:,} values follow what the header describes")


@dataclass
class _Body:
    """A run of cells: bytes, or numbers parsed from text."""

    file: ModelFile
    cells: Mapping[str, Array]
    """For each type, the value that starts at each offset."""
    widths: Mapping[str, int]
    error: Callable[[int, str], SceneError]
    cursor: int
    size: int

    def read(self, element: Element, known_starts: Array | None = None) -> None:
        narrowest = sum(self.widths[each.length_code or each.code] for each in element.properties)
        if element.count * narrowest > self.size - self.cursor:
            raise self._cut_short(element)
        offsets = starts = self._row_starts(element) if known_starts is None else known_starts
        if starts[0] < self.cursor:
            raise self.error(self.cursor - 1, "the row before this one is cut short")
        element.row_error = lambda row, message: self.error(int(starts[row]), message)
        for name, code, length_code in element.properties:
            if length_code:
                counts = element.lengths[name] = self._lengths_at(element, length_code, offsets)
                offsets = offsets + self.widths[length_code]
            ends = offsets + element.lengths.get(name, 1) * self.widths[code]
            if (short := ends > np.append(starts[1:], self.size)).any():
                raise element.row_error(int(short.argmax()), f"this {element.name} is cut short")
            if length_code:
                offsets = offsets.repeat(counts) + self.widths[code] * ranges(0 * counts, counts)
            element.values[name], offsets = self.cells[code][offsets], ends
        if (spare := offsets[:-1] < starts[1:]).any():
            self.file.warn(f"{spare.sum():,} {element.name} rows have more values than the header")
        self.cursor = int(offsets[-1])

    def _lengths_at(self, element: Element, code: str, offsets: Array) -> Array:
        if offsets.max() + self.widths[code] > self.size:
            raise self._cut_short(element)
        if not (valid := are_indices(lengths := self.cells[code][offsets], self.size + 1)).all():
            row = int(valid.argmin())
            raise element.row_error(row, f"a list cannot have {lengths[row]} entries")
        return np.asarray(lengths, np.int64)

    def _cut_short(self, element: Element) -> SceneError:
        claim = f"{element.count:,} {element.name} rows"
        return self.error(self.size, f"the file is cut short: it claims {claim}")

    def _row_starts(self, element: Element) -> Array:
        """Mostly all rows are as wide as the first. Only otherwise are they walked one by one."""
        (_, second), lists = self._walk(element, 1)
        stride = int(second) - self.cursor
        if stride * element.count <= self.size - self.cursor:
            starts = self.cursor + stride * np.arange(element.count)
            if all((cells[starts + at - self.cursor] == cells[at]).all() for cells, at in lists):
                return starts
        return self._walk(element, element.count)[0][:-1]

    def _walk(self, element: Element, count: int) -> tuple[Array, list[tuple[Array, int]]]:
        """Where `count` rows start and the last one ends, and where the first has its lengths."""
        steps = [
            (self.cells.get(length or ""), self.widths[length or code], self.widths[code])
            for _, code, length in element.properties
        ]
        at, starts, lists = self.cursor, np.empty(count + 1, np.int64), []
        try:
            for row in range(count):
                starts[row] = at
                for cells, fixed, item in steps:
                    if cells is not None:
                        lists += [] if row else [(cells, at)]
                        at += max(int(cells.item(at)), 0) * item
                    at += fixed
            starts[count] = at
        except (IndexError, ValueError, OverflowError):
            raise self._cut_short(element) from None
        return starts, lists
