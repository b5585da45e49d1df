"""An explained point that stays on its surface while the scene and the camera change."""

import math

import numpy as np

from renderer.arrays import Array
from renderer.prepared.frame_inputs import FrameInputs
from renderer.study.explain import Explanation, explain_on_host
from renderer.study.picking import Hit, RayCaster, pick
from renderer.study.surface_point import SurfacePoint


class Pin:
    """A point of a triangle, or a pixel of the background, and its latest explanation."""

    def __init__(self, inputs: FrameInputs, found: Explanation) -> None:
        self.found = found
        self.keeps_eye = "rays" in found
        """It is still explained as the camera saw it, so that it can be looked at from the side."""
        self.light: int | None = None
        """The number of the one that is talked about. By default, that is the brightest."""
        self._eye, self._pixel = inputs.view, tuple(found["pixel"])
        self._caster = RayCaster(inputs)
        """Kept while the objects hold still, since it takes long to ready a large mesh."""
        self._hit: Hit | None = None
        if found["object"]:
            self._take(inputs, np.array(found["position"]))

    def update(self, inputs: FrameInputs) -> None:
        """Nothing is drawn, so that it keeps up with a drag."""
        if self._caster.inputs.posed is not inputs.posed:
            self._caster = RayCaster(inputs)
        hit = self._followed(inputs) if self._hit else None
        eye = self._eye if self.keeps_eye or not hit else inputs.view
        if hit:
            *pixel, depth = eye.project(SurfacePoint(inputs, hit).position)
            if not (depth > 0 and np.isfinite(pixel).all()):
                return  # The camera has gone past it.
            self._eye, self._pixel, hit = eye, tuple(pixel), hit._replace(depth=depth)
        self.found = explain_on_host(inputs.seen_in(eye), self._pixel, hit, self._caster)

    def _take(self, inputs: FrameInputs, world_position: Array) -> None:
        """Of the surfaces behind its pixel, the one that is nearest to that position."""
        x, y = self._pixel
        hits = pick(inputs.seen_in(self._eye), x, y, self._caster)
        gaps = [math.dist(SurfacePoint(inputs, hit).position, world_position) for hit in hits]
        self._hit = hits[int(np.argmin(gaps))] if hits else None
        self._order = inputs.posed.batching.order

    def _followed(self, inputs: FrameInputs) -> Hit | None:
        """The same point of the same triangle. If the mesh has others now, the point under it."""
        assert self._hit
        hit, batching = self._hit, inputs.posed.batching
        if len(batching.order) == len(self._order):
            row = int(np.argmax(batching.order == self._order[hit.row]))
            batch = next(each for each in batching.batches if row < each.rows.stop)
            mesh, before = batch.surface.mesh, hit.batch.surface.mesh
            if batch.part == hit.batch.part and len(mesh.corners) == len(before.corners):
                placed = inputs.posed.world_from_local[row]
                return hit._replace(batch=batch, row=row, world_from_shape=placed)
        self._take(inputs, np.array(self.found.get("position", self._eye.pivot)))
        return self._hit
