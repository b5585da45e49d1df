"""Draw lists in which a large mesh is put in order, and its triangles are chosen on the host.

llvmpipe transforms and sets up triangles more slowly than NumPy rejects them.
"""

from typing import Any

import moderngl
import numpy as np

from renderer.arrays import Array
from renderer.geometry.surface import Surface
from renderer.gpu.buffers import Geometry, MeshArrays, Part, mesh_arrays
from renderer.gpu.device import Device
from renderer.methods.raster.draw import Draw, Facing, Facings, SceneDraws
from renderer.methods.raster.draw_list import DrawCall, DrawList
from renderer.methods.raster.software.clusters import (
    CLUSTER_SIZE,
    clusters_of,
    region_under,
    touch_region,
)
from renderer.methods.raster.tables import Tables
from renderer.prepared.objects.posed_scene import Batching, PosedScene
from renderer.prepared.view import View

FEWEST_PRIMITIVES = 16_000
_EDGE_ON = 0.02
"""A cosine. Within it, rounding decides which way a triangle faces, so the driver is left to."""


class DenseMeshList(DrawList):
    """The same pictures from fewer triangles, and with cheaper highlights."""

    def update(self, batching: Batching, plain: SceneDraws) -> None:
        super().update(batching, with_whole_exponents(plain, batching))

    def _call(self, draw: Draw, batching: Batching) -> DrawCall:
        batch, (surface, build, arguments) = batching.batches[draw.batch], draw.geometry
        if (
            build is not mesh_arrays
            or draw.program.user_program
            or not _is_dense(surface, draw.part)
        ):
            return DrawCall(self.device, draw)
        draw = draw._replace(geometry=Geometry(surface, _in_order, (arguments,)))
        if draw.mode != moderngl.TRIANGLES or batch.rows.stop - batch.rows.start > 1:
            return DrawCall(self.device, draw)
        is_opaque = surface not in batching.see_through
        return _SelectingCall(self.device, draw, batch.rows.start, is_opaque=is_opaque)

    def place(
        self, tables: Tables, picture: int, clip_from_view: Array, among: Array | None = None
    ) -> None:
        super().place(tables, picture, clip_from_view, among)
        for call in (*self.calls[False].values(), *self.calls[True].values()):
            if isinstance(call, _SelectingCall):
                call.place(tables.posed, tables.views[picture], clip_from_view)


def with_whole_exponents(plain: SceneDraws, batching: Batching) -> SceneDraws:
    """If every shininess is a whole number below 256, highlights are raised to it by squaring."""
    if any(each.shininess % 1 or each.shininess > 255 for each in batching.flat.materials):
        return plain

    def tuned(draw: Draw) -> Draw:
        # A spot's exponent may be any number, and so may those of other reflection models.
        _, _, defines, models, _ = draw.program
        if defines["ANY_SPOT"] or not all(each.is_lambert_and_highlight for each in models):
            return draw
        program = draw.program._replace(defines={**defines, "WHOLE_EXPONENTS": 1})
        return draw._replace(program=program)

    return plain._replace(draws=[tuned(draw) for draw in plain.draws])


def _is_dense(surface: Surface, part: Part) -> bool:
    """In a flat mesh depths are equal, and then the order decides which primitive shows."""
    mesh = surface.mesh
    if mesh.rest or len(mesh.parts[part]) < FEWEST_PRIMITIVES:
        return False
    sizes = mesh.bounds[1] - mesh.bounds[0]
    return bool(sizes.min() > 1e-3 * sizes.max())


def _in_order(surface: Surface, arguments: tuple[Any, ...]) -> MeshArrays:
    vertices, indices = mesh_arrays(surface, *arguments)
    ordered = {
        part: clusters_of(surface, part).in_order(rows) if _is_dense(surface, part) else rows
        for part, rows in indices.items()
    }
    return MeshArrays(vertices, ordered)


class _SelectingCall(DrawCall):
    """The one instance of a dense mesh, with an index buffer that is filled before each draw."""

    def __init__(self, device: Device, draw: Draw, row: int, *, is_opaque: bool) -> None:
        super().__init__(device, draw)
        surface, span = draw.geometry.surface, self.mesh.ranges[draw.part]
        indices = self.mesh.indices.read(4 * len(span), 4 * span.start)
        self._triangles = np.frombuffer(indices, np.uint32).reshape(-1, 3)
        self.index_buffer = device.gl.buffer(reserve=len(indices), dynamic=True)
        self._surface, self._clusters, self._row = surface, clusters_of(surface, draw.part), row
        if is_opaque:
            self.facings = _fronts_first(self.facings[0]), _fronts_first(self.facings[1])
        self._fronts_hide_backs = is_opaque and len(self.facings[0]) == 2

    def place(self, posed: PosedScene, view: View, clip_from_view: Array) -> None:
        view_from_local = view.view_from_world.dot(posed.world_from_local[self._row])
        scales = (1 / view.scale,) * 3 + (1,)
        self._clip_from_local = (clip_from_view * scales).dot(view_from_local)
        self._is_outside = -view_from_local[2, 3] - posed.world_radii[self._row] > view.near
        try:
            eye = np.linalg.inv(view_from_local)[:, 2 if view.orthographic else 3]
        except np.linalg.LinAlgError:  # It is scaled flat. Every triangle then counts as edge-on.
            eye = np.zeros(4)
        self._local_eye = (eye / max(np.abs(eye).max(), 1e-300)).astype(np.float32)

    def render(self, instances: int, facing: Facing, region: Array | None) -> None:
        """It leaves out the culled side, and what is outside the region."""
        chosen = np.ones(len(self._triangles), bool)
        if facing.culled:
            # Not through BLAS, for the reason that `thin_product` gives.
            cosines = np.einsum("i,it->t", self._local_eye, self._clusters.planes)
            chosen = cosines > -_EDGE_ON if facing.culled == "back" else cosines < _EDGE_ON
        if facing.culled == "front" and self._fronts_hide_backs and self._is_outside:
            region = region_under(self._surface.openings, self._clip_from_local)
        if region is not None:
            is_touching = touch_region(region, self._clusters.boxes, self._clip_from_local)
            chosen &= is_touching.repeat(CLUSTER_SIZE)[: len(chosen)]
        indices = self._triangles.take(np.flatnonzero(chosen), axis=0)
        self.index_buffer.write(indices)
        self.array.render(moderngl.TRIANGLES, indices.size)


def _fronts_first(facings: Facings) -> Facings:
    """Drawn apart from the fronts, backs are needed only behind the mesh's holes."""
    if facings[0].culled:
        return facings
    return facings[0]._replace(culled="back"), facings[0]._replace(culled="front")
