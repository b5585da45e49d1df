"""A 3MF archive and its model parts. Runs of like elements, such as vertices, become columns."""

import math
from functools import cached_property
from typing import Self

import numpy as np

from renderer.arrays import Array
from renderer.errors import SceneError
from renderer.formats.model_file import ModelFile, read_once
from renderer.formats.models import xml_text
from renderer.formats.models.archives import Archive
from renderer.formats.models.xml_text import parse_xml

PAINT_ATTRIBUTES = ("paint_color", "http://schemas.slic3r.org/3mf/2017/06 mmu_segmentation")
_COLUMNS: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {
    "vertices": (("x", "y", "z"), ()),
    "triangles": (("v1", "v2", "v3", "pid", "p1", "p2", "p3"), PAINT_ATTRIBUTES),
    "beams": (("v1", "v2", "r1", "r2", "pid", "p1", "p2"), ("cap1", "cap2")),
    "balls": (("vindex", "r", "pid", "p"), ()),
    "basematerials": ((), ("name", "displaycolor")),
    "colorgroup": ((), ("color",)),
    "texture2dgroup": (("u", "v"), ()),
    "compositematerials": ((), ("values",)),
    "multiproperties": ((), ("pindices",)),
    "slicestack": ((), ()),
}
"""For each element that holds a long run of others, their numeric and textual attributes."""
_MILLIMETERS = {
    "micron": 0.001,
    "millimeter": 1,
    "centimeter": 10,
    "inch": 25.4,
    "foot": 304.8,
    "meter": 1000,
}
_KNOWN_EXTENSIONS = {
    "core",
    "material",
    "production",
    "beamlattice",
    "trianglesets",
    "securecontent",
    "slice",
    "displacement",
    "booleanoperations",
}
"""Each is read, or named in a warning where an object uses it."""
_ENCRYPTED = b"%3McF"
_CHUNK_ROWS = 4096


class Table:
    """Some attributes of many elements. A number that is absent is NaN, and a malformed one inf."""

    def __init__(self, numeric: tuple[str, ...], textual: tuple[str, ...]) -> None:
        self._numbers: dict[str, list[Array]] = {name: [] for name in numeric}
        self._texts: dict[str, list[str]] = {name: [] for name in textual}
        self._pending: list[dict[str, str]] = []
        self._count = 0

    def __len__(self) -> int:
        return self._count + len(self._pending)

    def add(self, attributes: dict[str, str]) -> None:
        self._pending.append(attributes)
        if len(self._pending) == _CHUNK_ROWS:
            self._convert()

    def numbers(self, *names: str) -> Array:
        """(N, len(names))."""
        self._convert()
        return np.stack([np.concatenate(self._numbers[name]) for name in names], axis=1)

    def texts(self, name: str) -> list[str]:
        """Empty where it is absent."""
        self._convert()
        return self._texts[name]

    def _convert(self) -> None:
        rows, self._pending = self._pending, []
        self._count += len(rows)
        present = set[str]().union(*rows)
        for name, chunks in self._numbers.items():
            if name in present:
                chunks.append(_column([row.get(name) for row in rows]))
            else:
                chunks.append(np.broadcast_to(np.nan, len(rows)))
        for name, texts in self._texts.items():
            texts += [row.get(name, "") for row in rows] if name in present else [""] * len(rows)


def _column(words: list[str | None]) -> Array:
    try:
        values = np.array(words, float)
        if np.isnan(values).sum() == words.count(None):
            return values
    except ValueError:
        pass
    return np.array([number(word) for word in words])


def number(word: str | None, default: float = math.nan) -> float:
    """As in a Table. Some writers use their locale's decimal comma."""
    if word is None:
        return default
    try:
        value = float(word.replace(",", "."))
    except ValueError:
        return math.inf
    return math.inf if math.isnan(value) else value


def filled(values: Array, default: Array | float) -> Array:
    return np.where(np.isnan(values), default, values)


class Element(xml_text.Element):
    """An element of a 3MF archive. Its root is a model part, whose ids mean nothing in another."""

    archive: Archive
    objects: dict[float, Self]
    resources: dict[float, Self]
    """On a root: all but the objects, since some writers number the two apart."""

    @property
    def label(self) -> str:
        """What messages call a resource."""
        name = self.get("name")
        return f"{self.tag} {self.get('id')}" + (f' ("{name[:80]}")' if name else "")

    @property
    def plain_keys(self) -> dict[str, str]:
        """Its attributes, without the namespaces that the extensions give them."""
        return {key.rpartition(" ")[2]: text for key, text in self.items()}

    def number(self, key: str, default: float = math.nan) -> float:
        return number(self.get(key), default)

    def warn_of_others(self, *known: str) -> None:
        for each in self.children():
            if each.tag not in known:
                each.warn(f"<{each.tag}> of {each.namespace or 'no namespace'} is not read")

    @cached_property
    def rows(self) -> Table:
        """The run of elements that it holds."""
        return Table(*_COLUMNS[self.tag])

    def collector(self) -> xml_text.Collector | None:
        return self.rows.add if self.tag in _COLUMNS else None

    def table(self, tag: str) -> Table:
        """The rows of a child, which may be absent."""
        if len(found := self.children(tag)) > 1:
            raise found[1].error(f"<{self.tag}> has a second <{tag}>")
        return found[0].rows if found else Table(*_COLUMNS[tag])

    @property
    def millimeters(self) -> float:
        return _MILLIMETERS.get(self.root.get("unit", ""), 1)


class Package:
    """The archive. Each model part is parsed once, when it is first needed."""

    def __init__(self, file: ModelFile) -> None:
        self.file, self.archive = file, Archive(file.read())
        self.root = self.part(self._root_name())

    def xml(self, name: str) -> Element:
        return parse_xml(Element, self.file, self.archive.read(name), self.archive, name)

    @read_once
    def part(self, name: str) -> Element:
        if (data := self.archive.read(name)).startswith(_ENCRYPTED):
            raise SceneError(f"{name} is encrypted, by the secure content extension")
        if (root := parse_xml(Element, self.file, data, self.archive, name)).tag != "model":
            raise root.error(f"it holds <{root.tag}>, not <model>")
        for prefix in root.get("requiredextensions", "").split():
            if (uri := root.prefixes.get(prefix)) is None:
                root.warn(f'it requires an extension "{prefix}" that it does not name')
            elif not _KNOWN_EXTENSIONS.intersection(uri.split("/")):
                raise root.error(f"it requires the extension {uri}, which is not read")
        if "2013/01" in root.namespace and (b"materialid=" in data or b"colorid=" in data):
            root.warn("colours are not read from the draft of 3MF that came before 1.0")
        if (unit := root.get("unit", "millimeter")) not in _MILLIMETERS:
            root.warn(f'the unit "{unit}" is unknown, and is taken as millimeter')
        root.objects, root.resources = {}, {}
        for each in root.children("resources/*"):
            known = root.objects if each.tag == "object" else root.resources
            if known.setdefault(each.number("id"), each) is not each:
                each.warn(f"<{each.tag}> is left out: its id {each.get('id')} is taken")
        return root

    def _root_name(self) -> str:
        archive = self.archive
        if rels := archive.find("_rels/.rels"):
            for each in self.xml(rels).children("Relationship"):
                if each.get("Type", "").lower().endswith("/3dmodel"):
                    if found := archive.find(target := each.get("Target", "")):
                        return found
                    raise SceneError(f'the archive has no "{target}", which {rels} names')
        models = [name for name in archive.names if name.lower().endswith(".model")]
        if found := archive.find("3D/3dmodel.model") or (models[0] if len(models) == 1 else None):
            return found
        raise SceneError("it is a zip archive, but no _rels/.rels in it names a 3D model")
