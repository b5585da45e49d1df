"""A COLLADA document: its elements by id, their tables of numbers, and its image files."""

import base64
import posixpath
import re
from functools import cached_property
from typing import Self
from urllib.parse import unquote

import numpy as np

from renderer.arrays import Array
from renderer.errors import SceneError, as_warning, errors_about
from renderer.formats.model_file import ModelFile, read_once
from renderer.formats.models import xml_text
from renderer.formats.models.archives import Archive
from renderer.formats.models.checks import is_usable
from renderer.formats.models.lines import BAD_INTEGER
from renderer.formats.models.xml_text import numbers, parse_xml
from renderer.formats.pictures.images import decode_image
from renderer.scene.records.mistakes import shown
from renderer.scene.textures import Image


class Element(xml_text.Element):
    """An element of a COLLADA document."""

    @property
    def name(self) -> str:
        return self.get("name") or self.get("id") or ""

    @property
    def label(self) -> str:
        return f"<{self.tag}> {shown(self.name)}" if self.name else f"<{self.tag}>"

    def warn_of_others(self, *known: str) -> None:
        for child in self.children():
            if child.tag not in (*known, "asset", "extra"):
                child.warn(f"<{child.tag}> in {self.label} is not read")

    def required(self, path: str) -> Self:
        if (found := self.child(path)) is None:
            raise self.error(f"{self.label} has no <{path.rpartition('/')[2]}>")
        return found

    @cached_property
    def _by_id(self) -> dict[tuple[str, str | None], Self]:
        # Ids should be unique, but exporters give a node, its mesh and its material the same one.
        # Among those of one kind, the first that is not empty counts.
        named = sorted(self.children(".//*[@id]"), key=lambda each: len(each) == 0)
        return {(each.tag, each.get("id")): each for each in reversed(named)}

    def lookup(self, url: str, *tags: str, near: Self | None = None) -> Self | None:
        """The element of one of these kinds. Those in `near` come first, as ids may repeat."""
        for name in (url.removeprefix("#"), unquote(url).strip().removeprefix("#")):
            for each in near.children() if near else ():
                if each.tag in tags and each.get("id") == name:
                    return each
            for tag in tags:
                if found := self.root._by_id.get((tag, name)):
                    return found
        return None

    def follow(self, key: str, *tags: str, near: Self | None = None) -> Self | None:
        """What the attribute `key` names, or None after a warning."""
        if (found := self.lookup(url := self.get(key, ""), *tags, near=near)) is None:
            self.warn(f"<{self.tag}> is left out: {_absence(url, tags[0])}")
        return found

    def require(self, key: str, *tags: str, near: Self | None = None) -> Self:
        if (found := self.lookup(url := self.get(key, ""), *tags, near=near)) is None:
            raise self.error(f"<{self.tag}>: {_absence(url, tags[0])}")
        return found

    def whole_number(self, key: str, default: int = 0) -> int:
        if not re.fullmatch("[0-9]{1,9}", text := self.get(key, str(default)).strip()):
            complaint = f"<{self.tag}> has the {key} {shown(text)}"
            raise self.error(f"{complaint}, not a whole number from 0 to 999,999,999")
        return int(text)

    def check_count(self, found: int) -> None:
        """Exporters miscount, so what is there is used. It may also be a sign of damage."""
        if (stated := self.get("count", str(found)).strip()) != str(found):
            self.warn(f"{self.label} has the count {shown(stated)}, but holds {found:,}")

    def floats(self, count: int) -> Array:
        if len(values := numbers(text := self.text_at())) != count or not is_usable(values):
            raise self.error(f"<{self.tag}> must be {count} finite numbers, not {shown(text)}")
        return values

    def integers(self) -> Array:
        if ((values := numbers(self.text, int)) == BAD_INTEGER).any():
            raise self.error(f"<{self.tag}> holds a word that is not a whole number")
        return values

    @cached_property
    def _array(self) -> Array:
        self.check_count(len(values := numbers(self.text)))
        return values

    @read_once
    def table(self, least_width: int) -> Array:
        """The rows of a <source>, as its accessor picks them from its array."""
        accessor = self.required("technique_common/accessor")
        array = self.child("float_array")
        array = array or accessor.require("source", "float_array", "int_array", near=self)
        values = array._array[accessor.whole_number("offset") :]
        params = accessor.children("param")
        stride = accessor.whole_number("stride", max(len(params), least_width))
        # A param without a name marks a column to skip, unless too few have names.
        columns = [column for column, each in enumerate(params[:stride]) if each.get("name")]
        if len(columns) < least_width:
            columns = list(range(min(stride, max(len(params), least_width))))
        if len(columns) < least_width:
            complaint = f"has a stride of {stride}, where {least_width} numbers are needed"
            raise accessor.error(f"{self.label} {complaint}")
        available = max((len(values) - columns[-1] - 1) // stride + 1, 0)
        if accessor.whole_number("count") > available:
            accessor.check_count(available)
        # Some exporters count too few, and their faces use the rest.
        return np.asarray(values[stride * np.arange(available)[:, None] + columns])

    @cached_property
    def image(self) -> Image | None:
        """The pixels of an <image>, or None after a warning."""
        with as_warning(self.warn, "a texture is left out"):
            return self._read_image()
        return None

    @property
    def image_name(self) -> str:
        return self.text_at("init_from/ref") or self.text_at("init_from")

    def _read_image(self) -> Image:
        """An archive's images come from it alone, never from the disk."""
        name = self.image_name
        digits = "".join((self.text_at("data") or self.text_at("init_from/hex")).split())
        if digits or name.startswith("data:"):
            with errors_about(f"the data in {self.label} is malformed", ValueError):
                data = bytes.fromhex(digits) or base64.b64decode(name.partition(",")[2])
            return Image(decode_image(data, self.label))
        if not name:
            raise SceneError(f"{self.label} names no file")
        if (archive := self.archive) is None:
            return self.file.image(self.file.find(name))
        # A path from the author's machine still ends in the right name.
        ending = "/" + posixpath.basename(unquote(name).replace("\\", "/")).casefold()
        alike = (each for each in archive.names if f"/{each}".casefold().endswith(ending))
        return archive.image(archive.find(name, self.member) or next(alike, name))


def read_document(file: ModelFile) -> Element:
    """The root of a .dae file, or of the main one in a .zae archive."""
    if (data := file.read()).startswith(b"PK"):
        member = _main_member(file, archive := Archive(data))
        root = parse_xml(Element, file, archive.read(member), archive, member)
    else:
        root = parse_xml(Element, file, data)
        for name in (each.image_name for each in root.children(".//image")):
            if name and not name.startswith("data:"):
                file.note(name)
    if root.tag != "COLLADA":
        raise root.error(f"it is not COLLADA: it starts with <{root.tag}>")
    return root


def _absence(url: str, tag: str) -> str:
    if url.find("#") > 0:
        return f"{shown(url)} is in another file, and those are not read"
    return f"there is no <{tag}> {shown(url)}"


def _main_member(file: ModelFile, archive: Archive) -> str:
    if manifest := archive.find("manifest.xml"):
        root = parse_xml(Element, file, archive.read(manifest), archive, manifest)
        name = (root.text_at(".//dae_root") or root.text_at()).partition("#")[0]
        if (member := archive.find(name)) is None:
            raise SceneError(f"{manifest} names {shown(name)}, which is not in the archive")
        return member
    models = [name for name in archive.names if re.fullmatch(r"(?i)(?!__MACOSX/).*\.dae", name)]
    if not models:
        raise SceneError("the archive holds no .dae file")
    if len(models) > 1:
        file.warn(f"no manifest.xml chooses among its .dae files; only {shown(models[0])} is drawn")
    return models[0]
