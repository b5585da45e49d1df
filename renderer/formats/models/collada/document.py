"""A COLLADA document: its elements by id, its tables of numbers, and its image files."""

import posixpath
from urllib.parse import unquote

import numpy as np

from renderer import limits
from renderer.arrays import Array
from renderer.errors import SceneError
from renderer.formats.model_file import ModelFile
from renderer.formats.models.archives import Archive
from renderer.formats.models.checks import usable_rows
from renderer.formats.models.lines import BAD_INTEGER
from renderer.formats.models.xml_text import Element, numbers, parse_xml
from renderer.scene.records.mistakes import shown
from renderer.scene.textures import Image


def below(element: Element, path: str) -> list[Element]:
    return [each for each in element.iterfind(path) if isinstance(each, Element)]


def first(element: Element, path: str) -> Element | None:
    found = element.find(path)
    return found if isinstance(found, Element) else None


def text_at(element: Element, path: str = ".") -> str:
    return (element.findtext(path) or "").strip()


def name_of(element: Element) -> str:
    return element.get("name") or element.get("id") or ""


def described(element: Element) -> str:
    name = name_of(element)
    return f"<{element.tag}> {shown(name)}" if name else f"<{element.tag}>"


class Document:
    """The XML of a .dae file, or of the main one in a .zae archive."""

    def __init__(self, file: ModelFile) -> None:
        self.file = file
        self._archive: Archive | None = None
        self._member: str | None = None
        if (data := file.read()).startswith(b"PK"):
            self._archive = Archive(file, data)
            self._member = _main_member(file, self._archive)
            data = self._archive.read(self._member)
        self.root = parse_xml(file, data, self._member)
        if self.root.tag != "COLLADA":
            raise self.error(f"it is not COLLADA: it starts with <{self.root.tag}>", self.root)
        self.authoring_tool = text_at(self.root, "asset/contributor/authoring_tool")
        # Ids should be unique, but exporters give a node, its mesh and its material the same one.
        # Among those of one kind, the first that is not empty counts.
        named = sorted(below(self.root, ".//*[@id]"), key=lambda each: len(each) == 0)
        self._by_id = {(each.tag, each.get("id")): each for each in reversed(named)}
        self._tables: dict[tuple[Element, int], Array] = {}
        self._arrays: dict[Element, Array] = {}

    def error(self, message: str, at: Element) -> SceneError:
        return self.file.error(*self._placed(message, at))

    def warn(self, message: str, at: Element) -> None:
        self.file.warn(*self._placed(message, at))

    def _placed(self, message: str, at: Element) -> tuple[str, int | None]:
        if self._member is None:
            return message, at.line
        return f"{self._member}, line {at.line}: {message}", None

    def warn_of_others(self, parent: Element, known: tuple[str, ...]) -> None:
        for child in parent.children():
            if child.tag not in (*known, "asset", "extra"):
                self.warn(f"<{child.tag}> in {described(parent)} is not read", child)

    def find(self, url: str, *tags: str, near: Element | None = None) -> Element | None:
        """The element of one of these kinds. Those in `near` come first, as ids may repeat."""
        for name in (url.removeprefix("#"), unquote(url).strip().removeprefix("#")):
            for each in () if near is None else near.children():
                if each.tag in tags and each.get("id") == name:
                    return each
            for tag in tags:
                if (found := self._by_id.get((tag, name))) is not None:
                    return found
        return None

    def follow(self, link: Element, key: str, *tags: str) -> Element | None:
        """What the attribute `key` names, or None after a warning."""
        if (found := self.find(link.get(key, ""), *tags)) is None:
            self.warn(f"<{link.tag}> is left out: {_absence(link.get(key, ''), tags[0])}", link)
        return found

    def require(self, link: Element, key: str, *tags: str, near: Element | None = None) -> Element:
        if (found := self.find(link.get(key, ""), *tags, near=near)) is None:
            raise self.error(f"<{link.tag}>: {_absence(link.get(key, ''), tags[0])}", link)
        return found

    def child(self, parent: Element, path: str) -> Element:
        if (found := first(parent, path)) is None:
            raise self.error(f"{described(parent)} has no <{path.rpartition('/')[2]}>", parent)
        return found

    def whole_number(self, element: Element, key: str, default: int) -> int:
        text = element.get(key, str(default)).strip()
        if not (text.isascii() and text.isdigit() and len(text) < 10):
            complaint = f"<{element.tag}> has the {key} {shown(text)}"
            raise self.error(f"{complaint}, not a whole number from 0 to 999,999,999", element)
        return int(text)

    def check_count(self, element: Element, found: int) -> None:
        """Exporters miscount, so what is there is used. It may also be a sign of damage."""
        if (stated := element.get("count", str(found)).strip()) != str(found):
            complaint = f"has the count {shown(stated)}, but holds {found:,}"
            self.warn(f"{described(element)} {complaint}", element)

    def floats(self, element: Element, count: int) -> Array:
        values = numbers(element.text)
        if len(values) != count or not usable_rows(values[None]).all():
            complaint = f"<{element.tag}> must be {count} finite numbers"
            raise self.error(f"{complaint}, not {shown(text_at(element))}", element)
        return values

    def integers(self, element: Element) -> Array:
        values = numbers(element.text, int)
        if (values == BAD_INTEGER).any():
            raise self.error(f"<{element.tag}> holds a word that is not a whole number", element)
        return values

    def table(self, source: Element, least_width: int) -> Array:
        """The rows of a <source>, as its accessor picks them from its array."""
        if (source, least_width) not in self._tables:
            self._tables[source, least_width] = self._read_table(source, least_width)
        return self._tables[source, least_width]

    def _read_table(self, source: Element, least_width: int) -> Array:
        accessor = self.child(source, "technique_common/accessor")
        array = first(source, "float_array")
        if array is None:
            array = self.require(accessor, "source", "float_array", "int_array", near=source)
        if array not in self._arrays:
            self._arrays[array] = numbers(array.text)
            self.check_count(array, len(self._arrays[array]))
        values = self._arrays[array][self.whole_number(accessor, "offset", 0) :]
        params = accessor.children("param")
        stride = self.whole_number(accessor, "stride", max(len(params), least_width))
        # A param without a name marks a column to skip, unless too few have names.
        columns = [column for column, each in enumerate(params[:stride]) if each.get("name")]
        if len(columns) < least_width:
            columns = list(range(min(stride, max(len(params), least_width))))
        if len(columns) < least_width:
            complaint = f"has a stride of {stride}, where {least_width} numbers are needed"
            raise self.error(f"{described(source)} {complaint}", accessor)
        available = max((len(values) - columns[-1] - 1) // stride + 1, 0)
        count = self.whole_number(accessor, "count", available)
        if count > available:
            self.check_count(accessor, available)
        # Some exporters count too few, and their faces use the rest.
        return np.asarray(values[stride * np.arange(available)[:, None] + columns])

    def image_file(self, name: str) -> Image:
        """An archive's images come from it alone, never from the disk."""
        if self._archive is None:
            return self.file.image(self.file.find(name))
        if (member := self._archive.find(name, posixpath.dirname(self._member or ""))) is None:
            # A path from the author's machine still ends in the right name.
            ending = "/" + posixpath.basename(unquote(name).replace("\\", "/")).casefold()
            alike = (each for each in self._archive.names if f"/{each}".casefold().endswith(ending))
            member = next(alike, name)
        return self._archive.image(member)

    def require_instances(self, count: int, at: Element) -> None:
        if count > limits.INSTANCES:
            raise self.error(f"it has more instances than the limit of {limits.INSTANCES:,}", at)


def _absence(url: str, tag: str) -> str:
    if url.find("#") > 0:
        return f"{shown(url)} is in another file, and those are not read"
    return f"there is no <{tag}> {shown(url)}"


def _main_member(file: ModelFile, archive: Archive) -> str:
    if manifest := archive.find("manifest.xml"):
        root = parse_xml(file, archive.read(manifest), manifest)
        name = (text_at(root, ".//dae_root") or text_at(root)).partition("#")[0]
        if (member := archive.find(name)) is None:
            raise file.error(f"{manifest} names {shown(name)}, which is not in the archive")
        return member
    models = [
        name
        for name in archive.names
        if name.lower().endswith(".dae") and not name.startswith("__MACOSX/")
    ]
    if not models:
        raise file.error("the archive holds no .dae file")
    if len(models) > 1:
        file.warn(f"no manifest.xml chooses among its .dae files; only {shown(models[0])} is drawn")
    return models[0]
