"""What a URDF file's links draw: meshes and primitives, with their materials."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from renderer.arrays import Array
from renderer.errors import SceneError
from renderer.formats.gate import RefusedFile
from renderer.formats.levels import full_level
from renderer.formats.model_file import ModelFile, read_once
from renderer.formats.models import checks, read_model
from renderer.formats.models.urdf.document import Element, read_document
from renderer.formats.models.urdf.joints import by_name, read_robot
from renderer.formats.models.urdf.packages import find_file
from renderer.geometry import shapes
from renderer.geometry.mesh import TRIANGLE, PolyMesh
from renderer.geometry.modeling.editing import with_faces
from renderer.geometry.nodes import NodeTree
from renderer.geometry.transforms import scaling, turns_from_y, upright_from_axis
from renderer.scene.model import Model, Part
from renderer.scene.records.mistakes import shown

_Z_FROM_Y = upright_from_axis("z").T
"""Our shapes stand along y, and URDF's along z."""
_PLACEHOLDER = re.compile(r"(?i)(none|default[ _-]?(mat(erial)?|obj)?)([._]\d+)?")
"""What exporters call the grey that they give to a mesh with no material."""
_AROUND = 48
_PLANE_SIDE = 30.0
"""In metres, for pybullet's <plane>, which has no end."""


class _Piece(NamedTuple):
    """A mesh with its materials. Links that have the same one share a draw."""

    mesh: PolyMesh
    material_names: tuple[str | None, ...]


def read(file: ModelFile) -> Model:
    root = read_document(file)
    links = by_name(root.children("link"))
    robot = read_robot(root, links)
    has_visuals = root.child("link/visual/geometry/*") is not None
    kind = "visual" if has_visuals and not file.choice.collision else "collision"
    copies: dict[_Piece, list[tuple[int, Array]]] = {}
    instances = 0
    for node, link in enumerate(links.values()):
        for element in link.children(kind):
            for piece, link_from_meshes in _pieces(element):
                checks.require_instances(instances := instances + len(link_from_meshes))
                copies.setdefault(piece, []).extend((node, each) for each in link_from_meshes)
    parts = [part for each in copies.items() if (part := _part(robot.links, *each))]
    if not parts:
        raise file.nothing_to_draw(
            "with collision: true, the robot" if file.choice.collision else "the robot"
        )
    checks.require_triangles(sum(checks.triangle_count(each.mesh.face_sizes) for each in parts))
    _note_other_files(root)
    return Model(
        tuple(parts),
        file.materials,
        file.path,
        up="z",
        unit=1.0,
        node_names=tuple(links),
        nodes=robot.links,
        robot=robot,
    )


def _part(tree: NodeTree, piece: _Piece, copies: list[tuple[int, Array]]) -> Part | None:
    nodes, link_from_meshes = zip(*copies, strict=True)
    places = tree.places(nodes, nodes, np.array(link_from_meshes)).with_size()
    if not checks.is_usable(places.model_from_mesh):
        raise SceneError("a shape's place is not finite")
    return Part(piece.mesh, piece.material_names, places) if len(places.nodes) else None


def _note_other_files(root: Element) -> None:
    """No output may replace a texture or a mesh, though it is not drawn this time."""
    file, refusal = root.file, root.file.refusal
    for name in {each.get("filename", "").strip() for each in root.children(".//*[@filename]")}:
        with suppress(SceneError):
            find_file(file, name)
    file.refusal = refusal


def _pieces(element: Element) -> Iterator[tuple[_Piece, Array]]:
    """Of a <visual> or a <collision>, each with its (N, 4, 4) places in the link."""
    shapes_given = [each for each in element.children("geometry/*") if each.tag != "material"]
    if not shapes_given:
        element.warn(f"<{element.tag}> has no shape")
        return
    shape, origin = shapes_given[0], element.origin()
    material = element.child("material") or element.child("geometry/material")
    if shape.tag == "mesh":
        yield from _mesh_pieces(shape, material, origin)
    elif primitive := _primitive(shape):
        mesh, matrix = primitive
        yield _Piece(mesh, (_material(material, mesh),)), (origin @ matrix)[None]
    else:
        shape.warn(f"<{shape.tag}> is not a shape that is drawn")


def _primitive(shape: Element) -> tuple[PolyMesh, Array] | None:
    """A mesh, and the matrix that gives it its size."""
    match shape.tag:
        case "box":
            return _unit_mesh("box"), scaling(shape.numbers("size", 1, 3)) @ _Z_FROM_Y
        case "sphere":
            return _unit_mesh("sphere"), scaling(shape.number("radius")) @ _Z_FROM_Y
        case "cylinder":
            radius, length = shape.number("radius"), shape.number("length")
            return _unit_mesh("cylinder"), scaling((radius, radius, length / 2)) @ _Z_FROM_Y
        case "capsule" | "drake:capsule":
            radius, length = abs(shape.number("radius")), abs(shape.number("length"))
            return (_capsule(shape.file, radius, length), _Z_FROM_Y) if radius else None
        case "plane":
            matrix = np.eye(4)
            normal = shape.numbers("normal", 3, default="0 0 1")
            matrix[:3, :3] = _PLANE_SIDE * turns_from_y(normal[None])[0]
            return _unit_mesh("plane"), matrix
    return None


@cache
def _unit_mesh(shape: str) -> PolyMesh:
    segments = {"sphere": (_AROUND, _AROUND // 2), "cylinder": (_AROUND,), "plane": (1, 1)}
    mesh: PolyMesh = getattr(shapes, shape)(*segments.get(shape, ()))
    return mesh


@read_once
def _capsule(_: ModelFile, radius: float, length: float) -> PolyMesh:
    return shapes.capsule(radius, length, _AROUND)


def _mesh_pieces(
    shape: Element, material: Element | None, origin: Array
) -> Iterator[tuple[_Piece, Array]]:
    """As in RViz, a mesh keeps its own materials, and is scaled to metres but never turned."""
    file, name = shape.file, shape.required("filename")
    try:
        model = _model(file, path := find_file(file, name), material is not None)
    except SceneError as error:
        raise shape.error(str(error)) from None
    metres = 1 if model.is_cad else model.unit or 1
    link_from_model = origin @ scaling(metres * shape.numbers("scale", 1, 3, default="1"))
    for part in model.parts:
        # CAD programs leave their default colour in an STL file.
        is_repainted = material is not None and path.suffix.lower() == ".stl"
        mesh = _as_one_part(file, part.mesh, is_repainted)
        given = _material(None if mesh.colors else material, mesh)
        names = tuple(_slot_material(file, model, own, given) for own in part.material_names)
        yield _Piece(mesh, names), link_from_model @ part.model_from_mesh


def _slot_material(file: ModelFile, model: Model, own: str | None, given: str | None) -> str | None:
    """The mesh's own material beats the given one, but for that one's opacity."""
    if own is None or (material := model.materials.get(own)) is None:
        return given
    if given and not material.texture and _PLACEHOLDER.fullmatch(own):
        return given
    keys, opacity = material._given(), file.materials[given].opacity if given else None
    if opacity is not None:
        keys |= {"opacity": opacity, "alpha_mode": None}
    return file.material_name((model.path, own, opacity), own, keys)


@read_once
def _model(file: ModelFile, path: Path, has_material: bool) -> Model:
    if path.suffix.lower() == ".urdf":
        raise SceneError(f"{path.name} is a robot, and not a mesh")
    inner = file.inner(path)
    if has_material:
        inner.stand_in = "the robot's own"
    return read_model(inner)


@read_once
def _as_one_part(_: ModelFile, mesh: PolyMesh, is_repainted: bool) -> PolyMesh:
    """The link is the part, whatever groups and measurements the mesh's file has."""
    if 0 < len(faces := np.flatnonzero(mesh.face_sizes >= TRIANGLE)) < len(mesh.face_sizes):
        mesh = with_faces(mesh, faces)  # Exporters leave loose edges, which robots' tools skip.
    colors = None if is_repainted else mesh.colors
    return replace(mesh, face_parts=None, scalars=None, properties={}, colors=colors)


def _material(given: Element | None, mesh: PolyMesh) -> str | None:
    """Its name in the model. A colour or a texture in place beats the one that is named."""
    if given is None:
        return None
    file, name = given.file, given.get("name", "")
    definition = given if _is_definition(given) else _definitions(file, given.root).get(name)
    if definition is None:
        if name:
            given.warn(f"the material {shown(name)} is not defined")
        return None
    keys = _material_keys(definition, has_uvs=mesh.uvs is not None)
    return file.material_name((name, *keys.items()), name or "material", keys) if keys else None


def _is_definition(material: Element) -> bool:
    return any(map(material.child, ("color", "texture[@filename]")))


@read_once
def _definitions(_: ModelFile, root: Element) -> dict[str, Element]:
    """The first of each name. A link's own can be named by other links too."""
    every = root.children("material") + root.children("link//material")
    return {each.get("name", ""): each for each in reversed(every) if _is_definition(each)}


def _material_keys(material: Element, *, has_uvs: bool) -> dict[str, Any]:
    keys: dict[str, Any] = {}
    if color := material.child("color"):
        # They are the values that a viewer shows, so they are sRGB.
        rgba = color.numbers("rgba", 3, 4, default=color.get("rgb", "1 1 1 1"))
        rgba = checks.as_rgba(rgba[None], 1)[0]
        rgba[:3] /= full_level(rgba[None, :3])
        levels = np.rint(255 * rgba[:3].clip(0, 1)).astype(np.uint8)
        keys["color"] = f"#{levels.tobytes().hex()}"
        keys["opacity"] = float(rgba[3]) if rgba[3] < 1 else None
    texture = material.child("texture")
    if texture and has_uvs and (name := texture.get("filename", "").strip()):
        try:
            keys |= {"texture": texture.file.image(find_file(texture.file, name)), "color": 1}
        except RefusedFile:
            raise
        except SceneError as error:
            texture.warn(f"{error}; the texture is left out")
    return {"preset": "plastic", **keys} if keys else {}
