"""XML in model files: a tree of elements that know their lines, and the numbers in their text."""

import re
from collections.abc import Callable
from contextlib import suppress
from typing import Self, TypeVar, cast
from xml.etree import ElementTree
from xml.parsers import expat

from renderer import limits
from renderer.arrays import Array
from renderer.errors import SceneError
from renderer.formats.model_file import ModelFile
from renderer.formats.models.archives import Archive
from renderer.formats.models.lines import parse_numbers
from renderer.formats.text import read_text

Collector = Callable[[dict[str, str]], object]
_DECLARED_CODE_PAGE = re.compile(rb"(?i)<\?xml[^>]*?encoding\s*=\s*[\"'](?!utf|ucs)([\w.:-]+)")
_DEEPEST = 2 * limits.NODE_DEPTH


class Element(ElementTree.Element):
    """An element that knows its place, and whose `tag` has no namespace, to suit any version.

    An attribute in a namespace has the key "URI name".
    """

    file: ModelFile
    archive: Archive | None
    member: str
    """The text's name in the archive."""
    root: Self
    line: int
    namespace: str
    prefixes: dict[str, str]
    """On the root: the URI of each prefix that the text declares."""

    def __bool__(self) -> bool:
        """ElementTree's are false if they have no children."""
        return True

    def children(self, path: str = "*") -> list[Self]:
        return cast(list[Self], self.findall(path))

    def child(self, path: str) -> Self | None:
        return cast(Self | None, self.find(path))

    def text_at(self, path: str = ".") -> str:
        return (self.findtext(path) or "").strip()

    def error(self, message: str) -> SceneError:
        return self.file.error(*self._placed(message))

    def warn(self, message: str) -> None:
        self.file.warn(*self._placed(message))

    def _placed(self, message: str) -> tuple[str, int | None]:
        if self.archive is None:
            return message, self.line
        return f"{self.member}, line {self.line}: {message}", None

    def stand_in(self, tag: str, attributes: dict[str, str]) -> Self:
        """A new element, in the same place as this one."""
        element = type(self)(tag, attributes)
        element.file, element.archive, element.member = self.file, self.archive, self.member
        element.root, element.line = self.root, self.line
        return element

    def collector(self) -> Collector | None:
        """What takes the attributes of each element inside this one, in place of the tree.

        A million elements would fill the memory.
        """
        return None


E = TypeVar("E", bound=Element)


def parse_xml(
    kind: type[E],
    file: ModelFile,
    data: bytes,
    archive: Archive | None = None,
    member: str = "",
    *,
    has_namespaces: bool = True,
) -> E:
    """The root of a tree of elements of this kind: the file's, or that of a member of it."""
    parser = expat.ParserCreate("utf-8", " " if has_namespaces else None)
    parser.buffer_text = True
    top = kind("")
    top.file, top.archive, top.member, top.root, top.line = file, archive, member, top, 1
    builder = ElementTree.TreeBuilder(element_factory=top.stand_in)
    prefixes: dict[str, str] = {}
    depth = 0

    def refuse(message: str) -> SceneError:
        top.line = parser.CurrentLineNumber
        return top.error(message)

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        if (depth := depth + 1) > _DEEPEST:
            raise refuse(f"elements are nested more than {_DEEPEST} deep")
        namespace, _, tag = name.rpartition(" ")
        element = cast(E, builder.start(tag, attributes))
        element.line, element.namespace = parser.CurrentLineNumber, namespace
        if depth == 1:
            top.root = element.root = element
            element.prefixes = prefixes
        if collect := element.collector():
            parser.StartElementHandler = lambda _, inner: collect(inner)
            parser.EndElementHandler = lambda ended: end(name) if ended == name else None
            parser.CharacterDataHandler = None

    def end(name: str) -> None:
        nonlocal depth
        if not depth:
            raise refuse("an element is inside another of its kind")
        depth -= 1
        builder.end(name.rpartition(" ")[2])
        build_tree()

    def build_tree() -> None:
        parser.StartElementHandler, parser.EndElementHandler = start, end
        parser.CharacterDataHandler = builder.data

    def entity(name: str, *_: object) -> None:
        reason = "entities can grow without bound or name other files, so they are not read"
        raise refuse(f'it uses the XML entity "{name}": {reason}')

    build_tree()
    parser.EntityDeclHandler = parser.SkippedEntityHandler = entity
    parser.StartNamespaceDeclHandler = lambda prefix, uri: prefixes.setdefault(prefix or "", uri)
    # Exporters pad with blanks and zeros, which XML forbids before the declaration and at the end.
    text = as_utf8(data).rstrip(b"\0")
    if not text or text.isspace():
        raise refuse("it is empty")
    try:
        parser.Parse(re.sub(rb"\A(\s+)(<\?xml[^>]*>)", rb"\2\1", text, count=1), True)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        if depth and cause in ("no element found", "unclosed token", "partial character"):
            cause = "it is cut short"
        raise refuse(f"not well-formed XML: {cause}") from None
    return cast(E, builder.close())


def as_utf8(data: bytes) -> bytes:
    """Expat itself reads no multi-byte code page, such as Shift JIS."""
    if declared := _DECLARED_CODE_PAGE.search(data[:256]):
        with suppress(LookupError, ValueError):
            return data.decode(declared[1].decode()).encode()
    return read_text(data).encode()


def numbers(text: str | None, kind: type[float] | type[int] = float) -> Array:
    """The numbers between blanks. A word that is none gives NaN, or `lines.BAD_INTEGER`."""
    return parse_numbers((text or "").encode() + b"\n", kind).values
