"""One scene of a glTF file, flattened into a model, with what its clips move."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from renderer import limits
from renderer.arrays import Array
from renderer.errors import SceneError
from renderer.formats.model_file import ModelFile
from renderer.formats.models.checks import require_triangles
from renderer.formats.models.gltf import schema
from renderer.formats.models.gltf.cameras_and_lights import (
    cameras_of,
    lights_of,
    mounts_of,
    world_corners,
)
from renderer.formats.models.gltf.clips import read_clips
from renderer.formats.models.gltf.document import Document
from renderer.formats.models.gltf.materials import MaterialReader
from renderer.formats.models.gltf.meshes import MeshReader, Use
from renderer.formats.models.gltf.tree import descendants, read_tree
from renderer.geometry.motion.rig import Clip, Pose, Tree
from renderer.geometry.transforms import compose, quaternion_rotations
from renderer.scene.choices import Option, listed, options_named, pick
from renderer.scene.model import Actor, Model, Motion

_MOST_POSES_TRIED = 64


def read(file: ModelFile) -> Model:
    """The scene and the variant that were asked of the file."""
    document = Document(file)
    tree, materials = read_tree(document), MaterialReader(document)
    clips = read_clips(document, tree)
    root = document.root
    scenes = options_named(each.name for each in root.scenes)
    variants = options_named(each.name for each in root.extensions.khr_materials_variants.variants)
    scene = _chosen(file, scenes, file.choice.scene, "scene")
    variant = _chosen(file, variants, file.choice.variant, "variant")
    roots: Sequence[int] = tree.roots
    if scenes:
        roots = document.pick(root.scenes, root.scene if scene is None else scene, "scene").nodes
    nodes = descendants(document, roots)
    is_visible = tree.visibility(tree.rest)
    shown = [index for index in nodes if is_visible[index]]

    meshes = MeshReader(document, materials, variant, clips)
    for pose in _still_poses(tree, clips):
        world_from_node = tree.world_from_node(pose)
        uses = _uses(document, shown, pose, world_from_node)
        _check_claimed_size(document, [root.meshes[mesh] for mesh, _, _ in uses])
        parts = tuple(
            part
            for use, placed in uses.items()
            for part in meshes.parts(use, *_joined(placed), world_from_node)
        )
        if parts:
            break
    if not parts:
        others = f". Its scenes are: {listed(scenes)}." if len(scenes) > 1 else ""
        raise file.error(f"its scene has nothing to draw{others}")
    corners = world_corners(parts)
    cameras = cameras_of(document, nodes, world_from_node, corners)  # Hidden ones still see.
    camera_and_lights = {
        "camera": next(iter(cameras.values()), None),
        "lights": lights_of(document, shown, world_from_node, corners),
    }
    motion = None
    if clips:
        actors = _actors(document, tree, clips, shown, meshes)
        motion = Motion(tree, clips, actors, *mounts_of(document, nodes, shown, world_from_node))
    return Model(
        parts,
        materials.materials,
        file.path,
        camera_and_lights,
        scenes=scenes,
        cameras=cameras,
        variants=variants,
        motion=motion,
        node_names=_node_names(document, shown),
    )


def _node_names(document: Document, shown: list[int]) -> tuple[str, ...]:
    root = document.root
    if not root.nodes:
        return tuple(f"mesh {index}" for index in range(len(root.meshes)))
    return tuple(_name(document, index) for index in shown if root.nodes[index].mesh is not None)


def _name(document: Document, index: int) -> str:
    return document.root.nodes[index].name or f"node {index}"


def _joined(placed: dict[int, Array]) -> tuple[Array, Array]:
    """All the matrices, and each one's node."""
    counts = [len(matrices) for matrices in placed.values()]
    return np.concatenate(list(placed.values())), np.repeat(list(placed), counts)


def _still_poses(tree: Tree, clips: Sequence[Clip]) -> Iterator[Pose]:
    """The rest pose; then, for a model that rests at a scale of 0, poses that may show it."""
    yield tree.rest
    for clip in clips:
        step = 1 + len(clip.key_times) // _MOST_POSES_TRIED
        yield from (clip.pose_at(tree.rest, time) for time in clip.key_times[::step])


def _actors(
    document: Document, tree: Tree, clips: Sequence[Clip], shown: list[int], meshes: MeshReader
) -> tuple[Actor, ...]:
    """One for each node with a mesh, but for those that no clip brings back from a scale of 0."""
    scales = tree.rest.scales.copy()
    scales[[each.node for clip in clips for each in clip.channels if each.path == "scale"]] = 1
    world_from_node = tree.world_from_node(replace(tree.rest, scales=scales))
    actors = []
    for index in shown:
        node = document.root.nodes[index]
        if node.mesh is None or not (node.skin is not None or world_from_node[index, :3, :3].any()):
            continue
        use = node.mesh, tree.rest.morph_weights[index], node.skin
        actor = meshes.actor(index, _name(document, index), use, _instances(document, node))
        actors += [actor] if actor.parts else []
    return tuple(actors)


def _chosen(
    file: ModelFile, options: Sequence[Option], wanted: str | int | None, what: str
) -> int | None:
    try:
        return None if wanted is None else pick(options, wanted, what).number
    except SceneError as error:
        raise file.error(str(error)) from None


def _uses(
    document: Document, shown: list[int], pose: Pose, world_from_node: Array
) -> dict[Use, dict[int, Array]]:
    """For each node that has it, by its place in `_node_names`, (N, 4, 4) world_from_mesh.

    A file without nodes shows all its meshes.
    """
    root = document.root
    if not root.nodes:
        return {(i, mesh.weights, None): {i: np.eye(4)[None]} for i, mesh in enumerate(root.meshes)}
    uses: dict[Use, dict[int, Array]] = {}
    instance_count = 0
    for number, index in enumerate(i for i in shown if root.nodes[i].mesh is not None):
        node = root.nodes[index]
        assert node.mesh is not None
        mesh, copies = document.pick(root.meshes, node.mesh, "mesh"), _instances(document, node)
        instance_count += len(copies) * len(mesh.primitives)
        if instance_count > limits.INSTANCES:
            raise document.file.error(
                f"it has more instances than the limit of {limits.INSTANCES:,}"
            )
        # Joints alone place a skinned mesh.
        placed = np.eye(4) if node.skin is not None else world_from_node[index]
        use = node.mesh, pose.morph_weights[index], node.skin
        uses.setdefault(use, {})[number] = placed @ copies
    return uses


def _instances(document: Document, node: schema.Node) -> Array:
    """(N, 4, 4) node_from_mesh."""
    instancing = node.extensions.ext_mesh_gpu_instancing
    defaults = {"TRANSLATION": (0, 0, 0), "ROTATION": (0, 0, 0, 1), "SCALE": (1, 1, 1)}
    given = {
        name: document.floats(index, len(defaults[name]))
        for name, index in (instancing.attributes.items() if instancing else ())
        if name in defaults
    }
    if not given:
        return np.eye(4)[None]
    count, *others = {len(rows) for rows in given.values()}
    if others or count > limits.INSTANCES:
        raise document.file.error("a node's instance lists differ in length, or are past the limit")
    moves, turns, scales = (given.get(n, np.tile(d, (count, 1))) for n, d in defaults.items())
    return compose(moves, quaternion_rotations(turns.astype(float)), scales)


def _check_claimed_size(document: Document, meshes: list[schema.Mesh]) -> None:
    """Primitives may share accessors, so a small file can ask for much."""
    counts = (
        document.pick(document.root.accessors, index, "accessor").count
        for mesh in meshes
        for each in mesh.primitives
        for index in (each.indices, each.attributes.get("POSITION"))
        if index is not None
    )
    require_triangles(document.file, sum(counts) // 6)
