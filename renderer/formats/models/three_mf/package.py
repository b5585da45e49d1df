"""A 3MF archive, and the model parts in it."""

import posixpath

from renderer.errors import SceneError
from renderer.formats.model_file import ModelFile
from renderer.formats.models.archives import Archive
from renderer.formats.models.three_mf.tables import Table, number
from renderer.formats.models.xml_text import Collector, Element, parse_xml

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


class ModelPart:
    """One XML file of resources. Its ids mean nothing in any other."""

    def __init__(self, file: ModelFile, archive: Archive, name: str) -> None:
        self.file, self.archive, self.name = file, archive, name
        self.folder = posixpath.dirname(name)
        self._tables: dict[Element, Table] = {}
        if (data := archive.read(name)).startswith(_ENCRYPTED):
            raise file.error(f"{name} is encrypted, by the secure content extension")
        self.root = parse_xml(file, data, name, self._collector_for)
        if self.root.tag != "model":
            raise self.error(self.root, f"it holds <{self.root.tag}>, not <model>")
        self._check_extensions()
        if "2013/01" in self.root.namespace and (b"materialid=" in data or b"colorid=" in data):
            self.warn(self.root, "colours are not read from the draft of 3MF that came before 1.0")
        unit = self.root.get("unit", "millimeter")
        if unit not in _MILLIMETERS:
            self.warn(self.root, f'the unit "{unit}" is unknown, and is taken as millimeter')
        self.millimeters = _MILLIMETERS.get(unit, 1)
        self.objects: dict[float, Element] = {}
        self.resources: dict[float, Element] = {}
        """All but the objects, since some writers number the two apart."""
        for resources in self.root.children("resources"):
            for each in resources.children():
                known = self.objects if each.tag == "object" else self.resources
                if known.setdefault(number(each.get("id")), each) is not each:
                    self.warn(each, f"<{each.tag}> is left out: its id {each.get('id')} is taken")

    def table(self, parent: Element, tag: str | None = None) -> Table:
        """The rows of `parent`, or of its child `tag`, which may be absent."""
        if tag is None:
            return self._tables[parent]
        if len(found := parent.children(tag)) > 1:
            raise self.error(found[1], f"<{parent.tag}> has a second <{tag}>")
        return self._tables[found[0]] if found else Table(*_COLUMNS[tag])

    def error(self, element: Element, message: str) -> SceneError:
        return self.file.error(f"{self.name}, line {element.line}: {message}")

    def warn(self, element: Element, message: str) -> None:
        self.file.warn(f"{self.name}, line {element.line}: {message}")

    def warn_of_others(self, parent: Element, *known: str) -> None:
        for each in parent.children():
            if each.tag not in known:
                self.warn(each, f"<{each.tag}> of {each.namespace or 'no namespace'} is not read")

    def _collector_for(self, element: Element) -> Collector | None:
        if element.tag not in _COLUMNS:
            return None
        self._tables[element] = table = Table(*_COLUMNS[element.tag])
        return table.add

    def _check_extensions(self) -> None:
        for prefix in self.root.get("requiredextensions", "").split():
            if (uri := self.root.prefixes.get(prefix)) is None:
                self.warn(self.root, f'it requires an extension "{prefix}" that it does not name')
            elif not _KNOWN_EXTENSIONS.intersection(uri.split("/")):
                raise self.error(self.root, f"it requires the extension {uri}, which is not read")


class Package:
    """The archive. Each model part is parsed once, when it is first needed."""

    def __init__(self, file: ModelFile) -> None:
        self.file = file
        self.archive = Archive(file, file.read())
        self._parts: dict[str, ModelPart] = {}
        self.root = self.part(self._root_name())

    def part(self, name: str) -> ModelPart:
        if name not in self._parts:
            self._parts[name] = ModelPart(self.file, self.archive, name)
        return self._parts[name]

    def _root_name(self) -> str:
        file, archive = self.file, self.archive
        if rels := archive.find("_rels/.rels"):
            for each in parse_xml(file, archive.read(rels), rels).children("Relationship"):
                if each.get("Type", "").lower().endswith("/3dmodel"):
                    if found := archive.find(target := each.get("Target", "")):
                        return found
                    raise file.error(f'the archive has no "{target}", which {rels} names')
        models = [name for name in archive.names if name.lower().endswith(".model")]
        if found := archive.find("3D/3dmodel.model") or (models[0] if len(models) == 1 else None):
            return found
        raise file.error("it is a zip archive, but no _rels/.rels in it names a 3D model")


def label_of(element: Element) -> str:
    """What messages call a resource."""
    name = element.get("name")
    return f"{element.tag} {element.get('id')}" + (f' ("{name[:80]}")' if name else "")
