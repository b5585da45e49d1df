"""The container of PLY: a header, then tables of scalars and lists, as text or as bytes."""

import re
import struct
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from renderer.arrays import Array, ranges, run_starts
from renderer.errors import SceneError
from renderer.formats.model_file import ModelFile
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
    row_error: Callable[[int, str], SceneError] = lambda _, message: SceneError(message)

    def dtype_of(self, name: str) -> np.dtype[Any]:
        return np.dtype(next(each.code for each in self.properties if each.name == name))


def read_elements(file: ModelFile) -> tuple[dict[str, Element], list[str]]:
    """The elements by name, and the header's comments."""
    data = file.read()
    if not re.match(rb"(?i)(\xef\xbb\xbf)?\s*ply\s[^\0]*?format\s+binary", data[:65536]):
        data = plain_bytes(data)
    start = re.match(rb"(?i)(\xef\xbb\xbf)?\s*ply\s", data)
    end = re.search(rb"(?i)[\r\n][ \t]*end_header[ \t]*(\r\n|\n|\r|$)", data[: 1 << 20])
    if start is None or end is None:
        cause = 'it does not start with "ply"' if start is None else "its header is cut short"
        raise file.error(f"not a PLY model: {cause}", 1)
    order, elements, comments = _header(file, read_text(data[: end.start()]))
    rows = [element for element in elements if element.count and element.properties]
    if order:
        body: _Body = _Bytes(file, data, end.end(), order)
    else:
        header_lines = data.count(b"\n", 0, end.end())
        body = _Words(file, Lines(data), header_lines, sum(element.count for element in rows))
    for element in rows:
        body.read(element)
    body.finish()
    by_name = {element.name: element for element in rows}
    for element in rows:
        if by_name[element.name] is not element:
            file.warn(f'the element "{element.name}" is there twice; the last is used')
    return by_name, comments


def _header(file: ModelFile, text: str) -> tuple[str, list[Element], list[str]]:
    order, comments = None, []
    elements: list[Element] = []
    for number, line in enumerate(text.split("\n"), 1):
        match line.lower().split():
            case ["format", name, *_] if name in _ORDERS:
                order = _ORDERS[name]
            case ["element", name, count, *_] if re.fullmatch("[0-9]{1,18}", count):
                elements.append(Element(name, int(count)))
            case ["property", "list", length, kind, name, *_] if (
                elements and kind in _TYPES and _TYPES.get(length, "f") not in "fd"
            ):
                elements[-1].properties.append(Property(name, _TYPES[kind], _TYPES[length]))
            case ["property", kind, name, *_] if elements and kind in _TYPES:
                elements[-1].properties.append(Property(name, _TYPES[kind], None))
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


class _Body:
    """A run of cells: bytes, or numbers parsed from text. Subclasses say how to look at them."""

    def __init__(self, file: ModelFile, cursor: int, size: int) -> None:
        self.file, self.cursor, self.size = file, cursor, size

    def width(self, code: str) -> int:
        raise NotImplementedError

    def cells(self, code: str) -> Array:
        """For each offset, the value that starts there."""
        raise NotImplementedError

    def error(self, offset: int, message: str) -> SceneError:
        raise NotImplementedError

    def finish(self) -> None:
        pass

    def read(self, element: Element) -> None:
        narrowest = sum(self.width(each.length_code or each.code) for each in element.properties)
        if element.count * narrowest > self.size - self.cursor:
            raise self.cut_short(element)
        starts = self.row_starts(element)
        element.row_error = lambda row, message: self.error(int(starts[row]), message)
        offsets = starts
        for name, code, length_code in element.properties:
            width, lengths = self.width(code), 1
            if length_code:
                element.lengths[name] = self.lengths_at(element, length_code, offsets)
                offsets = offsets + self.width(length_code)
            ends = offsets + element.lengths.get(name, lengths) * width
            if ends.max() > self.size or (ends[:-1] > starts[1:]).any():
                short = np.append(ends[:-1] > starts[1:], True).argmax()
                raise element.row_error(int(short), f"this {element.name} is cut short")
            if length_code:
                counts = element.lengths[name]
                offsets = offsets.repeat(counts) + width * ranges(0 * counts, counts)
            element.values[name], offsets = self.cells(code)[offsets], ends
        if (spare := offsets[:-1] < starts[1:]).any():
            self.file.warn(f"{spare.sum():,} {element.name} rows have more values than the header")
        self.cursor = int(offsets[-1])

    def lengths_at(self, element: Element, code: str, offsets: Array) -> Array:
        if offsets.max() + self.width(code) > self.size:
            raise self.cut_short(element)
        lengths = self.cells(code)[offsets]
        valid = (lengths >= 0) & (lengths <= self.size) & (lengths == lengths.round())
        if not valid.all():
            row = int(valid.argmin())
            raise element.row_error(row, f"a list cannot have {lengths[row]} entries")
        return np.asarray(lengths, np.int64)

    def cut_short(self, element: Element) -> SceneError:
        claim = f"{element.count:,} {element.name} rows"
        return self.error(self.size, f"the file is cut short: it claims {claim}")

    def row_starts(self, element: Element) -> Array:
        """Mostly all rows are as wide as the first. Only otherwise are they walked one by one."""
        (_, second), lists = self.walk(element, 1)
        stride = int(second) - self.cursor
        if stride * element.count <= self.size - self.cursor:
            starts = self.cursor + stride * np.arange(element.count)
            if all((cells[starts + at - self.cursor] == cells[at]).all() for cells, at in lists):
                return starts
        return self.walk(element, element.count)[0][:-1]

    def walk(self, element: Element, count: int) -> tuple[Array, list[tuple[Array, int]]]:
        """Where `count` rows start and the last one ends, and where the first has its lengths."""
        steps = [
            (self.cells(length), self.width(length), self.width(code))
            if length
            else (None, self.width(code), 0)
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
            raise self.cut_short(element) from None
        return starts, lists


class _Bytes(_Body):
    """The body of a binary file."""

    def __init__(self, file: ModelFile, data: bytes, start: int, order: str) -> None:
        super().__init__(file, start, len(data))
        self._data, self._order = data, order

    def width(self, code: str) -> int:
        return struct.calcsize(self._order + code)

    def cells(self, code: str) -> Array:
        count = self.size - self.width(code) + 1
        return np.ndarray((count,), self._order + code, self._data, strides=(1,))

    def error(self, offset: int, message: str) -> SceneError:
        return self.file.error(message, offset=offset)

    def finish(self) -> None:
        if self._data[self.cursor :].strip(b"\0\r\n "):
            self.file.warn(f"{self.size - self.cursor:,} bytes follow what the header describes")


class _Words(_Body):
    """The body of a text file."""

    def __init__(self, file: ModelFile, text: Lines, header_lines: int, row_count: int) -> None:
        self._lines = text.filled[text.filled >= header_lines]
        self._numbers, counts = text.numbers(self._lines)
        self._line_starts = run_starts(counts)
        # With a line for each row, a short or long line cannot shift the rows after it.
        self._next_line = 0 if len(self._lines) == row_count else None
        self._last_line = len(text.starts)
        super().__init__(file, 0, len(self._numbers))

    def width(self, code: str) -> int:
        return 1

    def cells(self, code: str) -> Array:
        return self._numbers

    def error(self, offset: int, message: str) -> SceneError:
        row = np.searchsorted(self._line_starts, offset, side="right") - 1
        return self.file.error(message, self._lines[row] + 1 if row >= 0 else self._last_line)

    def row_starts(self, element: Element) -> Array:
        if self._next_line is None:
            return super().row_starts(element)
        if self._line_starts[self._next_line] < self.cursor:
            raise self.error(self.cursor - 1, "the row before this one is cut short")
        self._next_line += element.count
        return self._line_starts[self._next_line - element.count : self._next_line]

    def finish(self) -> None:
        if self.cursor < self.size:
            self.file.warn(f"{self.size - self.cursor:,} values follow what the header describes")
