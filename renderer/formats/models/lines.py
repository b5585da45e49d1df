"""Numbers from millions of lines of text, without a Python loop over them."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from renderer.arrays import Array, run_starts
from renderer.errors import SceneError
from renderer.formats.model_file import ModelFile
from renderer.formats.text import decoded

_SPACE, _NEWLINE = ord(" "), ord("\n")
_BLANKS = bytes.maketrans(b"\t\v\f\0", b"    ")
BLOCK_BYTES = 1 << 18
"""Small enough to stay in the cache, and to keep the slow search for a bad number short."""
_MSVC_NOT_FINITE = re.compile(rb"1[.,]#(?:IN|QN|SN|[IQS][OB]?\b|[JR]\b)\S*")
"""How Microsoft's printf wrote NaN and infinity, such as 1.#IND00. It starts no comment."""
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
    """A model's text with its lines numbered from 0, none of them indented."""

    def __init__(self, file: ModelFile, text: bytes) -> None:
        self.file = file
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
        self.initials = self.bytes[self.starts]
        self.filled = np.flatnonzero((self.initials != _NEWLINE) & (self.initials != ord("#")))
        """The lines that are neither empty nor comments."""

    def raw(self, line: int) -> bytes:
        return self.text[self.starts[line] : self.ends[line]]

    def quoted(self, line: int) -> str:
        text = "".join(c if c.isprintable() else "?" for c in decoded(self.raw(line)[:70]))
        return f'"{text.strip()}"'

    def error(self, line: int, complaint: str) -> SceneError:
        return self.file.error(f"{self.quoted(line)} {complaint}", line + 1)

    def warn_of_first(self, lines: Array, complaint: str) -> None:
        for line in lines[:1]:
            self.file.warn(f"{self.quoted(line)} {complaint}", line + 1)

    def cut_short(self, line: int) -> SceneError:
        return self.file.error(f"the file is cut short: it ends in {self.quoted(line)}", line + 1)

    def starting_with(self, word: bytes) -> Array:
        """The lines whose first word is this one, in any letter case."""
        lines = np.flatnonzero(self.initials | 0x20 == word[0])
        for offset, letter in enumerate(word[1:], 1):
            lines = lines[self.bytes[self.starts[lines] + offset] | 0x20 == letter | 0x20]
        return np.asarray(lines[self.bytes[self.starts[lines] + len(word)] <= _SPACE])

    def blocks(self, lines: Array, skip: int = 0) -> Iterator[bytes]:
        """The text of these lines in blocks, without comments or each line's first `skip` bytes."""
        cuts = np.flatnonzero(np.diff(self.starts[lines] // BLOCK_BYTES)) + 1
        for some in np.split(lines, cuts) if len(lines) else ():
            # Between these edges, what is wanted and what is not take turns.
            edges = np.stack([self.starts[some] + skip, self.ends[some] + 1], axis=1).ravel()
            wanted = np.repeat(np.arange(len(edges) - 1) % 2 == 0, np.diff(edges))
            block = self.bytes[edges[0] : edges[-1]][wanted].tobytes()
            if b"#" in block:
                block = re.sub(rb"#[^\n]*", b"", _MSVC_NOT_FINITE.sub(b"nan", block))
            yield block

    def numbers(self, lines: Array, skip: int = 0) -> Rows:
        blocks = [parse_numbers(block) for block in self.blocks(lines, skip)] or [
            parse_numbers(b"")
        ]
        return Rows(*map(np.concatenate, zip(*blocks, strict=True)))


def parse_numbers(block: bytes, kind: type[float] | type[int] = float) -> Rows:
    """A comma before a blank separates. Any other is a decimal point, as some locales write it."""
    if b"," in block:
        block = re.sub(rb",(?=\s)", b" ", block).replace(b",", b".")
    starts, counts = find_words(block)
    return Rows(parse_words(block, len(starts), kind), counts)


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
    with suppress(ValueError, OverflowError):
        if count and (_FROMSTRING_RAISES or not block.translate(None, b"0123456789 \n")):
            values = np.fromstring(block, dtype, sep=" ")
        else:  # Only Python's numbers have underscores.
            values = np.array(block.replace(b"_", b"?").split(), dtype)
        if len(values) == count and (kind is float or not re.search(rb"[-+]\s", block[-64:])):
            return values

    def number(word: bytes) -> float:
        try:
            value = float(word.replace(b"_", b"?"))
        except ValueError:
            value = np.nan
        if kind is float:
            return value
        return int(value) if abs(value) < 2**53 and value.is_integer() else BAD_INTEGER

    return np.array([number(word) for word in re.findall(rb"[^\x00-\x20]+", block)], dtype)
