"""Text as editors and exporters save it."""

import codecs
import re

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_STRAY_BYTE = re.compile(r"[\udc80-\udcff]")


def plain_bytes(data: bytes) -> bytes:
    """The text with ASCII as single bytes, no byte-order mark, and lines that end in \\n."""
    mark, encoding = next(((m, e) for m, e in _MARKS if data.startswith(m)), (b"", ""))
    data = data[len(mark) :]
    if not encoding and len(head := data[:64]) >= 4:
        # Unmarked UTF-16 has a zero in every other byte.
        even, odd = (half.count(0) / len(half) for half in (head[::2], head[1::2]))
        encoding = "utf-16-le" if odd > 0.5 > even else "utf-16-be" if even > 0.5 > odd else ""
    if encoding not in ("", "utf-8"):
        data = data.decode(encoding, errors="replace").encode()
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    # DOS tools end a file with Ctrl+Z.
    return data.removesuffix(b"\x1a")


def decoded(data: bytes) -> str:
    """UTF-8, or else the Western Windows code page."""
    for encoding in ("utf-8", "cp1252"):
        try:
            return data.decode(encoding)
        except UnicodeDecodeError:
            continue
    return data.decode("latin-1")


def read_text(data: bytes) -> str:
    """As `decoded`, but a few bytes pasted from a code page do not garble a UTF-8 file."""
    plain = plain_bytes(data)
    text = plain.decode(errors="surrogateescape")
    if not (strays := _STRAY_BYTE.findall(text)):
        return text
    if len(re.findall(r"[^\0-\x7f]", text)) < 2 * len(strays):
        return decoded(plain)
    return _STRAY_BYTE.sub(lambda stray: decoded(stray[0].encode(errors="surrogateescape")), text)
