"""Text as editors and exporters save it: UTF-8, UTF-16, UTF-32 or Windows-1252."""

from json import detect_encoding


def plain_bytes(data: bytes) -> bytes:
    """The text with ASCII as single bytes, no byte-order mark, and lines that end in \\n."""
    if (encoding := detect_encoding(data)) != "utf-8":
        data = data.decode(encoding, "replace").encode()
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.removesuffix(b"\x1a")  # DOS tools end a file with Ctrl+Z.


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
