"""What each converter gives, and how those parts become a model."""

import hashlib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple
from weakref import WeakValueDictionary

import numpy as np

from renderer.arrays import Array
from renderer.errors import warn
from renderer.formats.models.checks import as_rgba, checked_colors
from renderer.geometry.nodes import AT_ORIGIN, NO_NODES, NodeTree, Places
from renderer.scene.materials import Material
from renderer.scene.meshes import ConvertedMesh, Mesh
from renderer.scene.model import Model, Part
from renderer.scene.textures import Image, parse_image

# An object that is converted again and again shares its copy on the GPU.
_geometry: WeakValueDictionary[tuple[Any, ...], Model] = WeakValueDictionary()
_images: WeakValueDictionary[tuple[Any, ...], Image] = WeakValueDictionary()


class ForeignPart(NamedTuple):
    """A mesh with one material, and each place where its model has it."""

    mesh: Mesh
    material: Material | None = None
    material_name: str | None = None
    places: Places = AT_ORIGIN
    is_faceted: bool = False
    source_faces: Array | None = None
    """If it has only some of its object's faces, which."""


def assembled(
    found: Iterable[ForeignPart], camera_and_lights: Mapping[str, Any], tree: NodeTree = NO_NODES
) -> Mesh | Model:
    if not (parts := list(found)):
        raise ValueError("is empty: it has no faces, lines or points")
    first = parts[0]
    is_plain = not (first.material or first.is_faceted or camera_and_lights)
    is_unmoved = np.array_equal(first.places.model_from_mesh, AT_ORIGIN.model_from_mesh)
    if len(parts) == 1 and is_plain and is_unmoved:
        return first.mesh
    materials: dict[str, Material] = {}
    names = [_entered(part, materials) for part in parts]
    nodes = tree.names, tree.parents.tobytes(), tree.parent_from_nodes.tobytes()
    identity = (*nodes, *map(_identity, parts, names))
    if (shared := _geometry.get(identity)) is None:
        drawn = dict.fromkeys(node for part in parts for node in part.places.nodes.tolist())
        numbers = {node: number for number, node in enumerate(drawn)}
        shared = _geometry[identity] = Model(
            tuple(_part(*each, numbers) for each in zip(parts, names, strict=True)),
            node_names=tuple(tree.names[node] for node in drawn if tree.names),
            nodes=tree,
        )
    own = replace(shared, materials=materials, camera_and_lights=camera_and_lights, original=shared)
    return own.editable()


def _identity(part: ForeignPart, material_name: str | None) -> tuple[Any, ...]:
    faces = None if part.source_faces is None else part.source_faces.tobytes()
    return part.mesh._digest(), faces, part.places.nodes.tobytes(), part.is_faceted, material_name


def _entered(part: ForeignPart, materials: dict[str, Material]) -> str | None:
    """The name of the part's material, which is numbered if a different one has its own."""
    if part.material is None:
        return None
    name = part.material_name or "material"
    while materials.setdefault(name, part.material) != part.material:
        name = f"{name} {len(materials)}"
    return name


def _part(part: ForeignPart, material_name: str | None, node_numbers: Mapping[int, int]) -> Part:
    polygons = part.mesh._polygons()
    if part.is_faceted:
        polygons = replace(polygons, smoothing_groups=np.zeros(len(polygons.face_sizes), int))
    if part.source_faces is not None:
        polygons = replace(polygons, source_faces=part.source_faces)
    numbers = np.array([node_numbers[node] for node in part.places.nodes.tolist()])
    return Part(polygons, (material_name,), part.places._replace(numbers=numbers), part.mesh)


def mesh_of(keys: Mapping[str, Any], by_face: Array | None = None, kind: str = "colors") -> Mesh:
    if by_face is None:
        return ConvertedMesh._exactly(keys)
    return ConvertedMesh._with_face_values(keys, kind, by_face)


def split_by_material(
    keys: Mapping[str, Any], face_colors: Array | None, numbers: Array | None
) -> Iterator[tuple[int, ForeignPart]]:
    """For each material number that the faces have, those faces."""
    if numbers is None:
        yield 0, ForeignPart(mesh_of(keys, face_colors))
        return
    if len(numbers) != len(keys["faces"]):
        raise ValueError(f"has {len(numbers)} material numbers for {len(keys['faces'])} faces")
    for number in np.unique(numbers).tolist():
        chosen = numbers == number
        colors = None if face_colors is None else face_colors[chosen]
        mesh = mesh_of({**keys, "faces": keys["faces"][chosen]}, colors)
        yield number, ForeignPart(mesh, source_faces=np.flatnonzero(chosen))


def display_colors(colors: Array) -> Array:
    """As sRGB bytes. These libraries send floats to the screen as they are."""
    if colors.dtype == np.uint8:
        return colors
    if colors.ndim != 2 or colors.shape[1] not in (3, 4):
        return colors  # `Mesh` says what is wrong.
    levels = np.nan_to_num(colors).astype(float)
    rgba = as_rgba(levels, 65535) if colors.dtype == np.uint16 else checked_colors(warn, levels)
    return np.asarray(np.rint(255 * rgba[:, : colors.shape[1]]), np.uint8)


def shared_image(picture: Any) -> Image:
    image = parse_image(picture)
    digest = hashlib.sha256(np.ascontiguousarray(image.pixels).data).digest()
    return _images.setdefault((image.pixels.shape, digest), image)


def unknown_kind(geometry: object, known: str) -> ValueError:
    return ValueError(f"cannot draw a {type(geometry).__name__}, only {known}")
