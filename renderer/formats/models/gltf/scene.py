"""One scene of a glTF file as a model, with what its clips move."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from renderer import limits
from renderer.arrays import Array
from renderer.errors import SceneError
from renderer.formats.model_file import ModelFile
from renderer.formats.models.checks import require_triangles
from renderer.formats.models.gltf import schema
from renderer.formats.models.gltf.cameras_and_lights import cameras_of, lights_of
from renderer.formats.models.gltf.clips import read_clips
from renderer.formats.models.gltf.document import Document
from renderer.formats.models.gltf.materials import MaterialReader
from renderer.formats.models.gltf.meshes import MeshReader, Use
from renderer.formats.models.gltf.nodes import descendants, read_tree, rest_pose, visible_nodes
from renderer.geometry.motion.rig import Clip, Pose
from renderer.geometry.nodes import ORIGIN, NodeTree, Places
from renderer.geometry.transforms import box_corners, compose, quaternion_rotations
from renderer.scene.choices import Option, listed, options_named, pick
from renderer.scene.model import AnimatedMesh, Model, Motion, Part, bounds_of

_MOST_POSES_TRIED = 64


class _MeshNode(NamedTuple):
    """A node that has a mesh."""

    node: int
    number: int
    """Its place in `Model.node_names`."""
    node_from_mesh: Array
    """(N, 4, 4)."""


def read(file: ModelFile) -> Model:
    """The scene and the variant that were asked of the file."""
    document = Document(file)
    rest, materials = rest_pose(document), MaterialReader(document)
    tree, clips = read_tree(document, rest), read_clips(document)
    root = document.root
    scenes = options_named(each.name for each in root.scenes)
    variants = options_named(each.name for each in (root.variants or schema.Variants()).variants)
    scene = _chosen(file, scenes, file.choice.scene, "scene")
    variant = _chosen(file, variants, file.choice.variant, "variant")
    roots: Sequence[int] = np.flatnonzero(tree.parents == ORIGIN).tolist()
    if scenes:
        roots = document.pick(root.scenes, root.scene if scene is None else scene, "scene").nodes
    nodes = descendants(document, roots)
    shown = visible_nodes(document, nodes)

    meshes = MeshReader(document, materials, variant, clips)
    for pose in _still_poses(rest, clips):
        if pose is not rest:
            tree = NodeTree(tree.names, tree.parents, pose.parent_from_nodes())
        if parts := tuple(_parts(document, tree, _uses(document, shown, pose), meshes)):
            break
    if not parts:
        others = f". Its scenes are: {listed(scenes)}." if len(scenes) > 1 else ""
        raise file.error(f"its scene has nothing to draw{others}")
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
            tuple(_animated_meshes(tree, rest, clips, _uses(document, shown, rest), meshes)),
            tuple(i for i in sorted(nodes) if root.nodes[i].camera is not None),
            tuple(i for i in sorted(shown) if root.nodes[i].light),
        )
    names = [tree.names[index] for index in shown if root.nodes[index].mesh is not None]
    return Model(
        parts,
        materials.materials,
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


def _parts(
    document: Document, tree: NodeTree, uses: dict[Use, list[_MeshNode]], meshes: MeshReader
) -> Iterator[Part]:
    _check_claimed_size(document, [document.root.meshes[mesh] for mesh, _, _ in uses])
    for use, placed in uses.items():
        places = _places(tree, use, placed)
        if not (np.abs(places.model_from_mesh) <= limits.MAGNITUDE).all():
            raise document.file.error(f"mesh {use[0]} has a transform that is not finite")
        yield from meshes.parts(use, places.with_size(), tree.model_from_nodes)


def _animated_meshes(
    tree: NodeTree,
    rest: Pose,
    clips: Sequence[Clip],
    uses: dict[Use, list[_MeshNode]],
    meshes: MeshReader,
) -> Iterator[AnimatedMesh]:
    """All but those that no clip brings back from a scale of 0."""
    scales = rest.scales.copy()
    scales[[each.node for clip in clips for each in clip.channels if each.path == "scale"]] = 1
    grown = tree.posed(replace(rest, scales=scales).parent_from_nodes())
    for use, placed in uses.items():
        # Nodes share a mesh's parts, and so a draw, unless each may deform it in its own way.
        for some in [[each] for each in placed] if meshes.deforms(use) else [placed]:
            places = _places(tree, use, some).with_size(grown)
            if len(places.nodes) and (mesh := meshes.animated(use, places, some[0].node)).parts:
                yield mesh


def _places(tree: NodeTree, use: Use, placed: list[_MeshNode]) -> Places:
    nodes, numbers, matrices = zip(*placed, strict=True)
    if use[2] is not None:  # Joints alone place a skinned mesh.
        nodes = (ORIGIN,) * len(nodes)
    counts = list(map(len, matrices))
    return tree.places(np.repeat(nodes, counts), np.repeat(numbers, counts), np.vstack(matrices))


def _chosen(
    file: ModelFile, options: Sequence[Option], wanted: str | int | None, what: str
) -> int | None:
    try:
        return None if wanted is None else pick(options, wanted, what).number
    except SceneError as error:
        raise file.error(str(error)) from None


def _uses(document: Document, shown: list[int], pose: Pose) -> dict[Use, list[_MeshNode]]:
    """The nodes that have each use of a mesh. A file without nodes shows all its meshes."""
    root = document.root
    if not root.nodes:
        return {
            (index, mesh.weights, None): [_MeshNode(ORIGIN, index, np.eye(4)[None])]
            for index, mesh in enumerate(root.meshes)
        }
    uses: dict[Use, list[_MeshNode]] = {}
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
        use = node.mesh, pose.morph_weights[index], node.skin
        uses.setdefault(use, []).append(_MeshNode(index, number, copies))
    return uses


def _instances(document: Document, node: schema.Node) -> Array:
    """(N, 4, 4) node_from_mesh."""
    defaults = {"TRANSLATION": (0, 0, 0), "ROTATION": (0, 0, 0, 1), "SCALE": (1, 1, 1)}
    given = {
        name: document.floats(index, len(defaults[name]))
        for name, index in (node.instancing.attributes.items() if node.instancing else ())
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
