"""Numbers from millions of lines of text, without a Python loop over them."""

import re
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from renderer.arrays import Array, run_starts
from renderer.formats.text import decoded

_SPACE, _NEWLINE = ord(" "), ord("\n")
_BLANKS = bytes.maketrans(b"\t\v\f\0", b"    ")
BLOCK_BYTES = 1 << 18
"""Small enough to stay in the cache, and to keep the slow search for a bad number short."""
BAD_INTEGER = -(2**62)
_FROMSTRING_RAISES = np.lib.NumpyVersion(np.__version__) >= "2.3.0"
"""Before 2.3, `np.fromstring` only warns of bad text, and reads "1.5x" as 1.5."""


class Rows(NamedTuple):
    """The numbers of some lines, end to end. A malformed one is NaN."""

    values: Array
    counts: Array

    def columns(self, first: int, stop: int, missing: float = np.nan) -> Array:
        """Those columns as a table, with `missing` where a line is too short."""
        if len(self.counts) and stop <= (width := self.counts.min()) == self.counts.max():
            return self.values.reshape(-1, width)[:, first:stop]
        wanted = np.arange(first, stop)
        index = np.where(
            wanted < self.counts[:, None], run_starts(self.counts)[:, None] + wanted, -1
        )
        return np.asarray(np.append(self.values, missing)[index])


class Lines:
    """A text with its lines numbered from 0, none of them indented."""

    def __init__(self, text: bytes) -> None:
        self.ends_mid_line = bool(text[text.rfind(b"\n") + 1 :].strip(b" \t\0"))
        if any(blank in text for blank in b"\t\v\f\0"):
            text = text.translate(_BLANKS)
        if b"\xc2" in text:
            text = text.replace("\N{NO-BREAK SPACE}".encode(), b" ")
        # The padding lets every line's first few bytes be read without a bounds check.
        self.text = text + b"\n" + b" " * 8
        self.bytes = np.frombuffer(self.text, np.uint8)
        self.ends = np.flatnonzero(self.bytes == _NEWLINE)
        self.starts = np.append(0, self.ends[:-1] + 1)
        indented = np.flatnonzero(self.bytes[self.starts] == _SPACE)
        while len(indented) > 64:
            self.starts[indented] += 1
            indented = indented[self.bytes[self.starts[indented]] == _SPACE]
        for line in indented.tolist():
            self.starts[line] = self.ends[line] - len(self.raw(line).lstrip(b" "))

    def raw(self, line: int) -> bytes:
        return self.text[self.starts[line] : self.ends[line]]

    def quoted(self, line: int) -> str:
        text = "".join(c if c.isprintable() else "?" for c in decoded(self.raw(line)[:70]))
        return f'"{text.strip()}"'

    @cached_property
    def _initials(self) -> Array:
        return np.asarray(self.bytes[self.starts])

    @cached_property
    def filled(self) -> Array:
        """The lines that are neither empty nor comments."""
        return np.flatnonzero((self._initials != _NEWLINE) & (self._initials != ord("#")))

    def starting_with(self, word: bytes) -> Array:
        """The lines whose first word is this one, in any letter case."""
        lines = np.flatnonzero(self._initials | 0x20 == word[0])
        for offset, letter in enumerate(word[1:], 1):
            lines = lines[self.bytes[self.starts[lines] + offset] | 0x20 == letter | 0x20]
        return np.asarray(lines[self.bytes[self.starts[lines] + len(word)] <= _SPACE])

    def blocks(self, lines: Array, skip: int = 0) -> Iterator[bytes]:
        """The text of these lines in blocks, without comments or each line's first `skip` bytes."""
        if not len(lines):
            return
        cuts = np.flatnonzero(np.diff(self.starts[lines] // BLOCK_BYTES)) + 1
        for some in np.split(lines, cuts):
            block = self._joined(some, skip).tobytes()
            yield re.sub(rb"#[^\n]*", b"", block) if b"#" in block else block

    def _joined(self, lines: Array, skip: int) -> Array:
        starts = self.starts[lines]
        span: Array = self.bytes[starts[0] : self.ends[lines[-1]] + 1]
        if lines[-1] - lines[0] == len(lines) - 1:  # Blanking is quicker than cutting out.
            span = span.copy()
            for offset in range(skip):
                span[starts + (offset - starts[0])] = _SPACE
            return span
        lengths = np.diff(np.stack([starts + skip, self.ends[lines] + 1], axis=1).ravel())
        return np.asarray(span[skip:][np.repeat(np.arange(len(lengths)) % 2 == 0, lengths)])

    def numbers(self, lines: Array, skip: int = 0) -> Rows:
        values, counts = [np.empty(0)], [np.empty(0, np.int64)]
        for block in self.blocks(lines, skip):
            if b"," in block:  # A comma before a space separates; any other is a decimal point.
                block = block.replace(b", ", b" ").replace(b",", b".")
            starts, per_line = find_words(block)
            values.append(parse_words(block, len(starts), float))
            counts.append(per_line)
        return Rows(np.concatenate(values), np.concatenate(counts))


def find_words(block: bytes) -> tuple[Array, Array]:
    """Where each word starts, and how many each line has."""
    text = np.frombuffer(block, np.uint8)
    begins = text > _SPACE
    begins[1:] &= text[:-1] <= _SPACE
    starts = np.flatnonzero(begins)
    return starts, np.diff(np.searchsorted(starts, np.flatnonzero(text == _NEWLINE)), prepend=0)


def parse_words(block: bytes, count: int, kind: type[float] | type[int]) -> Array:
    """One number for each of `count` words; NaN or BAD_INTEGER for a word that is none."""
    dtype = np.float64 if kind is float else np.int64
    try:
        values = _parse_strictly(block, dtype)
        if len(values) == count and (kind is float or not re.search(rb"[-+]\s", block[-64:])):
            return values
    except (ValueError, OverflowError):
        pass

    def number(word: bytes) -> float:
        try:
            value = float(word.replace(b"_", b"?"))
        except ValueError:
            value = np.nan
        if kind is float:
            return value
        return int(value) if abs(value) < 2**53 and value.is_integer() else BAD_INTEGER

    return np.array([number(word) for word in re.findall(rb"[^\x00-\x20]+", block)], dtype)


def _parse_strictly(block: bytes, dtype: type[np.float64] | type[np.int64]) -> Array:
    """The numbers in a text, at full speed. Raises if a word is not a number."""
    if _FROMSTRING_RAISES or not block.translate(None, b"0123456789 \n"):
        return np.fromstring(block, dtype, sep=" ")
    if b"_" in block:
        raise ValueError("only Python's numbers have underscores")
    return np.array(block.split(), dtype)
