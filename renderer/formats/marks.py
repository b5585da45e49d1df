"""The mark by which we know a file as our own, and as unchanged since we wrote it.

A writer puts `MARK` where its format keeps comments, near either end of the file. `seal` then
fills in a checksum of all the rest, since editors keep the comments of a picture that they change.
"""

import json
import os
import zlib
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

_NAME = "glsl-renderer "
MARK = f"{_NAME}00000000"
PNG_CHUNK = b"rnDR"
"""Its letters' case says that readers may skip it, and that editors should drop it."""
XMP = (
    '<x:xmpmeta xmlns:x="adobe:ns:meta/">'
    '<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">'
    f'<rdf:Description xmlns:xmp="http://ns.adobe.com/xap/1.0/" xmp:CreatorTool="{MARK}"/>'
    "</rdf:RDF></x:xmpmeta>"
).encode()
"""For WebP, which has no plain comments."""
NPY_MARK = " " * 11 + "}"
"""It closes the header, which has no room for a key or a checksum. NumPy pads after the brace."""
_REACH = 4096
"""How far from an end a mark is looked for."""
_BLOCK = 2**20


def as_text(checksum: int) -> bytes:
    return f"{_NAME}{checksum:08x}".encode()


def _as_png_chunk(checksum: int) -> bytes:
    """The chunk ends in a checksum of its own."""
    text = as_text(checksum)
    return text + zlib.crc32(PNG_CHUNK + text).to_bytes(4)


def _as_blanks(checksum: int) -> bytes:
    """JSON has no comments, and a key would be taken for data."""
    return f"{checksum:032b}".replace("0", " ").replace("1", "\t").encode() + b"}"


def json_with_mark(document: dict[str, Any], indent: int | None = None) -> bytes:
    return json.dumps(document, indent=indent).encode().removesuffix(b"}") + _as_blanks(0)


def _due_mark(file: IO[bytes]) -> tuple[int, bytes] | None:
    """Where the file's mark starts, and what it must be for these contents."""
    size = file.seek(0, os.SEEK_END)
    file.seek(0)
    head = file.read(_REACH)
    if head.startswith(b"\x93NUMPY"):
        start = head.find(NPY_MARK.encode(), 0, 128)
        return None if start < 0 else (start, NPY_MARK.encode())
    spell = _as_png_chunk if head.startswith(b"\x89PNG") else as_text
    if head.startswith(b"{"):
        start, spell = size - len(_as_blanks(0)), _as_blanks
    elif (start := head.find(_NAME.encode())) < 0:
        tail_start = file.seek(max(size - _REACH, 0))
        if (start := file.read().rfind(_NAME.encode())) >= 0:
            start += tail_start
    if start < 0:
        return None
    checksum = 0
    file.seek(0)
    while (left := start - file.tell()) and (block := file.read(min(left, _BLOCK))):
        checksum = zlib.crc32(block, checksum)
    file.seek(start + len(spell(0)))
    while block := file.read(_BLOCK):
        checksum = zlib.crc32(block, checksum)
    return start, spell(checksum)


def seal(file: IO[bytes]) -> None:
    """Complete the mark of a file that is otherwise finished."""
    due = _due_mark(file)
    assert due, "the writer left no room for a mark"
    file.seek(due[0])
    file.write(due[1])


def has_mark(path: Path) -> bool:
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                if due := _due_mark(file):
                    file.seek(due[0])
                    return file.read(len(due[1])) == due[1]
    return False
