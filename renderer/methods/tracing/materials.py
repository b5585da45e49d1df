"""A scene's materials in one table and their images in one pool, for shaders/trace/images.glsl."""

from collections.abc import Collection, Sequence
from typing import Any, get_args

import moderngl
import numpy as np

from renderer.arrays import Array
from renderer.errors import SceneError
from renderer.gpu.device import Device
from renderer.gpu.textures import (
    Texture,
    TextureData,
    as_bits,
    linear_texels,
    upload_table,
    upload_texture,
)
from renderer.prepared.draw_shading import DrawShading
from renderer.prepared.materials.maps import MAPS, Sampling
from renderer.prepared.materials.resolved import ResolvedMaterial
from renderer.prepared.objects.flat_scene import Lineage
from renderer.scene.color.colors import ColorSpace
from renderer.scene.textures import Image, MeasuredTable, Wrap
from renderer.shading.materials import (
    MaterialFlag,
    as_texels,
    map_defines,
    material_defines,
    models_of,
    pack_materials,
)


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
