"""The build: which objects are drawn, and where."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter

import numpy as np

from renderer import limits
from renderer.arrays import Array
from renderer.errors import SceneError
from renderer.formats.model_file import ModelFile
from renderer.formats.models.checks import is_usable, require_instances, require_triangles
from renderer.formats.models.three_mf.cuts import Cut
from renderer.formats.models.three_mf.meshes import MESH_TAGS, Use, read_cut, read_mesh
from renderer.formats.models.three_mf.package import Element, number
from renderer.formats.models.three_mf.slicers import Project
from renderer.formats.models.three_mf.surfaces import Surfaces
from renderer.formats.models.xml_text import numbers
from renderer.geometry.nodes import ORIGIN, NodeTree, TreeBuilder
from renderer.scene.model import Model, Part

_NODES_FOR_AN_INSTANCE = 4
"""The tree has a node for each copy of each group too, and those must fit in memory."""
_MOST_CUTS = 10_000
"""Summed over all that they reach. An object is a new use with each, so no cycle would show."""

_Link = tuple[Use, Array]
"""A build item or a component: the object, and parent_from_object."""


def read(file: ModelFile) -> Model:
    project = Project(file)
    surfaces = Surfaces(project.colors)
    parts, triangles = [], 0
    names: list[str] = []
    tree, meshes = _nodes(project)
    for use, nodes in meshes.items():
        places = tree.places(nodes, len(names) + np.arange(len(nodes)))
        if not is_usable(places.model_from_mesh):
            raise use.element.error(f"its transforms pass {limits.MAGNITUDE:g} together")
        if found := read_mesh(use, project, surfaces):
            names += [tree.names[nodes[0]]] * len(nodes)
            parts.append(Part(*found, places))
            require_triangles(triangles := triangles + len(found[0].face_sizes))
    if not parts:
        if any(name.lower().endswith(".gcode") for name in project.archive.names):
            raise SceneError("it holds sliced G-code and no model. Save the project instead.")
        raise file.nothing_to_draw("it")
    return Model(
        tuple(parts),
        file.materials,
        file.path,
        up="z",
        node_names=tuple(names),
        nodes=tree,
        unit=project.root.millimeters / 1000,
        is_cad=True,
    )


def _nodes(project: Project) -> tuple[NodeTree, dict[Use, Array]]:
    """The tree of all that the build reaches, and the nodes of each object that has a mesh."""
    build = Use(project.root)
    links = {build: list(_items(project, build))}
    waiting = [child for child, _ in links[build]]
    cut_count = 0
    while waiting:
        if (use := waiting.pop()) not in links:
            limits.require(cut_count := cut_count + len(use.cuts), _MOST_CUTS, "cuts")
            links[use] = list(_components(project, use))
            waiting += [child for child, _ in links[use]]

    builder, meshes = TreeBuilder(), {}
    placed = defaultdict[Use, list[Array]](list, {build: [np.array([ORIGIN])]})
    for use in _parents_first(build, links):
        nodes = np.concatenate(placed.pop(use))
        for child, parent_from_child in links[use]:
            name = child.element.get("name") or child.element.label
            placed[child].append(builder.add(name, nodes, parent_from_child))
        if use.meshes:
            meshes[use] = nodes
    return builder.tree(), meshes


def _parents_first(build: Use, links: dict[Use, list[_Link]]) -> list[Use]:
    """The copies are counted before any matrix is made: a few nested pairs make billions."""
    sorter = TopologicalSorter[Use]({build: ()})
    for parent, children in links.items():
        for child, _ in children:
            sorter.add(child, parent)
    try:
        order = list(sorter.static_order())
    except CycleError as error:
        element: Element = error.args[1][0].element
        raise element.error(f"{element.label} contains itself") from None
    copies, depths = Counter({build: 1}), Counter[Use]()
    meshes = nodes = 0
    for use in order:
        meshes += copies[use] if use.meshes or not links[use] else 0
        nodes += copies[use]
        require_instances(max(meshes, copies[use], nodes // _NODES_FOR_AN_INSTANCE))
        if depths[use] > limits.NODE_DEPTH:
            raise SceneError(f"its components nest past the limit of {limits.NODE_DEPTH:,} levels")
        for child, _ in links[use]:
            copies[child] += copies[use]
            depths[child] = max(depths[child], depths[use] + 1)
    return order


def _items(project: Project, build: Use) -> Iterator[_Link]:
    root = project.root
    for each in root.children("build"):
        each.warn_of_others("item")
    if not (items := root.children("build/item")) and root.objects:
        root.warn("the build is empty, so each object is drawn where it was made")
        inner = {each.number("objectid") for each in root.children(".//component")}
        outer = (each for key, each in root.objects.items() if key not in inner)
        items = [each.stand_in("item", {"objectid": each.get("id", "")}) for each in outer]
    for item in items:
        yield from _link(project, build, item)


def _components(project: Project, use: Use) -> Iterator[_Link]:
    element = use.element
    known = ("components", "booleanshape", "metadatagroup", "metadata", "settings")
    element.warn_of_others(*MESH_TAGS, *known, "alternatives")
    for group in element.children("components"):
        group.warn_of_others("component")
    volumes = list(project.component_volumes(element))
    negative = (each for each, volume in volumes if volume.is_negative)
    whole = use._replace(cuts=(*use.cuts, *(_cut(project, each) for each in negative)))
    for component, volume in volumes:
        if volume.is_drawn(element):
            yield from _link(project, whole, component, volume.filament)
    for shape in element.children("booleanshape"):
        operation, operands = shape.get("operation", "union"), shape.children("boolean")
        if operation == "union":
            for each in (shape, *operands):
                yield from _link(project, use, each)
        elif operation in ("difference", "intersection"):
            cuts = (
                _cut(project, each, keeps_inside=operation != "difference") for each in operands
            )
            yield from _link(project, use._replace(cuts=(*use.cuts, *cuts)), shape)
        else:
            raise shape.error(f'the boolean operation "{operation[:40]}" is unknown')
    if not (use.meshes or element.child("components/component") or element.child("booleanshape")):
        element.warn(f"{element.label} has neither a mesh nor components")


def _target(project: Project, reference: Element) -> tuple[Element, Array]:
    """The object that it names, and parent_from_object."""
    part, wanted = reference.root, reference.get("objectid", "")
    if path := reference.plain_keys.get("path"):  # The production extension's, to another part.
        if (name := project.archive.find(path, reference.member)) is None:
            raise reference.error(f'the archive has no "{path}"')
        part = project.part(name)
    if (element := part.objects.get(number(wanted))) is None:
        raise reference.error(f'there is no object "{wanted}" in {part.member}')
    scale = element.millimeters / reference.millimeters
    return element, _transform(reference) * [scale, scale, scale, 1]


def _cut(project: Project, reference: Element, *, keeps_inside: bool = False) -> Cut:
    element, parent_from_object = _target(project, reference)
    return read_cut(element, keeps_inside=keeps_inside).moved(parent_from_object)


def _link(project: Project, parent: Use, reference: Element, filament: int = 0) -> Iterator[_Link]:
    """Nothing, for an object that is not meant to be seen."""
    element, parent_from_object = _target(project, reference)
    if not (own := project.object_volume(element)).is_drawn(element):
        return
    pid, pindex = (parent.pid, parent.pindex) if element.root is reference.root else (None, None)
    if "pid" in element.attrib:
        pid, pindex = element.get("pid"), element.get("pindex")
    elif "pindex" in element.attrib:
        element.warn(f"{element.label} has a pindex but no pid, so that is not used")
    cuts = tuple(cut.moved(np.linalg.pinv(parent_from_object)) for cut in parent.cuts)
    yield (
        Use(element, filament or own.filament or parent.filament, pid, pindex, cuts),
        parent_from_object,
    )


def _transform(reference: Element) -> Array:
    """3MF writes four rows of three, for row vectors."""
    matrix = np.eye(4)
    if text := reference.get("transform", "").strip():
        if len(values := numbers(text)) != 12 or not is_usable(values):
            raise reference.error(f'a transform needs 12 finite numbers, not "{text[:200]}"')
        matrix[:3] = values.reshape(4, 3).T
        if np.linalg.det(matrix) == 0:
            reference.warn("a transform squashes its object flat")
    return matrix
