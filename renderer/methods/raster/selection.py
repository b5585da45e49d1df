"""The triangles of a large mesh that a pass may show, chosen on the host.

Only llvmpipe's meshes have clusters: it transforms and sets up triangles on one thread, more slowly
than NumPy rejects them. A GPU is sent the whole mesh.
"""

import moderngl
import numpy as np

from renderer.arrays import Array
from renderer.geometry.clusters import CLUSTER_SIZE, Clusters
from renderer.methods.raster.regions import region_under, touch_region
from renderer.prepared.objects.flat_scene import Batch
from renderer.prepared.objects.posed_scene import PosedScene
from renderer.prepared.view import View

_EDGE_ON = 0.02
"""A cosine. Within it, rounding decides which way a triangle faces, so the driver is left to."""


class Selection:
    """An index buffer for the one instance of a batch, which is filled before each draw."""

    def __init__(
        self,
        gl: moderngl.Context,
        batch: Batch,
        clusters: Clusters,
        indices: Array,
        is_opaque: bool,
    ) -> None:
        self.buffer = gl.buffer(reserve=indices.nbytes, dynamic=True)
        self._clusters = clusters
        self._indices = indices
        self._row = batch.rows.start
        self._opaque_surface = batch.surface if is_opaque else None
        self._clip_from_local = np.eye(4)
        self._local_eye = np.zeros(4, np.float32)
        self._is_outside = False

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

    def select(self, culled: str | None, region: Array | None, *, are_fronts_drawn: bool) -> int:
        """Leaves out the culled side and what is outside the region. Counts the indices left."""
        chosen = np.ones(len(self._indices), bool)
        if culled:
            # Not through BLAS, for the reason that `thin_product` gives.
            facing = np.einsum("i,it->t", self._local_eye, self._clusters.planes)
            chosen = facing > -_EDGE_ON if culled == "back" else facing < _EDGE_ON
        if are_fronts_drawn and self._opaque_surface and self._is_outside:
            region = region_under(self._opaque_surface.openings, self._clip_from_local)
        if region is not None:
            is_touching = touch_region(region, self._clusters.boxes, self._clip_from_local)
            chosen &= is_touching.repeat(CLUSTER_SIZE)[: len(chosen)]
        indices = self._indices.take(np.flatnonzero(chosen), axis=0)
        self.buffer.write(indices)
        return indices.size
