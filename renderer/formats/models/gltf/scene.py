"""One scene of a glTF file as a model, with what its clips move."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from renderer import limits
from renderer.errors import SceneError
from renderer.formats.model_file import ModelFile
from renderer.formats.models.gltf import schema
from renderer.formats.models.gltf.cameras_and_lights import cameras_of, lights_of
from renderer.formats.models.gltf.clips import read_clips
from renderer.formats.models.gltf.document import Document
from renderer.formats.models.gltf.meshes import MeshReader
from renderer.formats.models.gltf.record import entry
from renderer.geometry.motion.rig import Clip, Pose
from renderer.geometry.nodes import ORIGIN, NodeTree
from renderer.geometry.transforms import box_corners
from renderer.scene.choices import Option, listed, options_named, pick
from renderer.scene.model import Model, Motion, bounds_of

_MOST_POSES_TRIED = 64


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
    cameras = cameras_of(document, nodes, world_from_node, corners)  # Hidden ones still see.
    camera_and_lights = {
        "camera": next(iter(cameras.values()), None),
        "lights": lights_of(document, shown, world_from_node, corners),
    }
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
        scenes=scenes,
        cameras=cameras,
        variants=variants,
        motion=motion,
        node_names=tuple(names if root.nodes else (f"mesh {i}" for i in range(len(root.meshes)))),
        nodes=tree,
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
