"""FBX, through ufbx."""

import ctypes
from functools import cache
from itertools import chain
from typing import Any

import numpy as np
import ufbx

from renderer import limits
from renderer.arrays import Array, ranges
from renderer.formats.adaptors.source import Contents, Map, Shape, Source
from renderer.formats.text import unmarked
from renderer.geometry.mesh import Attribute, PolyMesh
from renderer.geometry.nodes import ORIGIN

_AXES = ("x", "-x", "y", "-y", "z", "-z")
_LEFT_OUT = {
    "cameras": "cameras",
    "lights": "lights",
    "NURBS surfaces": "nurbs_surfaces",
    "NURBS curves": "nurbs_curves",
    "lines": "line_curves",
    "geometry caches": "cache_deformers",
}


def read(source: Source) -> Contents:
    scene = ufbx.load_memory(
        unmarked(source.read()),
        file_format=ufbx.FileFormat.FBX,
        evaluate_skinning=True,
        use_blender_pbr_material=True,
        index_error_handling=ufbx.IndexErrorHandling.ABORT_LOADING,
        node_depth_limit=limits.NODE_DEPTH,
    )
    _keep_forever([scene, *scene.elements])
    for texture in scene.textures:
        # An embedded one is often named after the model, as the default picture is.
        if (name := _file_name(texture)) and not len(texture.content):
            source.gate.note(name, source.path.parent)
    contents, settings = Contents(), scene.settings
    up = _AXES[settings.axes.up] if settings.axes.up < len(_AXES) else "y"
    contents.model_keys = {"up": up, "unit": settings.unit_meters}

    @cache
    def material_key(number: int) -> str:
        contents.materials[str(number)] = _material(source, scene.materials[number])
        return str(number)

    shapes: dict[tuple[Any, ...], Shape] = {}
    waiting = [(node, ORIGIN) for node in scene.root_node.children]
    for node, parent in waiting:
        if not node.visible and scene.metadata.version >= 6100:  # Older ones all seem hidden.
            continue
        index = contents.node(node.name, parent, _matrix(node.node_to_parent))
        children = list(node.children)
        is_lod_group = node.attrib_type == ufbx.ElementType.LOD_GROUP
        waiting += [(child, index) for child in (children[:1] if is_lod_group else children)]
        if (mesh := node.mesh) is None or not mesh.num_faces:
            continue
        materials = tuple(material_key(each.typed_id) for each in node.materials) or (None,)
        if (key := (mesh.typed_id, materials)) not in shapes:
            shapes[key] = Shape(_mesh(mesh, len(materials)), materials, [], [])
        node_from_mesh = _matrix(node.geometry_to_node)
        if not mesh.skinned_is_local:  # Its joints have put it in the model's space.
            node_from_mesh = np.linalg.pinv(_matrix(node.node_to_world))
        shapes[key].nodes.append(index)
        shapes[key].node_from_mesh.append(node_from_mesh)
    contents.shapes = list(shapes.values())
    counts = {what: len(getattr(scene, name)) for what, name in _LEFT_OUT.items()}
    source.leave_out({"animation": len(scene.anim_curves) and len(scene.anim_stacks), **counts})
    return contents


def _keep_forever(wrappers: list[Any]) -> None:
    """ufbx 0.0.5 hands out an element again without counting the reference, and later crashes."""
    for wrapper in wrappers:
        ctypes.c_ssize_t.from_address(id(wrapper)).value += 2**30


def _matrix(columns: Any) -> Array:
    return np.vstack([np.transpose([tuple(each) for each in columns]), (0, 0, 0, 1)])


def _rows(items: Any, width: int, dtype: type = np.float64) -> Array:
    return np.fromiter(chain.from_iterable(items), dtype).reshape(-1, width)


def _mesh(mesh: Any, material_count: int) -> PolyMesh:
    starts, sizes = _rows(mesh.faces, 2, np.int64).T
    corners = ranges(starts, sizes)

    def attribute(given: Any, width: int) -> Attribute | None:
        if not given.exists:
            return None
        return Attribute(_rows(given.values, width), np.fromiter(given.indices, np.int64)[corners])

    positions = attribute(mesh.skinned_position, 3)
    assert positions is not None
    slots = np.fromiter(mesh.face_material, np.int64).clip(0, material_count - 1)
    return PolyMesh(
        *positions,
        sizes,
        normals=attribute(mesh.skinned_normal, 3) if mesh.vertex_normal.exists else None,
        uvs=attribute(mesh.vertex_uv, 2),
        colors=attribute(mesh.vertex_color, 4),
        colors_are_srgb=True,
        face_slots=slots if len(slots) else None,
    )


def _material(source: Source, material: Any) -> dict[str, Any]:
    """ufbx gives every program's shaders in the terms of one physical model."""
    pbr, classic = material.pbr, material.fbx

    def number(given: Any, default: float) -> float:
        return float(given.value_vec4[0]) if given.has_value else default

    def color(given: Any, factor: Any, default: float) -> Array:
        is_plain = given.has_value and given.texture is None
        rgb = tuple(given.value_vec4)[:3] if is_plain else (1 if given.texture else default,) * 3
        return np.multiply(rgb, number(factor, 1))

    def texture(given: Any, channel: int | None = None) -> Map | None:
        return _map(source, given.texture, channel) if given.texture is not None else None

    keys: dict[str, Any] = {
        "name": material.name,
        "color": color(pbr.base_color, pbr.base_factor, 0.8),
        "texture": texture(pbr.base_color),
        "emission": color(pbr.emission_color, pbr.emission_factor, 0),
        "emission_texture": texture(pbr.emission_color),
        "normal_texture": texture(pbr.normal_map) or texture(classic.bump),
        "occlusion_texture": texture(pbr.ambient_occlusion),
        "opacity_texture": texture(pbr.opacity) or texture(classic.transparency_color),
    }
    if material.features.pbr.enabled or material.shader_type == ufbx.ShaderType.BLENDER_PHONG:
        for key, given, default in (
            ("metallic", pbr.metalness, 0),
            ("roughness", pbr.roughness, 1),
        ):
            keys[key], keys[f"{key}_texture"] = number(given, default), texture(given, 0)
        keys["opacity"] = number(pbr.opacity, 1)
        keys["transmission"] = min(number(pbr.transmission_factor, 0), 1) or None
        return keys
    if (shininess := number(classic.specular_exponent, 0)) > 0:
        keys["specular"] = color(classic.specular_color, classic.specular_factor, 0)
        keys |= {"shininess": shininess, "specular_texture": texture(classic.specular_color)}
    # Exporters disagree on these two, and some write a whole transparency for none.
    clear = color(classic.transparency_color, classic.transparency_factor, 0).mean()
    keys["opacity"] = ufbx.find_real(material.props, "Opacity", 1 - clear if clear < 1 else 1.0)
    return keys


def _map(source: Source, texture: Any, channel: int | None) -> Map | None:
    if not len(files := texture.file_textures):
        source.warnings.append(f'the procedural texture "{texture.name}" is left out')
        return None
    if len(files) > 1:
        source.warnings.append(f'of the layers of the texture "{texture.name}", one is drawn')
    file = files[0]
    (x, y, _), (_, _, sine, cosine), scale = file.uv_transform
    keys = {
        "offset": (x, y),
        "rotation": float(np.degrees(2 * np.arctan2(sine, cosine))),
        "scale": tuple(scale)[:2],
        "wrap": ["clamp" if each else "repeat" for each in (file.wrap_u, file.wrap_v)],
    }
    return Map(_file_name(file), source.path.parent, bytes(file.content) or None, keys, channel)


def _file_name(texture: Any) -> str:
    return str(texture.relative_filename or texture.absolute_filename)
