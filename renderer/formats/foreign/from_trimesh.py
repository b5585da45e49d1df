"""trimesh's meshes, clouds, paths and scenes, and its two kinds of material."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from renderer.arrays import Array, group_sums, normalized
from renderer.errors import warn
from renderer.formats.foreign.parts import (
    ForeignPart,
    assembled,
    mesh_of,
    shared_image,
    split_by_material,
    unknown_kind,
)
from renderer.formats.models.checks import usable_rows
from renderer.formats.models.gltf.materials import DEFAULT_NAME, classic_highlight, default_material
from renderer.formats.models.mtl import leading_numbers
from renderer.geometry.nodes import ORIGIN, NodeTree
from renderer.scene.color.colors import Color
from renderer.scene.materials import Material
from renderer.scene.meshes import Mesh, is_trimesh
from renderer.scene.model import Model
from renderer.scene.records.values import affine_matrix
from renderer.scene.textures import Image, Texture

_UNSET_COLOR = (102, 102, 102, 255)
"""What a SimpleMaterial has for a colour that it was not given."""
_PLACEHOLDER_TEXEL = (100, 100, 100, 255)
"""Of the image that trimesh makes up for a mesh with texture coordinates and no material."""
_UNREAD_MAPS: tuple[str, ...] = ("map_ks", "map_ke", "map_d", "map_bump", "bump", "norm", "map_kn")
_UNREAD_MAPS += ("map_normal", "map_pr", "map_pm", "map_ao")


def convert(geometry: Any) -> Mesh | Model:
    materials = _MaterialConverter()
    if not hasattr(geometry, "graph"):
        return assembled(_leaf_parts(geometry, materials), {})
    tree, nodes_of = _nodes(geometry)
    parts = [
        part._replace(places=tree.places(nodes, nodes))
        for name, nodes in nodes_of.items()
        for part in _leaf_parts(geometry.geometry[name], materials)
    ]
    return assembled(parts, _camera_and_lights(geometry), tree)


def _nodes(scene: Any) -> tuple[NodeTree, dict[Any, list[int]]]:
    """The scene graph's tree, and the nodes that each of its geometries is on."""
    graph, parent_of = scene.graph, scene.graph.transforms.parents
    indices: dict[Any, int] = {}
    nodes_of: dict[Any, list[int]] = {}
    for node in graph.nodes_geometry:
        matrix, name = graph[node]
        if name not in scene.geometry:  # A node may outlive its geometry.
            continue
        affine_matrix(matrix)  # For its complaint about one that is not finite.
        nodes_of.setdefault(name, []).append(indices.setdefault(node, len(indices)))
        while node != graph.base_frame and node in parent_of:
            indices.setdefault(node := parent_of[node], len(indices))
    above = [None if node == graph.base_frame else parent_of.get(node) for node in indices]
    matrices = [affine_matrix(graph.get(*pair)[0]) for pair in zip(indices, above, strict=True)]
    parents = [indices.get(parent, ORIGIN) for parent in above]
    return NodeTree(list(map(str, indices)), parents, matrices), nodes_of


def _camera_and_lights(geometry: Any) -> dict[str, Any]:
    """A scene's camera, if it was given one. Merely asking for `camera` would make one up."""
    if not getattr(geometry, "has_camera", False):
        return {}
    _, up, backward, position = np.asarray(geometry.camera_transform)[:3].T
    if not position.any() and any(map(_is_from_gltf, geometry.geometry.values())):
        return {}  # trimesh drops the nodes above a file's camera, and with them its place.
    keys = {"position": position, "target": position - backward, "up": up}
    return {"camera": keys | {"fov": geometry.camera.fov[1]}}


def _is_from_gltf(geometry: Any) -> bool:
    file_type = getattr(getattr(geometry, "source", None), "file_type", None)
    metadata = getattr(geometry, "metadata", ())
    return file_type in ("gltf", "glb") or "from_gltf_primitive" in metadata


def _leaf_parts(leaf: Any, materials: "_MaterialConverter") -> Iterator[ForeignPart]:
    if hasattr(leaf, "entities"):
        yield from _path_parts(leaf)
        return
    if not is_trimesh(leaf):
        raise unknown_kind(leaf, "trimesh's Trimesh, PointCloud, Path and Scene")
    if not len(leaf.vertices):
        return
    visual, faces, is_from_gltf = leaf.visual, getattr(leaf, "faces", ()), _is_from_gltf(leaf)
    keys = {
        "vertices": leaf.vertices,
        "faces": np.asarray(faces) if len(faces) else None,
        "normals": _given_normals(leaf),
        "uvs": _per_vertex(leaf, getattr(visual, "uv", None), "texture coordinates"),
        **_vertex_colors(leaf, is_linear=is_from_gltf),
    }
    face_colors = np.asarray(visual.face_colors) if visual.kind == "face" else None
    material = getattr(visual, "material", None)
    sources = getattr(material, "materials", [material])
    numbers = getattr(visual, "face_materials", None) if len(sources) > 1 else None
    numbers = None if numbers is None else np.asarray(numbers)
    # glTF asks for flat normals where there are none.
    is_faceted = is_from_gltf and keys["normals"] is None and bool(len(faces))
    for number, part in split_by_material(keys, face_colors, numbers):
        source = sources[number] if 0 <= number < len(sources) else None
        converted, name = materials.converted(source), getattr(source, "name", None)
        if converted is None and is_from_gltf:
            converted, name = default_material(), DEFAULT_NAME
        yield part._replace(material=converted, material_name=name, is_faceted=is_faceted)


def _per_vertex(leaf: Any, rows: Any, what: str) -> Array | None:
    if rows is None or not len(rows):
        return None
    if len(rows) != len(leaf.vertices) or not usable_rows(np.asarray(rows)).all():
        warn(f"a trimesh's {what} are left out: they are not one finite row for each vertex")
        return None
    return np.asarray(rows)


def _vertex_colors(leaf: Any, *, is_linear: bool) -> dict[str, Any]:
    visual = leaf.visual
    if visual.kind == "vertex":
        colors = _per_vertex(leaf, visual.vertex_colors, "colours")
    else:
        # Beside a material, trimesh keeps glTF's colours here, as the file has them.
        held = getattr(visual, "vertex_attributes", {})
        colors, is_linear = _per_vertex(leaf, held.get("color", None), "colours"), True
        if colors is None and visual.kind == "texture" and not _has_picture(visual.material):
            # An OBJ's are here, and count where no texture replaces them.
            colors, is_linear = (
                _per_vertex(leaf, leaf.vertex_attributes.get("color"), "colours"),
                False,
            )
    if colors is None or not is_linear:
        return {"colors": colors}
    full = 1 if colors.dtype.kind == "f" else 65535 if colors.dtype == np.uint16 else 255
    return {"colors": colors / full, "color_space": "linear"}


def _given_normals(leaf: Any) -> Array | None:
    """Those of the file or the user. trimesh's own would round off every crease.

    It keeps both kinds in its cache alone, and `vertex_normals` would compute its own.
    """
    cache = leaf._cache
    cache.verify()
    if "vertex_normals" not in cache:
        return None
    normals: Array = np.nan_to_num(np.asarray(cache["vertex_normals"]))
    if "face_angles" in cache:  # Computing them leaves these behind.
        weighted = leaf.face_angles[..., None] * leaf.face_normals[:, None]
        own = normalized(group_sums(leaf.faces.ravel(), weighted.reshape(-1, 3), len(normals)))
        if np.isclose(normals, own, atol=1e-6).mean() > 0.99:
            return None
    return normals


def _path_parts(path: Any) -> Iterator[ForeignPart]:
    """Arcs and splines are cut into lines as trimesh would draw them."""
    drawn = [n for n, each in enumerate(path.entities) if not hasattr(each, "text")]
    if len(drawn) < len(path.entities):
        warn("the text of a trimesh path is left out")
    if not drawn:
        return
    runs = [path.entities[number].discrete(path.vertices, path.scale) for number in drawn]
    points, lengths = np.concatenate(runs), np.array([len(run) for run in runs])
    starts = np.delete(np.arange(len(points)), lengths.cumsum() - 1)
    colors = path.colors
    keys = {
        "vertices": np.pad(points, ((0, 0), (0, 3 - points.shape[1]))),
        "faces": np.column_stack([starts, starts + 1]),
        "colors": None if colors is None else np.asarray(colors)[drawn].repeat(lengths, axis=0),
    }
    yield ForeignPart(mesh_of(keys))


class _MaterialConverter:
    """The converter of one scene's materials and images: each once."""

    def __init__(self) -> None:
        self._materials: dict[int, Material | None] = {}
        self._images: dict[int, Image] = {}

    def converted(self, source: Any) -> Material | None:
        if source is None:
            return None
        if id(source) not in self._materials:
            convert = self._from_pbr if hasattr(source, "baseColorFactor") else self._from_simple
            self._materials[id(source)] = convert(source)
        return self._materials[id(source)]

    def _texture(self, picture: Any) -> Texture | None:
        if picture is None:
            return None
        if id(picture) not in self._images:
            self._images[id(picture)] = shared_image(picture)
        return Texture(image=self._images[id(picture)])

    def _from_pbr(self, source: Any) -> Material:
        """As glTF: the factor's bytes are linear, and what is left out has glTF's default."""
        factor = source.baseColorFactor
        *base, alpha = [1.0] * 4 if factor is None else (factor / 255).tolist()
        metallic, roughness = (
            1.0 if each is None else min(max(each, 0), 1)
            for each in (source.metallicFactor, source.roughnessFactor)
        )
        packed = self._texture(source.metallicRoughnessTexture)
        keys = {
            "color": Color.linear(base),
            "texture": self._texture(source.baseColorTexture),
            "sides": "both" if source.doubleSided else "front",
            "opacity": alpha,
            "alpha_mode": source.alphaMode or "opaque",
            "alpha_cutoff": source.alphaCutoff if source.alphaMode == "MASK" else None,
            "emission": 0 if source.emissiveFactor is None else source.emissiveFactor,
            "emission_texture": self._texture(source.emissiveTexture),
            "normal_texture": self._texture(source.normalTexture),
            "occlusion_texture": self._texture(source.occlusionTexture),
            "metallic": metallic,
            "roughness": roughness,
            "metallic_roughness_texture": packed,
        }
        if packed:
            metallic, roughness = metallic * packed.image.mean[2], roughness * packed.image.mean[1]
        return Material._parse(keys | classic_highlight(base, metallic, roughness))

    def _from_simple(self, source: Any) -> Material | None:
        """As MTL, whose statements trimesh keeps in `kwargs`."""
        statements = source.kwargs
        texture = None if _is_placeholder(source.image) else self._texture(source.image)
        diffuse, ambient, specular = (
            _color(getattr(source, name), _numbers(statements, word))
            for name, word in (("diffuse", "kd"), ("ambient", "ka"), ("specular", "ks"))
        )
        if not (texture or diffuse or ambient or specular or statements):
            return None
        # A lone ambient map is how some exporters give the colour.
        wanted = _UNREAD_MAPS if texture else ("map_ka", *_UNREAD_MAPS)
        if unread := [word for word in wanted if word in statements]:
            warn(
                f'trimesh does not load the {", ".join(unread)} of the material "{source.name}". '
                "To have them, give the file's name instead."
            )
        if texture and not (diffuse and any(diffuse)):
            diffuse = ambient = None
        emission = _numbers(statements, "ke")[:3]
        keys: dict[str, Any] = {
            "color": diffuse or (None if texture else 0.8),
            "ambient": None if ambient == (1, 1, 1) else ambient,
            "emission": np.maximum(emission, 0) if len(emission) in (1, 3) else None,
            "texture": texture,
            "opacity": _opacity(source),
            "roughness": _fraction(statements, "pr"),
            "metallic": _fraction(statements, "pm"),
        }
        shininess = source.glossiness if "ns" in statements or source.glossiness != 1 else None
        if _numbers(statements, "illum") not in ([0], [1]) and (shininess is None or shininess > 0):
            keys |= {"specular": specular, "shininess": shininess}
        if keys["opacity"] == 1 and statements and "map_d" not in statements:
            keys["alpha_mode"] = "opaque"  # In MTL, an alpha channel may hold anything.
        return Material._parse(keys)


def _has_picture(material: Any) -> bool:
    picture = getattr(material, "image", None) or getattr(material, "baseColorTexture", None)
    return picture is not None and not _is_placeholder(picture)


def _is_placeholder(picture: Any) -> bool:
    is_tiny = getattr(picture, "size", None) == (2, 2) and picture.format is None
    return is_tiny and picture.getcolors() == [(4, _PLACEHOLDER_TEXEL)]


def _numbers(statements: dict[str, Any], word: str) -> list[float]:
    return leading_numbers(np.ravel(statements.get(word, [])))


def _fraction(statements: dict[str, Any], word: str) -> float | None:
    return next((min(max(value, 0), 1) for value in _numbers(statements, word)), None)


def _color(rgba: Any, written: list[float]) -> Color | None:
    """The file's own numbers, which are finer than bytes, unless the colour has been changed."""
    rgba = np.asarray(rgba).reshape(-1)[:4]
    exact = np.maximum(written * 3 if len(written) == 1 else written[:3], 0)
    if len(exact) == 3 and np.abs(255 * exact.clip(max=1) - rgba[:3]).max() <= 1:
        return Color.linear(exact)
    return None if tuple(rgba) == _UNSET_COLOR else Color.linear(rgba[:3] / 255)


def _opacity(source: Any) -> float:
    dissolve, transparency = (_fraction(source.kwargs, word) for word in ("d", "tr"))
    if dissolve is None:
        # Exporters write Tr 1 for opaque too.
        dissolve = 1 if transparency is None or transparency == 1 else 1 - transparency
    return float(dissolve * np.ravel(source.diffuse)[3] / 255)
