"""trimesh's meshes, clouds, paths and scenes."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from renderer.arrays import Array, group_sums, normalized
from renderer.errors import warn
from renderer.formats.foreign.parts import (
    ForeignPart,
    assembled,
    mesh_of,
    split_by_material,
    unknown_kind,
)
from renderer.formats.foreign.trimesh_materials import MaterialConverter
from renderer.formats.models.checks import usable_rows
from renderer.formats.models.gltf.materials import DEFAULT_NAME, default_material
from renderer.geometry.nodes import ORIGIN, NodeTree
from renderer.scene.meshes import Mesh, is_trimesh
from renderer.scene.model import Model
from renderer.scene.records.values import affine_matrix


def convert(geometry: Any) -> Mesh | Model:
    materials = MaterialConverter()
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
    return file_type in ("gltf", "glb") or "from_gltf_primitive" in getattr(
        geometry, "metadata", ()
    )


def _leaf_parts(leaf: Any, materials: MaterialConverter) -> Iterator[ForeignPart]:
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
        "colors": _vertex_colors(leaf, is_linear=is_from_gltf),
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


def _vertex_colors(leaf: Any, *, is_linear: bool) -> Array | None:
    visual = leaf.visual
    if visual.kind == "vertex":
        colors = _per_vertex(leaf, visual.vertex_colors, "colours")
    else:
        # Beside a material, trimesh keeps glTF's colours here, as the file has them.
        held = getattr(visual, "vertex_attributes", {})
        colors, is_linear = _per_vertex(leaf, held.get("color", None), "colours"), True
    if colors is None or not is_linear or colors.dtype.kind == "f":
        return colors
    return np.asarray(colors / (65535 if colors.dtype == np.uint16 else 255))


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
