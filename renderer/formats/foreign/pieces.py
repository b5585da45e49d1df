"""What each converter gives, and how those pieces become a model."""

import hashlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple
from weakref import WeakValueDictionary

import numpy as np

from renderer.arrays import Array, frozen
from renderer.scene.materials import Material
from renderer.scene.meshes import Mesh
from renderer.scene.model import Model, Part
from renderer.scene.textures import Image, parse_image

# An object that is converted again and again shares its copy on the GPU.
_geometry: WeakValueDictionary[tuple[Any, ...], Model] = WeakValueDictionary()
_images: WeakValueDictionary[tuple[Any, ...], Image] = WeakValueDictionary()
_IN_PLACE = frozen(np.eye(4)[None])


class Piece(NamedTuple):
    """A mesh with one material, and each place where its model has it."""

    mesh: Mesh
    material: Material | None = None
    material_name: str | None = None
    model_from_mesh: Array = _IN_PLACE
    """(N, 4, 4)."""
    is_faceted: bool = False
    node_names: tuple[str, ...] = ()
    """If it comes from a tree, one for each place."""
    source_faces: Array | None = None
    """If it has only some of its object's faces, which."""


def assembled(found: Iterable[Piece], camera_and_lights: Mapping[str, Any]) -> Mesh | Model:
    if not (pieces := list(found)):
        raise ValueError("is empty: it has no faces, lines or points")
    first = pieces[0]
    is_plain = not (first.material or first.is_faceted or camera_and_lights)
    if len(pieces) == 1 and is_plain and np.array_equal(first.model_from_mesh, _IN_PLACE):
        return first.mesh
    materials: dict[str, Material] = {}
    names = [_entered(piece, materials) for piece in pieces]
    identity = tuple(map(_identity, pieces, names))
    if (shared := _geometry.get(identity)) is None:
        nodes = dict.fromkeys(node for piece in pieces for node in piece.node_names)
        numbers = {node: number for number, node in enumerate(nodes)}
        parts = tuple(_part(*each, numbers) for each in zip(pieces, names, strict=True))
        shared = _geometry[identity] = Model(parts, node_names=tuple(nodes))
    return replace(
        shared, materials=materials, camera_and_lights=camera_and_lights, original=shared
    ).editable()


def _identity(piece: Piece, material_name: str | None) -> tuple[Any, ...]:
    faces = None if piece.source_faces is None else piece.source_faces.tobytes()
    places = piece.model_from_mesh.tobytes(), piece.node_names
    return piece.mesh._digest(), faces, places, piece.is_faceted, material_name


def _entered(piece: Piece, materials: dict[str, Material]) -> str | None:
    """The name of the piece's material, which is numbered if a different one has its own."""
    if piece.material is None:
        return None
    name = piece.material_name or "material"
    while materials.setdefault(name, piece.material) != piece.material:
        name = f"{name} {len(materials)}"
    return name


def _part(piece: Piece, material_name: str | None, node_numbers: Mapping[str, int]) -> Part:
    polygons = piece.mesh._polygons()
    if piece.is_faceted:
        polygons = replace(polygons, smoothing_groups=np.zeros(len(polygons.face_sizes), int))
    if piece.source_faces is not None:
        polygons = replace(polygons, source_faces=piece.source_faces)
    places = np.array([node_numbers[node] for node in piece.node_names]) if node_numbers else None
    return Part(polygons, (material_name,), piece.model_from_mesh, piece.mesh, node_numbers=places)


def mesh_of(keys: Mapping[str, Any], face_colors: Array | None = None) -> Mesh:
    return Mesh._parse(keys) if face_colors is None else Mesh._with_face_colors(keys, face_colors)


def split_by_material(
    keys: Mapping[str, Any], face_colors: Array | None, numbers: Array | None
) -> Iterator[tuple[int, Piece]]:
    """For each material number that the faces have, those faces."""
    if numbers is None:
        yield 0, Piece(mesh_of(keys, face_colors))
        return
    if len(numbers) != len(keys["faces"]):
        raise ValueError(f"has {len(numbers)} material numbers for {len(keys['faces'])} faces")
    for number in np.unique(numbers).tolist():
        chosen = numbers == number
        colors = None if face_colors is None else face_colors[chosen]
        mesh = mesh_of({**keys, "faces": keys["faces"][chosen]}, colors)
        yield number, Piece(mesh, source_faces=np.flatnonzero(chosen))


def as_faces(tables: Sequence[Array]) -> Any:
    """The `faces` of a mesh, from tables whose faces may have different numbers of corners."""
    if len({table.shape[1] for table in tables}) == 1:
        return np.concatenate(tables)
    return [face for table in tables for face in table.tolist()]


def display_colors(colors: Array) -> Array:
    """As sRGB bytes. These libraries send floats to the screen as they are."""
    if colors.dtype == np.uint8:
        return colors
    colors = np.nan_to_num(colors)
    full = 65535 if colors.dtype == np.uint16 else 255 if colors.max(initial=0) > 2 else 1
    return np.asarray(np.rint(colors * (255 / full)).clip(0, 255), np.uint8)


def shared_image(picture: Any) -> Image:
    image = parse_image(picture)
    digest = hashlib.sha256(np.ascontiguousarray(image.pixels).data).digest()
    return _images.setdefault((image.pixels.shape, digest), image)


def unknown_kind(geometry: object, known: str) -> ValueError:
    return ValueError(f"cannot draw a {type(geometry).__name__}, only {known}")
