"""One scene of a glTF file as a model, with its cameras, its lights, and what its clips move."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from renderer import limits
from renderer.arrays import Array, normalized
from renderer.errors import SceneError, as_warning
from renderer.formats.model_file import ModelFile
from renderer.formats.models.gltf import schema
from renderer.formats.models.gltf.clips import read_clips
from renderer.formats.models.gltf.document import Document
from renderer.formats.models.gltf.meshes import MeshReader
from renderer.formats.models.gltf.record import entry
from renderer.geometry.motion import Clip, Pose
from renderer.geometry.nodes import ORIGIN, NodeTree
from renderer.geometry.transforms import box_corners
from renderer.resources import DEFAULT_ENVIRONMENT
from renderer.scene.camera import Camera
from renderer.scene.lights import Light
from renderer.scene.model import Model, Motion, Option, bounds_of, listed, options_named, pick

_MOST_POSES_TRIED = 64
_DEPTH_RANGE = 5000
"""Of far to near: what the depth buffer resolves well."""


def read(file: ModelFile) -> Model:
    """The scene and the variant that were asked of the file."""
    document = Document(file)
    root, rest = document.root, _rest_pose(document.root)
    tree, clips = _tree(root, rest), read_clips(document)
    scenes = options_named(each.name for each in root.scenes)
    variants = options_named(each.name for each in root.variants)
    scene = _chosen(scenes, file.choice.scene, "scene")
    variant = _chosen(variants, file.choice.variant, "variant")
    tops: Sequence[int] = np.flatnonzero(tree.parents == ORIGIN).tolist()
    if scenes:
        tops = entry(root.scenes, root.scene if scene is None else scene, "scene").nodes
    nodes = _descendants(root, tops)
    hidden = _descendants(root, [i for i, node in enumerate(root.nodes) if not node.visible])
    shown = [index for index in nodes if index not in hidden]

    meshes = MeshReader(document, shown, variant, clips)
    for pose in _still_poses(rest, clips):
        if pose is not rest:
            tree = NodeTree(tree.names, tree.parents, pose.parent_from_nodes())
        if parts := tuple(meshes.parts(tree, pose)):
            break
    if not parts:
        others = f". Its scenes are: {listed(scenes)}." if len(scenes) > 1 else ""
        raise SceneError(f"its scene has nothing to draw{others}")
    corners, world_from_node = box_corners(*bounds_of(parts)), tree.model_from_nodes
    cameras = _cameras_of(document, nodes, world_from_node, corners)  # Hidden ones still see.
    lights, dimming = _lights_of(document, shown, world_from_node, corners)
    camera_and_lights = {"camera": next(iter(cameras.values()), None), "lights": lights}
    motion = None
    if clips:
        motion = Motion(
            rest,
            clips,
            tuple(meshes.animated(tree, rest)),
            tuple(i for i in sorted(nodes) if root.nodes[i].camera is not None),
            tuple(i for i in sorted(shown) if root.nodes[i].light),
        )
    names = [tree.names[index] for index in meshes.nodes]
    return Model(
        parts,
        file.materials,
        file.path,
        camera_and_lights,
        up="y",
        unit=1.0,
        scenes=scenes,
        cameras=cameras,
        variants=variants,
        motion=motion,
        node_names=tuple(names if root.nodes else (f"mesh {i}" for i in range(len(root.meshes)))),
        nodes=tree,
        dimming=dimming,
    )


def _still_poses(rest: Pose, clips: Sequence[Clip]) -> Iterator[Pose]:
    """The rest pose; then, for a model that rests at a scale of 0, poses that may show it."""
    yield rest
    for clip in clips:
        step = 1 + len(clip.key_times) // _MOST_POSES_TRIED
        yield from (clip.pose_at(rest, time) for time in clip.key_times[::step])


def _chosen(options: Sequence[Option], wanted: str | int | None, what: str) -> int | None:
    return None if wanted is None else pick(options, wanted, what).number


def _rest_pose(root: schema.Root) -> Pose:
    nodes = root.nodes
    mesh_weights: dict[int | None, Any] = {i: mesh.weights for i, mesh in enumerate(root.meshes)}
    return Pose(
        np.array([node.translation for node in nodes], float).reshape(-1, 3),
        np.array([node.rotation for node in nodes], float).reshape(-1, 4),
        np.array([node.scale for node in nodes], float).reshape(-1, 3),
        [node.weights or mesh_weights.get(node.mesh, ()) for node in nodes],
        {i: np.reshape(node.matrix, (4, 4)).T[:3] for i, node in enumerate(nodes) if node.matrix},
    )


def _tree(root: schema.Root, pose: Pose) -> NodeTree:
    parents = [ORIGIN] * len(root.nodes)
    for index, node in enumerate(root.nodes):
        for child in node.children:
            if entry(parents, child, "node") != ORIGIN:
                raise SceneError(f"node {child} has two parents, or is its own ancestor")
            parents[child] = index
    reached = _descendants(root, [i for i, parent in enumerate(parents) if parent == ORIGIN])
    if unreached := range(len(parents)) - reached.keys():
        raise SceneError(f"node {min(unreached)} is in a cycle, or below one")
    names = [node.name or f"node {index}" for index, node in enumerate(root.nodes)]
    return NodeTree(names, parents, pose.parent_from_nodes())


def _descendants(root: schema.Root, level: Sequence[int]) -> dict[int, None]:
    """These nodes and all below them, level by level, as an ordered set."""
    reached: dict[int, None] = {}
    for _ in range(limits.NODE_DEPTH + 1):
        if not (level := [index for index in dict.fromkeys(level) if index not in reached]):
            return reached
        reached |= dict.fromkeys(level)
        level = [child for i in level for child in entry(root.nodes, i, "node").children]
    raise SceneError(f"its nodes nest past the limit of {limits.NODE_DEPTH:,} levels")


def _cameras_of(
    document: Document, nodes: Iterable[int], world_from_node: Array, corners: Array
) -> dict[Option, dict[str, Any]]:
    """One for each node that has a camera. Either's name finds it."""
    found: dict[Option, dict[str, Any]] = {}
    for index in sorted(nodes):
        if (node := document.root.nodes[index]).camera is None:
            continue
        camera = entry(document.root.cameras, node.camera, "camera")
        option = Option(len(found), node.name or camera.name, camera.name)
        keys = _camera_keys(camera, world_from_node[index], corners)
        with as_warning(document.file.warn, "the file's own camera cannot be used", ValueError):
            Camera._parse(keys)
            found[option] = keys
    return found


def _camera_keys(camera: schema.Camera, world_from_camera: Array, corners: Array) -> dict[str, Any]:
    right, up, backward = normalized(world_from_camera[:3, :3].T)
    position = world_from_camera[:3, 3]
    depths = (position - corners) @ backward
    distance = abs(depths.mean()) or 1
    keys: dict[str, Any] = {"position": position, "target": position - distance * backward}
    if abs(right[1]) > 1e-6 or up[1] < 1e-3:
        keys["up"] = up
    if (lens := camera.orthographic) and lens.ymag and camera.type != "perspective":
        keys |= {"projection": "orthographic", "height": 2 * abs(lens.ymag)}
        aspect = abs(lens.xmag / lens.ymag)
    elif (lens := camera.perspective) and lens.yfov:
        keys["fov"], aspect = math.degrees(lens.yfov), lens.aspect_ratio
    else:
        return keys
    if aspect > 0:
        keys["aspect"] = aspect
    # A plane that cuts nothing off is left to be fitted, which spares the depth buffer.
    if lens.znear > max(depths.min(), depths.max() / _DEPTH_RANGE, 0):
        keys["near"] = lens.znear
    if max(lens.znear, 0) < lens.zfar < depths.max():
        keys["far"] = lens.zfar
    return keys


def _lights_of(
    document: Document, nodes: Iterable[int], world_from_node: Array, corners: Array
) -> tuple[list[dict[str, Any]] | None, float]:
    """Candela and lux, over pi. A file has no exposure, so all are dimmed until none passes 1."""
    root = document.root
    lights = [
        _light_keys(entry(root.lights, use.light, "light"), world_from_node[index])
        for index in sorted(nodes)
        if (use := root.nodes[index].light)
    ]
    if not lights:
        return None, 1
    brightest = max(1, *(_level_at(corners.mean(axis=0), keys) for keys in lights))
    with as_warning(document.file.warn, "the file's own lights cannot be used", ValueError):
        for keys in lights:
            keys["intensity"] /= brightest
            Light._parse(keys)
        # Lamps alone give a metal nothing to mirror.
        mirrored = {"type": "environment", "image": DEFAULT_ENVIRONMENT, "diffuse": 0}
        return [*lights, mirrored], 1 / brightest
    return None, 1


def _light_keys(light: schema.Light, world_from_light: Array) -> dict[str, Any]:
    keys: dict[str, Any] = {"type": light.type, "color": light.color}
    keys["intensity"] = light.intensity / math.pi
    if light.type != "point":
        keys["direction"] = -world_from_light[:3, 2]
    if light.type != "directional":
        keys |= {"position": world_from_light[:3, 3], "attenuation": (0, 0, 1)}
        keys["range"] = light.range or None
    if light.type == "spot":
        outer = min(max(light.spot.outer_cone_angle, 1e-3), math.pi / 2)
        keys["cutoff"] = math.degrees(outer)
        keys["inner_cutoff"] = math.degrees(min(light.spot.inner_cone_angle, outer))
    return keys


def _level_at(world_point: Array, light: dict[str, Any]) -> float:
    squared_distance = np.sum((light.get("position", world_point) - world_point) ** 2)
    return float(light["intensity"] * max(light["color"]) / max(squared_distance, 1))
