"""What a tracer needs of a flat scene. It holds while objects only move."""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple, get_args

import moderngl
import numpy as np

from renderer.arrays import Array
from renderer.errors import SceneError
from renderer.geometry.mesh import TRIANGLE
from renderer.geometry.transforms import scaling, translation
from renderer.gpu.device import Device
from renderer.gpu.textures import (
    Texture,
    TextureData,
    as_bits,
    linear_texels,
    upload_table,
    upload_texture,
)
from renderer.methods.tracing.shapes import MeshPart, PackedShape, Shapes
from renderer.prepared.draw_shading import DrawShading, ShadingChoices, drawn_materials
from renderer.prepared.materials.maps import MAPS, Sampling
from renderer.prepared.materials.resolved import ResolvedMaterial
from renderer.prepared.objects.flat_scene import Batch, FlatScene, Lineage
from renderer.prepared.objects.meshes import model_of
from renderer.scene.color.colors import ColorSpace
from renderer.scene.settings import Term
from renderer.scene.textures import Image, MeasuredTable, Wrap
from renderer.shading.materials import (
    MaterialFlag,
    as_texels,
    map_defines,
    material_defines,
    models_of,
    pack_materials,
)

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
        has_uvs = options.needs_uvs or any(
            shaded.maps or shaded.shader_reads_uvs for _, shaded in materials
        )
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


class TraceMaterials:
    """The materials of a traced scene, on the GPU."""

    def __init__(
        self,
        device: Device,
        lineage: Lineage,
        drawn: Sequence[tuple[ResolvedMaterial, DrawShading]],
        space: ColorSpace,
        terms: Collection[str],
    ) -> None:
        self._space = space
        self._addresses: dict[tuple[Image, ColorSpace], int] = {}
        self._pool_size = 0
        self.records = records = pack_materials(drawn, space, terms)
        tables = [*dict.fromkeys(filter(None, (each.key.measured for each, _ in drawn)))]
        records["measured_table"] = [
            tables.index(each.key.measured) if each.key.measured else 0 for each, _ in drawn
        ]
        used = {name for _, shaded in drawn for name, _ in shaded.maps}
        names = [name for name in MAPS if name in used]
        placements = np.zeros((len(drawn), len(names), 3, 4), np.int32)
        for row, (_, shaded) in zip(placements, drawn, strict=True):
            for name, sampling in shaded.maps:
                row[names.index(name)] = self._placement(sampling, MAPS[name].is_color)

        gl = device.gl
        rows = [as_texels(records), placements.reshape(len(drawn), 3 * len(names), 4)]
        self.textures: dict[str, Texture] = {
            "materials": upload_table(gl, np.concatenate(rows, axis=1), "the materials"),
            "texel_pool": device.latest(
                lineage, "texel pool", list(self._addresses), lambda: self._upload_pool(gl)
            ),
        }
        if tables:
            self.textures["measured_table"] = device.latest(
                lineage, "measured tables", tables, lambda: _upload_stacked(gl, tables)
            )
        self.models = models_of(records, drawn[0][1].replacement)
        self.defines: dict[str, Any] = {
            **material_defines(records),
            **map_defines(names),
            "ANY_UNLIT": self.have(MaterialFlag.UNLIT).any(),
            "LIT_THROUGH": self.have(MaterialFlag.THROUGH).any(),
            "ANY_ALPHA": self.have(MaterialFlag.MASKED | MaterialFlag.BLENDED).any(),
            "SUBSURFACE": self.have(MaterialFlag.FILLED).any(),
        }

    def have(self, flags: MaterialFlag) -> Array:
        """For each material, whether it has any of these."""
        return np.asarray(self.records["flags"] & int(flags) != 0)

    def _placement(self, sampling: Sampling, is_color: bool) -> Array:
        """A map's three texels. Its image is given a place in the pool."""
        height, width, _ = sampling.image.pixels.shape
        key = sampling.image, self._space if is_color else "raw"
        if key not in self._addresses:
            self._addresses[key] = self._pool_size
            self._pool_size += height * width
        wraps = [get_args(Wrap).index(each) for each in sampling.wrap]
        rows = as_bits(np.column_stack([np.reshape(sampling.image_from_uv, (2, 3)), wraps]))
        flags = sampling.uv_set + 2 * (sampling.filter == "nearest")
        return np.vstack([rows, (self._addresses[key], width, height, flags)])

    def _upload_pool(self, gl: moderngl.Context) -> Texture:
        pool = np.empty((self._pool_size, 4), np.float16)
        for (image, space), start in self._addresses.items():
            texels = linear_texels(image.pixels, np.float16, is_srgb=space == "srgb").reshape(-1, 4)
            pool[start : start + len(texels)] = texels
        return upload_table(gl, pool, "the textures")


def _upload_stacked(gl: moderngl.Context, tables: Sequence[MeasuredTable]) -> Texture:
    if len(tables) > (most := gl.info["GL_MAX_3D_TEXTURE_SIZE"] // 90):
        raise SceneError(f"this driver can trace {most} measured tables, not {len(tables)}")
    values = np.concatenate([table.values for table in tables])
    return upload_texture(gl, TextureData(values, "3D", repeats=(True, False, False)))
