"""The lines and numbers of an OBJ file. obj.py checks them, and gives them their meaning."""

import re
from typing import NamedTuple

import numpy as np

from renderer.arrays import Array
from renderer.formats.models.lines import BAD_INTEGER, Lines, find_words, parse_words
from renderer.formats.text import plain_bytes

_READ = (b"v", b"vt", b"vn", b"f", b"l", b"p", b"s", b"g", b"o", b"usemtl", b"mtllib")


class Elements(NamedTuple):
    """Faces, line segments and points."""

    references: Array
    """(3, C): each corner's position, uv and normal, as the file numbers them; 0 for none."""
    sizes: Array
    lines: Array


class ObjText:
    """Any bytes, taken as OBJ. A word that should be a number is NaN or BAD_INTEGER."""

    def __init__(self, data: bytes) -> None:
        self.lines = text = Lines(_join_continued(plain_bytes(data)))
        self.found = found = {word: text.starting_with(word) for word in _READ}
        """The lines that start with each word."""
        self.rows = {word: text.numbers(found[word], len(word)) for word in (b"v", b"vt", b"vn")}
        self.elements = [_references(text, found[word]) for word in (b"f", b"l", b"p")]


def _join_continued(text: bytes) -> bytes:
    """Join lines that end in a backslash. Empty ones follow, to keep the line numbers."""
    if b"\\" not in text or not re.search(rb"\\[ \t]*\n", text):
        return text

    def joined(match: re.Match[bytes]) -> bytes:
        line, breaks = re.subn(rb"\\[ \t]*\n", b" ", match[0])
        return line + b"\n" * breaks

    return re.sub(rb"(?im)^(?![ \t]*(?:[go]|usemtl)\s)(?:[^#\n]*\\[ \t]*\n)+[^\n]*", joined, text)


def _references(text: Lines, lines: Array) -> Elements:
    """Read v, v/t, v//n and v/t/n, in any mixture."""
    references, sizes = [np.empty((3, 0), np.int64)], [np.empty(0, np.int64)]
    for block in text.blocks(lines, skip=1):
        corner_starts, corners_per_line = find_words(block)
        fields = np.zeros((3, len(corner_starts)), np.int64)
        if b"/" not in block:
            fields[0] = parse_words(block, len(corner_starts), int)
        else:
            _split_fields(block, corner_starts, fields)
        references.append(fields)
        sizes.append(corners_per_line)
    return Elements(np.hstack(references), np.concatenate(sizes), lines)


def _split_fields(block: bytes, corner_starts: Array, fields: Array) -> None:
    spaced = block.replace(b"/", b" ")
    starts = find_words(spaced)[0]
    values = parse_words(spaced, len(starts), int)
    text = np.frombuffer(block, np.uint8)
    # A number's field is the count of slashes before it in its corner.
    slashes = np.cumsum(text == ord("/"), dtype=np.int32)
    is_corner_start = np.zeros(len(text), np.int32)
    is_corner_start[corner_starts] = 1
    corner = np.cumsum(is_corner_start, dtype=np.int32)[starts] - 1
    field = slashes[starts] - slashes[corner_starts - 1][corner]
    fields[field.clip(max=2), corner] = np.where(field > 2, BAD_INTEGER, values)
