"""The faces that fill cuts. Where solids overlap, theirs are set apart by a hair, so one wins."""

from dataclasses import replace

import numpy as np

from renderer.arrays import Array
from renderer.geometry.surface import Surface
from renderer.geometry.transforms import transform_points
from renderer.prepared.figures.submeshes import Submesh
from renderer.prepared.objects.meshes import derived

_A_HAIR = 2e-4
"""As a share of the width of the largest of the fills that overlap."""


class Fills:
    """Those of a scene so far. Each is a region: one outline with its holes."""

    def __init__(self) -> None:
        self._boxes = np.empty((0, 2, 3))
        self._heights = np.empty(0)
        """Above their planes."""
        self._normals = np.empty((0, 3))

    def add(self, fill: Submesh, world_normal: Array) -> Submesh:
        """The fill, which is one copy in world space, clear of all that were added before it."""
        mesh, matrix = fill.surface.mesh, fill.matrices[0]
        _, regions = np.unique(mesh.topology.shells, return_inverse=True)
        points = transform_points(matrix, mesh.positions)
        boxes = np.tile([[np.inf], [-np.inf]], (regions.max() + 1, 1, 3))
        np.minimum.at(boxes[:, 0], regions, points)
        np.maximum.at(boxes[:, 1], regions, points)
        heights = np.array([self._place(box, world_normal) for box in boxes])
        if not heights.any():
            return fill
        shifts = heights[:, None] * (np.linalg.pinv(matrix[:3, :3]) @ world_normal)

        def lifted() -> Surface:
            return Surface(replace(mesh, positions=mesh.positions + shifts[regions]))

        return fill._replace(surface=derived(fill.surface, shifts.tobytes(), lifted, most=2))

    def _place(self, box: Array, normal: Array) -> float:
        """A height that no neighbour has. A solid that lies within another shows on top of it."""
        (low, high), (lows, highs) = box, self._boxes.swapaxes(0, 1)
        slack = 1e-9 * (high - low).max()
        # Regions that only touch along a side do not overlap.
        shared = np.minimum(high, highs) - np.maximum(low, lows)
        meets = (shared > -slack).all(axis=1) & ((shared > slack).sum(axis=1) >= 2)
        meets &= self._normals @ normal > 1 - 1e-9
        lows, highs, taken = lows[meets], highs[meets], self._heights[meets]

        step = _A_HAIR * (highs - lows).max(initial=(high - low).max())
        offered = np.concatenate([[0], taken + step, taken - step])
        offered = offered[(np.abs(offered[:, None] - taken) > 0.99 * step).all(axis=1)]
        outer = ((lows <= low + slack) & (highs >= high - slack)).all(axis=1)
        inner = ((lows >= low - slack) & (highs <= high + slack)).all(axis=1)
        hidden = (offered[:, None] < taken[outer]).sum(1) + (offered[:, None] > taken[inner]).sum(1)
        height = float(offered[np.lexsort((np.abs(offered), hidden))[0]])

        self._boxes = np.append(self._boxes, [box], axis=0)
        self._heights = np.append(self._heights, height)
        self._normals = np.append(self._normals, [normal], axis=0)
        return height
