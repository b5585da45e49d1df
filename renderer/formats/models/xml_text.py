"""XML in model files: a tree of elements that know their lines, and the numbers in their text."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from xml.etree import ElementTree
from xml.parsers import expat

import numpy as np

from renderer import limits
from renderer.arrays import Array
from renderer.formats.model_file import ModelFile
from renderer.formats.models.lines import find_words, parse_words
from renderer.formats.text import read_text

Collector = Callable[[dict[str, str]], object]
_DECLARED_CODE_PAGE = re.compile(rb"(?i)<\?xml[^>]*?encoding\s*=\s*[\"'](?!utf|ucs)([\w.:-]+)")
_DEEPEST = 2 * limits.NODE_DEPTH


class Element(ElementTree.Element):
    """An element whose `tag` has no namespace, so that `find("mesh")` suits any version.

    An attribute in a namespace has the key "URI name".
    """

    line: int = 0
    namespace: str = ""
    prefixes: Mapping[str, str] = {}
    """On the root: the URI of each prefix that the document declares."""

    def children(self, tag: str | None = None) -> list["Element"]:
        return [each for each in self if isinstance(each, Element) and tag in (None, each.tag)]

    def child(self, tag: str) -> "Element | None":
        return next(iter(self.children(tag)), None)


def parse_xml(
    file: ModelFile,
    data: bytes,
    member: str | None = None,
    collector_for: Callable[[Element], Collector | None] | None = None,
) -> Element:
    """The root element. `member` names the text in errors, when it comes from an archive.

    Where `collector_for` gives an element a collector, that is called with the attributes of each
    element inside it, and those stay out of the tree: a million of them would fill the memory.
    """
    parser = expat.ParserCreate("utf-8", " ")
    parser.buffer_text = True
    builder = ElementTree.TreeBuilder(element_factory=Element)
    prefixes: dict[str, str] = {}
    depth = 0

    def refuse(message: str, line: int) -> Exception:
        if member is None:
            return file.error(message, line)
        return file.error(f"{member}, line {line}: {message}")

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        if (depth := depth + 1) > _DEEPEST:
            raise refuse(f"elements are nested more than {_DEEPEST} deep", parser.CurrentLineNumber)
        namespace, _, tag = name.rpartition(" ")
        element = builder.start(tag, attributes)
        assert isinstance(element, Element)
        element.line, element.namespace = parser.CurrentLineNumber, namespace
        if collector_for and (collect := collector_for(element)):
            parser.StartElementHandler = lambda _, inner: collect(inner)
            parser.EndElementHandler = lambda ended: resume(name) if ended == name else None
            parser.CharacterDataHandler = None

    def end(name: str) -> None:
        nonlocal depth
        if not depth:
            raise refuse("an element is inside another of its kind", parser.CurrentLineNumber)
        depth -= 1
        builder.end(name.rpartition(" ")[2])

    def resume(name: str) -> None:
        build_tree()
        end(name)

    def build_tree() -> None:
        parser.StartElementHandler, parser.EndElementHandler = start, end
        parser.CharacterDataHandler = builder.data

    def entity(name: str, *_: object) -> None:
        reason = "entities can grow without bound or name other files, so they are not read"
        raise refuse(f'it uses the XML entity "{name}": {reason}', parser.CurrentLineNumber)

    build_tree()
    parser.EntityDeclHandler = parser.SkippedEntityHandler = entity
    parser.StartNamespaceDeclHandler = lambda prefix, uri: prefixes.setdefault(prefix or "", uri)
    # Exporters pad with blanks and zeros, which XML forbids before the declaration and at the end.
    text = _as_utf8(data).rstrip(b"\0")
    if not text or text.isspace():
        raise refuse("it is empty", 1)
    try:
        parser.Parse(re.sub(rb"\A(\s+)(<\?xml[^>]*>)", rb"\2\1", text, count=1), True)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        if depth and cause in ("no element found", "unclosed token", "partial character"):
            cause = "it is cut short"
        raise refuse(f"not well-formed XML: {cause}", error.lineno) from None
    root = builder.close()
    assert isinstance(root, Element)
    root.prefixes = prefixes
    return root


def _as_utf8(data: bytes) -> bytes:
    """Expat itself reads no multi-byte code page, such as Shift JIS."""
    if declared := _DECLARED_CODE_PAGE.search(data[:256]):
        with suppress(LookupError, ValueError):
            return data.decode(declared[1].decode()).encode()
    return read_text(data).encode()


def numbers(text: str | None, kind: type[float] | type[int] = float) -> Array:
    """The numbers between blanks. A word that is none gives NaN, or `lines.BAD_INTEGER`.

    A comma before a blank separates. Any other is a decimal point, as some locales write it.
    """
    block = (text or "").encode() + b"\n"
    if b"," in block:
        block = re.sub(rb",(?=\s)", b" ", block).replace(b",", b".")
    if not (count := len(find_words(block)[0])):
        return np.empty(0, np.float64 if kind is float else np.int64)
    return parse_words(block, count, kind)
