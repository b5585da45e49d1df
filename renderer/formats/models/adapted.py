"""The formats that a library reads: what an adaptor gives, checked and made a model."""

from dataclasses import replace
from typing import Any

import numpy as np

from renderer import limits
from renderer.errors import SceneError, as_warning
from renderer.formats.adaptors.source import Call, Contents, Map, Source
from renderer.formats.model_file import ModelFile, read_once
from renderer.formats.models import ADAPTORS, checks
from renderer.formats.models.gltf import scene as gltf
from renderer.formats.models.gltf.materials import DEFAULT_NAME, classic_keys
from renderer.formats.models.texture_maps import as_normals, channel_as_red, packed
from renderer.formats.output import require_extra
from renderer.formats.pictures.images import decode_image
from renderer.geometry.mesh import Attribute, PolyMesh
from renderer.geometry.nodes import NodeTree
from renderer.scene.color.colors import Color
from renderer.scene.materials import Material
from renderer.scene.model import Model, Part
from renderer.scene.textures import Image, Texture


def read(file: ModelFile) -> Model:
    adaptor = ADAPTORS[file.path.suffix.lower()]
    for library in adaptor.libraries:
        require_extra(library, adaptor.extra)
    file.note(file.path.name)  # Even if the library crashes, this is the file to watch.
    source = Source(file.path, file.gate)
    contents = Call(adaptor.module, "read", source).in_child()
    for message in source.warnings:
        file.warn(message)
    if isinstance(contents, bytes):
        return _cad_model(file, contents, source.log)
    return _model(file, contents)


def _cad_model(file: ModelFile, glb: bytes, log: str) -> Model:
    """In millimetres, with no up axis, and with plain colours in place of glTF's metals."""
    if "ERR" in log:
        file.warn("some of its entities are malformed, so faces may be missing")
    try:
        model = gltf.read(file.converted(glb))
    except SceneError:
        raise file.nothing_to_draw("it") from None
    factor = 1000 if file.path.suffix.lower() in (".step", ".stp") else 1
    old = model.nodes
    matrices = old.parent_from_nodes.copy()
    matrices[:, :3, 3] *= factor
    tree = NodeTree(old.names, old.parents, matrices)
    parts = [
        Part(
            replace(part.mesh, positions=part.mesh.positions * factor),
            tuple(None if name == DEFAULT_NAME else name for name in part.material_names),
            part.places.posed(tree.model_from_nodes),
        )
        for part in model.parts
    ]
    materials = {
        name: Material(color=each.color, opacity=each.opacity, specular=0.3, shininess=40)
        for name, each in model.materials.items()
        if name != DEFAULT_NAME
    }
    keys: dict[str, Any] = {"node_names": model.node_names, "nodes": tree}
    return Model(tuple(parts), materials, file.path, unit=0.001, is_cad=True, **keys)


def _model(file: ModelFile, contents: Contents) -> Model:
    tree, keys = contents.tree.tree(), contents.model_keys
    if not checks.is_usable(tree.model_from_nodes):
        raise SceneError("a node has a transform that is not finite")
    if not 1 / limits.MAGNITUDE < keys.get("unit", 1) < limits.MAGNITUDE:
        file.warn("its unit is not a number above 0, so it is not scaled")
        del keys["unit"]
    names = {key: _material(file, key, each) for key, each in contents.materials.items()}
    shapes = [each for each in contents.shapes if len(each.mesh.corners)]
    drawn = sorted({node for shape in shapes for node in shape.nodes})
    checks.require_instances(sum(len(each.nodes) for each in shapes))
    checks.require_triangles(sum(checks.triangle_count(each.mesh.face_sizes) for each in shapes))
    parts = []
    for shape in shapes:
        numbers = np.searchsorted(drawn, shape.nodes)
        places = tree.places(shape.nodes, numbers, np.array(shape.node_from_mesh)).with_size()
        if not checks.is_usable(places.model_from_mesh):
            raise SceneError("a mesh has a transform that is not finite")
        if len(places.nodes):
            materials = tuple(names.get(key or "") for key in shape.materials)
            mesh = checked_mesh(file, shape.mesh, tree.names[shape.nodes[0]])
            checks.check_texture_coordinates(file, mesh, materials, file.materials)
            parts.append(Part(mesh, materials, places))
    if not parts:
        raise file.nothing_to_draw("it")
    node_names = tuple(tree.names[node] or f"node {node}" for node in drawn)
    return Model(tuple(parts), file.materials, file.path, node_names=node_names, nodes=tree, **keys)


def checked_mesh(file: ModelFile, mesh: PolyMesh, name: str) -> PolyMesh:
    def error(complaint: str) -> SceneError:
        return file.error(f'in "{name}", {complaint}')

    def checked(what: str, given: Attribute | None, widths: tuple[int, ...]) -> Attribute | None:
        if given and given.values.shape[1:] not in [(each,) for each in widths]:
            raise error(f"each {what} has the wrong number of components")
        return given and faces.attribute(what, *given)

    corners = checks.checked_corners(mesh.corners, len(mesh.positions), lambda _, why: error(why))
    kept, positions = mesh.face_sizes > 0, mesh.positions
    faces = checks.CheckedFaces(
        file, positions, corners, mesh.face_sizes[kept], lambda n: error(f"point {n} is not finite")
    )
    for label, (values, rows) in mesh.properties.items():
        if rows.max() >= len(values):
            raise error(f'the array "{label}" is too short')
    if colors := checked("colour", mesh.colors, (3, 4)):
        rgba = checks.as_rgba(colors.values, 1).clip(max=1)
        rgba[:, 3] = rgba[:, 3] if rgba[:, 3].any() else 1
        colors = colors._replace(values=rgba)
    slots, groups = mesh.face_slots, mesh.smoothing_groups
    return faces.mesh(
        normals=checked("normal", mesh.normals, (3,)),
        uvs=checked("texture coordinate", mesh.uvs, (2,)),
        colors=colors,
        colors_are_srgb=mesh.colors_are_srgb,
        face_slots=None if slots is None else slots[kept],
        smoothing_groups=None if groups is None else groups[kept],
        scalars=mesh.scalars,
        scalars_name=mesh.scalars_name,
        properties=mesh.properties,
        interior=mesh.interior,
    )


def _material(file: ModelFile, key: str, given: dict[str, Any]) -> str | None:
    """Its name in the model."""
    keys = {name: value for name, value in given.items() if value is not None}
    name = keys.pop("name") or f"material {len(file.materials)}"
    maps = {word: keys.pop(word) for word in list(keys) if word.endswith("texture")}
    textures = {word: _texture(file, word, each) for word, each in maps.items()}
    if "texture" in maps and not textures["texture"]:
        keys["color"] = np.minimum(keys["color"], 0.8)
    if "emission_texture" in maps and not textures["emission_texture"]:
        del keys["emission"]
    for word in ("metallic", "roughness", "opacity"):
        if f"{word}_texture" in maps and not textures[f"{word}_texture"]:
            keys[word] = {"metallic": 0, "roughness": 0.5, "opacity": 1}[word]
        elif word in keys:
            keys[word] = float(np.clip(keys[word], 0, 1))
    both = packed(textures.pop("roughness_texture", None), textures.pop("metallic_texture", None))
    keys |= {**textures, "metallic_roughness_texture": both}
    if keys.get("opacity", 1) == 1 and not keys.get("opacity_texture"):
        keys["alpha_mode"] = "opaque"  # An alpha channel may hold anything.
    with as_warning(file.warn, f'plastic stands in for the material "{name}"', ValueError):
        base = list(keys["color"].clip(0, 1))
        for word in keys.keys() & {"color", "specular", "emission"}:
            keys[word] = Color.linear(keys[word].clip(0, None if word == "emission" else 1))
        if "roughness" in keys:
            keys |= classic_keys(base, keys)
        return file.material_name(key, name, keys)
    return None


def _texture(file: ModelFile, word: str, given: Map) -> Texture | None:
    with as_warning(file.warn, "a texture is left out", ValueError):
        if given.embedded:
            image = _embedded_image(file, given.name, given.embedded)
        else:
            image = file.image(file.find(given.name, given.folder))
        texture = Texture(image=image, **given.keys)
        if word == "normal_texture":
            return as_normals(texture)
        if word in ("texture", "emission_texture", "specular_texture"):
            return texture
        has_alpha = word == "opacity_texture" and image.coverage(3) != "opaque"
        return channel_as_red(texture, 3 * has_alpha if given.channel is None else given.channel)
    return None


@read_once
def _embedded_image(_: ModelFile, name: str, data: bytes) -> Image:
    return Image(decode_image(data, f'"{name}"'))
