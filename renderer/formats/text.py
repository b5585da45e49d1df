"""Text as editors and exporters save it: UTF-8, UTF-16, UTF-32 or Windows-1252."""

import codecs
from json import detect_encoding


def plain_bytes(data: bytes) -> bytes:
    """The text with ASCII as single bytes, no byte-order mark, and lines that end in \\n."""
    if (encoding := detect_encoding(data)) != "utf-8":
        data = data.decode(encoding, "replace").encode()
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.removesuffix(b"\x1a")  # DOS tools end a file with Ctrl+Z.


def unmarked(data: bytes) -> bytes:
    """For a format that may be text or binary: a byte-order mark shows that it is text."""
    marks = codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE
    return plain_bytes(data) if data.startswith(marks) else data


def decoded(line: bytes) -> str:
    """One line of `plain_bytes`. What is not UTF-8 is Windows-1252."""
    try:
        return line.decode()
    except UnicodeDecodeError:
        return line.decode("cp1252", "backslashreplace")


def read_text(data: bytes) -> str:
    """A whole file, with lines that end in \\n."""
    text = plain_bytes(data)
    return text.decode() if text.isascii() else "\n".join(map(decoded, text.split(b"\n")))
