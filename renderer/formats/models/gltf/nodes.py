"""One scene of a glTF file, in one pose, flattened into a model."""

from collections.abc import Iterator, Sequence

import numpy as np

from renderer import limits
from renderer.arrays import Array
from renderer.errors import SceneError
from renderer.formats.model_file import ModelFile
from renderer.formats.models.checks import require_triangles
from renderer.formats.models.gltf import schema
from renderer.formats.models.gltf.document import Document
from renderer.formats.models.gltf.materials import MaterialReader
from renderer.formats.models.gltf.primitives import PrimitiveReader
from renderer.formats.models.gltf.studio import cameras_of, lights_of, world_corners
from renderer.formats.models.gltf.tree import Pose, Tree, descendants, read_tree
from renderer.geometry.transforms import compose, quaternion_rotations
from renderer.scene.choices import Option, listed, options_named, pick
from renderer.scene.model import Model, Part

_Use = tuple[int, tuple[float, ...], int | None]
"""A mesh, its morph weights and its skin: nodes that agree in them share their geometry."""


def read(file: ModelFile) -> Model:
    document = Document(file)
    tree = read_tree(document)
    return posed_model(document, tree, tree.rest, MaterialReader(document))


def posed_model(document: Document, tree: Tree, pose: Pose, materials: MaterialReader) -> Model:
    """The scene and the variant that were asked of the file."""
    root, file = document.root, document.file
    scenes = options_named(each.name for each in root.scenes)
    variants = options_named(each.name for each in root.extensions.khr_materials_variants.variants)
    scene = _chosen(file, scenes, file.choice.scene, "scene")
    variant = _chosen(file, variants, file.choice.variant, "variant")
    roots: Sequence[int] = tree.roots
    if scenes:
        roots = document.pick(root.scenes, root.scene if scene is None else scene, "scene").nodes
    nodes = descendants(document, roots)
    world_from_node, is_visible = tree.world_from_node(pose), tree.visibility(pose)
    shown = [index for index in nodes if is_visible[index]]

    uses = _uses(document, shown, pose, world_from_node)
    _check_claimed_size(document, [root.meshes[mesh] for mesh, _, _ in uses])
    parts = tuple(
        part
        for use, matrices in uses.items()
        for part in _parts(
            document, materials, variant, use, np.concatenate(matrices), world_from_node
        )
    )
    if not parts:
        others = f". Its scenes are: {listed(scenes)}." if len(scenes) > 1 else ""
        raise file.error(f"its scene has nothing to draw{others}")
    corners = world_corners(parts)
    cameras = cameras_of(document, nodes, world_from_node, corners)  # Hidden ones still see.
    studio = {
        "camera": next(iter(cameras.values()), None),
        "lights": lights_of(document, shown, world_from_node, corners),
    }
    return Model(
        parts,
        materials.materials,
        file.path,
        studio,
        scenes=scenes,
        cameras=cameras,
        variants=variants,
    )


def _chosen(
    file: ModelFile, options: Sequence[Option], wanted: str | int | None, what: str
) -> int | None:
    try:
        return None if wanted is None else pick(options, wanted, what).number
    except SceneError as error:
        raise file.error(str(error)) from None


def _uses(
    document: Document, shown: list[int], pose: Pose, world_from_node: Array
) -> dict[_Use, list[Array]]:
    """Each with its (N, 4, 4) world_from_mesh. A file without nodes shows all its meshes."""
    root = document.root
    if not root.nodes:
        return {(i, mesh.weights, None): [np.eye(4)[None]] for i, mesh in enumerate(root.meshes)}
    uses: dict[_Use, list[Array]] = {}
    instance_count = 0
    for index in shown:
        if (node := root.nodes[index]).mesh is None:
            continue
        mesh, copies = document.pick(root.meshes, node.mesh, "mesh"), _instances(document, node)
        instance_count += len(copies) * len(mesh.primitives)
        if instance_count > limits.INSTANCES:
            raise document.file.error(
                f"it has more instances than the limit of {limits.INSTANCES:,}"
            )
        # Joints alone place a skinned mesh.
        placed = np.eye(4) if node.skin is not None else world_from_node[index]
        uses.setdefault((node.mesh, pose.morph_weights[index], node.skin), []).append(
            placed @ copies
        )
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


def _parts(
    document: Document,
    materials: MaterialReader,
    variant: int | None,
    use: _Use,
    matrices: Array,
    world_from_node: Array,
) -> Iterator[Part]:
    index, weights, skin = use
    if not (np.abs(matrices) <= limits.MAGNITUDE).all():
        raise document.file.error(f"mesh {index} has a transform that is not finite")
    matrices = matrices[matrices[:, :3, :3].any(axis=(1, 2))]  # A scale of 0 hides a node.
    joint_matrices = None if skin is None else _joint_matrices(document, skin, world_from_node)
    if not (primitives := document.root.meshes[index].primitives):
        document.file.warn(f"mesh {index} is left out: it has no primitives")
    for primitive in primitives:
        name, uv_sets = materials.use(_material_in(variant, primitive))
        reader = PrimitiveReader(document, primitive, f"mesh {index}")
        if len(matrices) and (mesh := reader.mesh(weights, joint_matrices, uv_sets)):
            yield Part(mesh, (name,), matrices)


def _material_in(variant: int | None, primitive: schema.Primitive) -> int | None:
    varied = primitive.extensions and primitive.extensions.khr_materials_variants
    mapped = (
        each.material for each in (varied.mappings if varied else ()) if variant in each.variants
    )
    return next(mapped, primitive.material)


def _joint_matrices(document: Document, index: int, world_from_node: Array) -> Array:
    skin = document.pick(document.root.skins, index, "skin")
    document.pick(document.root.nodes, max(skin.joints), "node")
    world_from_joint = world_from_node[list(skin.joints)]
    if skin.inverse_bind_matrices is None:
        return world_from_joint
    joint_from_mesh = document.floats(skin.inverse_bind_matrices, 16).reshape(-1, 4, 4)
    if len(joint_from_mesh) < len(skin.joints):
        raise document.file.error(f"skin {index} has fewer inverse bind matrices than joints")
    return np.asarray(world_from_joint @ joint_from_mesh[: len(skin.joints)].transpose(0, 2, 1))
