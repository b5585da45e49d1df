"""What a tracer needs of a flat scene. It holds while objects only move."""

from typing import NamedTuple

import numpy as np

from renderer.arrays import Array
from renderer.geometry.mesh import TRIANGLE
from renderer.geometry.transforms import scaling, translation
from renderer.gpu.device import Device
from renderer.methods.tracing.materials import TraceMaterials
from renderer.methods.tracing.shapes import MeshPart, PackedShape, Shapes
from renderer.prepared.draw_shading import ShadingChoices, drawn_materials
from renderer.prepared.objects.flat_scene import Batch, FlatScene
from renderer.prepared.objects.meshes import model_of
from renderer.scene.color.colors import ColorSpace
from renderer.scene.settings import Term
from renderer.shading.materials import MaterialFlag

SPHERE = -1
# As in Instance.hidden: the front and the back, for camera rays, bounces and shadows.
_FRONTS, _BACKS, _FROM_CAMERA, _FROM_LIGHTS = 0b010101, 0b101010, 0b000011, 0b110000


class TraceOptions(NamedTuple):
    """The settings that a tracer's tables depend on."""

    choices: ShadingChoices
    color_space: ColorSpace
    terms: tuple[Term, ...]
    has_media: bool
    needs_uvs: bool


class InstanceRun(NamedTuple):
    """Instances of one shape."""

    members: slice
    packed: PackedShape | None
    """None for spheres."""


class TraceGeometry:
    """The shapes and materials of a traced scene, and for each instance which it has.

    Its arrays have a row for each instance that has a surface.
    """

    def __init__(self, device: Device, flat: FlatScene, options: TraceOptions) -> None:
        batches = [batch for batch in flat.batches if batch.part[1] == TRIANGLE]
        drawn = drawn_materials(flat, batches, flat.instance_materials, options.choices)
        parts: dict[MeshPart, int] = {}
        runs: list[tuple[Array, int | None]] = []
        hidden = np.zeros(len(flat.radii), np.int32)
        local_from_shape = np.tile(np.eye(4), (len(hidden), 1, 1))
        for number, batch in enumerate(batches):
            rows, mesh = np.arange(batch.rows.start, batch.rows.stop), batch.surface.mesh
            hidden[rows] = _hidden_sides(flat, batch)
            if is_sphere(flat, batch):
                local_from_shape[rows] = scaling(1 / mesh.reach) @ translation(-mesh.center)
                runs.append((rows, None))
            else:
                part = MeshPart(batch.surface, batch.part, drawn.shading_of(number).tangent_set)
                runs.append((rows, parts.setdefault(part, len(parts))))

        space, materials = options.color_space, drawn.rows
        if not options.has_media:
            materials = [(each._replace(medium=None), shaded) for each, shaded in materials]
        self.materials = TraceMaterials(device, flat.lineage, materials, space, options.terms)
        has_uvs = options.needs_uvs or any(shaded.maps for _, shaded in materials)
        has_tangents = any(shaded.tangent_set is not None for _, shaded in materials)
        # The meshes stay on the GPU through any edit that leaves them as they are.
        self.shapes = device.latest(
            flat.lineage,
            "shapes",
            (list(parts), space, has_uvs, has_tangents),
            lambda: Shapes(device.gl, list(parts), space, uvs=has_uvs, tangents=has_tangents),
        )

        self.rows = np.concatenate([rows for rows, _ in runs])
        """In the flat scene."""
        self.instance_materials = drawn.of_instances[self.rows]
        self.local_from_shape = local_from_shape[self.rows]
        # Glass that stands on a floor sinks into it by a hair, so that the two never tie.
        is_clear = self.materials.have(MaterialFlag.FILLED | MaterialFlag.BLENDED)
        is_clear |= self.materials.records["transmission"] + self.materials.records["glass"] > 0
        self.local_from_shape[is_clear[self.instance_materials]] @= scaling(1 + 1e-4)
        self.hidden = hidden[self.rows]
        colors = flat.working_instance_colors(space)
        self.colors = np.ones(4) if colors is None else colors[self.rows]
        self.ids = 1 + self.rows
        ends = np.cumsum([len(rows) for rows, _ in runs]).tolist()
        self.groups = [
            InstanceRun(
                slice(end - len(rows), end), None if part is None else self.shapes.packed[part]
            )
            for (rows, part), end in zip(runs, ends, strict=True)
        ]
        self.defines = {
            **self.materials.defines,
            **self.shapes.defines,
            "ANY_SPHERE": any(group.packed is None for group in self.groups),
        }


def is_sphere(flat: FlatScene, batch: Batch) -> bool:
    """A sphere whose normals or faces were changed stays the mesh that it was made."""
    if batch.is_sphere:
        return True
    node = flat.nodes[flat.instance_nodes[batch.rows.start]]
    if node.shape != "sphere" or batch.surface.mode != "auto":
        return False
    return batch.surface.mesh is model_of(node, exact_normals=True)[0].parts[0].mesh


def _hidden_sides(flat: FlatScene, batch: Batch) -> Array:
    """`sides: front` hides a back only from the camera, unless a twin shows it."""
    nodes, key = flat.instance_nodes[batch.rows], batch.key
    hidden = {"front": _FRONTS, "back": _BACKS, None: 0}[key.hidden_side]
    if not key.has_twin:
        hidden &= _FROM_CAMERA
    return np.asarray(hidden | np.where(flat.casts_shadow[nodes], 0, _FROM_LIGHTS))
