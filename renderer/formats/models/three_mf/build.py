"""The build: which objects are drawn, and where."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

import numpy as np

from renderer import limits
from renderer.arrays import Array
from renderer.formats.model_file import ModelFile
from renderer.formats.models.checks import require_triangles
from renderer.formats.models.three_mf.meshes import MESH_TAGS, Use, read_mesh
from renderer.formats.models.three_mf.package import ModelPart, Package, label_of
from renderer.formats.models.three_mf.slicers import Project, warn_of_role
from renderer.formats.models.three_mf.surfaces import Surfaces
from renderer.formats.models.three_mf.tables import number
from renderer.formats.models.xml_text import Element, numbers
from renderer.geometry.nodes import ORIGIN, NodeTree, TreeBuilder
from renderer.scene.model import Model, Part

_NODES_FOR_AN_INSTANCE = 4
"""The tree has a node for each copy of each group too, and those must fit in memory."""


class _Link(NamedTuple):
    """A build item or a component."""

    child: Use
    parent_from_child: Array


def read(file: ModelFile) -> Model:
    package = Package(file)
    project, surfaces = Project(package), Surfaces(file)
    parts, triangles = [], 0
    names: list[str] = []
    tree, meshes = _Build(package, project).nodes()
    for use, nodes in meshes.items():
        places = tree.places(nodes, len(names) + np.arange(len(nodes)))
        if not (np.abs(places.model_from_mesh) <= limits.MAGNITUDE).all():
            raise use.part.error(use.element, f"its transforms pass {limits.MAGNITUDE:g} together")
        if found := read_mesh(use, project, surfaces):
            names += [tree.names[nodes[0]]] * len(nodes)
            parts.append(Part(*found, places))
            triangles += len(found[0].face_sizes)
            require_triangles(file, triangles)
    if not parts:
        if any(name.lower().endswith(".gcode") for name in package.archive.names):
            raise file.error("it holds sliced G-code and no model. Save the project instead.")
        causes = [warning.removeprefix(f"{file.label}: ") for warning in file.warnings[:3]]
        raise file.error("; ".join(["it has nothing to draw", *causes]))
    return Model(tuple(parts), surfaces.materials, file.path, node_names=tuple(names), nodes=tree)


class _Build:
    """The objects that the build reaches, with the links between them."""

    def __init__(self, package: Package, project: Project) -> None:
        self._package, self._project = package, project
        self._build = Use(package.root, package.root.root)
        self._links = {self._build: list(self._items())}
        waiting = [link.child for link in self._links[self._build]]
        while waiting:
            if (use := waiting.pop()) not in self._links:
                self._links[use] = list(self._components(use))
                waiting += [link.child for link in self._links[use]]

    def nodes(self) -> tuple[NodeTree, dict[Use, Array]]:
        """The tree, and the nodes of each object that has a mesh."""
        order = self._parents_first()
        self._require_instances(order)
        builder, meshes = TreeBuilder(), {}
        placed = defaultdict[Use, list[Array]](list, {self._build: [np.array([ORIGIN])]})
        for use in order:
            nodes = np.concatenate(placed.pop(use))
            for child, parent_from_child in self._links[use]:
                name = child.element.get("name") or child.label
                placed[child].append(builder.add(name, nodes, parent_from_child))
            if _has_mesh(use.element):
                meshes[use] = nodes
        return builder.tree(), meshes

    def _parents_first(self) -> list[Use]:
        sorter = TopologicalSorter[Use]({self._build: ()})
        for parent, links in self._links.items():
            for link in links:
                sorter.add(link.child, parent)
        try:
            return list(sorter.static_order())
        except CycleError as error:
            use: Use = error.args[1][0]
            raise use.part.error(use.element, f"{use.label} contains itself") from None

    def _require_instances(self, order: list[Use]) -> None:
        """Counted before any matrix is made: a few nested pairs make billions."""
        copies, depths = Counter({self._build: 1}), Counter[Use]()
        meshes = nodes = 0
        for use in order:
            meshes += copies[use] * (_has_mesh(use.element) or not self._links[use])
            nodes += copies[use]
            if max(meshes, copies[use], nodes // _NODES_FOR_AN_INSTANCE) > limits.INSTANCES:
                complaint = f"it has more instances than the limit of {limits.INSTANCES:,}"
                raise self._package.file.error(complaint)
            if depths[use] > limits.NODE_DEPTH:
                complaint = f"its components nest past the limit of {limits.NODE_DEPTH:,} levels"
                raise self._package.file.error(complaint)
            for child, _ in self._links[use]:
                copies[child] += copies[use]
                depths[child] = max(depths[child], depths[use] + 1)

    def _items(self) -> Iterator[_Link]:
        root = self._package.root
        builds = root.root.children("build")
        for build in builds:
            root.warn_of_others(build, "item")
        items = [item for build in builds for item in build.children("item")]
        if not items and root.objects:
            root.warn(root.root, "the build is empty, so each object is drawn where it was made")
            inner = {number(each.get("objectid")) for each in root.root.iter("component")}
            for key, element in root.objects.items():
                if key not in inner:
                    items.append(Element("item", objectid=element.get("id", "")))
        for item in items:
            yield from self._link(self._build, item)

    def _components(self, use: Use) -> Iterator[_Link]:
        part, element = use.part, use.element
        known = ("components", "booleanshape", "metadatagroup", "metadata", "settings")
        part.warn_of_others(element, *MESH_TAGS, *known, "alternatives")
        references = []
        for group in element.children("components"):
            part.warn_of_others(group, "component")
            references += group.children("component")
        volumes = self._project.component_volumes(use.part, element, references)
        for reference, volume in zip(references, volumes, strict=True):
            if volume.role:
                warn_of_role(part, element, volume.role)
            else:
                yield from self._link(use, reference, volume.filament)
        for shape in element.children("booleanshape"):
            references.append(shape)
            yield from self._link(use, shape)
            if (operation := shape.get("operation", "union")) == "union":
                for operand in shape.children("boolean"):
                    yield from self._link(use, operand)
            else:
                part.warn(shape, f"a boolean {operation} is not done: its base is drawn whole")
        if not references and not _has_mesh(element):
            part.warn(element, f"{use.label} has neither a mesh nor components")

    def _link(self, parent: Use, reference: Element, filament: int = 0) -> Iterator[_Link]:
        """Nothing, for an object that is not meant to be seen."""
        part = self._part_of(parent.part, reference)
        wanted = reference.get("objectid", "")
        if (element := part.objects.get(number(wanted))) is None:
            raise parent.part.error(reference, f'there is no object "{wanted}" in {part.name}')
        own = self._project.object_volume(part, element)
        if own.role:
            warn_of_role(part, element, own.role)
            return
        pid, pindex = (parent.pid, parent.pindex) if part is parent.part else (None, None)
        if "pid" in element.attrib:
            pid, pindex = element.get("pid"), element.get("pindex")
        elif "pindex" in element.attrib:
            part.warn(element, f"{label_of(element)} has a pindex but no pid, so that is not used")
        child = Use(part, element, filament or own.filament or parent.filament, pid, pindex)
        scale = part.millimeters / parent.part.millimeters
        yield _Link(child, _transform(parent.part, reference) * [scale, scale, scale, 1])

    def _part_of(self, part: ModelPart, reference: Element) -> ModelPart:
        """The production extension lets a reference name another model part."""
        paths = [text for key, text in reference.items() if key.rpartition(" ")[2] == "path"]
        if not any(paths):
            return part
        if (name := part.archive.find(paths[0], part.folder)) is None:
            raise part.error(reference, f'the archive has no "{paths[0]}"')
        return self._package.part(name)


def _has_mesh(element: Element) -> bool:
    return any(each.tag in MESH_TAGS for each in element)


def _transform(part: ModelPart, reference: Element) -> Array:
    """3MF writes four rows of three, for row vectors."""
    matrix = np.eye(4)
    if text := reference.get("transform", "").strip():
        values = numbers(text)
        if len(values) != 12 or not (np.abs(values) <= limits.MAGNITUDE).all():
            raise part.error(reference, f'a transform needs 12 finite numbers, not "{text[:200]}"')
        matrix[:3] = values.reshape(4, 3).T
        if np.linalg.det(matrix) == 0:
            part.warn(reference, "a transform squashes its object flat")
    return matrix
